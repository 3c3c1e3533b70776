"""What the sources have in common.

Each source's whitened class difference is a common response, plus that subject's own part, plus
the noise of an average. Both parts share one `Shape`. Some sources have no response at all, and
some have the others' upside down.

Rows are sources. `noise` is (sources, 1), the variance of each value, and `covers` the share of
the channels that each source has.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from warstation.transfer.auto.shape import Shape, log_density

_SIZES = np.geomspace(0.1, 12, 10)
"""Squared lengths of a response to try, in noise units."""
_POLARITY = np.log([0.96, 0.04])
_TIME_ANCHOR, _SPACE_ANCHOR = 25.0, 50.0
_ROUNDS = 8


def common_part(
    seen: np.ndarray, spread: np.ndarray, prior: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and variance of what several noisy rows have in common."""
    doubt = 1 / ((1 / spread).sum(axis=0) + 1 / prior)
    return doubt * (seen / spread).sum(axis=0), doubt


def screen(
    seen: np.ndarray, noise: np.ndarray, covers: np.ndarray, variances: np.ndarray
) -> np.ndarray:
    """Each source's chances that it agrees with the others, has no response, or is reversed."""
    silence = log_density(seen, noise + 0 * variances, covers)
    sizes = _SIZES[_SIZES > 0.4]
    alone = np.array([log_density(seen, size * variances + noise, covers) for size in sizes])
    sized = softmax(alone, axis=0)
    own = (sizes @ sized)[:, None] * variances * 2 / 3
    common = own.mean(axis=0) / 2
    spread = own + noise
    # Evidence of any response comes from the source alone; of its polarity, from the others.
    any_response = logsumexp(alone, axis=0) - np.log(len(sizes)) - silence
    states = np.tile([1.0, 0, 0], (len(seen), 1))
    pull, weight = (seen / spread).sum(axis=0), (1 / spread).sum(axis=0) + 1 / common
    for z in np.tile(np.argsort(any_response), 4):
        pull -= (states[z, 0] - states[z, 2]) * seen[z] / spread[z]
        weight -= (1 - states[z, 1]) / spread[z]
        means = np.outer([1, -1], pull / weight)
        fit = log_density(seen[z] - means, spread[z] + 1 / weight, covers[z])
        fit += any_response[z] - log_density(seen[z], spread[z] + common, covers[z])
        quiet = (states[:, 1].sum() - states[z, 1] + 0.4) / (len(states) + 1)
        fit += _POLARITY + np.log((1 - quiet) / quiet)
        states[z] = softmax([fit[0], 0, fit[1]])
        pull += (states[z, 0] - states[z, 2]) * seen[z] / spread[z]
        weight += (1 - states[z, 1]) / spread[z]
    return states


def learn_shape(
    waves: np.ndarray, noise: np.ndarray, covers: np.ndarray, generic: Shape
) -> tuple[Shape, float, float]:
    """Expectation-maximisation of the shape, anchored to the generic one, and the two sizes."""
    shape = generic
    common, own = _learn_sizes(shape.project(waves), noise, covers, shape.variances)
    for _ in range(_ROUNDS):
        seen, variances = shape.project(waves), shape.variances
        spread = own * variances + noise
        mean, doubt = common_part(seen, spread, common * variances)
        kept = own * variances / spread
        parts = np.vstack([mean / np.sqrt(common), kept * (seen - mean) / np.sqrt(own)])
        unsure = doubt / common + (variances * (1 - kept) + kept**2 * doubt / own).sum(axis=0)
        (by_space, space_axes), (by_time, time_axes) = shape.in_space, shape.in_time
        parts = parts.reshape(-1, len(by_space), len(by_time))
        unsure = unsure.reshape(parts.shape[1:])
        time = np.tensordot(parts / by_space[:, None], parts, ((0, 1), (0, 1)))
        time = time_axes @ (time + np.diag((1 / by_space) @ unsure)) @ time_axes.T
        space = np.tensordot(parts / by_time, parts, ((0, 2), (0, 2)))
        space = space_axes @ (space + np.diag(unsure @ (1 / by_time))) @ space_axes.T
        time, space = time + _TIME_ANCHOR * generic.time, space + _SPACE_ANCHOR * generic.space
        shape = Shape(space / np.trace(space), time / np.trace(time))
    return shape, *_learn_sizes(shape.project(waves), noise, covers, shape.variances)


def _learn_sizes(
    seen: np.ndarray, noise: np.ndarray, covers: np.ndarray, variances: np.ndarray
) -> tuple[float, float]:
    """The sizes of the common and the own part, by marginal likelihood: how hard to regularise."""
    logs, common = np.log(_SIZES), _SIZES[:, None] * variances
    fit = -0.5 * ((logs[:, None] - logs + 0.35) ** 2 + (logs / 1.5) ** 2)
    for i, own in enumerate(_SIZES):
        spread = own * variances + noise
        weight, pull = (1 / spread).sum(axis=0), (seen / spread).sum(axis=0)
        fit[i] += log_density(seen, spread, covers).sum()
        fit[i] += 0.5 * (pull**2 / (weight + 1 / common)).sum(axis=1)
        fit[i] -= 0.5 * covers.mean() * np.log1p(common * weight).sum(axis=1)
    chances = softmax(fit)
    return float(np.exp(chances.sum(axis=0) @ logs)), float(np.exp(chances.sum(axis=1) @ logs))
