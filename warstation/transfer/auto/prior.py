"""What the sources say of the new subject's response, before any of its labels.

Each source's whitened class difference is a common response, plus that subject's own part, plus
the noise of an average. Both parts share one `Shape`. Some sources have no response at all, and
some have the others' upside down: source selection finds them here, and leaves it to the new
subject's evidence to say which polarity is its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from warstation.transfer.auto.choices import Choices
from warstation.transfer.auto.shape import Shape, log_density
from warstation.transfer.auto.sources import Summary

_SIZES = np.geomspace(0.1, 12, 10)
"""Squared lengths of a response to try, in noise units."""
_ALONE = (0.5, 1.5, 5.0)
"""The sizes that a response unlike the sources' may have."""
_STRENGTHS = ((0.55, 0.25), (1.0, 0.55), (1.6, 0.2))
"""A subject may respond more weakly or strongly than the sources: by how much, how often."""
_UNLIKE, _REVERSED = 0.1, 0.03
_POLARITY = np.log([0.96, 0.04])
_SILENT = 0.95
_TIME_ANCHOR, _SPACE_ANCHOR = 25.0, 50.0
_ROUNDS = 8
_GAIN = 0.5


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of Gaussians, diagonal on the axes of `shape`."""

    shape: Shape
    means: np.ndarray
    """(hypotheses, features), as is `variances`."""
    variances: np.ndarray
    chances: np.ndarray
    shares: np.ndarray
    """(hypotheses, sources) How much of each mean came from each source."""
    used: np.ndarray
    """(sources,) The same, whichever polarity is right."""
    silent: float
    """The chance that a subject of this study shows no response."""

    def scaled(self, gains: np.ndarray) -> "Prior":
        """For a recording that shows responses `gains` times as well as each source does."""
        gain = np.clip(np.exp(self.used @ np.log(gains)) ** _GAIN, 0.5, 1.4)
        gain = np.where(self.means.any(axis=1), gain, 1.0)[:, None]
        return replace(self, means=gain * self.means, variances=gain**2 * self.variances)


def learn_prior(
    sources: Sequence[Summary], space: np.ndarray, times: np.ndarray, choices: Choices
) -> Prior:
    """`space` is the new subject's spatial covariance."""
    generic = shape = Shape.generic(space, times)
    hypotheses, silent, used = [], 0.3, np.zeros(len(sources))
    if sources:
        carried = [source.carried_to(space) for source in sources]
        waves, covers = np.array([wave for wave, _ in carried]), np.array([c for _, c in carried])
        noise = 1 / np.array([source.precision for source in sources])[:, None]
        states = np.tile([1.0, 0, 0], (len(sources), 1))
        if choices.screen_sources:
            states = _screen(generic.project(waves), noise, covers, generic.variances)
        states[covers == 0] = 0, 1, 0
        silent = (states[:, 1].sum() + 0.3) / (len(sources) + 2)
        signs = np.where(states[:, 1] > _SILENT, 0, np.where(states[:, 2] > states[:, 0], -1, 1))
        if (kept := signs != 0).any():
            aligned = waves[kept] * signs[kept, None, None]
            common = own = 1.0
            if choices.learn_shape:
                shape, common, own = _learn_shape(aligned, noise[kept], covers[kept], generic)
            spread = own * shape.variances + noise[kept]
            mean, doubt = _pool(shape.project(aligned), spread, common * shape.variances)
            used[kept] = (shape.variances / spread).sum(axis=1) * covers[kept]
            sides = np.array([np.mean(signs[kept] == sign) for sign in (1, -1)]) ** 3 + _REVERSED
            odds = (1 - _UNLIKE) * (1 - states[kept, 1].prod()) * sides / sides.sum()
            for sign, chance in zip((1, -1), odds, strict=True):
                shares = _shares(used * (signs == sign))
                variances = own * shape.variances + doubt
                hypotheses += [
                    (sign * gain * mean, gain**2 * variances, chance * share, shares)
                    for gain, share in _STRENGTHS
                ]
    for size in _ALONE:
        nothing, unlike = np.zeros_like(shape.variances), _UNLIKE / len(_ALONE)
        hypotheses.append((nothing, size * shape.variances, unlike, np.zeros(len(sources))))
    means, variances, chances, shares = map(np.array, zip(*hypotheses, strict=True))
    return Prior(
        shape, means, variances, chances / chances.sum(), shares, _shares(used), float(silent)
    )


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / (amounts.sum() or 1.0)


def _pool(seen: np.ndarray, spread: np.ndarray, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The posterior mean and variance of what several noisy rows have in common."""
    doubt = 1 / ((1 / spread).sum(axis=0) + 1 / prior)
    return doubt * (seen / spread).sum(axis=0), doubt


def _screen(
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


def _learn_shape(
    waves: np.ndarray, noise: np.ndarray, covers: np.ndarray, generic: Shape
) -> tuple[Shape, float, float]:
    """Expectation-maximisation of the shape, anchored to the generic one, and the two sizes."""
    shape = generic
    common, own = _learn_sizes(shape.project(waves), noise, covers, shape.variances)
    for _ in range(_ROUNDS):
        seen, variances = shape.project(waves), shape.variances
        spread = own * variances + noise
        mean, doubt = _pool(seen, spread, common * variances)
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
