"""The table of commands, from which the menus, the shortcuts and the help are made."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QPushButton

from warstation.gui.command import ALWAYS, LABELLING, SESSION, Command, Menus
from warstation.gui.highlights import commands as highlight_commands
from warstation.gui.project import commands as project_commands
from warstation.gui.review import commands as review_commands
from warstation.gui.widgets.basic import button
from warstation.gui.workers import run_action

_FEATURES = (review_commands.MENUS, project_commands.MENUS, highlight_commands.MENUS)
"""The tables of the features that declare their own commands."""
_CORE: Menus = {
    "File": (
        Command("open", "Open recordings, a session or a project…", ("Ctrl+O",), ALWAYS),
        "Open recent",
        Command("new_project", "New project…", ("Ctrl+N",), ALWAYS),
        Command("demo", "Open the simulated demo", (), ALWAYS),
        Command("demo_project", "Open the simulated project", (), ALWAYS),
        None,
        Command("export", "Export the labels CSV…", ("Ctrl+E",)),
        "Export as",
        Command("to_library", "Add my labels to the library…"),
        None,
        Command("save_as", "Save the session as…", ("Ctrl+S",)),
        Command("close", "Close the session", ("Ctrl+W",)),
        Command("quit", "Quit", ("Ctrl+Q",), ALWAYS),
    ),
    "Label": (
        Command("target", "Target", ("T", "1"), LABELLING),
        Command("nontarget", "Nontarget", ("N", "0"), LABELLING),
        Command("exclude", "Exclude", ("X",), LABELLING),
        Command("clear", "Clear the label", ("C", "Del"), LABELLING),
        None,
        Command("undo", "Undo", ("Ctrl+Z",), LABELLING, auto_repeat=True),
        Command("redo", "Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), LABELLING, auto_repeat=True),
        None,
        Command("auto", "Auto-label", ("A",)),
        Command("follow", "Auto-label after every label", ("F",), LABELLING, checkable=True),
        None,
        Command("from_table", "Take labels from a table…"),
        Command("from_markers", "Take labels from the markers…"),
        Command("compare", "Compare with the markers…"),
    ),
    "Go": (
        Command("skip", "Skip", ("Space", "S"), LABELLING, auto_repeat=True),
        Command(
            "back", "Back to the last epoch seen", ("Backspace", "B"), LABELLING, auto_repeat=True
        ),
        Command("earlier", "Earlier epoch", ("Left",), LABELLING, auto_repeat=True),
        Command("later", "Later epoch", ("Right",), LABELLING, auto_repeat=True),
        Command("go_to", "Go to epoch…", ("Ctrl+G",), LABELLING),
    ),
    "View": (
        Command("butterfly", "Butterfly traces", ("V",), LABELLING, checkable=True),
        Command("averages", "Class averages behind", ("G",), LABELLING, checkable=True),
        Command("larger", "Larger traces", ("+", "="), LABELLING, auto_repeat=True),
        Command("smaller", "Smaller traces", ("-",), LABELLING, auto_repeat=True),
        Command("channels", "Channels shown…", (), LABELLING),
        Command("channels_up", "Scroll the channels up", ("Alt+Up",), LABELLING, auto_repeat=True),
        Command(
            "channels_down", "Scroll the channels down", ("Alt+Down",), LABELLING, auto_repeat=True
        ),
        Command("blind", "Hide marker names", ("H",), LABELLING, checkable=True),
        None,
        Command("zoom_in", "Zoom the timeline in", ("]",), LABELLING, auto_repeat=True),
        Command("zoom_out", "Zoom the timeline out", ("[",), LABELLING, auto_repeat=True),
        Command("zoom_all", "Show the whole timeline", (), LABELLING),
        None,
        "Theme",
    ),
    "Set-up": (
        Command("events", "Events that give epochs…"),
        Command("add_epochs", "Add epochs by clicking the timeline", (), LABELLING, checkable=True),
        Command("remove_epoch", "Remove this added epoch", (), LABELLING),
        Command("mark_spans", "Mark bad spans on the timeline", ("M",), LABELLING, checkable=True),
        None,
        Command("video", "Show a video…", (), LABELLING),
        Command("no_video", "Remove the video", (), LABELLING),
        None,
        Command("settings", "Method, filter, artefacts and sources…", ("Ctrl+,",)),
        Command("reading", "Unit, channel names and profile…"),
        Command("library", "Use another library folder…", (), ALWAYS),
    ),
    "Help": (
        Command("keys", "Keys", ("F1", "?"), ALWAYS),
        Command("notices", "Notices about this session"),
        Command("about", "About warstation", (), ALWAYS),
    ),
}


def _merged(core: Menus, *features: Menus) -> Menus:
    """A feature's entries end a menu that exists, and its new menus come before the last."""
    menus = dict(core)
    for feature in features:
        for title, entries in feature.items():
            menus[title] = (*menus[title], None, *entries) if title in menus else entries
    last = next(reversed(core))
    menus[last] = menus.pop(last)
    return menus


MENUS = _merged(_CORE, *_FEATURES)
COMMANDS = {c.name: c for entries in MENUS.values() for c in entries if isinstance(c, Command)}


class Commands:
    """A window's QActions, one for each `Command`, with the handlers that are bound to them."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._handlers: dict[str, Callable[..., object]] = {}
        self._disabled: set[str] = set()
        self._level = ALWAYS
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        for title, entries in MENUS.items():
            menu = window.menuBar().addMenu(f"&{title}")
            for entry in entries:
                if entry is None:
                    menu.addSeparator()
                elif isinstance(entry, str):
                    self.submenus[entry] = menu.addMenu(entry)
                else:
                    menu.addAction(self._action(entry))

    def bind(self, **handlers: Callable[..., object]) -> None:
        """Set handlers by command name. A checkable command's handler is given its new state."""
        self._handlers |= handlers

    def provide(self, **handlers: Callable[..., object]) -> None:
        """Bind and enable commands that work only until `withdraw`, such as a project's."""
        self.bind(**handlers)
        self.set_enabled(**dict.fromkeys(handlers, True))

    def withdraw(self, *names: str) -> None:
        """Disable commands, and let go of their handlers."""
        self.bind(**dict.fromkeys(names, lambda *checked: None))
        self.set_enabled(**dict.fromkeys(names, False))

    def release_session(self) -> None:
        """Drop the handlers that belong to the session being closed."""
        self._handlers = {n: h for n, h in self._handlers.items() if COMMANDS[n].needs == ALWAYS}
        self._disabled = {name for name in self._disabled if COMMANDS[name].needs == ALWAYS}

    def set_level(self, level: int) -> None:
        """Enable the commands that need no more than `level`."""
        self._level = level
        self.submenus["Export as"].setEnabled(level >= SESSION)
        self.set_enabled(**{name: name not in self._disabled for name in COMMANDS})

    def set_enabled(self, **enabled: bool) -> None:
        """Enable or disable commands by name, such as Undo with nothing to undo."""
        for name, is_enabled in enabled.items():
            (self._disabled.discard if is_enabled else self._disabled.add)(name)
            self.actions[name].setEnabled(is_enabled and COMMANDS[name].needs <= self._level)

    def button(self, name: str, text: str = "", role: str = "") -> QPushButton:
        """Return a button that triggers a command, and that takes no focus from a click."""
        command, action = COMMANDS[name], self.actions[name]
        keys = f" ({command.key_text()})" if command.keys else ""
        widget = button(text or command.text, action.trigger, role, command.text.rstrip("…") + keys)
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        widget.setAccessibleName(command.text)
        widget.setCheckable(command.checkable)
        widget.setChecked(action.isChecked())
        widget.setEnabled(action.isEnabled())
        action.toggled.connect(widget.setChecked)
        action.enabledChanged.connect(widget.setEnabled)
        return widget

    def _action(self, command: Command) -> QAction:
        action = self.actions[command.name] = QAction(command.text, self._window)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setAutoRepeat(command.auto_repeat)
        action.setCheckable(command.checkable)
        roles = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}
        action.setMenuRole(roles.get(command.name, QAction.MenuRole.NoRole))
        action.triggered.connect(partial(self._run, command))
        return action

    def _run(self, command: Command, checked: bool = False) -> None:
        handler = self._handlers[command.name]
        run_action(self._window, partial(handler, checked) if command.checkable else handler)
