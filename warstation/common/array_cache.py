"""Arrays kept on disk so that they need not be computed again. Any of it may vanish at any time."""

import hashlib
import os
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from warstation.common.errors import InputError
from warstation.common.files import atomic_path, make_folder


@dataclass(frozen=True)
class ArrayCache:
    """A folder of `.npz` files, from which the least recently used go beyond `most_bytes`."""

    folder: Path
    most_bytes: int

    def load(
        self, key: str, only: Sequence[str] = (), without: Sequence[str] = ()
    ) -> dict[str, np.ndarray] | None:
        """The arrays saved under `key`, or None where they are gone or fail their checksums."""
        path = self._path(key)
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as saved:
                arrays = {name: saved[name] for name in only or saved if name not in without}
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, BadZipFile, zlib.error):
            return None
        with suppress(OSError):
            os.utime(path)
        return arrays

    def save(self, key: str, arrays: Mapping[str, np.ndarray]) -> None:
        """Keep `arrays` if the disk allows. It is no error if it does not."""
        with suppress(InputError, OSError):
            make_folder(self.folder)
            with atomic_path(self._path(key)) as temporary:
                np.savez(temporary, **arrays)  # type: ignore[arg-type]
            self._trim()

    def _path(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"

    def _trim(self) -> None:
        files = [(path.stat(), path) for path in self.folder.glob("*.npz")]
        total = 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            total += status.st_size
            if total > self.most_bytes:
                path.unlink(missing_ok=True)
