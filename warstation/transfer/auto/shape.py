"""What a response may look like: a Gaussian prior on the whitened class difference."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warstation.transfer.auto.whitening import power

_BREADTH = 0.5
_SMOOTHNESS = 0.035
_PEAK, _REACH = 0.4, 0.2


@dataclass(frozen=True, eq=False)
class Shape:
    """A covariance with a trace of 1: `space` ⊗ `time`. On its own axes it is diagonal."""

    space: np.ndarray
    time: np.ndarray

    @classmethod
    def generic(cls, noise: np.ndarray, times: np.ndarray) -> "Shape":
        """Any smooth wave, most likely between 0.2 and 0.6 s, and spread widely over the head.

        Such spreads are the strong directions of `noise`, a spatial covariance.
        """
        lags = (times[:, None] - times) / _SMOOTHNESS
        likeness = (
            np.exp(-0.5 * lags**2) + 0.5 * np.exp(-0.5 * (lags / 3) ** 2) + 0.05 * (lags == 0)
        )
        size = np.sqrt(0.15 + np.exp(-0.5 * ((times - _PEAK) / _REACH) ** 2))
        time = likeness * np.outer(size, size)
        space = power(noise, _BREADTH)
        space += (1e-3 * np.trace(space) or 1.0) * np.eye(len(space)) / len(space)
        return cls(space / np.trace(space), time / np.trace(time))

    @cached_property
    def in_space(self) -> tuple[np.ndarray, np.ndarray]:
        """The variances and the axes of `space`."""
        return np.linalg.eigh(self.space)

    @cached_property
    def in_time(self) -> tuple[np.ndarray, np.ndarray]:
        return np.linalg.eigh(self.time)

    @cached_property
    def variances(self) -> np.ndarray:
        return np.outer(self.in_space[0], self.in_time[0]).ravel()

    def project(self, epochs: np.ndarray) -> np.ndarray:
        """(n, channels, times) -> (n, features), on the prior's axes."""
        turned = (self.in_space[1].T @ epochs).reshape(-1, len(self.time)) @ self.in_time[1]
        return turned.reshape(len(epochs), len(self.variances))

    def delayed(self, features: np.ndarray, samples: int) -> np.ndarray:
        """The same wave, later by some samples."""
        axes = self.in_time[1]
        delay = axes.T @ np.eye(len(axes), k=samples) @ axes
        return (features.reshape(-1, len(axes)) @ delay).ravel()


def log_density(
    deviations: np.ndarray, variances: np.ndarray, share: np.ndarray | float = 1.0
) -> np.ndarray:
    """Of independent Gaussians on the last axis, of which only `share` were measured."""
    return -0.5 * ((deviations**2 / variances).sum(-1) + share * np.log(variances).sum(-1))
