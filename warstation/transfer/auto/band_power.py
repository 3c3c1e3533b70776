"""The power of the ongoing rhythms, which a target changes without locking their phase."""

import numpy as np

from warstation.transfer.auto.whitening import cosines

_BAND_EDGES = np.array([0.0, 3.5, 7.5, 13.0, np.inf])
"""Hz: delta, theta, alpha and beta."""
_ONSET = 0.25
"""Seconds. Power before this tells the state that the stimulus met, and after it the response."""


def band_powers(epochs: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Log power before the response, and in four bands during it.

    (n_epochs, n_channels, n_times) -> (n_epochs, 5).
    """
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
