"""One simulated recording gives the same labels in every format."""

import csv

import numpy as np
import pytest
from scipy.io import savemat

from tests.recordings import makers
from tests.recordings.makers import NAMES, digital, eeg, pulses, raw_of, write_edf, write_table
from warstation.cli import main

SECONDS, SAMPLES = 42, 42 * 250
EVENTS = [(260 + 250 * i, "2" if i % 4 == 1 else "1") for i in range(40)]
CODES = pulses(SAMPLES, {sample: int(code) for sample, code in EVENTS}, 4)
SIGNAL = eeg(3, SAMPLES) + 25 * pulses(SAMPLES, {s + 70: 1 for s, c in EVENTS if c == "2"}, 40)
TIMES = np.arange(SAMPLES) / 250
MATRIX = {"eeg": SIGNAL, "fs": 250, "trigger": CODES, "names": np.array(NAMES)}
TABLE = {"time": TIMES, **dict(zip(NAMES, SIGNAL, strict=True)), "marker": CODES}


def exported(path):
    raw_of(SIGNAL, events=EVENTS).export(path, verbose="error")


WRITERS = {
    ".edf": exported,
    ".set": exported,
    ".vhdr": lambda p: makers.write_brainvision(p, SIGNAL, events=EVENTS),
    ".bdf": lambda p: write_edf(p, digital(SIGNAL) | {"Status": CODES}, SECONDS),
    ".gdf": lambda p: makers.write_gdf(p, SIGNAL, events=EVENTS),
    ".cnt": lambda p: makers.write_cnt(p, SIGNAL, events=EVENTS),
    ".raw": lambda p: makers.write_egi(p, SIGNAL, events=EVENTS),
    ".csv": lambda p: write_table(p, TABLE),
    ".mat": lambda p: savemat(p, MATRIX),
    ".npz": lambda p: np.savez(p, **MATRIX),
    ".xdf": lambda p: makers.write_xdf(
        p,
        makers.xdf_stream("amp", "EEG", 250, TIMES, SIGNAL, NAMES),
        makers.xdf_stream(
            "cues", "Markers", 0, [s / 250 for s, _ in EVENTS], [c for _, c in EVENTS]
        ),
    ),
}


def labelled(path):
    labels, out = path.with_name("manual.csv"), path.with_name(f"labels{path.suffix}.csv")
    known = ["target" if code == "2" else "nontarget" for _, code in EVENTS[:12]]
    write_table(labels, {"epoch": range(1, 13), "label": known})
    assert (
        main(["label", str(path), "--labels", str(labels), "--out", str(out), "--method=warsds"])
        == 0
    )
    with out.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return [(int(row["sample"]), row["label"]) for row in rows], [
        float(row["score"]) for row in rows
    ]


@pytest.mark.parametrize("suffix", WRITERS)
def test_same_labels_as_from_fif(tmp_path, suffix):
    raw_of(SIGNAL, events=EVENTS).save(tmp_path / "a_raw.fif", verbose="error")
    expected, expected_scores = labelled(tmp_path / "a_raw.fif")
    assert [sample for sample, _ in expected] == [sample for sample, _ in EVENTS]
    assert {label for _, label in expected[12:]} == {"target", "nontarget"}
    WRITERS[suffix](path := tmp_path / f"a{suffix}")
    labels, scores = labelled(path)
    assert labels == expected
    np.testing.assert_allclose(scores, expected_scores, atol=2e-3)
