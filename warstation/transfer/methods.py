"""The labelling methods, by name."""

from collections.abc import Sequence

import numpy as np

from warstation.common.progress import Progress, silent
from warstation.transfer import warsds
from warstation.transfer.auto.method import Auto
from warstation.transfer.contract import Method, OnlineMethod, Source


def make_method(
    name: str,
    sources: Sequence[Source],
    epochs: np.ndarray,
    sfreq: float,
    kernel: str = "linear",
    progress: Progress = silent,
    start: float = 0.0,
) -> Method:
    """Prepare one of `contract.METHODS` for a pool of (epochs, channels, times).

    The epochs are sampled at `sfreq` Hz, from `start` seconds after their events.
    """
    if name == "auto":
        return Auto(sources, sfreq, start, progress).prepare(epochs)
    if name in ("warsds", "war"):
        return warsds.Offline(sources, epochs, kernel, k=_clusters(name))
    return warsds.OnlineOnPool(make_online_method(name, sources, sfreq, kernel), epochs)


def make_online_method(
    name: str, sources: Sequence[Source], sfreq: float, kernel: str = "linear", start: float = 0.0
) -> OnlineMethod:
    """Prepare `owarsds`, `owar` or the causal form of `auto`. Call `learn` before `score`."""
    if name == "auto":
        return Auto(sources, sfreq, start)
    if name in ("owarsds", "owar"):
        return warsds.Online(sources, kernel, k=_clusters(name))
    raise ValueError(f"There is no method named {name!r}.")


def _clusters(name: str) -> int:
    return 2 if name.endswith("sds") else 1
