"""Opening the simulated study, or the simulated match, as a session."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QWidget

from warstation.common.progress import Progress
from warstation.epochs.stimuli import EventSelection
from warstation.gui import lazy_imports
from warstation.gui.preferences import Preferences
from warstation.gui.session import opening
from warstation.gui.session.view_state import ViewState
from warstation.gui.workers import run_modal
from warstation.labelling.session.session_file import NotSaved
from warstation.labelling.settings import Settings

if TYPE_CHECKING:
    from warstation.demo.game import Game
    from warstation.demo.study import Demo
    from warstation.gui.main_window import MainWindow

_GAME_HINT = (
    "This match and its viewer's EEG are simulated, and the goals are the highlights. Press ↓ to "
    "play the best moment, then T if it is a goal and N if not."
)


def open_demo(
    parent: QWidget, preferences: Preferences, folder: Path | None, headset: str, seed: int
) -> opening.OpenedSession:
    """Open the demo's session.

    Its library and its sessions stay in the demo's folder, apart from the operator's own.
    """

    def make(progress: Progress) -> "Demo":
        lazy_imports.load(lazy_imports.CONTROLLER, progress)
        from warstation.demo.study import prepare

        return prepare(folder, headset, seed, progress)

    demo = run_modal(parent, "Simulating a study", make)
    if earlier := opening.earlier_session(parent, preferences, [demo.recording]):
        return opening.open_session(parent, earlier)
    from warstation.recordings.events.event_tables import read_events

    session, subject_epochs = opening.open_recordings(
        parent,
        [demo.recording],
        Settings(library=str(demo.library)),
        lambda recordings: EventSelection(table=tuple(read_events(demo.events, recordings))),
        demo.folder,
    )
    hint = (
        f"This study is simulated. {demo.hint} Press T or N for about twenty epochs, then A to "
        "auto-label the rest."
    )
    state = ViewState(demo=True, blind=True, hint=hint, inputs=(str(demo.events),))
    with suppress(NotSaved):  # The window finds the session unsaved, and says so.
        session.set_view(**state.changes_from(session.view))
    return session, subject_epochs


def open_game(
    window: "MainWindow", folder: Path | None = None, headset: str = "abm", seed: int = 0
) -> None:
    """Show the simulated match, which has no markers, beside its video."""

    def make(progress: Progress) -> "Game":
        lazy_imports.load((*lazy_imports.CONTROLLER, "warstation.demo.game"), progress)
        from warstation.demo.game import prepare_game

        return prepare_game(folder, headset, seed, progress)

    if window.controller and window.controller.session_model.view_state.demo:
        window.close_session()
    if not window.confirm_close():
        return
    game = run_modal(window, "Simulating a match", make)
    if earlier := opening.earlier_session(window, window.preferences, [game.recording]):
        return window.set_session(opening.open_session(window, earlier))
    from warstation.demo.game import OFFSET

    settings = Settings(library=str(game.library), exclude=(game.viewer,))
    session, subject_epochs = opening.open_recordings(
        window, [game.recording], settings, lambda _: EventSelection(), game.recording.parent
    )
    state = ViewState(demo=True, hint=_GAME_HINT, videos={"0": (str(game.video), OFFSET)})
    with suppress(NotSaved):  # The window finds the session unsaved, and says so.
        session.set_view(**state.changes_from(session.view))
    window.set_session((session, subject_epochs))
