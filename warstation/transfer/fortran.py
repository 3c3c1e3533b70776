"""SciPy's BLAS and LAPACK routines through its Cython interface, which releases the GIL.

SciPy's Python wrappers hold it, so a large problem would freeze the window.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from types import ModuleType

import numpy as np
from scipy.linalg import cython_lapack


def call(module: ModuleType, name: str, *arguments: str | int | float | np.ndarray) -> None:
    """Call a BLAS or LAPACK routine, passing every argument by address as Fortran requires."""
    kinds = {str: "S1", int: "intc"}
    arrays = [np.asarray(value, kinds.get(type(value))) for value in arguments]
    _routine(module, name, len(arrays))(*(array.ctypes.data for array in arrays))


def leading_eigenpairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of a symmetric matrix, and their eigenvectors.

    They are in rising order. (n, n) -> (count,), (n, count).
    """
    n, copy = len(matrix), np.array(np.asarray_chkfinite(matrix), np.float64, order="F")
    count = min(count, n)
    values, vectors = np.empty(n), np.empty((n, count), order="F")
    work, integers = np.empty(70 * n), np.empty(10 * n, np.intc)
    n_found, failed = np.zeros(1, np.intc), np.zeros(1, np.intc)
    call(
        cython_lapack, "dsyevr", *"VIL", n, copy, n, 0.0, 0.0, n - count + 1, n, 0.0,
        n_found, values, vectors, n, np.empty(2 * n, np.intc),
        work, len(work), integers, len(integers), failed,
    )  # fmt: skip
    if failed or n_found != count:
        values, vectors = np.linalg.eigh(matrix)
        return values[-count:], vectors[:, -count:]
    return values[:count], vectors


@cache
def _routine(module: ModuleType, name: str, arguments: int) -> Callable[..., None]:
    from numba.extending import get_cython_function_address

    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
    return signature(get_cython_function_address(module.__name__, name))
