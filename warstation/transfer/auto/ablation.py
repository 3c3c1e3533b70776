"""A switch for each part of the method, so that the benchmark can measure its worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ablation:
    """Which parts are on. The product always runs with all of them."""

    whiten_time: bool = True
    whiten_bands: bool = True
    weigh_noise: bool = True
    learn_prior: bool = True
    """Learn from the sources where and when the classes differ."""
    band_powers: bool = True
    select_sources: bool = True


COMPLETE = Ablation()
