"""The Live view on replays and stand-in feeds. None of this touches LSL."""

import sys
from contextlib import closing
from dataclasses import replace
from queue import Empty, SimpleQueue

import pytest
from PyQt6.QtCore import Qt

from tests.live.made import START, add_subject, make_library, messages, simulated
from warstation.gui.live.view import LiveView
from warstation.labelling.session.session import Session
from warstation.live.acquisition.messages import Chunk, Marker, Presence
from warstation.live.acquisition.signal_buffer import SignalSegment
from warstation.live.lsl import inlets, network, streams
from warstation.live.storage.recorder import Recorder

RECORDING = simulated(1, 12)
LAYOUT, *MESSAGES = messages(RECORDING)
CAP = streams.LslStream("<b>cap</b>", "EEG", "lab", "1", 4, 128.0, False)
CODES = streams.LslStream("codes", "Markers", "lab", "2", 1, 0.0, True)
LEFT = Qt.MouseButton.LeftButton


class Headset:
    def __init__(self):
        self.queue, self.sent, self.closed = SimpleQueue(), [], False

    def play(self, start, stop, kind=(Chunk, Marker)):
        for m in MESSAGES:
            stamp = m.stamp if isinstance(m, Marker) else m.stamps[0]
            if isinstance(m, kind) and start <= stamp - START < stop:
                self.queue.put(m)

    def read(self, timeout):
        try:
            return self.queue.get(timeout=timeout)
        except Empty:
            return None

    def backlog(self):
        return 0.0

    def publish(self, text, stamp):
        self.sent.append(text)

    def close(self):
        self.closed = True


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    return make_library(tmp_path_factory.mktemp("live"))


@pytest.fixture
def show(qtbot, settings, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    monkeypatch.setattr("warstation.live.runner.STALLED", 600)
    monkeypatch.setattr("warstation.live.runner.GIVEN_UP", 600)
    views = []

    def make(replay=None):
        views.append(view := LiveView(settings, replay))
        qtbot.addWidget(view)
        with qtbot.waitActive(view):
            view.show()
        return view

    yield make
    for view in views:
        view.shutdown()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


@pytest.fixture
def connect(qtbot, monkeypatch, until):
    """Finds a stand-in headset's streams and starts on them."""

    def start(view, layout=LAYOUT):
        headset = Headset()
        monkeypatch.setattr(streams, "find_streams", lambda local: [CAP, CODES])
        monkeypatch.setattr(inlets, "LslFeed", lambda *chosen: headset)
        qtbot.mouseClick(view.setup.source.look, LEFT)
        until(view.setup.start.isEnabled)
        qtbot.mouseClick(view.setup.start, LEFT)
        headset.queue.put(layout)
        return headset

    return start


@pytest.fixture
def file(tmp_path):
    recorder = Recorder(tmp_path / "simulated.vhdr", RECORDING.channels, 128.0)
    total = RECORDING.n_samples
    recorder.add_signal(RECORDING.read(0, total), SignalSegment(0, total, 0, 0, False))
    for event in RECORDING.events:
        recorder.add_marker(event.marker, event.sample, "Stimulus")
    recorder.close()
    return recorder.path


def column(view, place):
    model = view.running.table.model()
    return [model.index(row, place).data() for row in reversed(range(model.rowCount()))]


def test_a_chosen_recording_is_replayed_and_its_session_opens(show, qtbot, dialogs, until, file):
    view = show()
    view.setup.source.replay.click()
    assert not view.setup.start.isEnabled()
    dialogs.choose(file)
    qtbot.mouseClick(view.setup.source.choose, LEFT)
    assert view.setup.target.text() == "Stimulus/target"
    qtbot.keyClick(view.setup.source.speed, Qt.Key.Key_End)
    view.setup.quota.setValue(8)
    qtbot.mouseClick(view.setup.start, LEFT)
    until(view.running.open.isVisible)
    assert view.running.counts.text() == "12 epochs, 8 labelled (2 targets)"
    assert view.running.accuracy.text().endswith("%")
    with qtbot.waitSignal(view.finished) as finished:
        qtbot.mouseClick(view.running.open, LEFT)
    with closing(Session.open(finished.args[0])) as session:
        assert (len(session.labels), len(session.predictions())) == (8, 12)


def test_the_demo_is_ready_to_start_and_keeps_to_the_computer(
    show, qtbot, monkeypatch, until, file
):
    view, asked = show(file), []
    assert view.setup.start.isEnabled()
    monkeypatch.setattr(streams, "find_streams", lambda local: asked.append(local) or [])
    view.setup.source.headset.click()
    qtbot.mouseClick(view.setup.source.look, LEFT)
    until(lambda: "No EEG stream was found" in view.setup.source.found.text())
    assert asked == [True] and not view.setup.start.isEnabled()

    monkeypatch.setattr(network, "_is_local", False)
    qtbot.mouseClick(view.setup.source.look, LEFT)
    assert asked == [True] and "already used the lab's network" in view.setup.source.found.text()


def test_keys_label_and_switch(show, qtbot, connect, until):
    view = show()
    qtbot.keyClick(view.setup.origin, Qt.Key.Key_End)
    headset, page = connect(view), view.running
    headset.play(0, 5)
    until(lambda: len(column(view, 0)) == 4)
    qtbot.keyClick(page, "n")
    until(lambda: column(view, 3) == ["", "", "", "nontarget"])
    second = page.table.visualRect(page.table.model().index(2, 1)).center()
    qtbot.mouseClick(page.table.viewport(), LEFT, pos=second)
    headset.play(5, 6)
    until(lambda: len(column(view, 0)) == 6)
    qtbot.keyClick(page, "t")
    until(lambda: column(view, 3)[1] == "target" and column(view, 2)[1][-1] in "✓✗")
    assert page.table.chosen is None
    for state in ("Labelling automatically", "Calibrating"):
        qtbot.keyClick(page, "a")
        until(lambda state=state: page.state.text() == state)
    view.shutdown()
    assert headset.closed and len(headset.sent) == 6
    with closing(Session.open(view._runner.status.session)) as session:
        assert list(session.labels.values()) == [0, 1]


def test_faults_show_and_pass(show, qtbot, connect, until, dialogs):
    view = show()
    qtbot.keyClicks(view.setup.target, "target")
    headset, page = connect(view), view.running
    headset.play(0, 5)
    until(lambda: page.state.text() == "Calibrating")
    assert page.scope.quality.text() == "4 of 4 channels good"
    headset.play(5, 7, Chunk)
    headset.play(5, 7, Marker)
    until(lambda: page.state.text() == "Late marker")
    headset.queue.put(Presence(True, False))
    until(lambda: page.state.text() == "EEG stream lost")
    assert page.scope.quality.text() == "No signal"
    headset.play(8, 11)
    until(lambda: page.state.text() == "Gap in the signal")
    dialogs.press("OK")
    qtbot.mouseClick(page.notices, LEFT)
    assert "The EEG stream is back" in dialogs.messages[0]
    qtbot.mouseClick(page.stop, LEFT)
    until(page.again.isVisible)
    assert page.counts.text() == "10 epochs, 10 labelled (2 targets)"


def test_a_library_of_two_tasks_asks_for_one(show, qtbot, connect, until, tmp_path):
    for seed, task in ((7, "faces"), (8, "words")):
        add_subject(tmp_path, task, simulated(seed), task)
    view = show()
    view.set_folder(tmp_path)
    qtbot.keyClicks(view.setup.target, "target")
    connect(view).play(0, 3)
    until(view.setup.task.isVisible)
    assert "Choose the task" in view.setup.problem.text()
    connect(view).play(0, 3)
    until(lambda: "1 source" in view.running.detail.text())


def test_unnamed_channels_can_be_named(show, qtbot, connect, until):
    view, unnamed = show(), replace(LAYOUT, labels=("",) * 4)
    qtbot.keyClicks(view.setup.target, "target")
    connect(view, unnamed).play(0, 3)
    until(lambda: "Name the electrodes" in view.setup.problem.text())
    qtbot.keyClicks(view.setup.names, "Fz, Cz, Pz, Oz")
    connect(view, unnamed).play(0, 3)
    until(lambda: "3 sources" in view.running.detail.text())


def test_a_key_for_a_row_that_has_left_the_table_labels_no_other(
    show, qtbot, connect, until, monkeypatch
):
    monkeypatch.setattr("warstation.live.calibration.calibration.RECENT", 4)
    view = show()
    qtbot.keyClick(view.setup.origin, Qt.Key.Key_End)
    headset, page = connect(view), view.running
    headset.play(0, 5)
    until(lambda: column(view, 0) == ["1", "2", "3", "4"])
    first = page.table.visualRect(page.table.model().index(3, 1)).center()
    qtbot.mouseClick(page.table.viewport(), LEFT, pos=first)
    headset.play(5, 6)
    until(lambda: column(view, 0) == ["3", "4", "5", "6"])
    qtbot.keyClick(page, "t")
    qtbot.keyClick(page, "n")
    until(lambda: column(view, 3)[-1] == "nontarget")
    assert any("Epoch 1 was not labelled" in notice for notice in view._shown.notices)
