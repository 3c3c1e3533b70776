"""The last step: wAR weighs the template's score against cues that no template can hold.

A target also changes the power of the ongoing rhythms, whose phase is not locked to it.
"""

from collections.abc import Sequence

import numpy as np

from warstation.transfer.auto.whitening import cosines
from warstation.transfer.solvers import LinearSolver, Penalties, Pool

_BAND_EDGES = np.array([0.0, 3.5, 7.5, 13.0, np.inf])
_ONSET = 0.25
"""Seconds. Power before this tells the state that the stimulus met, and after it the response."""
_SIGMA = 800.0
_NEW_WEIGHT = 2.0
_FREE = 30.0
"""The score and the bias are scaled by this, so that σ holds back the cues alone."""


def band_powers(epochs: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(epochs, 5): log power before the response, and in four bands during it."""
    first = int(np.clip(np.searchsorted(times, _ONSET), 1, len(times) - 1))
    transform = np.pad(cosines(len(times) - first).T, ((first, 0), (0, 0)))
    waves = (epochs.reshape(-1, len(times)) @ transform).reshape(
        *epochs.shape[:2], len(times) - first
    )
    spectrum = np.einsum("ncf,ncf->nf", waves, waves)
    hertz = np.arange(spectrum.shape[1]) / (2 * spectrum.shape[1] * (times[1] - times[0]))
    bands = np.searchsorted(_BAND_EDGES, hertz, "right")[:, None] == np.arange(1, len(_BAND_EDGES))
    before = np.einsum("nct,nct->n", epochs[:, :, :first], epochs[:, :, :first])
    return np.log(np.column_stack([before, spectrum @ bands]) + 1e-6)


class Fusion:
    """One wAR classifier for each source, on standardised cues."""

    def __init__(self, sources: Sequence[tuple[np.ndarray, np.ndarray]], lam: float) -> None:
        self._sources = [(_design(cues), labels) for cues, labels in sources]
        # Every source's classifier sees the new labels, and the sources are then averaged, so
        # both weights are shared out among them.
        count = max(1, len(sources))
        self._penalties = Penalties(_NEW_WEIGHT / count, _SIGMA / count, lam)
        self._solvers: dict[int, LinearSolver] = {}

    def weigh(
        self, cues: np.ndarray, labels: np.ndarray, guessed: np.ndarray, shares: np.ndarray
    ) -> np.ndarray:
        """The log odds that one unit of each cue after the score adds."""
        pool = Pool(_design(cues), None)
        pool.assign(labels, np.where(labels >= 0, labels, guessed))
        fused = np.zeros(cues.shape[1] - 1)
        for z in np.flatnonzero(shares).tolist():
            if z not in self._solvers:
                self._solvers[z] = LinearSolver(*self._sources[z], pool, self._penalties)
            solver = self._solvers[z]
            solver.pool = pool
            solver.solve()
            # Least squares gives half the log odds, times the share of variance left unexplained.
            nontarget, target = solver.sums @ solver.coef / solver.counts
            fused += shares[z] * solver.coef[2:] * 2 / max(1 - (target - nontarget) / 2, 0.2)
        return fused


def _design(cues: np.ndarray) -> np.ndarray:
    return np.column_stack([np.full(len(cues), _FREE), _FREE * cues[:, 0], cues[:, 1:]])
