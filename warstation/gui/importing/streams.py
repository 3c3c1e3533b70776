"""The choice among the streams of an XDF file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QAbstractItemView, QDialog, QWidget

from warstation.gui.widgets.basic import ElidedLabel, button, column, label, row
from warstation.gui.widgets.tables import cell, fit_columns, plain_table
from warstation.recordings.recording import NeedsStream, ReadOptions


class StreamDialog(QDialog):
    """A dialog that lists an XDF file's streams to choose from."""

    def __init__(self, parent: QWidget | None, error: NeedsStream) -> None:
        super().__init__(parent)
        self.setWindowTitle("Choose a stream")
        self.choices = dict(error.choices)
        holds = "EEG"
        if error.option == "marker_stream":
            holds = "markers"
            self.choices.setdefault("none", "Open the recording without markers")
        self.table = plain_table(("Stream", "Contents"))
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setRowCount(len(self.choices))
        for line, texts in enumerate(self.choices.items()):
            for place, text in enumerate(texts):
                self.table.setItem(line, place, cell(text))
        fit_columns(self.table, 280)
        self.table.selectRow(0)
        self.table.doubleClicked.connect(self.accept)
        ok = button("Use this stream", self.accept, "primary")
        ok.setDefault(True)
        heading = ElidedLabel(Path(error.where).name, "heading")
        question = label(f"Which stream holds the {holds}?")
        buttons = row(None, button("Cancel", self.reject), ok)
        self.setLayout(column(heading, question, self.table, buttons, margin=16, spacing=10))
        self.resize(680, 320)


def ask_stream(
    parent: QWidget | None, options: ReadOptions, error: NeedsStream
) -> ReadOptions | None:
    """Return `options` with the chosen stream, or None for Cancel."""
    dialog = StreamDialog(parent, error)
    agreed = dialog.exec()
    chosen: dict[str, Any] = {error.option: list(dialog.choices)[dialog.table.currentRow()]}
    dialog.deleteLater()
    return replace(options, **chosen) if agreed else None
