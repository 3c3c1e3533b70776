"""Sharing the processor's cores between BLAS and this package's own threads.

NumPy and SciPy each bring a BLAS whose threads spin while they wait. Beside each other, or beside
the window, they made this package's many small products up to twenty times slower. So BLAS gets
one thread while the engine works, and large jobs are shared out among plain threads instead.
"""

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


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, as a context manager.

    It is also a decorator. Calls may nest or overlap: the last to end restores the user's setting.
    """
    global _users, _allowed
    with _lock:
        if not _users:
            _allowed = [library.num_threads for library in _libraries()]
            for library in _libraries():
                library.set_num_threads(1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                for library, count in zip(_libraries(), _allowed, strict=True):
                    library.set_num_threads(count)


def in_parts(work: Callable[[slice], object], rows: int, cost: float) -> None:
    """Call `work` on slices that cover `rows`, on as many threads as BLAS was allowed.

    `work` must release the GIL, and takes about `cost` operations for each row.
    """
    if rows * cost < 2 * _WORTH_A_THREAD:
        work(slice(0, rows))
        return
    with one_blas_thread():
        count = int(min(max(_allowed, default=1), rows, rows * cost / _WORTH_A_THREAD))
        first, *others = (
            slice(rows * a // count, rows * b // count) for a, b in pairwise(range(count + 1))
        )
        with ThreadPoolExecutor(count) as threads:
            running = [threads.submit(work, part) for part in others]
            work(first)
            for job in running:
                job.result()
