"""File endings and names. Light enough for the window's first screen."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

SUFFIX = ".warproject"
_SESSIONS = " sessions"
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[ .]|[ .]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST = 80


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def sessions_folder(project: Path) -> Path:
    """The folder, beside a project's file, where its new sessions are made."""
    return project.with_name(project.stem + _SESSIONS)


def project_beside(session: Path) -> Path | None:
    """The project in whose folder of sessions this one lies, if any."""
    folder = session.absolute().parent
    project = folder.parent / (folder.name.removesuffix(_SESSIONS) + SUFFIX)
    return project if folder.name.endswith(_SESSIONS) and project.is_file() else None


def file_stem(name: str, taken: Iterable[str] = ()) -> str:
    """A name as the stem of a file on any system, unlike those `taken` even in another case."""
    stem = _FORBIDDEN.sub("_", name[:_LONGEST]) or "_"
    stem, used = "_" * bool(_DEVICE.fullmatch(stem)) + stem, {one.casefold() for one in taken}
    stems = (stem if n == 1 else f"{stem} ({n})" for n in count(1))
    return next(one for one in stems if one.casefold() not in used)
