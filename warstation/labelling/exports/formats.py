"""The export formats, and the checks that keep an export from replacing its own inputs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from warstation.common.errors import InputError
from warstation.common.files import check_writable
from warstation.labelling.exports import annotations, bids_events
from warstation.labelling.exports.labels_csv import write_labels_csv
from warstation.labelling.labelling_result import LabellingResult, LabelRow
from warstation.labelling.session.session_file import SUFFIX
from warstation.recordings.formats.bids import described_by
from warstation.recordings.reader import companions


class Format(NamedTuple):
    """One export format."""

    title: str
    ending: str


FORMATS = {
    "csv": Format("Labels CSV", ".csv"),
    "bids": Format("BIDS events", "_events.tsv"),
    "annotations": Format("MNE annotations", "-annot.fif"),
    "report": Format("HTML report", ".html"),
}
_ENDINGS = {
    "bids": ("_events.tsv", ".tsv"),
    "annotations": ("-annot.fif", "_annot.fif", "-annot.txt", "_annot.txt"),
    "report": (".html", ".htm"),
}
_SIGNAL_FILE = re.compile(
    r".*\.(edf|bdf|gdf|vhdr|vmrk|eeg|set|fdt|xdf|cnt|raw|mat|np[yz]|(?<!annot\.)fif(\.gz)?)",
    re.IGNORECASE | re.DOTALL,
)
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def kind_of(path: Path) -> str:
    """The format that a name's ending asks for."""
    named = {".tsv": "bids", ".fif": "annotations", ".html": "report", ".htm": "report"}
    return "annotations" if path.name.endswith("annot.txt") else named.get(path.suffix, "csv")


def destinations(path: Path, runs: int, kind: str | None = None) -> list[Path]:
    """Every file that `export` writes for this many runs."""
    kind = kind or kind_of(path)
    if kind == "csv":
        if path.suffix.lower() == SUFFIX:
            raise InputError(path, "a session is never written to by an export", "End it in .csv.")
        if path.name == "-" or path.suffix.lower() in _WORKBOOKS:
            raise InputError(path, "that is no name for a CSV file", "End its name in .csv.")
        return [path]
    ending = next((end for end in _ENDINGS[kind] if path.name.endswith(end)), None)
    if ending is None:
        title, usual = FORMATS[kind]
        raise InputError(
            path, f"other programs would not know it for {title}", f"End its name in {usual}."
        )
    files = [path]
    if runs > 1 and kind != "report":
        stem = re.sub(r"_run-\d+$", "", path.name.removesuffix(ending))
        files = [path.with_name(f"{stem}_run-{run}{ending}") for run in range(1, runs + 1)]
    if kind == "bids":
        return [file for table in files for file in (table, table.with_suffix(".json"))]
    return files


def check_destination(path: Path, recordings: Sequence[Path], others: Iterable[Path] = ()) -> None:
    """Refuse a recording, any file read with it, or one of `others`, under any of its names."""
    check_writable(path)
    if path.exists():
        _check_not_read(path, recordings, others)
    if recording := described_by(path, recordings):
        raise InputError(
            path,
            f"BIDS tools would read it as the own table of {recording.name}",
            "Save it in another folder, such as the data set's derivatives.",
        )


def _check_not_read(path: Path, recordings: Sequence[Path], others: Iterable[Path]) -> None:
    read = [*recordings, *(file for main in recordings for file in companions(main)), *others]
    sidecars = [file.with_suffix(".json") for file in read if file.name]
    if any(file.exists() and path.samefile(file) for file in (*read, *sidecars)):
        raise InputError(
            path,
            "it is one of the files being read, and is never written to",
            "Choose another name.",
        )
    if _SIGNAL_FILE.fullmatch(path.name):
        raise InputError(path, "it is a recording, and is never written to", "Choose another name.")


def export(
    path: Path,
    result: LabellingResult,
    others: Iterable[Path] = (),
    kind: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write the `destinations`, and return them. `others` are inputs that must not be replaced.

    Naming `path` is the word to replace it. A sidecar or a run's file needs `overwrite`.
    """
    kind, others = kind or kind_of(path), list(others)
    recordings = [run.recording for run in result.subject_epochs.runs]
    files = destinations(path, len(recordings), kind)
    for file in files:
        check_destination(file, [recording.path for recording in recordings], others)
        if file != path and file.exists() and not overwrite:
            raise InputError(file, "it exists already", "Choose another name, or move that file.")
    if kind == "csv":
        write_labels_csv(path, result)
    elif kind == "report":
        from warstation.labelling.exports.report import write_report

        write_report(path, result)
    elif kind == "bids":
        for table, sidecar, rows in zip(files[::2], files[1::2], _by_run(result), strict=True):
            bids_events.write_events(table, rows)
            bids_events.write_sidecar(sidecar, result)
    else:
        runs = list(zip(files, _by_run(result), recordings, strict=True))
        for run in runs:
            annotations.check_precision(*run)
        for run in runs:
            annotations.write_annotations(*run)
    return files


def _by_run(result: LabellingResult) -> list[list[LabelRow]]:
    runs: list[list[LabelRow]] = [[] for _ in result.subject_epochs.runs]
    for stimulus, row in zip(result.subject_epochs.stimuli, result.rows(), strict=True):
        runs[stimulus.run].append(row)
    return runs
