"""The evaluation's speed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from tests.benchmarks.figures import Figure
from warstation.demo.simulate import SUBJECTS
from warstation.demo.study import TASK, write_subject
from warstation.epochs.params import CHANNEL_PRESETS
from warstation.evaluation import baselines
from warstation.evaluation.cohort import Cohort
from warstation.evaluation.protocol import Split
from warstation.labelling.settings import Settings
from warstation.library.importing import add_recordings
from warstation.library.store import Library
from warstation.transfer import warsds

GOAL = 300.0
FAMILY = "arrls,war,warsds,owar,owarsds"


def simulated_library(folder, subjects=SUBJECTS):
    """The largest of the paper's three headsets."""
    library, path = Library(folder / "library"), folder / "simulated.bdf"
    for subject in range(1, subjects + 1):
        write_subject(path, subject, "biosemi")
        add_recordings(library, [path], f"simulated {subject}", ["target"], ["nontarget"], TASK)
    return library


def full_size(runs=30):
    """Wall-clock time of the whole command on two processes, with its sweeps and its report."""
    with tempfile.TemporaryDirectory() as name:
        library = simulated_library(Path(name))
        words = ["--library", library.folder, "--out", Path(name) / "out", "--jobs", 2]
        words += ["--methods", FAMILY, "--channels", "biosemi21", "--runs", runs]
        began = time.perf_counter()
        command = [sys.executable, "-m", "warstation", "evaluate", *map(str, words)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
    work = f"The five wAR-family methods, {SUBJECTS} simulated subjects, {runs} runs"
    return [Figure(work, seconds, "the goal for 30 runs", GOAL)]


def shortcuts():
    """Processor time of one run's SVMs and online PCAs, against doing each step afresh."""
    with tempfile.TemporaryDirectory() as name:
        library = simulated_library(Path(name), subjects=5)
        settings = Settings(library=str(library.folder), channels=CHANNEL_PRESETS["biosemi21"])
        case = Cohort(settings, 0).case("simulated 1", "offline", "warsds")
    sources, epochs = case.matched.sources, case.matched.transform(case.epochs)
    split, labels = Split.of(case.truth, case.subject, 0, 0), [s.labels for s in sources]
    *known, new = warsds.offline_features([*(s.epochs for s in sources), epochs])
    tuned = list(map(baselines.tune, known, labels))
    steps = [baselines.Features(known, new)] * len(split.counts)
    seen = [split.order[:count] for count in split.counts]

    def with_scikit_learn():
        for X, y, (machine, gamma, *_) in zip(known, labels, tuned, strict=True):
            for rows in seen:
                both, classes = np.vstack([X, new[rows]]), np.r_[y, case.truth[rows]]
                svm = SVC(C=machine.cost, gamma=gamma, class_weight={1: 1 / classes.mean() - 1})
                cross_val_predict(svm, both, classes, cv=StratifiedKFold(5))
                svm.fit(both, classes).decision_function(new)

    moments = warsds.Moments.of(warsds.flatten(np.concatenate([s.epochs for s in sources])))
    added = [warsds.flatten(epochs[rows]) for rows in seen]
    return [
        Figure(
            "TL's SVMs for one run",
            _processor_time(lambda: baselines.Pooled(steps, labels, tuned, split)),
            "scikit-learn's SVC",
            _processor_time(with_scikit_learn),
        ),
        Figure(
            "The online PCAs of one run, 945 features",
            _processor_time(lambda: moments.components_with(added[-1], split.counts)),
            "SciPy's eigh at each step",
            _processor_time(lambda: [(moments + warsds.Moments.of(r)).components() for r in added]),
        ),
    ]


def _processor_time(work):
    times = []
    with threadpool_limits(1):
        for _ in range(2):
            began = time.process_time()
            work()
            times.append(time.process_time() - began)
    return min(times)
