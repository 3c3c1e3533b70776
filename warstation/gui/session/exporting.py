"""Writing a session's result to a file that the operator chooses."""

from pathlib import Path

from PyQt6.QtWidgets import QWidget

from warstation.common.wording import listed
from warstation.gui.session.opening import or_cancel
from warstation.gui.widgets.basic import ask, choose_destination
from warstation.gui.workers import run_modal
from warstation.labelling.exports.formats import FORMATS, check_destination, destinations, export
from warstation.labelling.labelling_result import LabellingResult


def export_result(
    parent: QWidget, result: LabellingResult, kind: str, folder: Path, inputs: list[Path]
) -> list[Path]:
    """Ask for a file name, export, and return the files written.

    `inputs`, like the recordings, are never replaced.
    """
    (title, ending), recordings = (
        FORMATS[kind],
        [run.recording.path for run in result.subject_epochs.runs],
    )
    suggested = (
        folder / f"{recordings[0].stem}_{'report' if kind == 'report' else 'labels'}{ending}"
    )
    kinds = f"{title} (*{suggested.suffix})"
    path = or_cancel(choose_destination(parent, f"Export: {title}", kinds, suggested))
    unasked = []
    if ending.endswith(".fif") and not path.name.endswith((ending[1:], "annot.txt")):
        path = path.with_name(path.stem + ending)
        unasked.append(path)
    files = destinations(path, len(recordings), kind)
    for file in files:
        check_destination(file, recordings, inputs)
    if there := [file.name for file in files if file.exists() and (file != path or unasked)]:
        or_cancel(ask(parent, f"This would replace {listed(there)}.", ["Replace"]))
    return run_modal(parent, "Exporting", lambda _: export(path, result, inputs, kind, True))
