"""Heavy modules, imported on workers so that the window never waits for them."""

from collections.abc import Sequence
from importlib import import_module
from threading import Lock

from warstation.common.progress import Progress

SESSION = ("warstation.labelling.session.session",)
CONTROLLER = (*SESSION, "warstation.gui.session.session_controller")
MODEL = ("warstation.labelling.scoring.pipeline",)
GROUPING = (*SESSION, "warstation.library.grouping")
PROJECT = (*CONTROLLER, *MODEL, "warstation.gui.project.controller", "warstation.gui.project.demo")

_lock = Lock()
_loaded: set[str] = set()


def load(modules: Sequence[str], progress: Progress) -> None:
    """Import modules, one thread at a time.

    Two threads that enter a package together can each see it half made.
    """
    for name in modules:
        while name not in _loaded:
            progress(0.0, "Getting ready")
            if _lock.acquire(timeout=0.05):
                try:
                    import_module(name)
                    _loaded.add(name)
                finally:
                    _lock.release()
