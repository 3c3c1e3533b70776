"""The Live view: the set-up page, then the calibration, which runs on a worker."""

from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QStackedLayout, QWidget

from warstation.common.errors import Cancelled, InputError
from warstation.gui.live.running import RunningPage
from warstation.gui.live.setup import SetupPage
from warstation.gui.workers import Worker
from warstation.labelling.settings import Settings
from warstation.live.runner import LiveRunner
from warstation.live.status import Status

_REFRESH_MS = 50


class LiveView(QWidget):
    """The Live tab. `replay` is a recording to offer in place of a headset."""

    finished = pyqtSignal(object)
    """The path of a saved session that the operator wants to open."""

    def __init__(self, settings: Settings, replay: Path | None = None) -> None:
        super().__init__()
        self.setup, self.running = SetupPage(settings, replay), RunningPage()
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.setup)
        self._pages.addWidget(self.running)
        self._runner: LiveRunner | None = None
        self._shown = Status()
        self._worker, self._timer = Worker(self), QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._worker.busy_changed.connect(self._on_busy_changed)
        self.setup.started.connect(self._start)
        self.running.labelled.connect(self._label)
        self.running.mode_chosen.connect(self._set_calibrating)
        self.running.stop.clicked.connect(self._stop)
        self.running.again.clicked.connect(self._show_setup)
        self.running.open.clicked.connect(self._open)

    @property
    def is_running(self) -> bool:
        return self._worker.busy

    def set_folder(self, path: Path) -> None:
        """Set the library for the next calibration."""
        self.setup.set_folder(path)

    def shutdown(self) -> None:
        """Stop, and wait until everything is saved."""
        self._stop()
        self._worker.shutdown()
        self.setup.source.shutdown()

    def _start(self) -> None:
        try:
            runner = LiveRunner(self.setup.settings(), self.setup.rule(), with_scope=True)
            open_feed = self.setup.source.opener()
        except InputError as error:
            return self.setup.show_problem(error)
        except Cancelled:
            return None
        self._runner, self._shown = runner, runner.status
        self.running.title = self.setup.source.title
        self.running.show_status(self._shown)
        self._pages.setCurrentWidget(self.running)
        self.running.setFocus()
        self._worker.start(lambda _: runner.run(open_feed()), lambda _: None, self._end)
        return None

    def _on_busy_changed(self, is_running: bool) -> None:
        if is_running:
            self._timer.start(_REFRESH_MS)
        else:
            self._timer.stop()
            self._end()

    def _refresh(self) -> None:
        if self._runner and self._runner.status is not self._shown and self.isVisible():
            self._shown = self._runner.status
            self.running.show_status(self._shown)

    def _end(self, error: InputError | None = None) -> None:
        assert self._runner is not None
        self._shown = self._runner.status
        if self._shown.session is not None:
            return self.running.show_status(self._shown, True, error.window_text() if error else "")
        self._show_setup()
        return self.setup.show_problem(error) if error else None

    def _label(self, label: int | None, epoch: int | None) -> None:
        if self._runner:
            self._runner.label(label, epoch)

    def _set_calibrating(self, calibrating: bool) -> None:
        if self._runner:
            self._runner.set_calibrating(calibrating)

    def _stop(self) -> None:
        if self._runner:
            self._runner.stop()

    def _show_setup(self) -> None:
        self._pages.setCurrentWidget(self.setup)

    def _open(self) -> None:
        self._show_setup()
        self.finished.emit(self._shown.session)
