"""Labels, scores and cut together: what is shown, and what is exported."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from warstation.labelling.cuts import Cut, Decision, decide
from warstation.labelling.labels import EXCLUDED, NONTARGET, TARGET, WORDS, Labels
from warstation.labelling.material import Material
from warstation.labelling.outcome import Outcome
from warstation.labelling.settings import Settings
from warstation.labelling.sources import SourceUse
from warstation.labelling.trust import LEVEL, Evidence, Trust, estimate
from warstation.recordings.wording import counted, listed

NO_RESPONSE = (
    "There is no reliable response in this recording: the automatic labels are little better "
    "than guesses. Check that the markers are locked to the stimuli, or label more epochs."
)


@dataclass(frozen=True)
class Row:
    """One epoch. The fields are the labels CSV's columns, in order."""

    epoch: int
    file: str
    onset: float
    duration: float
    sample: int
    marker: str
    label: str
    origin: str
    score: float | None
    probability: float | None
    note: str


@dataclass(frozen=True, eq=False)
class Result:
    """A snapshot. With no `outcome` it holds the operator's labels alone."""

    material: Material
    settings: Settings
    labels: np.ndarray
    """The operator's, from `Material.label_array`."""
    outcome: Outcome | None = None
    evidence: Evidence | None = None
    uses: tuple[SourceUse, ...] = ()
    notices: tuple[str, ...] = ()
    """The model's; the recordings' are in `material`."""

    def with_labels(self, labels: Labels) -> "Result":
        """Newer labels over the same scores, for showing until the model has caught up."""
        return replace(self, labels=self.material.label_array(labels))

    def with_cut(self, cut: Cut) -> "Result":
        return replace(self, settings=replace(self.settings, cut=cut))

    @cached_property
    def decision(self) -> Decision | None:
        return decide(self.outcome, self.labels, self.settings.cut) if self.outcome else None

    @cached_property
    def trust(self) -> Trust | None:
        if self.outcome and self.evidence and self.decision:
            return estimate(self.evidence, self.outcome, self.labels, self.decision)
        return None

    @cached_property
    def classes(self) -> np.ndarray:
        """Each epoch's final label: the operator's, else the model's, else negative."""
        if not (self.outcome and self.decision):
            return self.labels
        guessed = np.where(self.decision.targets, TARGET, NONTARGET)
        return np.where(self.outcome.open_epochs(self.labels), guessed, self.labels)

    def row(self, i: int) -> Row:
        material, outcome = self.material, self.outcome
        stimulus, note = material.stimuli[i], material.epochs.notes[i]
        label = WORDS.get(int(self.classes[i]), "")
        origin = "manual" if self.labels[i] >= 0 else "auto" if label else "excluded"
        if not label and material.epochs.usable[i]:
            why = "excluded by the operator" if self.labels[i] == EXCLUDED else "not labelled"
            note = f"{why}; {note}" if note else why
        return Row(
            epoch=i + 1,
            file=material.runs[stimulus.run].recording.path.name,
            onset=stimulus.onset,
            duration=max(0.0, material.recipe.window[1]),
            sample=stimulus.sample,
            marker=stimulus.marker,
            label=label,
            origin=origin,
            score=_value(outcome.scores if outcome else None, i),
            probability=_value(outcome.probabilities if outcome else None, i),
            note=note,
        )

    def rows(self) -> list[Row]:
        return [self.row(i) for i in range(len(self.labels))]

    def count_text(self) -> str:
        manual, final = self.labels >= 0, self.classes
        parts = [
            f"{some.sum():,} {word} ({counted(int(final[some].sum()), 'target')})"
            for word, some in (("manual", manual), ("automatic", ~manual & (final >= 0)))
        ]
        rest = f"{np.count_nonzero(final < 0):,} {'excluded' if self.outcome else 'unlabelled'}"
        return f"{counted(len(final), 'epoch')}: {', '.join(parts)}, {rest}."

    def cut_text(self) -> str:
        decision = self.decision
        if decision is None or decision.precision is None:
            return ""
        return (
            f"At this cut, expect {decision.precision:.0%} of the automatic targets to be true "
            f"(precision), and {decision.recall:.0%} of the remaining targets to be found (recall)."
        )

    def trust_text(self) -> str:
        if self.outcome is None or not self.outcome.open_epochs(self.labels).any():
            return ""
        if (trust := self.trust) is None:
            return "Accuracy cannot be estimated yet: label more targets and nontargets."
        basis = counted(trust.labels, "label")
        if trust.labels < np.count_nonzero(self.labels >= 0):
            basis = f"the {basis} that could be predicted beforehand"
        return (
            f"Estimated balanced accuracy {trust.accuracy:.0%} ({LEVEL:.0%} interval "
            f"{trust.low:.0%} to {trust.high:.0%}), from {basis}."
        )

    def warnings(self) -> list[str]:
        said = []
        if self.outcome and self.outcome.reliable is False:
            said.append(NO_RESPONSE)
        if self.outcome and self.outcome.set_aside:
            names = listed(self.outcome.set_aside, 100)
            said.append(f"Sources set aside, as showing no response or an unlike one: {names}.")
        return said


def _value(values: np.ndarray | None, i: int) -> float | None:
    return None if values is None or np.isnan(values[i]) else float(values[i])
