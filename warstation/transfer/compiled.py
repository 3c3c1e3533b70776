"""How this package compiles its loops."""

from collections.abc import Callable
from typing import TypeVar

import numba

F = TypeVar("F", bound=Callable)


def jit(function: F) -> F:
    """Compile on first call, without the GIL, and keep the result on disk.

    Nothing is compiled with `parallel=True`: Numba then starts no threads to compete with
    BLAS's, and two callers' threads cannot meet in its work queue, which is not thread-safe.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return numba.njit(**options)(function)
