"""The traces round the playhead, and the timeline of a whole run with its scores."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QGraphicsItem

from warstation.gui.label.marks import clock
from warstation.gui.widgets.plot import Plot
from warstation.gui.widgets.theme import colours, faded
from warstation.highlights.moments import Moment, ScanResult
from warstation.labelling.labels import TARGET
from warstation.labelling.subject_epochs import SubjectEpochs

_REACH, _MOST_CHANNELS = 2.5, 8
_LOWEST, _HIGHEST = -3.0, 6.0
"""The range of scores that is drawn."""


class _ClockAxis(pg.AxisItem):
    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        steps, wanted = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800), (high - low) * 60 / max(size, 1)
        return [(next((step for step in steps if step >= wanted), 3600), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [clock(value, 0) for value in values]


class _TimePlot(Plot):
    """A plot against a run's seconds, with the playhead, the moments and the score trace."""

    clicked = pyqtSignal(float)

    def __init__(self, name: str) -> None:
        super().__init__(axisItems={"bottom": _ClockAxis("bottom")})
        self.setAccessibleName(name)
        self.disableAutoRange()
        self.getAxis("left").setStyle(tickLength=0)
        self.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("Moments") + 10)
        self.scores, self.playhead = pg.PlotCurveItem(), pg.InfiniteLine()
        self.symbols = pg.ScatterPlotItem()
        for item in (self.scores, self.symbols, self.playhead):
            self.addItem(item, ignoreBounds=True)
        self._times = self._trace = np.zeros(0)
        self._moments: Sequence[Moment] = ()
        self._height = 0.0

    def show_scan(self, result: ScanResult | None, moments: Sequence[Moment], run: int) -> None:
        self._times = self._trace = np.zeros(0)
        if result is not None:
            self._trace = np.clip(result.traces[run], _LOWEST, _HIGHEST)
            self._times = result.start + np.arange(len(self._trace)) / result.sfreq
        self._moments = [moment for moment in moments if moment.run == run]
        self.restyle()

    def restyle(self) -> None:
        self.scores.setPen(self.pen(colours().accent))
        self.playhead.setPen(self.pen(colours().cut, 2))
        kinds = [2 if m.mark is None else int(m.mark.label == TARGET) for m in self._moments]
        pens = [self.pen(colour) for colour in (colours().nontarget, *[colours().target] * 2)]
        brushes = [pg.mkBrush(colour) for colour in (colours().nontarget, colours().target, None)]
        self.symbols.setData(
            [moment.onset for moment in self._moments],
            [self._height] * len(kinds),
            symbol=["t1" if kind else "x" for kind in kinds],
            pen=[pens[kind] for kind in kinds],
            brush=[brushes[kind] for kind in kinds],
            size=9,
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit(self._seconds_at(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """The scene never saw the press."""

    def _seconds_at(self, event: QMouseEvent) -> float:
        return float(self.getViewBox().mapSceneToView(self.mapToScene(event.pos())).x())


class Traces(_TimePlot):
    """A few seconds of some channels, above the scores."""

    def __init__(self) -> None:
        super().__init__("Traces")
        self.signal = pg.PlotCurveItem()
        self.addItem(self.signal, ignoreBounds=True)
        self._filtered, self._rows, self._sfreq, self._gain = np.zeros((0, 0)), [0], 1.0, 1.0
        self._height = -0.2

    def show_run(self, subject: SubjectEpochs, run: int, wanted: Sequence[str]) -> None:
        """Draw the `wanted` channels, or else some from all over the list."""
        trace, usable = subject.runs[run].trace, subject.epochs.channels
        names = [name for name in wanted if name in usable] or list(usable)
        places = np.linspace(0, len(names) - 1, min(len(names), _MOST_CHANNELS))
        names = [names[round(place)] for place in places]
        self._filtered, self._sfreq = subject.filtered[run], trace.sfreq
        self._rows = [trace.channels.index(name) for name in names]
        usual = np.median(np.abs(self._filtered[self._rows, :: 1 + trace.signal.shape[1] // 5000]))
        self._gain = 1 / (10 * float(usual) or 1.0)
        ticks = [(len(names) - i, name) for i, name in enumerate(names)]
        self.getAxis("left").setTicks([[*ticks, (-1.5, "Score")]])
        self.setYRange(-2.2, len(names) + 0.8, 0)

    def restyle(self) -> None:
        super().restyle()
        self.signal.setPen(self.pen(colours().trace))
        self.show_time(self.playhead.value())

    def show_time(self, seconds: float) -> None:
        start, stop = seconds - _REACH, seconds + _REACH
        first, last = (max(0, round(edge * self._sfreq)) for edge in (start, stop))
        values = self._filtered[self._rows, first:last:2] if len(self._filtered) else self._filtered
        values = np.clip(values * self._gain, -1.5, 1.5) + np.arange(len(values), 0, -1)[:, None]
        times = (first + 2 * np.arange(values.shape[1] + 1)) / self._sfreq
        broken = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
        self.signal.setData(np.tile(times, len(values)), broken.ravel(), connect="finite")
        near = slice(*np.searchsorted(self._times, (start, stop)))
        self.scores.setData(self._times[near], self._trace[near] / 5 - 1.5, connect="finite")
        self.playhead.setValue(seconds)
        self.setXRange(start, stop, 0)


class Timeline(_TimePlot):
    """A whole run. A click or a drag moves the playhead, and the wheel zooms."""

    def __init__(self) -> None:
        super().__init__("Timeline")
        self._height = _HIGHEST + 1.2
        self._shades: list[pg.LinearRegionItem] = []
        self.setMouseEnabled(True, False)
        self.setYRange(0, _HIGHEST + 2.4, 0)
        self.getAxis("left").setTicks([[(self._height, "Moments"), (_HIGHEST / 2, "Score")]])
        for item in (self.scores, self.symbols):
            item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self._redraw = QTimer(self, singleShot=True, interval=30)
        self._redraw.timeout.connect(self._draw_scores)
        self.getViewBox().sigXRangeChanged.connect(lambda: self._redraw.start())

    def set_limits(self, start: float, stop: float) -> None:
        if self.getViewBox().state["limits"]["xLimits"] != [start, stop]:
            self.setLimits(xMin=start, xMax=stop, minXRange=min(5, stop - start))
            self.setXRange(start, stop, 0)

    def show_spans(self, spans: Sequence[tuple[float, float]]) -> None:
        for shade in self._shades:
            self.removeItem(shade)
        brush, pen = faded(colours().accent, 0.12), pg.mkPen(None)
        self._shades = [pg.LinearRegionItem(s, brush=brush, pen=pen, movable=False) for s in spans]
        for shade in self._shades:
            self.addItem(shade, ignoreBounds=True)

    def show_time(self, seconds: float) -> None:
        self.playhead.setValue(seconds)
        start, stop = self.viewRange()[0]
        if not start <= seconds <= stop:
            self.setXRange(seconds - (stop - start) / 2, seconds + (stop - start) / 2, 0)

    def restyle(self) -> None:
        super().restyle()
        self._draw_scores()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.clicked.emit(self._seconds_at(event))

    def leaveEvent(self, event: QEvent) -> None:
        """The scene never saw the pointer."""

    def _draw_scores(self) -> None:
        """The highest score in each pixel, so that no peak is lost."""
        near = slice(*np.searchsorted(self._times, self.viewRange()[0]))
        times, trace = self._times[near], self._trace[near]
        starts = np.arange(0, len(trace), 1 + len(trace) // max(self.width(), 600))
        highest = np.fmax.reduceat(trace, starts) if len(trace) else trace
        self.scores.setData(times[starts], np.maximum(highest, 0), connect="finite")
