"""Whether the signal is locked to the events at all, which can be told without any label."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp, softmax

from warstation.transfer.auto.shape import Shape, log_density
from warstation.transfer.auto.whitening import Whitened

_SIZES = np.geomspace(0.15, 20, 15)
"""Squared lengths that a whitened mean epoch may have, where events evoke anything."""
_ENOUGH = 500
_ODDS_UNLOCKED = np.log(0.25)


@dataclass(frozen=True)
class Locking:
    unlocked: float
    """The chance that the mean epoch is nothing but noise."""
    length: float
    """Its length otherwise: a measure of how well this recording shows evoked responses."""


def measure_locking(mean: np.ndarray, white: Whitened, shape: Shape) -> Locking:
    """`mean` is the whitened mean epoch, which was taken out of `white`."""
    step, count = 1 + len(white.epochs) // _ENOUGH, white.weights.sum()
    # A steady rhythm can outlast the whitening, so each axis is judged by its own spread.
    spread = np.average(shape.project(white.epochs[::step]) ** 2, 0, white.weights[::step])
    seen = shape.project(mean[None])[0] * np.sqrt(count / np.maximum(spread, 1))
    fit = log_density(seen, 1 + count * _SIZES[:, None] * shape.variances) + 0.5 * seen @ seen
    evidence = logsumexp(fit) - np.log(len(fit))
    return Locking(
        float(expit(_ODDS_UNLOCKED - evidence)), float(np.exp(softmax(fit) @ np.log(_SIZES) / 2))
    )
