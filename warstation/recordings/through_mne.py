"""The formats that MNE reads: FIF, EEGLAB, GDF, CNT and EGI, continuous or in epochs."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from warstation.common.errors import Cancelled, InputError
from warstation.recordings import limits
from warstation.recordings.draft import Channel, Draft, Kind, kind_by_name
from warstation.recordings.markers import marks_to_events
from warstation.recordings.model import Event, Gap
from warstation.recordings.wording import counted, listed, shortened

# The log level and the warning filters belong to the whole process, so threads take turns.
_TURN = threading.RLock()


@contextmanager
def quietly(path: Path, format: str) -> Iterator[None]:
    """Keep a library's log and warnings from the user, and tell its failures in our words."""
    with _TURN, warnings.catch_warnings(), mne.use_log_level("critical"):
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, Cancelled, MemoryError, PermissionError):
            raise
        # MNE meets a damaged file with every kind of exception.
        except Exception as error:
            raise InputError(
                path,
                f"it cannot be read as {format}: it is damaged, truncated or of another kind "
                f"({shortened(str(error) or type(error).__name__, 160)})",
                "Check that it is the right file, and copy or export it again.",
            ) from error


def _channels(info: Any, microvolts: float) -> list[Channel]:
    found = []
    for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True):
        name = channel["ch_name"]
        if kind == "stim":
            role = Kind.TRIGGER
        elif kind == "eeg" or kind_by_name(name) is Kind.TRIGGER:
            role = kind_by_name(name)
        else:
            role = Kind.OTHER
        found.append(
            Channel(name, role, microvolts if channel["unit"] == FIFF.FIFF_UNIT_V else None)
        )
    # Neuromag's single lines repeat what its summed channel holds.
    if summed := {"STI101", "STI 014"}.intersection(info["ch_names"]):
        for line in found:
            if (
                line.kind is Kind.TRIGGER
                and line.name.startswith("STI")
                and line.name not in summed
            ):
                line.kind = Kind.OTHER
    return found


def _bad_channels(info: Any) -> list[str]:
    bad = info["bads"]
    return [f"The file marks as bad: {listed(bad)}. They were read like the rest."] if bad else []


def raw_draft(path: Path, format: str, raw: Any, stored_microvolts: float = 1.0) -> Draft:
    """`stored_microvolts` is the unit that the format stores, which MNE has turned into volts."""
    channels = _channels(raw.info, stored_microvolts)
    # Undoing MNE's scaling lets --unit speak of the values as the file has them.
    undo = np.array(
        [[1e6 / stored_microvolts if channel.microvolts else 1.0] for channel in channels]
    )

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        with quietly(path, format):
            values = raw.get_data(picks, start, stop)
            values *= undo[picks]
        return values

    rate, notes = raw.info["sfreq"], raw.annotations
    limits.check_rate(path, rate)
    limits.check_events(path, len(notes))
    samples = np.floor((notes.onset - raw.first_time) * rate + 0.5).astype(int)
    lengths = np.round(np.nan_to_num(notes.duration) * rate).astype(int)
    events, gaps = marks_to_events(
        zip(samples.tolist(), lengths.tolist(), map(str, notes.description), strict=True)
    )
    return Draft(
        path, format, rate, int(raw.n_times), channels, read, None, events, gaps,
        _bad_channels(raw.info),
    )  # fmt: skip
