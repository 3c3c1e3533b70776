"""The band-pass filter, and reading epochs off the filtered signal at their exact times."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.signal import butter, sosfilt, sosfilt_zi, sosfiltfilt

from warstation.epochs.params import EpochParams
from warstation.epochs.trace import Trace

LOBES = 3
"""How many samples to either side of an instant `sample_epochs` reads."""

_BLOCK_VALUES = 2_000_000
_SHORTEST_PIECE = 0.25


def design_filter(epoch_params: EpochParams, sfreq: float) -> np.ndarray:
    """The band-pass as Butterworth second-order sections; it also anti-aliases the epochs."""
    high = epoch_params.high_edge(sfreq)
    sections = [butter(4, high, "lowpass", fs=sfreq, output="sos")]
    if epoch_params.band[0] > 0:
        sections.append(
            butter(2, min(epoch_params.band[0], high / 2), "highpass", fs=sfreq, output="sos")
        )
    return np.concatenate(sections)


def resting_state(sections: np.ndarray, first: np.ndarray) -> np.ndarray:
    """`sosfilt`'s state as if each channel had always held its first value."""
    return sosfilt_zi(sections)[:, None, :] * first[None, :, None]


def filter_trace(trace: Trace, epoch_params: EpochParams) -> np.ndarray:
    """Filter forwards and backwards, or only forwards if causal; never across a break in time."""
    sections = design_filter(epoch_params, trace.sfreq)
    total = trace.signal.shape[1]
    cuts = [0]
    for start, stop, _ in trace.gaps:
        at = int(np.ceil(start * trace.sfreq - 1e-6))
        if start == stop and min(at - cuts[-1], total - at) > _SHORTEST_PIECE * trace.sfreq:
            cuts.append(at)
    out = np.empty(trace.signal.shape, np.float32)
    for start, stop in pairwise([*cuts, total]):
        step = max(1, _BLOCK_VALUES // (stop - start))
        for c in range(0, len(out), step):
            piece = trace.signal[c : c + step, start:stop].astype(float)
            if epoch_params.causal:
                piece = sosfilt(sections, piece, zi=resting_state(sections, piece[:, 0]))[0]
            else:
                pad = min(stop - start - 1, round(3 * trace.sfreq))
                piece -= piece.mean(axis=1, keepdims=True)
                piece = sosfiltfilt(sections, piece, padtype="even", padlen=pad)
            out[c : c + step, start:stop] = piece
    return out


def sample_epochs(
    signal: np.ndarray, sfreq: float, onsets: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """The signal at `times` after each onset (seconds), by Lanczos interpolation.

    Onsets are not rounded to the grid, so no timing is lost to a lower rate.
    (channels, samples) -> (onsets, channels, times), float32.
    """
    positions = (np.add.outer(onsets, times) * sfreq).ravel()
    taps = np.arange(1 - LOBES, LOBES + 1)
    whole = np.floor(positions + 1e-9)
    # Few distinct fractions occur, and the sines would otherwise be most of the work.
    fractions, which = np.unique(np.round(positions - whole, 5), return_inverse=True)
    distance = taps - fractions[:, None]
    weights = np.sinc(distance) * np.sinc(distance / LOBES)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)[which]
    columns = np.clip(whole.astype(np.int64)[:, None] + taps, 0, signal.shape[1] - 1)
    reader = sparse.csr_array(
        (weights.ravel(), columns.ravel(), np.arange(len(positions) + 1) * len(taps)),
        shape=(len(positions), signal.shape[1]),
    )
    epochs = np.empty((len(onsets), len(signal), len(times)), np.float32)
    for c, row in enumerate(signal):
        epochs[:, c] = (reader @ row).reshape(len(onsets), len(times))
    return epochs
