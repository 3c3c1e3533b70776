from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.svm import LinearSVC

from tests.transfer.dense import dense_war
from warstation.common.errors import InputError
from warstation.transfer import OWARSDS, WAR, WARSDS, cholesky, solvers

seeds = st.integers(0, 2**32 - 1)
kernels = pytest.mark.parametrize("kernel, gamma", [("linear", None), ("rbf", 0.3)])


def domain(rng, n, d, shift=0.0):
    y = rng.permutation(np.r_[0, 1, rng.random(n - 2) < 0.3]).astype(int)
    return rng.normal(size=(n, d)) + y[:, None] + shift, y


def hide(rng, y, state):
    shown = {"none": y < 0, "targets": y == 1, "nontargets": y == 0, "all": y >= 0}
    return np.where(shown.get(state, rng.random(len(y)) < 0.4), y, -1)


@kernels
@pytest.mark.parametrize("state", ["none", "targets", "nontargets", "some", "all"])
@given(seed=seeds, n=st.integers(2, 40), m=st.integers(2, 30), d=st.integers(1, 12))
def test_fit_and_update_agree_with_the_printed_formula(kernel, gamma, state, seed, n, m, d):
    rng = np.random.default_rng(seed)
    (Xs, ys), (Xn, yn), other = domain(rng, n, d), domain(rng, m, d, 0.5), rng.normal(size=(5, d))
    penalties = {
        "new_weight": rng.uniform(1, 5),
        "sigma": 10 ** rng.uniform(-2, 1),
        "lam": rng.choice([0, 1, 10, 100]),
    }
    labels, pseudo = hide(rng, yn, state), rng.random(m) < rng.choice([0, 0.3, 1])
    f, scores, _ = dense_war(Xs, ys, Xn, labels, pseudo, gamma, **penalties)

    fitted = WAR(kernel, gamma, **penalties).fit(Xs, ys, Xn, labels, pseudo)
    updated = WAR(kernel, gamma, **penalties).fit(Xs, ys, Xn, hide(rng, yn, "some"), 1 - yn)
    for model in (fitted, updated.update(labels, pseudo)):
        assert_allclose(model.scores_, scores, atol=1e-8, rtol=0)
        assert_allclose(model.decision_function(other), f(other), atol=1e-8, rtol=0)


def test_more_features_than_epochs():
    rng = np.random.default_rng(0)
    (Xs, ys), (Xn, yn) = domain(rng, 20, 1500), domain(rng, 15, 1500)
    labels = hide(rng, yn, "some")
    expected = dense_war(Xs, ys, Xn, labels, yn)[1]
    assert_allclose(WAR().fit(Xs, ys, Xn, labels, yn).scores_, expected, atol=1e-8)


@kernels
@given(seed=seeds)
def test_warsds_fuses_the_near_sources_by_training_accuracy(kernel, gamma, seed):
    rng = np.random.default_rng(seed)
    sources = [domain(rng, 30, 4, shift) for shift in (0, 9, 0.2, 10)]
    Xn, yn = domain(rng, 25, 4)
    labels = np.where(np.arange(25) < 8, yn, -1)
    model = WARSDS(kernel, gamma).fit(*zip(*sources, strict=True), Xn, labels, yn)
    _, scores, accuracies = zip(
        *[dense_war(*sources[z], Xn, labels, yn, gamma) for z in (0, 2)], strict=True
    )
    assert_array_equal(model.selected_, [0, 2])
    assert_allclose(model.scores_, np.average(scores, axis=0, weights=accuracies), atol=1e-8)
    assert_allclose(model.decision_function(Xn), model.scores_, atol=1e-8)
    assert len(model.update(np.full(25, -1)).selected_) == 4


@kernels
def test_owarsds_is_the_formula_on_the_labelled_epochs_alone(kernel, gamma):
    rng = np.random.default_rng(1)
    (Xs, ys), (Xn, yn) = domain(rng, 30, 4), domain(rng, 25, 4)
    model = OWARSDS(kernel, gamma).fit([Xs], [ys], Xn, np.where(np.arange(25) < 9, yn, -1))
    f, _, _ = dense_war(Xs, ys, Xn[:9], yn[:9], yn[:9], gamma)
    assert_allclose(model.scores_, f(Xn), atol=1e-8)
    unseen = OWARSDS(kernel, gamma).fit([Xs], [ys], Xn[:0], yn[:0])
    f, _, _ = dense_war(Xs, ys, Xn[:0], yn[:0], yn[:0], gamma)
    assert_allclose(unseen.decision_function(Xn), f(Xn), atol=1e-8)


@kernels
def test_no_sources_learns_from_the_labels_alone(kernel, gamma):
    X, y = domain(np.random.default_rng(2), 200, 8, -0.5)
    model = WARSDS(kernel, gamma).fit([], [], X, np.where(np.arange(200) < 60, y, -1))
    assert model.score(X[60:], y[60:]) > 0.75


def test_pseudo_labels_come_from_an_svm_and_then_from_the_previous_classifier():
    rng = np.random.default_rng(3)
    (Xs, ys), (Xn, yn) = domain(rng, 60, 3), domain(rng, 40, 3, 0.4)
    none, some = np.full(40, -1), hide(rng, yn, "some")
    svm = LinearSVC(dual=False, class_weight="balanced").fit(Xs, ys).predict(Xn)
    model = WAR().fit(Xs, ys, Xn, none)
    first = dense_war(Xs, ys, Xn, none, svm)[1]
    assert_allclose(model.scores_, first, atol=1e-8)
    assert_allclose(model.update(some).scores_, dense_war(Xs, ys, Xn, some, first > 0)[1])


@kernels
def test_update_factors_only_the_schur_complement(kernel, gamma, monkeypatch):
    rng = np.random.default_rng(4)
    (Xs, ys), (Xn, yn) = domain(rng, 80, 20), domain(rng, 70, 20)
    model = WAR(kernel, gamma).fit(Xs, ys, Xn, np.full(70, -1))
    sizes, factor = [], cholesky.factor
    monkeypatch.setattr(cholesky, "factor", lambda a, r: sizes.append(len(a)) or factor(a, r))
    model.update(np.where(np.arange(70) < 5, yn, -1))
    assert sizes == [5 + 3]


def test_two_threads_get_the_results_of_one():
    def run(seed):
        rng = np.random.default_rng(seed)
        (Xs, ys), (Xn, yn) = domain(rng, 200, 10), domain(rng, 200, 10)
        return WAR("rbf").fit(Xs, ys, Xn, hide(rng, yn, "some"), yn).scores_

    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(run, range(8)))
    assert_allclose(together, [run(seed) for seed in range(8)], atol=1e-10)


def test_an_rbf_problem_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(solvers.psutil, "virtual_memory", lambda: SimpleNamespace(available=1e8))
    X, y = domain(np.random.default_rng(5), 3000, 2)
    with pytest.raises(InputError, match="linear kernel"):
        WAR("rbf").fit(X, y, X, y)


@pytest.mark.parametrize("estimator", [WAR, WARSDS, OWARSDS])
def test_scikit_learn_conventions(estimator):
    copy = clone(estimator(kernel="rbf", lam=3.0))
    assert copy.get_params()["lam"] == 3.0
    with pytest.raises(NotFittedError):
        copy.predict([[0.0]])


@pytest.mark.parametrize(
    "change, message",
    [
        ({"y_source": [1, -1, 1]}, "y_source may hold only"),
        ({"y_source": [1, 1, 1]}, "both classes"),
        ({"y_new": [0]}, "y_new must have the shape"),
        ({"X_new": [[np.nan], [0]]}, "NaN"),
        ({"X_source": np.ones((3, 2))}, "2 features"),
        ({"pseudo_labels": [-1, -1]}, "every unlabelled"),
    ],
)
def test_wrong_arguments_are_named(change, message):
    good = {"X_source": [[0], [1], [2]], "y_source": [0, 1, 1], "X_new": [[0], [1]]}
    with pytest.raises(ValueError, match=message):
        WAR().fit(**{**good, "y_new": [-1, 1], **change})
