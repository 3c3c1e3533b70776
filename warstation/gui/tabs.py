"""The window's tabs, each made when it is first wanted."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from warstation.epochs.stimuli import EventSelection
from warstation.gui import lazy_imports
from warstation.gui.command import ALWAYS, LABELLING, SESSION
from warstation.gui.commands import Commands
from warstation.gui.highlights import commands as highlight_commands
from warstation.gui.session.demo import open_game
from warstation.gui.widgets.basic import ask, column, panel, row
from warstation.gui.workers import run_action, run_modal
from warstation.labelling.scoring.cuts import Cut
from warstation.labelling.settings import Settings

if TYPE_CHECKING:
    from warstation.gui.session.session_controller import SessionController

_TOOLS = {"events": "Events…", "settings": "Settings…", "keys": "Keys"}


class LazyTab(QWidget):
    """A page whose view is built when it is first shown. The view needs a `shutdown` method.

    Parameters
    ----------
    module : The view's module, which is imported on a worker.
    make : Builds the view from that module, and connects it.
    level : The commands that work while the page is in front: `ALWAYS`, `SESSION` or `LABELLING`.
    needs_session : Whether the tab is disabled while no session is open.
    uses_library : Whether the view's `set_folder` is told of another library folder.
    """

    def __init__(
        self,
        module: str,
        make: Callable[[Any], QWidget],
        level: int = SESSION,
        needs_session: bool = False,
        uses_library: bool = False,
    ) -> None:
        super().__init__()
        self._module, self._make = f"warstation.gui.{module}", make
        self.level, self.needs_session, self.uses_library = level, needs_session, uses_library
        self.view: Any = None
        self.setLayout(column())

    def ensure_view(self) -> Any:
        """Return the view, building it on the first call."""
        if self.view is None:
            modules = (*lazy_imports.CONTROLLER, self._module)
            run_modal(self.window(), "Getting ready", lambda p: lazy_imports.load(modules, p))
            self.view = self._make(import_module(self._module))
            self.layout().addWidget(self.view)
        return self.view

    def discard(self) -> None:
        """Shut the view down and delete it. It is built anew when next shown."""
        if self.view is not None:
            self.view.shutdown()
            self.view.hide()
            self.view.deleteLater()
            self.view = None


class Tabs(QTabWidget):
    """The tab widget. Its first tab holds the session's Label view, or else `welcome`."""

    session_chosen = pyqtSignal(object)
    """The path of a live session that the operator wants to open."""
    library_changed = pyqtSignal()
    """The operator added, changed or removed a library subject."""

    def __init__(self, welcome: QWidget, commands: Commands, settings: Settings) -> None:
        super().__init__()
        self._commands, self._settings, self._library = commands, settings, settings.library_folder
        self._controller: SessionController | None = None
        self._selection = EventSelection()
        self._live_replay: Path | None = None
        self._label_page = QStackedWidget()
        self._label_page.addWidget(welcome)
        self.pages = {
            "Results": LazyTab("results.view", self._make_results, needs_session=True),
            "Highlights": LazyTab("highlights.view", self._make_highlights, needs_session=True),
            "Library": LazyTab("library.manager", self._make_library, uses_library=True),
            # These two are not about the open session, so its Export would mislead there.
            "Evaluate": LazyTab("evaluate.view", self._make_evaluate, ALWAYS, uses_library=True),
            "Live": LazyTab("live.view", self._make_live, ALWAYS, uses_library=True),
        }
        for title, page in {"Label": self._label_page, **self.pages}.items():
            self.addTab(page, title)
        tools = [commands.button(name, text, "flat") for name, text in _TOOLS.items()]
        self._tools = panel(row(*tools, commands.button("export", "Export CSV…"), spacing=4))
        self._tools.layout().setContentsMargins(0, 3, 8, 4)
        self.setCornerWidget(self._tools)
        commands.withdraw(*highlight_commands.NAMES)
        commands.bind(demo_game=lambda: open_game(self.window()))
        self.currentChanged.connect(lambda: run_action(self.window(), self._activate_page))

    def set_controller(self, controller: "SessionController | None") -> None:
        """Show another session, or none, and go to the Label tab."""
        self.pages["Highlights"].discard()
        if self._controller is not None:
            self._label_page.removeWidget(self._controller.view)
        self._controller = controller
        if controller is not None:
            self._selection = controller.session_model.settings.selection
            self._label_page.setCurrentIndex(self._label_page.addWidget(controller.view))
            self._commands.bind(to_library=self._add_to_library, export=self._export)
            controller.session_model.result_changed.connect(self._show_result)
            controller.session_model.epochs_changed.connect(self._follow_events)
            controller.session_model.epochs_changed.connect(self._enable_export)
            controller.session_model.labels_changed.connect(self._enable_export)
        self.show_labelling()
        for page in self.pages.values():
            self.setTabEnabled(self.indexOf(page), controller is not None or not page.needs_session)
        self._show_result()
        self._activate_page()

    def add_first(self, page: QWidget, title: str, tool: QWidget) -> None:
        """Put a page before the Label tab, and a widget before the tools in the corner."""
        self._tools.layout().insertWidget(0, tool)
        self.insertTab(0, page, title)

    def remove_first(self, page: QWidget, tool: QWidget) -> None:
        """Undo `add_first`, and delete both widgets."""
        self.removeTab(self.indexOf(page))
        for widget in (page, tool):
            widget.hide()
            widget.deleteLater()

    def set_library(self, folder: Path) -> None:
        """Point the views that use the library at another folder."""
        if folder != self._library:
            self._library = folder
            for page in self.pages.values():
                if page.uses_library and page.view:
                    page.view.set_folder(folder)

    def show_labelling(self) -> None:
        """Go to the Label tab, or for a recording that has no markers to Highlights."""
        model = self._controller.session_model if self._controller else None
        is_bare = model and not model.stimulus and model.settings.selection == EventSelection()
        self.setCurrentWidget(self.pages["Highlights"] if is_bare else self._label_page)

    def may_close(self) -> bool:
        """Return whether to quit, asking first if a live calibration is running."""
        text = "A live calibration is running. All that it has received so far is saved."
        return not self._is_live() or bool(ask(self.window(), text, ["Stop it and quit"]))

    def shutdown(self) -> None:
        """Shut down every view that has been built."""
        for page in self.pages.values():
            page.discard()

    def _is_live(self) -> bool:
        view = self.pages["Live"].view
        return bool(view and view.is_running)

    def _replay(self) -> Path | None:
        """The demo's recording, which the Live tab can play as if it were a headset."""
        session_model = self._controller.session_model if self._controller else None
        return (
            session_model.session.recordings[0]
            if session_model and session_model.view_state.demo
            else None
        )

    def _activate_page(self) -> None:
        page, controller = self.currentWidget(), self._controller
        level = page.level if isinstance(page, LazyTab) else SESSION
        level = LABELLING if page is self._label_page else level
        self._commands.set_level(level if controller else ALWAYS)
        self._enable_export()
        if (
            page is self.pages["Live"]
            and self._replay() != self._live_replay
            and not self._is_live()
        ):
            page.discard()
        if isinstance(page, LazyTab):
            page.ensure_view().setFocus()
        elif page is not self._label_page:
            page.setFocus()
        elif controller:
            controller.view.setFocus()

    def _follow_events(self) -> None:
        """Choosing events leads to their epochs, and choosing none to the highlights."""
        assert self._controller is not None
        before, self._selection = self._selection, self._controller.session_model.settings.selection
        if before != self._selection and self.currentWidget() in (
            self._label_page,
            self.pages["Highlights"],
        ):
            self.show_labelling()

    def _enable_export(self) -> None:
        """The highlights can be exported with no epochs, and have nothing to auto-label."""
        is_scan = self.currentWidget() is self.pages["Highlights"]
        has_epochs = bool(self._controller and self._controller.session_model.stimulus)
        self._commands.set_enabled(export=is_scan or has_epochs, auto=has_epochs and not is_scan)

    def _show_result(self) -> None:
        if view := self.pages["Results"].view:
            view.set_result(self._controller and self._controller.session_model.result)

    def _make_results(self, module: Any) -> QWidget:
        view = module.ResultsView()
        view.set_result(self._controller and self._controller.session_model.result)
        view.cut_changed.connect(self._set_cut)
        view.epoch_chosen.connect(self._show_epoch)
        return view

    def _make_highlights(self, module: Any) -> QWidget:
        assert self._controller is not None
        view = module.HighlightsView(self._controller.session_model, self._commands)
        view.status_message.connect(self._controller.status_message)
        view.model.video_changed.connect(self._controller.view.stimulus.refresh)
        self.library_changed.connect(view.model.restart)
        return view

    def _export(self) -> None:
        """Export the CSV of what is in front: the highlights, or else the labels."""
        if self.currentWidget() is self.pages["Highlights"]:
            self.pages["Highlights"].view.export()
        elif self._controller:
            self._controller.export("csv")

    def _make_library(self, module: Any) -> QWidget:
        view = module.LibraryManager(self._library)
        view.changed.connect(self._rescore)
        return view

    def _make_evaluate(self, module: Any) -> QWidget:
        return module.EvaluateView(self._library)

    def _make_live(self, module: Any) -> QWidget:
        self._live_replay = self._replay()
        view = module.LiveView(
            replace(self._settings, library=str(self._library)), self._live_replay
        )
        view.finished.connect(self.session_chosen)
        return view

    def _show_epoch(self, epoch: int) -> None:
        if self._controller:
            self._controller.session_model.set_current(epoch)
            self.show_labelling()

    def _set_cut(self, cut: Cut) -> None:
        if self._controller:
            self._controller.session_model.set_cut(cut)

    def _rescore(self) -> None:
        self.library_changed.emit()
        if self._controller:
            self._controller.rescore()

    def _add_to_library(self) -> None:
        if self._controller:
            session_model, manager = (
                self._controller.session_model,
                self.pages["Library"].ensure_view(),
            )
            self.setCurrentWidget(self.pages["Library"])
            settings, labels = session_model.settings, session_model.session.labels
            manager.add_session(*session_model.subject_epochs.for_library(settings, labels))
