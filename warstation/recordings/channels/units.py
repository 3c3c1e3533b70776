"""Which unit a signal is stored in, by its label and by its size."""

import math
from collections.abc import Callable

import numpy as np

from warstation.common.errors import InputError
from warstation.common.wording import shortened

UNITS = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
"""Microvolts in each unit."""
_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3} | dict.fromkeys(
    ("u", "µ", "μ", "micro", "mu", "âµ", "î¼", "\x83ê", "\ufffd", "?"), 1.0
)
# Bounds on `typical_step` in µV. They are wide, so that a stated unit is overruled only where it
# cannot be right.
_PLAUSIBLE = (0.1, 5000.0)
_TYPICAL = 10.0
_WINDOWS = 24


def microvolts_in(unit: str) -> float | None:
    """The microvolts in one of this unit; None if it is not a voltage."""
    text = unit.strip(" []()\0").lower()
    for ending in ("volts", "volt", "v"):
        if text.endswith(ending):
            return _PREFIXES.get(text.removesuffix(ending).strip(" -_"))
    return None


def check_unit(unit: str) -> float:
    """The microvolts in one of this unit; an `InputError` if it is not a voltage."""
    factor = microvolts_in(unit)
    if factor is None:
        raise InputError(
            f"Unit '{shortened(unit)}'", "it is no unit of voltage", "Give V, mV, uV or nV."
        )
    return factor


def unit_name(factor: float) -> str:
    """The name of the unit that is nearest to `factor` microvolts."""
    return min(UNITS, key=lambda name: abs(math.log(UNITS[name] / factor)))


def typical_step(read: Callable[[int, int], np.ndarray], n_samples: int, sfreq: float) -> float:
    """How far a typical channel moves in 50 ms; NaN where none moves.

    Medians over time, over windows and over channels keep offsets, drift, spikes and dead
    channels out of it.
    """
    length = min(n_samples, round(sfreq))
    lag = max(1, min(round(sfreq / 20), length // 2))
    sizes: dict[int, list[float]] = {}
    for start in np.unique(np.linspace(0, n_samples - length, _WINDOWS).astype(int)).tolist():
        block = read(start, start + length)
        with np.errstate(all="ignore"):
            steps = np.abs(block[:, lag:] - block[:, :-lag])
        steps = np.sort(np.nan_to_num(steps, posinf=0), axis=1)
        # The upper quartile also sees a signal that is stored in coarse steps.
        for channel, size in enumerate(steps[:, steps.shape[1] * 3 // 4].tolist()):
            if size > 0:
                sizes.setdefault(channel, []).append(size)
    typical = sorted(sorted(per_window)[len(per_window) // 2] for per_window in sizes.values())
    return typical[len(typical) // 2] if typical else math.nan


def infer_unit(size: float, stated: float | None) -> tuple[float, str]:
    """The microvolts in one stored unit, inferred from `typical_step`, and a notice or ""."""
    if math.isnan(size) or _PLAUSIBLE[0] <= size * (stated or 1) <= _PLAUSIBLE[1]:
        if stated:
            return stated, ""
        return (
            1.0,
            "The file states no unit; microvolts were assumed. Set the unit if that is wrong.",
        )
    # Some writers convert to volts twice, or not at all, so the steps go beyond the named units.
    factor = 1000.0 ** max(-4, min(4, round((math.log10(_TYPICAL) - math.log10(size)) / 3)))
    taken = f"as {unit_name(factor)}" if factor in UNITS.values() else f"times {factor:g} as µV"
    if stated is None:
        claim = "The file states no unit"
    else:
        claim = (
            f"The file says {unit_name(stated)}, which would make the EEG {size * stated:.2g} µV"
        )
    return (
        factor,
        f"{claim}; by their size the values were read {taken}. Set the unit if that is wrong.",
    )
