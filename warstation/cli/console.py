"""Notices and progress, both on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from warstation.common.progress import Progress, silent


def notify(*notices: str) -> None:
    for notice in notices:
        print(printable(notice), file=sys.stderr)


def printable(text: str) -> str:
    """Text made safe to print: what comes from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar with the time left, where there is a terminal to show it."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar:20}| {remaining} left  {desc}"
    with tqdm(total=1.0, bar_format=layout, leave=False, delay=0.5, smoothing=0.05) as bar:

        def report(fraction: float, text: str) -> None:
            bar.set_description_str(printable(text), refresh=False)
            bar.update(min(1.0, fraction) - bar.n)

        yield report
