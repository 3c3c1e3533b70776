"""The dialog that maps markers to classes, and the text that compares labels with them."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from warstation.common.errors import InputError
from warstation.common.wording import counted, listed
from warstation.gui.dialogs.events import MarkerList
from warstation.gui.dialogs.form import FormDialog
from warstation.gui.widgets.basic import button, label, row
from warstation.labelling.marker_comparison import MarkerComparison
from warstation.recordings.recording import Event

TARGETS, NONTARGETS = 2, 3


class MeaningsDialog(FormDialog):
    """A dialog whose value is the target markers and the nontarget markers."""

    def __init__(
        self,
        parent: QWidget,
        agree: str,
        events: Sequence[Sequence[Event]],
        before: Sequence[Sequence[str]],
    ) -> None:
        super().__init__(parent, "What the markers mean", agree)
        self.markers = MarkerList("Target", "Nontarget")
        self.markers.show_events(events)
        for column, names in zip((TARGETS, NONTARGETS), before, strict=True):
            self.markers.tick(names, column)
        self.markers.itemChanged.connect(self._untick_other)
        self.fill(
            label("Which markers stand for targets, and which for nontargets?", "heading"),
            label("A marker with no tick is passed over.", "muted"),
            self.markers,
            row(None, button("All the others are nontargets", self._tick_rest)),
        )

    def value(self) -> tuple[tuple[str, ...], ...]:
        meanings = tuple(self.markers.ticked(column) for column in (TARGETS, NONTARGETS))
        if not all(meanings):
            raise InputError("Markers", "a class has none", "Tick at least one in each column.")
        return meanings

    def _tick_rest(self) -> None:
        self.markers.tick(set(self.markers.names) - set(self.markers.ticked(TARGETS)), NONTARGETS)

    def _untick_other(self, item: QTreeWidgetItem, column: int) -> None:
        if item.checkState(column) == Qt.CheckState.Checked:
            item.setCheckState(TARGETS + NONTARGETS - column, Qt.CheckState.Unchecked)


def comparison_text(found: MarkerComparison) -> str:
    """Describe how the automatic and manual labels agree with the markers."""
    (rejected, false_alarms), (missed, hits) = found.automatic
    lines = []
    if found.balanced_accuracy is not None:
        lines.append(
            f"The automatic labels have a balanced accuracy of {found.balanced_accuracy:.0%} "
            f"(AUC {found.auc:.2f})."
        )
    if rejected + false_alarms + missed + hits:
        lines.append(
            f"Targets found: {hits:,} of {hits + missed:,}.\n"
            f"Nontargets taken for targets: {false_alarms:,} of {rejected + false_alarms:,}."
        )
    else:
        lines.append("There are no automatic labels to compare.")
    if found.disagreements:
        epochs = listed((str(i + 1) for i in found.disagreements), 20)
        count = len(found.disagreements)
        lines.append(f"Your labels differ from the markers on {counted(count, 'epoch')}: {epochs}.")
    elif found.manual:
        lines.append(f"Your own labels ({found.manual:,}) all agree with the markers.")
    return "\n\n".join(lines)
