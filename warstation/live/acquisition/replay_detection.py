"""Telling from a stream's first seconds that it replays a recording which is in the library."""

import numpy as np
from scipy.signal import firwin, oaconvolve

from warstation.epochs.trace import Trace
from warstation.library.subject import Subject

_SAME = 0.98
_CHANNELS = 4


def is_replay_of(first: Trace, subject: Subject) -> bool:
    """Whether a few channels all match the subject's signal at some one instant."""
    return any(_occurs_in(first, trace) for trace in subject.traces())


def _occurs_in(first: Trace, trace: Trace) -> bool:
    names = [name for name in first.channels if name in trace.channels]
    pairs = list(zip(names, names, strict=True))
    if not pairs and len(first.channels) == len(trace.channels):
        pairs = list(zip(first.channels, trace.channels, strict=True))
    pairs = [(a, b) for a, b in pairs if a not in first.bad and b not in trace.bad][:_CHANNELS]
    if not pairs or trace.duration < first.duration:
        return False
    # Mains hum and drift look alike in any two recordings, so only the band between them counts.
    taps = firwin(int(trace.sfreq / 4) | 1, min(20, trace.sfreq / 4), fs=trace.sfreq)
    taps = np.convolve(taps, [1, -1])
    own_times = np.arange(first.signal.shape[1]) / first.sfreq
    times = np.arange(0, own_times[-1], 1 / trace.sfreq)
    matches = np.array(True)
    for ours, theirs in pairs:
        probe = np.interp(times, own_times, first.signal[first.channels.index(ours)])
        probe = np.convolve(probe, taps, "valid")
        signal = oaconvolve(trace.signal[trace.channels.index(theirs)].astype(float), taps, "valid")
        energy = np.cumsum(np.r_[0, signal**2])
        energy = energy[len(probe) :] - energy[: -len(probe)]
        size = np.sqrt(np.maximum(energy, 1e-6) * (probe @ probe))
        matches = matches & (oaconvolve(signal, probe[::-1], "valid") > _SAME * size)
        if not matches.any():
            return False
    return True
