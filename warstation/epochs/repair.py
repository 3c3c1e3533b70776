"""Finding dead channels, dead stretches and spikes, and keeping them from spreading."""

from collections.abc import Sequence

import numpy as np

_SPIKE_DEVIATIONS = 40  # A blink reaches about 25.
_LONGEST_SPIKE = 0.1
_SHORTEST_SILENCE = 0.25
_PINNED_SHARE = 0.25
_MISSING_SHARE = 0.1


def spans(mask: np.ndarray) -> list[tuple[int, int]]:
    """The (start, stop) of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def count_pinned(block: np.ndarray) -> np.ndarray:
    """Each channel's samples at its own highest or lowest value, unless all channels stall."""
    pinned = (block == block.max(axis=1, keepdims=True)) | (block == block.min(axis=1)[:, None])
    moving = np.r_[False, (block[:, 1:] != block[:, :-1]).any(axis=0)]
    return np.maximum(0, np.count_nonzero(pinned & moving, axis=1) - 2)


def bad_channels(signal: np.ndarray, pinned: np.ndarray) -> dict[int, str]:
    """The channels that are empty, flat or saturated."""
    missing = np.array([np.mean(~np.isfinite(row)) for row in signal])
    bad = {}
    for c, row in enumerate(signal):
        if missing[c] > 0.9 or missing[c] - missing.min() > _MISSING_SHARE:
            bad[c] = "missing samples" if missing[c] < 0.9 else "empty"
        elif (finite := row[np.isfinite(row)]).min() == finite.max():
            bad[c] = "flat"
        elif pinned[c] > _PINNED_SHARE:
            bad[c] = "flat" if pinned[c] > 0.9 else "saturated"
    return bad


def dead_spans(signal: np.ndarray, good: Sequence[int], rate: float) -> list[tuple[int, int]]:
    """Where a good channel has no numbers, or all of them stand still."""
    missing, still = np.zeros(signal.shape[1], bool), np.ones(signal.shape[1], bool)
    for c in good:
        missing |= ~np.isfinite(signal[c])
        still[1:] &= signal[c, 1:] == signal[c, :-1]
    return spans(missing) + [(a, b) for a, b in spans(still) if b - a > _SHORTEST_SILENCE * rate]


def bridge(row: np.ndarray, mask: np.ndarray) -> None:
    """Replace the masked samples by straight lines between their neighbours."""
    if mask.any() and not mask.all():
        row[mask] = np.interp(np.flatnonzero(mask), np.flatnonzero(~mask), row[~mask])


def remove_spikes(row: np.ndarray, rate: float, ringing: int) -> list[tuple[int, int]]:
    """Bridge brief excursions far from the local median, and clip longer ones, in place.

    `ringing` is how many samples to either side an earlier filter may have spread a spike.
    """
    size = min(len(row), max(2, round(rate)))
    seconds = row[: len(row) // size * size].reshape(-1, size)
    levels = np.median(seconds[:, :: max(1, size // 32)], axis=1)
    centres = (np.arange(len(levels)) + 0.5) * size
    baseline = np.interp(np.arange(len(row)), centres, levels)
    deviation = np.abs(row - baseline)
    sample = deviation[:: max(1, len(row) // 20_000)]
    if not sample.any():
        return []
    limit = _SPIKE_DEVIATIONS * 1.4826 * np.median(sample[sample > 0])
    found = spans(deviation > limit)
    if found:
        brief = np.zeros(len(row), bool)
        for start, stop in found:
            if stop - start <= _LONGEST_SPIKE * rate:
                brief[max(0, start - ringing) : stop + ringing] = True
        np.clip(row, baseline - limit, baseline + limit, out=row)
        bridge(row, brief)
    return found
