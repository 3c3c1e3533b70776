"""The labels CSV: one row for every selected event."""

import csv
import io
from dataclasses import fields
from pathlib import Path

from warstation.common.files import escape_cell, write_text
from warstation.labelling.labelling_result import LabellingResult, LabelRow

COLUMNS = tuple(field.name for field in fields(LabelRow))


def write_labels_csv(path: Path, result: LabellingResult) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    writer.writerows([cell(getattr(row, name)) for name in COLUMNS] for row in result.rows())
    write_text(path, text.getvalue())


def cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return escape_cell(value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
