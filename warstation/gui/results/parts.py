"""The card, plot and table that the result and library views are built from."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QAbstractItemView, QFrame, QTableWidget, QTableWidgetItem

from warstation.gui.plot import Plot
from warstation.gui.theme import colours
from warstation.gui.widgets import ElidedLabel, Part, column, label, panel, row, tip

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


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

    def say(self, message: str) -> None:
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


def plain_table(titles: Sequence[str], numbers: Sequence[int] = ()) -> QTableWidget:
    """A read-only table of rows. `numbers` are the columns that align right."""
    table = QTableWidget(0, len(titles))
    for place, title in enumerate(titles):
        table.setHorizontalHeaderItem(place, cell(title, place in numbers))
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    side, top = table.verticalHeader(), table.horizontalHeader()
    assert side is not None and top is not None
    side.hide()
    side.setDefaultSectionSize(table.fontMetrics().height() + 9)
    top.setHighlightSections(False)
    top.setStretchLastSection(True)
    top.setResizeContentsPrecision(50)
    return table


def cell(text: str, right: bool = False, tooltip: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(_RIGHT if right else _LEFT)
    item.setToolTip(tip(tooltip or text))
    return item


def check_cell(checked: bool, text: str = "") -> QTableWidgetItem:
    item = cell(text)
    item.setCheckState(Qt.CheckState.Checked if checked else Qt.CheckState.Unchecked)
    return item


def is_checked(item: QTableWidgetItem | None) -> bool:
    return item is not None and item.checkState() == Qt.CheckState.Checked


def fit_columns(table: QTableWidget, widest: int = 240) -> None:
    header = table.horizontalHeader()
    assert header is not None
    stretches = header.stretchLastSection()
    header.setStretchLastSection(False)
    table.resizeColumnsToContents()
    for place in range(table.columnCount()):
        table.setColumnWidth(place, min(table.columnWidth(place) + 10, widest))
    header.setStretchLastSection(stretches)
