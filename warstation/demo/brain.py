"""A simulated subject's brain: current dipoles in a sphere, the same under every headset."""

from dataclasses import dataclass, replace

import numpy as np

from warstation.demo.headsets import HEADSETS, Point, positions

P300_SIZES = (16.0, 11.0, 14.0, 21.0, 7.5, 13.0, 18.0, 12.0, 3.5, 15.0, 10.0, 20.0, 9.0, 13.5)
"""µV for each subject in turn, so that every seed has weak and strong responders. The first is
the demo's new subject, and responds somewhat better than most."""

BACKGROUND_DIPOLES = 120


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Dipoles inside the unit sphere; both arrays have shape (dipoles, 3)."""

    places: np.ndarray
    moments: np.ndarray

    def potentials(self, electrodes: np.ndarray) -> np.ndarray:
        """Shape (electrodes, dipoles): the closed form for the surface of a uniform sphere."""
        at = electrodes[:, None, :]
        offset = at - self.places
        distance = np.linalg.norm(offset, axis=2, keepdims=True)
        along = np.sum(at * offset, axis=2, keepdims=True)
        field = 2 * offset / distance**3 + (at + offset / distance) / (distance + along)
        return np.sum(field * self.moments, axis=2)


@dataclass(frozen=True)
class Wave:
    """One ERP component, as a Gaussian bump; sizes are peak µV on the scalp."""

    dipoles: Dipoles
    target_size: float
    nontarget_size: float
    latency: float
    width: float
    jitter: float
    """The latency's standard deviation from trial to trial. All times are in seconds."""


@dataclass(frozen=True)
class Brain:
    """The sources of one simulated subject's EEG: responses, background, alpha and blinks."""

    waves: tuple[Wave, ...]
    background: Dipoles
    """Independent sources of 1/f noise, scaled to µV RMS."""
    alpha: Dipoles
    alpha_frequency: float
    eyes: Dipoles
    blinks_per_minute: float


def _cap_potentials(dipoles: Dipoles) -> np.ndarray:
    return dipoles.potentials(positions(HEADSETS["biosemi"].channels))


def _pair(
    rng: np.random.Generator, place: Point, moment: Point, spread: float, peak: float = 1.0
) -> Dipoles:
    """A source in each hemisphere, displaced and tilted, that together reach `peak` µV."""
    mirror = np.array([[1, 1, 1], [-1, 1, 1]])
    shift = rng.normal(0, spread / 4, (2, 3))
    places = mirror * place + np.clip(shift, -spread / 3, spread / 3)
    moments = mirror * moment + rng.normal(0, spread, (2, 3)) + rng.normal(0, spread, 3)
    largest = np.abs(_cap_potentials(Dipoles(places, moments)).sum(axis=1)).max()
    return Dipoles(places, moments * peak / largest)


def _background(rng: np.random.Generator, rms: float) -> Dipoles:
    directions, moments = rng.normal(size=(2, BACKGROUND_DIPOLES, 3))
    directions[:, 2] = np.abs(directions[:, 2]) - 0.4  # the cortex lies mostly above the ears
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    dipoles = Dipoles(directions * rng.uniform(0.2, 0.62, (BACKGROUND_DIPOLES, 1)), moments)
    unscaled_rms = np.sqrt(np.mean(np.sum(_cap_potentials(dipoles) ** 2, axis=1)))
    return replace(dipoles, moments=moments * rms / unscaled_rms)


def make_brain(subject: int, seed: int) -> Brain:
    """Draw the sources of one subject, counted from 1."""
    rng = np.random.default_rng([seed, subject])
    p300 = P300_SIZES[(subject - 1) % len(P300_SIZES)] * rng.uniform(0.9, 1.1)
    p1, n1, n2, p3a = rng.lognormal(0, 0.3, 4) * (3.0, -4.5, -0.25 * p300, 0.4 * p300)
    early, late = rng.normal(0, 0.008), rng.normal(0, 0.035)
    occipital = _pair(rng, (0.2, -0.52, 0.05), (0.3, -1.0, 0.1), 0.15)
    temporal = _pair(rng, (0.38, -0.42, -0.05), (0.6, -0.8, -0.1), 0.15)
    frontal = _pair(rng, (0.12, 0.18, 0.3), (0.0, 0.4, 0.9), 0.2)
    parietal = _pair(rng, (0.22, -0.2, 0.25), (0.0, -0.45, 0.9), 0.2)
    waves = (
        Wave(occipital, p1, p1, 0.105 + early, 0.016, 0.005),
        Wave(temporal, 1.2 * n1, n1, 0.170 + early, 0.022, 0.008),
        Wave(temporal, n2, 0.2 * n2, 0.260 + late / 2, 0.030, 0.020),
        Wave(frontal, p3a, 0.3 * p3a, 0.320 + late / 2, 0.040, 0.025),
        Wave(parietal, p300, 0.15 * p300, 0.410 + late, rng.uniform(0.06, 0.09), 0.045),
    )
    return Brain(
        waves=waves,
        background=_background(rng, rng.uniform(6, 9)),
        alpha=_pair(rng, (0.2, -0.42, 0.2), (0.1, -0.8, 0.5), 0.25, rng.uniform(4, 14)),
        alpha_frequency=rng.uniform(8.8, 11.5),
        eyes=_pair(rng, (0.28, 0.68, -0.3), (0.0, 0.7, 0.7), 0.04, rng.uniform(110, 190)),
        blinks_per_minute=rng.uniform(5, 14),
    )
