"""What a format's reader finds, and the steps that make a `Recording` of it for every format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

import numpy as np

from warstation.common.errors import InputError
from warstation.recordings import channels, headsets, limits, units
from warstation.recordings.model import Event, Gap, ReadOptions, Recording
from warstation.recordings.timing import LOST, spans
from warstation.recordings.triggers import merged, trigger_events
from warstation.recordings.wording import counted, listed, shortened

_EXTERNAL = re.compile(r"(\d-)?(exg ?\d|ex ?\d)", re.IGNORECASE)
_BLOCK = 1 << 16


class Kind(Enum):
    EEG = "EEG"
    TRIGGER = "trigger"
    OTHER = "other"
    SPENT = "spent"
    """A trigger channel whose events have come from elsewhere."""


@dataclass
class Channel:
    name: str
    kind: Kind
    microvolts: float | None = None
    """Microvolts in one stored unit, where the file says."""
    is_bad: bool = False
    at_other_rate: bool = False


@dataclass
class Draft:
    path: Path
    format: str
    rate: float
    n_samples: int
    channels: list[Channel]
    read: Callable[[list[int], int, int], np.ndarray]
    """`read(picks, start, stop)` gives a new array of stored values, one row a picked channel."""
    read_trigger: Callable[[int], tuple[np.ndarray, float]] | None = None
    """A whole channel's codes and their rate, where the format has a better way than `read`."""
    events: list[Event] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    headset: str = ""

    def spend_triggers(self) -> None:
        for channel in self.channels:
            if channel.kind is Kind.TRIGGER:
                channel.kind = Kind.SPENT

    def add_made_up(self, flags: np.ndarray) -> None:
        """Take note of the samples that the recorder flags as not truly received."""
        if flags.any() and not flags.all():
            self.gaps += [Gap(start, stop, LOST) for start, stop in spans(flags)]
            self.notices.append(
                f"The recorder filled in {counted(int(flags.sum()), 'lost sample')}; epochs over "
                "them are excluded."
            )


def kind_by_name(name: str) -> Kind:
    if channels.is_trigger(name):
        return Kind.TRIGGER
    return Kind.OTHER if channels.is_other(name) else Kind.EEG


def from_array(values: np.ndarray) -> Callable[[list[int], int, int], np.ndarray]:
    """A `Draft.read` for values of shape (channels, samples)."""

    def read(picks: list[int], start: int, stop: int) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return values[picks, start:stop].astype(float, order="C")

    return read


def find_columns(
    path: Path, wanted: Sequence[str], names: Sequence[str], error: type[InputError] = InputError
) -> list[int]:
    """The places of columns given by name, by number from 1, or as a range such as 2-9."""
    folded = [name.strip().casefold() for name in names]
    standard = list(map(channels.standard_name, names))
    places: list[int] = []
    for text in map(str.strip, wanted):
        span = re.fullmatch(r"#?(\d{1,6})(?:\s*[-–:]\s*(\d{1,6}))?", text)
        if text.casefold() in folded:
            places.append(folded.index(text.casefold()))
        elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(names):
            places.extend(range(int(span[1]) - 1, int(span[2] or span[1])))
        elif (electrode := channels.standard_name(text)) and electrode in standard:
            places.append(standard.index(electrode))
        else:
            raise error(
                path,
                f"it has no column or channel '{shortened(text)}'",
                f"Give a number from 1 to {len(names)}, or one of: {listed(names, 40)}.",
            )
    return list(dict.fromkeys(places))


def wants_none(choice: str | None) -> bool:
    return choice is not None and choice.strip().lower() in ("", "none")


def choose_channels(path: Path, found: list[Channel], options: ReadOptions) -> list[int]:
    """The places of the EEG channels. This also sets each channel's kind as the options say."""
    names = [channel.name for channel in found]
    if options.marker_column is not None:
        for channel in found:
            if channel.kind is Kind.TRIGGER:
                channel.kind = Kind.OTHER
        if not wants_none(options.marker_column):
            for place in find_columns(path, [options.marker_column], names):
                found[place].kind = Kind.TRIGGER
    if options.signal_columns:
        return find_columns(path, options.signal_columns, names)
    picks = [place for place, channel in enumerate(found) if channel.kind is Kind.EEG]
    # BioSemi's external sockets hold eyes and mastoids, unless they are all that there is.
    picks = [place for place in picks if not _EXTERNAL.fullmatch(names[place])] or picks
    # Beside a known headset's electrodes, channels of other names are its housekeeping.
    electrodes = [place for place in picks if channels.standard_name(names[place])]
    if headsets.headset_of([names[place] for place in electrodes]):
        picks = electrodes
    if not picks:
        raise InputError(
            path,
            f"it has no EEG channel (its channels: {listed(names) or 'none'})",
            "Choose an EEG recording, or name the channels to use with --signal-columns.",
        )
    return picks


def finish(draft: Draft, options: ReadOptions) -> Recording:
    """Choose and name the EEG channels, settle the unit, read the triggers and check the limits."""
    limits.check_channels(draft.path, len(draft.channels))
    limits.check_rate(draft.path, draft.rate)
    limits.check_duration(draft.path, draft.n_samples, draft.rate)
    picks = _picks(draft, options)
    if options.rate is not None and abs(options.rate - draft.rate) > 1e-6 * draft.rate:
        draft.notices.append(
            f"The file states its own rate, {draft.rate:g} Hz, so {options.rate:g} Hz was not used."
        )
    names = dict(zip(picks, _names(draft, picks, options), strict=True))
    if not options.signal_columns:
        picks = _without_bad(draft, names)
    read = _microvolt_reader(draft, picks, options)
    _read_triggers(draft, picks)
    events = _events(draft)
    return Recording(
        draft.path,
        draft.format,
        float(draft.rate),
        int(draft.n_samples),
        tuple(names[place] for place in picks),
        read,
        events,
        _gaps(draft),
        tuple(dict.fromkeys(draft.notices)),
        draft.headset or headsets.headset_of(list(names.values())),
        tuple(names.values()) if len(picks) < len(names) else (),
    )


def _picks(draft: Draft, options: ReadOptions) -> list[int]:
    chosen = choose_channels(draft.path, draft.channels, options)
    left_out = [
        channel.name
        for place, channel in enumerate(draft.channels)
        if place not in chosen and channel.kind in (Kind.EEG, Kind.OTHER)
    ]
    if left_out:
        why = "not chosen" if options.signal_columns else "not EEG"
        draft.notices.append(f"Left out as {why}: {listed(left_out)}.")
    picks = [place for place in chosen if not draft.channels[place].at_other_rate]
    if odd := [draft.channels[place].name for place in chosen if place not in picks]:
        draft.notices.append(f"Left out as recorded at another rate than the EEG: {listed(odd)}.")
    if not picks:
        raise InputError(
            draft.path,
            "its EEG channels cannot be told from the others, which have another rate",
            "Name the channels to use with --signal-columns.",
        )
    return picks


def _without_bad(draft: Draft, names: dict[int, str]) -> list[int]:
    good = [place for place in names if not draft.channels[place].is_bad]
    if not good:
        draft.notices.append("Every EEG channel is marked as bad; all were read nonetheless.")
    elif bad := [name for place, name in names.items() if place not in good]:
        draft.notices.append(f"Left out as marked bad: {listed(bad, len(bad))}.")
    return good or list(names)


def _names(draft: Draft, picks: list[int], options: ReadOptions) -> tuple[str, ...]:
    recorded = [draft.channels[place].name.strip() or f"Ch{place + 1}" for place in picks]
    if options.channel_names:
        if len(options.channel_names) != len(picks):
            raise InputError(
                draft.path,
                f"it has {counted(len(picks), 'EEG channel')} ({listed(recorded)}), and "
                f"{counted(len(options.channel_names), 'name')} were given",
                "Give one name for each EEG channel, in their order.",
            )
        recorded = [name.strip() for name in options.channel_names]
    elif cap := headsets.biosemi_cap(recorded):
        draft.notices.append(
            "The channels A1 to B32 were named as on BioSemi's 64-channel cap: A1 is Fp1, B32 is "
            "O2. Give the channel names if another cap was used."
        )
        draft.headset = "BioSemi"
        recorded = list(cap.values())
    names: list[str] = []
    for name, is_named in zip(recorded, channels.named(recorded), strict=True):
        wanted = unique = (is_named and channels.standard_name(name)) or name
        copies = 1
        while unique in names:
            copies += 1
            unique = f"{wanted} #{copies}"
        names.append(unique)
    changes = [f"{old} → {new}" for old, new in zip(recorded, names, strict=True) if old != new]
    if changes:
        draft.notices.append(f"Channels renamed: {listed(changes, len(changes))}.")
    return tuple(names)


def _microvolt_reader(
    draft: Draft, picks: list[int], options: ReadOptions
) -> Callable[[int, int], np.ndarray]:
    path, n_samples, read_stored = draft.path, draft.n_samples, draft.read
    stated = [draft.channels[place].microvolts for place in picks]
    usual = max(set(stated), key=lambda factor: (stated.count(factor), factor or 0))
    # Channels in another unit than most keep their size relative to the rest.
    scale = np.array([[own / usual if own and usual else 1.0] for own in stated])

    def read(start: int, stop: int) -> np.ndarray:
        if not 0 <= start <= stop <= n_samples:
            raise IndexError(f"samples {start} to {stop} of {n_samples}")
        if start == stop:
            return np.empty((len(picks), 0))
        try:
            values = read_stored(picks, int(start), int(stop))
        except OSError as error:
            raise limits.unreadable(path, error) from error
        if np.any(scale != 1):
            with np.errstate(all="ignore"):
                values *= scale
        return values

    if options.unit is not None:
        scale = np.full_like(scale, units.check_unit(options.unit))
    else:
        factor, notice = units.judge(units.swing(read, n_samples, draft.rate), usual)
        scale = scale * factor
        draft.notices.extend(filter(None, [notice]))
    return read


def _read_triggers(draft: Draft, picks: list[int]) -> None:
    known = {(event.sample, event.marker) for event in draft.events}
    sources = {}
    for place, channel in enumerate(draft.channels):
        if channel.kind is not Kind.TRIGGER or place in picks:
            continue
        if draft.read_trigger:
            codes, rate = draft.read_trigger(place)
        else:
            starts = range(0, draft.n_samples, _BLOCK)
            blocks = [draft.read([place], i, min(i + _BLOCK, draft.n_samples)) for i in starts]
            codes, rate = np.concatenate(blocks, axis=1)[0], draft.rate
        events, notices = trigger_events(channel.name, codes, rate, is_port=True)
        draft.notices += notices
        sources[channel.name] = [
            Event(round(event.sample * draft.rate / rate), event.marker) for event in events
        ]
    draft.events += [e for e in merged(sources) if (e.sample, e.marker) not in known]


def _events(draft: Draft) -> tuple[Event, ...]:
    limits.check_events(draft.path, len(draft.events))
    inside = [event for event in draft.events if 0 <= event.sample < draft.n_samples]
    lost = sum(e.is_stimulus for e in draft.events) - sum(e.is_stimulus for e in inside)
    if lost:
        draft.notices.append(f"Left out {counted(lost, 'marker')} outside the stored signal.")
    return tuple(sorted(inside, key=lambda event: event.sample))


def _gaps(draft: Draft) -> tuple[Gap, ...]:
    inside = {
        Gap(max(gap.start, 0), min(gap.stop, draft.n_samples), gap.reason)
        for gap in draft.gaps
        if gap.stop > 0 and gap.start < draft.n_samples
    }
    return tuple(sorted(inside, key=lambda gap: (gap.start, gap.stop, gap.reason)))
