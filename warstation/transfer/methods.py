"""The labelling methods, by name."""

from collections.abc import Sequence

import numpy as np

from warstation.common.progress import Progress, silent
from warstation.transfer import paper
from warstation.transfer.auto.method import Auto
from warstation.transfer.contract import Method, OnlineMethod, Prediction, Source


def make_method(
    name: str,
    sources: Sequence[Source],
    epochs: np.ndarray,
    rate: float,
    kernel: str = "linear",
    progress: Progress = silent,
    start: float = 0.0,
) -> Method:
    """Prepare one of `contract.METHODS` for a pool of (epochs, channels, times).

    The epochs are sampled at `rate` Hz, from `start` seconds after their events.
    """
    if name == "auto":
        return Auto(sources, rate, start, progress).prepare(epochs)
    if name in ("warsds", "war"):
        return paper.Offline(sources, epochs, kernel, k=_clusters(name))
    return _OnPool(make_online_method(name, sources, rate, kernel), epochs)


def make_online_method(
    name: str, sources: Sequence[Source], rate: float, kernel: str = "linear", start: float = 0.0
) -> OnlineMethod:
    """Prepare `owarsds`, `owar` or the causal form of `auto`. Call `learn` before `score`."""
    if name == "auto":
        return Auto(sources, rate, start)
    if name in ("owarsds", "owar"):
        return paper.Online(sources, kernel, k=_clusters(name))
    raise ValueError(f"There is no method named {name!r}.")


def _clusters(name: str) -> int:
    return 2 if name.endswith("sds") else 1


class _OnPool:
    """An online method used on a finished recording: it is shown the labelled epochs only."""

    def __init__(self, method: OnlineMethod, epochs: np.ndarray) -> None:
        self._method, self._epochs = method, epochs

    def predict(self, labels: np.ndarray) -> Prediction:
        self._method.learn(self._epochs[labels >= 0], labels[labels >= 0])
        return self._method.score(self._epochs)
