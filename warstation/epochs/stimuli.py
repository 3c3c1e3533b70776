"""Choosing the events that give epochs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from warstation.common.errors import InputError
from warstation.common.wording import counted, listed
from warstation.recordings.events.markers import resolve_markers
from warstation.recordings.recording import Event, Recording

MOST_EPOCHS = 500_000

EventKey = tuple[int, int]
"""An event's run and sample: what a label belongs to."""


@dataclass(frozen=True)
class Stimulus:
    """An event that gives an epoch: its run, sample, onset in seconds and marker."""

    run: int
    sample: int
    onset: float
    marker: str
    picture: str = ""

    @property
    def key(self) -> EventKey:
        return self.run, self.sample


@dataclass(frozen=True)
class EventSelection:
    """Which events give epochs: a grid, else a table, else the recordings' markers."""

    markers: tuple[str, ...] | None = None
    """None means every stimulus marker."""
    table: tuple[tuple[Event, ...], ...] | None = None
    """Each run's events, in place of its markers."""
    every: float | None = None
    """Seconds between the epochs of a fixed grid."""
    added: tuple[EventKey, ...] = ()
    """Events that the operator placed by hand."""


def select_stimuli(
    recordings: Sequence[Recording], selection: EventSelection
) -> tuple[tuple[Stimulus, ...], list[str]]:
    """The selected events in time order, one for each sample, and notices."""
    runs: Sequence[Sequence[Event]]
    notices = []
    if selection.every is not None:
        runs = [_grid(recording, selection.every) for recording in recordings]
    else:
        runs = selection.table or [recording.events for recording in recordings]
        wanted = _wanted(recordings, runs, selection.markers)
        skipped = [event.marker for run in runs for event in run if event.marker not in wanted]
        if selection.table and selection.markers is None and skipped:
            notices.append(
                f"No epoch was cut at {counted(len(skipped), 'row')} of the events table, taken "
                f"for no stimulus: {listed(dict.fromkeys(skipped))}. Choose markers by name to use "
                "them."
            )
        runs = [[event for event in events if event.marker in wanted] for events in runs]
    chosen: dict[EventKey, Event] = {}
    duplicates = []
    for run, events in enumerate(runs):
        for event in events:
            if chosen.setdefault((run, event.sample), event) is not event:
                duplicates.append((run, event.sample))
    for key in selection.added:
        chosen.setdefault(key, Event(key[1], ""))
    stimuli = tuple(
        Stimulus(run, at, at / recordings[run].sfreq, event.marker, event.picture)
        for (run, at), event in sorted(chosen.items(), key=lambda item: item[0])
    )
    if duplicates:
        run, sample = duplicates[0]
        notices.append(
            f"{counted(len(duplicates), 'event')} fell on the same sample as another, the first at "
            f"sample {sample} of {recordings[run].path.name}; each such sample gives one epoch."
        )
    if selection.every is not None or selection.added:
        notices.append(
            "Accuracy depends on how well onsets are locked to what the subject saw. A fixed grid "
            "or a click is rarely within the 50 ms that a brain response needs."
        )
    return stimuli, notices


def onsets_by_run(stimuli: Sequence[Stimulus], runs: int) -> list[np.ndarray]:
    """The stimuli's onsets in seconds, as one array for each run."""
    return [np.array([s.onset for s in stimuli if s.run == run], float) for run in range(runs)]


def _wanted(
    recordings: Sequence[Recording],
    runs: Sequence[Sequence[Event]],
    markers: Sequence[str] | None,
) -> Collection[str]:
    if markers is None:
        return {event.marker for events in runs for event in events if event.is_stimulus}
    present = dict.fromkeys(event.marker for events in runs for event in events)
    return resolve_markers(markers, present, str(recordings[0].path)) if markers else ()


def _grid(recording: Recording, every: float) -> list[Event]:
    shortest = max(1 / recording.sfreq, recording.duration / MOST_EPOCHS)
    if not shortest <= every < np.inf:
        raise InputError(
            recording.path,
            f"an epoch every {every:g} s is not possible",
            f"Give a step of at least {shortest:.3g} s.",
        )
    samples = np.round(np.arange(0, recording.duration, every) * recording.sfreq)
    return [Event(int(sample), "") for sample in samples if sample < recording.n_samples]
