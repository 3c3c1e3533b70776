"""SciPy's Cholesky routines, called directly: on small systems their wrappers cost the most."""

import numpy as np
from scipy.linalg import blas, lapack


def factor(matrix: np.ndarray, ridge: float = 0.0) -> np.ndarray:
    """The lower factor of a symmetric `matrix` + ridge·I. `matrix` is overwritten."""
    if matrix.size == 0:
        return matrix
    matrix.flat[:: len(matrix) + 1] += ridge
    ordered = matrix if matrix.flags.f_contiguous else matrix.T
    lower, failed = lapack.dpotrf(ordered, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError(
            "The system is too ill-conditioned to solve: scale the features or raise sigma."
        )
    return lower


def solve(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """(LLᵀ)⁻¹ right."""
    return lapack.dpotrs(lower, right, lower=True)[0] if right.size else right.copy()


def forward(lower: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """L⁻¹ applied to each row. (k, n) -> (k, n)."""
    return blas.dtrsm(1.0, lower, rows.T, lower=True).T if rows.size else rows.copy()


def backward(lower: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """L⁻ᵀ vector."""
    return blas.dtrsv(lower, vector, lower=True, trans=True) if vector.size else vector.copy()
