"""The formats that MNE reads: FIF, EEGLAB, GDF, CNT and EGI, continuous or in epochs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from warstation.recordings import limits
from warstation.recordings.draft import Channel, Draft, Kind, kind_by_name
from warstation.recordings.foreign import guarded
from warstation.recordings.markers import marks_to_events
from warstation.recordings.wording import listed

_READERS = {
    ".gdf": ("GDF", "read_raw_gdf"),
    ".raw": ("EGI", "read_raw_egi"),
    ".mff": ("EGI", "read_raw_egi"),
    ".cnt": ("CNT", "read_raw_cnt"),
    ".set": ("EEGLAB", "read_raw_eeglab"),
}


@contextmanager
def quietly(path: Path, format: str) -> Iterator[None]:
    with guarded(path, format), mne.use_log_level("critical"):
        yield


def mne_draft(path: Path, suffix: str) -> Draft:
    name, reader = _READERS.get(suffix, ("FIF", "read_raw_fif"))
    with quietly(path, name):
        return raw_draft(path, name, getattr(mne.io, reader)(path), 1e6 if name == "FIF" else 1)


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
