"""Which epoch to label next."""

import numpy as np

from warstation.labelling.outcome import Outcome

QUEUES = {"time": "In time order", "likely": "Likely highlights", "informative": "Most informative"}


def queue(name: str, labels: np.ndarray, outcome: Outcome | None) -> np.ndarray:
    """The unlabelled epochs' indices, the first to ask about first.

    `labels` is from `Material.label_array`. Until there is an outcome, every queue goes by time.
    """
    if outcome is None or name == "time":
        return np.flatnonzero(labels == -1)
    merit = {"likely": outcome.scores, "informative": outcome.information}[name]
    waiting = np.flatnonzero(outcome.open_epochs(labels))
    return waiting[np.argsort(-merit[waiting], kind="stable")]
