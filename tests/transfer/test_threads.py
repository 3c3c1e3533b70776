"""BLAS's count of threads, when several threads limit it at once."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_limits

from warstation.transfer import threads
from warstation.transfer.threads import in_parts, one_blas_thread


class PerThread(threading.local):
    """A library that keeps a count for each thread."""

    num_threads = 2

    def set_num_threads(self, count):
        self.num_threads = count


def counts():
    return {library.num_threads for library in threads._libraries()}


@pytest.mark.parametrize("stand_in", [None, PerThread()])
def test_the_thread_that_began_need_not_be_the_one_that_ends(monkeypatch, stand_in):
    if stand_in:
        monkeypatch.setattr(threads, "_libraries", lambda: [stand_in])
    elif not threads._libraries():
        pytest.skip("this BLAS cannot be controlled")
    first, second = one_blas_thread(), one_blas_thread()
    with threadpool_limits(2), ThreadPoolExecutor(1) as a, ThreadPoolExecutor(1) as b:
        a.submit(first.__enter__).result()
        b.submit(second.__enter__).result()
        assert a.submit(counts).result() == {1}
        a.submit(first.__exit__, None, None, None).result()
        assert b.submit(counts).result() == {1}
        b.submit(second.__exit__, None, None, None).result()
        assert a.submit(counts).result() == b.submit(counts).result() == {2}
        with threadpool_limits(1):  # The caller is still obeyed.
            assert counts() == {2 if stand_in else 1}


@pytest.mark.parametrize(("limit", "count"), [("", 3), ("1", 1)])
def test_without_a_controller_work_is_split_among_the_cores(monkeypatch, limit, count):
    monkeypatch.setattr(threads, "_libraries", list)
    monkeypatch.setattr(os, "cpu_count", lambda: 3)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", limit)
    parts = []
    in_parts(parts.append, 101, 1e9)
    assert len(parts) == count
