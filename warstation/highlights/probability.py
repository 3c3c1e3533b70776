"""The probability that a peak of the score trace is a highlight, judged against the troughs.

Background EEG makes troughs as deep as its peaks are high, whatever its distribution, and a
response makes peaks alone. So if a share p(h) of the peaks of height h are responses, an extreme of
that size is a peak with odds of 1 / (1 - p(h)). This is the target-decoy competition of proteomics
(Elias and Gygi 2007), with p(h) = ceiling · logistic(slope · (h - middle)) averaged over a grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks
from scipy.special import expit, logsumexp, softmax

_HEIGHTS = np.arange(1.5, 8.01, 0.1)
_CEILING, _SLOPE, _MIDDLE = (
    axis.reshape(-1, 1)
    for axis in np.meshgrid([0, 0.25, 0.6, 0.8, 0.97], [1.5, 2.5, 3.5], np.arange(1.75, 5.1, 0.25))
)
_RESPONDS = _CEILING[:, 0] > 0.5
"""EEG is a little lopsided by itself, so the low ceilings count as no response."""
_LOG_ODDS_OF_RESPONSE = -3.0
"""It takes twenty to one before anything is called more likely than not."""


def _shares(heights: np.ndarray) -> np.ndarray:
    return _CEILING * expit(_SLOPE * (heights - _MIDDLE))


_SHARES = _shares(_HEIGHTS)


@dataclass(frozen=True, eq=False)
class PeakModel:
    """The log likelihood of each curve p(h) of the grid."""

    log_likelihoods: np.ndarray

    @classmethod
    def from_scores(cls, scores: np.ndarray, apart: int) -> "PeakModel":
        """Count the extremes of a standardised trace that lead within `apart` steps either side.

        The troughs beside a response, and the peaks beside a blink, lose to it and are not counted.
        """
        at = find_peaks(np.abs(scores), height=_HEIGHTS[0], distance=apart)[0]
        edges = np.append(_HEIGHTS, np.inf)
        peaks, troughs = (np.histogram(sign * scores[at], edges)[0] for sign in (1, -1))
        return cls(np.log1p(-_SHARES) @ troughs - np.log(2 - _SHARES) @ (peaks + troughs))

    def given(self, heights: np.ndarray, labels: np.ndarray) -> "PeakModel":
        """With the operator's answers, 1 or 0, for peaks of these heights."""
        shares = np.clip(_shares(heights), 0.01, None)
        return PeakModel(self.log_likelihoods + np.log(np.where(labels, shares, 1 - shares)).sum(1))

    @property
    def evidence(self) -> float:
        """The log Bayes factor of a response against none."""
        fits = self.log_likelihoods
        return float(
            logsumexp(fits[_RESPONDS], b=1 / _RESPONDS.sum())
            - logsumexp(fits[~_RESPONDS], b=1 / (~_RESPONDS).sum())
        )

    def probabilities(self, heights: np.ndarray, responds: float) -> np.ndarray:
        """For peaks of these heights, where a response exists with the probability `responds`."""
        weights = np.zeros(len(_RESPONDS))
        for kind, weight in ((_RESPONDS, responds), (~_RESPONDS, 1 - responds)):
            weights[kind] = weight * softmax(self.log_likelihoods[kind])
        grid = np.linspace(-2, 8, 101)
        return np.interp(heights, grid, weights @ _shares(grid))


def responds(evidence: float) -> float:
    """The probability that the recording holds a response, from `PeakModel.evidence`."""
    return float(expit(_LOG_ODDS_OF_RESPONSE + evidence))
