"""Scoring the session's epochs on a worker as its labels change."""

from collections.abc import Callable
from contextlib import suppress
from threading import Lock
from typing import TYPE_CHECKING

from PyQt6.QtCore import QObject, pyqtSignal, pyqtSlot
from PyQt6.QtWidgets import QWidget

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part
from warstation.gui import lazy_imports
from warstation.gui.session.session_model import SessionModel
from warstation.gui.workers import Worker, run_modal
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import Labels
from warstation.labelling.scoring.cuts import Cut
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs

if TYPE_CHECKING:
    from warstation.labelling.scoring.pipeline import Pipeline

PipelineMaker = Callable[[SubjectEpochs, Settings, Progress], "Pipeline"]
"""Builds a subject's model, on a worker."""


class _LazyPipeline:
    """A `Pipeline` that is built once, by whichever worker needs it first."""

    def __init__(
        self, subject_epochs: SubjectEpochs, settings: Settings, make: PipelineMaker | None
    ) -> None:
        self._make = make
        self._subject_epochs, self._settings, self._lock = subject_epochs, settings, Lock()
        self._model: Pipeline | None = None
        self.error: InputError | None = None

    def model(self, progress: Progress) -> "Pipeline":
        lazy_imports.load(lazy_imports.MODEL, progress)
        from warstation.labelling.scoring.pipeline import Pipeline

        while not self._lock.acquire(timeout=0.05):
            progress(0.0, "Preparing the model")
        try:
            if self.error is not None:
                raise self.error.with_traceback(None)
            make = self._make or Pipeline
            self._model = self._model or make(self._subject_epochs, self._settings, progress)
            return self._model
        except InputError as error:
            self.error = error
            raise
        finally:
            self._lock.release()

    def warm_up(self, labels: Labels, progress: Progress) -> None:
        """Build the pipeline and compile its kernels before anybody is waiting for them."""
        with suppress(InputError):
            model = self.model(part(progress, 0, 0.9))
            progress(0.9, "Preparing the model")
            model.predict(labels)

    def result(self, labels: Labels, cut: Cut, progress: Progress) -> LabellingResult:
        model = self.model(part(progress, 0, 0.9))
        progress(0.9, "Labelling the rest")
        result = model.result(labels).with_cut(cut)
        with suppress(InputError):  # A cut that does not suit is replaced by `SessionModel`.
            _ = result.accuracy_estimate  # Worked out here, and cached for the window's thread.
        return result


class Scorer(QObject):
    """Runs scoring jobs, and gives their results to the `SessionModel`.

    A newer label never cuts a job short: it ends, is shown, and the next one starts.
    """

    state_changed = pyqtSignal()
    failed = pyqtSignal(object)
    """The `InputError` that stopped scoring which the operator had asked for."""

    def __init__(self, session_model: SessionModel, worker: Worker) -> None:
        super().__init__(session_model)
        self._session_model, self._worker = session_model, worker
        self.problem: InputError | None = None
        self._is_running = self._is_wanted = self._was_asked = False
        worker.busy_changed.connect(self._on_busy_changed)
        session_model.labels_changed.connect(self._on_labels_changed)
        self.pipeline_maker: Callable[[], PipelineMaker | None] = lambda: None
        """Asked at each fresh start. A project sets it, to bring in its other subjects."""
        self._pipeline = self._new_pipeline()
        self.always_follows = False
        """Whether to score after every label whatever the operator's choice, as a review needs."""
        self.is_preparing = True
        """Until the first job has ended, which loads and compiles the model's code."""
        session_model.epochs_changed.connect(self.restart)

    @property
    def is_scoring(self) -> bool:
        """Whether scores are on their way."""
        return self._worker.busy and (self._is_running or self._is_wanted)

    def restart(self) -> None:
        """Start afresh for new epochs, settings or sources, and rescore if there were scores."""
        self.stop()
        self.problem = None
        self._pipeline = pipeline = self._new_pipeline()
        labels = self._session_model.session.labels
        state = self._session_model.view_state
        if state.scored or state.follow or state.mode:
            self.request(asked=False)
        else:
            self._worker.start(lambda p: pipeline.warm_up(labels, p), lambda _: self._start_next())

    def request(self, asked: bool = True) -> None:
        """Score the present labels. A failure sets `problem`, and emits `failed` if `asked`."""
        self._is_wanted = True
        self._was_asked |= asked
        if not self._worker.busy:
            self._start_next()
        self.state_changed.emit()

    def stop(self) -> None:
        """Cancel the running job and any that is waiting."""
        self._worker.cancel()
        self._is_running = self._is_wanted = self._was_asked = False
        self.state_changed.emit()

    def wait_for_result(self, parent: QWidget) -> LabellingResult:
        """Return a result whose scores come from the present labels, waiting if need be."""
        session_model = self._session_model
        if session_model.scored is None or session_model.is_stale:
            pipeline, version = self._pipeline_for_retry(), session_model.version
            labels, cut = session_model.session.labels, session_model.settings.cut
            scored = run_modal(parent, "Auto-labelling", lambda p: pipeline.result(labels, cut, p))
            self.stop()
            self._on_scored(scored, version)
        return session_model.result

    def _new_pipeline(self) -> _LazyPipeline:
        model = self._session_model
        return _LazyPipeline(model.subject_epochs, model.settings, self.pipeline_maker())

    @pyqtSlot(bool)
    def _on_busy_changed(self, busy: bool) -> None:
        self.is_preparing &= busy
        self.state_changed.emit()

    def _on_labels_changed(self) -> None:
        if self._session_model.view_state.follow or self.always_follows:
            self.request(asked=False)
        elif self.problem is not None and self._pipeline.error is None:
            self.problem = None  # It lay in the labels, which are now others.
            self.state_changed.emit()

    def _pipeline_for_retry(self) -> _LazyPipeline:
        if self._pipeline.error is not None:
            self._pipeline = self._new_pipeline()
        return self._pipeline

    def _start_next(self) -> None:
        self._is_running, asked = self._is_wanted, self._was_asked
        self._is_wanted = self._was_asked = False
        if self._is_running:
            session_model, pipeline = (
                self._session_model,
                self._pipeline_for_retry() if asked else self._pipeline,
            )
            labels, cut, version = (
                session_model.session.labels,
                session_model.settings.cut,
                session_model.version,
            )
            self._worker.start(
                lambda progress: pipeline.result(labels, cut, progress),
                lambda scored: self._on_scored(scored, version),
                lambda error: self._on_failed(error, asked),
            )
        self.state_changed.emit()

    def _on_scored(self, scored: LabellingResult, version: int) -> None:
        self.problem = None
        self._session_model.update_view_state(scored=True)
        self._session_model.set_scored(scored, version)
        self._start_next()

    def _on_failed(self, error: InputError, asked: bool) -> None:
        self.problem = error
        self._start_next()
        if asked:
            self.failed.emit(error)
