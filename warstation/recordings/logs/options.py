"""The choices with which a log is read. They are not stored: the events that result are."""

from dataclasses import dataclass

NONE = "none"
UNITS = {"s": 1.0, "ms": 1e-3, "0.1ms": 1e-4, "us": 1e-6}
"""The seconds in each unit of time."""
SAMPLES = "samples"
OWN, RECORDING = "own", "recording"


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. None leaves a choice to its layout, and a column may be `NONE`."""

    time: str | None = None
    unit: str | None = None
    """One of `UNITS`, or `SAMPLES`."""
    marker: str | None = None
    picture: str | None = None
    clock: str | None = None
    """`OWN`, or `RECORDING` for times that count from the recording's first sample."""
    rows: tuple[str, ...] | None = None
    """Only the rows with these markers."""
    triggers: tuple[str, ...] | None = None
    """The recording's markers that rows are matched to, in place of all its stimuli."""
