"""Files that hold epochs: these are laid end to end, with a break between each and the next."""

from collections.abc import Sequence

from warstation.common.errors import InputError
from warstation.common.wording import counted
from warstation.recordings.builder import RecordingBuilder
from warstation.recordings.recording import Event, Gap


def mark_epochs(builder: RecordingBuilder, markers: Sequence[str], first_time: float) -> None:
    """Give each epoch one event, at its time 0. `first_time` is that of its first sample."""
    length = builder.n_samples // len(markers)
    last_time = first_time + (length - 1) / builder.sfreq
    span = f"from {first_time:.3g} to {last_time:.3g} s"
    if not first_time - 0.5 / builder.sfreq <= 0 < last_time:
        raise InputError(
            builder.path,
            f"its epochs run {span}, and so do not start at or before their event and go past it",
            "Export epochs that cover at least 0 to 0.8 s, or the continuous recording.",
        )
    zero = max(0, round(-first_time * builder.sfreq))
    starts = range(0, builder.n_samples, length)
    builder.events = [Event(at + zero, marker) for at, marker in zip(starts, markers, strict=True)]
    builder.gaps = [Gap(at, at, "runs past the stored epoch") for at in starts[1:]]
    builder.format += " epochs"
    builder.notices.append(
        f"The file holds {counted(len(markers), 'epoch')} {span}, which were laid end to end: "
        "onsets count along them, and the epoch window has to lie within that span."
    )
