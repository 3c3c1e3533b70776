"""The paper's formula, written out literally with dense matrices."""

import numpy as np
from sklearn.metrics.pairwise import linear_kernel, rbf_kernel


def mmd_matrix(in_source, in_new):
    matrix = np.zeros((len(in_source), len(in_source)))
    n, m = in_source.sum(), in_new.sum()
    if n and m:
        matrix[np.ix_(in_source, in_source)] = 1 / n**2
        matrix[np.ix_(in_new, in_new)] = 1 / m**2
        matrix[np.ix_(in_source, in_new)] = matrix[np.ix_(in_new, in_source)] = -1 / (n * m)
    return matrix


def dense_war(Xs, ys, Xn, yn, pseudo, gamma=None, new_weight=2.0, sigma=0.1, lam=10.0):
    """Returns the classifier, its scores on Xn, and its weighted training accuracy."""

    def kernel(a, b):
        return linear_kernel(a, b) if gamma is None else rbf_kernel(a, b, gamma=gamma)

    X = np.vstack([Xs, Xn])
    y = np.r_[ys, np.where(yn >= 0, yn, pseudo)]
    source = np.arange(len(X)) < len(Xs)
    source_ratio = (ys == 0).sum() / (ys == 1).sum()
    both = (yn == 0).any() and (yn == 1).any()
    new_ratio = (yn == 0).sum() / (yn == 1).sum() if both else source_ratio
    weights = np.r_[
        np.where(ys == 1, source_ratio, 1),
        new_weight * np.select([yn == 1, yn == 0], [new_ratio, 1], 0),
    ]
    E = np.diag(weights)
    M0 = mmd_matrix(source, ~source)
    M = sum(mmd_matrix(source & (y == c), ~source & (y == c)) for c in (0, 1))
    K = kernel(X, X)
    alpha = np.linalg.solve((E + lam * M0 + lam * M) @ K + sigma * np.eye(len(X)), E @ (2 * y - 1))
    fitted = K @ alpha
    accuracy = np.average((fitted > 0) == y, weights=weights)
    return (lambda other: kernel(other, X) @ alpha), fitted[~source], accuracy
