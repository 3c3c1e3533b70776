"""A folder of files that are made once, reused while whole, and made again otherwise.

The operator may save their own work among them, so a stamp lists which files are ours.
"""

import json
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from warstation.common.errors import InputError
from warstation.common.files import make_folder, write_error, write_text
from warstation.common.progress import Progress

STAMP = ".simulated-study.json"
_LOCK = ".simulated-study.lock"
_STAGING = ".simulated-study.unfinished"


def ensure_cached(
    folder: Path, fingerprint: str, make: Callable[[Path], None], progress: Progress
) -> None:
    """Fill `folder` with what `make` writes into an empty one, unless it is cached there."""
    if _is_whole(folder, fingerprint):
        return
    with _locked(make_folder(folder), progress):
        if _is_whole(folder, fingerprint):
            return
        staging = folder / _STAGING
        shutil.rmtree(staging, ignore_errors=True)  # left by a process that was killed
        try:
            make(make_folder(staging))
            _move_in(staging, folder, fingerprint)
        except OSError as error:
            raise write_error(folder, error) from error
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _read_stamp(folder: Path) -> tuple[str, dict[Path, int]]:
    """The fingerprint and each file's size; neither where the stamp is missing or damaged."""
    try:
        stamp = json.loads((folder / STAMP).read_text(encoding="utf-8"))
        sizes = {Path(name): size for name, size in stamp["files"].items()}
        inside = {n: s for n, s in sizes.items() if not n.anchor and ".." not in n.parts}
        return stamp["recipe"], inside
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return "", {}


def _write_stamp(folder: Path, fingerprint: str, sizes: dict[Path, int]) -> None:
    files = {name.as_posix(): size for name, size in sizes.items()}
    write_text(folder / STAMP, json.dumps({"recipe": fingerprint, "files": files}, indent=1))


def _size(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_size
    return None


def _is_whole(folder: Path, fingerprint: str) -> bool:
    stored, sizes = _read_stamp(folder)
    return stored == fingerprint and all(
        _size(folder / name) == size for name, size in sizes.items()
    )


def _move_in(staging: Path, folder: Path, fingerprint: str) -> None:
    files = [path for path in sorted(staging.rglob("*")) if path.is_file()]
    new = {path.relative_to(staging): path.stat().st_size for path in files}
    _, old = _read_stamp(folder)
    _write_stamp(folder, "", old | new)  # if the move is cut short, this still knows our files
    for name in old.keys() - new.keys():
        if _size(folder / name) == old[name]:
            (folder / name).unlink()
    for name in new:
        make_folder((folder / name).parent)
        (staging / name).replace(folder / name)
    _write_stamp(folder, fingerprint, new)


@contextmanager
def _locked(folder: Path, progress: Progress) -> Iterator[None]:
    """Lock the folder against other processes, waiting while one holds it.

    SQLite's file lock works on every system, and ends with the process that holds it.
    """
    try:
        connection = sqlite3.connect(folder / _LOCK, timeout=0.2, isolation_level=None)
    except sqlite3.Error as error:
        raise _cannot_lock(folder, error) from error
    with closing(connection):
        while not connection.in_transaction:
            try:
                connection.execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise _cannot_lock(folder, error) from error
                progress(0.0, "Waiting for another warstation that is preparing the demo")
        yield


def _cannot_lock(folder: Path, error: sqlite3.Error) -> InputError:
    return InputError(
        folder,
        f"the demo cannot be written there ({error})",
        "Choose a folder that you may write to, on a disk with free space.",
    )
