"""Opening recordings and sessions, with dialogs for whatever the files do not say."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PyQt6.QtWidgets import QWidget

from warstation.common.errors import Cancelled, InputError
from warstation.common.progress import Progress, part
from warstation.common.wording import counted
from warstation.epochs.stimuli import EventSelection
from warstation.gui import lazy_imports
from warstation.gui.preferences import Preferences, RecentSession
from warstation.gui.widgets.basic import (
    ask,
    choose_destination,
    choose_file,
    choose_files,
    show_error,
)
from warstation.gui.workers import run_modal
from warstation.labelling.session.session_file import SUFFIX, NotSaved, SessionInUse
from warstation.labelling.settings import Settings
from warstation.project.names import SUFFIX as PROJECT_SUFFIX
from warstation.recordings.recording import NeedsColumns, NeedsStream, ReadOptions, Recording

if TYPE_CHECKING:
    from warstation.epochs.runs import Run
    from warstation.labelling.session.links import Link
    from warstation.labelling.session.session import Session
    from warstation.labelling.subject_epochs import SubjectEpochs

T = TypeVar("T")
OpenedSession = tuple["Session", "SubjectEpochs"]
EventSelector = Callable[[Sequence[Recording]], EventSelection]
SettingsFitter = Callable[[Settings, Sequence[Recording]], Settings]
"""Gives the settings to use, once the recordings have been read."""
SESSIONS = f"warstation sessions (*{SUFFIX})"
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def or_cancel(answer: T | None) -> T:
    """Return a dialog's answer, or raise `Cancelled` for None, which ends the whole action."""
    if answer is None:
        raise Cancelled
    return answer


def file_filter() -> str:
    """Return the file dialog's filter for recordings and sessions."""
    from warstation.recordings.reader import ALL_SUFFIXES

    endings = " ".join(f"*{suffix}" for suffix in (*ALL_SUFFIXES, SUFFIX, PROJECT_SUFFIX))
    return f"Recordings, sessions and projects ({endings});;{SESSIONS};;All files (*)"


def in_run_order(paths: Sequence[Path]) -> list[Path]:
    """Sort files so that run-2 comes before run-10.

    Data and marker files that were chosen with their header are dropped: they are one recording.
    """

    def is_companion(path: Path) -> bool:
        header = _HEADERS.get(path.suffix.lower())
        return header is not None and path.with_suffix(header) in paths

    return sorted(
        (path for path in paths if not is_companion(path)),
        key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)),
    )


def choose_recordings(parent: QWidget, title: str, kinds: str) -> list[Path]:
    """Ask for recordings, starting in the last folder, and return them in run order."""
    preferences = Preferences()
    start = preferences.get("folder", "")
    if paths := choose_files(parent, title, kinds, Path(start) if start else None):
        preferences.set(folder=str(paths[0].parent))
    return in_run_order(paths)


def expand_bids_folder(parent: QWidget, paths: Sequence[Path]) -> Sequence[Path]:
    """Return the paths, with one subject's BIDS folder replaced by its runs."""

    def find(progress: Progress) -> Sequence[Path]:
        lazy_imports.load(lazy_imports.SESSION, progress)
        from warstation.recordings.formats.bids import subject_runs

        return subject_runs(paths)

    return run_modal(parent, "Opening", find) if any(map(Path.is_dir, paths)) else paths


def read_runs(
    parent: QWidget, paths: Sequence[Path], options: ReadOptions
) -> tuple[tuple["Run", ...], ReadOptions]:
    """Read recordings, asking for options if need be. Return the runs and the options."""

    def read(progress: Progress) -> tuple["Run", ...]:
        lazy_imports.load(lazy_imports.CONTROLLER, progress)
        from warstation.epochs.runs import open_runs

        return open_runs(paths, options, progress)

    while True:
        try:
            return run_modal(parent, "Opening", read), options
        except InputError as error:
            if not isinstance(error, NeedsColumns | NeedsStream):
                if not error.flags:  # The reading options do what the flags do.
                    raise
                or_cancel(show_error(parent, error, "Reading options…"))
            from warstation.gui.importing.dialogs import ask_reading

            path = next((p for p in paths if p.name == Path(error.where).name), paths[0])
            options = or_cancel(ask_reading(parent, path, options, error))


def cut_epochs(
    parent: QWidget,
    runs: Sequence["Run"],
    settings: Settings,
    previous: "SubjectEpochs | None" = None,
) -> "SubjectEpochs":
    """Filter and cut the runs behind a progress dialog, reusing what `previous` can lend."""
    from warstation.epochs.cutting import reference_weights
    from warstation.labelling.subject_epochs import prepare_epochs

    def cut(progress: Progress) -> "SubjectEpochs":
        subject_epochs = prepare_epochs(runs, settings, progress, previous)
        reference_weights(
            subject_epochs.epochs.channels, subject_epochs.epoch_params.reference
        )  # Refuses a bad one.
        return subject_epochs

    return run_modal(parent, "Cutting epochs", cut)


def open_recordings(
    parent: QWidget,
    paths: Sequence[Path],
    settings: Settings,
    select: EventSelector | None = None,
    folder: Path | None = None,
    fit: SettingsFitter = lambda settings, recordings: settings,
) -> OpenedSession:
    """Start a session, in `folder` or the user's own. Without `select`, ask for the events."""
    runs, reading = read_runs(parent, paths, settings.reading)
    from warstation.gui.dialogs.events import EventsDialog
    from warstation.labelling.session.links import link_to

    recordings = [run.recording for run in runs]
    if select is None:
        selection = or_cancel(EventsDialog(parent, recordings, EventSelection()).answer())
    else:
        selection = run_modal(parent, "Reading the events", lambda _: select(recordings))
    settings = fit(replace(settings, reading=reading, selection=selection), recordings)
    subject_epochs = cut_epochs(parent, runs, settings)
    links = run_modal(
        parent,
        "Opening",
        lambda progress: [
            link_to(one.path, part(progress, i / len(runs), (i + 1) / len(runs)))
            for i, one in enumerate(recordings)
        ],
    )
    return _create_session(parent, links, settings, folder), subject_epochs


def open_session(
    parent: QWidget,
    path: Path,
    change: Callable[[Settings], Settings] = lambda settings: settings,
    fit: SettingsFitter = lambda settings, recordings: settings,
) -> OpenedSession:
    """Open a session file, which is not changed unless it opens.

    Its settings pass through `change` before its recordings are read, and through `fit` after.
    """
    run_modal(
        parent, "Opening", lambda progress: lazy_imports.load(lazy_imports.CONTROLLER, progress)
    )
    from warstation.labelling.session.session import Session

    session = Session.open(path)
    try:
        links = [_verified_link(parent, run, link) for run, link in enumerate(session.links)]
        settings = change(session.settings)
        runs, reading = read_runs(parent, [link.path for link in links], settings.reading)
        settings = fit(replace(settings, reading=reading), [run.recording for run in runs])
        subject_epochs = cut_epochs(parent, runs, settings)
    except BaseException:
        session.close()
        raise
    with suppress(NotSaved):  # The window finds the session unsaved, and says so.
        if tuple(links) != session.links:
            session.set_links(links)
    with suppress(NotSaved):
        if settings != session.settings:
            session.set_settings(settings)
    return session, subject_epochs


def earlier_session(
    parent: QWidget, preferences: Preferences, paths: Sequence[Path], present: Path | None = None
) -> Path | None:
    """Return a session of these same recordings to continue, or None.

    That is the `present` one, or one that has labels and that the operator wants.
    """
    names = [str(path.absolute()) for path in paths]
    for entry in preferences.recent():
        if entry.recordings == names and (entry.labels or entry.is_open):
            if Path(entry.session) == present:
                return present
            try:
                labels = run_modal(parent, "Opening", partial(count_labels, entry))
            except SessionInUse as error:
                or_cancel(show_error(parent, error, "Start a new session"))
                return None
            except InputError:
                continue
            if labels:
                text = (
                    f"You have given {entry.title} {counted(labels, 'label')} before.\n\n"
                    "A new session starts with none, and leaves the earlier one as it is."
                )
                answer = or_cancel(ask(parent, text, ["Continue with them", "Start a new session"]))
                return Path(entry.session) if answer == "Continue with them" else None
    return None


def count_labels(entry: RecentSession, progress: Progress) -> int:
    """Open a recent session just to count its labels."""
    lazy_imports.load(lazy_imports.SESSION, progress)
    from warstation.labelling.session.session import Session

    with closing(Session.open(Path(entry.session))) as session:
        return len(session.labels)


def interrupted_session(
    entries: Sequence[RecentSession], progress: Progress
) -> RecentSession | None:
    """Return the latest session that was never closed and that no window has open."""
    for entry in entries:
        with suppress(InputError):
            if entry.is_open:
                return replace(entry, labels=count_labels(entry, progress))
    return None


def _create_session(
    parent: QWidget, links: Sequence["Link"], settings: Settings, folder: Path | None
) -> "Session":
    from warstation.labelling.session.session import Session, new_session_path

    stem, path = links[0].path.stem, None
    if folder is not None:
        names = (folder / f"{stem} session {n}{SUFFIX}" for n in count(1))
        path = next(name for name in names if not name.exists())
    while True:
        try:
            return Session.create(path or new_session_path(stem), links, settings)
        except InputError as error:
            or_cancel(show_error(parent, error, "Keep the session elsewhere…"))
            suggested = links[0].path.with_name(stem + SUFFIX)
            path = or_cancel(choose_destination(parent, "Keep the session", SESSIONS, suggested))


def _verified_link(parent: QWidget, run: int, link: "Link") -> "Link":
    """A link to the recording that was labelled, or to one that the operator vouches for."""
    from warstation.labelling.session.links import (
        RecordingChanged,
        RecordingMoved,
        check_link,
        link_to,
    )

    while True:
        try:
            run_modal(parent, "Checking the recording", partial(check_link, run, link))
            return link
        except RecordingMoved as error:
            moved = InputError(
                error.where, error.cause, "Show where it is now. Your labels are safe."
            )
            or_cancel(show_error(parent, moved, "Find it…"))
        except RecordingChanged as error:
            remedy = "Find the original, unless you know that its events have not moved."
            changed = InputError(error.where, error.cause, f"{remedy} Your labels are safe.")
            answer = or_cancel(show_error(parent, changed, "Find the original…", "Use it as it is"))
            if answer == "Use it as it is":
                return run_modal(parent, "Checking the recording", partial(link_to, link.path))
        found = choose_file(parent, f"Find {link.path.name}", file_filter(), link.path.parent)
        link = replace(link, path=or_cancel(found).absolute())
