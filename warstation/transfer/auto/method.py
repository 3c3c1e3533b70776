"""`auto`, offline and causal. They differ only in which of the new epochs they are shown."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import logit

from warstation.common.progress import Progress, silent
from warstation.transfer.auto.calibration import Calibrator
from warstation.transfer.auto.choices import Choices
from warstation.transfer.auto.cues import Fusion, band_powers
from warstation.transfer.auto.locking import measure_locking
from warstation.transfer.auto.prior import Prior, learn_prior
from warstation.transfer.auto.shape import Shape
from warstation.transfer.auto.sources import Summary, summarise
from warstation.transfer.auto.template import Template, fit_template
from warstation.transfer.auto.whitening import (
    coarse_rate,
    coarsen,
    fit_whitener,
    power,
    usual_noise,
)
from warstation.transfer.contract import Prediction, Source
from warstation.transfer.threads import one_blas_thread

_USUAL_RATE = 0.15
_RATE_EPOCHS = {True: 200, False: 20}
"""How many labels the expected share of targets is worth, with sources and without."""
_SET_ASIDE = 0.2
"""A source is set aside when the hypotheses that it speaks for have less chance than this."""
_FEW = 20
_SUREST = 0.999
_SUMMARIES: WeakKeyDictionary[Source, dict[tuple, Summary]] = WeakKeyDictionary()


class Auto:
    """A `Method` once it has been given a pool by `prepare`, and an `OnlineMethod` as it is."""

    @one_blas_thread()
    def __init__(
        self,
        sources: Sequence[Source],
        rate: float,
        start: float = 0.0,
        progress: Progress = silent,
        choices: Choices = Choices(),  # noqa: B008 (it is frozen)
    ) -> None:
        """Epochs are sampled at `rate` Hz, from `start` seconds after their events."""
        self._rate, self._start, self._choices = rate, start, choices
        self._sources = []
        for i, source in enumerate(sources):
            progress(i / len(sources), f"Learning from {source.name}")
            known, key = _SUMMARIES.setdefault(source, {}), (rate, start, choices)
            if key not in known:
                known[key] = summarise(source, rate, self._times(source.epochs), choices)
            self._sources.append(known[key])
        self._fusion = Fusion([(s.cues, s.labels) for s in self._sources], choices.lam)
        rates = [source.labels.mean() for source in sources]
        self._usual_rate = float(np.median(rates)) if rates else _USUAL_RATE
        complete = [source.noise for source in self._sources if source.channels is None]
        self._usual = usual_noise(complete) if complete else None
        self._complete_prior: Prior | None = None

    @one_blas_thread()
    def prepare(self, epochs: np.ndarray) -> "Auto":
        """Take (epochs, channels, times), in time order, as the pool."""
        times = self._pool_times = self._times(epochs)
        self._whitener, self._white = fit_whitener(
            coarsen(epochs, self._rate), self._choices, self._usual
        )
        prior = self._learn_prior(self._whitener.noise.space, times)
        self._features = prior.shape.project(self._white.epochs)
        self._powers = band_powers(self._white.epochs, times)
        unlocked = 0.0
        if len(epochs) >= _FEW:
            generic = Shape.generic(self._whitener.noise.space, times)
            locking = measure_locking(self._whitener.response, self._white, generic)
            prior = prior.given(self._whitener.response, locking.length)
            unlocked = min(locking.unlocked, _SUREST)
        self._prior, self._silent = prior, float(logit(unlocked + (1 - unlocked) * prior.silent))
        return self

    @one_blas_thread()
    def predict(self, labels: np.ndarray) -> Prediction:
        rate, weights = self._target_rate(labels), self._white.weights
        template = self._template = fit_template(
            self._features,
            weights,
            labels,
            self._prior,
            Calibrator(rate, self._silent),
            rate,
            self._choices.self_train,
        )
        cues = np.column_stack([template.scores, self._powers])
        self._adjust = self._weigh_cues(template, cues, labels)
        return self._prediction(cues, weights)

    def learn(self, epochs: np.ndarray, labels: np.ndarray) -> None:
        self.prepare(epochs).predict(labels)

    @one_blas_thread()
    def score(self, epochs: np.ndarray) -> Prediction:
        white = self._whitener(coarsen(epochs, self._rate))
        scores = self._template.score(self._prior.shape.project(white.epochs), white.weights)
        powers = band_powers(white.epochs, self._pool_times)
        return self._prediction(np.column_stack([scores, powers]), white.weights)

    def _times(self, epochs: np.ndarray) -> np.ndarray:
        count = coarsen(epochs[:0], self._rate).shape[2]
        return self._start + (np.arange(count) + 0.5) / coarse_rate(self._rate)

    def _learn_prior(self, space: np.ndarray, times: np.ndarray) -> Prior:
        """Where every subject has every channel, the prior does not depend on the new one."""
        full = np.trace(power(space, 0)) > len(space) - 0.5
        if self._usual is None or not (
            full and all(source.is_complete for source in self._sources)
        ):
            return learn_prior(self._sources, space, times, self._choices)
        if self._complete_prior is None:
            self._complete_prior = learn_prior(
                self._sources, self._usual.space, times, self._choices
            )
        return self._complete_prior

    def _target_rate(self, labels: np.ndarray) -> float:
        """Only a label that follows two others counts: that epoch was met, not picked."""
        met = labels[2:][(labels[2:] >= 0) & (labels[1:-1] >= 0) & (labels[:-2] >= 0)]
        worth = _RATE_EPOCHS[bool(self._sources)]
        return float(
            np.clip((met.sum() + worth * self._usual_rate) / (len(met) + worth), 0.01, 0.6)
        )

    def _weigh_cues(
        self, template: Template, cues: np.ndarray, labels: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """What the cues add to a standard score."""
        if not self._choices.cues or len(cues) < _FEW:
            return lambda cues: np.zeros(len(cues))
        centre, spread = cues.mean(axis=0), np.maximum(cues.std(axis=0), 1e-9)
        calibration = template.calibration
        guessed = template.scores > calibration.threshold
        shares = template.chances @ self._prior.shares
        odds = self._fusion.weigh((cues - centre) / spread, labels, guessed, shares)
        gains = odds / spread[1:] * calibration.within / max(calibration.distance, 0.5)
        return lambda cues: (cues - centre)[:, 1:] @ gains

    def _prediction(self, cues: np.ndarray, weights: np.ndarray) -> Prediction:
        template, calibration = self._template, self._template.calibration
        scores = cues[:, 0] + weights * self._adjust(cues)
        chances = calibration.given_response(scores)
        support = template.chances @ (self._prior.shares > 0)
        shares = np.where(support > _SET_ASIDE, template.chances @ self._prior.shares, 0.0)
        return Prediction(
            scores=scores - calibration.threshold,
            threshold=0.0,
            weights=shares / shares.sum() if shares.any() else shares,
            probabilities=calibration.probabilities(scores),
            set_aside=tuple(np.flatnonzero(support <= _SET_ASIDE).tolist()),
            reliable=calibration.reliable,
            information=weights * chances * (1 - chances),
        )
