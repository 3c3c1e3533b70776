"""Light and dark looks, and colours by role.

Buttons and labels take a look from their `role` property (see `widgets.set_role`):
"primary", "flat" and "link" for buttons; "title", "heading", "strong", "muted" and "warning" for
labels; "target" and "nontarget" for both; "card", "banner" and "hint" for frames.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt6 import sip
from PyQt6.QtCore import QDir, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

MODES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Colours:
    """A theme's colours by role, as "#rrggbb".

    Orange against blue survives colour blindness; add a shape or word too.
    """

    window: str
    base: str
    """Behind plots, tables and fields."""
    hover: str
    border: str
    grid: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selection: str
    warning: str
    warning_base: str
    target: str
    nontarget: str
    excluded: str
    trace: str
    cut: str


LIGHT = Colours(
    window="#f3f4f6", base="#ffffff", hover="#e7eaee", border="#cfd4db", grid="#e4e7eb",
    text="#1c2128", muted="#5b6572", accent="#33517a", on_accent="#ffffff", selection="#dbe5f3",
    warning="#7a4e00", warning_base="#fdf3d7", target="#c95400", nontarget="#0072b2",
    excluded="#7b8491", trace="#262c35", cut="#8f3f97",
)  # fmt: skip
DARK = Colours(
    window="#20242b", base="#16191e", hover="#2e343d", border="#3c434e", grid="#2a2f37",
    text="#e4e7eb", muted="#9ba4b0", accent="#9dbbe6", on_accent="#11161d", selection="#2f4160",
    warning="#f2cf7a", warning_base="#3b3218", target="#f5a03c", nontarget="#56b4e9",
    excluded="#8b94a1", trace="#dde1e7", cut="#d99be0",
)  # fmt: skip

_PALETTE = {
    "Window": "window", "WindowText": "text", "Base": "base", "AlternateBase": "window",
    "Text": "text", "Button": "base", "ButtonText": "text", "ToolTipBase": "base",
    "ToolTipText": "text", "PlaceholderText": "muted", "Highlight": "selection",
    "HighlightedText": "text", "Link": "accent", "Accent": "accent", "Mid": "border",
    "Dark": "border", "Light": "hover", "Midlight": "hover",
}  # fmt: skip


class Theme(QObject):
    """The application's palette and style sheet. Get the one instance from `theme`.

    Connect `changed` to a widget's method, not to a lambda.
    """

    changed = pyqtSignal()

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        self._app, self.mode, self.colours = app, "system", LIGHT
        app.setStyle("Fusion")
        QDir.setSearchPaths("glyphs", [str(_HERE / "glyphs")])
        if hints := app.styleHints():
            hints.colorSchemeChanged.connect(self._update_colours)
        self.colours = self._wanted()
        self._apply()

    def set_mode(self, mode: str) -> None:
        """Switch to one of `MODES`."""
        self.mode = mode
        self._update_colours()

    def _wanted(self) -> Colours:
        hints = self._app.styleHints()
        system_dark = hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark
        return {"light": LIGHT, "dark": DARK}.get(self.mode, DARK if system_dark else LIGHT)

    def _update_colours(self) -> None:
        if self._wanted() is not self.colours:
            self.colours = self._wanted()
            self._apply()
            self.changed.emit()

    def _apply(self) -> None:
        roles, palette = asdict(self.colours), QPalette(QColor(self.colours.window))
        for name, role in _PALETTE.items():
            palette.setColor(QPalette.ColorRole[name], QColor(roles[role]))
            if role == "text":
                grey = QColor(self.colours.excluded)
                palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[name], grey)
        size = max(9.0, self._app.font().pointSizeF())
        sheet = Template((_HERE / "theme.qss").read_text(encoding="utf-8")).substitute(
            roles,
            name="dark" if self.colours is DARK else "light",
            faint=faded(self.colours.muted, 0.45).name(QColor.NameFormat.HexArgb),
            title=size * 2,
            heading=size * 1.2,
        )
        self._app.setPalette(palette)
        self._app.setStyleSheet(sheet)


_theme: Theme | None = None


def theme() -> Theme:
    """The application's theme, which the first call applies."""
    global _theme
    if _theme is None or sip.isdeleted(_theme):
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        _theme = Theme(app)
    return _theme


def colours() -> Colours:
    """Return the present theme's colours."""
    return theme().colours


def faded(colour: str, opacity: float) -> QColor:
    """Return a colour with an opacity from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result
