"""The class averages and their difference: one row for each channel and time."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from warstation.common.errors import InputError
from warstation.common.files import escape_cell, write_text
from warstation.labelling.averages import Averages, result_averages
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET

COLUMNS = (
    *("labels", "channel", "time", "target", "nontarget", "difference"),
    *("target_epochs", "nontarget_epochs", "note"),
)
_PICKED = "picked by the model: these classes differ even in pure noise"


def write_averages_csv(path: Path, result: LabellingResult) -> None:
    """Write the averages of the manual labels, then of all labels if some are automatic."""
    rows = list(_rows("manual", result_averages(result, manual_only=True), ""))
    if (result.classes != result.labels).any():
        rows += _rows("all", result_averages(result, manual_only=False), _PICKED)
    if not rows:
        raise InputError(path, "there is no clean, labelled epoch to average", "Label some first.")
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *rows])
    write_text(path, text.getvalue())


def _rows(labels: str, averages: Averages, note: str) -> Iterator[list]:
    if not averages.classes:
        return
    classes = [averages.classes.get(label) for label in (TARGET, NONTARGET)]
    waves = [*(average.mean if average else None for average in classes), averages.difference]
    counts = [average.count if average else 0 for average in classes]
    for c, t in np.ndindex(len(averages.channels), len(averages.times)):
        values = ("" if wave is None else f"{wave[c, t]:.6g}" for wave in waves)
        time = f"{averages.times[t]:z.6f}"
        yield [labels, escape_cell(averages.channels[c]), time, *values, *counts, note]
