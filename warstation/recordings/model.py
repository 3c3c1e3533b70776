"""What every reader returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Event:
    """Something that happened at a 0-based sample, counted from the first stored one."""

    sample: int
    marker: str
    is_stimulus: bool = True
    """False for segment, boundary and BAD marks, which give no epoch unless asked for."""
    picture: str = ""
    """The full path of what the subject saw, where an events table names it."""


@dataclass(frozen=True)
class Gap:
    """Samples `start` up to `stop` are no true signal. Where they are equal, the signal is
    broken just before that sample: time is missing, but no stored sample is false."""

    start: int
    stop: int
    reason: str
    """A few words for the `note` column, such as "lost packets"."""


@dataclass(frozen=True)
class ReadOptions:
    """The operator's word on what a file does not say. Every field is plain JSON."""

    rate: float | None = None
    unit: str | None = None
    signal_columns: tuple[str, ...] | None = None
    marker_column: str | None = None
    channel_names: tuple[str, ...] | None = None
    eeg_stream: str | None = None
    marker_stream: str | None = None


@dataclass(frozen=True, eq=False)
class Recording:
    """One run: its EEG channels only, in µV, read from disk on demand where the format allows."""

    path: Path
    format: str
    sampling_rate: float
    n_samples: int
    channels: tuple[str, ...]
    """Unique names: the standard 10-05 spelling where there is one, otherwise as recorded."""
    read: Callable[[int, int], np.ndarray]
    """`read(start, stop)` gives floats of shape (channels, stop - start), possibly with NaN."""
    events: tuple[Event, ...] = ()
    """In time order."""
    gaps: tuple[Gap, ...] = ()
    notices: tuple[str, ...] = ()
    """Sentences on what was assumed, repaired or left out."""
    headset: str = ""
    """The maker's model, where the file's layout tells it."""

    @property
    def duration(self) -> float:
        return self.n_samples / self.sampling_rate

    def marker_counts(self) -> dict[str, int]:
        return dict(Counter(event.marker for event in self.events))
