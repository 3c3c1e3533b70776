"""The simulated study, as a session that is ready to label."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWidget

from warstation.common.progress import Progress
from warstation.epochs.stimuli import Selection
from warstation.gui import loading, opening
from warstation.gui.preferences import Preferences
from warstation.gui.work import run_modal
from warstation.labelling.session_file import NotSaved
from warstation.labelling.settings import Settings

if TYPE_CHECKING:
    from warstation.demo.study import Demo


def open_demo(
    parent: QWidget, preferences: Preferences, folder: Path | None, headset: str, seed: int
) -> opening.Opened:
    """Its library and its sessions stay in the demo's folder, apart from the operator's own."""

    def make(progress: Progress) -> "Demo":
        loading.load(loading.WORKSPACE, progress)
        from warstation.demo.study import prepare

        return prepare(folder, headset, seed, progress)

    demo = run_modal(parent, "Simulating a study", make)
    if earlier := opening.earlier_session(parent, preferences, [demo.recording]):
        return opening.open_session(parent, earlier)
    from warstation.recordings.event_tables import read_events

    session, material = opening.open_recordings(
        parent,
        [demo.recording],
        Settings(library=str(demo.library)),
        lambda recordings: Selection(table=tuple(read_events(demo.events, recordings))),
        demo.folder,
    )
    hint = (
        f"This study is simulated. {demo.hint} Press T or N for about twenty epochs, then A to "
        "auto-label the rest."
    )
    session.view |= {"demo": True, "blind": True, "hint": hint, "inputs": [str(demo.events)]}
    with suppress(NotSaved):  # The window finds the session unsaved, and says so.
        session.set_view()
    return session, material
