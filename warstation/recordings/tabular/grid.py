"""Signals in columns: what a text table and a matrix have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from warstation.common.progress import Progress

PREVIEW_ROWS = 30


@dataclass
class Values:
    signal: np.ndarray
    """(signal columns, samples)."""
    others: dict[int, np.ndarray]
    """Times, counters and markers by column, with NaN where a cell holds no number."""
    texts: dict[int, dict[int, str]] = field(default_factory=dict)
    """For each of the other columns, by sample, the cells that hold words."""
    notices: list[str] = field(default_factory=list)


class Grid(Protocol):
    path: Path
    format: str
    names: list[str]
    """Unique. A column with no name of its own is `Column 3`."""
    has_names: bool
    preamble: str
    """What stands above the columns, or beside the matrix, as text."""
    rows: list[list[str]]
    """The first rows."""
    notices: list[str]

    def sample(self) -> Values:
        """The first few thousand rows, every column among `others`, whatever they hold."""

    def load(self, signals: Sequence[int], others: Sequence[int], progress: Progress) -> Values:
        """All rows of these columns."""


def unnamed(place: int) -> str:
    return f"Column {place + 1}"


def unique_names(cells: Sequence[str]) -> list[str]:
    names: dict[str, str] = {}
    for place, cell in enumerate(cells):
        name = " ".join(cell.split()) or unnamed(place)
        while name.casefold() in names:
            name = f"{name} #{place + 1}"
        names[name.casefold()] = name
    return list(names.values())


def sample_rows(width: int) -> int:
    """How many rows the guesses look at."""
    return max(500, min(20_000, 400_000 // max(width, 1)))
