"""Making and opening projects. Light enough for the first screen: it imports the rest when used."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWidget

from warstation.common.errors import Cancelled, InputError
from warstation.common.progress import Progress
from warstation.common.wording import counted, listed
from warstation.epochs.stimuli import EventSelection
from warstation.gui import lazy_imports
from warstation.gui.session import last_settings, opening
from warstation.gui.widgets.basic import ask, show_error
from warstation.gui.workers import run_modal
from warstation.labelling.settings import Settings
from warstation.project.names import SUFFIX, file_stem, is_project, project_beside
from warstation.recordings.recording import Recording

if TYPE_CHECKING:
    from warstation.gui.main_window import MainWindow
    from warstation.library.subject_table import RunEntry
    from warstation.project.project import Project

_ONE_SUBJECT_ONLY = (
    "Table of events",
    "it holds one subject's events, and this choice is for all",
    "Make the project with another choice, and then choose Events for each subject. Or name each "
    "run's table in the column 'events' of a subjects table.",
)


def is_study(parent: QWidget, paths: Sequence[Path]) -> bool:
    """Whether the paths hold a folder or a subjects table, and so are no subject's runs."""

    def look(progress: Progress) -> bool:
        lazy_imports.load(lazy_imports.GROUPING, progress)
        from warstation.library.subject_table import is_subject_table
        from warstation.recordings.reader import is_folder

        return any(is_folder(path) or is_subject_table(path) for path in paths)

    return run_modal(parent, "Opening", look)


def wants_project(parent: QWidget, paths: Sequence[Path]) -> bool:
    """Whether dropped files are a project's. It asks if their names suggest several subjects."""
    if len(paths) < 2 or any(map(is_project, paths)):
        return False
    _load(parent)
    from warstation.library.grouping import guess_runs

    subjects = {
        entry.subject for entry in run_modal(parent, "Opening", lambda _: guess_runs(paths))
    }
    if len(subjects) < 2 or is_study(parent, paths):
        return False
    question = f"Whose recordings are {listed((path.name for path in paths), 4)}?"
    several = f"{counted(len(subjects), 'subject')}: make a project"
    return opening.or_cancel(ask(parent, question, [several, "Runs of one subject"])) == several


def new_project(
    window: "MainWindow",
    paths: Sequence[Path] = (),
    settings: Settings | None = None,
    select: opening.EventSelector | None = None,
) -> None:
    """Ask for the subjects and their events, then make the project and open it.

    With no `paths`, a lone session that is open is offered as the first subject.
    """
    _load(window)
    from warstation.gui.project.setup import SubjectsDialog, add_subjects, first_recordings
    from warstation.project.project import Project

    lone = window.controller.session_model if window.controller and not window.project else None
    if earlier := _earlier_project(window, paths):
        open_project(window, earlier)
        return
    dialog = SubjectsDialog(window, is_new=True)
    if paths:
        dialog.runs.add(paths)
    elif lone is not None:
        dialog.runs.add([lone.session.path])
        dialog.runs.table.item(0, 0).setText(file_stem(lone.session.recordings[0].stem))
    entries = opening.or_cancel(dialog.answer())
    if lone is not None and any(entry.file == lone.session.path for entry in entries):
        own = lone.settings.selection
        shared = EventSelection() if own.table else replace(own, added=())
        settings = replace(lone.settings, selection=shared)
    else:
        settings = _first_settings(window, first_recordings(entries), settings, select)
    if window.confirm_close():
        project = Project(dialog.path, settings).save()
        window.close_all()  # A session that joins must not be open.
        show_project(window, add_subjects(window, project, entries))


def open_project(window: "MainWindow", path: Path) -> bool:
    """Open a project, or the one that a session belongs to. False if `path` is neither."""
    file = path if is_project(path) else project_beside(path)
    if file is None:
        return False
    _load(window)
    from warstation.project.project import Project

    present = window.project
    is_open = present and present.model.project.path.resolve() == file.resolve()
    try:
        project = present.model.project if present and is_open else Project.open(file)
    except InputError:
        if is_project(path):
            raise
        return False
    name = next((m.name for m in project.members if m.session.resolve() == path.resolve()), "")
    if not (name or is_project(path)):
        return False
    if not is_open and window.confirm_close():
        show_project(window, project, name)
    elif present and name:
        present.label(name)
    return True


def show_project(window: "MainWindow", project: "Project", name: str = "") -> None:
    """Close what is open without asking, and show a project: one subject, or else them all."""
    from warstation.gui.project.controller import ProjectController

    window.close_all()
    controller = ProjectController(window, project)
    window.set_project(controller)
    readable = [one.name for one in controller.model.inputs() if one.problem is None]
    try:
        if name:
            controller.label(name)
        elif readable:
            with suppress(InputError, Cancelled):  # The Subjects tab says what is wrong with it.
                controller.open_subject(readable[0])
    finally:
        if not (name and window.controller):
            window.tabs.setCurrentWidget(controller.view)
        controller.model.refresh()


def open_demo_project(window: "MainWindow", folder: Path | None, headset: str, seed: int) -> None:
    """Open the simulated project, which has no library."""
    _load(window)
    from warstation.gui.project.demo import demo_project

    if window.confirm_close():
        project = run_modal(
            window, "Simulating a study", lambda p: demo_project(folder, headset, seed, p)
        )
        show_project(window, project)


def _earlier_project(parent: QWidget, paths: Sequence[Path]) -> Path | None:
    """A project that lies in the one folder given, if the operator wants to go on with it."""
    found = list(paths[0].glob(f"*{SUFFIX}")) if len(paths) == 1 and paths[0].is_dir() else []
    if not found:
        return None
    latest = max(found, key=lambda path: path.stat().st_mtime)
    text = f"This folder has the project {latest.stem}.\n\nA new one leaves it as it is."
    answer = opening.or_cancel(ask(parent, text, ["Continue it", "Make a new project"]))
    return latest if answer == "Continue it" else None


def _first_settings(
    window: "MainWindow",
    subjects: Sequence[Sequence["RunEntry"]],
    given: Settings | None,
    select: opening.EventSelector | None,
) -> Settings:
    """Ask how to read the recordings and which events to use, on the first readable subject."""
    settings = given or window.settings
    for rows in subjects:
        try:
            runs, reading = opening.read_runs(window, [row.file for row in rows], settings.reading)
        except InputError as error:
            if rows is subjects[-1]:
                raise
            opening.or_cancel(show_error(window, error, "Go on with the others"))
            continue
        recordings, selection = [run.recording for run in runs], EventSelection()
        if given is None:
            settings = last_settings.inherited(window.preferences, settings, recordings)
        if select is not None:
            selection = select(recordings)
        elif not all(row.events or (row.target and row.nontarget) for row in rows):
            selection = _ask_events(window, recordings)
        if selection.table is not None:
            raise InputError(*_ONE_SUBJECT_ONLY)
        return replace(settings, reading=reading, selection=selection)
    return settings


def _ask_events(parent: QWidget, recordings: Sequence[Recording]) -> EventSelection:
    from warstation.gui.dialogs.events import EventsDialog

    while True:
        dialog = EventsDialog(parent, recordings, EventSelection())
        dialog.setWindowTitle("Events that give epochs, for every subject")
        selection: EventSelection = opening.or_cancel(dialog.answer())
        if selection.table is None:
            return selection
        show_error(parent, InputError(*_ONE_SUBJECT_ONLY))


def _load(parent: QWidget) -> None:
    run_modal(parent, "Getting ready", lambda p: lazy_imports.load(lazy_imports.PROJECT, p))
