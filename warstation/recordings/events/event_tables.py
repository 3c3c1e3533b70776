"""Reading events from a table, and finding the run and sample that a row names."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Protocol

from warstation.common.errors import InputError
from warstation.common.wording import listed, shortened
from warstation.recordings.events.markers import code_text, is_stimulus
from warstation.recordings.recording import Event
from warstation.recordings.tabular.numerals import is_number
from warstation.recordings.tabular.tables import Table, TableRow, read_table

_MARKER_COLUMNS = (
    "trial_type", "marker", "value", "event", "event_type", "type", "code", "trigger",
    "condition", "stimulus", "description",
)  # fmt: skip
_PICTURE_COLUMNS = ("stim_file", "picture", "image")
COLUMNS = ("onset", "sample", "duration", "file", *_MARKER_COLUMNS, *_PICTURE_COLUMNS)


class TableRun(Protocol):
    """What `locate` needs of a `Recording`."""

    @property
    def path(self) -> Path: ...
    @property
    def sfreq(self) -> float: ...
    @property
    def n_samples(self) -> int: ...


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\u00a0", " ").casefold()


def runs_named(name: str, recordings: Sequence[TableRun]) -> list[int]:
    """The runs that a cell names, with or without folders and ending."""
    # This kind of path takes both slashes, wherever the table was written.
    parts = tuple(map(_folded, PureWindowsPath(name).parts))
    paths = [tuple(map(_folded, run.path.absolute().parts)) for run in recordings]
    return (
        [i for i, path in enumerate(paths) if path[-len(parts) :] == parts]
        or [i for i, path in enumerate(paths) if path[-1:] == parts[-1:]]
        or [i for i, path in enumerate(paths) if (Path(path[-1]).stem,) == parts[-1:]]
    )


def _run_of(row: TableRow, recordings: Sequence[TableRun]) -> int:
    """The one run that a row's `file` names."""
    name = row.text("file")
    if not name and len(recordings) == 1:
        return 0
    names = [recording.path.name for recording in recordings]
    if not name:
        raise row.error(
            f"it does not say which of the {len(names)} runs it belongs to",
            f"Add a column 'file' with the recording's name: {listed(names)}.",
        )
    if len(matches := runs_named(name, recordings)) == 1:
        return matches[0]
    if matches:
        raise row.error(
            f"{len(matches)} of the runs are named '{shortened(name, 80)}'",
            "Put the folder before the name, or give the recordings different names.",
        )
    raise row.error(
        f"it is about '{shortened(name, 80)}', which is not among the recordings",
        f"Write one of these in its 'file' column: {listed(names)}.",
    )


def row_sample(row: TableRow, sfreq: float) -> int | None:
    """The sample that a row gives, which may lie outside the recording."""
    onset, sample = row.number("onset"), row.number("sample")
    if onset is not None:
        exact = max(-1e18, min(onset * sfreq, 1e18))
        # A spreadsheet may have rounded the onset. A sample that is far from it is at another rate.
        if sample is None or abs(sample - exact) > max(0.5, 0.0051 * sfreq):
            return round(exact)
        if abs(sample - exact) > 0.5 and abs(exact - round(exact)) < 0.01:
            return round(exact)
    if sample is not None and not sample.is_integer() and onset is None:
        raise row.error(
            f"the sample {sample:g} is not a whole number",
            "Name the column 'onset' if it holds seconds.",
        )
    return None if sample is None else round(sample)


def locate(row: TableRow, recordings: Sequence[TableRun]) -> tuple[int, int]:
    """The run and the 0-based sample that a row names by `onset` or `sample`, and `file`."""
    index = _run_of(row, recordings)
    run = recordings[index]
    sample = row_sample(row, run.sfreq)
    if sample is None:
        raise row.error("it has no onset and no sample", "Fill one in, or remove the row.")
    if not 0 <= sample <= run.n_samples:
        raise _outside(row, run)
    return index, min(sample, run.n_samples - 1)


def _outside(row: TableRow, run: TableRun) -> InputError:
    onset, duration = row.number("onset"), run.n_samples / run.sfreq
    if onset is None:
        return row.error(
            f"sample {row.text('sample')} lies outside {run.path.name}, which has "
            f"{run.n_samples:,} samples",
            "Count samples from 0, at the recording's own rate.",
        )
    cause = (
        f"the onset {row.text('onset')} lies outside {run.path.name}, which lasts {duration:g} s"
    )
    if 2 * duration < onset <= 1000 * duration or (
        onset.is_integer() and 0 < onset <= 2 * duration
    ):
        cause += "; the onsets may be in milliseconds"
    elif onset > 1000 * duration:
        cause += "; the table and the signal are on clocks that do not overlap"
    return row.error(cause, "Give onsets in seconds from the recording's first sample.")


def marker_column(table: Table) -> str:
    """The first of the usual columns that names any event."""
    present = (name for name in _MARKER_COLUMNS if name in table.columns)
    return next((name for name in present if any(_value(row, name) for row in table.rows)), "")


def _value(row: TableRow, column: str) -> str:
    text = row.text(column)
    return "" if text.lower() == "n/a" else text


def row_event(row: TableRow, sample: int, column: str) -> Event:
    """A row's event, with its marker from `column` or else from another of the usual ones."""
    texts = (_value(row, name) for name in (column, *_MARKER_COLUMNS))
    marker = next(filter(None, texts), "event")
    if marker.endswith((".0", ",0")) and is_number(marker[:-2]) and marker[:-2].isdecimal():
        marker = code_text(int(marker[:-2]))
    event = Event(sample, marker, is_stimulus(marker))
    name = next(filter(None, (_value(row, name) for name in _PICTURE_COLUMNS)), "")
    return replace(event, picture=_picture(row.path, name)) if name else event


def _picture(table: Path, name: str) -> str:
    """Where a stimulus file is: beside the table, or in a `stimuli` folder there or above."""
    relative = Path(name.replace("\\", "/"))
    # Merely looking for a file on another computer would contact it.
    if str(relative).startswith(("//", "\\\\")):
        return ""
    folder = table.absolute().parent
    places = [folder, *(parent / "stimuli" for parent in (folder, *folder.parents[:3]))]
    try:
        base = next((place for place in places if (place / relative).is_file()), folder)
    except (OSError, ValueError):
        return ""
    return str(base / relative)


def check_times(table: Table) -> None:
    """Refuse a table that has neither an `onset` nor a `sample` column."""
    if not {"onset", "sample"} & set(table.columns):
        raise InputError(
            table.path,
            f"it has no column 'onset' or 'sample' (its columns: {listed(table.columns)})",
            "Name the column of times 'onset', in seconds from the recording's first sample.",
        )


def read_events(
    path: Path,
    recordings: Sequence[TableRun],
    notify: Callable[[str], object] = lambda notice: None,
) -> list[tuple[Event, ...]]:
    """The events of each run, in time order, from a table with `onset` or `sample`."""
    table = read_table(path, COLUMNS)
    check_times(table)
    if not table.rows:
        raise InputError(path, "it has a header but no events", "Give it a row for each event.")
    for notice in table.notices:
        notify(notice)
    column = marker_column(table)
    runs: list[list[Event]] = [[] for _ in recordings]
    for row in table.rows:
        run, sample = locate(row, recordings)
        runs[run].append(row_event(row, sample, column))
    return [tuple(sorted(events, key=lambda event: event.sample)) for events in runs]
