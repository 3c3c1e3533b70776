"""Simulated recordings that live in memory."""

from pathlib import Path

import numpy as np

from warstation.epochs.cutting import cut
from warstation.epochs.recipe import Recipe
from warstation.epochs.trace import condition
from warstation.recordings.model import Recording

NAMES = ("Fz", "Cz", "Pz", "Oz")
RECIPE = Recipe(band=(1.0, 20.0), window=(0.0, 0.8), rate=64.0, reference="none")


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


def epochs(signal, onsets, rate=256, recipe=RECIPE, **fields):
    return cut([trace(signal, rate, **fields)], [np.array(onsets, float)], recipe)
