import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QApplication

from tests.gui.driver import LEFT, write_recording
from warstation.epochs.cutting import rereference

CHANNELS = [f"E{number}" for number in range(1, 31)]


@pytest.fixture
def crowded(launch, tmp_path):
    operator = launch()
    operator.open(write_recording(tmp_path / "cap.edf", channels=CHANNELS))
    return operator


def names(traces):
    return [name for _, name in traces.getAxis("left")._tickLevels[0]]


def turn_wheel(traces, notches):
    at, none = QPointF(100, 50), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    turn = QPoint(0, -120 * notches)
    event = QWheelEvent(at, at, QPoint(), turn, *none, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(traces.viewport(), event)


def test_thirty_channels_scroll_and_each_is_drawn_under_its_name(crowded, qtbot):
    card, traces = crowded.view.epoch, crowded.view.epoch.traces
    room = len(names(traces))
    assert 1 < room < 30 and names(traces) == CHANNELS[:room] and traces.scroll_bar.isVisible()
    assert traces.getViewBox().height() / room >= 1.5 * traces.fontMetrics().height()
    turn_wheel(traces, 1)
    assert names(traces)[0] == CHANNELS[QApplication.wheelScrollLines()]
    for _ in range(30):
        bar = traces.scroll_bar
        qtbot.mouseClick(bar, LEFT, pos=QPoint(bar.width() // 2, bar.height() - 4))
    crowded.press("T")
    assert crowded.labels == {0: 1} and names(traces) == CHANNELS[-room:]

    epochs = crowded.session_model.subject_epochs
    signal = rereference(epochs.epochs.data[1], CHANNELS, epochs.epoch_params.reference)[-room:]
    drawn = traces.curve.getData()[1].reshape(room, -1)
    assert drawn[:, 0] + traces.scale * np.arange(room) == pytest.approx(signal[:, 0], abs=1e-3)
    traces.scene().sigMouseMoved.emit(traces.getViewBox().mapViewToScene(QPointF(100, 0)))
    assert card.readout.text().startswith(f"{CHANNELS[-room]} ")


def test_butterfly_shows_all_and_the_stack_keeps_its_place(crowded):
    traces = crowded.view.epoch.traces
    turn_wheel(traces, 1)
    before = names(traces)
    crowded.press("V")
    turn_wheel(traces, 1)
    assert len(traces.visible_rows) == 30 and not traces.scroll_bar.isVisible()
    crowded.press("V")
    assert names(traces) == before


def test_there_is_no_scroll_bar_where_all_fit(crowded, qtbot):
    traces = crowded.view.epoch.traces
    turn_wheel(traces, 2)
    crowded.window.resize(1366, 2000)
    qtbot.waitUntil(lambda: names(traces) == CHANNELS)
    assert not traces.scroll_bar.isVisible()
