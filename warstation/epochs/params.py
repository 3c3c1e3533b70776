"""The preprocessing parameters that turn a signal into epochs."""

import math
from dataclasses import dataclass

import numpy as np

from warstation.common.errors import InputError

CHANNEL_PRESETS = {
    "biosemi21": (
        *("Cz", "Fz", "P1", "P3", "P5", "P7", "P9", "PO7", "PO3", "O1", "Oz"),
        *("POz", "Pz", "P2", "P4", "P6", "P8", "P10", "PO8", "PO4", "O2"),
    )
}
"""The channels that the paper took from the 64-channel BioSemi cap."""

SHORTEST_WINDOW = 0.35
"""Seconds to which the default window may shrink for a file of short epochs."""

BadSpan = tuple[int, float, float]
"""A run, counted from 0, and the seconds from and to."""

_USABLE_BAND = 0.45


@dataclass(frozen=True)
class EpochParams:
    """The band, window, sampling frequency, reference and channels of epochs."""

    band: tuple[float, float]
    """Hz. A low edge of 0 means no high-pass."""
    window: tuple[float, float]
    """Seconds from the event."""
    sfreq: float
    reference: str
    """"average", "none" (as recorded), or channel names with commas between."""
    channels: tuple[str, ...] | None = None
    causal: bool = False

    def __post_init__(self) -> None:
        low, high = self.band
        if not (0 <= low < min(high, 20) and math.isfinite(high)) or 0 < low < 0.01:
            raise InputError(
                "Band",
                f"{low:g} to {high:g} Hz is not a usable band",
                "Give a low edge of 0, or from 0.01 to below 20 Hz, and a higher high edge.",
            )
        start, stop = self.window
        if not (start >= -2 and stop <= 5 and stop - start > 0.099):
            raise InputError(
                "Window",
                f"{start:g} to {stop:g} s is not a usable epoch window",
                "Give seconds between -2 and 5, at least 0.1 s apart, such as 0 and 0.7.",
            )

    @property
    def times(self) -> np.ndarray:
        """The time of each of an epoch's samples, in seconds from the event."""
        start, stop = self.window
        return start + np.arange(round((stop - start) * self.sfreq)) / self.sfreq

    def high_edge(self, signal_sfreq: float) -> float:
        """The band's high edge, lowered to what both the signal's and the epochs' rates hold."""
        return min(self.band[1], _USABLE_BAND * min(self.sfreq, signal_sfreq))


PAPER = EpochParams(band=(1.0, 50.0), window=(0.0, 0.7), sfreq=64.0, reference="average")
AUTO = EpochParams(band=(0.2, 20.0), window=(0.0, 0.8), sfreq=64.0, reference="none")
