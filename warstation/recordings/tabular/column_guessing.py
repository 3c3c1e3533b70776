"""Guessing what the columns of an unknown table or matrix hold, as far as is safe."""

import math
import re

import numpy as np

from warstation.recordings import timing
from warstation.recordings.channels import electrodes
from warstation.recordings.channels.units import microvolts_in
from warstation.recordings.tabular.grid import ColumnValues, Grid
from warstation.recordings.tabular.headset_layouts import (
    ColumnLayout,
    first,
    matching,
    stated_sfreq,
)

_TIME = r"(t|time[ _]?(stamps?)?|times|date[ _]?time|sec(ond)?s?|ms)([ _]*[(\[:_ ].*)?"
_COUNTER = r"counter|(sample|packet)[ _]?(index|counter|count|number|num|no|id)"
_LABEL = r"(stim(ulus)?|event|marker|trigger)[ _]?(type|code|name|label)|labels?|class|annotations?"
_NUMBERED = r"(eeg|exg|ch|chan|channel|electrode|e)[ _.-]*(ch(annel)?)?[ _.-]*\d+( ?[(\[].*)?"
_TIME_UNITS = {
    "s|secs?|seconds?": 1.0,
    "ms|msec|millis.*": 1e-3,
    "[uµμ]s|micros.*": 1e-6,
    "ns": 1e-9,
}


def _is_counting(values: np.ndarray) -> bool:
    """A clock or a counter, which may wrap."""
    steps = np.diff(values)
    return bool(np.mean(steps >= 0) > 0.97 and np.mean(steps > 0) > 0.02 and len(set(values)) > 20)


def _is_codes(values: np.ndarray) -> bool:
    """Whole numbers that mostly stay as they are."""
    return bool(np.all(values == np.round(values)) and np.mean(np.diff(values) == 0) > 0.7)


def guess_layout(grid: Grid, sample: ColumnValues) -> tuple[ColumnLayout, dict[str, str]]:
    """The layout, and the reasons for its signal and marker columns."""
    finite = {index: values[np.abs(values) < 1e30] for index, values in sample.others.items()}
    numeric = [p for p, v in finite.items() if len(v) > max(1, len(sample.others[p]) / 2)]
    sfreq = stated_sfreq(grid)
    layout = ColumnLayout(grid.format, sfreq=sfreq, sfreq_is_stated=bool(sfreq), microvolts=None)
    layout.time, layout.counter = first(grid, _TIME), first(grid, _COUNTER)
    reasons = {"marker_column": "by its name", "signal_columns": "they are named as electrodes"}
    layout.markers = [i for i, name in enumerate(grid.names) if electrodes.is_trigger(name)]
    layout.markers = layout.markers or matching(grid, _LABEL)[:1]
    named = [i for i, name in enumerate(grid.names) if electrodes.standard_name(name)]
    layout.signals = sorted({*named, *matching(grid, _NUMBERED)})
    free = [
        index
        for index in numeric
        if index not in (layout.time, layout.counter, *layout.markers, *layout.signals)
        and not electrodes.is_other(grid.names[index])
        and not _is_counting(finite[index])
    ]
    moving = [index for index in free if not _is_codes(finite[index])]
    if len(layout.signals) < len(moving):
        # A dead channel between live ones is still a channel, and must not shift their names.
        flat = [p for p in free if np.ptp(finite[p]) == 0 and moving[0] < p < moving[-1]]
        layout.signals = sorted({*layout.signals, *moving, *flat})
        reasons["signal_columns"] = "they vary like signals, and none is a clock or a counter"
    elif not named:
        reasons["signal_columns"] = "they are named as channels"
    pulsed = [p for p in free if p not in moving and 0.5 < np.mean(finite[p] == 0) < 1]
    if not layout.markers and len(pulsed) == 1:
        layout.markers = pulsed
        reasons["marker_column"] = "it alone is mostly 0, with whole numbers between"
    units = {_unit_in(grid.names[index]) for index in layout.signals}
    layout.microvolts = units.pop() if len(units) == 1 else None
    return layout, reasons


def _unit_in(name: str) -> float | None:
    match = re.search(r"[(\[](\w+)[)\]]$", name)
    return microvolts_in(match[1]) if match else None


def seconds(name: str, index: int, values: ColumnValues) -> np.ndarray | None:
    """A time column in seconds; None where its unit cannot be told."""
    numbers, texts = values.others[index], values.texts.get(index, {})
    if len(texts) > len(numbers) / 2:
        return timing.interpolate_stamps(timing.clock_seconds(texts, len(numbers)))
    stamps = timing.interpolate_stamps(numbers)
    if stamps is None:
        return None
    for spelling, unit in _TIME_UNITS.items():
        if re.search(rf"(^|[ _(\[])({spelling})[)\]]?$", name, re.IGNORECASE):
            return (stamps - stamps[0]) * unit
    for unit in _TIME_UNITS.values():
        if 9e8 < stamps[0] * unit < 4e9:  # Counted from 1970.
            return (stamps - stamps[0]) * unit
    sfreq = timing.measured_sfreq(stamps)
    if sfreq >= 20:
        return stamps
    # Steps of 1 may be milliseconds, seconds or a count of samples.
    if 0.05 <= sfreq <= 5 and not math.isclose(sfreq, 1, rel_tol=1e-3):
        return stamps / 1000
    return None
