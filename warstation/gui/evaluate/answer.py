"""Showing a finished evaluation: headline figures, learning curves and a table."""

from typing import TYPE_CHECKING

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import (
    QFrame,
    QHeaderView,
    QTabBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from warstation.common.wording import shortened
from warstation.evaluation.plan import ABOUT, HEADLINE, MODES, SHOWN, TITLES
from warstation.gui.evaluate.curves import CurvePlot, swatch
from warstation.gui.widgets.basic import (
    ElidedLabel,
    column,
    label,
    panel,
    plain_tooltip,
    row,
    set_role,
)

if TYPE_CHECKING:
    from warstation.evaluation.analysis import Analysis, Series


class AnalysisView(QWidget):
    """An evaluation's figures for the method chosen in its table. `actions` go at the top."""

    def __init__(self, *actions: QWidget) -> None:
        super().__init__()
        self._analysis: Analysis | None = None
        self._series: list[Series] = []
        self.heading, self.advice = ElidedLabel(role="heading"), label(wrap=True)
        self.cards = [
            (label(role="title"), label(), label(role="muted", wrap=True)) for _ in HEADLINE
        ]
        cards = row()
        for figure, labels, spread in self.cards:
            words = column(None, labels, spread, None, spacing=0)
            card = row(figure, words, margin=10, spacing=12)
            card.setStretch(1, 1)
            cards.addWidget(panel(card, "card"), 1)

        self.tabs = QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        for mode in MODES:
            self.tabs.addTab(mode.capitalize())
        self.plot, self.table = CurvePlot(), _table()
        self.caption = label(role="muted", wrap=True)
        side = panel(column(self.table, self.caption))
        figures = 7 * len(SHOWN) * self.fontMetrics().horizontalAdvance("0")
        side.setFixedWidth(self.table.columnWidth(0) + figures)
        sheet = panel(column(self.tabs, row(self.plot, side, spacing=12), margin=10), "card")
        self.notices = label(role="muted", wrap=True)
        layout = column(row(self.heading, *actions), cards, self.advice, sheet, self.notices)
        layout.setStretchFactor(sheet, 1)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self._show_mode)
        self.table.currentItemChanged.connect(self._show_method)

    def show_analysis(self, analysis: "Analysis") -> None:
        from warstation.evaluation import findings

        self._analysis = None
        for place, mode in enumerate(MODES):
            self.tabs.setTabVisible(place, bool(analysis.of_mode(mode)))
        self.tabs.setCurrentIndex(list(MODES).index(analysis.lead.mode))
        self._analysis = analysis
        cautions = findings.cautions(analysis)
        self.notices.setText(shortened(" ".join(cautions), 400))
        self.notices.setToolTip(plain_tooltip("\n".join(cautions)))
        self.notices.setVisible(bool(cautions))
        self._show_mode()

    def _show_mode(self) -> None:
        from warstation.evaluation import findings

        if self._analysis is None:
            return
        mode = list(MODES)[self.tabs.currentIndex()]
        self.table.clear()
        self._series = self._analysis.of_mode(mode)
        for series in self._series:
            figures = (f"{series.curve[n].mean:.0%}" if n in series.curve else "–" for n in SHOWN)
            item = QTreeWidgetItem(self.table, [series.title, *figures])
            item.setIcon(0, swatch(series.method))
            item.setToolTip(0, plain_tooltip(ABOUT[series.method]))
            item.setSizeHint(0, QSize(0, self.fontMetrics().height() + 12))
            for place in range(1, len(SHOWN) + 1):
                item.setTextAlignment(place, Qt.AlignmentFlag.AlignCenter)
        self.table.setCurrentItem(self.table.topLevelItem(0))
        self.caption.setText(
            f"Means of {findings.basis(self._analysis)}. The band is the chosen method's 95% "
            "confidence interval, and guessing gives 50%."
        )

    def _show_method(self, item: QTreeWidgetItem | None) -> None:
        from warstation.evaluation import findings

        place = self.table.indexOfTopLevelItem(item)
        if not 0 <= place < len(self._series):
            return
        series = self._series[place]
        self.heading.setText(f"Balanced accuracy to expect from {series.title}, {series.mode}")
        for (figure, labels, spread), card in zip(self.cards, findings.cards(series), strict=True):
            figure.setText(card.accuracy)
            labels.setText(card.labels)
            spread.setText(card.spread)
        self.advice.setText(findings.advice(series))
        set_role(self.advice, "warning" if findings.at_chance(series) else "")
        self.plot.show_series(self._series, series)


def _table() -> QTreeWidget:
    table = QTreeWidget()
    table.setAccessibleName("Balanced accuracy of each method, by number of labels")
    table.setHeaderLabels(["Labels", *map(str, SHOWN)])
    table.setRootIsDecorated(False)
    table.setAllColumnsShowFocus(True)
    table.setFrameShape(QFrame.Shape.NoFrame)
    table.setIconSize(QSize(24, 12))
    header, titles = table.header(), table.headerItem()
    assert header is not None and titles is not None
    header.setSectionsMovable(False)
    header.setStretchLastSection(False)
    header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
    header.resizeSection(0, max(map(table.fontMetrics().horizontalAdvance, TITLES.values())) + 48)
    for place in range(1, len(SHOWN) + 1):
        titles.setTextAlignment(place, Qt.AlignmentFlag.AlignCenter)
    return table
