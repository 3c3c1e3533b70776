"""The main window: its tabs, and the opening and closing of sessions and projects."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent

from warstation.common.errors import InputError
from warstation.common.wording import counted
from warstation.gui import lazy_imports
from warstation.gui.base_window import BaseWindow
from warstation.gui.preferences import RecentSession
from warstation.gui.project import commands as project_commands
from warstation.gui.project import opening as projects
from warstation.gui.session import last_settings, opening
from warstation.gui.session.demo import open_demo
from warstation.gui.tabs import Tabs
from warstation.gui.welcome import Welcome
from warstation.gui.widgets.basic import (
    choose_folder,
    column,
    escape_mnemonics,
    panel,
    plain_tooltip,
    set_role,
)
from warstation.gui.workers import Worker, run_action_later, run_steps
from warstation.labelling.session.session_file import SUFFIX
from warstation.labelling.settings import Settings
from warstation.project.names import is_project

if TYPE_CHECKING:
    from warstation.gui.project.controller import ProjectController
    from warstation.gui.session.session_controller import SessionController

_MOST_RECENT = 10
_Preparer = Callable[["SessionController"], None]


class MainWindow(BaseWindow):
    """The main window. `settings` are those that a new session starts with."""

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__()
        settings = settings or Settings()
        stored_library = self.preferences.get("library", "") or None
        self.settings = replace(settings, library=settings.library or stored_library)
        self.controller: SessionController | None = None
        self.project: ProjectController | None = None
        self._loader, self.welcome = Worker(self), Welcome(self.commands)
        self.tabs = Tabs(self.welcome, self.commands, self.settings)
        self.setAcceptDrops(True)
        self.setCentralWidget(panel(column(self.tabs, self.banners, spacing=0)))

        self.commands.bind(
            open=self._choose_files,
            demo=self.open_demo,
            library=self._choose_library,
            new_project=partial(projects.new_project, self),
            demo_project=partial(self.open_demo, project=True),
        )
        self.commands.withdraw(*project_commands.NAMES)
        self.tabs.library_changed.connect(self._show_library)
        self.commands.submenus["Open recent"].aboutToShow.connect(self._fill_recent_menu)
        self.welcome.chosen.connect(self._open_later)
        self.tabs.session_chosen.connect(self._open_later)
        self.strip.cancelled.connect(self._stop_scoring)
        self._show_session()

    def start(self, first: Callable[[], object] = lambda: None) -> None:
        """Run `first`, offer to recover an interrupted session, and preload slow modules.

        Call it once the window shows.
        """
        self.run_action(first)
        self._loader.start(
            partial(opening.interrupted_session, self.preferences.recent()), self._offer_recovery
        )

    def open(
        self,
        paths: Sequence[Path],
        settings: Settings | None = None,
        select: opening.EventSelector | None = None,
        inputs: Sequence[Path] = (),
    ) -> None:
        """Open a session, a project or one subject's runs, or make a project of a folder or table.

        What is open stays if that fails.
        """
        sessions = [path for path in paths if path.suffix.lower() == SUFFIX or is_project(path)]
        if sessions and len(paths) > 1:
            kind = "project" if is_project(sessions[0]) else "session"
            raise InputError(sessions[0], f"a {kind} opens by itself", "Choose it alone.")
        if sessions and projects.open_project(self, sessions[0]):
            return
        paths = opening.expand_bids_folder(self, paths)
        if not sessions and projects.is_study(self, paths):
            return projects.new_project(self, paths, settings, select)
        if not self.confirm_close():
            return
        if not sessions and settings is None:
            found = opening.earlier_session(self, self.preferences, paths, self._session_path())
            sessions = [found] if found else []
        if not sessions:
            self._start_session(paths, settings, select, inputs)
        elif not self._is_open(sessions[0]) and not projects.open_project(self, sessions[0]):
            library = settings.library if settings else None
            self.set_session(
                opening.open_session(
                    self, sessions[0], lambda s: replace(s, library=library or s.library)
                )
            )
        self.tabs.show_labelling()

    def open_demo(
        self, folder: Path | None = None, headset: str = "abm", seed: int = 0, project: bool = False
    ) -> None:
        """Open the simulated demo, or its `project`, making it first if need be."""
        if project:
            return projects.open_demo_project(self, folder, headset, seed)
        if self.controller and self.controller.session_model.view_state.demo:
            self.close_session()
        if self.confirm_close():
            self.set_session(open_demo(self, self.preferences, folder, headset, seed))

    def close_session(self) -> None:
        """Close the session, unless the operator keeps it open for unsaved labels."""
        if self.confirm_close():
            self._close_controller()
            self._show_session()

    def close_project(self) -> None:
        """Close the project, unless the operator keeps it open for unsaved labels."""
        if self.confirm_close():
            self.close_all()

    def close_all(self) -> None:
        """Close the session and the project without asking."""
        self._close_controller()
        self._close_project()
        self._show_session()

    def set_project(self, project: "ProjectController") -> None:
        """Show a project, after `close_all`."""
        self.project = project
        self.banners.remove("interrupted")
        project.start()
        self._show_session()

    def shutdown(self) -> None:
        """Close the session and the project without asking, and wait for every worker."""
        self._close_controller()
        self._close_project()
        self.tabs.shutdown()
        self.worker.shutdown()
        self._loader.shutdown()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.tabs.may_close() and self.confirm_close()):
            return event.ignore()
        self.store_geometry()
        self._close_controller()
        self.hide()  # A worker may take a moment to stop.
        self.shutdown()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """Open dropped files later, since the file manager waits until this returns."""
        urls = event.mimeData().urls()
        paths = opening.in_run_order([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])
        event.acceptProposedAction()
        run_action_later(self, partial(self._open_dropped, paths))

    def _open_dropped(self, paths: Sequence[Path]) -> None:
        if self.project and self.project.view.isVisible() and not any(map(is_project, paths)):
            self.project.choose_subjects(paths)
        elif projects.wants_project(self, paths):
            projects.new_project(self, paths)
        else:
            self.open(paths)

    def _open_later(self, *paths: Path) -> None:
        run_action_later(self, partial(self.open, paths))

    def _start_session(
        self,
        paths: Sequence[Path],
        settings: Settings | None,
        select: opening.EventSelector | None,
        inputs: Sequence[Path],
    ) -> None:
        """Open recordings afresh. With no `settings`, the last session's are carried over."""
        if settings is not None:
            return self.set_session(opening.open_recordings(self, paths, settings, select), inputs)
        fit = partial(last_settings.inherited, self.preferences)
        self.set_session(
            opening.open_recordings(self, paths, self.settings, select, fit=fit), inputs
        )
        if self.controller:
            self.controller.announce_inherited(self.settings)

    def _choose_files(self) -> None:
        title = "Open one subject's recordings, a session or a project"
        if paths := opening.choose_recordings(self, title, opening.file_filter()):
            self.open(paths)

    def _choose_library(self) -> None:
        folder = opening.or_cancel(choose_folder(self, "The library's folder", self._library()))
        if self.controller is not None:
            self.controller.apply(
                replace(self.controller.session_model.settings, library=str(folder))
            )
        self.settings = replace(self.settings, library=str(folder))
        self.preferences.set(library=str(folder))
        self._show_library()
        self.show_status(f"The library is now {folder}")

    def confirm_close(self) -> bool:
        """Return whether the session may close, asking about labels that could not be stored."""
        return self.controller is None or self.controller.may_close()

    def _session_path(self) -> Path | None:
        return self.controller.session_model.session.path if self.controller else None

    def _is_open(self, session: Path) -> bool:
        mine = self._session_path()
        return mine is not None and mine.resolve() == session.resolve()

    def _offer_recovery(self, entry: RecentSession | None) -> None:
        self._loader.start(
            partial(lazy_imports.load, (*lazy_imports.CONTROLLER, *lazy_imports.MODEL)),
            lambda _: None,
        )
        if entry is not None:

            def dismiss() -> None:
                self.preferences.add_recent(replace(entry, is_open=False))
                self.banners.remove("interrupted")
                self._show_session()

            text = (
                f"warstation did not close properly. Your session of {entry.title} is safe, with "
                f"{counted(entry.labels, 'label')}."
            )
            resume = partial(self.open, [Path(entry.session)])
            self.banners.post("interrupted", text, {"Continue it": resume, "Dismiss": dismiss})

    def set_session(
        self,
        opened: opening.OpenedSession,
        inputs: Sequence[Path] = (),
        prepare: _Preparer | None = None,
    ) -> None:
        """Close the present session without asking, and show `opened` in its place.

        A project gives `prepare`, to take the session as one of its own. Otherwise it closes too.
        """
        run_steps(self._session_steps(opened, inputs, prepare))

    def _session_steps(
        self, opened: opening.OpenedSession, inputs: Sequence[Path], prepare: _Preparer | None
    ) -> Iterator[None]:
        from warstation.gui.session.session_controller import SessionController
        from warstation.labelling.exports.formats import FORMATS

        self._close_controller()
        if prepare is None:
            self._close_project()
        self.banners.remove("interrupted")
        controller = SessionController(
            self, opened, self.commands, self.banners, self.preferences, self.worker
        )
        if prepare is not None:
            prepare(controller)
        yield from controller.build()
        self.controller, session_model = controller, controller.session_model
        if inputs:
            session_model.update_view_state(inputs=tuple(str(path.absolute()) for path in inputs))
        self.commands.bind(close=self.close_session)
        menu = self.commands.submenus["Export as"]
        menu.clear()
        for kind, (title, _) in FORMATS.items():
            menu.addAction(f"{title}…", partial(self.run_action, partial(controller.export, kind)))
        controller.status_message.connect(self.show_status)
        session_model.result_changed.connect(self._count_notices)
        session_model.epochs_changed.connect(self._show_library)
        session_model.saving_changed.connect(self._show_saving)
        session_model.labels_changed.connect(self._show_saving)
        controller.scorer.state_changed.connect(self._show_saving)
        self.restore_sizes(controller.view.splitters)
        yield
        controller.view.setUpdatesEnabled(
            False
        )  # Laying it out is one step, and drawing it the next.
        self._show_session()
        yield
        controller.view.setUpdatesEnabled(True)
        for _ in range(3):  # Plots redraw once they know their size. A worker would slow that.
            yield
        controller.scorer.restart()
        controller.view.set_mode(session_model.view_state.mode)

    def _close_controller(self) -> None:
        if (old := self.controller) is not None:
            self.controller = None
            self.store_sizes(old.view.splitters)
            old.close()
            if self.project is not None:
                self.project.detach(old.session_model.session.path)
            self.tabs.set_controller(None)
            old.view.deleteLater()
            old.deleteLater()

    def _close_project(self) -> None:
        if (old := self.project) is not None:
            self.project = None
            old.close()

    def _show_session(self) -> None:
        controller = self.controller
        title = f"{self.project.model.project.name} – warstation" if self.project else "warstation"
        if controller is None:
            self.welcome.show_recent(
                [e for e in self.preferences.recent() if Path(e.session).exists()]
            )
        else:
            simulated = " (simulated)" * controller.session_model.view_state.demo
            more = len(controller.recordings) - 1
            runs = f" and {counted(more, 'more run')}" if more else ""
            title = f"{controller.session_model.subject_epochs.name}{runs}{simulated} – {title}"
        self.setWindowTitle(title)
        self.message.setText("")
        self.tabs.set_controller(controller)
        self._show_library()
        self._count_notices()
        self._show_saving()

    def _count_notices(self) -> None:
        count = len(self.controller.notices) if self.controller else 0
        self.notices_button.setText(counted(count, "notice"))
        self.notices_button.setVisible(bool(count))

    def _show_saving(self) -> None:
        problem = self.controller and self.controller.session_model.not_saved
        text = "⚠ Not saved" if problem else "✓ Every label is saved"
        if self.controller and self.controller.scorer.is_preparing and not problem:
            # Loading the model can hold keys back for seconds, and those are not saved yet.
            count = len(self.controller.session_model.session.labels)
            text = f"Keys may lag: {counted(count, 'label')} saved so far"
        self.saved.setText(text)
        self.saved.setToolTip(plain_tooltip(str(self._session_path())))
        self.saved.setVisible(self.controller is not None)
        set_role(self.saved, "warning" if problem else "muted")

    def _library(self) -> Path:
        if self.controller:
            return self.controller.session_model.settings.library_folder
        return (
            self.project.model.project.settings if self.project else self.settings
        ).library_folder

    def _show_library(self) -> None:
        self.tabs.set_library(self._library())
        self.welcome.show_library(self._library())

    def _fill_recent_menu(self) -> None:
        menu = self.commands.submenus["Open recent"]
        menu.clear()
        for entry in self.preferences.recent()[:_MOST_RECENT]:
            path = Path(entry.session)
            menu.addAction(
                escape_mnemonics(f"{entry.title}  ({path.stem})"), partial(self._open_later, path)
            )
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _stop_scoring(self) -> None:
        if self.controller:
            self.controller.scorer.stop()
