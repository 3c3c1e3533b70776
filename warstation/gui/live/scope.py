"""The signal as it comes, with each channel's quality and each stimulus's prediction."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QScrollBar, QWidget

from warstation.common.wording import counted, listed, shortened
from warstation.gui.widgets.basic import ElidedLabel, column, label, row, set_role
from warstation.gui.widgets.plot import Plot
from warstation.gui.widgets.theme import colours, faded
from warstation.live.status import SCOPE_SECONDS, Scope, StimulusRow

_SHOWN = 16
_SPACINGS = (20, 50, 100, 200, 500, 1000)
"""µV between two channels."""
_SYMBOLS = {1: "t1", 0: "o", None: "x"}


class ScopeTraces(Plot):
    """A scrolling plot of the live signal, with a mark for each stimulus."""

    def __init__(self) -> None:
        super().__init__("Seconds")
        self._lines = pg.PlotCurveItem(connect="pairs")
        self._good, self._poor = (pg.PlotCurveItem(connect="finite") for _ in range(2))
        self._marks = pg.ScatterPlotItem(pen=None)
        for item in (self._lines, self._good, self._poor, self._marks):
            self.addItem(item)
        self.showAxis("right")
        for side, width in (("left", 56), ("right", 76)):
            self.getAxis(side).setWidth(width)
            self.getAxis(side).setStyle(tickLength=0)
            self.getAxis(side).setTicks([[]])
        self.getAxis("bottom").setTickSpacing(levels=[(1, 0)])
        self.setXRange(0, SCOPE_SECONDS, padding=0)
        self.restyle()

    def restyle(self) -> None:
        self._lines.setPen(faded(colours().muted, 0.25))
        self._good.setPen(colours().trace)
        self._poor.setPen(colours().warning)
        self._brushes = {
            1: pg.mkBrush(colours().target),
            0: pg.mkBrush(colours().nontarget),
            None: pg.mkBrush(colours().excluded),
        }

    def draw(self, scope: Scope, rows: Sequence[StimulusRow], shown: range, spacing: float) -> None:
        levels = -np.arange(len(shown), dtype=float)
        is_poor = np.array([bool(scope.problems[c]) for c in shown])
        reach = np.where(is_poor, 0.45, 1.5)[:, None]
        traces = np.clip(scope.signal[shown] / spacing, -reach, reach) + levels[:, None]
        traces = np.c_[traces, np.full(len(shown), np.nan)]
        times = np.r_[scope.times, scope.times[-1]]
        for curve, which in ((self._good, ~is_poor), (self._poor, is_poor)):
            curve.setVisible(bool(np.isfinite(traces[which]).any()))
            if curve.isVisible():
                curve.setData(np.tile(times, which.sum()), traces[which].ravel())
        names = [shortened(scope.channels[c], 6) for c in shown]
        states = [scope.problems[c] or f"{scope.sizes[c]:.0f} µV" for c in shown]
        for side, texts in (("left", names), ("right", states)):
            self.getAxis(side).setTicks([list(zip(levels, texts, strict=True))])

        bottom, top = levels[-1] - 0.7, 0.6 + 0.03 * len(shown)
        rows = [r for r in rows if r.run == scope.run and r.onset >= scope.times[0]]
        onsets = [r.onset for r in rows]
        self._lines.setData(np.repeat(onsets, 2), np.tile([bottom, top], len(rows)))
        done = [r for r in rows if r.prediction is not None or r.note]
        self._marks.setData(
            x=[r.onset for r in done],
            y=[top] * len(done),
            symbol=[_SYMBOLS[r.prediction] for r in done],
            size=[14 if r.prediction else 8 for r in done],
            brush=[self._brushes[r.prediction] for r in done],
        )
        end = max(SCOPE_SECONDS, scope.times[-1])
        heights = bottom, top + 0.035 * (top - bottom)
        self.setRange(xRange=(end - SCOPE_SECONDS, end), yRange=heights, padding=0)

    def wipe(self) -> None:
        for item in (self._lines, self._good, self._poor, self._marks):
            item.setData([], [])
        for side in ("left", "right"):
            self.getAxis(side).setTicks([[]])


class ScopeView(QWidget):
    """The live traces, with a scroll bar for the channels and a line on their quality."""

    def __init__(self) -> None:
        super().__init__()
        self.traces, self.quality = ScopeTraces(), ElidedLabel(role="muted")
        self._scale, self._spacing = label(role="muted"), 50
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.setPageStep(_SHOWN)
        self.scroll_bar.hide()
        legend = label("Predicted:", "muted"), label("▲ target", "target")
        foot = row(
            self.quality, self._scale, *legend, label("● nontarget", "nontarget"), spacing=12
        )
        self.setLayout(column(row(self.traces, self.scroll_bar, spacing=0), foot, spacing=6))

    def show_scope(self, scope: Scope | None, rows: Sequence[StimulusRow], is_lost: bool) -> None:
        if scope is None:
            self.quality.setText("")
            self._scale.setText("")
            return self.traces.wipe()
        count = len(scope.channels)
        self.scroll_bar.setMaximum(max(0, count - _SHOWN))
        self.scroll_bar.setVisible(count > _SHOWN)
        first = self.scroll_bar.value()
        # The scale changes only when it is well off, so that the traces do not keep jumping.
        wanted = 6 * float(np.median(scope.sizes))
        if wanted and not 0.35 < wanted / self._spacing < 1.8:
            self._spacing = min(_SPACINGS, key=lambda size: abs(np.log(size / wanted)))
        self._scale.setText(f"{self._spacing} µV between rows")
        self.traces.draw(scope, rows, range(first, min(count, first + _SHOWN)), self._spacing)

        poor = [f"{n} {why}" for n, why in zip(scope.channels, scope.problems, strict=True) if why]
        text = f"{count - len(poor)} of {counted(count, 'channel')} good"
        text += f": {listed(poor, 20)}" if poor else ""
        self.quality.setText("No signal" if is_lost else text)
        set_role(self.quality, "warning" if poor or is_lost else "muted")
