import csv
from dataclasses import replace

import mne
import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from tests.evaluation import made
from warstation.cli import main
from warstation.evaluation.cohort import Cohort
from warstation.evaluation.plan import MODES
from warstation.evaluation.protocol import Split
from warstation.evaluation.results import AUC, BCA, SOURCES, CurveKey
from warstation.evaluation.trial import CaseEvaluator
from warstation.library.importing import add_recordings

NEW = "simulated 1"


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return Cohort(made.settings(made.fill(tmp_path_factory.mktemp("library"), 4)), 0)


def scores_by_count(case, method, monkeypatch):
    seen = {}

    def listen(split, count, scores, threshold):
        seen[count] = scores - threshold
        return 0.5, 0.5

    monkeypatch.setattr(Split, "measure", listen)
    CaseEvaluator(case).curves((method,), (0,))
    return seen


def with_others_changed(case, kept):
    """Every epoch after the first `kept` of the run is replaced, and so is its label."""
    changed = Split.of(case.truth, NEW, 0, 0).order[kept:]
    epochs, truth = case.epochs.copy(), case.truth.copy()
    epochs[changed] = np.random.default_rng(0).normal(40, 300, epochs[changed].shape)
    truth[changed] = truth[changed[::-1]]
    return replace(case, epochs=epochs, truth=truth), changed


@pytest.mark.parametrize("method", [name for name in MODES["online"] if name != "bl1"])
def test_an_online_method_never_sees_an_unlabelled_epoch(cohort, method, monkeypatch):
    case = cohort.case(NEW, "online", method)
    other, changed = with_others_changed(case, 28)
    before, after = (scores_by_count(each, method, monkeypatch) for each in (case, other))
    assert np.ptp(before[25]) > 0
    for count in range(0, 26, 5):
        same = np.delete([before[count], after[count]], changed, axis=1)
        np.testing.assert_allclose(*same, atol=1e-9)


@pytest.mark.parametrize("method", ["warsds", "tl", "auto"])
def test_an_offline_method_sees_the_other_epochs_but_not_their_labels(cohort, method, monkeypatch):
    case = cohort.case(NEW, "offline", method)
    other, changed = with_others_changed(case, 20)
    cases = case, replace(case, truth=other.truth), other
    before, relabelled, after = (scores_by_count(each, method, monkeypatch)[20] for each in cases)
    assert (other.truth != case.truth).any()
    np.testing.assert_allclose(relabelled, before, atol=1e-9)
    assert np.abs(np.delete(after - before, changed)).max() > 1e-3


@pytest.mark.parametrize("mode", MODES)
def test_every_method_learns_and_a_run_does_not_depend_on_its_company(cohort, mode):
    case, names = cohort.case(NEW, mode, "warsds"), MODES[mode][1:]
    together = CaseEvaluator(case).curves(names, (0, 1))
    for name in names:
        curve = together[key := CurveKey(NEW, mode, name, 1)]
        assert curve[-3:, AUC].mean() > 0.65, name
        assert curve[0, SOURCES] == (0 if name.startswith("bl") else 3)
        assert (curve[1:, SOURCES].max() in (1, 2)) == name.endswith("sds")
        np.testing.assert_allclose(
            CaseEvaluator(case).curves((name,), (1,))[key][:, :3], curve[:, :3]
        )


def test_a_variant_changes_its_own_parameter(cohort, monkeypatch):
    case = cohort.case(NEW, "offline", "war")
    names = "war", "war sigma=0.1", "war sigma=100", "war lam=100", "arrls"
    plain, same, *others = (scores_by_count(case, name, monkeypatch)[10] for name in names)
    np.testing.assert_allclose(same, plain)
    assert all(np.abs(other - plain).max() > 0.01 for other in others)
    assert np.abs(others[0] - others[1]).max() > 0.01


@pytest.mark.parametrize(
    ("mode", "method"), [("offline", "auto"), ("offline", "warsds"), ("online", "owarsds")]
)
def test_it_predicts_what_label_does(library, tmp_path, mode, method):
    signal, truth = made.signal_and_labels(9, 60, response=8)
    info = mne.create_info(["Fz", "Cz", "Pz"], made.SFREQ, "eeg")
    raw, path = mne.io.RawArray(signal * 1e-6, info, verbose="error"), tmp_path / "new_raw.fif"
    raw.set_annotations(mne.Annotations(np.arange(1, 61), 0, np.where(truth, "rare", "usual")))
    raw.save(path, verbose="error")
    add_recordings(library, [path], "new", ["rare"], ["usual"])
    case = Cohort(made.settings(library, window=(-0.2, 0.7)), 0).case("new", mode, method)
    (curve,) = CaseEvaluator(case).curves((method,), (0,)).values()

    labelled, rest = np.split(Split.of(truth, "new", 0, 0).order, [20])
    given, out = tmp_path / "given.csv", tmp_path / "out.csv"
    lines = [f"{i + 1},{'target' if truth[i] else 'nontarget'}" for i in labelled]
    given.write_text("\n".join(["epoch,label", *lines]), encoding="utf-8")
    words = [path, "--library", library.folder, "--labels", given, "--out", out, "--method", method]
    assert main(["label", *map(str, words), "--window", "-0.2", "0.7"]) == 0
    rows = np.array(list(csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines())))[rest]
    called, scores = [r["label"] == "target" for r in rows], [float(r["score"]) for r in rows]
    assert curve[4, BCA] == pytest.approx(balanced_accuracy_score(truth[rest], called))
    assert curve[4, AUC] == pytest.approx(roc_auc_score(truth[rest], scores))
