import threading
import time

import pytest
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication

from warstation.common.errors import Cancelled, InputError
from warstation.gui.workers import Worker, run_modal


def endless(progress):
    for _ in range(2000):
        progress(0.5, "Working")
        time.sleep(0.005)


def refuse(progress):
    raise InputError("<b>a.edf</b>", "it is empty", "Choose another.")


def test_a_later_job_makes_an_earlier_result_stale(qtbot):
    worker, gate, got = Worker(), threading.Event(), []
    worker.start(lambda _: gate.wait(5), got.append)
    worker.start(lambda _: "second", got.append)
    worker.start(lambda _: "third", got.append)
    gate.set()
    qtbot.waitUntil(lambda: not worker.busy)
    assert got == ["third"]


def test_shutdown_stops_the_job_and_drops_its_result(qtbot):
    worker, got = Worker(), []
    with qtbot.waitSignal(worker.progressed):
        worker.start(endless, got.append)
    with qtbot.waitSignal(worker._ended) as ended:
        worker.shutdown()
    assert isinstance(ended.args[2], Cancelled), "the job ran to its end"
    qtbot.waitUntil(lambda: worker._thread is None)  # The window's thread has had the result.
    assert not got and not worker.busy


def test_bad_input_is_shown_and_a_bug_is_raised(qtbot, dialogs):
    worker = Worker()
    dialogs.press("OK")
    worker.start(refuse, print)
    qtbot.waitUntil(lambda: bool(dialogs.messages))
    assert dialogs.messages == ["<b>a.edf</b>: it is empty.\n\nChoose another."]
    with qtbot.captureExceptions() as raised:
        worker.start(lambda _: 1 / 0, print)
        qtbot.waitUntil(lambda: bool(raised))
    assert raised[0][0] is ZeroDivisionError


def test_modal_work_returns_raises_and_cancels(qtbot):
    assert run_modal(None, "Adding", lambda _: threading.get_ident()) != threading.get_ident()
    with pytest.raises(InputError):
        run_modal(None, "Adding", refuse)

    def cancel():
        if dialog := QApplication.activeModalWidget():
            qtbot.mouseClick(dialog.cancel_button, Qt.MouseButton.LeftButton)

    timer = QTimer()
    timer.timeout.connect(cancel)
    timer.start(20)
    with pytest.raises(Cancelled):
        run_modal(None, "Adding", endless)
    timer.stop()
