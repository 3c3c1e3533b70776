"""The open session as the views see it: its epochs, the result so far, and the epoch in hand."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from warstation.epochs.stimuli import EventKey, Stimulus
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.scoring.cuts import Cut
from warstation.labelling.scoring.queues import queue
from warstation.labelling.session.history import Edit
from warstation.labelling.session.session import Session
from warstation.labelling.session.session_file import NotSaved
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs

T = TypeVar("T")
_REMEMBER_AFTER_MS = 1500


class SessionModel(QObject):
    epochs_changed = pyqtSignal()
    edited = pyqtSignal()
    """The labels have changed."""
    result_changed = pyqtSignal()
    moved = pyqtSignal()
    saving_changed = pyqtSignal()

    def __init__(
        self, session: Session, subject_epochs: SubjectEpochs, parent: QObject | None
    ) -> None:
        super().__init__(parent)
        self.session, self.subject_epochs = session, subject_epochs
        self.scored: LabellingResult | None = None
        """The model's last word, with the labels that it was given."""
        self.result = self._combine()
        """The latest labels, over the last scores."""
        self.version = self._scored_version = 0
        """Counts the changes that would alter the scores."""
        self.not_saved: NotSaved | None = None
        self.current = 0
        self._trail: list[int] = []
        self._skipped: set[int] = set()
        self._unstored: dict[str, Any] = {}
        self._later = QTimer(self, singleShot=True, interval=_REMEMBER_AFTER_MS)
        self._later.timeout.connect(self.store_view)
        self.current = next((i for k, i in subject_epochs.index.items() if self._was_shown(k)), 0)

    @property
    def settings(self) -> Settings:
        return self.session.settings

    @property
    def stimulus(self) -> Stimulus | None:
        """The one in hand; None only where there are no epochs."""
        return self.subject_epochs.stimuli[self.current] if self.subject_epochs.stimuli else None

    @property
    def is_stale(self) -> bool:
        return self.scored is not None and self._scored_version != self.version

    def recall(self, name: str, default: T) -> T:
        """One of the window's own choices for this session."""
        value = self._unstored.get(name, self.session.view.get(name))
        return value if isinstance(value, type(default)) else default

    def remember(self, **values: Any) -> None:
        """Store such choices at the next pause, so that a key press waits for one commit only."""
        self._unstored |= values
        self._later.start()

    def store_view(self) -> None:
        self._later.stop()
        values, self._unstored = self._unstored, {}
        if any(self.session.view.get(name) != value for name, value in values.items()):
            self.keep(lambda: self.session.set_view(**values))

    def keep(self, change: Callable[[], object]) -> None:
        """Change the session. What cannot be stored stays in memory, and `not_saved` says why."""
        before = str(self.not_saved)
        try:
            change()
        except NotSaved as problem:
            self.not_saved = problem
        if self.session.is_saved:
            self.not_saved = None
        if str(self.not_saved) != before:
            self.saving_changed.emit()

    def label(self, epochs: Iterable[int], label: int | None) -> None:
        self.edit({self.subject_epochs.stimuli[i].key: label for i in epochs})

    def edit(self, edit: Edit) -> None:
        self._change_labels(lambda: self.session.edit(edit))

    def undo(self) -> None:
        self._show_first(self._change_labels(self.session.undo))

    def redo(self) -> None:
        self._show_first(self._change_labels(self.session.redo))

    def go(self, epoch: int, trail: bool = True) -> None:
        if epoch != self.current and 0 <= epoch < len(self.subject_epochs.stimuli):
            if trail:
                self._trail.append(self.current)
            self.current = epoch
            self.remember(epoch=list(self.subject_epochs.stimuli[epoch].key))
            self.moved.emit()

    def back(self) -> None:
        self.go(self._trail.pop() if self._trail else self.current - 1, trail=False)

    def advance(self, name: str, skip: bool = False) -> bool:
        """Go to the next unlabelled epoch of a queue, if there is one. Skipped ones come last."""
        waiting = queue(name, self.result.labels, self.result.epoch_scores)
        waiting = waiting[waiting != self.current]
        if not len(waiting):
            return False
        if name == "time" or self.result.epoch_scores is None:
            self.go(int(waiting[np.searchsorted(waiting, self.current) % len(waiting)]))
            return True
        if skip:
            self._skipped.add(self.current)
        fresh = waiting[~np.isin(waiting, list(self._skipped))]
        if not len(fresh):
            self._skipped.clear()
        self.go(int(fresh[0] if len(fresh) else waiting[0]))
        return True

    def set_epochs(self, subject_epochs: SubjectEpochs, settings: Settings) -> None:
        """The labels stay with their events. The scores go."""
        shown = self.stimulus
        self.keep(lambda: self.session.set_settings(settings))
        self.subject_epochs, self.scored, self._trail, self._skipped = (
            subject_epochs,
            None,
            [],
            set(),
        )
        place = sum(key < shown.key for key in subject_epochs.index) if shown else 0
        self.current = max(0, min(place, len(subject_epochs.stimuli) - 1))
        self.version += 1
        self.result = self._combine()
        self.epochs_changed.emit()
        self.result_changed.emit()
        self.moved.emit()

    def set_scored(self, scored: LabellingResult, version: int) -> None:
        cut = self.settings.cut
        self.scored = scored if scored.settings.cut == cut else scored.with_cut(cut)
        self._scored_version = version
        if (
            cut.kind == "probability"
            and scored.epoch_scores
            and scored.epoch_scores.probabilities is None
        ):
            return self.set_cut(Cut())
        self._refresh()

    def set_cut(self, cut: Cut) -> None:
        self.keep(lambda: self.session.set_settings(replace(self.settings, cut=cut)))
        self.scored = self.scored and self.scored.with_cut(cut)
        self._refresh()

    def outdate(self) -> None:
        """Say that something besides the labels, such as the library, has changed."""
        self.version += 1
        self._refresh()

    def close(self) -> None:
        self.store_view()
        self.session.close()

    def _was_shown(self, key: EventKey) -> bool:
        return list(key) == self.session.view.get("epoch")

    def _change_labels(self, change: Callable[[], object]) -> list[EventKey]:
        """The events whose labels changed."""
        before = self.session.labels
        self.keep(change)
        changed = sorted({key for key, _ in before.items() ^ self.session.labels.items()})
        if changed:
            self.outdate()
            self.edited.emit()
        return changed

    def _show_first(self, keys: Sequence[EventKey]) -> None:
        index = self.subject_epochs.index
        self.go(next((index[key] for key in keys if key in index), self.current))

    def _refresh(self) -> None:
        self.result = self._combine()
        self.result_changed.emit()

    def _combine(self) -> LabellingResult:
        labels = self.session.labels
        if self.scored is None:
            return LabellingResult(
                self.subject_epochs, self.settings, self.subject_epochs.label_array(labels)
            )
        return self.scored.with_labels(labels) if self.is_stale else self.scored
