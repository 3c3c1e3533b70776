"""The library's subjects, each in turn as the new one with the others as its sources."""

import hashlib
import json
from dataclasses import replace
from functools import partial

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, silent
from warstation.common.wording import counted, listed
from warstation.epochs.cutting import EpochSet
from warstation.epochs.params import EpochParams
from warstation.evaluation.plan import MOST_LABELS, STEP
from warstation.evaluation.protocol import FEWEST_LEFT
from warstation.evaluation.results import Member
from warstation.evaluation.trial import Case
from warstation.labelling.scoring.duplicates import holds_recording
from warstation.labelling.scoring.sources import Sources, gather_sources
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.library.store import Library
from warstation.library.subject import Subject

REVISION = 1
"""Raise it when any method's numbers change, so that old and new work are never mixed."""
_PAPER = "warsds"


def chosen_subjects(settings: Settings) -> tuple[list[Subject], list[str]]:
    """The subjects that the settings leave in, and notices about the others."""
    folder = settings.library_folder
    everyone, problems = Library(folder).scan()
    notices = [str(problem) for problem in problems]
    if unknown := set(settings.exclude) - {subject.name for subject in everyone}:
        notices.append(f"Not excluded, since the library has no such subject: {listed(unknown)}.")
    subjects = [s for s in everyone if s.enabled and s.name not in settings.exclude]
    tasks = sorted({subject.task for subject in subjects} - {""})
    if settings.tasks is not None:
        if everyone and (unknown := set(settings.tasks) - {s.task for s in everyone}):
            remedy = f"Choose among: {listed(tasks)}." if tasks else "Leave out the task."
            raise InputError(folder, f"no subject belongs to the task {listed(unknown)}", remedy)
        subjects = [subject for subject in subjects if subject.task in settings.tasks]
    elif len(tasks) > 1:
        cause = f"the library holds subjects from different tasks: {listed(tasks)}"
        raise InputError(folder, cause, "Choose the task to evaluate (--task).")
    if len(subjects) < 2:
        raise InputError(
            folder,
            f"an evaluation needs at least 2 subjects, and it has {len(subjects) or 'none'} to use",
            " ".join(["Add labelled subjects to the library.", *notices]),
        )
    return subjects, notices


def identify(subjects: list[Subject], settings: Settings, seed: int) -> str:
    """A digest of everything that shapes a curve. Where the library lies does not."""
    names = ("kernel", "band", "window", "reference", "channels", "by_order")
    chosen = [getattr(settings, name) for name in names]
    held = [(s.name, [run.to_stored() for run in s.runs]) for s in subjects]
    return hashlib.sha256(json.dumps([REVISION, seed, chosen, held]).encode()).hexdigest()


class Cohort:
    """Cuts every subject once for each recipe, and finds out who can be evaluated."""

    def __init__(self, settings: Settings, seed: int, progress: Progress = silent) -> None:
        self._settings, self._seed = settings, seed
        subjects, self.notices = chosen_subjects(settings)
        self.identity = identify(subjects, settings, seed)
        self._subjects = {subject.name: subject for subject in subjects}
        self._cut: dict[tuple[str, EpochParams], EpochSet] = {}
        self._twins: dict[str, set[str]] = {name: set() for name in self._subjects}
        self.members: list[Member] = []
        for i, subject in enumerate(subjects):
            progress(0.5 * i / len(subjects), f"Cutting the epochs of {subject.name}")
            self._find_twins(subject, subjects[:i])
        said: dict[str, list[str]] = {}
        for i, subject in enumerate(subjects):
            progress(0.5 + 0.5 * i / len(subjects), f"Finding sources for {subject.name}")
            try:
                notices = self._admit(subject)
            except InputError as problem:
                notices = [f"Not evaluated: {problem.cause.rstrip('.')}."]
            for notice in notices:
                said.setdefault(notice, []).append(subject.name)
        about = [f"For {listed(who)}: {text}" for text, who in said.items()]
        if not self.members:
            remedy = " ".join(["Check the library and the settings.", *about[:3]])
            raise InputError(settings.library_folder, "no subject can be evaluated", remedy)
        self.notices += about
        if short := [m.name for m in self.members if m.epochs < MOST_LABELS + FEWEST_LEFT]:
            self.notices.append(
                f"Too few epochs for {MOST_LABELS} labels, so not in the curves' later points: "
                f"{listed(short)}."
            )

    def facts(self) -> dict[str, str]:
        settings = self._settings
        facts = {"Library": str(settings.library_folder)}
        if tasks := sorted({subject.task for subject in self._subjects.values()} - {""}):
            facts["Task"] = listed(tasks)
        if settings.exclude:
            facts["Excluded"] = listed(settings.exclude, 100)
        if settings.channels:
            facts["Channels"] = listed(settings.channels, 100)
        for title, method in (("the paper's methods", _PAPER), ("auto", "auto")):
            epoch_params = self._epoch_params(method)
            (low, high), (start, stop) = epoch_params.band, epoch_params.window
            facts[f"Epochs for {title}"] = (
                f"{low:g} to {high:g} Hz, {start:g} to {stop:g} s, reference: {epoch_params.reference}"
            )
        return facts | {"Kernel of the wAR family": settings.kernel}

    def case(self, name: str, mode: str, for_auto: bool) -> Case:
        method = "auto" if for_auto else _PAPER
        subject, epoch_params = (
            self._subjects[name],
            self._epoch_params(method, for_auto and mode == "online"),
        )
        found, usable = self._sources(subject, method, epoch_params), self._usable(subject)
        if (
            identify(chosen_subjects(self._settings)[0], self._settings, self._seed)
            != self.identity
        ):
            raise self._changed()
        return Case(
            token=json.dumps([self.identity, name, mode, method]),
            subject=name,
            mode=mode,
            sources=found.sources,
            epochs=found.arrange(self._epochs(subject, epoch_params).data[usable]),
            truth=subject.labels[usable],
            epoch_params=epoch_params,
            kernel=self._settings.kernel,
            seed=self._seed,
        )

    def _admit(self, subject: Subject) -> list[str]:
        """Make a member of the subject, or raise the reason. Returns notices about its sources."""
        if twins := [m.name for m in self.members if m.name in self._twins[subject.name]]:
            raise InputError("", f"it holds the same recording as {twins[0]}", "")
        truth = subject.labels[self._usable(subject)]
        if len(truth) < FEWEST_LEFT + STEP:
            raise InputError("", f"it has only {counted(len(truth), 'usable epoch')}", "")
        if not np.ptp(truth):
            raise InputError("", "its usable epochs are all of one class", "")
        found = self._sources(subject, _PAPER, self._epoch_params(_PAPER))
        if not found.sources:
            raise InputError("", "no other subject can serve as its source", "")
        self.members.append(
            Member(
                subject.name, len(truth), int(truth.sum()), len(found.channels), len(found.sources)
            )
        )
        return [notice for notice in found.notices if notice not in self.notices]

    def _find_twins(self, subject: Subject, earlier: list[Subject]) -> None:
        """A recording that is in the library twice must not be a source for itself."""
        epoch_params, digests = self._epoch_params(_PAPER), {run.digest for run in subject.runs}
        try:
            subject_epochs = SubjectEpochs(
                (), epoch_params, (), (), self._epochs(subject, epoch_params), ()
            )
        except InputError:
            return  # `_admit` meets the same problem, and reports it.
        for other in earlier:
            theirs = self._cut.get((other.name, epoch_params))
            if theirs and (
                digests & {run.digest for run in other.runs}
                or holds_recording(subject_epochs, other, theirs)
            ):
                self._twins[subject.name].add(other.name)
                self._twins[other.name].add(subject.name)

    def _sources(self, subject: Subject, method: str, epoch_params: EpochParams) -> Sources:
        exclude = (*self._settings.exclude, subject.name)
        return gather_sources(
            self._epochs(subject, epoch_params).montage,
            replace(self._settings, method=method, exclude=exclude),
            epoch_params,
            is_own=partial(self._is_twin, subject),
            epochs_of=self._epochs,
        )

    def _is_twin(self, subject: Subject, other: Subject, epochs: EpochSet) -> bool:
        return other.name in self._twins[subject.name]

    def _usable(self, subject: Subject) -> np.ndarray:
        """The epochs that every method can use, so that all have the same splits."""
        paper, auto = (self._epochs(subject, self._epoch_params(name)) for name in (_PAPER, "auto"))
        return paper.usable & auto.usable

    def _epoch_params(self, method: str, causal: bool = False) -> EpochParams:
        return replace(replace(self._settings, method=method).epoch_params, causal=causal)

    def _epochs(self, subject: Subject, epoch_params: EpochParams) -> EpochSet:
        if subject.name not in self._subjects or subject.runs != self._subjects[subject.name].runs:
            raise self._changed()
        if (subject.name, epoch_params) not in self._cut:
            self._cut[subject.name, epoch_params] = subject.epochs(epoch_params)
        return self._cut[subject.name, epoch_params]

    def _changed(self) -> InputError:
        return InputError(
            self._settings.library_folder,
            "the library was changed during the evaluation",
            "Start the evaluation again.",
        )
