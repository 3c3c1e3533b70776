"""Source selection by the labels' evidence: how well each hypothesis explains them.

Only labels have a say in this, since the pool cannot tell a response from a blink. It is their
chance given their epochs that counts, which holds however the epochs were chosen.
"""

import numpy as np
from scipy.special import expit, logit, softmax, xlogy

from warstation.transfer import cholesky
from warstation.transfer.kernels import kernel_matrix

_MOST_LABELS = 150
"""More than this would cost time and change nothing."""
_MISTAKES = 0.1
_BIAS = 0.5
_STEPS = 4


def weigh_hypotheses(
    features: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    chances: np.ndarray,
    rate: float,
) -> np.ndarray:
    """The chances after the labels, (epochs,) of 1, 0 and -1, by Laplace's approximation."""
    known = np.flatnonzero(labels >= 0)
    if not len(known):
        return chances
    if len(known) > _MOST_LABELS:
        known = known[np.linspace(0, len(known) - 1, _MOST_LABELS).astype(np.intp)]
    rows, classes = features[known] * np.sqrt(weights[known, None]), labels[known]
    by_chance = _MISTAKES * np.where(classes == 1, rate, 1 - rate)
    fits = []
    for mean, variance in zip(means, variances, strict=True):
        # The intercept that keeps the share of targets at `rate`, however widely scores spread.
        intercept = logit(rate) * np.sqrt(1 + np.pi / 8 * (mean @ mean + variance.sum()))
        start, kernel = intercept + rows @ mean, kernel_matrix(rows * variance, rows, None) + _BIAS
        # One slip of the operator's finger must not overturn the library.
        expected = start / np.sqrt(1 + np.pi / 8 * kernel.diagonal())
        meant = (1 - _MISTAKES) * expit((2 * classes - 1) * expected)
        belief = meant / (meant + by_chance)
        slips = np.sum(np.log(meant + by_chance) - xlogy(belief, meant / (1 - _MISTAKES)))
        fits.append(_log_evidence(kernel, start, classes, belief) + slips)
    return softmax(np.log(chances) + np.array(fits))


def _log_evidence(
    kernel: np.ndarray, start: np.ndarray, labels: np.ndarray, belief: np.ndarray
) -> float:
    """Of weighted kernel logistic regression around the log odds `start`, by Newton's method."""
    shift = np.zeros(len(labels))
    for _ in range(_STEPS):
        soft = expit(start + shift)
        # The curvature is kept from vanishing at a confident mistake, where a step would overshoot.
        roots = np.sqrt(belief * np.maximum(soft * (1 - soft), 0.2 * (labels - soft) ** 2))
        lower = cholesky.factor(roots[:, None] * kernel * roots, 1.0)
        aim = roots**2 * shift + belief * (labels - soft)
        alpha = aim - roots * cholesky.solve(lower, roots * (kernel @ aim))
        shift = kernel @ alpha
    fit = -belief @ np.logaddexp(0, (1 - 2 * labels) * (start + shift))
    return float(fit - alpha @ shift / 2 - np.log(lower.diagonal()).sum())
