"""A table of labels for several subjects."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from warstation.common.errors import InputError
from warstation.common.wording import listed, shortened
from warstation.epochs.stimuli import EventKey
from warstation.labelling.label_tables import COLUMNS, labels_in
from warstation.labelling.labels import Labels
from warstation.recordings.recording import Recording
from warstation.recordings.tabular.tables import TableRow, read_table

_PLACES = {"epoch", "onset", "sample"}


class LabelTable:
    """A table of labels with a column `subject`, in which every row names one of `subjects`."""

    def __init__(self, path: Path, subjects: Collection[str]) -> None:
        self.path = path
        table = read_table(path, ("subject", *COLUMNS))
        if not ({"subject", "label"} <= set(table.columns) and _PLACES & {*table.columns}):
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
        """One subject's labels."""
        labels, notices = labels_in(self._rows[subject], recordings, keys)
        for notice in notices:
            notify(f"{self.path.name}: {notice}")
        return labels
