"""Events from a channel or column of trigger codes."""

import re
from dataclasses import replace

import numpy as np

from warstation.recordings.events.markers import code_text, is_stimulus
from warstation.recordings.recording import Event

_PORT_BITS = 0xFFFF
_MOST_PER_SECOND = 40
_MOST_LEVELS = 32
_LISTED = re.compile(r"\[['\"]?(.*?)['\"]?\]")


def trigger_events(
    name: str, values: np.ndarray, sfreq: float, is_port: bool
) -> tuple[list[Event], list[str]]:
    """An event at each departure from the idle value, and notices.

    A hardware port (`is_port`) may idle at any value; a column written by software idles at 0.
    """
    if values.dtype.kind == "f":
        values = np.nan_to_num(values, posinf=0, neginf=0)
    starts, levels, lengths = _stretches(values)
    if not len(starts):
        return [], []
    if _is_analogue(levels, lengths, sfreq):
        return [], [f"The channel {name} holds an analogue signal, not markers, and was ignored."]
    notices = []
    if is_port and np.all(levels == np.round(levels)) and np.abs(levels).max() < 2**53:
        codes, idle = _port_codes(levels.astype(np.int64), lengths)
        if idle:
            notices.append(
                f"The channel {name} idles at {idle}; markers are its departures from that value."
            )
        # A port that is already away from idle at the first sample shows no onset.
        if idle or lengths[0] > sfreq:
            codes[0] = 0
        if _has_switches(codes):
            notices.append(
                f"The upper 8 lines of the channel {name} change on their own, as response buttons "
                "do, so their markers (256 and above) are read apart from the others."
            )
            return _apart(starts, codes, len(values)), notices
        starts, levels = _settled(starts, codes, lengths)
    return [
        Event(start, code_text(level))
        for start, level in zip(starts.tolist(), levels.tolist(), strict=True)
        if level
    ], notices


def column_events(
    name: str, numbers: np.ndarray, texts: dict[int, str], sfreq: float
) -> tuple[list[Event], list[str]]:
    """Events from a table's column of codes, of words, or of both. A held value is one event."""
    numbers = np.nan_to_num(numbers, posinf=0, neginf=0)
    usual = np.sort(numbers)[len(numbers) // 2]
    if usual == -1 and numbers.min() == -1 and numbers.all():
        numbers = np.maximum(numbers, 0)
    idles_high = usual >= 255 and (usual % 256 == 255 or usual % 65536 == 0xFF00)
    events, notices = trigger_events(name, numbers, sfreq, is_port=bool(idles_high))
    for sample, cell in texts.items():
        if cell == texts.get(sample - 1):
            continue
        for text in cell.split("\n"):
            # muse-lsl has written markers as Python lists: [1].
            marker = match[1] if (match := _LISTED.fullmatch(text)) else text
            if marker.lower() not in ("", "0", "0.0", "false"):
                events.append(Event(sample, marker, is_stimulus(marker)))
    return events, notices


def merge_events(sources: dict[str, list[Event]]) -> list[Event]:
    """Join several channels' events; where more than one has any, prefix markers with its name."""
    active = {name: events for name, events in sources.items() if events}
    return [
        replace(event, marker=f"{name}/{event.marker}") if len(active) > 1 else event
        for name, events in active.items()
        for event in events
    ]


def _stretches(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, value and length of each stretch of equal values."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: len(values)])
    return starts, values[starts], np.diff(starts, append=len(values))


def _is_analogue(levels: np.ndarray, lengths: np.ndarray, sfreq: float) -> bool:
    distinct = len(np.unique(levels))
    if distinct > _MOST_LEVELS and np.any(levels != np.round(levels)):
        return True
    samples = lengths.sum()
    restless = len(levels) > min(2 * _MOST_PER_SECOND / sfreq, 0.6) * samples
    # A slow wave in coarse steps: it creeps from each level to the next, up and down again.
    steps = np.diff(levels.astype(float))
    creeps = distinct > _MOST_LEVELS and min(np.mean(steps == 1), np.mean(steps == -1)) > 0.3
    return len(levels) > 100 and bool(restless or creeps)


def _idle(levels: np.ndarray, lengths: np.ndarray) -> int:
    """The value that the port returns to between codes."""
    values, which, visits = np.unique(levels, return_inverse=True, return_counts=True)
    time = np.bincount(which, lengths) / lengths.sum()
    often = visits >= 0.9 * visits.max() - 1
    best = int(values[np.argmax(time * often)])
    if values[0] == 0 and best & 0xFF != 0xFF and (often[0] or levels[0] == 0):
        return 0  # Long pulses, or codes that are held until the next one.
    return best


def _port_codes(levels: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, int]:
    """The code that each level stands for, 0 when idle, and the idle value."""
    idle = _idle(levels, lengths) if levels.min() >= 0 else 0
    if idle == 0:
        return levels, 0
    stuck = int(np.bitwise_and.reduce(levels))
    if idle == stuck:
        return levels & ~stuck, idle
    # The port idles high. Either lines are pulled low, or the code is written over the idle value.
    pulled = levels ^ idle
    written = levels & ~(stuck & ~0xFF)
    active = levels != idle
    fewer_bits = np.bitwise_count(written[active]).sum() <= np.bitwise_count(pulled[active]).sum()
    if written[active].all() and (fewer_bits or idle & 0xFF != 0xFF):
        return written * active, idle
    return pulled, idle


def _settled(
    starts: np.ndarray, codes: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Drop the codes that show for one sample while the lines of a long pulse rise or fall."""
    if not codes.any() or np.median(lengths[codes != 0]) < 3:
        return starts, codes
    before, after = np.roll(codes, 1), np.roll(codes, -1)
    brief = (lengths == 1) & (codes != 0)
    rising = brief & (before == 0) & (codes & after == codes)
    falling = brief & (after == 0) & (codes & before == codes)
    starts = np.where(np.roll(rising, 1), np.roll(starts, 1), starts)
    return starts[~(rising | falling)], codes[~(rising | falling)]


def _has_switches(codes: np.ndarray) -> bool:
    """Whether a code comes and goes on the lower 8 lines while upper ones are held."""
    held, middle = codes[:-2], codes[1:-1]
    nested = (held > 0) & (held & 0xFF == 0) & (codes[2:] == held) & (middle & ~0xFF == held)
    return bool(nested.any() and np.mean(codes == 0) > 0.2)


def _apart(starts: np.ndarray, codes: np.ndarray, total: int) -> list[Event]:
    """The events of the lower 8 lines, and each rise of an upper one."""
    lower, upper = codes & 0xFF, codes & ~0xFF
    changed = np.diff(lower, prepend=-1) != 0
    lengths = np.diff(starts[changed], append=total)
    at, levels = _settled(starts[changed], lower[changed], lengths)
    at, levels = np.r_[at, starts], np.r_[levels, upper & ~np.r_[0, upper[:-1]]]
    order = np.argsort(at, kind="stable")
    return [Event(int(at[i]), code_text(levels[i])) for i in order if levels[i]]


def status_codes(values: np.ndarray) -> np.ndarray:
    """BioSemi's Status without the device's flags, which lie above the 16 trigger lines."""
    return values & _PORT_BITS
