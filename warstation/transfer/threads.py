"""Sharing the processor's cores between BLAS and this package's own threads.

NumPy and SciPy each bring a BLAS whose threads spin while they wait. Beside each other, or beside
the window, they made this package's many small products up to twenty times slower. So BLAS gets
one thread while the engine works, and large jobs are shared out among plain threads instead.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from threading import Lock
from typing import Any

import scipy.linalg  # noqa: F401 (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_WORTH_A_THREAD = 2e7
"""Arithmetic operations."""

_lock = Lock()
_users = 0
_allowed: list[int] = []
"""Each library's count of threads before the first of the present calls."""
_per_thread: set[int] = set()
"""The libraries whose count has turned out to be each thread's own, as MKL's can be."""


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    """Set a library's count of threads, from whichever thread.

    Since threadpoolctl 3.8, the first thread to set OpenBLAS's count owns it, and the others are
    ignored. Here the call that ends last restores the count, so no thread may stay the owner.
    """
    if library.num_threads != count:
        disown = getattr(library, "clear_controlling_thread", lambda force: None)
        disown(force=True)
        library.set_num_threads(count)
        disown(force=False)


def _cores() -> int:
    """For a BLAS that cannot be asked, such as Apple's. joblib sets the variable in its workers."""
    limit = os.environ.get("VECLIB_MAXIMUM_THREADS", "")
    return max(1, int(limit) if limit.isdecimal() else os.cpu_count() or 1)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, as a context manager.

    It is also a decorator. Calls may nest or overlap: the last to end restores the user's setting.
    """
    global _users, _allowed
    with _lock:
        found = [library.num_threads for library in _libraries()]
        if _users:
            _per_thread.update(i for i, count in enumerate(found) if count != 1)
        else:
            _allowed = found
            _per_thread.clear()
        for library in _libraries():
            _set_threads(library, 1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            for i, library in enumerate(_libraries()):
                if i in _per_thread or not _users:
                    _set_threads(library, found[i] if i in _per_thread else _allowed[i])


def in_parts(work: Callable[[slice], object], rows: int, cost: float) -> None:
    """Call `work` on slices that cover `rows`, on as many threads as BLAS was allowed.

    `work` must release the GIL, and takes about `cost` operations for each row.
    """
    if rows * cost < 2 * _WORTH_A_THREAD:
        work(slice(0, rows))
        return
    with one_blas_thread():
        count = int(min(max(_allowed, default=_cores()), rows, rows * cost / _WORTH_A_THREAD))
        first, *others = (
            slice(rows * a // count, rows * b // count) for a, b in pairwise(range(count + 1))
        )
        with ThreadPoolExecutor(count) as threads:
            running = [threads.submit(one_blas_thread()(work), part) for part in others]
            work(first)
            for job in running:
                job.result()
