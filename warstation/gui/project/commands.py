"""The commands of a project. `ProjectController` enables them while one is open."""

from warstation.gui.command import ALWAYS, Command, Menus

MENUS: Menus = {
    "Project": (
        Command("add_subjects", "Add subjects…", (), ALWAYS),
        Command("remove_subject", "Remove this subject…", (), ALWAYS),
        None,
        Command("auto_all", "Auto-label all", (), ALWAYS),
        Command("export_all", "Export all…", (), ALWAYS),
        None,
        Command("close_project", "Close the project", (), ALWAYS),
    ),
    "Go": (
        Command("next_subject", "Next subject", ("Ctrl+Right",), ALWAYS),
        Command("previous_subject", "Previous subject", ("Ctrl+Left",), ALWAYS),
        Command("neediest_subject", "Subject most in need of a label", ("Ctrl+J",), ALWAYS),
    ),
}
NAMES = tuple(c.name for entries in MENUS.values() for c in entries if isinstance(c, Command))
