"""Adding many subjects to the library at once, from a subjects table."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QWidget

from warstation.common.progress import Progress
from warstation.common.wording import listed
from warstation.gui.importing.dialogs import ask_reading
from warstation.gui.library.adding import AddDialog, AddedSubjects
from warstation.gui.library.runs_table import RunsTable
from warstation.gui.widgets.basic import ElidedLabel, button, label
from warstation.gui.workers import Worker, run_action
from warstation.library.store import Library
from warstation.library.subject_table import RunEntry, run_events
from warstation.library.table_import import add_table
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import ReadOptions

_HOW = (
    "Type each subject's target markers, with commas between them. Leave the nontargets empty for "
    "all other stimulus markers. To fill several rows at once, select them and type."
)


class AddTableDialog(AddDialog):
    """The dialog that adds a table of subjects, each labelled by their own markers."""

    def __init__(self, parent: QWidget, library: Library) -> None:
        super().__init__(parent, library, "Add many subjects", "")
        self.runs, self.markers = RunsTable(with_markers=True), ElidedLabel(role="muted")
        self._options, self._worker = ReadOptions(), Worker(self)
        self.form.addRow("Task", self.task)
        reading = button("Reading options…", partial(run_action, self, self._change_reading))
        about = label(_HOW, "muted", wrap=True)
        self.lay_out("Labelled subjects", about, self.runs, self.markers, extra=reading)
        self.resize(860, 560)
        self.runs.table.currentCellChanged.connect(self._show_markers)
        self.runs.changed.connect(self._show_markers)
        self.finished.connect(self._worker.shutdown)

    def job(self) -> Callable[[Progress], AddedSubjects]:
        self._worker.shutdown()
        args = self.library, self.runs.entries(), self.task.currentText(), self._options

        def add(progress: Progress) -> AddedSubjects:
            added, notices, failures = add_table(*args, progress)
            if failures and not added:
                raise next(iter(failures.values()))
            left_out = [f"{name} was left out. {e.window_text()}" for name, e in failures.items()]
            return added, [*left_out, *notices]

        return add

    def _show_markers(self) -> None:
        if entry := self.runs.current():
            self._worker.start(
                partial(_markers_text, entry, self._options),
                self.markers.setText,
                lambda error: self.markers.setText(f"{entry.file.name}: {error.cause}"),
            )
        else:
            self.markers.setText("Select a row to see its markers.")

    def _change_reading(self) -> None:
        entry = self.runs.current() or self.runs.entries()[0]
        self._worker.shutdown()
        self._options = ask_reading(self, entry.file, self._options, None) or self._options
        self._show_markers()


def _markers_text(entry: RunEntry, options: ReadOptions, progress: Progress) -> str:
    (events,) = run_events(
        [entry], [read_recording(entry.file, options, progress)], lambda notice: None
    )
    counts = Counter(event.marker for event in events if event.is_stimulus)
    markers = (f"{m.removeprefix('Stimulus/')} ({n:,})" for m, n in sorted(counts.items()))
    return f"Markers of {entry.file.name}: {listed(markers, 40) or 'none'}"
