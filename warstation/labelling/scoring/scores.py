"""The model's scores for all of a subject's epochs."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class EpochScores:
    """A score for each epoch, and each source's weight. Unusable epochs have NaN."""

    scores: np.ndarray
    threshold: float
    """The balanced cut."""
    probabilities: np.ndarray | None
    information: np.ndarray
    """How much each epoch's label would teach."""
    reliable: bool | None
    """Whether there is evidence of a response. None where the method cannot tell."""
    weights: dict[str, float]
    """Each source's share, by name."""
    set_aside: tuple[str, ...]
    """The sources that the evidence speaks against."""

    def open_epochs(self, labels: np.ndarray) -> np.ndarray:
        """Which epochs are the model's to label, given `SubjectEpochs.label_array`."""
        return (labels == -1) & np.isfinite(self.scores)
