from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from tests.made import source
from warstation.epochs.channel_matching import Montage
from warstation.labelling.scoring.candidates import Candidates, LabelledEpochs
from warstation.labelling.scoring.models import NeedsLabels, OfflineModel, OnlineModel
from warstation.labelling.scoring.sources import match_sources
from warstation.labelling.settings import Settings

CHANNELS = ("Fz", "Cz", "Pz", "Oz")
MONTAGE = Montage(CHANNELS, CHANNELS)
NEW = source(0, size=3)
NO_LABELS = np.full(len(NEW.labels), -1)


def candidate(seed):
    made = source(seed, size=3)
    return LabelledEpochs(made.name, made.epochs, made.labels, MONTAGE)


def match(subjects, method="auto"):
    settings = Settings(method=method, window=(0, 0.8))
    return match_sources(MONTAGE, Candidates(subjects), settings, settings.epoch_params)


@pytest.mark.parametrize("method", ["auto", "warsds"])
def test_simulated_epochs_in_memory_are_scored_from_sources_in_memory(method):
    usable = np.arange(len(NEW.labels)) != 5
    model = OfflineModel(match([candidate(1), candidate(2)], method), NEW.epochs, usable)
    scored = model.predict(NO_LABELS)
    assert list(scored.weights) == ["s1", "s2"] and np.isnan(scored.scores[5])
    assert roc_auc_score(NEW.labels[usable], scored.scores[usable]) > 0.8


def test_only_a_candidates_labelled_epochs_serve_and_unfit_candidates_are_left_out():
    whole = candidate(1)
    matched = match(
        [
            replace(whole, labels=np.where(np.arange(300) < 100, whole.labels, -1)),
            replace(whole, name="short", data=whole.data[..., :40]),
            replace(whole, name="unlabelled", labels=NO_LABELS),
        ]
    )
    assert [len(each.labels) for each in matched.sources] == [100]
    assert "(300, 4, 40)" in matched.uses[1].left_out
    assert matched.uses[2].left_out == "it has no labelled target"


@pytest.mark.parametrize("seen", [1, 2, 30])
@pytest.mark.parametrize(("method", "learns"), [("auto", True), ("owarsds", False)])
def test_offline_and_online_agree_on_learning_from_targets_alone(method, learns, seen):
    matched, labels = match([], method), NO_LABELS.copy()
    first = int(NEW.labels.argmax())
    labels[first] = 1
    offline, online = OfflineModel(matched, NEW.epochs), OnlineModel(matched)
    online.fit(NEW.epochs[first : first + seen], labels[first : first + seen])
    if learns:
        assert np.isfinite(offline.predict(labels).scores).all()
        assert np.isfinite(online.predict(NEW.epochs).scores).all()
    else:
        assert online.predict(NEW.epochs) is None
        with pytest.raises(NeedsLabels):
            offline.predict(labels)
