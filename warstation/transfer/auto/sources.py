"""All that `auto` keeps of one source, and how that carries over to other channels."""

from dataclasses import dataclass

import numpy as np

from warstation.transfer.auto.choices import Choices
from warstation.transfer.auto.cues import band_powers
from warstation.transfer.auto.locking import measure_locking
from warstation.transfer.auto.shape import Shape
from warstation.transfer.auto.template import left_out_scores
from warstation.transfer.auto.whitening import Noise, coarsen, fit_whitener, power
from warstation.transfer.contract import Source

_USUAL_SIZE = 2.0


@dataclass(frozen=True, eq=False)
class Summary:
    noise: Noise
    channels: np.ndarray | None
    difference: np.ndarray
    """(channels, times) Targets minus nontargets, whitened."""
    precision: float
    """One over the variance of each value in `difference`."""
    evoked: np.ndarray
    """(channels, times) The mean epoch, whitened."""
    evoked_length: float
    labels: np.ndarray
    cues: np.ndarray
    """(epochs, cues), from a template that had not seen the epoch."""

    @property
    def is_complete(self) -> bool:
        space = self.noise.space
        return self.channels is None and np.trace(power(space, 0)) > len(space) - 0.5

    def carrier(self, space: np.ndarray) -> tuple[np.ndarray, float]:
        """The matrix that takes whitened waves to a subject with this spatial covariance, and
        the share of that subject's channels that it covers.

        Only the mixes of channels that both subjects have are compared. That takes care of
        missing channels, and of an average reference on either side.
        """
        rows = np.eye(len(space))
        if self.channels is not None:
            rows = rows[self.channels]
        theirs = rows.T @ self.noise.space @ rows
        values, vectors = np.linalg.eigh(power(theirs, 0) + power(space, 0))
        common = vectors[:, values > 1.99]
        if not common.size:
            return np.zeros(rows.T.shape), 0.0
        both = common @ common.T
        ours, others = (power(both @ S @ both, -0.5) @ power(S, 0.5) for S in (space, theirs))
        return ours.T @ others @ rows.T, common.shape[1] / len(space)


def summarise(source: Source, rate: float, times: np.ndarray, choices: Choices) -> Summary:
    whitener, white = fit_whitener(coarsen(source.epochs, rate), choices)
    weights, shape = white.weights, Shape.generic(whitener.noise.space, times)
    votes = source.labels - weights @ source.labels / weights.sum()
    precision = max(float(weights @ votes**2), 1e-9)
    difference = np.tensordot(weights * votes, white.epochs, 1) / precision

    variances = 1 / (1 / (_USUAL_SIZE * shape.variances) + precision)
    template = shape.project(difference[None])[0] * precision * variances
    scores = left_out_scores(shape.project(white.epochs), template, variances, weights * votes)
    cues = np.column_stack([scores, band_powers(white.epochs, times)])
    cues = (cues - cues.mean(axis=0)) / np.maximum(cues.std(axis=0), 1e-9)
    length = measure_locking(evoked := whitener.response, white, shape).length
    return Summary(
        whitener.noise, source.channels, difference, precision, evoked, length, source.labels, cues
    )
