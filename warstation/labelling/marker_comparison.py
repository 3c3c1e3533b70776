"""Comparing a result with markers that carry the true labels, which the model never sees."""

from dataclasses import dataclass

import numpy as np

from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import Labels


@dataclass(frozen=True)
class MarkerComparison:
    """How well the automatic labels agree with the markers."""

    automatic: tuple[tuple[int, int], tuple[int, int]]
    """Counts by [true class][automatic label], nontarget first."""
    balanced_accuracy: float | None
    auc: float | None
    manual: int
    disagreements: tuple[int, ...]
    """The indices of the manual labels that differ from the truth."""


def compare(result: LabellingResult, truth: Labels) -> MarkerComparison:
    """Compare a result with `truth`, which may come from `library.importing.marker_labels`."""
    from sklearn.metrics import roc_auc_score

    true = result.subject_epochs.label_array(truth)
    manual = (true >= 0) & (result.labels >= 0)
    guessed = (true >= 0) & (result.classes >= 0) & ~manual
    counts = np.bincount(2 * true[guessed] + result.classes[guessed], minlength=4).reshape(2, 2)
    accuracy = auc = None
    if result.epoch_scores is not None and counts.sum(axis=1).all():
        accuracy = float(np.mean(counts.diagonal() / counts.sum(axis=1)))
        auc = float(roc_auc_score(true[guessed], result.epoch_scores.scores[guessed]))
    (a, b), (c, d) = counts.tolist()
    wrong = np.flatnonzero(manual & (true != result.labels))
    return MarkerComparison(
        ((a, b), (c, d)), accuracy, auc, int(manual.sum()), tuple(wrong.tolist())
    )
