"""The library and one subject's epochs, ready to turn labels into scores."""

from functools import partial
from threading import Lock

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part, silent
from warstation.labelling.identity import holds_recording
from warstation.labelling.labels import NONTARGET, TARGET, UNLABELLED, Labels
from warstation.labelling.material import Material
from warstation.labelling.outcome import Outcome
from warstation.labelling.result import Result
from warstation.labelling.settings import Settings
from warstation.labelling.sources import gather_sources
from warstation.labelling.trust import Evidence, Replay
from warstation.transfer.contract import Prediction
from warstation.transfer.methods import make_method

_USUAL_RATE = 0.15


class NeedsLabels(InputError):
    """There are no sources, and too few labels to learn from."""


class Model:
    """Slow to make, quick to ask, and safe to ask from any thread. It never sees a marker."""

    def __init__(self, material: Material, settings: Settings, progress: Progress = silent) -> None:
        material.require_epochs()
        self.material, self.settings = material, settings
        epochs, recipe = material.epochs, material.recipe
        found = gather_sources(
            epochs.montage,
            settings,
            recipe,
            part(progress, 0, 0.6),
            partial(holds_recording, material),
        )
        self.uses, self.notices, self.channels = found.uses, found.notices, found.channels
        self._names = [source.name for source in found.sources]
        rates = [source.labels.mean() for source in found.sources]
        self._rate = float(np.median(rates)) if rates else _USUAL_RATE
        self._usable = epochs.usable
        pool = found.arrange(epochs.data[epochs.usable])
        self._method = make_method(
            settings.method,
            found.sources,
            pool,
            recipe.rate,
            settings.kernel,
            part(progress, 0.6, 1),
            recipe.window[0],
        )
        self._lock = Lock()
        self._replay = Replay(self._scores_if_possible, len(pool))

    def predict(self, labels: Labels) -> Outcome:
        """The same labels give the same outcome, whatever was asked before."""
        known = np.maximum(self.material.label_array(labels)[self._usable], UNLABELLED)
        if not self._can_learn(known):
            why = "; ".join(f"{use.name}: {use.left_out}" for use in self.uses[:3])
            if self.settings.library and not self.settings.library_folder.exists():
                why = f"there is no folder {self.settings.library}"
            raise NeedsLabels(
                self.material.name,
                f"there are no sources to learn from{f' ({why})' * bool(why)}, and too few labels",
                "Label at least one target and one nontarget, or add subjects to the library.",
            )
        with self._lock:
            said = self._method.predict(known)
        return self._outcome(said)

    def result(self, labels: Labels) -> Result:
        """The outcome, with all that is needed to judge, show and export it."""
        array, outcome = self.material.label_array(labels), self.predict(labels)
        evidence = self._evidence(labels)
        return Result(
            self.material, self.settings, array, outcome, evidence, self.uses, self.notices
        )

    def _evidence(self, labels: Labels) -> Evidence:
        """How each label was scored before it was given, for `trust.estimate`."""
        position, index = np.cumsum(self._usable) - 1, self.material.index
        history = [
            (int(position[index[key]]), label)
            for key, label in labels.items()
            if key in index and label >= 0 and self._usable[index[key]]
        ]
        with self._lock:
            return Evidence(*self._replay(history), self._rate)

    def _can_learn(self, known: np.ndarray) -> bool:
        has_other = NONTARGET in known or self.settings.method == "auto"
        return bool(self._names) or (TARGET in known and has_other)

    def _scores_if_possible(self, known: np.ndarray) -> np.ndarray | None:
        return self._method.predict(known).scores if self._can_learn(known) else None

    def _outcome(self, said: Prediction) -> Outcome:
        def spread(values: np.ndarray) -> np.ndarray:
            full = np.full(len(self._usable), np.nan)
            full[self._usable] = values
            return full

        nearness = -np.abs(said.scores - said.threshold)
        return Outcome(
            scores=spread(said.scores),
            threshold=said.threshold,
            probabilities=None if said.probabilities is None else spread(said.probabilities),
            information=spread(nearness if said.information is None else said.information),
            reliable=said.reliable,
            weights=dict(zip(self._names, said.weights.tolist(), strict=True)),
            set_aside=tuple(self._names[z] for z in said.set_aside),
        )
