"""The word before an export whose automatic labels are far from sure."""

from PyQt6.QtWidgets import QWidget

from warstation.gui.dialogs.form import FormDialog
from warstation.gui.widgets.basic import label, row
from warstation.gui.widgets.cut_box import CutBox
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.scoring.cuts import Cut

_SURE = 0.9
_ADVICE = "Your own labels stay as they are. To confirm the rest, cancel and press Review."


def needs_a_word(result: LabellingResult) -> bool:
    """Whether there is an alarm, or the expected mistakes are over a tenth of the targets."""
    if (expected := result.expected) is None:
        return False
    mistakes = expected.called - expected.true + expected.missed
    return bool(result.alarm) or mistakes > (1 - _SURE) * max(10, (result.classes == 1).sum())


class ExportDialog(FormDialog):
    """Says in counts what the export holds. Its value is the cut to export with."""

    def __init__(self, parent: QWidget, result: LabellingResult) -> None:
        super().__init__(parent, "Before you export", "Export…")
        self.expected, self.counts = label(role="strong", wrap=True), label(wrap=True)
        self.cut = CutBox()
        self.cut.chosen.connect(lambda cut: self._show(self._result.with_cut(cut)))
        alarm = [label(f"⚠ {result.alarm}", "warning", wrap=True)] if result.alarm else []
        choice = row(label("Call an epoch a target by this cut"), self.cut, None)
        self.fill(self.expected, self.counts, choice, *alarm, label(_ADVICE, "muted", wrap=True))
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("n" * 76))
        self._show(result)

    def value(self) -> Cut:
        return self._result.settings.cut

    def _show(self, result: LabellingResult) -> None:
        self._result = result
        self.expected.setText(result.expected_text())
        self.counts.setText(result.count_text())
        self.cut.show_result(result)
