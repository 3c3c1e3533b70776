"""The tables of docs/method.md and docs/accuracy.md.

`python -m tests.benchmarks.accuracy [TABLE...]`; all of them take about ten minutes.
"""

import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import zscore
from sklearn.metrics import balanced_accuracy_score
from warstation.transfer.auto.choices import Choices

from tests.benchmarks.peer import Peer
from tests.benchmarks.studies import REAL, as_source, auc, folds, measures, reveal, splits, subjects
from warstation.epochs.channel_matching import shared_montage
from warstation.epochs.params import AUTO
from warstation.labelling.scoring import accuracy_estimate
from warstation.labelling.scoring.candidates import Candidates
from warstation.labelling.scoring.cuts import Cut, decide
from warstation.labelling.scoring.scores import EpochScores
from warstation.labelling.scoring.sources import match_sources
from warstation.labelling.settings import Settings
from warstation.library.store import Library
from warstation.library.subject import LabelledRun
from warstation.transfer.auto.method import Auto


def auto(new, sources, **choices):
    return Auto(sources, AUTO.sfreq, choices=Choices(**choices)).prepare(new.epochs)


def curve(model, labels, counts=(0, 20, 50), starts=3):
    """The AUC after each count of labels."""
    return [
        (count, auc(model.predict(reveal(labels, given)), labels, rest))
        for count in counts
        for given, rest in splits(labels, count, starts if count else 1)
    ]


def mean_curve(points):
    counts, values = np.transpose(points)
    return np.mean([values[counts == count].mean() for count in set(counts)])


class WithTangentSpace:
    """`auto`'s scores plus a share of those from xDAWN covariances in tangent space."""

    def __init__(self, new, sources):
        self.auto, self.peer = auto(new, sources), Peer(new, sources)

    def predict(self, labels):
        said = self.auto.predict(labels)
        return replace(said, scores=said.scores + 0.3 * zscore(self.peer.scores(labels)))


def ablation(study):
    def mean(make, **epoch_params):
        return mean_curve(
            [
                p
                for new, rest in folds(study, **epoch_params)
                for p in curve(make(new, rest), new.labels)
            ]
        )

    yield "auto", mean(auto)
    yield "band 1-20 Hz", mean(auto, band=(1.0, 20.0))
    for name, value in vars(Choices()).items():
        off = type(value)(0)
        yield f"{name}={off}", mean(lambda *fold: auto(*fold, **{name: off}))  # noqa: B023
    yield "with tangent space", mean(WithTangentSpace)


def latency(study):
    """The new subject's markers come 40 or 80 ms early or late."""
    for align in (True, False):
        points = []
        for lag in (-0.08, -0.04, 0.04, 0.08):
            late = folds(study, window=(lag, lag + AUTO.window[1]))
            for (new, _), (_, sources) in zip(late, folds(study), strict=True):
                points += curve(auto(new, sources, align_latency=align), new.labels, starts=1)
        yield f"align_latency={align}", mean_curve(points)


def more_labels(study):
    """The change in AUC from no labels, on the same epochs."""
    for new, sources in folds(study):
        model, y = auto(new, sources), new.labels
        first = model.predict(reveal(y))
        cases = [(f"{n} in a row", s) for n in (10, 20, 50) for s in splits(y, n, 10)]
        for seed in range(10):
            for n in (n for n in (3, 10) if y.sum() >= n + 3):
                given = np.random.default_rng(seed).choice(np.flatnonzero(y), n, replace=False)
                cases.append((f"{n} highlights only", (given, np.setdiff1d(range(len(y)), given))))
        for name, (given, rest) in cases:
            yield name, auc(model.predict(reveal(y, given)), y, rest) - auc(first, y, rest)


def negative_transfer(study):
    """AUC at 100 labels, and the share of sources set aside."""
    rng = np.random.default_rng(0)
    for new, sources in folds(study):
        libraries = {
            "no sources": [],
            "as recorded": sources,
            "labels shuffled": [replace(s, labels=rng.permutation(s.labels)) for s in sources],
            "polarity reversed": [replace(s, epochs=-s.epochs) for s in sources],
        }
        for name, library in libraries.items():
            model = auto(new, library)
            for given, rest in splits(new.labels, 100, 6):
                said = model.predict(reveal(new.labels, given))
                yield name, (auc(said, new.labels, rest), len(said.set_aside) / len(sources))


def _ask(model, labels, order, askable, seed=0, count=50):
    """Label one epoch at a time. Gives the epochs in the order asked."""
    given, rng = [], np.random.default_rng(seed)
    for _ in range(count):
        merit = rng.random(len(labels))
        if order != "random":
            said = model.predict(reveal(labels, given))
            merit = said.scores if order == "likely" else said.information
        waiting = np.setdiff1d(askable, given)
        given.append(int(waiting[merit[waiting].argmax()]))
    return given


def queues(study):
    """Targets found in 50 labels; and the AUC on every other epoch, when those are never asked."""
    for new, sources in (fold for fold in folds(study) if len(fold[0].labels) >= 150):
        model, y = auto(new, sources), new.labels
        everything = np.arange(len(y))
        for seed, order in enumerate(["random"] * 10 + ["likely", "informative"]):
            said = model.predict(reveal(y, _ask(model, y, order, everything[::2], seed)))
            found = y[_ask(model, y, order, everything, seed)].sum()
            yield order, (found, auc(said, y, everything[1::2]))


def coverage(study):
    """How often the truth is inside, and below, the interval; its width; the estimate's bias."""
    for new, sources in (fold for fold in folds(study) if len(fold[0].labels) >= 100):
        model, y = auto(new, sources), new.labels
        sfreq = float(np.median([source.labels.mean() for source in sources]))
        orders = [("in a row", given) for given, _ in splits(y, 50, 10)]
        orders += [(o, _ask(model, y, o, np.arange(len(y)))) for o in ("likely", "informative")]
        for rng in map(np.random.default_rng, range(5)):
            some = [rng.permutation(np.flatnonzero(y == c)) for c in (1, 0)]
            picked = np.r_[some[0][: min(15, y.sum() // 2)], some[1][:15]]
            orders.append(("picked by class", rng.permutation(picked)))
        for name, order in orders:
            replay = accuracy_estimate.PrequentialScorer(
                lambda known: model.predict(known).scores,  # noqa: B023
                len(y),
            )
            for given in (order[:20], order):
                known = reveal(y, given)
                said = model.predict(known)
                epoch_scores = EpochScores(
                    said.scores, said.threshold, None, said.scores, None, {}, ()
                )
                decision, rest = decide(epoch_scores, known, Cut()), known < 0
                evidence = accuracy_estimate.HeldOutScores(
                    *replay([(i, y[i]) for i in given]), sfreq
                )
                found = accuracy_estimate.estimate(evidence, epoch_scores, known, decision)
                if found and y[rest].any():
                    true = balanced_accuracy_score(y[rest], decision.targets[rest])
                    inside, width = found.low <= true <= found.high, found.high - found.low
                    yield name, (inside, true < found.low, width, found.accuracy - true)


def no_response(study):
    """The share called reliable, and the spread of the probabilities."""
    rng = np.random.default_rng(0)
    for new, sources in folds(study):
        cases = [("real markers" if study != "muse" else new.name, new)]
        for _ in range(4):
            runs = [
                (trace, np.sort(rng.uniform(onsets[0], onsets[-1], len(onsets))), labels)
                for trace, onsets, labels in subjects(study)[new.name]
            ]
            cases.append(("markers at random times", as_source("", runs)))
        for name, subject in cases:
            model = auto(subject, sources)
            for count in (0, 50):
                for given, _ in splits(subject.labels, count, 4 if count else 1):
                    said = model.predict(reveal(subject.labels, given))
                    yield f"{name}, {count} labels", (said.reliable, said.probabilities.std())


def calibration(study):
    """With 20 labels: the mean probability in each band, and the share that were targets."""
    for new, sources in folds(study):
        model = auto(new, sources)
        for given, rest in splits(new.labels, 20):
            chances = model.predict(reveal(new.labels, given)).probabilities[rest]
            for band, *pair in zip(
                np.digitize(chances, (0.05, 0.2, 0.5, 0.8)), chances, new.labels[rest], strict=True
            ):
                yield f"band {band}", pair


def channel_subsets(study):
    """AUC with no labels and with 50."""
    for new, sources in folds(study):
        rows = np.arange(0, new.epochs.shape[1], 2)
        averaged = [replace(s, epochs=s.epochs - s.epochs.mean(1, keepdims=True)) for s in sources]
        halved = [replace(s, epochs=s.epochs[:, rows], channels=rows) for s in sources]
        for name, library in (("all", sources), ("half", halved), ("average reference", averaged)):
            yield from _pairs(name, auto(new, library), new.labels)


def _pairs(name, model, labels):
    for given, rest in splits(labels, 50):
        yield name, [auc(model.predict(reveal(labels, g)), labels, rest) for g in ((), given)]


def headsets(study):
    """The same across the simulated headsets, through a library and its matching of channels."""
    montage = shared_montage([next(iter(subjects(study).values()))[0][0]])
    for other in ("abm", "emotiv", "biosemi", None):
        with tempfile.TemporaryDirectory() as folder:
            for name, runs in (subjects(other) if other else {}).items():
                Library(Path(folder)).add(name, [LabelledRun(name, *run) for run in runs])
            settings = Settings(library=folder)
            candidates = Candidates.from_library(settings)
            sources = match_sources(montage, candidates, settings, AUTO).sources
        for i, (new, _) in enumerate(folds(study)):
            model = auto(new, sources[:i] + sources[i + 1 :])
            yield from _pairs(f"from {other or 'no sources'}", model, new.labels)


def causal(study):
    """Causal filters, and only the labelled epochs to learn from."""
    for new, sources in folds(study, causal=True):
        model, y = Auto(sources, AUTO.sfreq), new.labels
        for count in (0, 10, 20, 50):
            for given, rest in splits(y, count, 8 if count else 1):
                model.learn(new.epochs[given], y[given])
                yield f"{count} labels", measures(model.score(new.epochs), y, rest)


TABLES = dict.fromkeys(
    (
        *(ablation, latency, more_labels, negative_transfer, queues, coverage),
        *(no_response, calibration, channel_subsets, causal),
    ),
    REAL,
) | {headsets: ("abm", "emotiv", "biosemi")}


def main(names):
    for table, studies in TABLES.items():
        if not names or table.__name__ in names:
            print(f"\n{table.__name__}: {table.__doc__ or 'Mean AUC over 0, 20 and 50 labels.'}")
            for study in studies:
                rows = defaultdict(list)
                for name, values in table(study):
                    rows[name].append(values)
                for name, values in rows.items():
                    means = " ".join(f"{v:7.3f}" for v in np.atleast_1d(np.mean(values, axis=0)))
                    print(f"  {study:8}{name:36}{means}   n={len(values)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
