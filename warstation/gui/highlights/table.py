"""The ranked list of moments."""

from collections.abc import Sequence
from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from warstation.gui.label.marks import clock
from warstation.gui.widgets.theme import colours
from warstation.highlights.marks import EXACT
from warstation.highlights.moments import Moment
from warstation.labelling.labels import TARGET

_TITLES = ("Rank", "Run", "EEG time", "Score", "Probability", "Answer")
_ROOT = QModelIndex()


class _Rows(QAbstractTableModel):
    moments: Sequence[Moment] = ()

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(self.moments)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _TITLES[section] if is_title else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        moment, mark = self.moments[index.row()], self.moments[index.row()].mark
        is_rejected = mark is not None and mark.label != TARGET
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role == Qt.ItemDataRole.ForegroundRole and mark and index.column() == len(_TITLES) - 1:
            return QColor(colours().nontarget if is_rejected else colours().target)
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        answer = "" if mark is None else "▲ Yes" if mark.timing == EXACT else "▲ Marked"
        return (
            "" if is_rejected else str(index.row() + 1),
            str(moment.run + 1),
            clock(moment.onset, 2),
            "" if moment.score is None else f"{moment.score:.1f}",
            "" if is_rejected else f"{moment.probability:.0%}",
            "× No" if is_rejected else answer,
        )[index.column()]


class MomentTable(QTableView):
    """A row for each moment. The tab's commands move through it, so it takes no keys."""

    chosen = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._rows = _Rows(self)
        self.setModel(self._rows)
        self.setAccessibleName("Moments")
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.clicked.connect(lambda index: self.chosen.emit(self._rows.moments[index.row()]))

    def show_moments(self, moments: Sequence[Moment], several_runs: bool) -> None:
        scrolled = self.verticalScrollBar().value()
        self._rows.beginResetModel()
        self._rows.moments = moments
        self._rows.endResetModel()
        self.setColumnHidden(_TITLES.index("Run"), not several_runs)
        self.verticalScrollBar().setValue(scrolled)

    def select(self, row: int | None) -> None:
        if row is None:
            return self.clearSelection()
        self.selectRow(row)
        self.scrollTo(self._rows.index(row, 0))
