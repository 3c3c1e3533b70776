"""The library and one subject's epochs, ready to turn labels into scores."""

from functools import partial
from threading import Lock

import numpy as np

from warstation.common.errors import InputError
from warstation.common.progress import Progress, part, silent
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET, UNLABELLED, Labels
from warstation.labelling.scoring.accuracy_estimate import HeldOutScores, PrequentialScorer
from warstation.labelling.scoring.duplicates import holds_recording
from warstation.labelling.scoring.scores import EpochScores
from warstation.labelling.scoring.sources import gather_sources
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.transfer.contract import Prediction
from warstation.transfer.methods import make_method

_USUAL_SHARE = 0.15


class NeedsLabels(InputError):
    """There are no sources, and too few labels to learn from."""


class Pipeline:
    """Slow to make, quick to ask, and safe to ask from any thread. It never sees a marker."""

    def __init__(
        self, subject_epochs: SubjectEpochs, settings: Settings, progress: Progress = silent
    ) -> None:
        subject_epochs.require_epochs()
        self.subject_epochs, self.settings = subject_epochs, settings
        epochs, epoch_params = subject_epochs.epochs, subject_epochs.epoch_params
        found = gather_sources(
            epochs.montage,
            settings,
            epoch_params,
            part(progress, 0, 0.6),
            partial(holds_recording, subject_epochs),
        )
        self.uses, self.notices, self.channels = found.uses, found.notices, found.channels
        self._names = [source.name for source in found.sources]
        target_shares = [source.labels.mean() for source in found.sources]
        self._target_share = float(np.median(target_shares)) if target_shares else _USUAL_SHARE
        self._usable = epochs.usable
        pool = found.arrange(epochs.data[epochs.usable])
        self._method = make_method(
            settings.method,
            found.sources,
            pool,
            epoch_params.sfreq,
            settings.kernel,
            part(progress, 0.6, 1),
            epoch_params.window[0],
        )
        self._lock = Lock()
        self._replay = PrequentialScorer(self._scores_if_possible, len(pool))

    def predict(self, labels: Labels) -> EpochScores:
        """The same labels give the same outcome, whatever was asked before."""
        known = np.maximum(self.subject_epochs.label_array(labels)[self._usable], UNLABELLED)
        if not self._can_learn(known):
            why = "; ".join(f"{use.name}: {use.left_out}" for use in self.uses[:3])
            if self.settings.library and not self.settings.library_folder.exists():
                why = f"there is no folder {self.settings.library}"
            raise NeedsLabels(
                self.subject_epochs.name,
                f"there are no sources to learn from{f' ({why})' * bool(why)}, and too few labels",
                "Label at least one target and one nontarget, or add subjects to the library.",
            )
        with self._lock:
            said = self._method.predict(known)
        return self._epoch_scores(said)

    def result(self, labels: Labels) -> LabellingResult:
        """The outcome, with all that is needed to judge, show and export it."""
        array, epoch_scores = self.subject_epochs.label_array(labels), self.predict(labels)
        evidence = self._evidence(labels)
        return LabellingResult(
            self.subject_epochs,
            self.settings,
            array,
            epoch_scores,
            evidence,
            self.uses,
            self.notices,
        )

    def _evidence(self, labels: Labels) -> HeldOutScores:
        """How each label was scored before it was given, for `accuracy_estimate.estimate`."""
        position, index = np.cumsum(self._usable) - 1, self.subject_epochs.index
        history = [
            (int(position[index[key]]), label)
            for key, label in labels.items()
            if key in index and label >= 0 and self._usable[index[key]]
        ]
        with self._lock:
            return HeldOutScores(*self._replay(history), self._target_share)

    def _can_learn(self, known: np.ndarray) -> bool:
        has_other = NONTARGET in known or self.settings.method == "auto"
        return bool(self._names) or (TARGET in known and has_other)

    def _scores_if_possible(self, known: np.ndarray) -> np.ndarray | None:
        return self._method.predict(known).scores if self._can_learn(known) else None

    def _epoch_scores(self, said: Prediction) -> EpochScores:
        def spread(values: np.ndarray) -> np.ndarray:
            full = np.full(len(self._usable), np.nan)
            full[self._usable] = values
            return full

        nearness = -np.abs(said.scores - said.threshold)
        return EpochScores(
            scores=spread(said.scores),
            threshold=said.threshold,
            probabilities=None if said.probabilities is None else spread(said.probabilities),
            information=spread(nearness if said.information is None else said.information),
            reliable=said.reliable,
            weights=dict(zip(self._names, said.weights.tolist(), strict=True)),
            set_aside=tuple(self._names[z] for z in said.set_aside),
        )
