"""Telling whether a library subject holds the very recording that is being labelled."""

import numpy as np

from warstation.epochs.cutting import EpochSet
from warstation.epochs.filtering import sample_epochs
from warstation.labelling.material import Material
from warstation.library.subject import Subject
from warstation.recordings.timing import nearest

_PROBES = 24
_SAME = 0.99
_ENOUGH_VALUES = 100
"""Fewer values than this in an epoch can match another's by chance."""
_ALIKE = 0.8
_IN_STEP = 12
_RUNS_APART = 1e6  # seconds, longer than any run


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
    return _is_edited_copy(material, rows, subject, epochs, their_rows)


def _is_edited_copy(
    material: Material, rows: list[int], subject: Subject, epochs: EpochSet, their_rows: list[int]
) -> bool:
    """Filtering or a new reference leaves single epochs less alike, but a whole series in step."""
    usable = material.epochs.usable
    clean = np.flatnonzero(epochs.usable & ~epochs.noisy)
    if not material.stimuli or min(usable.sum(), len(clean)) < _IN_STEP:
        return False
    chosen = clean[:: max(1, len(clean) // (2 * _PROBES))]
    at = np.array([s.run * _RUNS_APART + s.onset for s in material.stimuli])[usable]
    times = [i * _RUNS_APART + t for i, run in enumerate(subject.runs) for t in run.onsets]
    theirs_at = np.array(times)[chosen]
    ours, theirs = material.epochs.data[:, rows][usable], epochs.data[chosen][:, their_rows]
    for _ in range(min(2, len(rows))):
        evoked = theirs.mean(axis=0)  # Any two subjects share this.
        likeness = _unit(theirs - evoked) @ _unit(ours - evoked).T
        for probe in np.argsort(likeness.max(axis=1))[-3:]:
            expected = theirs_at + at[likeness[probe].argmax()] - theirs_at[probe]
            partners = nearest(at, expected)
            found = np.flatnonzero(np.abs(at[partners] - expected) < 0.02)
            if len(found) >= _IN_STEP and np.median(likeness[found, partners[found]]) > _ALIKE:
                return True
        ours, theirs = (data - data.mean(axis=1, keepdims=True) for data in (ours, theirs))
    return False


def _unit(epochs: np.ndarray) -> np.ndarray:
    rows = epochs - epochs.mean(axis=2, keepdims=True)
    rows = rows.reshape(len(rows), rows.shape[1] * rows.shape[2])
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-20)
