"""One labelled subject, as a folder: `subject.json`, and `run-N.npy` with each run's signal."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from warstation.common.errors import InputError, newer_release
from warstation.common.files import atomic_path, write_text
from warstation.epochs.channel_matching import Montage, shared_montage
from warstation.epochs.cutting import EpochSet, cut, stored_tmax
from warstation.epochs.params import EpochParams
from warstation.epochs.trace import Span, Trace

VERSION = 1
_INDEX = "subject.json"
_STORED_NAMES = {"sfreq": "rate", "recorded_sfreq": "recorded_rate"}


@dataclass(frozen=True, eq=False)
class LabelledRun:
    """A run to be stored: its signal, and the onsets (seconds) and labels of its epochs."""

    file: str
    trace: Trace
    onsets: Sequence[float]
    labels: Sequence[int]


@dataclass(frozen=True)
class StoredRun:
    """What `subject.json` holds of one run: everything but the signal."""

    file: str
    digest: str
    sfreq: float
    recorded_sfreq: float
    duration: float
    headset: str
    channels: tuple[str, ...]
    bad: dict[str, str]
    gaps: tuple[Span, ...]
    onsets: tuple[float, ...]
    labels: tuple[int, ...]
    spikes: tuple[Span, ...] = ()
    recorded: tuple[str, ...] = ()

    def to_stored(self) -> dict[str, Any]:
        """The run's entry in `subject.json`."""
        return {_STORED_NAMES.get(name, name): value for name, value in asdict(self).items()}


@dataclass(frozen=True)
class Subject:
    """A subject in the library. Its signal is read from disk on demand."""

    folder: Path
    name: str
    task: str
    enabled: bool
    runs: tuple[StoredRun, ...]

    @property
    def labels(self) -> np.ndarray:
        return np.array([label for run in self.runs for label in run.labels], np.int64)

    @property
    def montage(self) -> Montage:
        return shared_montage(self.runs)

    @property
    def stored_tmax(self) -> float:
        """Seconds of signal after each event, where it came from a file of epochs."""
        return stored_tmax(self.runs, [run.onsets for run in self.runs])

    def traces(self) -> list[Trace]:
        """Load each run's signal, and check it against its digest."""
        return [self._trace(number, run) for number, run in enumerate(self.runs, 1)]

    def epochs(self, epoch_params: EpochParams) -> EpochSet:
        """One epoch for each of `labels`, cut afresh from the stored signal."""
        return cut(self.traces(), [np.array(run.onsets, float) for run in self.runs], epoch_params)

    def save_index(self) -> None:
        """Write `subject.json`."""
        index = {"version": VERSION, "name": self.name, "task": self.task, "enabled": self.enabled}
        runs = [run.to_stored() for run in self.runs]
        write_text(self.folder / _INDEX, json.dumps({**index, "runs": runs}) + "\n")

    def _trace(self, number: int, run: StoredRun) -> Trace:
        path = self.folder / f"run-{number}.npy"
        try:
            signal = np.array(np.lib.format.open_memmap(path, mode="r"))  # never a pickle
        except (OSError, ValueError, TypeError, SyntaxError, TokenError) as error:
            raise _damaged(path) from error
        if (
            (signal.dtype, signal.shape[:-1]) != (np.float32, (len(run.channels),))
            or abs(signal.shape[1] - run.duration * run.sfreq) > 1
            or signal_digest(signal) != run.digest
        ):
            raise _damaged(path)
        return Trace(
            signal=signal,
            sfreq=run.sfreq,
            channels=run.channels,
            recorded_sfreq=run.recorded_sfreq,
            duration=run.duration,
            headset=run.headset,
            bad=run.bad,
            gaps=run.gaps,
            spikes=run.spikes,
            recorded=run.recorded,
        )


def signal_digest(signal: np.ndarray) -> str:
    """The SHA-256 of a signal, by which damage and duplicates are found."""
    return hashlib.sha256(np.ascontiguousarray(signal).data).hexdigest()


def write_subject(folder: Path, name: str, task: str, runs: Sequence[LabelledRun]) -> None:
    """Write a new subject's signals and index into `folder`."""
    stored = []
    for number, run in enumerate(runs, 1):
        trace = run.trace
        with atomic_path(folder / f"run-{number}.npy") as temporary:
            np.save(temporary, trace.signal, allow_pickle=False)
        stored.append(
            StoredRun(
                file=run.file,
                digest=signal_digest(trace.signal),
                sfreq=trace.sfreq,
                recorded_sfreq=trace.recorded_sfreq,
                duration=trace.duration,
                headset=trace.headset,
                channels=trace.channels,
                bad=trace.bad,
                gaps=trace.gaps,
                spikes=trace.spikes,
                recorded=trace.recorded,
                onsets=tuple(map(float, run.onsets)),
                labels=tuple(map(int, run.labels)),
            )
        )
    Subject(folder, name, task, True, tuple(stored)).save_index()


def read_subject(folder: Path) -> Subject:
    """Read and validate a subject's index, without its signals."""
    path = folder / _INDEX
    try:
        index = json.loads(path.read_text(encoding="utf-8"))
        if index["version"] > VERSION:
            raise newer_release(path, index["version"], VERSION)
        runs = tuple(map(_read_run, index["runs"]))
        if not runs or index["version"] < 1 or not isinstance(index["enabled"], bool):
            raise ValueError
        return Subject(folder, str(index["name"]), str(index["task"]), index["enabled"], runs)
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise _damaged(path) from error


def _read_run(entry: dict) -> StoredRun:
    run = StoredRun(
        file=str(entry["file"]),
        digest=str(entry["digest"]),
        sfreq=_finite(entry["rate"]),
        recorded_sfreq=_finite(entry["recorded_rate"]),
        duration=_finite(entry["duration"]),
        headset=str(entry["headset"]),
        channels=tuple(map(str, entry["channels"])),
        bad=dict(entry["bad"]),
        gaps=_spans(entry["gaps"]),
        spikes=_spans(entry.get("spikes", ())),
        recorded=tuple(map(str, entry.get("recorded", ()))),
        onsets=tuple(map(_finite, entry["onsets"])),
        labels=tuple(map(int, entry["labels"])),
    )
    if (
        len(run.onsets) != len(run.labels)
        or set(entry["labels"]) - {0, 1}
        or min(run.sfreq, run.recorded_sfreq, run.duration) <= 0
        or len(set(run.channels)) != len(run.channels)
        or set(run.channels) <= set(run.bad)
        or not set(run.channels) <= set(run.recorded or run.channels)
    ):
        raise ValueError
    return run


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError
    return float(value)


def _spans(entries: list) -> tuple[Span, ...]:
    return tuple((_finite(start), _finite(stop), str(why)) for start, stop, why in entries)


def _damaged(path: Path) -> InputError:
    return InputError(
        path,
        "this library file is missing or damaged",
        "Restore it from a backup, or delete its folder and add the subject again.",
    )
