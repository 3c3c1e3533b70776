"""Every test of the window fails on a leaked thread, an unhandled exception or a stray dialog."""

import gc
import threading

import pytest
from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMessageBox

from tests.gui.driver import Operator, add_source, write_recording
from warstation.gui.widgets.theme import theme
from warstation.gui.workers import THREAD_NAME, ProgressDialog
from warstation.labelling.settings import Settings


class Dialogs:
    """Answers modal dialogs as they open, in the order in which they were expected.

    dialogs.press("Replace it")          # a message box's button
    dialogs.expect(lambda dialog: ...)   # any dialog; the function must close it
    dialogs.choose(path)                 # the next file or folder chooser; nothing cancels
    dialogs.messages                         # the text of every message box so far
    """

    def __init__(self, qtbot):
        self.messages, self.stray, self.expected, self.paths = [], [], [], []
        self._qtbot, self._handling = qtbot, []

    def expect(self, handle):
        self.expected.append(handle)

    def press(self, text):
        self.expect(lambda dialog: self.click(dialog, text))

    def click(self, parent, text):
        """Click the button with this text."""
        buttons = {
            b.text().replace("&", ""): b
            for b in parent.findChildren(QAbstractButton)
            if b.isVisibleTo(parent)
        }
        self._qtbot.mouseClick(buttons[text], Qt.MouseButton.LeftButton)

    def choose(self, *paths):
        self.paths.append([str(path) for path in paths])

    def next_paths(self):
        assert self.paths, "an unexpected file chooser"
        return self.paths.pop(0)

    def look(self):
        dialog = QApplication.activeModalWidget()
        if dialog and dialog not in self._handling and not isinstance(dialog, ProgressDialog):
            self._handling.append(dialog)
            QTimer.singleShot(0, lambda: self._answer(dialog))

    def _answer(self, dialog):
        text = dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
        if isinstance(dialog, QMessageBox):
            self.messages.append(text)
        try:
            if self.expected:
                self.expected.pop(0)(dialog)
            else:
                self.stray.append(text)
                dialog.done(0)
        except BaseException:
            dialog.done(0)
            raise
        finally:
            self._handling.remove(dialog)


@pytest.fixture
def dialogs(qtbot, monkeypatch):
    """Ask for this in any test that may open a dialog."""
    made, timer = Dialogs(qtbot), QTimer()

    def one():
        return next(iter(made.next_paths()), "")

    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (made.next_paths(), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (one(), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (one(), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: one())
    timer.timeout.connect(made.look)
    timer.start(10)
    yield made
    timer.stop()
    assert not made.stray, "unexpected dialogs"
    assert not made.expected and not made.paths, "an expected dialog never opened"


@pytest.fixture(autouse=True)
def tidy(qtbot):
    """pytest-qt itself fails a test whose slots or events raise.

    Garbage is collected here alone, because Qt's objects must not die on a worker's thread.
    """
    theme().set_mode("light")
    gc.disable()
    yield
    leaked = [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    for thread in leaked:
        thread.join(30)
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()
    assert not leaked, "a worker was left running: call shutdown()"


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """Two simulated sources. Do not change it."""
    folder = tmp_path_factory.mktemp("study")
    for seed in (1, 2):
        add_source(folder / "library", folder, f"source{seed}", seed)
    return folder / "library"


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path / "simulated.edf")


@pytest.fixture
def launch(tidy, qtbot, dialogs, library):
    """Makes an operator with a window of their own. Keywords are `Settings`."""
    made = []

    def make(**settings):
        usual = {"library": str(library), "method": "warsds"}
        made.append(Operator(qtbot, dialogs, Settings(**usual | settings)))
        return made[-1]

    yield make
    for operator in made:
        operator.window.shutdown()
        operator.window.hide()
        operator.window.deleteLater()


@pytest.fixture
def operator(launch, recording):
    """With the simulated recording open."""
    made = launch()
    made.open(recording)
    return made
