"""Source domain selection (SDS)."""

import numpy as np


def class_distances(
    source_means: np.ndarray, new_sums: np.ndarray, new_counts: np.ndarray
) -> np.ndarray:
    """d(z, t): the distances between class means, summed over the classes the new subject has.

    (sources, 2, d), (2, d), (2,) -> (sources,).
    """
    present = new_counts > 0
    gaps = source_means[:, present] - new_sums[present] / new_counts[present, None]
    return np.linalg.norm(gaps, axis=2).sum(axis=1)


def nearest_cluster(distances: np.ndarray, k: int) -> np.ndarray:
    """The indices in the lowest of `k` clusters, by exact one-dimensional k-means.

    All are kept where there are no more than `k`, and equal distances are never parted.
    """
    n = len(distances)
    if k == 1 or n <= k:
        return np.arange(n)
    ordered = np.sort(distances)
    centred = ordered - ordered.mean()
    sums = np.concatenate([[0], np.cumsum(centred)])
    sizes = np.arange(n + 1) - np.arange(n + 1)[:, None]
    # Least squares within clusters is most squares between them. gain[i, j]: items i to j - 1.
    gain = np.where(sizes > 0, (sums - sums[:, None]) ** 2 / np.maximum(sizes, 1), -np.inf)
    rest = gain[:, n]
    for _ in range(k - 2):
        rest = (gain + rest).max(axis=1)
    size = int(np.argmax(gain[0] + rest))
    return np.flatnonzero(distances <= ordered[size - 1])
