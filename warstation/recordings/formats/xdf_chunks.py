"""The chunks of an XDF file: which are intact, and a view of just those for pyxdf.

pyxdf believes every length that it reads, and stops at a file that ends inside a chunk.
"""

import io
import re
import struct
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from defusedxml import ElementTree

from warstation.common.errors import InputError
from warstation.common.progress import Progress
from warstation.recordings import limits
from warstation.recordings.formats.header_checks import TRUNCATED

_HEADER, _SAMPLES, _CLOCK, _FOOTER = 2, 3, 4, 6
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_SIZES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 2}


@dataclass
class XdfStream:
    """One stream's header, and where its chunks lie in the file."""

    id: int
    name: str
    type: str
    sfreq: float
    width: int
    format: str
    channels: list[dict[str, str]]
    """The label, type and unit of each channel, where the header lists them."""
    samples: int = 0
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """The start and length of each of its intact chunks."""


def _stream(number: int, xml: bytes) -> XdfStream:
    info = ElementTree.fromstring(xml.decode("utf-8", "replace"), forbid_dtd=True)
    stream = XdfStream(
        number,
        " ".join(info.find("name").itertext()).strip(),
        info.findtext("type", "").strip(),
        float(info.findtext("nominal_srate")),
        int(info.findtext("channel_count")),
        info.findtext("channel_format"),
        [
            {item.tag: (item.text or "").strip() for item in channel}
            for channel in info.iterfind("desc/channels/channel")
        ],
    )
    if stream.format not in _SIZES or stream.width < 1 or not 0 <= stream.sfreq < 1e9:
        raise ValueError("unusable stream header")
    return stream


def _length(content: bytes, at: int) -> tuple[int, int]:
    """A number that is stored after its own size in bytes, and the place after it."""
    size = content[at]
    if size not in (1, 4, 8) or at + size >= len(content):
        raise ValueError("not a length")
    return int.from_bytes(content[at + 1 : at + 1 + size], "little"), at + 1 + size


def _take_chunk(file: BinaryIO, start: int, size: int, streams: dict[int, XdfStream]) -> int:
    """Note the chunk at `start` with its stream, and return where the next one starts."""
    file.seek(start)
    head = file.read(24)
    length, at = _length(head, 0)
    end = start + at + length
    (tag,) = struct.unpack_from("<H", head, at)
    if length < 2 or end > size:
        raise ValueError("runs past the end")
    if tag not in (_HEADER, _SAMPLES, _CLOCK, _FOOTER):
        return end
    (number,) = struct.unpack_from("<I", head, at + 2)
    if tag == _HEADER:
        if number in streams or not 6 < length < limits.TABLE_BYTES:
            raise ValueError("a second header")
        file.seek(start + at + 6)
        streams[number] = _stream(number, file.read(length - 6))
    stream = streams[number]
    if tag == _SAMPLES:
        count, _ = _length(head, at + 6)
        if count * (1 + stream.width * _SIZES[stream.format]) > length:
            raise ValueError("more samples than bytes")
        stream.samples += count
    elif (tag == _CLOCK and length != 22) or length < 6:
        raise ValueError("of the wrong length")
    stream.chunks.append((start, end - start))
    return end


def _after_boundary(file: BinaryIO, start: int, size: int) -> int:
    for at in range(start, size, 1 << 16):
        file.seek(at)
        if match := re.search(re.escape(_BOUNDARY), file.read((1 << 16) + len(_BOUNDARY))):
            return at + match.end()
    return size


def scan(path: Path, progress: Progress) -> tuple[list[XdfStream], list[str]]:
    """The streams, without their samples, and notices of damage."""
    size = limits.check_file(path, limits.LOADED_BYTES)
    streams: dict[int, XdfStream] = {}
    notices = []
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise InputError(
                path, "it is not an XDF file", "Check that it is the right file, and copy it again."
            )
        at = reported = 4
        while at < size:
            if at > reported + 10**7:
                progress((reported := at) / size, f"Reading {path.name}")
            try:
                at = _take_chunk(file, at, size, streams)
            except (ValueError, LookupError, TypeError, AttributeError, SyntaxError, struct.error):
                at = _after_boundary(file, at + 1, size)
                notices.append(
                    "A damaged part of the file was skipped." if at < size else TRUNCATED
                )
    return list(streams.values()), notices


class IntactChunks(io.RawIOBase):
    """A view of an XDF file with only these streams' intact chunks, read from start to end."""

    def __init__(self, file: BinaryIO, streams: Collection[XdfStream], progress: Progress) -> None:
        self._pieces = self._read(file, sorted(c for s in streams for c in s.chunks), progress)
        self._piece = io.BytesIO(b"XDF:")
        self._position = 0
        self.stopped_by: BaseException | None = None
        """What `progress` or the disk raised, which pyxdf would have taken for damage."""

    def _read(
        self, file: BinaryIO, chunks: list[tuple[int, int]], progress: Progress
    ) -> Iterator[bytes]:
        try:
            for number, (start, length) in enumerate(chunks):
                if number % 64 == 0:
                    progress(number / len(chunks), "Reading the streams")
                file.seek(start)
                yield file.read(length)
        except Exception as error:
            self.stopped_by = error

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        if not (count := self._piece.readinto(buffer)):
            self._piece = io.BytesIO(next(self._pieces, b""))
            count = self._piece.readinto(buffer)
        self._position += count
        return count
