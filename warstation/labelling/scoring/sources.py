"""From library subjects to sources that fit the new subject's channels."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, silent
from warstation.common.wording import listed
from warstation.epochs.channel_matching import Match, Montage, find_channels, match_channels
from warstation.epochs.cutting import EpochSet, rereference
from warstation.epochs.params import EpochParams
from warstation.labelling.labels import WORDS
from warstation.labelling.settings import Settings
from warstation.library.store import Library
from warstation.library.subject import Subject
from warstation.transfer.contract import Source

_NO_CHANNEL = "no channel in common"
_ENOUGH_FOR_DIFFERENCES = 6


class NeedsTask(InputError):
    """The operator must fill in `Settings.tasks`."""

    def __init__(self, where: str, tasks: Sequence[str]) -> None:
        super().__init__(
            where,
            f"the library holds subjects from different tasks: {listed(tasks)}",
            "Choose the task that this recording belongs to (--task).",
        )
        self.tasks = tuple(tasks)


class NoSharedChannels(InputError):
    """No source fits. `could_order` tells whether `Settings.by_order` would make one fit."""

    could_order = False


@dataclass(frozen=True)
class SourceUse:
    """What became of one library subject."""

    name: str
    task: str
    left_out: str = ""
    """Why, or nothing where it is a source."""
    channels: tuple[str, ...] = ()
    interpolated: tuple[str, ...] = ()
    by_order: bool = False
    by_differences: bool = False
    """Whether it was taken for another headset's, whose reference may differ."""


@dataclass(frozen=True, eq=False)
class Sources:
    sources: tuple[Source, ...]
    uses: tuple[SourceUse, ...]
    notices: tuple[str, ...]
    channels: tuple[str, ...]
    """The new subject's channels that the model takes."""
    rows: list[int]
    reference: str

    def arrange(self, epochs: np.ndarray) -> np.ndarray:
        """The new subject's (epochs, usable channels, times), as the model takes them."""
        return rereference(epochs[:, self.rows], self.channels, self.reference)


def gather_sources(
    montage: Montage,
    settings: Settings,
    epoch_params: EpochParams,
    progress: Progress = silent,
    is_own: Callable[[Subject, EpochSet], bool] = lambda subject, epochs: False,
    epochs_of: Callable[[Subject, EpochParams], EpochSet] = Subject.epochs,
) -> Sources:
    """Choose, cut and match the library's subjects. `epochs_of` may be a cache."""
    subjects, problems = Library(settings.library_folder).scan()
    notices = [str(problem) for problem in problems]
    wanted = replace(montage, channels=_wanted_channels(montage, epoch_params, notices))
    left_out = _unwanted(subjects, settings)
    matches = _match([s for s in subjects if s.name not in left_out], wanted, settings, left_out)
    _check_tasks([s for s in subjects if s.name in matches], settings, notices)

    channels = wanted.channels
    if settings.method != "auto" and matches:  # The paper's one PCA needs one set of channels.
        channels = _common_channels(matches)
    sources, uses = [], []
    for i, subject in enumerate(subjects):
        use = SourceUse(subject.name, subject.task, left_out.get(subject.name, ""))
        if not use.left_out:
            progress(i / len(subjects), f"Preparing source {subject.name}")
            match = matches[subject.name]
            try:
                epochs = epochs_of(subject, epoch_params)
                if is_own(subject, epochs):
                    raise InputError(subject.name, "it holds this same recording", "")
                if settings.method != "auto" and not set(channels) <= set(match.channels):
                    raise InputError(subject.name, "it lacks channels that the others share", "")
                reference = epoch_params.reference
                if settings.method == "auto" and _other_reference(montage, subject.montage):
                    reference = "average"
                source, supplied = _source(subject, epochs, match, channels, reference)
                sources.append(source)
                estimated = tuple(name for name in match.interpolated if name in supplied)
                use = replace(
                    use,
                    channels=supplied,
                    interpolated=estimated,
                    by_order=match.by_order,
                    by_differences=reference != epoch_params.reference,
                )
            except InputError as problem:
                use = replace(use, left_out=problem.cause)
                notices.append(f"Source {subject.name} was left out: {problem.cause}.")
        uses.append(use)
    if not sources:
        channels = wanted.channels
    notices += _describe(uses, wanted.channels)
    if not sources:
        why = "No subject in the library can serve" if uses else "The library is empty"
        if settings.library and not settings.library_folder.exists():
            why += f" (there is no folder {settings.library})"
        notices.append(f"{why}, so the model learns from your labels alone.")
    rows = [montage.channels.index(name) for name in channels]
    return Sources(
        tuple(sources), tuple(uses), tuple(notices), channels, rows, epoch_params.reference
    )


def _wanted_channels(
    montage: Montage, epoch_params: EpochParams, notices: list[str]
) -> tuple[str, ...]:
    if epoch_params.channels is None:
        return montage.channels
    _, unknown = find_channels(epoch_params.channels, montage.recorded)
    rows, missing = find_channels(epoch_params.channels, montage.channels)
    if unknown or not rows:
        raise InputError(
            "Channels",
            f"the recording has no usable channel named {listed(unknown or missing)}",
            f"Choose among: {listed(montage.channels, 70)}.",
        )
    if missing:
        notices.append(f"Chosen but not usable: {listed(missing)}.")
    return tuple(montage.channels[row] for row in rows)


def _unwanted(subjects: Sequence[Subject], settings: Settings) -> dict[str, str]:
    """The subjects that the operator's own choices leave out, and why."""
    tasks = sorted({subject.task for subject in subjects})
    if subjects and (unknown := set(settings.tasks or ()) - set(tasks)):
        raise InputError(
            settings.library_folder,
            f"no subject belongs to the task {listed(sorted(unknown))}",
            f"Choose among: {listed(task or '(no task)' for task in tasks)}.",
        )
    reasons = {}
    for subject in subjects:
        if subject.name in settings.exclude:
            reasons[subject.name] = "excluded"
        elif not subject.enabled:
            reasons[subject.name] = "switched off"
        elif settings.tasks is not None and subject.task not in settings.tasks:
            reasons[subject.name] = "another task"
    return reasons


def _match(
    subjects: Sequence[Subject], wanted: Montage, settings: Settings, left_out: dict[str, str]
) -> dict[str, Match]:
    found = {m: match_channels(wanted, m, settings.by_order) for m in {s.montage for s in subjects}}
    matches = {s.name: found[s.montage] for s in subjects if found[s.montage].channels}
    left_out.update({s.name: _NO_CHANNEL for s in subjects if s.name not in matches})
    if subjects and not matches:
        could_order = any(_could_order(wanted, montage) for montage in found)
        error = NoSharedChannels(
            settings.library_folder,
            f"its subjects share no channel with the recording, which has "
            f"{listed(wanted.channels, 8)}, where {subjects[0].name} has "
            f"{listed(subjects[0].montage.channels, 8)}",
            "Name the electrodes (--channel-names), or use a library from this headset."
            + (" If the channels match in order, say so (--match-by-order)." * could_order),
        )
        error.could_order = could_order
        raise error
    return matches


def _could_order(new: Montage, source: Montage) -> bool:
    ours, theirs = set(new.recorded), set(source.recorded)
    alike = len(ours) == len(theirs) or ours <= theirs or theirs <= ours
    return alike and bool(match_channels(new, source, by_order=True).channels)


def _check_tasks(subjects: Sequence[Subject], settings: Settings, notices: list[str]) -> None:
    tasks = {subject.task for subject in subjects}
    if settings.tasks is None and len(tasks - {""}) > 1:
        raise NeedsTask(str(settings.library_folder), sorted(tasks - {""}))
    if settings.tasks is None and len(tasks) > 1:
        notices.append(f"Sources with no task name were used beside those of “{max(tasks)}”.")


def _common_channels(matches: dict[str, Match]) -> tuple[str, ...]:
    """The channels that give most data: their number times the sources that have them all."""
    counts = Counter(match.channels for match in matches.values())
    candidates = list(counts)
    for channels, _ in counts.most_common():
        candidates.append(tuple(name for name in candidates[-1] if name in channels))
    return max(
        candidates,
        key=lambda some: len(some) * sum(n for has, n in counts.items() if set(some) <= set(has)),
    )


def _other_reference(new: Montage, source: Montage) -> bool:
    """Whether to compare only differences between channels, which no reference changes.

    Files seldom name their reference, so another list of channels is taken for another headset.
    A few channels out of the same list are kept as they are: differences would leave too little.
    """
    ours, theirs = set(new.electrodes()), set(source.electrodes())
    nested = ours <= theirs or theirs <= ours
    return (
        ours != theirs
        and not (nested and len(ours & theirs) < _ENOUGH_FOR_DIFFERENCES)
        and (set(new.recorded) != set(source.recorded))
    )


def _source(
    subject: Subject, epochs: EpochSet, match: Match, channels: tuple[str, ...], reference: str
) -> tuple[Source, tuple[str, ...]]:
    labels = subject.labels[epochs.usable]
    if len(set(labels.tolist())) < 2:
        raise InputError(subject.name, _lack(subject, epochs), "")
    supplied = tuple(name for name in channels if name in match.channels)
    matrix = match.matrix[[match.channels.index(name) for name in supplied]]
    data = rereference(matrix @ epochs.data[epochs.usable], supplied, reference)
    rows = None if supplied == channels else np.array([channels.index(n) for n in supplied])
    return Source(subject.name, data, labels, rows), supplied


def _lack(subject: Subject, epochs: EpochSet) -> str:
    """Why a subject is left with one class, or none."""
    if subject.room < epochs.times[-1]:
        return (
            f"its file held epochs that end at {subject.room:g} s, before the window does. To use "
            f"it, end the window there (--window 0 {subject.room:g})"
        )
    label = int(1 not in subject.labels[epochs.usable])
    first = next((n for n, y in zip(epochs.notes, subject.labels, strict=True) if y == label), "")
    return f"with this window none of its {WORDS[label]}s can be used (the first: {first})"


def _describe(uses: Sequence[SourceUse], wanted: tuple[str, ...]) -> list[str]:
    """Sentences on every source that was not used on all the channels as it stands."""
    groups: dict[str, list[str]] = {}
    for use in uses:
        said = []
        if use.left_out == _NO_CHANNEL:
            said.append("left out, with no channel in common")
        if use.by_order:
            said.append("channels matched by order")
        if use.channels and use.channels != wanted:
            said.append(f"used on {listed(use.channels)} only")
        if use.interpolated:
            said.append(f"{listed(use.interpolated)} interpolated")
        if use.by_differences:
            said.append("compared by differences between channels, as the reference may differ")
        if said:
            groups.setdefault("; ".join(said), []).append(use.name)
    notices = [f"Sources {listed(names)}: {text}." for text, names in groups.items()]
    return notices
