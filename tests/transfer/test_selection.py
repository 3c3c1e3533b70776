from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from warstation.transfer.selection import nearest_cluster


@given(seed=st.integers(0, 10_000), n=st.integers(5, 10), k=st.integers(2, 4))
def test_the_cluster_is_that_of_the_best_cuts(seed, n, k):
    distances = np.random.default_rng(seed).random(n)
    ordered = np.sort(distances)
    best = min(
        combinations(range(1, n), k - 1),
        key=lambda cuts: sum(len(part) * part.var() for part in np.split(ordered, cuts)),
    )
    assert set(nearest_cluster(distances, k)) == set(np.argsort(distances)[: best[0]])


def test_few_or_equal_sources_are_all_kept():
    assert list(nearest_cluster(np.array([1.0, 50.0]), 2)) == [0, 1]
    assert list(nearest_cluster(np.ones(4), 2)) == [0, 1, 2, 3]
