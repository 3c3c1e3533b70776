"""Small simulated libraries, cases and results."""

import numpy as np

from tests.epochs.made import NAMES, noise, trace
from warstation.evaluation.plan import Plan
from warstation.evaluation.results import CurveKey, EvaluationResults, Member
from warstation.labelling.settings import Settings
from warstation.library.store import Library
from warstation.library.subject import LabelledRun

SFREQ = 64


def signal_and_labels(seed, epochs, channels=3, response=16.0):
    signal = noise(epochs + 2, SFREQ, channels, seed)
    labels = np.random.default_rng(seed).permutation(np.arange(epochs) % 4 == 0).astype(int)
    for onset in np.flatnonzero(labels) + 1:
        signal[-1, SFREQ * onset + 12 :][:20] += response * np.hanning(20)
    return signal, labels


def add(library, name, seed, epochs=40, channels=NAMES[:3], task="", gain=1.0):
    signal, labels = signal_and_labels(seed, epochs, len(channels))
    made = trace(gain * signal, SFREQ, channels=channels)
    run = LabelledRun("simulated.edf", made, np.arange(1.0, epochs + 1), labels)
    return library.add(name, [run], task)


def fill(folder, subjects=3, epochs=40):
    library = Library(folder)
    for number in range(1, subjects + 1):
        add(library, f"simulated {number}", number, epochs)
    return library


def settings(library, **changes):
    return Settings(library=str(library.folder), **changes)


def results(accuracies, modes=("offline",)):
    """From each method's (subjects, runs, steps) accuracies, in which NaN ends a run."""
    curves = {}
    for method, values in accuracies.items():
        for subject, runs in enumerate(values):
            for run, curve in enumerate(map(np.array, runs)):
                curve = curve[~np.isnan(curve)]
                cost = np.full(len(curve), 2.0 if method.endswith("sds") else 5.0)
                for mode in modes:
                    key = CurveKey(f"s{subject}", mode, method, run)
                    curves[key] = np.column_stack([curve, curve, cost, cost / 1000])
    members = tuple(Member(f"s{i}", 200, 30, 3, len(values) - 1) for i in range(len(values)))
    plan = Plan(tuple(accuracies), modes, len(values[0]), sweeps=False)
    return EvaluationResults(plan, members, {"Library": "simulated"}, (), curves)
