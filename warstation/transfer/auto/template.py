"""The new subject's own response, from the prior, the labels and the unlabelled pool.

With white noise, kernel ridge regression under the prior's kernel is diagonal on the prior's
axes, so each step costs two passes over the pool.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from warstation.transfer.auto.calibration import Calibration, Calibrator
from warstation.transfer.auto.evidence import weigh_hypotheses
from warstation.transfer.compiled import jit

if TYPE_CHECKING:
    from warstation.transfer.auto.prior import Prior

_ROUNDS, _STEP = 12, 0.5
_LABEL_WEIGHT = 0.6
"""Labels come in runs, whose epochs share their noise and the subject's mood."""
_LEAST_WITHIN = 0.45
_CAUTION = 0.75
"""A noisy epoch's score is scaled by its weight to this power."""
_STEADYING_EPOCHS = 10
_MOST_GAIN = 1.75
"""Self-training may lengthen the response that sources and labels vouch for by this much."""


@dataclass(frozen=True, eq=False)
class Template:
    direction: np.ndarray
    """(features,) of length 1."""
    length: float
    offset: float
    spread: float
    scores: np.ndarray
    """The pool's standard scores, each with the epoch's own vote left out."""
    calibration: Calibration
    chances: np.ndarray
    """Of each of the prior's hypotheses."""

    def score(self, features: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Standard scores of epochs that had no vote."""
        return (features @ self.direction * weights**_CAUTION - self.offset) / self.spread


@jit
def left_out_scores(
    features: np.ndarray, mean: np.ndarray, doubt: np.ndarray, votes: np.ndarray
) -> np.ndarray:
    """Each row's score without its own vote, where `doubt` is the variance of `mean`."""
    scores = np.empty(len(features))
    for i in range(len(features)):
        score = own = 0.0
        for j in range(features.shape[1]):
            value = features[i, j]
            score += value * mean[j]
            own += value * value * doubt[j]
        scores[i] = score - votes[i] * own
    return scores


def fit_template(
    features: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    prior: "Prior",
    calibrator: Calibrator,
    rate: float,
    self_train: bool,
) -> Template:
    """Damped Fisher scoring of a mixture of two Gaussians with a known total covariance."""
    known = labels >= 0
    chances = weigh_hypotheses(
        features, weights, labels, prior.means, prior.variances, prior.chances, rate
    )
    # The pool's mean is off by as many targets as it holds beyond the usual share.
    excess = np.sum(labels - rate) if known.all() else 0.0

    def solve(votes: np.ndarray, precision: float, pull: np.ndarray, ceiling: float) -> Template:
        doubts = 1 / (1 / prior.variances + precision)
        means = prior.means + doubts * (votes @ features + pull - precision * prior.means)
        mean, doubt = chances @ means, chances @ doubts
        length = float(np.linalg.norm(mean)) or 1e-300
        raw = left_out_scores(features, mean, doubt, votes) / length * weights**_CAUTION
        total = len(raw) + _STEADYING_EPOCHS
        offset = (raw.sum() - length * excess) / total
        spread = np.sqrt((np.sum((raw - offset) ** 2) + _STEADYING_EPOCHS) / total)
        scores = (raw - offset) / spread
        calibration = calibrator(scores, labels, min(length, ceiling))
        return Template(mean / length, length, offset, spread, scores, calibration, chances)

    votes, pull = _LABEL_WEIGHT * weights * known * (labels - rate), np.zeros(features.shape[1])
    precision = float(votes @ (labels - rate))
    template = solve(votes, precision, pull, np.inf)
    ceiling = _MOST_GAIN * max(template.length, float(np.linalg.norm(prior.chances @ prior.means)))
    for _ in range(_ROUNDS if len(labels) > 2 else 0):
        scores, calibration = template.scores, template.calibration
        within, soft = max(calibration.within, _LEAST_WITHIN), calibration.given_response(scores)
        # A label's vote is its surprise, which averages zero however the epochs were chosen.
        curved = _curved_part(soft, scores, weights) * (self_train | known)
        surprise = known * calibration.surprises(scores, labels)
        informed = weights @ (curved**2 + _LABEL_WEIGHT * surprise**2) / within**2
        votes = votes + _STEP * (weights * (curved + _LABEL_WEIGHT * surprise) / within - votes)
        precision += _STEP * (informed - precision)
        # A longer template also moves the threshold, which takes back part of each vote.
        along = informed - (1 - 2 * rate) * _LABEL_WEIGHT * (weights @ surprise) / within
        pull = pull + _STEP * (along * calibration.distance * template.direction - pull)
        template = solve(votes, precision, pull, ceiling)
    return template


def _curved_part(chances: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Soft labels less their straight-line fit to the scores.

    The straight part would only echo the template, on noise as much as on signal. What is left
    is moved by a lopsided tail, which rare targets make and Gaussian noise does not.
    """
    chances, scores = chances - chances.mean(), scores - scores.mean()
    return chances - scores * (weights * chances @ scores) / max(weights * scores @ scores, 1e-12)
