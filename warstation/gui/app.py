"""Starting Qt and the main window, and keeping the GUI thread responsive."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PyQt6.QtCore import Qt, QTimer, QtMsgType, qInstallMessageHandler
from PyQt6.QtWidgets import QApplication

from warstation.gui import crashes
from warstation.gui.main_window import MainWindow
from warstation.labelling.settings import Settings

_SWITCH_INTERVAL = 0.001 if sys.platform == "win32" else 0.0002
"""Seconds for which a worker may keep the interpreter from the window. Drawing one epoch asks
for it some hundred times, and Python's own 5 ms would add up to a stall. Windows waits in whole
milliseconds, so less than one would make every waiting thread spin."""
_COLLECT_EVERY_MS = 100

_app: QApplication | None = None


def launch(settings: Settings, first: Callable[[MainWindow], object], no_screen: str) -> int:
    """Show the window, do `first` in it, and return when it is closed.

    Where Qt cannot reach a screen it ends the process, which then prints `no_screen`.
    """
    app = application(no_screen)
    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = crashes.report
    threading.excepthook = lambda a: crashes.report(a.exc_type, a.exc_value or Exception(), None)
    with responsive():
        window = MainWindow(settings)
        interrupt = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, app.quit))
        try:
            window.show()
            QTimer.singleShot(0, lambda: window.start(lambda: first(window)))
            return int(app.exec())
        finally:
            window.hide()
            window.shutdown()
            window.deleteLater()
            signal.signal(signal.SIGINT, interrupt)
            sys.excepthook, threading.excepthook = hooks


def application(no_screen: str = "") -> QApplication:
    """Return the QApplication, made on the first call. `no_screen` is as for `launch`."""
    global _app
    if QApplication.instance() is None:
        messages: list[str] = []

        def handle_message(kind: QtMsgType, context: object, text: str | None) -> None:
            if kind == QtMsgType.QtFatalMsg:  # Qt would abort as soon as this returns.
                cause = f" (Qt says: {messages[0]})" if messages else ""
                print(f"warstation: {no_screen}{cause}", file=sys.stderr, flush=True)
                os._exit(2)
            messages.append(text or "")

        before = qInstallMessageHandler(handle_message)
        _app = QApplication(["warstation"])
        qInstallMessageHandler(before)
        _app.setDesktopFileName("warstation")
    return QApplication.instance()


@contextmanager
def responsive() -> Iterator[None]:
    """Share the interpreter finely, and collect garbage on the window's thread alone.

    Qt's objects must not die on a worker. A full collection takes a tenth of a second, so it
    waits until the operator turns to another program.
    """

    def collect_young() -> None:
        if gc.get_count()[0] > gc.get_threshold()[0]:
            gc.collect(1)

    def collect_all(state: Qt.ApplicationState) -> None:
        if state != Qt.ApplicationState.ApplicationActive and gc.get_count()[2] > 100:
            gc.collect()

    interval, was_on, timer = sys.getswitchinterval(), gc.isenabled(), QTimer()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.disable()
    timer.timeout.connect(collect_young)
    timer.start(_COLLECT_EVERY_MS)
    application().applicationStateChanged.connect(collect_all)
    try:
        yield
    finally:
        application().applicationStateChanged.disconnect(collect_all)
        timer.stop()
        sys.setswitchinterval(interval)
        if was_on:
            gc.enable()
