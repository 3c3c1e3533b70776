"""Matching a source subject's channels to the new subject's, by name or by position."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from warstation.common.errors import InputError
from warstation.recordings.channels.electrodes import named, positions, standard_name

_NEAR = 0.05
"""Metres to the nearest measured electrode, past which a channel is not interpolated."""
_FEWEST_TO_INTERPOLATE = 4
_NUMBERED = re.compile(r"\D*\d+")


@dataclass(frozen=True)
class Montage:
    """The channel names of a subject's recordings, and their headset."""

    channels: tuple[str, ...]
    """The usable ones."""
    recorded: tuple[str, ...]
    """All that the headset recorded, in its order."""
    headset: str = ""

    def electrodes(self) -> list[str]:
        """The usable channels whose names tell where they were."""
        known = dict(zip(self.recorded, named(self.recorded), strict=True))
        return [name for name in self.channels if known[name]]


@dataclass(frozen=True, eq=False)
class ChannelMatch:
    """The linear map from a source's channels to the new subject's."""

    channels: tuple[str, ...]
    """The new subject's channels that the source can supply, in the new subject's order."""
    matrix: np.ndarray
    """(those channels, the source's usable channels)."""
    interpolated: tuple[str, ...] = ()
    by_order: bool = False


class HasChannels(Protocol):
    """What `shared_montage` needs of a `Trace` or a `StoredRun`."""

    @property
    def channels(self) -> tuple[str, ...]: ...
    @property
    def bad(self) -> dict[str, str]: ...
    @property
    def headset(self) -> str: ...
    @property
    def recorded(self) -> tuple[str, ...]: ...


def shared_montage(runs: Sequence[HasChannels]) -> Montage:
    """The channels that are usable in every run."""
    first = runs[0]
    good = [c for c in first.channels if all(c in r.channels and c not in r.bad for r in runs)]
    if not good:
        raise InputError(
            "The recordings",
            "they have no usable channel in common",
            "Open together only the runs of one subject on one headset.",
        )
    return Montage(tuple(good), first.recorded or first.channels, first.headset)


def find_channels(wanted: Iterable[str], channels: Sequence[str]) -> tuple[list[int], list[str]]:
    """The indices of the wanted channels, however they are spelled, and the names not found."""
    index = {name.casefold(): i for i, name in enumerate(channels)}
    rows, missing = set(), []
    for name in map(str.strip, wanted):
        row = index.get(name.casefold(), index.get((standard_name(name) or name).casefold()))
        if row is None:
            missing.append(name)
        else:
            rows.add(row)
    return sorted(rows), missing


def match_channels(new: Montage, source: Montage, by_order: bool = False) -> ChannelMatch:
    """Map a source's channels to the new subject's: by name, then by interpolation.

    Numbered channels say nothing of where they were, so they match only on the same headset,
    known by its full list of channels, or where the operator asks for `by_order`.
    """
    same_headset = set(new.recorded) == set(source.recorded) and (
        new.headset == source.headset or not (new.headset and source.headset)
    )
    placed, theirs = new.electrodes(), source.electrodes()
    pairs = {
        name: name
        for name in new.channels
        if name in source.channels
        and (same_headset or (name in placed and name in theirs) or not _NUMBERED.fullmatch(name))
    }
    ordered = by_order and not pairs and not (placed and theirs)
    if ordered:
        nested = set(new.recorded) <= set(source.recorded) or set(source.recorded) <= set(
            new.recorded
        )
        partners = zip(new.recorded, new.recorded if nested else source.recorded, strict=False)
        pairs = {a: b for a, b in partners if a in new.channels and b in source.channels}
    identity = np.eye(len(source.channels), dtype=np.float32)
    rows = {name: identity[source.channels.index(other)] for name, other in pairs.items()}
    estimated = _interpolate([name for name in placed if name not in rows], theirs)
    for name, weights in estimated.items():
        rows[name] = sum(w * identity[source.channels.index(n)] for n, w in weights.items())
    channels = tuple(name for name in new.channels if name in rows)
    matrix = np.array([rows[name] for name in channels], np.float32)
    return ChannelMatch(channels, matrix.reshape(-1, len(identity)), tuple(estimated), ordered)


def _interpolate(wanted: Sequence[str], measured: Sequence[str]) -> dict[str, dict[str, float]]:
    """Spline weights for each wanted electrode that lies near enough to the measured ones."""
    if not wanted or len(measured) < _FEWEST_TO_INTERPOLATE:
        return {}
    targets, known = positions(wanted), positions(measured)
    if not targets or len(known) < _FEWEST_TO_INTERPOLATE:
        return {}
    points, at = np.array(list(known.values())), np.array(list(targets.values()))
    spline = RBFInterpolator(points, np.eye(len(points)), kernel="linear", degree=0, smoothing=1e-4)
    return {
        name: dict(zip(known, weights, strict=True))
        for name, weights, distances in zip(targets, spline(at), cdist(at, points), strict=True)
        if distances.min() <= _NEAR
    }
