"""Writing the list, or a reel, to a file that the operator chooses."""

from pathlib import Path

from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.common.wording import counted, listed
from warstation.gui.highlights.model import HighlightsModel
from warstation.gui.session.opening import or_cancel
from warstation.gui.widgets.basic import ask, choose_destination
from warstation.gui.workers import run_modal
from warstation.highlights import exports, reel
from warstation.labelling.exports.formats import check_destination


def export_list(parent: QWidget, model: HighlightsModel, kind: str) -> str:
    """Export up-to-date moments in one of `exports.FORMATS`, and say what was written."""
    moments, recordings, videos = model.wait_for_moments(parent), model.recordings, model.videos
    if not moments:
        raise InputError("Highlights", "the list is empty", "Mark some highlights first.")
    title, ending = exports.FORMATS[kind]
    chosen = path = _choose(parent, model, title, ending)
    if kind == "annotations" and not path.name.endswith(("annot.fif", "annot.txt")):
        path = path.with_name(path.stem + ending)
    files = exports.destinations(path, kind, [one.path for one in recordings], _inputs(model))
    if there := [file.name for file in files if file.exists() and file != chosen]:
        or_cancel(ask(parent, f"This would replace {listed(there)}.", ["Replace"]))
    run_modal(
        parent, "Exporting", lambda _: exports.export(files, kind, moments, recordings, videos)
    )
    names = listed((file.name for file in files), 3)
    return f"Wrote {counted(len(moments), 'moment')} to {names} in {path.parent}"


def export_reel(parent: QWidget, model: HighlightsModel) -> str:
    """Cut the marked and confirmed moments into one video, and say what was written."""
    mine = [moment for moment in model.wait_for_moments(parent) if moment.mark]
    if not (parts := reel.clips(mine, model.videos)):
        raise InputError(
            "Highlight reel",
            "no highlight of yours lies in a video",
            "Choose the video, and mark or confirm some moments.",
        )
    path = _choose(parent, model, "Highlight reel", ".mp4")
    if path.suffix.lower() != ".mp4":
        raise InputError(path, "a reel is an MP4 video", "End its name in .mp4.")
    check_destination(path, [one.path for one in model.recordings], _inputs(model))
    seconds = run_modal(parent, "Cutting the reel", lambda p: reel.write_reel(path, parts, p))
    return f"Wrote {seconds:.0f} s of highlights to {path}"


def _inputs(model: HighlightsModel) -> list[Path]:
    session_model, videos = model.session_model, [video.path for video in model.videos.values()]
    return [session_model.session.path, *map(Path, session_model.view_state.inputs), *videos]


def _choose(parent: QWidget, model: HighlightsModel, title: str, ending: str) -> Path:
    state, first = model.session_model.view_state, model.recordings[0].path
    folder = Path(state.exports or (Path.home() if state.demo else first.parent))
    suggested = folder / f"{first.stem}_highlights{ending}"
    kinds = f"{title} (*{suggested.suffix})"
    path = or_cancel(choose_destination(parent, f"Export: {title}", kinds, suggested))
    model.session_model.update_view_state(exports=str(path.parent))
    return path
