"""Keeping the scores in step with the labels, on a worker, while the operator goes on."""

from contextlib import suppress
from threading import Lock
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part
from warstation.gui import loading
from warstation.gui.desk import Desk
from warstation.gui.work import Worker, run_modal
from warstation.labelling.cuts import Cut
from warstation.labelling.labels import Labels
from warstation.labelling.material import Material
from warstation.labelling.result import Result
from warstation.labelling.settings import Settings

if TYPE_CHECKING:
    from warstation.labelling.model import Model


class _Preparation:
    """A model that is made once, by whichever worker needs it first."""

    def __init__(self, material: Material, settings: Settings) -> None:
        self._material, self._settings, self._turn = material, settings, Lock()
        self._model: Model | None = None
        self.error: InputError | None = None

    def model(self, progress: Progress) -> "Model":
        loading.load(loading.MODEL, progress)
        from warstation.labelling.model import Model

        while not self._turn.acquire(timeout=0.05):
            progress(0.0, "Preparing the model")
        try:
            if self.error is not None:
                raise self.error.with_traceback(None)
            self._model = self._model or Model(self._material, self._settings, progress)
            return self._model
        except InputError as error:
            self.error = error
            raise
        finally:
            self._turn.release()

    def warm(self, labels: Labels, progress: Progress) -> None:
        """Do the slow part, compilation included, before anybody is waiting for it."""
        with suppress(InputError):
            model = self.model(part(progress, 0, 0.9))
            progress(0.9, "Preparing the model")
            model.predict(labels)

    def result(self, labels: Labels, cut: Cut, progress: Progress) -> Result:
        model = self.model(part(progress, 0, 0.9))
        progress(0.9, "Labelling the rest")
        result = model.result(labels).with_cut(cut)
        with suppress(InputError):  # A cut that does not suit is the desk's to replace.
            _ = result.trust  # Worked out here, and cached for the window's thread.
        return result


class Scorer(QObject):
    """A job is never cut short by a newer label: it ends, is shown, and the next one starts."""

    state_changed = pyqtSignal()
    refused = pyqtSignal(object)
    """The `InputError` that stopped scoring which the operator had asked for."""

    def __init__(self, desk: Desk, worker: Worker) -> None:
        super().__init__(desk)
        self._desk, self._worker = desk, worker
        self.problem: InputError | None = None
        self._is_running = self._is_wanted = self._was_asked = False
        worker.busy_changed.connect(self.state_changed)
        desk.edited.connect(self._follow)
        self._preparation = _Preparation(desk.material, desk.settings)
        desk.material_changed.connect(self.start_over)

    @property
    def is_scoring(self) -> bool:
        """Whether scores are on their way."""
        return self._worker.busy and (self._is_running or self._is_wanted)

    def start_over(self) -> None:
        """For new epochs, settings or sources. A session that had scores gets them again."""
        self.stop()
        self.problem = None
        self._preparation = preparation = _Preparation(self._desk.material, self._desk.settings)
        labels = self._desk.session.labels
        if self._desk.recall("scored", False) or self._desk.recall("follow", False):
            self.request(asked=False)
        else:
            self._worker.start(lambda p: preparation.warm(labels, p), lambda _: self._next())

    def request(self, asked: bool = True) -> None:
        """Score the present labels. A failure is `refused` if `asked`, else only a `problem`."""
        self._is_wanted = True
        self._was_asked |= asked
        if not self._worker.busy:
            self._next()
        self.state_changed.emit()

    def stop(self) -> None:
        self._worker.cancel()
        self._is_running = self._is_wanted = self._was_asked = False
        self.state_changed.emit()

    def settle(self, parent: QWidget) -> Result:
        """A result whose scores come from the present labels, waiting for it if need be."""
        desk = self._desk
        if desk.scored is None or desk.is_stale:
            preparation, version = self._retried(), desk.version
            labels, cut = desk.session.labels, desk.settings.cut
            scored = run_modal(
                parent, "Auto-labelling", lambda p: preparation.result(labels, cut, p)
            )
            self.stop()
            self._show(scored, version)
        return desk.result

    def _follow(self) -> None:
        if self._desk.recall("follow", False):
            self.request(asked=False)

    def _retried(self) -> _Preparation:
        if self._preparation.error is not None:
            self._preparation = _Preparation(self._desk.material, self._desk.settings)
        return self._preparation

    def _next(self) -> None:
        self._is_running, asked = self._is_wanted, self._was_asked
        self._is_wanted = self._was_asked = False
        if self._is_running:
            desk, preparation = self._desk, self._retried() if asked else self._preparation
            labels, cut, version = desk.session.labels, desk.settings.cut, desk.version
            self._worker.start(
                lambda progress: preparation.result(labels, cut, progress),
                lambda scored: self._show(scored, version),
                lambda error: self._fail(error, asked),
            )
        self.state_changed.emit()

    def _show(self, scored: Result, version: int) -> None:
        self.problem = None
        self._desk.remember(scored=True)
        self._desk.set_scored(scored, version)
        self._next()

    def _fail(self, error: InputError, asked: bool) -> None:
        self.problem = error
        self._next()
        if asked:
            self.refused.emit(error)
