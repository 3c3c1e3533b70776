"""Open any recording."""

from pathlib import Path

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, silent
from warstation.recordings import limits
from warstation.recordings.draft import Channel, Draft, Kind, finish, from_array
from warstation.recordings.model import ReadOptions, Recording

SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".csv")


def read_recording(
    path: Path,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    progress: Progress = silent,
) -> Recording:
    limits.check_file(path, limits.FILE_BYTES)
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        from warstation.recordings.edf import read_edf

        return read_edf(path, options, progress)
    if suffix == ".vhdr":
        from warstation.recordings.brainvision import brainvision_draft

        return finish(brainvision_draft(path), options)
    if suffix == ".csv":
        from warstation.recordings.triggers import trigger_events

        names = path.read_text().split("\n", 1)[0].split(",")
        values = np.loadtxt(path, delimiter=",", skiprows=1).T
        channels = [Channel(name, Kind.EEG, 1.0) for name in names[1:5]]
        draft = Draft(path, "muse-lsl", 256, values.shape[1], channels, from_array(values[1:5]))
        draft.events = trigger_events(names[-1], values[-1], 256, False)[0]
        return finish(draft, options)
    if suffix in (".set", ".fif"):
        import mne

        from warstation.recordings.through_mne import quietly, raw_draft

        name = "FIF" if suffix == ".fif" else "EEGLAB"
        with quietly(path, name):
            draft = raw_draft(path, name, mne.io.read_raw(path), 1e6 if name == "FIF" else 1)
        return finish(draft, options)
    raise InputError(path, "it is not a kind of recording that warstation reads", "Choose another.")
