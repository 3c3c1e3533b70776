"""Simulated recordings that live in memory."""

from pathlib import Path

import numpy as np

from warstation.epochs.cutting import cut
from warstation.epochs.params import EpochParams
from warstation.epochs.trace import make_trace
from warstation.recordings.recording import Recording

NAMES = ("Fz", "Cz", "Pz", "Oz")
EPOCH_PARAMS = EpochParams(band=(1.0, 20.0), window=(0.0, 0.8), sfreq=64.0, reference="none")


def noise(seconds=20.0, sfreq=256, channels=4, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (channels, round(seconds * sfreq)))


def sine(hertz, seconds, sfreq):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * sfreq)) / sfreq)[None]


def recording(signal, sfreq=256, channels=None, name="simulated.edf", **fields):
    channels = channels or NAMES[: len(signal)]
    return Recording(
        Path(name), "test", sfreq, signal.shape[1], channels, lambda a, b: signal[:, a:b], **fields
    )


def trace(signal, sfreq=256, **fields):
    return make_trace(recording(signal, sfreq, **fields))


def epochs(signal, onsets, sfreq=256, epoch_params=EPOCH_PARAMS, **fields):
    return cut([trace(signal, sfreq, **fields)], [np.array(onsets, float)], epoch_params)
