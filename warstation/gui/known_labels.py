"""Labels that are known from elsewhere, a table or the markers: to take, or to compare with."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.gui.banners import Banners
from warstation.gui.desk import Desk
from warstation.gui.dialogs.events import TABLES
from warstation.gui.dialogs.truth import MeaningsDialog, comparison_text
from warstation.gui.opening import given
from warstation.gui.widgets import ask, choose_file, tell
from warstation.gui.work import run_modal
from warstation.labelling.label_tables import read_labels
from warstation.labelling.labels import Labels
from warstation.labelling.result import Result
from warstation.labelling.truth import compare
from warstation.library.intake import marker_labels
from warstation.recordings.model import Event
from warstation.recordings.wording import counted


class KnownLabels(QObject):
    """`settle` gives a result that is up to date."""

    said = pyqtSignal(str)

    def __init__(
        self, window: QWidget, desk: Desk, banners: Banners, settle: Callable[[], Result]
    ) -> None:
        super().__init__(desk)
        self._window, self.desk, self._banners, self._settle = window, desk, banners, settle

    def _take(self, labels: Labels, source: str) -> None:
        """Add labels as one step, asking before any of the operator's own is replaced."""
        mine = self.desk.session.labels
        if differing := sum(mine.get(key, label) != label for key, label in labels.items()):
            text = f"{source} and you disagree on {counted(differing, 'epoch')}."
            if given(ask(self._window, text, ["Keep mine", "Replace mine"])) == "Keep mine":
                labels = {key: label for key, label in labels.items() if key not in mine}
        self.desk.edit(labels)
        self.said.emit(f"Took {counted(len(labels), 'label')}. Undo takes them back.")

    def from_table(self) -> None:
        desk = self.desk
        recordings, keys = [run.recording for run in desk.material.runs], list(desk.material.index)
        path = given(
            choose_file(self._window, "Table of labels", TABLES, recordings[0].path.parent)
        )
        labels, notices = run_modal(
            self._window, "Reading the table", lambda _: read_labels(path, recordings, keys)
        )
        self._take(labels, "The table")
        if notices:
            self._banners.post("notices", " ".join(notices), self._banners.dismissal("notices"))

    def _truth(self, agree: str) -> Labels:
        material = self.desk.material
        events: list[list[Event]] = [[] for _ in material.runs]
        for stimulus in material.stimuli:
            if stimulus.marker:
                events[stimulus.run].append(Event(stimulus.sample, stimulus.marker))
        if not any(events):
            raise InputError(material.name, "its epochs have no markers", "Choose other events.")
        before = self.desk.recall("meanings", [["target"], ["nontarget"]])
        meanings = given(MeaningsDialog(self._window, agree, events, before).answer())
        self.desk.remember(meanings=meanings)
        return marker_labels(events, meanings[0], meanings[1], material.name)

    def from_markers(self) -> None:
        self._take(self._truth("Take as labels"), "The markers")

    def compare(self) -> None:
        truth = self._truth("Compare")
        result = self._settle()
        found = run_modal(self._window, "Comparing", lambda _: compare(result, truth))
        tell(self._window, comparison_text(found))
