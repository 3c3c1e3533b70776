"""The card and the plot that the result and library views are built from."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QFrame

from warstation.gui.widgets.basic import ElidedLabel, Part, column, label, panel, row
from warstation.gui.widgets.plot import Plot
from warstation.gui.widgets.theme import colours


def card(title: str, controls: Sequence[Part], *body: Part) -> QFrame:
    """A heading with controls at its right, over a body whose first part takes the spare room."""
    heading = label(title, "heading")
    heading.setMinimumHeight(26)
    stretches = controls and isinstance(controls[0], ElidedLabel)
    top = row(heading, *controls) if stretches else row(heading, None, *controls)
    layout = column(top, *body, margin=10, spacing=4)
    layout.setStretch(1, 1)
    return panel(layout, "card")


class CardPlot(Plot):
    """A plot that shows a sentence in its place when it has nothing to draw."""

    def __init__(self, x_label: str = "", y_label: str = "") -> None:
        self.message = ""
        super().__init__(x_label, y_label)
        for side in ("left", "bottom"):
            self.getAxis(side).setStyle(maxTickLevel=1)

    def show_placeholder(self, message: str) -> None:
        """Show a message in place of the plot, or for "" the plot again."""
        self.message = message
        self.getPlotItem().setVisible(not message)
        self.viewport().update()

    def sizeHint(self) -> QSize:
        return QSize(200, 120)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 90)

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        painter.setPen(QColor(colours().muted))
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(QRectF(self.rect()).adjusted(12, 0, -12, 0), flags, self.message)
