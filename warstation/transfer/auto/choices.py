"""The parts of `auto`, each with a switch so that the ablation can measure it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    whiten_time: bool = True
    whiten_bands: bool = True
    weigh_noise: bool = True
    learn_shape: bool = True
    """Learn from the sources where and when responses differ, and by how much."""
    screen_sources: bool = True
    align_latency: bool = True
    self_train: bool = True
    cues: bool = True
    lam: float = 10.0
    """λ, the weight of wAR's MMD terms."""
