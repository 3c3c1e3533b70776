"""A table of labels for several subjects."""

import csv
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from warstation.common.errors import InputError
from warstation.common.wording import listed, shortened
from warstation.epochs.stimuli import EventKey
from warstation.labelling.label_tables import read_labels
from warstation.labelling.labels import Labels
from warstation.recordings.recording import Recording
from warstation.recordings.tabular.tables import TableRow, read_table

_TEXTS, _NUMBERS = ("label", "file", "origin"), ("epoch", "onset", "sample")


class LabelTable:
    """A table of labels with a column `subject`, in which every row names one of `subjects`."""

    def __init__(self, path: Path, subjects: Collection[str]) -> None:
        self.path = path
        table = read_table(path, ("subject", *_TEXTS, *_NUMBERS))
        if not ({"subject", "label"} <= set(table.columns) and {*_NUMBERS} & {*table.columns}):
            raise InputError(
                path,
                "the labels of several subjects need the columns 'subject', 'label' and one of "
                f"'epoch', 'onset' or 'sample', but its columns are {listed(table.columns)}",
                "Name the columns so in its first row.",
            )
        self._rows: dict[str, list[TableRow]] = {name: [] for name in subjects}
        for row in table.rows:
            if (name := " ".join(row.text("subject").split())) not in self._rows:
                raise row.error(
                    f"there is no subject '{shortened(name)}'", f"Write one of: {listed(subjects)}."
                )
            self._rows[name].append(row)

    def labels(
        self,
        subject: str,
        recordings: Sequence[Recording],
        keys: Sequence[EventKey],
        notify: Callable[[str], object],
    ) -> Labels:
        """One subject's labels, read by `read_labels` from a copy with only that subject's rows."""
        if not (rows := {row.line: row for row in self._rows[subject]}):
            return {}
        with TemporaryDirectory() as folder:
            copy = Path(folder) / f"{self.path.stem}.csv"
            with copy.open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file)
                writer.writerow((*_TEXTS, *_NUMBERS))
                for line in range(2, max(rows) + 1):  # Each row keeps its number, for messages.
                    row = rows.get(line)
                    writer.writerow(_cells(row) if row else ())
            try:
                labels, notices = read_labels(copy, recordings, keys)
            except InputError as error:
                raise InputError(self.path, error.cause, error.remedy) from error
        for notice in notices:
            notify(notice.replace(copy.name, self.path.name, 1))
        return labels


def _cells(row: TableRow) -> list[str]:
    numbers = (row.number(column) for column in _NUMBERS)
    return [*map(row.text, _TEXTS), *("" if n is None else f"{n:.15g}" for n in numbers)]
