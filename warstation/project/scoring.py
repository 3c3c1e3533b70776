"""Scoring a project's subjects with each other as sources. Nothing else knows how they borrow.

A subject that the operator has begun to label lends its epochs: with the operator's labels, and
for the rest its highest scores as targets. Nothing that is lent is ever stored.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Lock

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part, silent
from warstation.epochs.channel_matching import match_channels
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET, Labels
from warstation.labelling.scoring.candidates import Candidate, Candidates, LabelledEpochs
from warstation.labelling.scoring.pipeline import Pipeline
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.library.subject import signal_digest
from warstation.project.epoch_store import EpochStore, StoredEpochs
from warstation.project.inputs import SubjectInput, read_subject
from warstation.project.parallel import for_each
from warstation.project.summary import SubjectResult, SubjectSummary

_ROUNDS = 3
_GUESSED_SHARE = 0.15
_MOST_LENDERS = 12
"""So that the work grows with the number of subjects, and not with its square."""


@dataclass(frozen=True, eq=False)
class _Subject:
    """A subject that has been read, or the `problem` with reading it."""

    input: SubjectInput
    stored: StoredEpochs | None = None
    table_labels: Labels | None = None
    digests: frozenset[str] = frozenset()
    problem: InputError | None = None

    @property
    def labels(self) -> Labels:
        return {**(self.table_labels or {}), **self.input.labels}


@dataclass(frozen=True, eq=False)
class _Sources(Candidates):
    """The library's subjects and then the lenders, who share the new subject's task."""

    library: Candidates = Candidates(())  # noqa: RUF009 (it is frozen)

    def left_out(self, settings: Settings) -> dict[str, str]:
        return self.library.left_out(settings)

    def check_tasks(self, subjects: Iterable[Candidate], settings: Settings) -> list[str]:
        earlier = [subject for subject in subjects if not isinstance(subject, LabelledEpochs)]
        return self.library.check_tasks(earlier, settings)


class ProjectScorer:
    """Scores the subjects of a project. Thread-safe; `close` it after use.

    Each call is given every subject as it stands, and redoes only what has changed.
    """

    def __init__(self) -> None:
        self._lock, self._store = Lock(), EpochStore()
        self._subjects: dict[str, _Subject] = {}
        self._alone: dict[str, tuple[SubjectInput, np.ndarray | None]] = {}
        self._loans: dict[str, np.ndarray] | None = None
        """The labels that each lender lends, or None until they have been worked out."""
        self._library: Sequence[Candidate] = ()

    def update(self, subjects: Sequence[SubjectInput], progress: Progress = silent) -> None:
        """Work out what each subject lends."""
        with self._locked(progress):
            self._update(subjects, progress)

    def pipeline(
        self,
        name: str,
        subject_epochs: SubjectEpochs,
        subjects: Sequence[SubjectInput],
        progress: Progress = silent,
    ) -> Pipeline:
        """The model of one of `subjects`, which borrows from the others and from the library."""
        with self._locked(progress):
            known, loans = self._update(subjects, part(progress, 0, 0.7))
        return self._pipeline(name, subject_epochs, known, loans, part(progress, 0.7, 1))

    def results(
        self, subjects: Sequence[SubjectInput], progress: Progress = silent
    ) -> list[SubjectResult]:
        """Every subject's result, or what stands in its way. The results hold no signal."""
        with self._locked(progress):
            known, loans = self._update(subjects, part(progress, 0, 0.6))

        def score(name: str, progress: Progress) -> SubjectResult:
            subject = known[name]
            if subject.stored is None:
                return SubjectResult(subject.input, None, subject.problem)
            outline, settings = subject.stored.outline, subject.input.settings
            try:
                epochs = self._store.get(subject.stored)
                result = self._pipeline(name, epochs, known, loans, progress).result(subject.labels)
                result = replace(result, subject_epochs=outline)
                _ = result.accuracy_estimate  # It refuses a cut that does not suit the method.
                return SubjectResult(subject.input, result)
            except InputError as problem:
                manual = LabellingResult(outline, settings, outline.label_array(subject.labels))
                return SubjectResult(subject.input, manual, problem)

        return list(for_each(score, list(known), part(progress, 0.6, 1), "Labelling").values())

    def close(self) -> None:
        self._store.close()

    @contextmanager
    def _locked(self, progress: Progress) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.05):
            progress(0.0, "Learning from the other subjects")
        try:
            yield
        finally:
            self._lock.release()

    def _update(
        self, subjects: Sequence[SubjectInput], progress: Progress
    ) -> tuple[dict[str, _Subject], dict[str, np.ndarray]]:
        inputs = {subject.name: subject for subject in subjects}
        library = Candidates.from_library(subjects[0].settings).subjects if subjects else ()
        if library != self._library:
            self._library, self._alone, self._loans = library, {}, None
        for name in self._subjects.keys() - inputs.keys():
            del self._subjects[name]
            self._loans = None

        def prepare(name: str, progress: Progress) -> _Subject:
            subject, old = inputs[name], self._subjects.get(name)
            if old and old.stored and old.input.reads_like(subject):
                new = replace(old, input=subject)
            else:
                new = self._read(subject, progress)
            if (new.stored or (old and old.stored)) and not (
                old and old.stored is new.stored and old.input.scores_like(subject)
            ):
                self._loans = None
            self._subjects[name] = new
            if not (name in self._alone and self._alone[name][0].scores_like(subject)):
                loan = self._loan(name, {name: new}, {}, progress)
                if new.stored:
                    self._alone[name] = subject, loan
            return new

        known = for_each(prepare, list(inputs), part(progress, 0, 0.6), "Reading")
        if self._loans is None:
            alone = {name: self._alone[name][1] for name in known if known[name].stored}
            self._loans = self._exchange(known, alone, part(progress, 0.6, 1))
        return known, self._loans

    def _exchange(
        self, known: dict[str, _Subject], alone: dict[str, np.ndarray | None], progress: Progress
    ) -> dict[str, np.ndarray]:
        """Each lender's labels, after it has borrowed from the others a few times over."""
        names = [name for name, loan in alone.items() if loan is not None]
        names = sorted(names, key=lambda name: -len(known[name].labels))[: _MOST_LENDERS + 1]
        loans = {name: loan for name in names if (loan := alone[name]) is not None}
        for done in range(_ROUNDS - 1 if len(loans) > 1 else 0):
            step = part(progress, done / (_ROUNDS - 1), (done + 1) / (_ROUNDS - 1))
            better = for_each(
                lambda name, progress: self._loan(name, known, loans, progress),
                names,
                step,
                "Learning from",
            )
            loans.update({name: loan for name, loan in better.items() if loan is not None})
        return loans

    def _read(self, subject: SubjectInput, progress: Progress) -> _Subject:
        try:
            subject_epochs, labels = read_subject(subject, progress)
        except InputError as problem:
            return _Subject(subject, problem=problem.with_traceback(None))
        digests = frozenset(signal_digest(run.trace.signal) for run in subject_epochs.runs)
        return _Subject(subject, self._store.put(subject_epochs), labels, digests)

    def _loan(
        self,
        name: str,
        known: dict[str, _Subject],
        loans: dict[str, np.ndarray],
        progress: Progress,
    ) -> np.ndarray | None:
        """A label for each of a subject's epochs, or None if it has nothing to lend."""
        subject = known[name]
        if subject.stored is None or TARGET not in subject.labels.values():
            return None
        with suppress(InputError):
            epochs = self._store.get(subject.stored)
            found = self._pipeline(name, epochs, known, loans, progress).predict(subject.labels)
            labels = epochs.label_array(subject.labels)
            guessed = found.scores > np.nanquantile(found.scores, 1 - _GUESSED_SHARE)
            labels = np.where(found.open_epochs(labels), guessed * TARGET, labels)
            return np.where(epochs.epochs.usable, labels, -1) if NONTARGET in labels else None
        return None

    def _pipeline(
        self,
        name: str,
        subject_epochs: SubjectEpochs,
        known: dict[str, _Subject],
        loans: dict[str, np.ndarray],
        progress: Progress,
    ) -> Pipeline:
        settings = known[name].input.settings
        library = Candidates.from_library(settings)
        # A name that both have means the library's subject.
        excluded = set(settings.exclude) - {subject.name for subject in library.subjects}
        lenders: list[Candidate] = []
        for other, labels in loans.items():
            stored = known[other].stored
            is_same = other == name or known[other].digests & known[name].digests
            if stored is None or is_same or excluded & {other, f"{other} (project)"}:
                continue
            montage = stored.outline.epochs.montage
            fits = match_channels(subject_epochs.epochs.montage, montage, settings.by_order)
            if fits.channels and len(lenders) < _MOST_LENDERS:
                data = self._store.get(stored).epochs.data
                lenders.append(LabelledEpochs(f"{other} (project)", data, labels, montage))
        sources = _Sources(
            [*library.subjects, *lenders], library.folder, library.notices, library.absence, library
        )
        return Pipeline(subject_epochs, settings, progress, sources)


def most_in_need(summaries: Iterable[SubjectSummary]) -> str | None:
    """The subject for whom one more label would do most: the least sure for the labels it has."""
    waiting = [one for one in summaries if one.epochs and one.labels < one.epochs]
    neediest = max(waiting, key=lambda one: one.uncertainty / (1 + one.labels), default=None)
    return neediest.subject if neediest else None
