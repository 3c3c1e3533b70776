"""The base of the dialogs that add subjects, and the dialog that adds the open session."""

from collections.abc import Callable, Mapping, Sequence

from PyQt6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from warstation.common.errors import Cancelled, InputError
from warstation.common.progress import Progress
from warstation.common.wording import counted
from warstation.epochs.runs import Run
from warstation.epochs.stimuli import EventKey
from warstation.gui.widgets.basic import (
    ElidedLabel,
    Part,
    button,
    column,
    label,
    plain_tooltip,
    row,
    show_error,
)
from warstation.gui.workers import run_modal
from warstation.library.importing import add_runs
from warstation.library.store import Library
from warstation.library.subject import Subject

AddedSubjects = tuple[list[Subject], list[str]]
"""The new subjects, and notices."""
_FEW = 10


class AddDialog(QDialog):
    """A dialog that runs its `job` when accepted, and keeps its choices open if that fails."""

    def __init__(
        self,
        parent: QWidget | None,
        library: Library,
        title: str,
        name: str,
        channels: Sequence[str] = (),
    ) -> None:
        """The task is prefilled only from subjects who were recorded on these same `channels`."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.library = library
        self.added: AddedSubjects = [], []
        self.name, self.task = QLineEdit(name), QComboBox()
        self.task.setEditable(True)
        subjects = library.subjects()
        tasks = sorted({subject.task for subject in subjects} - {""})
        alike = {s.task for s in subjects if set(s.runs[0].channels) == set(channels)} - {""}
        self.task.addItems(tasks)
        self.task.setCurrentIndex(tasks.index(min(alike)) if len(alike) == 1 else -1)
        self.task.setToolTip(
            plain_tooltip("The experiment. Subjects of different tasks are not mixed.")
        )
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.ok = button("Add to the library", self.accept, "primary")
        self.ok.setDefault(True)

    def lay_out(self, heading: str, about: QWidget, *body: Part, extra: Part = None) -> None:
        top = column(ElidedLabel(heading, "heading"), about, spacing=2)
        buttons = row(extra, None, button("Cancel", self.reject), self.ok)
        self.setLayout(column(top, self.form, *body, buttons, margin=16, spacing=10))
        self.setMinimumWidth(520)
        self.name.setFocus()

    def job(self) -> Callable[[Progress], AddedSubjects]:
        """Return the worker job that adds the subjects, with the choices as they stand."""
        raise NotImplementedError

    def accept(self) -> None:
        library = self.library

        def add(progress: Progress) -> AddedSubjects:
            subjects, notices = job(progress)
            cautions = [f"{s.name}: {text}" for s in subjects for text in library.cautions(s)]
            return subjects, [*cautions, *notices]

        try:
            job = self.job()
            self.added = run_modal(self, "Adding to the library", add)
        except InputError as error:
            show_error(self, error)
        except Cancelled:
            pass
        else:
            super().accept()


class AddSessionDialog(AddDialog):
    """The dialog that adds the open session's manual labels to the library."""

    def __init__(
        self,
        parent: QWidget | None,
        library: Library,
        runs: Sequence[Run],
        labels: Mapping[EventKey, int],
    ) -> None:
        super().__init__(
            parent, library, "Add this subject", runs[0].recording.path.stem, runs[0].trace.channels
        )
        self._runs, self._labels = runs, {key: y for key, y in labels.items() if y >= 0}
        targets = sum(self._labels.values())
        others = len(self._labels) - targets
        about = (
            f"Your {counted(targets, 'target')} and {counted(others, 'nontarget')} are stored with "
            "a copy of the signal. Automatic labels are not."
        )
        if not (targets and others):
            advice = "A source needs both targets and nontargets: label some of each first."
            self.ok.setEnabled(False)
        else:
            advice = "So few labels make a weak source." if min(targets, others) < _FEW else ""
        self.form.addRow("Name", self.name)
        self.form.addRow("Task", self.task)
        body = [label(advice, "warning", wrap=True)] if advice else []
        self.lay_out(runs[0].recording.path.name, label(about, "muted", wrap=True), *body)

    def job(self) -> Callable[[Progress], AddedSubjects]:
        args = self.library, self._runs, self._labels, self.name.text(), self.task.currentText()
        return lambda progress: ([add_runs(*args)], [])
