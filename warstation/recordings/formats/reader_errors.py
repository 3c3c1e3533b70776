"""Turning the failures of other libraries' readers into `InputError`."""

import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from warstation.common.errors import Cancelled, InputError
from warstation.common.wording import shortened

# Log levels and warning filters belong to the whole process, so threads take turns.
_LOCK = threading.RLock()


class _OtherThreadsOnly:
    """Standard output, without what the thread that made this writes to it."""

    def __init__(self) -> None:
        self._stream, self._thread = sys.stdout, threading.get_ident()

    def write(self, text: str) -> int:
        if threading.get_ident() != self._thread and self._stream:
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        if self._stream:
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _silenced() -> Iterator[None]:
    # While the root logger has a handler, a library cannot give it one that prints.
    logging.root.addHandler(handler := logging.NullHandler())
    try:
        with redirect_stdout(_OtherThreadsOnly()):
            yield
    finally:
        logging.root.removeHandler(handler)


def unsupported(path: Path, holds: str) -> InputError:
    """The `InputError` for a sound file of a kind that is not read."""
    return InputError(
        path,
        f"it holds {holds}, which warstation does not read",
        "Choose the continuous recording that it was made from, or export that as EDF.",
    )


@contextmanager
def guarded(path: Path, format: str) -> Iterator[None]:
    """Silence a library's warnings and prints, and turn its exceptions into `InputError`."""
    with _LOCK, warnings.catch_warnings(), _silenced():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, Cancelled, MemoryError, PermissionError):
            raise
        except NotImplementedError as error:
            kind = f"a variant of {format} ({shortened(str(error) or 'unnamed', 160)})"
            raise unsupported(path, kind) from error
        # These libraries meet a damaged file with every kind of exception.
        except Exception as error:
            raise InputError(
                path,
                f"it cannot be read as {format}: it is damaged, truncated or of another kind "
                f"({shortened(str(error) or type(error).__name__, 160)})",
                "Check that it is the right file, and copy or export it again.",
            ) from error
