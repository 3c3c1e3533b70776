"""The paper's experiment: which epochs are labelled when, and how the rest are scored."""

import hashlib
from dataclasses import dataclass

import numpy as np

from warstation.evaluation.plan import MOST_LABELS, STEP

FEWEST_LEFT = 10
"""A run ends before fewer epochs than this, or only one class, would be left to score."""


@dataclass(frozen=True, eq=False)
class Split:
    """The order in which one run labels a subject's epochs. Every method is given the same."""

    truth: np.ndarray
    order: np.ndarray
    """All the epochs, in the order in which they are labelled."""

    @classmethod
    def of(cls, truth: np.ndarray, subject: str, seed: int, run: int) -> "Split":
        """Consecutive epochs from a random start, wrapping round. `run` counts from 0.

        No start comes twice before all have come once, and more runs leave the first as they were.
        """
        name = hashlib.sha256(subject.encode("utf-8", "replace")).digest()
        starts = np.random.default_rng([seed, *name]).permutation(len(truth))
        return cls(truth, np.roll(np.arange(len(truth)), -starts[run % len(truth)]))

    @property
    def counts(self) -> list[int]:
        """How many labels there are at each step."""
        last = min(MOST_LABELS, len(self.truth) - FEWEST_LEFT)
        return [n for n in range(0, last + 1, STEP) if np.ptp(self.truth[self.order[n:]])]

    def labels(self, count: int) -> np.ndarray:
        """The first `count` labels in their places, and -1 elsewhere."""
        labels = self.truth.copy()
        labels[self.order[count:]] = -1
        return labels

    def measure(self, count: int, scores: np.ndarray, threshold: float) -> tuple[float, float]:
        """Balanced accuracy and area under the ROC curve, on the epochs not labelled."""
        rest = self.order[count:]
        return measure(self.truth[rest], scores[rest], threshold)


def measure(truth: np.ndarray, scores: np.ndarray, threshold: float = 0.0) -> tuple[float, float]:
    # Written out, because scikit-learn's checks would take longer than the classifiers do.
    targets, others = scores[truth == 1], np.sort(scores[truth == 0])
    hits = np.count_nonzero(targets > threshold) / len(targets)
    rejections = np.count_nonzero(others <= threshold) / len(others)
    beaten = others.searchsorted(targets, "left") + others.searchsorted(targets, "right")
    return (hits + rejections) / 2, float(beaten.sum() / (2 * len(targets) * len(others)))
