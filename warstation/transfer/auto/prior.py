"""What the sources say of the new subject's response, as rival hypotheses for its labels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

from warstation.transfer.auto.choices import Choices
from warstation.transfer.auto.hierarchy import common_part, learn_shape, screen
from warstation.transfer.auto.shape import Shape
from warstation.transfer.auto.sources import Summary

_ALONE = (0.5, 1.5, 5.0)
"""The sizes that a response unlike the sources' may have."""
_STRENGTHS = ((0.55, 0.25), (1.0, 0.55), (1.6, 0.2))
"""A subject may respond more weakly or strongly than the sources: by how much, how often."""
_DELAYS, _DELAYED = (-3, -2, -1, 1, 2, 3), 0.04
"""Samples by which another headset, or another subject, may lag the sources; how often."""
_UNLIKE, _REVERSED = 0.05, 0.04
_SILENT = 0.7
"""A source this likely to have no response is set aside."""
_ENOUGH_COVER = 0.5
"""Sources with a smaller share of the channels have less of a say."""
_CLARITY = 0.6
_TIMING = 4.0
"""The log odds that a perfect likeness of mean epochs gives to a delay."""


class Hypothesis(NamedTuple):
    mean: np.ndarray
    variances: np.ndarray
    chance: float
    shares: np.ndarray
    evoked: np.ndarray


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of Gaussians, diagonal on the axes of `shape`."""

    shape: Shape
    means: np.ndarray
    """(hypotheses, features), as are `variances` and `evoked`."""
    variances: np.ndarray
    chances: np.ndarray
    shares: np.ndarray
    """(hypotheses, sources) How much of each mean came from each source."""
    evoked: np.ndarray
    """The mean epoch that each hypothesis expects, with a length of 1; 0 where it expects none."""
    evoked_length: float
    silent: float
    """The chance that a subject of this study shows no response."""

    def given(self, evoked: np.ndarray, length: float) -> "Prior":
        """Allow for the new subject's mean epoch, which needs no label.

        Its size tells how well this recording shows any response, and its shape whether the
        headset lags or is wired the other way round.
        """
        borrowed, timed = self.means.any(axis=1), self.evoked.any(axis=1)
        clarity = min((length / self.evoked_length) ** _CLARITY, 1.4) if timed.any() else 1.0
        gain = np.where(borrowed, max(clarity, 0.5), 1.0)
        silent = expit(logit(self.silent) - 3 * np.log(clarity))
        chances = self.chances.copy()
        if timed.any():
            seen = self.shape.project(evoked[None])[0]
            likeness = self.evoked[timed] @ seen / (np.linalg.norm(seen) or 1.0)
            shifted = softmax(np.log(chances[timed]) + _TIMING * likeness)
            chances[timed] = chances[timed].sum() * shifted
        means, variances = gain[:, None] * self.means, gain[:, None] ** 2 * self.variances
        return replace(self, means=means, variances=variances, chances=chances, silent=silent)


def learn_prior(
    sources: Sequence[Summary], space: np.ndarray, times: np.ndarray, choices: Choices
) -> Prior:
    """`space` is the new subject's spatial covariance."""
    shape = Shape.generic(space, times)
    hypotheses: list[Hypothesis] = []
    silent, length = 0.3, 1.0
    if sources:
        carriers, shares = zip(*(source.carrier(space) for source in sources), strict=True)
        waves, evoked = np.swapaxes(
            [(c @ s.difference, c @ s.evoked) for c, s in zip(carriers, sources, strict=True)], 0, 1
        )
        covers = np.array(shares)
        noise = 1 / np.array([source.precision for source in sources])[:, None]
        states = np.tile([1.0, 0, 0], (len(sources), 1))
        if choices.screen_sources:
            states = screen(shape.project(waves), noise, covers, shape.variances)
        states[covers == 0] = 0, 1, 0
        silent = (states[:, 1].sum() + 0.3) / (len(sources) + 2)
        signs = np.where(states[:, 1] > _SILENT, 0, np.where(states[:, 2] > states[:, 0], -1, 1))
        if (kept := signs != 0).any():
            aligned = waves[kept] * signs[kept, None, None]
            common, own, cover = 1.0, 1.0, covers[kept].max()
            say = min(cover / _ENOUGH_COVER, 1.0)
            if choices.learn_shape:
                learned, common, own = learn_shape(aligned, noise[kept], covers[kept], shape)
                # What was learned on a few channels says little of the others.
                shape = Shape(cover * learned.space + (1 - cover) * shape.space, learned.time)
                common, own = common**say, own**say
            spread = own * shape.variances + noise
            mean, doubt = common_part(
                shape.project(aligned), spread[kept], common * shape.variances
            )
            used = _shares((shape.variances / spread).sum(axis=1) * covers * kept)
            length = float(np.exp(used @ np.log([source.evoked_length for source in sources])))
            whole = Hypothesis(
                mean,
                own * shape.variances + doubt,
                (1 - _UNLIKE) * (1 - states[kept, 1].prod()) * say,
                used,
                (used * signs) @ shape.project(evoked),
            )
            hypotheses = _variants(whole, signs, shape, _DELAYS if choices.align_latency else ())
    nothing = np.zeros_like(shape.variances)
    unlike = max(1 - sum(one.chance for one in hypotheses), _UNLIKE) / len(_ALONE)
    hypotheses += [
        Hypothesis(nothing, size * shape.variances, unlike, np.zeros(len(sources)), nothing)
        for size in _ALONE
    ]
    means, variances, chances, by_source, waves = map(np.array, zip(*hypotheses, strict=True))
    waves /= np.maximum(np.linalg.norm(waves, axis=1, keepdims=True), 1e-300)
    chances = chances / chances.sum()
    return Prior(shape, means, variances, chances, by_source, waves, length, float(silent))


def _variants(
    whole: Hypothesis, signs: np.ndarray, shape: Shape, delays: Sequence[int]
) -> list[Hypothesis]:
    """The sources' response as it is and reversed, weaker and stronger, earlier and later."""
    sides = np.array([np.mean(signs[signs != 0] == sign) for sign in (1, -1)]) ** 3 + _REVERSED
    same, opposite = (
        whole._replace(
            mean=sign * whole.mean,
            chance=whole.chance * side / sides.sum(),
            shares=_shares(whole.shares * (signs == sign)),
            evoked=sign * whole.evoked,
        )
        for sign, side in zip((1, -1), sides, strict=True)
    )
    scaled = [
        one._replace(
            mean=gain * one.mean, variances=gain**2 * one.variances, chance=share * one.chance
        )
        for one in (same, opposite)
        for gain, share in _STRENGTHS
    ]
    return scaled + [
        same._replace(
            mean=shape.delayed(same.mean, samples),
            chance=_DELAYED * same.chance / samples**2,
            evoked=shape.delayed(same.evoked, samples),
        )
        for samples in delays
    ]


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / (amounts.sum() or 1.0)
