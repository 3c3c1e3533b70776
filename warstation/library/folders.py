"""The names of a library's folders. Light enough for the window's first screen."""

import re
from contextlib import suppress
from pathlib import Path

PREFIX = "subject-"


def is_subject_folder(path: Path) -> bool:
    return bool(re.fullmatch(PREFIX + "[0-9a-f]{12}", path.name))


def is_empty(library: Path) -> bool:
    """Whether a library has no subject, or cannot be looked into."""
    with suppress(OSError):
        return not any(map(is_subject_folder, library.iterdir()))
    return True
