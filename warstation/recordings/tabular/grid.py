"""Signals in columns: what a text table and a matrix have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from warstation.common.progress import Progress

PREVIEW_ROWS = 30


@dataclass
class ColumnValues:
    """The numbers and words read from a grid's columns."""

    signal: np.ndarray
    """(signal columns, samples)."""
    others: dict[int, np.ndarray]
    """Times, counters and markers by column, with NaN where a cell holds no number."""
    texts: dict[int, dict[int, str]] = field(default_factory=dict)
    """For each of the other columns, by sample, the cells that hold words."""
    notices: list[str] = field(default_factory=list)


class Grid(Protocol):
    """A file of columns, as `TextGrid` and `MatrixGrid` present it."""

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

    def sample(self) -> ColumnValues:
        """The first few thousand rows, every column among `others`, whatever they hold."""

    def load(
        self, signals: Sequence[int], others: Sequence[int], progress: Progress
    ) -> ColumnValues:
        """All rows of these columns."""


def unnamed(index: int) -> str:
    """The name for a column that has none, from its 0-based index."""
    return f"Column {index + 1}"


def unique_names(cells: Sequence[str]) -> list[str]:
    """Column names from header cells, with blanks named and repeats numbered."""
    names: dict[str, str] = {}
    for index, cell in enumerate(cells):
        name = " ".join(cell.split()) or unnamed(index)
        while name.casefold() in names:
            name = f"{name} #{index + 1}"
        names[name.casefold()] = name
    return list(names.values())


def sample_rows(width: int) -> int:
    """How many rows the guesses look at."""
    return max(500, min(20_000, 400_000 // max(width, 1)))
