import numpy as np
from sklearn.svm import SVC

from warstation.evaluation import baselines
from warstation.evaluation.baselines import Features
from warstation.evaluation.protocol import Split

TRUTH = (np.arange(60) % 4 == 3).astype(np.int64)
SPLIT = Split(TRUTH, np.roll(np.arange(60), -8))


def simulated(seed, shift=0.0):
    return np.random.default_rng(seed).random((60, 4)) + 0.5 * TRUTH[:, None] + shift


def pooled(known, new, shared=True):
    features = Features(known, new)
    steps = [features if shared else Features(known, new) for _ in SPLIT.counts]
    tuned = [baselines.tune(X, TRUTH) for X in known]
    return baselines.Pooled(steps, [TRUTH] * len(known), tuned, SPLIT), tuned


def test_tuning_finds_a_boundary_that_the_first_setting_misses():
    X = np.linspace(0, 1, 200)[:, None]
    stripes = (np.sin(4 * np.pi * X[:, 0]) > 0.3).astype(np.int64)
    tuned = baselines.tune(X, stripes)
    assert tuned.accuracy > 0.9 and tuned.gamma > baselines.WIDTHS[0] / X.var()


def test_bl2_guesses_until_both_classes_are_labelled():
    truth = np.where(np.arange(60) < 9, 0, TRUTH)
    split = Split(truth, np.arange(60))
    scores = list(baselines.own_labels([Features([], simulated(0))] * len(split.counts), split))
    assert not np.any(scores[:3]) and scores[3].any()
    assert split.measure(30, scores[6], 0)[0] > 0.8


def test_tl_is_an_svm_on_the_source_and_the_new_labels():
    source, new = simulated(0), simulated(1, 0.2)
    seen = SPLIT.order[:20]
    for shared in (True, False):
        made, (tuned,) = pooled([source], new, shared)
        scores, kept = list(made.fused(select=False, online=False))[4]
        svm = SVC(C=tuned.machine.cost, gamma=tuned.gamma, class_weight={0: 1, 1: 3})
        svm.fit(np.vstack([source, new[seen]]), np.r_[TRUTH, TRUTH[seen]])
        assert kept == 1 and np.corrcoef(scores, svm.decision_function(new))[0, 1] > 0.9999


def test_tlsds_drops_the_far_source_once_there_are_labels():
    near, new = [simulated(0), simulated(1)], simulated(3)
    made, without = pooled([*near, simulated(2, 3.0)], new)[0], pooled(near, new)[0]
    for online in (False, True):
        steps = list(made.fused(select=True, online=online))
        assert [kept for _, kept in steps[:3]] == [3, 2, 2]
        np.testing.assert_allclose(steps[2][0], list(without.fused(False, online))[2][0])
