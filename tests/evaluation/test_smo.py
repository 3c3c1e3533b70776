import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

from warstation.evaluation.smo import FOLDS, WarmStartSVC


def problem(seed, n):
    rng = np.random.default_rng(seed)
    y = (rng.random(n) < 0.2).astype(np.int64)
    y[:4] = 0, 1, 0, 1
    return rng.random((n, 6)) + 0.2 * y[:, None], y


def libsvm(kernel, y, cost, ratio):
    svm = SVC(C=cost, kernel="precomputed", class_weight={0: 1, 1: ratio}, tol=1e-6)
    return svm.fit(kernel, y)


@given(st.integers(0, 999), st.sampled_from([0.1, 1.0, 10.0]), st.sampled_from([0.3, 2.0, 8.0]))
def test_it_agrees_with_libsvm_as_the_epochs_grow(seed, cost, gamma):
    X, y = problem(seed, 90)
    kernel, machine = rbf_kernel(X, gamma=gamma), WarmStartSVC(cost, 90)
    for n in (12, 60, 65, 90):
        coef, bias = machine.fit(kernel, y[:n])
        ratio = (n - y[:n].sum()) / y[:n].sum()
        expected = libsvm(kernel[:n, :n], y[:n], cost, ratio).decision_function(kernel[:, :n])
        assert abs(coef.sum()) < 1e-9
        scores = kernel[:, :n] @ coef + bias
        assert np.ptp(scores - expected) < 0.02
        # With every coefficient at a bound, a range of biases is equally good.
        losses = np.maximum(0, 1 - (2 * y - 1) * np.array([scores, expected]))[:, :n]
        ours, theirs = np.average(losses, axis=1, weights=np.where(y[:n], ratio, 1))
        assert ours < theirs + 2e-3


def test_held_out_scores_are_those_of_svms_that_never_saw_the_fold():
    X, y = problem(1, 120)
    kernel, machine = rbf_kernel(X, gamma=2.0), WarmStartSVC(1.0, 120)
    machine.held_out_scores(kernel, y[:100])
    scores = machine.held_out_scores(kernel, y)
    folds = np.where(y, np.cumsum(y) - 1, np.cumsum(1 - y) - 1) % FOLDS
    for fold in range(FOLDS):
        train, held = folds != fold, folds == fold
        svm = libsvm(kernel[train][:, train], y[train], 1.0, (120 - y.sum()) / y.sum())
        expected = svm.decision_function(kernel[held][:, train])
        np.testing.assert_allclose(scores[held], expected, atol=0.01)


def test_equal_epochs_of_both_classes_give_no_preference():
    y = np.array([0, 0, 0, 1, 0, 1])
    coef, bias = WarmStartSVC(1.0, 6).fit(np.ones((6, 6)), y)
    assert abs(coef.sum() + bias) < 1e-6
