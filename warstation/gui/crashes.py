"""Logging unexpected exceptions and reporting them to the operator."""

import platform
import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from types import TracebackType

from PyQt6.QtWidgets import QApplication, QMessageBox

from warstation import __version__
from warstation.common.errors import Cancelled, InputError
from warstation.common.folders import data_folder
from warstation.gui.widgets.basic import ask, show_error

_LONGEST_LOG = 1_000_000
_reported: set[str] = set()


def log_path() -> Path:
    """Return the path of the error log."""
    return data_folder() / "warstation.log"


def report(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
    """Log and show an exception, as `sys.excepthook`.

    Each is shown once, since one in painting would repeat for ever.
    """
    if isinstance(error, Cancelled):
        return
    has_window = threading.current_thread() is threading.main_thread()
    if isinstance(error, InputError) and has_window:
        show_error(QApplication.activeWindow(), error)
        return
    details = "".join(traceback.format_exception(error))
    if details in _reported:
        return
    _reported.add(details)
    print(details, file=sys.stderr)
    where = f"The details are in {log_path()}." if _log(details) else "The details are below."
    if has_window:
        ask(
            QApplication.activeWindow(),
            "Something unexpected went wrong, and the last step may not have finished. The labels "
            f"that you gave before it are kept.\n\n{where} Please send them with a bug report.",
            (),
            "OK",
            QMessageBox.Icon.Critical,
            details,
        )


def _log(details: str) -> bool:
    path = log_path()
    about = f"warstation {__version__}, Python {platform.python_version()}, {platform.platform()}"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LONGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {about}\n{details}\n")
        return True
    return False
