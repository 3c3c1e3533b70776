"""A subject as it is handed to the scoring, and the reading of it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock

from warstation.common.errors import InputError
from warstation.common.progress import Progress, silent
from warstation.epochs.runs import open_runs
from warstation.epochs.stimuli import EventSelection
from warstation.labelling.labels import Labels
from warstation.labelling.scoring.cuts import Cut
from warstation.labelling.session.links import Link, check_link
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs, prepare_epochs
from warstation.library.subject_table import RunEntry, run_events
from warstation.project.label_table import LabelTable
from warstation.recordings.events.markers import resolve_markers
from warstation.recordings.recording import Recording

_reading = Lock()
"""The readers change the filters for warnings and MNE's logging, which all threads share."""


@dataclass(frozen=True)
class SubjectInput:
    """One subject's recordings, settings and labels at one moment. Any thread may read it."""

    name: str
    links: tuple[Link, ...]
    settings: Settings
    labels: Labels = field(default_factory=dict)
    entries: tuple[RunEntry, ...] = ()
    """Its rows of a subjects table, whose events and markers are yet to be read."""
    label_table: LabelTable | None = None
    """More labels, yet to be read. They give way to `labels`."""
    tables: tuple[Path, ...] = ()
    """Other files that it was made from, which an export must not replace."""
    problem: InputError | None = None
    """Why it cannot be used, where that is known already."""

    @property
    def recordings(self) -> list[Path]:
        return [link.path for link in self.links]

    def scores_like(self, other: "SubjectInput") -> bool:
        """Whether the two differ in nothing but the cut."""
        return self.labels == other.labels and self.reads_like(other)

    def reads_like(self, other: "SubjectInput") -> bool:
        """Whether the two differ in nothing but the labels and the cut."""
        mine, theirs = (
            replace(one, labels={}, tables=(), settings=replace(one.settings, cut=Cut()))
            for one in (self, other)
        )
        return mine == theirs


def read_subject(
    subject: SubjectInput, progress: Progress = silent
) -> tuple[SubjectEpochs, Labels]:
    """A subject's epochs, and the labels that its `label_table` gives."""
    if subject.problem is not None:
        raise subject.problem.with_traceback(None)
    for run, link in enumerate(subject.links):
        if link.digest:
            check_link(run, link, progress)
    notices: list[str] = []
    with _reading:
        runs = open_runs(subject.recordings, subject.settings.reading, progress)
    recordings, selection = [run.recording for run in runs], subject.settings.selection
    selection = own_selection(subject.entries, recordings, selection, notices.append) or selection
    settings = replace(subject.settings, selection=fit_markers(selection, recordings))
    if lacking := set(selection.markers or ()) - set(settings.selection.markers or ()):
        notices.append(f"It has no marker {', '.join(sorted(lacking))}.")
    subject_epochs = prepare_epochs(runs, settings, progress)
    subject_epochs.require_epochs()
    labels: Labels = {}
    if table := subject.label_table:
        labels = table.labels(subject.name, recordings, list(subject_epochs.index), notices.append)
    return replace(subject_epochs, notices=(*subject_epochs.notices, *notices)), labels


def own_selection(
    entries: Sequence[RunEntry],
    recordings: Sequence[Recording],
    shared: EventSelection,
    notify: Callable[[str], object],
) -> EventSelection | None:
    """The events that a subject's rows choose, if they do. `recordings` are needed for a table.

    Target and nontarget markers only say which events give epochs. They never become labels.
    """
    markers = shared.markers
    has_markers = bool(entries) and all(entry.target and entry.nontarget for entry in entries)
    if has_markers:
        markers = tuple(dict.fromkeys(m for e in entries for m in (*e.target, *e.nontarget)))
    if any(entry.events for entry in entries):
        return EventSelection(markers or None, tuple(run_events(entries, recordings, notify)))
    return EventSelection(markers) if has_markers else None


def fit_markers(selection: EventSelection, recordings: Sequence[Recording]) -> EventSelection:
    """The selection without the markers that this subject lacks, unless it lacks them all."""
    runs = selection.table or [recording.events for recording in recordings]
    present = {event.marker for events in runs for event in events}

    def finds(markers: Sequence[str]) -> bool:
        with suppress(InputError):
            return bool(resolve_markers(markers, present, ""))
        return False

    if not selection.markers or finds(selection.markers):
        return selection
    held = tuple(marker for marker in selection.markers if finds([marker]))
    return replace(selection, markers=held or selection.markers)
