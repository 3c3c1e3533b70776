"""Checks of a file's header before MNE reads it, since MNE trusts whatever a header claims."""

import gzip
import struct
from pathlib import Path

import numpy as np

from warstation.recordings import limits
from warstation.recordings.formats.companion_files import starts_with
from warstation.recordings.formats.reader_errors import unsupported

TRUNCATED = "The file is truncated; what is there was read."
_BLOCK_START, _BLOCK_END = 104, 105
_RAW_BLOCKS, _EVOKED_BLOCK, _EPOCHS_BLOCK = {102, 112, 119}, 104, 373
_GDF_BYTES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}


def walk_fif(path: Path) -> tuple[bool, bool]:
    """Whether a FIF file holds epochs, and whether it is whole. One with no signal is refused."""
    at, depth, blocks, seen = 0, 0, set(), set()
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb", buffering=0) as file:
        while at >= 0:
            if at in seen:
                raise ValueError("its parts point at each other")
            seen.add(at)
            file.seek(at)
            if len(head := file.read(20)) < 16:
                break
            kind, _, length, following, value = struct.unpack(">iiiii", head.ljust(20, b"\0"))
            if length < 0 or (at == 0 and kind != 100):
                raise ValueError("it does not have the parts of a FIF file")
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if kind == _BLOCK_START:
                blocks.add(value)
            at = following or at + 16 + length
    if blocks and depth == 0 and not blocks & {*_RAW_BLOCKS, _EPOCHS_BLOCK}:
        if _EVOKED_BLOCK in blocks:
            raise unsupported(path, "averaged (evoked) responses")
        raise unsupported(path, "MNE's events, components or other results with no signal")
    return _EPOCHS_BLOCK in blocks, depth == 0


def file_start(path: Path, length: int) -> bytes:
    """The first bytes of a file; a ValueError if it has fewer."""
    with path.open("rb") as file:
        head = file.read(length)
    if len(head) < length:
        raise ValueError("it ends inside its header")
    return head


def check_gdf(path: Path) -> bool:
    """Whether a version 1 file ends with its signal. A ValueError if the header does not fit."""
    head = file_start(path, 256)
    if not head.startswith(b"GDF"):
        raise ValueError("it does not start as a GDF file does")
    is_old = float(head[4:8]) < 1.9
    (count,) = struct.unpack_from("<I" if is_old else "<H", head, 252)
    limits.check_channels(path, count)
    (records,) = struct.unpack_from("<q", head, 236)
    start = 256 * (count + 1)
    fields = np.frombuffer(file_start(path, start), "<u4", 2 * count, 256 + 216 * count)
    each, types = fields.reshape(2, count).tolist()
    if records * sum(each) > path.stat().st_size:
        raise ValueError("its header claims more samples than it holds")
    record = sum(n * _GDF_BYTES.get(kind, 0) for n, kind in zip(each, types, strict=True))
    return is_old and start + records * record == path.stat().st_size


def check_egi(path: Path) -> None:
    """Raise a ValueError unless the EGI simple binary header fits its file."""
    head = file_start(path, 36)
    version, count, samples, lines = struct.unpack(">i18xh6xih", head)
    if version in (3, 5, 7):
        raise unsupported(path, "segmented EGI data")
    if version not in (2, 4, 6):
        raise ValueError("it is not a continuous EGI simple binary file")
    limits.check_channels(path, count + lines)
    if samples * (count + lines) * {2: 2, 4: 4, 6: 8}[version] > path.stat().st_size:
        raise ValueError("its header claims more samples than it holds")


def is_ant(path: Path) -> bool:
    """Whether a .cnt file is ANT Neuro's, which shares only its ending with Neuroscan's."""
    return starts_with(path, b"RIFF", b"RF64")
