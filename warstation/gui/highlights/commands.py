"""The commands of the Highlights tab.

Many of its keys are the Label tab's too, so its actions hold them only while it is in front.
"""

from dataclasses import replace

from warstation.gui.command import ALWAYS, Command, Menus

_IN_TAB: tuple[Command | None, ...] = (
    Command("play", "Play or pause", ("Space",), ALWAYS),
    Command("frame_back", "One frame back", ("Left",), ALWAYS, auto_repeat=True),
    Command("frame_on", "One frame on", ("Right",), ALWAYS, auto_repeat=True),
    Command("jump_back", "Five seconds back", ("Shift+Left",), ALWAYS, auto_repeat=True),
    Command("jump_on", "Five seconds on", ("Shift+Right",), ALWAYS, auto_repeat=True),
    None,
    Command("mark_now", "Mark a highlight now", ("M",), ALWAYS),
    Command("nudge_back", "Nudge the mark earlier", (",",), ALWAYS, auto_repeat=True),
    Command("nudge_on", "Nudge the mark later", (".",), ALWAYS, auto_repeat=True),
    Command("confirm", "Confirm this moment", ("T", "1"), ALWAYS),
    Command("reject", "Reject this moment", ("N", "0"), ALWAYS),
    Command("unmark", "Clear the mark or answer", ("C", "Del"), ALWAYS),
    Command("undo_mark", "Undo", ("Ctrl+Z",), ALWAYS, auto_repeat=True),
    Command("redo_mark", "Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), ALWAYS, auto_repeat=True),
    None,
    Command("next_moment", "Play the next moment", ("Down",), ALWAYS, auto_repeat=True),
    Command("previous_moment", "Play the previous moment", ("Up",), ALWAYS, auto_repeat=True),
    Command("replay_moment", "Play this moment again", ("R",), ALWAYS),
    None,
    Command("search_from", "Search from here", ("I",), ALWAYS),
    Command("search_to", "Search up to here", ("O",), ALWAYS),
    Command("search_all", "Search everywhere", (), ALWAYS),
    None,
    Command("choose_video", "Choose the video…", (), ALWAYS),
    Command("match_video", "Match this frame to the EEG", (), ALWAYS, checkable=True),
    Command("export_annotations", "Export MNE annotations…", (), ALWAYS),
    Command("export_vtt", "Export WebVTT subtitles…", (), ALWAYS),
    Command("export_reel", "Cut a highlight reel…", (), ALWAYS),
)
MENUS: Menus = {
    "Moments": (
        *(command and replace(command, keys=()) for command in _IN_TAB),
        None,
        Command("demo_game", "Open the simulated match", (), ALWAYS),
    )
}
COMMANDS = tuple(command for command in _IN_TAB if command)
"""Those that need the tab, with their keys."""
NAMES = tuple(command.name for command in COMMANDS)
