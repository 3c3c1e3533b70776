"""Rejecting epochs for their artefacts: by amplitude, and by the operator's marks."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from warstation.common.errors import InputError
from warstation.epochs.channel_matching import find_channels
from warstation.epochs.params import BadSpan
from warstation.epochs.trace import Span, Trace

MARKED = "marked bad"
IN_BAD_SPAN = "in a span marked bad"
SATURATION = 2000.0
"""µV from peak to peak. A blink reaches a few hundred; this is the amplifier or a loose lead."""
_TIMES_USUAL = 20
"""It must also dwarf the channel's quieter epochs, so that a wrong unit rejects nothing."""


def marked(
    traces: Sequence[Trace], spans: Collection[BadSpan], channels: Collection[str]
) -> list[Trace]:
    """One subject's traces, with bad spans as gaps and bad channels as `bad`. No signal changes."""
    result = []
    for run, trace in enumerate(traces):
        names = [trace.channels[row] for row in find_channels(channels, trace.channels)[0]]
        bad = dict.fromkeys(names, MARKED) | trace.bad
        if len(bad) == len(trace.channels):
            raise InputError("Bad channels", "no channel would be left", "Keep at least one.")
        gaps = [(start, stop, IN_BAD_SPAN) for at, start, stop in spans if at == run]
        result.append(replace(trace, bad=bad, gaps=tuple(sorted([*trace.gaps, *gaps]))))
    return result


def misplaced_marks(
    traces: Sequence[Trace], spans: Collection[BadSpan], channels: Collection[str]
) -> list[str]:
    """A clause for each mark that applies to nothing in these runs."""
    names = [name for trace in traces for name in trace.channels]
    faults = [f"there is no channel named {name}" for name in find_channels(channels, names)[1]]
    for run, start, _ in spans:
        if run >= len(traces):
            faults.append(f"there is no run {run + 1}")
        elif start >= traces[run].duration:
            faults.append(f"run {run + 1} ends before {start:g} s")
    return faults


def merged(spans: Collection[BadSpan]) -> tuple[BadSpan, ...]:
    """The spans in order, with those that overlap made one."""
    result: list[BadSpan] = []
    for run, start, stop in sorted(spans):
        if result and result[-1][0] == run and start <= result[-1][2]:
            result[-1] = run, result[-1][1], max(stop, result[-1][2])
        else:
            result.append((run, start, stop))
    return tuple(result)


def clipped(
    first: np.ndarray, last: np.ndarray, spikes: Sequence[Span], channels: Collection[str]
) -> dict[int, str]:
    """The epochs, from `first` to `last` seconds, in which a channel was mostly out of range.

    The repair of a trace clips such stretches, which hides them from `too_large`.
    """
    reasons = {}
    for channel in sorted({name for _, _, name in spikes}.intersection(channels)):
        spans = merged([(0, start, stop) for start, stop, name in spikes if name == channel])
        edges = np.array(spans)[:, 1:]
        so_far = np.repeat(np.cumsum([0, *np.diff(edges).ravel()]), 2)[1:-1]
        inside = np.diff(np.interp([first, last], edges.ravel(), so_far), axis=0)[0]
        for i in np.flatnonzero(inside > (last - first) / 2).tolist():
            reasons[i] = f"saturated: {channel} is out of range"
    return reasons


def too_large(swings: np.ndarray, channels: Sequence[str], reject: float | None) -> dict[int, str]:
    """The epochs to reject for their amplitude, each with its reason.

    Parameters
    ----------
    swings : (n_epochs, n_channels) µV from peak to peak.
    reject : The operator's limit on them, if any. Saturated epochs are rejected regardless.
    """
    reasons = {}
    saturated = swings > np.maximum(SATURATION, _TIMES_USUAL * np.quantile(swings, 0.25, axis=0))
    for word, over in (("rejected", swings > (reject or np.inf)), ("saturated", saturated)):
        for i in np.flatnonzero(over.any(axis=1)):
            c = (swings[i] * over[i]).argmax()
            reasons[int(i)] = f"{word}: {swings[i, c]:.0f} µV on {channels[c]}"
    return reasons
