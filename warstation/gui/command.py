"""`Command`: one menu item. A feature declares its own in a table like `commands.MENUS`."""

from dataclasses import dataclass

from PyQt6.QtGui import QKeySequence

ALWAYS, SESSION, LABELLING = range(3)
"""What a command needs in front: nothing, a tab that works on the session, or its Label tab."""


@dataclass(frozen=True)
class Command:
    """One menu item: its name in code, its text, its shortcuts and when it is enabled."""

    name: str
    text: str
    keys: tuple[str, ...] = ()
    needs: int = SESSION
    checkable: bool = False
    auto_repeat: bool = False
    """Whether holding its key does it again. A label never repeats."""

    def key_text(self, most: int = 2) -> str:
        """Return the first shortcuts as this platform writes them."""
        native = QKeySequence.SequenceFormat.NativeText
        return " or ".join(QKeySequence(key).toString(native) for key in self.keys[:most])


Menus = dict[str, tuple[Command | str | None, ...]]
"""Each menu's entries. None is a separator, and a string a submenu that is filled elsewhere."""
