"""Opening one subject's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part, silent
from warstation.epochs.trace import Trace, make_trace
from warstation.recordings import limits
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import ReadOptions, Recording


@dataclass(frozen=True, eq=False)
class Run:
    """One opened recording, with its working copy."""

    recording: Recording
    trace: Trace

    @property
    def notices(self) -> list[str]:
        name = self.recording.path.name
        return [f"{name}: {text}" for text in (*self.recording.notices, *self.trace.notices)]


def open_runs(
    paths: Sequence[Path], options: ReadOptions | None = None, progress: Progress = silent
) -> tuple[Run, ...]:
    """Read and condition each of one subject's recordings. A file given twice is refused."""
    runs: list[Run] = []
    for i, path in enumerate(paths):
        step = part(progress, i / len(paths), (i + 1) / len(paths))
        recording = read_recording(path, options or ReadOptions(), part(step, 0, 0.3))
        # A data file stands for its header, and on some disks a name in any case for its file.
        with limits.reading(path):
            if any(recording.path.samefile(run.recording.path) for run in runs):
                raise InputError(recording.path, "it is given twice", "Give each run once.")
        runs.append(Run(recording, make_trace(recording, part(step, 0.3, 1))))
    return tuple(runs)
