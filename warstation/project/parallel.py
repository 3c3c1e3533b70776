"""Work on each subject, on joblib's threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

from warstation.common.progress import Progress

T = TypeVar("T")
_MOST_THREADS = 4
"""Each thread holds a recording and a model in memory."""


def for_each(
    work: Callable[[str, Progress], T], names: Sequence[str], progress: Progress, doing: str
) -> dict[str, T]:
    """`work` for each name. An error, or `Cancelled`, is raised once every thread has stopped."""
    done: dict[str, T] = {}
    errors: list[Exception] = []

    def run(name: str) -> None:
        def report(fraction: float, text: str) -> None:
            progress(len(done) / len(names), f"{doing} {name}")

        try:
            if not errors:
                report(0, "")
                done[name] = work(name, report)
        except Exception as error:
            errors.append(error)

    threads = max(1, min(cpu_count(), _MOST_THREADS, len(names)))
    Parallel(threads, backend="threading", batch_size=1)(delayed(run)(name) for name in names)
    if errors:
        raise errors[0]
    return {name: done[name] for name in names}
