"""Which epoch to label next."""

import numpy as np

from warstation.labelling.scoring.scores import EpochScores

QUEUES = {"time": "In time order", "likely": "Likely highlights", "informative": "Most informative"}


def queue(name: str, labels: np.ndarray, epoch_scores: EpochScores | None) -> np.ndarray:
    """The unlabelled epochs' indices, the first to ask about first.

    `labels` is from `SubjectEpochs.label_array`. Without scores, every queue goes by time.
    """
    if epoch_scores is None or name == "time":
        return np.flatnonzero(labels == -1)
    merit = {"likely": epoch_scores.scores, "informative": epoch_scores.information}[name]
    waiting = np.flatnonzero(epoch_scores.open_epochs(labels))
    return waiting[np.argsort(-merit[waiting], kind="stable")]
