"""One subject as the new one: the work that is handed to each process.

A task carries its own epochs, so a worker needs no file and may be on another machine.
"""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from warstation.epochs.params import EpochParams
from warstation.evaluation import baselines
from warstation.evaluation.baselines import Features
from warstation.evaluation.protocol import Split
from warstation.evaluation.results import CurveKey, Curves
from warstation.transfer import warsds
from warstation.transfer.contract import Method, OnlineMethod, Prediction, Source
from warstation.transfer.estimators import OWARSDS, WARSDS
from warstation.transfer.methods import make_method, make_online_method

_PARAMETERS: dict[str, dict] = {
    "warsds": {},
    "war": {"k": 1},
    "owarsds": {},
    "owar": {"k": 1},
    "arrls": {"k": 1, "new_weight": 1.0, "balanced": False},
}
_last = threading.local()


@dataclass(frozen=True, eq=False)
class Case:
    """A subject and its sources, cut for one mode and one recipe."""

    token: str
    """The same for equal cases, so that a worker can keep what it has prepared."""
    subject: str
    mode: str
    sources: tuple[Source, ...]
    epochs: np.ndarray
    truth: np.ndarray
    epoch_params: EpochParams
    kernel: str
    seed: int


class _Step(NamedTuple):
    accuracy: float
    auc: float
    sources: int
    seconds: float = 0.0


def run_task(case: Case, methods: tuple[str, ...], runs: tuple[int, ...]) -> Curves:
    trial = getattr(_last, "trial", None)
    if trial is None or trial.case.token != case.token:
        trial = _last.trial = CaseEvaluator(case)
    return trial.curves(methods, runs)


def forget() -> None:
    """Free what this thread's last task prepared."""
    _last.trial = None


class CaseEvaluator:
    """What a case's runs and methods have in common is prepared once, when first needed."""

    def __init__(self, case: Case) -> None:
        self.case, self._online = case, case.mode == "online"
        self._labels = [source.labels for source in case.sources]
        self._methods: dict[str, Method] = {}

    def curves(self, methods: tuple[str, ...], runs: tuple[int, ...]) -> Curves:
        case, found = self.case, {}
        for run in runs:
            split = Split.of(case.truth, case.subject, case.seed, run)
            for name, steps in self._run(methods, split):
                found[CurveKey(case.subject, case.mode, name, run)] = np.array(steps)
        # A point of a sweep has all its runs in one task.
        self._methods = {name: made for name, made in self._methods.items() if " " not in name}
        return found

    def _run(self, methods: tuple[str, ...], split: Split) -> Iterator[tuple[str, list[_Step]]]:
        counts, steps, pooled = split.counts, [], None
        if set(methods) - {"auto", "bl1"}:
            steps = self._features(split.order, counts)
        for name in methods:
            if name == "bl1":
                yield name, [_Step(self._ceiling.accuracy, self._ceiling.auc, 0)] * len(counts)
            elif name == "bl2":
                alone = zip(counts, baselines.own_labels(steps, split), strict=True)
                yield name, [_Step(*split.measure(n, scores, 0), 0) for n, scores in alone]
            elif name in ("tl", "tlsds"):
                pooled = pooled or baselines.Pooled(steps, self._labels, self._tuned, split)
                fused = zip(counts, pooled.fused(name == "tlsds", self._online), strict=True)
                yield name, [_Step(*split.measure(n, scores, 0), z) for n, (scores, z) in fused]
            else:
                predict = self._predictor(name, split, dict(zip(counts, steps, strict=False)))
                yield name, [_timed(predict, split, count) for count in counts]

    def _predictor(
        self, name: str, split: Split, steps: dict[int, Features]
    ) -> Callable[[int], Prediction]:
        """From a number of labels to a prediction for every epoch."""
        if not self._online:
            method = self._offline_method(name)
            return lambda count: method.predict(split.labels(count))
        if name == "auto":
            return partial(self._learn_and_score, self._online_auto, split)

        def predict(count: int) -> Prediction:
            features, seen = steps[count], split.order[:count]
            model = self._model(name)
            model.fit(features.known, self._labels, features.new[seen], split.truth[seen])
            return Prediction(model.decision_function(features.new), 0.0, model.weights_)

        return predict

    def _learn_and_score(self, method: OnlineMethod, split: Split, count: int) -> Prediction:
        method.learn(self.case.epochs[split.order[:count]], split.truth[split.order[:count]])
        return method.score(self.case.epochs)

    def _offline_method(self, name: str) -> Method:
        if name not in self._methods:
            case = self.case
            if name == "auto":
                sfreq, start = case.epoch_params.sfreq, case.epoch_params.window[0]
                made = make_method(name, case.sources, case.epochs, sfreq, start=start)
            else:
                whole = self._whole
                made = warsds.OnFeatures(self._model(name), whole.known, self._labels, whole.new)
            self._methods[name] = made
        return self._methods[name]

    def _model(self, name: str) -> WARSDS:
        """`name` may be a `plan.variant`."""
        name, _, change = name.partition(" ")
        model = (OWARSDS if self._online else WARSDS)(self.case.kernel, **_PARAMETERS[name])
        parameter, _, value = change.partition("=")
        return model.set_params(**{parameter: float(value)}) if change else model

    def _features(self, order: np.ndarray, counts: list[int]) -> list[Features]:
        """After each count of labels, given in that order."""
        if not self._online:
            return [self._whole] * len(counts)
        rows = warsds.flatten(self.case.epochs)
        steps = self._online_features.fit(rows[order[: counts[-1]]], counts)
        return [Features(project.known, project(rows)) for project in steps]

    @cached_property
    def _whole(self) -> Features:
        *known, new = warsds.offline_features(
            [*(source.epochs for source in self.case.sources), self.case.epochs]
        )
        return Features(known, new)

    @cached_property
    def _online_features(self) -> warsds.OnlineFeatures:
        return warsds.OnlineFeatures([source.epochs for source in self.case.sources])

    @cached_property
    def _online_auto(self) -> OnlineMethod:
        epoch_params = self.case.epoch_params
        return make_online_method(
            "auto", self.case.sources, epoch_params.sfreq, start=epoch_params.window[0]
        )

    @cached_property
    def _ceiling(self) -> baselines.Tuned:
        """BL1 has every epoch labelled, so it is the same in both modes."""
        return baselines.tune(self._whole.new, self.case.truth)

    @cached_property
    def _tuned(self) -> list[baselines.Tuned]:
        known = self._features(np.arange(0), [0])[0].known
        return [baselines.tune(X, y) for X, y in zip(known, self._labels, strict=True)]


def _timed(predict: Callable[[int], Prediction], split: Split, count: int) -> _Step:
    began = time.thread_time()
    said = predict(count)
    seconds = time.thread_time() - began
    accuracy, auc = split.measure(count, said.scores, said.threshold)
    return _Step(accuracy, auc, int(np.count_nonzero(said.weights)), seconds)
