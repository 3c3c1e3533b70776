import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from warstation.transfer import kernels, mmd
from warstation.transfer.kernels import kernel_matrix


@given(
    seed=st.integers(0, 1000),
    n=st.integers(1, 90),
    m=st.integers(1, 1500),
    power=st.floats(-4, 3),
    offset=st.sampled_from([0, 1e6]),
)
def test_rbf_matches_its_definition(seed, n, m, power, offset):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(n, 4)) + offset, rng.normal(size=(m, 4)) + offset
    expected = np.exp(-(10**power) * cdist(a, b, "sqeuclidean"))
    assert_allclose(kernel_matrix(a, b, 10**power), expected, atol=1e-12, rtol=1e-10)


def test_any_memory_layout_is_taken():
    a = np.arange(12.0).reshape(3, 4)
    frozen = np.asfortranarray(a, np.float32)
    frozen.flags.writeable = False
    assert_allclose(kernel_matrix(frozen, a[::-1], None), a @ a[::-1].T)


def test_the_loops_are_compiled_cached_and_free_of_the_gil():
    for loop in (kernels._rbf, kernels._linear, kernels._weighted_gram, mmd.mmd_vectors):
        assert loop.targetoptions["nogil"]
        assert loop.stats.cache_path
