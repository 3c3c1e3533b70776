"""`markers.json`: a library subject's markers, by which its labels can be corrected later."""

import json
from collections.abc import Sequence
from pathlib import Path

from warstation.common.errors import InputError, newer_release
from warstation.common.files import write_text
from warstation.library.subject import Subject
from warstation.recordings.recording import Event

VERSION = 1
_FILE = "markers.json"


def write_markers(folder: Path, events: Sequence[Sequence[Event]]) -> None:
    """Store each run's events. Their samples are at the recorded rate."""
    runs = [[(int(e.sample), e.marker, bool(e.is_stimulus)) for e in run] for run in events]
    write_text(folder / _FILE, json.dumps({"version": VERSION, "runs": runs}) + "\n")


def read_markers(subject: Subject) -> list[list[Event]]:
    """Each run's events, or an `InputError` if the subject was stored without them."""
    path, remedy = subject.folder / _FILE, "Remove the subject, and add it again by its markers."
    if not path.exists():
        raise InputError(subject.name, "the library holds its labels, but not its markers", remedy)
    try:
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["version"] > VERSION:
            raise newer_release(path, stored["version"], VERSION)
        return [
            [Event(int(sample), str(marker), bool(kind)) for sample, marker, kind in run]
            for run, _ in zip(stored["runs"], subject.runs, strict=True)
        ]
    except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(path, "this library file is damaged", remedy) from error


def marker_classes(subject: Subject, events: Sequence[Sequence[Event]]) -> dict[str, int]:
    """The class of each marker whose events all have that label now."""
    seen: dict[str, set[int | None]] = {}
    for run, run_events in zip(subject.runs, events, strict=True):
        samples = (round(onset * run.recorded_sfreq) for onset in run.onsets)
        labels = dict(zip(samples, run.labels, strict=True))
        for event in run_events:
            seen.setdefault(event.marker, set()).add(labels.get(event.sample))
    return {m: y for m, found in seen.items() for y in (0, 1) if found == {y}}
