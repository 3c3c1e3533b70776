"""The one way in to every export, which also keeps them off the files that they came from."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from warstation.common.errors import InputError
from warstation.labelling.exports.labels_csv import write_labels_csv
from warstation.labelling.result import Result
from warstation.recordings.reader import companions


def check_destination(path: Path, recordings: Sequence[Path], others: Iterable[Path] = ()) -> None:
    """Refuse a recording, any file read with it, or one of `others`, under any of its names."""
    inputs = [*recordings, *(file for main in recordings for file in companions(main)), *others]
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError(
            path,
            "it is one of the files being read, and is never written to",
            "Choose another name.",
        )


def export(path: Path, result: Result, others: Iterable[Path] = ()) -> None:
    check_destination(path, [run.recording.path for run in result.material.runs], others)
    write_labels_csv(path, result)
