"""The tuned method's solver against its objective, written out with full matrices."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from warstation.transfer.auto import war
from warstation.transfer.auto.war import SourceLoss, WARStack

SHARE = 0.25


def made(seed):
    rng, y = np.random.default_rng(seed), (np.arange(40) % 4 == 0).astype(float)
    source, pool = (rng.normal(0, 0.3, (40, 6)) + np.outer(y, rng.random(6)) for _ in range(2))
    labels = np.where(np.arange(40) < 7, y, -1).astype(int)
    return source, y, pool - pool.mean(axis=0), labels, (y - y.mean()) / 10


def stack_of(source, y, pool, labels):
    return WARStack([SourceLoss.from_features(source, y)], pool, pool.T @ pool / 40, labels, SHARE)


def spread(coef, pool):
    return np.std(pool @ coef)


@given(st.integers(0, 1000), st.sampled_from([0.0, 1.0, 30.0]))
def test_it_is_the_papers_closed_form(seed, lam):
    source, y, pool, labels, contrast = made(seed)
    X = np.vstack([source - (source[y == 1].mean(0) + source[y == 0].mean(0)) / 2, pool])
    new = war._LABEL_WEIGHT * np.abs(labels - SHARE) * (labels >= 0)
    known = np.where(y == 1, 1 / 20, 1 / 60)
    E, votes = np.r_[known, np.full(40, new.mean())], np.r_[known, new] * (2 * np.r_[y, labels] - 1)
    K, ridge = X @ X.T, war._SIGMA * np.eye(80)
    length = votes @ K @ np.linalg.solve(E[:, None] * K + ridge, votes)
    e = votes - np.r_[0 * y, war._POOL_SIZE * np.sqrt(length * E.sum()) * contrast]
    scaled = lam * war._POOL_WEIGHT * 40 * SHARE * (1 - SHARE) / length
    alpha = np.linalg.solve((np.diag(E) + scaled * np.outer(e, e)) @ K + ridge, votes)
    assume(0 <= scaled * e @ K @ alpha <= 1)  # That is b. Outside these bounds, λ is lowered.
    found = stack_of(source, y, pool, labels).solve(lam, contrast, SHARE).coefs[0]
    np.testing.assert_allclose(found, X.T @ alpha / spread(X.T @ alpha, pool), atol=1e-8)


@given(st.integers(0, 1000), st.integers(0, 6))
def test_a_held_out_score_is_that_of_a_classifier_without_the_label(seed, left_out):
    source, y, pool, labels, _ = made(seed)
    loss = SourceLoss.from_features(source, y)
    votes = war._LABEL_WEIGHT * (labels - SHARE) * (labels >= 0)
    system = loss.gram + pool.T @ pool * np.abs(votes).mean() + war._SIGMA * np.eye(6)
    whole, without = (
        np.linalg.solve(system, loss.right + some @ pool)
        for some in (votes, votes * (np.arange(40) != left_out))
    )
    expected = pool[left_out] @ without / spread(whole, pool)
    held_out = stack_of(source, y, pool, labels).solve().held_out
    assert held_out[0, left_out] == pytest.approx(expected)


@given(st.integers(0, 1000))
def test_no_lambda_moves_a_classifier_past_the_pools_own(seed):
    source, y, pool, _, contrast = made(seed)
    stack = stack_of(source, y, pool, np.full(40, -1))
    loss = SourceLoss.from_features(source, y)
    system, ends = loss.gram + war._SIGMA * np.eye(6), np.array([loss.right, contrast @ pool])
    mix = np.linalg.lstsq(ends.T, system @ stack.solve(1e9, contrast).coefs[0])[0]
    assert (mix > -1e-9).all()


def test_an_epoch_of_even_chances_tells_the_classes_nothing():
    source, y, *_ = made(0)
    sure = SourceLoss.from_features(source, y)
    unsure = SourceLoss.from_features(source, 0.5 * y + 0.5 * y.mean())
    np.testing.assert_allclose(unsure.right, sure.right / 2)
