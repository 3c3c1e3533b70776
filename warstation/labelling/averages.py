"""The numbers behind the plots of a result, for the window and the report alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import stdtrit

from warstation.common.errors import InputError
from warstation.epochs.cutting import EpochSet, reference_weights
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET
from warstation.recordings.channels.electrodes import positions

LEVEL = 0.95
SHAPED_BY_MODEL = (
    "The model picked these classes by their waveform, so they differ even in pure noise. "
    "This shows what the model looks for, and is no evidence of a response."
)
MANUAL_ONLY = "Manual labels only. Any that were found by their score still reflect the model."

_EARLIEST_PEAK = 0.15
_BLOCK = 256
_IMAGE_ROWS = 240
_IMAGE_SMOOTHING = 30
"""Each row of an ERP image averages one in this many of the epochs."""
_HEAD_CENTRE = np.array([0.0, 0.015, 0.04])
_RIM = 2.0
"""The angle from the vertex, in radians, that is drawn as the head's outline."""
_MAP_SIZE = 160
_MAP_REACH = 0.42
"""How far from an electrode the map is drawn, in head radii."""
_FEWEST_FOR_MAP = 4


@dataclass(frozen=True, eq=False)
class Average:
    """One class's mean epoch, with its confidence band."""

    count: int
    mean: np.ndarray
    """(channels, times), µV."""
    margin: np.ndarray | None
    """Half the width of the mean's `LEVEL` confidence band. None for a single epoch."""


@dataclass(frozen=True, eq=False)
class Averages:
    """The target and nontarget averages of a set of epochs."""

    channels: tuple[str, ...]
    times: np.ndarray
    classes: dict[int, Average]
    """TARGET and NONTARGET, where they have epochs."""
    noisy: int
    """How many labelled epochs were left out as noisy."""

    @property
    def difference(self) -> np.ndarray | None:
        if len(self.classes) < 2:
            return None
        return self.classes[TARGET].mean - self.classes[NONTARGET].mean

    def best_channel(self) -> int:
        """The channel to show first: a usual P300 site, else where the classes differ most."""
        for name in ("Pz", "POz", "CPz", "Cz"):
            if name in self.channels:
                return self.channels.index(name)
        difference = self.difference
        return 0 if difference is None else int(np.square(difference).sum(axis=1).argmax())

    def peak(self) -> int:
        """The index of the time at which the classes differ most, once a response is due."""
        difference = self.difference
        if difference is None:
            return len(self.times) // 2
        due = (self.times >= _EARLIEST_PEAK) | (self.times[-1] < _EARLIEST_PEAK)
        return int((np.square(difference).sum(axis=0) * due).argmax())


@dataclass(frozen=True, eq=False)
class ErpImage:
    """One channel's epochs as the rows of an image, sorted by score."""

    values: np.ndarray
    """(rows, times), µV, highest scores first. Each row averages `smoothing` neighbours."""
    order: np.ndarray
    """The epochs' indices, highest score first."""
    smoothing: int
    limit: float
    """A colour range, either side of zero."""


@dataclass(frozen=True, eq=False)
class Scalp:
    """Interpolates channel values over the head: a circle of radius 1, nose towards +y."""

    rows: list[int]
    """The channels that have a place."""
    places: np.ndarray
    weights: np.ndarray
    """(y, x, rows) over -1 to 1; NaN outside the head and far from every electrode."""

    def map(self, values: np.ndarray) -> np.ndarray:
        """One value for each channel -> (y, x), with y rising."""
        return self.weights @ values[self.rows].astype(np.float32)


def class_averages(epochs: EpochSet, classes: np.ndarray, reference: str = "none") -> Averages:
    """Average each class, leaving out noisy epochs: one can outweigh a hundred others."""
    weights, by_class = _weights(epochs, reference), {}
    for label in (TARGET, NONTARGET):
        chosen = np.flatnonzero((classes == label) & epochs.usable & ~epochs.noisy)
        if len(chosen):
            by_class[label] = _average(epochs.data, chosen, weights)
    noisy = int(np.count_nonzero((classes >= 0) & epochs.noisy))
    return Averages(epochs.channels, epochs.times, by_class, noisy)


def result_averages(result: LabellingResult, manual_only: bool) -> Averages:
    classes = result.labels if manual_only else result.classes
    return class_averages(
        result.subject_epochs.epochs, classes, result.subject_epochs.epoch_params.reference
    )


def erp_image(result: LabellingResult, channel: int) -> ErpImage | None:
    """One channel's clean epochs, sorted by score. None where there are no scores."""
    if result.epoch_scores is None:
        return None
    epochs, scores = result.subject_epochs.epochs, result.epoch_scores.scores
    order = np.flatnonzero(np.isfinite(scores) & ~epochs.noisy)
    if not len(order):
        return None
    order = order[np.argsort(-scores[order], kind="stable")]
    weights = _weights(epochs, result.subject_epochs.epoch_params.reference)
    signal = epochs.data[:, channel]
    signal = (signal - weights @ epochs.data if weights.any() else signal)[order]
    width = max(1, len(order) // _IMAGE_SMOOTHING)
    sums = np.cumsum(np.vstack([np.zeros(signal.shape[1]), signal]), axis=0)
    middles = np.linspace(0, len(order) - 1, min(len(order), _IMAGE_ROWS)).round().astype(int)
    starts = np.clip(middles - width // 2, 0, len(order) - width)
    values = (sums[starts + width] - sums[starts]) / width
    return ErpImage(values, order, width, max(float(np.quantile(np.abs(values), 0.99)), 1e-6))


def scalp(channels: Sequence[str]) -> Scalp | None:
    """The `Scalp` of these channels, or None where too few have a known position."""
    known = positions(channels)
    if len(known) < _FEWEST_FOR_MAP:
        return None
    x, y, z = (np.array(list(known.values())) - _HEAD_CENTRE).T
    angle, around = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    radius = angle / max(_RIM, angle.max() * 1.03)
    places = np.column_stack([radius * np.cos(around), radius * np.sin(around)])
    steps = (np.arange(_MAP_SIZE) + 0.5) * 2 / _MAP_SIZE - 1
    grid = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    spline = RBFInterpolator(places, np.eye(len(places)), kernel="linear", degree=0, smoothing=1e-6)
    weights = spline(grid).astype(np.float32)
    weights[(np.hypot(*grid.T) > 1) | (cdist(grid, places).min(axis=1) > _MAP_REACH)] = np.nan
    rows = [list(channels).index(name) for name in known]
    return Scalp(rows, places, weights.reshape(_MAP_SIZE, _MAP_SIZE, -1))


def head_outline() -> list[np.ndarray]:
    """The rim, nose and ears of a `Scalp`, each as rows of x and y."""
    turn = np.linspace(0, 2 * np.pi, 121)
    half = np.linspace(-np.pi / 2, np.pi / 2, 21)
    ear = np.array([0.985 + 0.09 * np.cos(half), 0.18 * np.sin(half)])
    nose = np.array([[-0.14, 0, 0.14], [0.99, 1.14, 0.99]])
    return [np.array([np.cos(turn), np.sin(turn)]), nose, ear, ear * [[-1], [1]]]


def score_histogram(result: LabellingResult) -> tuple[np.ndarray, dict[int, np.ndarray]] | None:
    """Bin edges, and the counts of each final class. Far outliers join the end bins."""
    if result.epoch_scores is None:
        return None
    scores = result.epoch_scores.scores
    finite = scores[np.isfinite(scores)]
    low, high = np.quantile(finite, [0.05, 0.95])
    span = max(finite.min(), 2 * low - high), min(finite.max(), 2 * high - low)
    edges = np.histogram_bin_edges(finite, int(np.clip(2 * len(finite) ** 0.5, 10, 60)), span)
    inside = np.clip(scores, edges[0], edges[-1])
    return edges, {
        label: np.histogram(inside[(result.classes == label) & np.isfinite(scores)], edges)[0]
        for label in (TARGET, NONTARGET)
    }


def _weights(epochs: EpochSet, reference: str) -> np.ndarray:
    try:
        return reference_weights(epochs.channels, reference)
    except InputError:  # The model reports a reference that is not there; a plot does without.
        return reference_weights(epochs.channels, "none")


def _average(data: np.ndarray, chosen: np.ndarray, weights: np.ndarray) -> Average:
    """In blocks, so that a large class is never copied whole."""
    total, squares, count = np.zeros(data.shape[1:]), np.zeros(data.shape[1:]), len(chosen)
    for start in range(0, count, _BLOCK):
        block = data[chosen[start : start + _BLOCK]].astype(float)
        if weights.any():
            block -= (weights @ block)[:, None]
        total += block.sum(axis=0)
        squares += np.einsum("ect,ect->ct", block, block)
    mean = total / count
    if count < 2:
        return Average(count, mean, None)
    variance = np.maximum(squares - count * mean**2, 0) / (count - 1)
    return Average(count, mean, stdtrit(count - 1, (1 + LEVEL) / 2) * np.sqrt(variance / count))
