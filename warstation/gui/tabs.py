"""The window's tabs, each made when it is first wanted."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from PyQt6.QtWidgets import QWidget

from warstation.gui import loading
from warstation.gui.widgets import column
from warstation.gui.work import run_modal


class LazyTab(QWidget):
    """`module` is imported on a worker; `make` is then given it, and returns the view."""

    def __init__(self, module: str, make: Callable[[Any], QWidget]) -> None:
        super().__init__()
        self._module, self._make = module, make
        self.view: Any = None
        self.setLayout(column())

    def made(self) -> Any:
        if self.view is None:
            modules = (*loading.WORKSPACE, self._module)
            run_modal(self.window(), "Getting ready", lambda p: loading.load(modules, p))
            self.view = self._make(import_module(self._module))
            self.layout().addWidget(self.view)
        return self.view

    def discard(self) -> None:
        if self.view is not None:
            self.view.shutdown()
            self.view.hide()
            self.view.deleteLater()
            self.view = None
