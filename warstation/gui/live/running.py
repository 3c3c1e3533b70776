"""A calibration under way: its state, the signal, the accuracy so far and the operator's keys."""

from collections.abc import Callable

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QKeySequence, QPainter, QPaintEvent, QShortcut
from PyQt6.QtWidgets import QSizePolicy, QWidget

from warstation.common.wording import counted
from warstation.gui.live.scope import ScopeView
from warstation.gui.live.table import RecentTable
from warstation.gui.widgets.basic import (
    ElidedLabel,
    button,
    column,
    label,
    panel,
    row,
    set_role,
    show_message,
)
from warstation.gui.widgets.theme import colours, faded
from warstation.labelling.labels import NONTARGET, TARGET
from warstation.labelling.scoring.accuracy_estimate import LEVEL, AccuracyEstimate
from warstation.live.status import Fault, Status

_NOTICES_SHOWN = 15
_NO_SIGNAL = (Fault.EEG_LOST, Fault.OTHER_CHANNELS, Fault.FLAT)


class AccuracyGauge(QWidget):
    """The accuracy and its interval, on a bar from chance to perfect."""

    def __init__(self) -> None:
        super().__init__()
        self.accuracy_estimate: AccuracyEstimate | None = None
        self.setFixedHeight(18 + self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent | None) -> None:
        def place(accuracy: float) -> float:
            return 2 + (self.width() - 4) * max(0.0, 2 * accuracy - 1)

        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        bars = [(0.5, 1.0, QColor(colours().grid))]
        if accuracy_estimate := self.accuracy_estimate:
            bars.append(
                (accuracy_estimate.low, accuracy_estimate.high, faded(colours().accent, 0.45))
            )
        for low, high, colour in bars:
            painter.setBrush(colour)
            painter.drawRoundedRect(QRectF(place(low), 4, place(high) - place(low), 8), 3, 3)
        if accuracy_estimate:
            painter.fillRect(
                QRectF(place(accuracy_estimate.accuracy) - 1.5, 0, 3, 16), QColor(colours().accent)
            )
        painter.setPen(QColor(colours().muted))
        for side, text in (("AlignLeft", "50%: chance"), ("AlignRight", "100%")):
            painter.drawText(
                self.rect(), Qt.AlignmentFlag[side] | Qt.AlignmentFlag.AlignBottom, text
            )


class RunningPage(QWidget):
    """The Live tab's page during and after a calibration."""

    labelled = pyqtSignal(object, object)
    """The label or None, and the epoch or None for the latest."""
    mode_chosen = pyqtSignal(bool)
    """True to calibrate."""

    def __init__(self) -> None:
        super().__init__()
        self._status = Status()
        self.title = ""
        self.state, self.detail = label(role="heading"), ElidedLabel()
        self.notices = button("Notices", self._show_notices, "flat")
        self.stop = button("Stop", tooltip="Everything so far is saved.")
        self.again = button("New calibration")
        self.open = button("Open the session", role="primary", tooltip="To review and export it.")
        strip = row(self.state, self.detail, self.notices, self.stop, self.again, self.open)
        strip.setContentsMargins(12, 6, 6, 6)
        strip.setSpacing(12)
        self._strip = panel(strip, "hint")

        self.scope, self.table, self._gauge = ScopeView(), RecentTable(), AccuracyGauge()
        self.accuracy, self.basis = label(role="title"), label(role="muted")
        self.counts = ElidedLabel()
        self.mode = button("", self._switch, "primary")
        reading = row(
            self.accuracy,
            column(None, label("Balanced accuracy"), self.basis, None, spacing=0),
            None,
            spacing=12,
        )
        card = panel(column(reading, self._gauge, self.counts, self.mode, margin=12), "card")
        why = "Labels the latest stimulus, or the row that you have clicked."
        self.target = button("▲ Target  (T)", lambda: self._label(TARGET), "target", why)
        self.nontarget = button(
            "● Nontarget  (N)", lambda: self._label(NONTARGET), "nontarget", why
        )
        self.clear = button("Clear  (C)", lambda: self._label(None), tooltip="Takes a label away.")
        side = panel(column(card, self.table, row(self.target, self.nontarget, self.clear)))
        card.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        side.setFixedWidth(max(400, 58 * self.fontMetrics().averageCharWidth()))
        self.setLayout(
            column(self._strip, row(self.scope, side, spacing=12), margin=10, spacing=10)
        )

        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._bind(self.target.click, "T", "1")
        self._bind(self.nontarget.click, "N", "0")
        self._bind(self.clear.click, "C", "Del")
        self._bind(self.mode.click, "A")
        self._bind(self.table.deselect, "Esc")

    def show_status(self, status: Status, is_over: bool = False, problem: str = "") -> None:
        """Show a status. `problem` is what ended the calibration, if it did not end well."""
        self._status = status
        state, detail = self._state(status, is_over, problem)
        self.state.setText(state)
        if detail != self.detail.text():
            self.detail.setText(detail)
        is_faulty = bool(problem or (status.faults and not is_over))
        set_role(self._strip, "banner" if is_faulty else "hint")
        self.notices.setText(f"Notices ({len(status.notices)})")
        self.notices.setVisible(bool(status.notices))
        self.stop.setVisible(not is_over)
        for afterwards in (self.again, self.open):
            afterwards.setVisible(is_over)
        for control in (self.target, self.nontarget, self.clear):
            control.setEnabled(bool(status.rows) and not is_over)
        self.mode.setEnabled(not is_over)
        self.mode.setText("Label automatically  (A)" if status.calibrating else "Recalibrate  (A)")

        is_lost = any(fault in _NO_SIGNAL for fault, _ in status.faults)
        self.scope.show_scope(status.scope, status.rows, is_lost)
        self.table.show_rows(status.rows)
        self._show_accuracy(status)

    def _state(self, status: Status, is_over: bool, problem: str) -> tuple[str, str]:
        if is_over:
            return "Stopped", problem or f"The signal and the labels are in {status.session}"
        if status.faults:
            fault, text = status.faults[0]
            others = "".join(f" Also: {other.value.lower()}." for other, _ in status.faults[1:])
            return fault.value, text + others
        if status.waiting:
            return "Getting ready", f"{status.waiting}…"
        minutes, seconds = divmod(int(status.seconds), 60)
        sources = counted(len(status.sources), "source")
        state = "Calibrating" if status.calibrating else "Labelling automatically"
        return state, f"{self.title}  ·  {sources}  ·  {minutes}:{seconds:02} saved"

    def _show_accuracy(self, status: Status) -> None:
        accuracy_estimate = self._gauge.accuracy_estimate = status.accuracy_estimate
        self._gauge.update()
        self.accuracy.setText(f"{accuracy_estimate.accuracy:.0%}" if accuracy_estimate else "–")
        self.basis.setText(
            f"{LEVEL:.0%} interval: {accuracy_estimate.low:.0%} to {accuracy_estimate.high:.0%}"
            if accuracy_estimate
            else "Needs a label of each class"
        )
        self._gauge.setToolTip(status.accuracy_text())
        self.counts.setText(
            f"{counted(status.epochs, 'epoch')}, {status.labels:,} labelled "
            f"({counted(status.targets, 'target')})"
        )

    def _bind(self, action: Callable[[], object], *keys: str) -> None:
        for key in keys:
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(action)

    def _label(self, label: int | None) -> None:
        self.labelled.emit(label, self.table.chosen)
        self.table.deselect()

    def _switch(self) -> None:
        self.mode_chosen.emit(not self._status.calibrating)

    def _show_notices(self) -> None:
        show_message(self, "\n\n".join(self._status.notices[-_NOTICES_SHOWN:]))
