"""The main window: its tabs, and the opening and closing of sessions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from warstation.common.errors import InputError
from warstation.gui import loading, opening
from warstation.gui.commands import ALWAYS, LABELLING, SESSION
from warstation.gui.demo import open_demo
from warstation.gui.frame import Frame
from warstation.gui.preferences import Recent
from warstation.gui.tabs import LazyTab
from warstation.gui.welcome import Welcome
from warstation.gui.widgets import (
    choose_files,
    choose_folder,
    column,
    literal,
    panel,
    row,
    set_role,
    tip,
)
from warstation.gui.work import Worker
from warstation.labelling.cuts import Cut
from warstation.labelling.session_file import SUFFIX
from warstation.labelling.settings import Settings
from warstation.recordings.wording import counted

if TYPE_CHECKING:
    from warstation.gui.workspace import Workspace

LABEL_TAB, RESULTS_TAB = 0, 1
_MOST_RECENT = 10


class MainWindow(Frame):
    """`settings` are those that a new session starts with."""

    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__()
        settings = settings or Settings()
        remembered = self.preferences.get("library", "") or None
        self.settings = replace(settings, library=settings.library or remembered)
        self.workspace: Workspace | None = None
        self._loader, self._library = Worker(self), self.settings.library_folder
        self.setAcceptDrops(True)

        self.welcome, self._first = Welcome(self.commands), QStackedWidget()
        self._first.addWidget(self.welcome)
        self.pages = {
            "Results": LazyTab("warstation.gui.results.view", self._make_results),
            "Library": LazyTab("warstation.gui.library.manager", self._make_library),
            "Evaluate": LazyTab(
                "warstation.gui.evaluate.view", lambda m: m.EvaluateView(self._library)
            ),
            "Live": LazyTab("warstation.gui.live.view", self._make_live),
        }
        self.tabs = QTabWidget()
        for title, page in {"Label": self._first, **self.pages}.items():
            self.tabs.addTab(page, title)
        names = {"events": "Events…", "settings": "Settings…", "keys": "Keys"}
        tools = [self.commands.button(name, text, "flat") for name, text in names.items()]
        self.export_button = self.commands.button("export", "Export CSV…")
        self._tools = panel(row(*tools, self.export_button, spacing=4))
        self._tools.layout().setContentsMargins(0, 3, 8, 4)
        self.tabs.setCornerWidget(self._tools)
        self.setCentralWidget(panel(column(self.banners, self.tabs, spacing=0)))

        self.commands.bind(
            open=self._choose_files, demo=self.open_demo, library=self._choose_library
        )
        self.commands.submenus["Open recent"].aboutToShow.connect(self._fill_recent_menu)
        self.welcome.chosen.connect(self._open_later)
        self.tabs.currentChanged.connect(lambda: self.attempt(self._show_tab))
        self.strip.cancelled.connect(self._stop_scoring)
        self._show_session()

    def start(self, first: Callable[[], object] = lambda: None) -> None:
        """Once the window shows: do `first`, offer a session that a crash cut short, and load
        what the operator will need."""
        self.attempt(first)
        self._loader.start(partial(opening.interrupted, self.preferences.recent()), self._offer)

    def open(
        self,
        paths: Sequence[Path],
        settings: Settings | None = None,
        select: opening.Select | None = None,
        inputs: Sequence[Path] = (),
    ) -> None:
        """Open a session, or one subject's runs. The present session stays if that fails."""
        sessions = [path for path in paths if path.suffix.lower() == SUFFIX]
        if sessions and len(paths) > 1:
            raise InputError(sessions[0], "a session opens by itself", "Choose it alone.")
        if not self._may_leave():
            return
        if not sessions and settings is None:
            found = opening.earlier_session(self, self.preferences, paths, self._session_path())
            sessions = [found] if found else []
        if not sessions:
            self._adopt(
                opening.open_recordings(self, paths, settings or self.settings, select), inputs
            )
        elif not self._is_open(sessions[0]):
            self._adopt(
                opening.open_session(self, sessions[0], settings.library if settings else None)
            )
        self.tabs.setCurrentIndex(LABEL_TAB)

    def open_demo(self, folder: Path | None = None, headset: str = "abm", seed: int = 0) -> None:
        if self.workspace and self.workspace.desk.recall("demo", False):
            self.close_session()
        if self._may_leave():
            self._adopt(open_demo(self, self.preferences, folder, headset, seed))

    def close_session(self) -> None:
        if self._may_leave():
            self._release()
            self._show_session()

    def shutdown(self) -> None:
        self._release()
        for page in self.pages.values():
            page.discard()
        self.worker.shutdown()
        self._loader.shutdown()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_leave():
            return event.ignore()
        self.store_geometry()
        self._release()
        self.hide()  # A worker may take a moment to stop.
        self.shutdown()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        """The file manager is kept waiting until this returns, so the opening comes after."""
        urls = event.mimeData().urls()
        paths = opening.in_run_order([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])
        event.acceptProposedAction()
        self._open_later(*paths)

    def _open_later(self, *paths: Path) -> None:
        QTimer.singleShot(0, lambda: self.attempt(lambda: self.open(paths)))

    def _choose_files(self) -> None:
        title = "Open one subject's recordings, or a session"
        start = self.preferences.get("folder", "")
        if paths := choose_files(self, title, opening.file_kinds(), Path(start) if start else None):
            self.preferences.set(folder=str(paths[0].parent))
            self.open(opening.in_run_order(paths))

    def _choose_library(self) -> None:
        folder = opening.given(choose_folder(self, "The library's folder", self._library))
        if self.workspace is not None:
            self.workspace.apply(replace(self.workspace.desk.settings, library=str(folder)))
        self.settings = replace(self.settings, library=str(folder))
        self.preferences.set(library=str(folder))
        self._show_library()
        self.say(f"The library is now {folder}")

    def _may_leave(self) -> bool:
        return self.workspace is None or self.workspace.may_close()

    def _session_path(self) -> Path | None:
        return self.workspace.desk.session.path if self.workspace else None

    def _is_open(self, session: Path) -> bool:
        mine = self._session_path()
        return mine is not None and mine.resolve() == session.resolve()

    def _offer(self, entry: Recent | None) -> None:
        self._loader.start(
            partial(loading.load, (*loading.WORKSPACE, *loading.MODEL)), lambda _: None
        )
        if entry is not None:

            def dismiss() -> None:
                self.preferences.remember(replace(entry, is_open=False))
                self.banners.remove("interrupted")
                self._show_session()

            text = (
                f"warstation did not close properly. Your session of {entry.title} is safe, with "
                f"{counted(entry.labels, 'label')}."
            )
            resume = partial(self.open, [Path(entry.session)])
            self.banners.post("interrupted", text, {"Continue it": resume, "Dismiss": dismiss})

    def _adopt(self, opened: opening.Opened, inputs: Sequence[Path] = ()) -> None:
        from warstation.gui.workspace import Workspace
        from warstation.labelling.exports.formats import FORMATS

        self._release()
        self.banners.remove("interrupted")
        made = Workspace(self, opened, self.commands, self.banners, self.preferences, self.worker)
        self.workspace, desk = made, made.desk
        if inputs:
            desk.remember(inputs=[str(path.absolute()) for path in inputs])
        self.commands.bind(close=self.close_session, to_library=self._add_to_library)
        menu = self.commands.submenus["Export as"]
        menu.clear()
        for kind, (title, _) in FORMATS.items():
            menu.addAction(f"{title}…", partial(self.attempt, partial(made.export, kind)))
        made.said.connect(self.say)
        desk.result_changed.connect(self._show_result)
        desk.material_changed.connect(self._show_library)
        desk.saving_changed.connect(self._show_saving)
        self.restore_sizes(made.view.splitters)
        self._first.setCurrentIndex(self._first.addWidget(made.view))
        self._show_session()

    def _release(self) -> None:
        if (old := self.workspace) is not None:
            self.workspace = None
            self.store_sizes(old.view.splitters)
            old.close()
            self._first.removeWidget(old.view)
            old.view.deleteLater()
            old.deleteLater()

    def _show_session(self) -> None:
        workspace = self.workspace
        title = "warstation"
        if workspace is None:
            self.welcome.show_recent(
                [e for e in self.preferences.recent() if Path(e.session).exists()]
            )
        else:
            simulated = " (simulated)" * workspace.desk.recall("demo", False)
            title = f"{workspace.desk.material.name}{simulated} – {title}"
        self.setWindowTitle(title)
        self.message.setText("")
        self.tabs.setCurrentIndex(LABEL_TAB)
        self.tabs.setTabEnabled(RESULTS_TAB, workspace is not None)
        self.commands.submenus["Export as"].setEnabled(workspace is not None)
        for show in (self._show_library, self._show_result, self._show_saving, self._show_tab):
            show()

    def _show_tab(self) -> None:
        page, workspace = self.tabs.currentWidget(), self.workspace
        level = LABELLING if page is self._first else SESSION
        self.commands.set_level(level if workspace else ALWAYS)
        if isinstance(page, LazyTab):
            page.made().setFocus()
        elif workspace:
            workspace.view.setFocus()

    def _show_result(self) -> None:
        count = len(self.workspace.notices) if self.workspace else 0
        self.notices_button.setText(counted(count, "notice"))
        self.notices_button.setVisible(bool(count))
        if view := self.pages["Results"].view:
            view.set_result(self.workspace and self.workspace.desk.result)

    def _show_saving(self) -> None:
        problem = self.workspace and self.workspace.desk.not_saved
        self.saved.setText("⚠ Not saved" if problem else "✓ Every label is saved")
        self.saved.setToolTip(tip(str(self._session_path())))
        self.saved.setVisible(self.workspace is not None)
        set_role(self.saved, "warning" if problem else "muted")

    def _show_library(self) -> None:
        folder = (self.workspace.desk.settings if self.workspace else self.settings).library_folder
        if folder != self._library:
            self._library = folder
            for name in ("Library", "Evaluate"):
                if view := self.pages[name].view:
                    view.set_folder(folder)

    def _fill_recent_menu(self) -> None:
        menu = self.commands.submenus["Open recent"]
        menu.clear()
        for entry in self.preferences.recent()[:_MOST_RECENT]:
            path = Path(entry.session)
            menu.addAction(
                literal(f"{entry.title}  ({path.stem})"), partial(self._open_later, path)
            )
        if menu.isEmpty():
            menu.addAction("Nothing yet").setEnabled(False)

    def _make_results(self, module: Any) -> QWidget:
        view = module.ResultsView()
        view.set_result(self.workspace and self.workspace.desk.result)
        view.cut_changed.connect(self._set_cut)
        view.epoch_chosen.connect(self._show_epoch)
        return view

    def _make_library(self, module: Any) -> QWidget:
        view = module.LibraryManager(self._library)
        view.changed.connect(self._rescore)
        return view

    def _make_live(self, module: Any) -> QWidget:
        desk = self.workspace.desk if self.workspace else None
        replay = desk.session.recordings[0] if desk and desk.recall("demo", False) else None
        view = module.LiveView(replace(self.settings, library=str(self._library)), replay)
        view.finished.connect(self._open_later)
        return view

    def _show_epoch(self, epoch: int) -> None:
        if self.workspace:
            self.workspace.desk.go(epoch)
            self.tabs.setCurrentIndex(LABEL_TAB)

    def _set_cut(self, cut: Cut) -> None:
        if self.workspace:
            self.workspace.desk.set_cut(cut)

    def _rescore(self) -> None:
        if self.workspace:
            self.workspace.desk.outdate()
            self.workspace.scorer.start_over()

    def _stop_scoring(self) -> None:
        if self.workspace:
            self.workspace.scorer.stop()

    def _add_to_library(self) -> None:
        if self.workspace:
            desk, manager = self.workspace.desk, self.pages["Library"].made()
            self.tabs.setCurrentWidget(self.pages["Library"])
            manager.add_session(desk.material.runs, desk.session.labels)
