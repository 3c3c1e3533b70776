"""The registry of labelling methods. Light enough to import at start-up.

Other modules ask a `MethodSpec` what it can do, and never compare a method's name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from warstation.common.progress import Progress
from warstation.epochs.params import AUTO, PAPER, EpochParams
from warstation.transfer.contract import Method, MethodParams, OnlineMethod, Source


@dataclass(frozen=True)
class MethodSpec:
    """A method's name, title, preprocessing, abilities and constructors."""

    name: str
    """As given to `--method`, and stored in sessions."""
    title: str
    description: str
    epoch_params: EpochParams
    make_offline: Callable[[Sequence[Source], np.ndarray, MethodParams, Progress], Method]
    """From the sources and the pool's (epochs, channels, times)."""
    make_online: Callable[[Sequence[Source], MethodParams], OnlineMethod] | None = None
    """None where the method needs the whole pool at once."""
    takes_kernel: bool = True
    gives_probabilities: bool = False
    mixes_montages: bool = False
    """Whether a source may lack some of the channels, or have another reference."""
    learns_from_targets_alone: bool = False
    """Whether, with no sources, it can do without a labelled nontarget."""
    learns_from_unlabelled: bool = False


def _tuned_offline(
    sources: Sequence[Source], epochs: np.ndarray, params: MethodParams, progress: Progress
) -> Method:
    from warstation.transfer.auto.method import Auto

    return Auto(sources, params.sfreq, params.tmin, progress).prepare(epochs)


def _tuned_online(sources: Sequence[Source], params: MethodParams) -> OnlineMethod:
    from warstation.transfer.auto.method import Auto

    return Auto(sources, params.sfreq, params.tmin)


def _published_offline(
    k: int, sources: Sequence[Source], epochs: np.ndarray, params: MethodParams, progress: Progress
) -> Method:
    from warstation.transfer.warsds import Offline

    return Offline(sources, epochs, params.kernel, k)


def _published_online(k: int, sources: Sequence[Source], params: MethodParams) -> OnlineMethod:
    from warstation.transfer.warsds import Online

    return Online(sources, params.kernel, k)


def _published_online_on_pool(
    k: int, sources: Sequence[Source], epochs: np.ndarray, params: MethodParams, progress: Progress
) -> Method:
    from warstation.transfer.warsds import OnlineOnPool

    return OnlineOnPool(_published_online(k, sources, params), epochs)


DEFAULT_METHOD = "auto"
METHODS = {
    spec.name: spec
    for spec in (
        MethodSpec(
            DEFAULT_METHOD,
            "wARSDS (tuned)",
            "The most accurate: wARSDS on whitened epochs",
            AUTO,
            _tuned_offline,
            _tuned_online,
            takes_kernel=False,
            gives_probabilities=True,
            mixes_montages=True,
            learns_from_targets_alone=True,
            learns_from_unlabelled=True,
        ),
        MethodSpec(
            "warsds",
            "wARSDS (as published)",
            "The paper's offline method: wAR on the nearest sources",
            PAPER,
            partial(_published_offline, 2),
            learns_from_unlabelled=True,
        ),
        MethodSpec(
            "war",
            "wAR (as published)",
            "Weighted adaptation regularization on every source",
            PAPER,
            partial(_published_offline, 1),
            learns_from_unlabelled=True,
        ),
        MethodSpec(
            "owarsds",
            "OwARSDS (as published)",
            "The paper's online method: OwAR on the nearest sources",
            PAPER,
            partial(_published_online_on_pool, 2),
            partial(_published_online, 2),
        ),
        MethodSpec(
            "owar",
            "OwAR (as published)",
            "wAR that never sees an unlabelled epoch",
            PAPER,
            partial(_published_online_on_pool, 1),
            partial(_published_online, 1),
        ),
    )
}
