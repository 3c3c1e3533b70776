"""From standard scores to probabilities, and whether there is a response to speak of.

Scores are taken as two Gaussians with a mean of 0 and a variance of 1 between them. One number,
the distance between their means, is then all that is unknown.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

_DISTANCES = np.linspace(0, 2.8, 29)
_WIDEST = 0.8
"""The most of the scores' variance that the classes may explain."""
_GRID = np.linspace(-6, 6, 121)
_POOL_WEIGHT, _LABEL_WEIGHT = 0.5, 0.8
_POOL_MOST = 2.0
_LAPSES = 0.05
"""The share of epochs whose score says nothing: the subject looked away, or moved."""
_USEFUL = 0.5
"""The least distance that counts as a reliable response: an AUC of about 0.64."""


@dataclass(frozen=True, eq=False)
class Calibration:
    rate: float
    distance: float
    """Between the classes' mean scores, if there is a response."""
    responds: float
    """The chance that there is one."""
    curve: np.ndarray

    @property
    def reliable(self) -> bool:
        return self.responds * self.distance >= _USEFUL

    @property
    def within(self) -> float:
        """The variance of one class's scores."""
        return 1 - self.rate * (1 - self.rate) * self.distance**2

    @property
    def threshold(self) -> float:
        """Halfway between the classes."""
        return (0.5 - self.rate) * self.distance

    def given_response(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, _GRID, self.curve)

    def surprises(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Each label less its chance, made small where a lapse would explain it better."""
        chances = self.given_response(scores)
        attentive = np.clip((chances - _LAPSES * self.rate) / (1 - _LAPSES), 0, 1)
        return (labels - chances) * attentive * (1 - attentive) / (chances * (1 - chances))

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        return self.rate + self.responds * (self.given_response(scores) - self.rate)


class Calibrator:
    def __init__(self, rate: float, silent: float) -> None:
        """`silent` is the log odds, before any label, that there is no response."""
        self._rate, self._silent = rate, silent
        self._distances = _DISTANCES[_DISTANCES**2 * rate * (1 - rate) < _WIDEST]
        self._chances = _LAPSES * rate + (1 - _LAPSES) * expit(self._logits(_GRID))
        distances, within = self._distances[:, None], self._within()
        self._densities = -0.5 * ((_GRID + rate * distances) ** 2 / within + np.log(within))
        self._densities += np.logaddexp(0, self._logits(_GRID))

    def __call__(self, scores: np.ndarray, labels: np.ndarray, expected: float) -> Calibration:
        """`scores` must not have seen their own labels. `expected` is the model's own distance."""
        places = np.clip(np.rint((scores - _GRID[0]) / (_GRID[1] - _GRID[0])), 0, len(_GRID) - 1)
        places = places.astype(np.intp)
        pool = self._densities @ np.bincount(places, minlength=len(_GRID))
        # Blinks skew scores just as targets do, so the pool may lower confidence, never raise it.
        pool = (pool - pool.max()) * (np.arange(len(pool)) > pool.argmax())
        pool = np.maximum(_POOL_WEIGHT * pool, -_POOL_MOST)
        belief = -0.5 * ((self._distances - expected) / (0.25 * expected + 0.1)) ** 2
        belief += pool
        # The chance of each label given its score holds however the epochs were chosen by score.
        others, targets = (np.bincount(places[labels == c], minlength=len(_GRID)) for c in (0, 1))
        fit = _LABEL_WEIGHT * (np.log(self._chances) @ targets + np.log1p(-self._chances) @ others)
        after = np.logaddexp.reduce(belief + fit)
        evidence = after - np.logaddexp.reduce(belief) - fit[0]
        chances = np.exp(belief + fit - after)
        return Calibration(
            self._rate,
            float(chances @ self._distances),
            float(expit(evidence - self._silent)),
            chances @ self._chances,
        )

    def _within(self) -> np.ndarray:
        return 1 - self._rate * (1 - self._rate) * self._distances[:, None] ** 2

    def _logits(self, scores: np.ndarray) -> np.ndarray:
        distances = self._distances[:, None]
        ratios = distances * (scores - (0.5 - self._rate) * distances) / self._within()
        return logit(self._rate) + ratios
