"""Checks of a file's header before MNE reads it, since MNE trusts whatever a header claims."""

import struct
from pathlib import Path

import numpy as np

from warstation.recordings import limits

TRUNCATED = "The file is truncated; what is there was read."
_BLOCK_START, _BLOCK_END, _EPOCHS_BLOCK = 104, 105, 373


def walk_fif(path: Path) -> tuple[bool, bool]:
    """Whether a FIF file holds epochs, and whether it is whole."""
    size, at, depth, has_epochs, seen = path.stat().st_size, 0, 0, False, set()
    with path.open("rb", buffering=0) as file:
        while 0 <= at <= size - 16:
            if at in seen:
                raise ValueError("its parts point at each other")
            seen.add(at)
            file.seek(at)
            head = file.read(20).ljust(20, b"\0")
            kind, _, length, following, value = struct.unpack(">iiiii", head)
            if length < 0 or (at == 0 and kind != 100):
                raise ValueError("it does not have the parts of a FIF file")
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            has_epochs |= kind == _BLOCK_START and value == _EPOCHS_BLOCK
            at = following or at + 16 + length
    return has_epochs, depth == 0


def _head(path: Path, length: int) -> bytes:
    with path.open("rb") as file:
        head = file.read(length)
    if len(head) < length:
        raise ValueError("it ends inside its header")
    return head


def check_gdf(path: Path) -> None:
    """Raise a ValueError unless the GDF header fits its file."""
    head = _head(path, 256)
    if not head.startswith(b"GDF"):
        raise ValueError("it does not start as a GDF file does")
    (count,) = struct.unpack_from("<I" if float(head[4:8]) < 1.9 else "<H", head, 252)
    limits.check_channels(path, count)
    (records,) = struct.unpack_from("<q", head, 236)
    each = np.frombuffer(_head(path, 256 * (count + 1)), "<u4", count, 256 + 216 * count)
    if records * int(each.sum()) > path.stat().st_size:
        raise ValueError("its header claims more samples than it holds")


def check_egi(path: Path) -> None:
    """Raise a ValueError unless the EGI simple binary header fits its file."""
    head = _head(path, 36)
    version, count, samples, lines = struct.unpack(">i18xh6xih", head)
    if version not in (2, 4, 6):
        raise ValueError("it is not a continuous EGI simple binary file")
    limits.check_channels(path, count + lines)
    if samples * (count + lines) * {2: 2, 4: 4, 6: 8}[version] > path.stat().st_size:
        raise ValueError("its header claims more samples than it holds")


def is_ant(path: Path) -> bool:
    """Whether a .cnt file is ANT Neuro's, which shares only its ending with Neuroscan's."""
    return _head(path, 4) in (b"RIFF", b"RF64")


def cnt_sample_type(path: Path) -> str:
    """The sample type of a Neuroscan file: "int16" or "int32".

    Neuroscan does not store the size of a sample, and often misstates their number.
    """
    head = _head(path, 900)
    (count,), (samples,), (table,) = (
        struct.unpack_from(kind, head, at) for kind, at in (("<H", 370), ("<i", 864), ("<i", 886))
    )
    limits.check_channels(path, count)
    start, size = 900 + 75 * count, path.stat().st_size
    if not head.startswith(b"Version") or not count:
        raise ValueError("it does not start as a Neuroscan file does")
    if size < 2e9 and not start < table < size:
        raise ValueError("its table of events, which comes last, is missing")
    for width, name in ((2, "int16"), (4, "int32")):
        if samples * count * width == table - start:
            return name
    # From one 32-bit sample to the next, the upper half hardly changes.
    frames = min(2000, (size - start) // (4 * count))
    words = np.fromfile(path, "<i2", 2 * count * frames, offset=start).reshape(frames, count, 2)
    steps = np.abs(np.diff(words[:, :, 1].astype(int), axis=0))
    return "int32" if np.mean(steps <= 1) > 0.95 else "int16"
