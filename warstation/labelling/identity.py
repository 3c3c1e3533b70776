"""Telling whether a library subject holds the very recording that is being labelled."""

import numpy as np

from warstation.epochs.cutting import EpochSet
from warstation.epochs.filtering import sample_epochs
from warstation.labelling.material import Material
from warstation.library.subject import Subject

_PROBES = 24
_SAME = 0.99
_ENOUGH_VALUES = 100
"""Fewer values than this in an epoch can match another's by chance."""


def holds_recording(material: Material, subject: Subject, epochs: EpochSet) -> bool:
    """Judged by the signal, so that renaming, converting or cropping a file does not hide it."""
    own, theirs = material.epochs.channels, epochs.channels
    shared = [name for name in own if name in theirs]
    if not shared and len(own) != len(theirs):
        return False
    rows = [own.index(name) for name in shared] or list(range(len(own)))
    their_rows = [theirs.index(name) for name in shared] or rows
    rows, their_rows = rows[:8], their_rows[:8]
    pool = _unit(material.epochs.data[:, rows])
    first = 0
    for stored in subject.runs:
        clean = (epochs.usable & ~epochs.noisy)[first : first + len(stored.onsets)].nonzero()[0]
        chosen = clean[:: max(1, len(clean) // _PROBES)]
        probes = _unit(epochs.data[first + chosen][:, their_rows])
        first += len(stored.onsets)
        if not len(probes):
            continue
        if pool.shape[1] >= _ENOUGH_VALUES and ((probes @ pool.T) > _SAME).any(axis=1).sum() > 1:
            return True
        # The same instants, for where other events were chosen than those in the library.
        onsets = np.array(stored.onsets)[chosen]
        for run, signal in zip(material.runs, material.filtered, strict=True):
            ours = sample_epochs(signal, run.trace.rate, onsets, epochs.times)
            ours = ours[:, [run.trace.channels.index(own[row]) for row in rows]]
            if np.median(np.sum(_unit(ours) * probes, axis=1)) > _SAME:
                return True
    return False


def _unit(epochs: np.ndarray) -> np.ndarray:
    rows = epochs - epochs.mean(axis=2, keepdims=True)
    rows = rows.reshape(len(rows), rows.shape[1] * rows.shape[2])
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-20)
