"""How often the predictions were right, counting only those made before their label."""

from collections.abc import Iterable

import numpy as np
from scipy.special import betaincinv

from warstation.labelling.scoring.accuracy_estimate import LEVEL, AccuracyEstimate

_STEPS = (np.arange(100) + 0.5) / 100


def running_accuracy(pairs: Iterable[tuple[int, int]]) -> AccuracyEstimate | None:
    """Balanced accuracy of (label, prediction) pairs; None until both classes are there.

    The interval is that of the mean of the two classes' hit rates, each with a flat prior.
    """
    counts = np.zeros((2, 2), int)
    for label, prediction in pairs:
        counts[label, prediction] += 1
    hits, totals = counts.diagonal(), counts.sum(axis=1)
    if not totals.all():
        return None
    recalls = betaincinv(hits[:, None] + 1, (totals - hits)[:, None] + 1, _STEPS)
    low, high = np.quantile(np.add.outer(*recalls) / 2, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]).tolist()
    accuracy = float(np.mean(hits / totals))
    return AccuracyEstimate(
        accuracy, min(low, accuracy), max(high, accuracy), int(totals.sum()), int(totals[1])
    )
