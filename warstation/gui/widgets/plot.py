"""The plot that every view builds on. It is kept apart so that the launch needs no pyqtgraph."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSlot
from PyQt6.QtGui import QColor, QPen
from PyQt6.QtWidgets import QWidget

from warstation.gui.widgets.theme import colours, theme


class Plot(pg.PlotWidget):
    """A plot in the theme's colours, with no menu, buttons or dragging unless asked for.

    Override `restyle` to recolour your own items. It is called when the theme changes, and not
    by the constructor. pyqtgraph reads axis labels and titles as HTML: escape the user's text.
    """

    def __init__(
        self, x_label: str = "", y_label: str = "", parent: QWidget | None = None, **options: Any
    ) -> None:
        super().__init__(parent, enableMenu=False, **options)
        self.hideButtons()
        self.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.getPlotItem().setContentsMargins(4, 6, 10, 2)
        for side, text in (("bottom", x_label), ("left", y_label)):
            self.getAxis(side).enableAutoSIPrefix(False)
            if text:
                self.setLabel(side, text)
        self._colour_frame()
        theme().changed.connect(self._theme_changed)

    def pen(self, colour: str | QColor, width: float = 1, **options: Any) -> QPen:
        """Return a pen whose width is in logical pixels, where pyqtgraph counts device pixels."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), **options)

    def restyle(self) -> None:
        """Recolour what was added to the plot."""

    @pyqtSlot()
    def _theme_changed(self) -> None:
        if self.plotItem is not None:  # pyqtgraph takes a closed plot apart.
            self._colour_frame()
            self.restyle()

    def _colour_frame(self) -> None:
        self.setBackground(colours().base)
        for side in ("left", "bottom", "right", "top"):
            self.getAxis(side).setPen(colours().border)
            self.getAxis(side).setTextPen(colours().muted)
