"""Opening one subject's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part, silent
from warstation.epochs.trace import Trace, condition
from warstation.recordings.model import ReadOptions, Recording
from warstation.recordings.reader import read_recording


@dataclass(frozen=True, eq=False)
class Run:
    recording: Recording
    trace: Trace

    @property
    def notices(self) -> list[str]:
        name = self.recording.path.name
        return [f"{name}: {text}" for text in (*self.recording.notices, *self.trace.notices)]


def open_runs(
    paths: Sequence[Path], options: ReadOptions | None = None, progress: Progress = silent
) -> tuple[Run, ...]:
    runs = []
    for i, path in enumerate(paths):
        if path.resolve() in [other.resolve() for other in paths[:i]]:
            raise InputError(path, "it is given twice", "Give each run once.")
        step = part(progress, i / len(paths), (i + 1) / len(paths))
        recording = read_recording(path, options or ReadOptions(), part(step, 0, 0.3))
        runs.append(Run(recording, condition(recording, part(step, 0.3, 1))))
    return tuple(runs)
