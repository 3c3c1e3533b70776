"""Turning the failures of other libraries' readers into `InputError`."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warstation.common.errors import Cancelled, InputError
from warstation.common.wording import shortened

# Log levels and warning filters belong to the whole process, so threads take turns.
_LOCK = threading.RLock()


@contextmanager
def guarded(path: Path, format: str) -> Iterator[None]:
    """Silence a library's warnings, and turn its exceptions into `InputError`."""
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, Cancelled, MemoryError, PermissionError):
            raise
        # These libraries meet a damaged file with every kind of exception.
        except Exception as error:
            raise InputError(
                path,
                f"it cannot be read as {format}: it is damaged, truncated or of another kind "
                f"({shortened(str(error) or type(error).__name__, 160)})",
                "Check that it is the right file, and copy or export it again.",
            ) from error
