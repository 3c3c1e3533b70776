"""What only large problems reach: calls without the GIL, and work shared among threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_triangular
from sklearn.metrics.pairwise import rbf_kernel
from threadpoolctl import threadpool_info, threadpool_limits

from tests.made import source
from tests.transfer.made import make_method
from warstation.transfer import WAR, cholesky
from warstation.transfer.fortran import leading_eigenpairs
from warstation.transfer.kernels import kernel_matrix
from warstation.transfer.threads import in_parts, one_blas_thread


def blas_threads():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


@given(st.integers(0, 999), st.integers(1, 60), st.integers(1, 60), st.integers(1, 25))
def test_leading_eigenpairs_are_numpys_at_any_rank(seed, size, rank, count):
    rows = np.random.default_rng(seed).standard_normal((rank, size))
    matrix = rows.T @ rows
    values, vectors = leading_eigenpairs(matrix, count)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(matrix)[-count:], atol=1e-9)
    np.testing.assert_allclose(matrix @ vectors, vectors * values, atol=1e-9)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(len(values)), atol=1e-9)


def test_a_large_system_on_two_threads_agrees_with_scipy():
    a, b = np.random.default_rng(0).random((2, 900, 20))
    with threadpool_limits(2):
        kernel = kernel_matrix(a, b, 0.5)
        lower = cholesky.factor(kernel_matrix(a, a, 0.5), 0.1)
        solved = cholesky.forward(lower, kernel)
    wanted = np.linalg.cholesky(rbf_kernel(a, gamma=0.5) + 0.1 * np.eye(900))
    np.testing.assert_allclose(kernel, rbf_kernel(a, b, 0.5), atol=1e-12)
    np.testing.assert_allclose(np.tril(lower), wanted, atol=1e-10)
    np.testing.assert_allclose(solved, solve_triangular(wanted, kernel.T, lower=True).T, atol=1e-9)


def test_a_large_indefinite_system_is_refused():
    with pytest.raises(np.linalg.LinAlgError, match="raise sigma"):
        cholesky.factor(-np.eye(300))


@pytest.mark.parametrize("allowed", [1, 2])
def test_parts_cover_each_row_once_on_the_threads_that_blas_was_allowed(allowed):
    parts = []
    with threadpool_limits(allowed):
        in_parts(parts.append, 101, 1e9)
    assert len(parts) == allowed
    assert sorted(row for part in parts for row in range(101)[part]) == list(range(101))


def test_the_last_call_to_end_gives_blas_its_threads_back():
    with threadpool_limits(2):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        assert 1 in blas_threads()
        second.__exit__(None, None, None)
        assert blas_threads() == {2}


def test_two_workers_get_what_one_would():
    sources = [source(seed, 120, 0.8) for seed in (1, 2, 3)]

    def work(seed):
        new = source(10 + seed, 120, 0.8)
        labels = np.where(np.arange(120) < 30, new.labels, -1)
        known, pool = np.random.default_rng(seed).random((2, 400, 20))
        classes = np.arange(400) % 2
        return np.r_[
            make_method(("auto", "warsds")[seed % 2], sources, new.epochs, 64)
            .predict(labels)
            .scores,
            WAR("rbf", 0.5).fit(known, classes, pool, np.r_[labels, [-1] * 280]).scores_,
        ]

    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(work, range(6)))
    np.testing.assert_allclose(together, list(map(work, range(6))), atol=1e-8)
