"""The parts that dialogs share: a validating form, a check list and a spin box."""

from collections.abc import Collection, Mapping
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from warstation.common.errors import InputError
from warstation.gui.widgets.basic import Part, column, label, set_role


class FormDialog(QDialog):
    """A dialog that validates before it closes.

    Subclasses call `fill`, and override `value`, whose `InputError` keeps the dialog open.
    """

    def __init__(self, parent: QWidget | None, title: str, agree: str = "OK") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self._value: Any = None
        self._buttons = QDialogButtonBox()
        widget = self._buttons.addButton(agree, QDialogButtonBox.ButtonRole.AcceptRole)
        widget.setDefault(True)
        set_role(widget, "primary")
        cancel = self._buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
        cancel.setAutoDefault(False)  # Having once had the keyboard, it could keep Enter.
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)

    def fill(self, *parts: Part) -> None:
        """Lay out the parts above the problem line and the buttons."""
        self.setLayout(column(*parts, self.problem, self._buttons, margin=16, spacing=10))

    def value(self) -> Any:
        """Return what the fields say, or raise `InputError`."""
        raise NotImplementedError

    def answer(self) -> Any:
        """Show the dialog, and give its `value`, or None for Cancel."""
        self.exec()
        self.deleteLater()
        return self._value

    def show_problem(self, error: InputError) -> None:
        self.problem.setText(f"⚠ {error.window_text()}")
        self.problem.show()

    def accept(self) -> None:
        try:
            self._value = self.value()
        except InputError as error:
            self.show_problem(error)
        else:
            super().accept()


class CheckList(QListWidget):
    """A list of names with check boxes, each shown with its own text."""

    def __init__(self, texts: Mapping[str, str], ticked: Collection[str]) -> None:
        super().__init__()
        self.names = list(texts)
        self.setSpacing(2)
        for text in texts.values():
            self.addItem(QListWidgetItem(text))
        self.tick(ticked)

    def tick(self, names: Collection[str]) -> None:
        wanted = set(names)
        for row, name in enumerate(self.names):
            state = Qt.CheckState.Checked if name in wanted else Qt.CheckState.Unchecked
            self.item(row).setCheckState(state)

    def ticked(self) -> tuple[str, ...]:
        on = Qt.CheckState.Checked
        return tuple(n for row, n in enumerate(self.names) if self.item(row).checkState() == on)


def spin_box(value: float, low: float, high: float, step: float, unit: str) -> QDoubleSpinBox:
    """Return a spin box for a number with a unit."""
    widget = QDoubleSpinBox(minimum=low, maximum=high, singleStep=step, suffix=f" {unit}".rstrip())
    widget.setDecimals(2 if round(value, 2) == value else 4)
    widget.setValue(value)
    return widget
