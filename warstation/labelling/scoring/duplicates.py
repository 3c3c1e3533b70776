"""Telling whether a library subject holds the very recording that is being labelled."""

from collections.abc import Sequence

import numpy as np

from warstation.epochs.cutting import EpochSet
from warstation.epochs.filtering import sample_epochs
from warstation.epochs.trace import Trace
from warstation.library.subject import Subject
from warstation.recordings.timing import spans

_PROBES = 24
_SAME = 0.99
_ENOUGH_VALUES = 100
"""Fewer values than this in an epoch can match another's by chance."""
_ALIKE = 0.8
_MANY_PROBES = 100
_IN_ORDER = 14
"""So many chance matches fall in order once in 14! tries."""


def holds_recording(
    own_epochs: EpochSet,
    subject: Subject,
    epochs: EpochSet,
    filtered: Sequence[tuple[Trace, np.ndarray]] = (),
) -> bool:
    """Whether `subject`, cut into `epochs`, holds the recording that `own_epochs` came from.

    It is judged by the signal, so that renaming, converting or cropping a file does not hide it.
    `filtered` has each of that recording's runs with its band-passed signal, where they are known.
    """
    own, theirs = own_epochs.channels, epochs.channels
    shared = [name for name in own if name in theirs]
    if not shared and len(own) != len(theirs):
        return False
    rows = [own.index(name) for name in shared] or list(range(len(own)))
    their_rows = [theirs.index(name) for name in shared] or rows
    rows, their_rows = rows[:8], their_rows[:8]
    pool = _unit(own_epochs.data[:, rows])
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
        for trace, signal in filtered:
            ours = sample_epochs(signal, trace.sfreq, onsets, epochs.times)
            ours = ours[:, [trace.channels.index(own[row]) for row in rows]]
            if np.median(np.sum(_unit(ours) * probes, axis=1)) > _SAME:
                return True
    return _is_edited_copy(own_epochs, rows, epochs, their_rows)


def _is_edited_copy(own: EpochSet, rows: list[int], other: EpochSet, other_rows: list[int]) -> bool:
    """Filtering or a new reference leaves epochs less alike, but their twins keep their order."""
    clean = np.flatnonzero(other.usable & ~other.noisy)
    if min(own.usable.sum(), len(clean)) < _IN_ORDER:
        return False
    ours = own.data[:, rows[:4], ::2][own.usable]  # This much tells, and is quick.
    theirs = other.data[clean[:: max(1, len(clean) // _MANY_PROBES)]][:, other_rows[:4], ::2]
    for _ in range(min(2, len(rows))):
        evoked = theirs.mean(axis=0)  # Any two subjects share this.
        likeness = _unit(theirs - evoked) @ _unit(ours - evoked).T
        twins = likeness.argmax(axis=1)[likeness.max(axis=1) > _ALIKE]
        if any(stop - start + 1 >= _IN_ORDER for start, stop in spans(np.diff(twins) > 0)):
            return True
        ours, theirs = (data - data.mean(axis=1, keepdims=True) for data in (ours, theirs))
    return False


def _unit(epochs: np.ndarray) -> np.ndarray:
    rows = epochs - epochs.mean(axis=2, keepdims=True)
    rows = rows.reshape(len(rows), rows.shape[1] * rows.shape[2])
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-20)
