"""A trial run of ANT Neuro's library on a file, in a process of its own.

The library crashes on some damage, and only prints a word about other.
"""

import os
import struct
import tempfile
from pathlib import Path

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

_BLOCK = 10_000
_COMPLAINTS = (b"raw3:", b"checksum error")


def check_ant(path: Path) -> None:
    """Raise a ValueError unless an ANT Neuro file is whole and can be decoded."""
    with path.open("rb") as file:
        head = file.read(12)
    (length,) = struct.unpack_from("<I" if head.startswith(b"RIFF") else "<Q", head, 4)
    if not 0 < length <= path.stat().st_size:
        raise ValueError("it is not as long as its header says")
    with ProcessPoolExecutor(1) as pool:
        try:
            printed = pool.submit(_decode, str(path.absolute())).result()
        except BrokenProcessPool:
            raise ValueError("the maker's library fails on it") from None
    if any(words in printed for words in _COMPLAINTS):
        raise ValueError("its samples cannot be decoded")


def _decode(name: str) -> bytes:
    """Go through the file, and return what the library printed."""
    import antio

    with tempfile.TemporaryFile() as printed:
        os.dup2(printed.fileno(), 2)
        cnt = antio.read_cnt(name)
        antio.parser.read_info(cnt)
        antio.parser.read_triggers(cnt)
        count = cnt.get_sample_count()
        for start in range(0, count, _BLOCK):
            cnt.get_samples_as_nparray(start, min(start + _BLOCK, count))
        printed.seek(0)
        return printed.read(1 << 20)
