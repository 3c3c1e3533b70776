"""The formats that MNE reads: FIF (continuous or in epochs), GDF, CNT and EGI."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from warstation.common.errors import InputError
from warstation.recordings import limits
from warstation.recordings.builder import (
    Channel,
    ChannelType,
    RecordingBuilder,
    from_array,
    kind_by_name,
)
from warstation.recordings.events.markers import marks_to_events
from warstation.recordings.formats import header_checks
from warstation.recordings.formats.epoched import mark_epochs
from warstation.recordings.formats.reader_errors import guarded


@contextmanager
def quietly(path: Path, format: str) -> Iterator[None]:
    """Like `guarded`, with MNE's log silenced too."""
    with guarded(path, format), mne.use_log_level("critical"):
        yield


def mne_builder(path: Path, suffix: str) -> RecordingBuilder:
    """Read a FIF, GDF, CNT or EGI file, chosen by its ending."""
    format, open_builder = {
        ".gdf": ("GDF", _gdf),
        ".cnt": ("CNT", _cnt),
        ".raw": ("EGI", _egi),
        ".mff": ("EGI", _egi),
    }.get(suffix, ("FIF", _fif))
    with quietly(path, format):
        return open_builder(path)


def _fif(path: Path) -> RecordingBuilder:
    if path.suffix.lower() == ".gz":
        has_epochs, is_whole = path.name.lower().endswith("epo.fif.gz"), True
    else:
        has_epochs, is_whole = header_checks.walk_fif(path)
    if has_epochs:
        return _fif_epochs(path)
    raw = mne.io.read_raw_fif(path, allow_maxshield="yes", preload=path.suffix.lower() == ".gz")
    builder = raw_builder(path, "FIF", raw, 1e6)
    if not is_whole:
        _keep_readable(builder)
        builder.notices.append(header_checks.TRUNCATED)
    return builder


def _fif_epochs(path: Path) -> RecordingBuilder:
    limits.check_memory(path, 4 * limits.check_file(path, limits.LOADED_BYTES))
    epochs = mne.read_epochs(path, proj=False)
    limits.check_sfreq(path, sfreq := epochs.info["sfreq"])
    limits.check_duration(path, len(epochs) * len(epochs.times), sfreq)
    values = np.concatenate(epochs.get_data(copy=False), axis=1)
    builder = RecordingBuilder(
        path, "FIF", sfreq, values.shape[1], _channels(epochs.info, 1e6), from_array(values)
    )
    names = {code: name for name, code in epochs.event_id.items()}
    markers = [str(names.get(code, code)) for code in epochs.events[:, 2].tolist()]
    mark_epochs(builder, markers, epochs.tmin)
    builder.ignore_triggers()
    return builder


def _gdf(path: Path) -> RecordingBuilder:
    header_checks.check_gdf(path)
    builder = raw_builder(path, "GDF", mne.io.read_raw_gdf(path))
    if _keep_readable(builder):
        builder.notices.append(f"{header_checks.TRUNCATED} Its events came last, and are lost.")
    return builder


def _cnt(path: Path) -> RecordingBuilder:
    if header_checks.is_ant(path):
        raise InputError(
            path,
            "it is an ANT Neuro file; only Neuroscan's .cnt files are read",
            "Export it from the recording program as BrainVision or EDF.",
        )
    # The number of samples follows from where the events start, except past 2 GB.
    recount = {"recompute_n_samples": path.stat().st_size < 2e9}
    known = signature(mne.io.read_raw_cnt).parameters
    raw = mne.io.read_raw_cnt(
        path,
        data_format=header_checks.cnt_sample_type(path),
        **{name: value for name, value in recount.items() if name in known},
    )
    builder = raw_builder(path, "CNT", raw)
    _keep_readable(builder)
    return builder


def _egi(path: Path) -> RecordingBuilder:
    if not path.is_dir():
        header_checks.check_egi(path)
    builder = raw_builder(path, "EGI", mne.io.read_raw_egi(path))
    # MNE has made an annotation of every sample on which an event's line is high.
    known = {(event.sample, event.marker) for event in builder.events}
    builder.events = [e for e in builder.events if (e.sample - 1, e.marker) not in known]
    builder.ignore_triggers()
    return builder


def _is_readable(builder: RecordingBuilder, length: int) -> bool:
    try:
        builder.read([0], length - 1, length)
    except InputError:
        return False
    return True


def _keep_readable(builder: RecordingBuilder) -> bool:
    """Shorten the builder to the samples that its file holds, and say whether any were missing."""
    if _is_readable(builder, builder.n_samples):
        return False
    lengths = range(1, builder.n_samples)
    builder.n_samples = bisect_left(lengths, True, key=lambda n: not _is_readable(builder, n))
    return True


def _channels(info: Any, microvolts: float) -> list[Channel]:
    channels = []
    for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True):
        name = channel["ch_name"]
        if kind == "stim":
            role = ChannelType.TRIGGER
        elif kind == "eeg" or kind_by_name(name) is ChannelType.TRIGGER:
            role = kind_by_name(name)
        else:
            role = ChannelType.OTHER
        is_voltage = channel["unit"] == FIFF.FIFF_UNIT_V and role is not ChannelType.TRIGGER
        channels.append(
            Channel(name, role, microvolts if is_voltage else None, name in info["bads"])
        )
    # Neuromag's single lines repeat what its summed channel holds.
    if summed := {"STI101", "STI 014"}.intersection(info["ch_names"]):
        for line in channels:
            if (
                line.kind is ChannelType.TRIGGER
                and line.name.startswith("STI")
                and line.name not in summed
            ):
                line.kind = ChannelType.IGNORED
    return channels


def raw_builder(
    path: Path, format: str, raw: Any, stored_microvolts: float = 1.0
) -> RecordingBuilder:
    """A builder that reads from an MNE `Raw`.

    `stored_microvolts` is the unit that the format stores, which MNE has turned into volts.
    """
    channels = _channels(raw.info, stored_microvolts)
    # Undoing MNE's scaling lets `ReadOptions.unit` speak of the values as the file has them.
    undo = np.array(
        [[1e6 / stored_microvolts if channel.microvolts else 1.0] for channel in channels]
    )

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        with quietly(path, format):
            values = raw.get_data(picks, start, stop)
            values *= undo[picks]
        return values

    sfreq, notes = raw.info["sfreq"], raw.annotations
    limits.check_sfreq(path, sfreq)
    limits.check_events(path, len(notes))
    samples = np.floor((notes.onset - raw.first_time) * sfreq + 0.5).astype(int)
    lengths = np.round(np.nan_to_num(notes.duration) * sfreq).astype(int)
    events, gaps = marks_to_events(
        zip(samples.tolist(), lengths.tolist(), map(str, notes.description), strict=True)
    )
    return RecordingBuilder(
        path, format, sfreq, int(raw.n_times), channels, read, None, events, gaps
    )
