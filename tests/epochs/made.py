"""Simulated recordings that live in memory."""

from pathlib import Path

import numpy as np

from warstation.epochs.cutting import cut
from warstation.epochs.recipe import AUTO
from warstation.epochs.trace import condition
from warstation.recordings.model import Recording

NAMES = ("Fz", "Cz", "Pz", "Oz")


def noise(seconds=20.0, rate=256, channels=4, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (channels, round(seconds * rate)))


def sine(hertz, seconds, rate):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)[None]


def recording(signal, rate=256, channels=None, name="simulated.edf", **fields):
    channels = channels or NAMES[: len(signal)]
    return Recording(
        Path(name), "test", rate, signal.shape[1], channels, lambda a, b: signal[:, a:b], **fields
    )


def trace(signal, rate=256, **fields):
    return condition(recording(signal, rate, **fields))


def epochs(signal, onsets, rate=256, recipe=AUTO, **fields):
    return cut([trace(signal, rate, **fields)], [np.array(onsets, float)], recipe)
