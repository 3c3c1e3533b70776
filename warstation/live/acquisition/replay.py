"""A recording, played as a headset would send it."""

import time
from collections.abc import Iterator

import numpy as np

from warstation.live.acquisition.messages import Chunk, End, Marker, Message, StreamLayout
from warstation.recordings.events.markers import is_bad, is_break
from warstation.recordings.recording import Recording

CHUNK_SECONDS = 0.02
_BLOCK_SECONDS = 4.0


def layout_of(recording: Recording, name: str) -> StreamLayout:
    width = len(recording.channels)
    return StreamLayout(
        name, recording.sfreq, recording.channels, ("EEG",) * width, ("microvolts",) * width
    )


def pieces(
    recording: Recording, start: float, chunk: int | None = None
) -> Iterator[tuple[float, Chunk | Marker]]:
    """Chunks of so many samples, each after its markers, with the second at which it is due.

    The first sample is stamped `start`.
    """
    sfreq, total = recording.sfreq, recording.n_samples
    size = chunk or max(1, round(CHUNK_SECONDS * sfreq))
    step = size * max(1, round(_BLOCK_SECONDS * sfreq / size))
    events = [e for e in reversed(recording.events) if not (is_break(e.marker) or is_bad(e.marker))]
    for first in range(0, total, step):
        with np.errstate(over="ignore"):
            block = recording.read(first, min(first + step, total)).astype(np.float32)
        for at in range(0, block.shape[1], size):
            samples = first + np.arange(at, min(at + size, block.shape[1]))
            while events and events[-1].sample <= samples[-1]:
                event = events.pop()
                yield event.sample / sfreq, Marker(event.marker, start + event.sample / sfreq)
            yield samples[-1] / sfreq, Chunk(block[:, at : at + size], start + samples / sfreq)


class FileFeed:
    """A `Feed` straight from a recording. It opens no socket, so nothing can leave the computer.

    It waits for a slow reader, where a headset would not.
    """

    def __init__(self, recording: Recording, speed: float = 1.0, chunk: int | None = None) -> None:
        self._pieces, self._speed = pieces(recording, 0.0, chunk), speed
        self._next: tuple[float, Message] = 0.0, layout_of(recording, recording.path.stem)
        self._began = time.monotonic()

    def read(self, timeout: float) -> Message | None:
        due, message = self._next
        wait = self._began + due / self._speed - time.monotonic()
        if wait < -1:
            self._began -= wait
        if wait > 0:
            time.sleep(min(wait, timeout))
        if wait > timeout:
            return None
        self._next = next(self._pieces, (due, End()))
        return message

    def backlog(self) -> float:
        return 0.0

    def publish(self, text: str, stamp: float) -> None:
        """Do nothing: the predictions of a replay in the window go to its session only."""

    def close(self) -> None:
        self._next = 0.0, End()
