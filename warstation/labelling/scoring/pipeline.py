"""`OfflineModel` for a subject's recordings, with labels keyed by event."""

from warstation.common.progress import Progress, part, silent
from warstation.epochs.cutting import EpochSet
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import Labels
from warstation.labelling.scoring.candidates import Candidate, Candidates
from warstation.labelling.scoring.duplicates import holds_recording
from warstation.labelling.scoring.models import OfflineModel
from warstation.labelling.scoring.scores import EpochScores
from warstation.labelling.scoring.sources import match_sources
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import SubjectEpochs
from warstation.library.subject import Subject


class Pipeline:
    """Turns one subject's labels into scores and results. Thread-safe.

    Making one matches the sources and prepares the method, which is slow; scoring is then quick.
    `candidates` are by default the subjects of the settings' library.
    """

    def __init__(
        self,
        subject_epochs: SubjectEpochs,
        settings: Settings,
        progress: Progress = silent,
        candidates: Candidates | None = None,
    ) -> None:
        subject_epochs.require_epochs()
        self.subject_epochs, self.settings = subject_epochs, settings
        epochs = subject_epochs.epochs
        matched = match_sources(
            epochs.montage,
            candidates or Candidates.from_library(settings),
            settings,
            subject_epochs.epoch_params,
            part(progress, 0, 0.6),
            self._is_own,
        )
        self._model = OfflineModel(
            matched, epochs.data, epochs.usable, subject_epochs.name, part(progress, 0.6, 1)
        )

    def predict(self, labels: Labels) -> EpochScores:
        """Score every epoch. See `OfflineModel.predict`."""
        return self._model.predict(self.subject_epochs.label_array(labels))

    def result(self, labels: Labels) -> LabellingResult:
        """The scores, with all that is needed to judge, show and export them."""
        index, matched = self.subject_epochs.index, self._model.matched
        history = [(index[key], label) for key, label in labels.items() if key in index]
        return LabellingResult(
            self.subject_epochs,
            self.settings,
            self.subject_epochs.label_array(labels),
            self.predict(labels),
            self._model.held_out_scores(history),
            matched.uses,
            matched.notices,
        )

    def _is_own(self, candidate: Candidate, epochs: EpochSet) -> bool:
        own = self.subject_epochs
        filtered = [(run.trace, signal) for run, signal in zip(own.runs, own.filtered, strict=True)]
        return isinstance(candidate, Subject) and holds_recording(
            own.epochs, candidate, epochs, filtered
        )
