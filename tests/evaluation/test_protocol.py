import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from warstation.evaluation.protocol import Split, measure

TRUTH = (np.arange(270) % 8 == 0).astype(np.int64)


def starts(subject="a", seed=0):
    return [Split.of(TRUTH, subject, seed, run).order[0] for run in range(30)]


def test_labels_are_consecutive_and_wrap_round():
    run = int(np.argmax(starts()))
    split = Split.of(TRUTH, "a", 0, run)
    assert split.order[0] > 170 and split.counts == list(range(0, 101, 5))
    labelled = (split.order[0] + np.arange(100)) % 270
    assert set(np.flatnonzero(split.labels(100) >= 0)) == set(labelled)
    assert (split.labels(100)[labelled] == TRUTH[labelled]).all()


def test_starts_are_seeded_and_distinct():
    assert starts() == starts() and len(set(starts())) == 30
    assert starts() != starts(seed=1) and starts() != starts("b")


def test_a_run_ends_while_there_is_something_to_score():
    assert Split(TRUTH[:60], np.arange(60)).counts[-1] == 50
    assert Split((np.arange(200) < 12).astype(int), np.arange(200)).counts == [0, 5, 10]


def test_only_the_rest_is_scored():
    split = Split(TRUTH, np.arange(270))
    scores = np.where(np.arange(270) < 50, 1 - TRUTH, TRUTH)
    assert split.measure(50, scores, 0.5) == (1, 1)


@given(st.integers(0, 999), st.sampled_from([-1, 0, 0.5]))
def test_the_measures_are_scikit_learns(seed, threshold):
    scores = (np.random.default_rng(seed).normal(size=270) + TRUTH).round(1)
    expected = balanced_accuracy_score(TRUTH, scores > threshold), roc_auc_score(TRUTH, scores)
    assert measure(TRUTH, scores, threshold) == pytest.approx(expected)
