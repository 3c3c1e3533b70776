"""Scanning a long simulated recording for highlights, once it is open."""

import statistics
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from tests import made
from tests.benchmarks.figures import Figure, seconds
from warstation.epochs.runs import Run
from warstation.epochs.stimuli import EventSelection
from warstation.epochs.trace import Trace
from warstation.highlights.marks import EXACT, Mark
from warstation.highlights.scan import Scanner
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import prepare_epochs
from warstation.library.importing import add_recordings
from warstation.library.store import Library
from warstation.recordings.recording import Recording

NAMES, SOURCES = tuple(f"E{i}" for i in range(64)), 10


def _opened(hours, settings):
    size, rng = hours * 3600 * made.SFREQ, np.random.default_rng(0)
    signal = rng.standard_normal((len(NAMES), size), np.float32)
    signal *= 18
    wave = made.waves(np.ones(1), np.arange(made.SFREQ) / made.SFREQ, 0.5, len(NAMES))[0]
    for start in range(made.SFREQ, size - made.SFREQ, 10 * made.SFREQ):
        signal[:, start : start + made.SFREQ] += wave
    recording = Recording(
        Path("simulated"), "", made.SFREQ, size, NAMES, lambda a, b: signal[:, a:b]
    )
    trace = Trace(signal, made.SFREQ, NAMES, made.SFREQ, recording.duration)
    return prepare_epochs([Run(recording, trace)], settings)


def _measure(subject, settings):
    """The seconds for a first list and for the list after a label, and the peak of added memory."""
    scanners, results = [], []

    def first():
        scanners.append(Scanner(subject.runs, settings, previous=subject))
        results.append(scanners[-1].scan())

    whole = seconds(first)
    marks = [Mark(0, onset, 1, EXACT) for onset in results[0].peaks[:15, 1]]
    following = statistics.median(
        seconds(lambda n=n: scanners[0].scan(marks[:n]).moments()) for n in range(10, 15)
    )
    tracemalloc.start()
    first()
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return whole, following, memory


def long_scan():
    with tempfile.TemporaryDirectory() as folder:
        library = Library(Path(folder) / "library")
        for seed in range(SOURCES):
            path = made.write(Path(folder) / f"s{seed}_raw.fif", seed, NAMES)
            add_recordings(library, [path], f"s{seed}", ["rare"], ["frequent"], "")
        settings = Settings(library=str(Path(folder) / "library"), selection=EventSelection(()))
        hour = _opened(1, settings)
        cold = seconds(lambda: Scanner(hour.runs, settings, previous=hour).scan())
        one, ten = _measure(hour, settings), _measure(_opened(10, settings), settings)
    yield Figure("Scanning 1 hour, 64 channels, 10 sources", one[0], "10 hours", ten[0])
    yield Figure("  the first time, with no source cached", cold)
    yield Figure("  the list after one more label", one[1], "10 hours", ten[1])
    yield Figure("  the memory that it adds, at its peak", one[2], "10 hours", ten[2], "bytes")
