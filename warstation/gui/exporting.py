"""Writing a session's result to a file that the operator chooses."""

from pathlib import Path

from PyQt6.QtWidgets import QWidget

from warstation.gui.opening import given
from warstation.gui.widgets import ask, choose_destination
from warstation.gui.work import run_modal
from warstation.labelling.exports.formats import FORMATS, check_destination, destinations, export
from warstation.labelling.result import Result
from warstation.recordings.wording import listed


def export_result(
    parent: QWidget, result: Result, kind: str, folder: Path, inputs: list[Path]
) -> list[Path]:
    """The files written. `inputs`, like the recordings, are never replaced."""
    (title, ending), recordings = (
        FORMATS[kind],
        [run.recording.path for run in result.material.runs],
    )
    suggested = (
        folder / f"{recordings[0].stem}_{'report' if kind == 'report' else 'labels'}{ending}"
    )
    kinds = f"{title} (*{suggested.suffix})"
    path = given(choose_destination(parent, f"Export: {title}", kinds, suggested))
    unasked = []
    if kind == "annotations" and not path.name.endswith(("annot.fif", "annot.txt")):
        path = path.with_name(path.stem + ending)
        unasked.append(path)
    files = destinations(path, len(recordings), kind)
    for file in files:
        check_destination(file, recordings, inputs)
    if there := [file.name for file in files if file.exists() and (file != path or unasked)]:
        given(ask(parent, f"This would replace {listed(there)}.", ["Replace"]))
    return run_modal(parent, "Exporting", lambda _: export(path, result, inputs, kind, True))
