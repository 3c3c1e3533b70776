"""Read-only tables of text and ticks."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from warstation.gui.widgets.basic import plain_tooltip

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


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
    item.setToolTip(plain_tooltip(tooltip or text))
    return item


def check_cell(checked: bool) -> QTableWidgetItem:
    item = cell("")
    item.setCheckState(Qt.CheckState.Checked if checked else Qt.CheckState.Unchecked)
    return item


def is_checked(item: QTableWidgetItem | None) -> bool:
    return item is not None and item.checkState() == Qt.CheckState.Checked


def fit_columns(table: QTableWidget, widest: int = 240) -> None:
    """Size each column to its contents, up to `widest` pixels."""
    header = table.horizontalHeader()
    assert header is not None
    stretches = header.stretchLastSection()
    header.setStretchLastSection(False)
    table.resizeColumnsToContents()
    for place in range(table.columnCount()):
        table.setColumnWidth(place, min(table.columnWidth(place) + 10, widest))
    header.setStretchLastSection(stretches)
