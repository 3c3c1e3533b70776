"""The items CSV: a row for each picture or marker, the best first."""

import csv
import io
from pathlib import Path

import numpy as np

from warstation.common.files import write_text
from warstation.labelling.exports.labels_csv import cell
from warstation.labelling.labelling_result import LabellingResult
from warstation.labelling.labels import NONTARGET, TARGET
from warstation.labelling.review.items import ranked_items

COLUMNS = ("item", "epochs", "score", "probability", "manual_targets", "manual_nontargets", "note")


def write_items_csv(path: Path, result: LabellingResult) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for item in ranked_items(result):
        manual = [int(np.sum(result.labels[item.epochs] == kind)) for kind in (TARGET, NONTARGET)]
        values = item.name, len(item.epochs), item.score, item.probability, *manual
        writer.writerow(map(cell, (*values, result.alarm_note)))
    write_text(path, text.getvalue())
