"""A continuous signal in the units of its own background, at every step of a fine grid.

The features of the epoch at any step are a linear filter over the signal, so only the signal is
held, and never the epochs.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from warstation.common.progress import Progress, silent
from warstation.transfer.auto.features import FeatureMap
from warstation.transfer.auto.whitening import Whitener

_BLOCK = 4096
_SAMPLE = 12_000
"""The most epochs from which the features' covariance is measured."""
_ORDINARY = 1.5
"""An epoch further from the background than this times the median is scaled down."""
_LARGE = 2.0
"""And so is one that swings more widely than this times the median."""
_RIDGE = 0.005
_NUDGE = 1e-4


class Background:
    """The features of the epoch that starts at each step, with unusual epochs scaled down.

    Parameters
    ----------
    signal : (n_steps + n_times - 1, n_channels), float32 µV.
    usable : (n_steps,) Whether the epoch at each step is true signal.
    whitener, features : Learned from epochs at arbitrary times.
    response : (n_features,) What is sought. However large, it makes no epoch unusual.

    Attributes
    ----------
    scales : (n_steps,) 1 for an ordinary epoch, less for a blink or a movement, 0 where unusable.
    distances : (n_steps,) The squared Mahalanobis distance of each epoch, over its median.
    swings : (n_steps,) Its range from peak to peak on the worst channel, over the median. Frequent
        blinks become part of the covariance, and then only this gives them away.
    covariance : (n_features, n_features) Of the scaled features.
    """

    def __init__(
        self,
        signal: np.ndarray,
        usable: np.ndarray,
        whitener: Whitener,
        features: FeatureMap,
        response: np.ndarray,
        progress: Progress = silent,
    ) -> None:
        self._signal, self._n_times = signal, features.axes.shape[1]
        self._epochs = sliding_window_view(signal.ravel(), self._n_times * signal.shape[1])[
            :: signal.shape[1]
        ]
        self._kernel = _kernel(whitener, features)
        steps = np.flatnonzero(usable)
        sample = self._project(steps[:: 1 + len(steps) // _SAMPLE], self._kernel).astype(float)
        self._centre = np.median(sample, axis=0)
        sample -= self._centre
        lengths, ridge = np.vecdot(sample, sample), _RIDGE * np.eye(len(response))
        scales = _scales(lengths / (np.median(lengths) or 1.0))
        for _ in range(2):  # An M-estimate, in which blinks do not pass for background.
            scaled = sample * scales[:, None]
            root = np.linalg.inv(np.linalg.cholesky(scaled.T @ scaled / len(sample) + ridge)).T
            sought = response @ root / (np.linalg.norm(response @ root) or 1.0)
            root -= np.outer(root @ sought, sought)
            lengths = np.sum((sample @ root) ** 2, axis=1)
            typical = np.median(lengths) or 1.0
            scales = _scales(lengths / typical)
        shift = scales @ sample / scales.sum()
        self._centre += shift
        scaled = (sample - shift) * scales[:, None]
        self.covariance = scaled.T @ scaled / len(sample)

        kernel, measured, lengths = (self._kernel @ root).astype(np.float32), steps[::2], []
        for start in range(0, len(measured), _BLOCK):
            progress(start / len(measured), "Learning the background")
            white = self._project(measured[start : start + _BLOCK], kernel) - self._centre @ root
            lengths.append(np.vecdot(white, white) / typical)
        self.distances = np.interp(np.arange(len(usable)), measured, np.concatenate(lengths))
        self.swings = _swings(signal, usable)
        self.scales = _scales(self.distances) * np.minimum(1, _LARGE / self.swings) * usable

    def features(self, steps: np.ndarray) -> np.ndarray:
        """(len(steps), n_features)"""
        return (self._project(steps, self._kernel) - self._centre) * self.scales[steps, None]

    def weighted_sum(self, steps: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`weights @ features(steps)`, at the cost of one epoch's features."""
        weights = (weights * self.scales[steps]).astype(np.float32)
        total = np.zeros(len(self._kernel), np.float32)
        for start in range(0, len(steps), _BLOCK):
            total += weights[start : start + _BLOCK] @ self._epochs[steps[start : start + _BLOCK]]
        return total @ self._kernel - weights.sum() * self._centre

    def scores(self, coef: np.ndarray, start: int, stop: int) -> np.ndarray:
        """`features(steps) @ coef` for the steps from `start` up to `stop`, as one filter."""
        taps = (self._kernel @ coef.astype(np.float32)).reshape(self._n_times, -1)
        total = np.zeros(stop - start, np.float32)
        for first in range(start, stop, _BLOCK):
            size = min(_BLOCK, stop - first)
            by_lag = taps @ self._signal[first : first + size + self._n_times - 1].T
            for lag, row in enumerate(by_lag):
                total[first - start : first - start + size] += row[lag : lag + size]
        return (total - self._centre @ coef) * self.scales[start:stop]

    def _project(self, steps: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        blocks = np.array_split(steps, 1 + len(steps) // _BLOCK)
        return np.concatenate([self._epochs[block] @ kernel for block in blocks])


def _scales(distances: np.ndarray) -> np.ndarray:
    """The weights of Student's t, by which a score counts against the noise around it."""
    return _ORDINARY / np.maximum(distances, _ORDINARY)


def _swings(signal: np.ndarray, usable: np.ndarray) -> np.ndarray:
    n_times = len(signal) - len(usable) + 1
    worst, middles = np.full(len(usable), 1e-9), slice(n_times // 2, n_times // 2 + len(usable))
    for channel in signal.T:
        swings = (maximum_filter1d(channel, n_times) - minimum_filter1d(channel, n_times))[middles]
        np.maximum(worst, swings / (np.median(swings[usable][::8]) or np.inf), out=worst)
    return worst / np.median(worst[usable])


def _kernel(whitener: Whitener, features: FeatureMap) -> np.ndarray:
    """(n_times · n_channels, n_features) The features' response to each value of an epoch.

    The whitener is linear for nudges that are too small to be clipped.
    """
    mean = whitener.noise.mean
    n_channels, n_times = mean.shape
    rest, rows = whitener(mean[None]).epochs, []
    for time in range(n_times):
        nudged = np.tile(mean, (n_channels, 1, 1))
        nudged[:, :, time] += _NUDGE * np.eye(n_channels)
        rows.append(np.tensordot(whitener(nudged).epochs - rest, features.axes, 2) / _NUDGE)
    return np.concatenate(rows).astype(np.float32)
