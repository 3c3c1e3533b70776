import csv

import numpy as np
import pytest

from tests import made
from warstation.epochs.runs import open_runs
from warstation.labelling.settings import Settings
from warstation.labelling.subject_epochs import prepare_epochs
from warstation.library.importing import add_runs
from warstation.library.store import Library


@pytest.fixture
def swaying(tmp_path):
    """Simulated, with Oz swinging by 300 µV during epoch 50."""
    values = made.signal(9)
    values[3, 50 * 128 : 51 * 128] += 150 * np.sin(np.linspace(0, 6 * np.pi, 128))
    return made.write(tmp_path / "swaying_raw.fif", 9, values=values)


def excluded(rows):
    return {int(row["epoch"]): row["note"] for row in rows if row["origin"] == "excluded"}


def test_the_three_flags(library, swaying, label):
    assert not excluded(label(swaying))
    notes = excluded(label(swaying, "--reject", 200, "--bad-span", "1:00.9-62.5"))
    assert list(notes) == [50, 61, 62]
    assert notes[50].startswith("rejected: ") and notes[61] == "in a span marked bad"
    assert not excluded(label(swaying, "--reject", 200, "--bad-channels", "oz"))
    assert not excluded(label(swaying, "--reject", 200, "--channels", "Fz,Cz,Pz"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--bad-span", "9-3"), "not a span"),
        (("--bad-span", "3-9@2"), "no run 2"),
        (("--bad-span", "900-910"), "ends before 900 s"),
        (("--bad-channels", "Q7"), "no channel named Q7"),
        (("--reject", "0.0001"), "such as 150"),
        (("--reject", "2"), "Raise the rejection threshold"),
    ],
)
def test_marks_that_cannot_be_meant(new, refusal, tmp_path, flags, cause):
    assert cause in refusal("label", new, *flags, "--out", tmp_path / "no.csv")


def test_marks_do_not_hide_that_a_source_is_the_same_recording(library, label, capsys):
    label(library[0], "--bad-channels", "Pz", "--bad-span", "0-30", "--reject", 90)
    assert "same recording" in capsys.readouterr().err


def test_batch_takes_the_flags(library, swaying, tmp_path):
    (table := tmp_path / "subjects.csv").write_text(f"subject,file\na,{swaying.name}\n")
    flags = ("--reject", 200, "--bad-span", "0-1.5", "--bad-channels", "Fz")
    assert made.run("batch", table, "--out", tmp_path / "out", *flags) == 0
    with (tmp_path / "out" / "a.csv").open(encoding="utf-8", newline="") as file:
        assert list(excluded(csv.DictReader(file))) == [1, 50]


def test_nothing_that_was_rejected_enters_the_library(swaying, tmp_path):
    settings = Settings(reject=200, bad_spans=((0, 0, 2.5),), bad_channels=("Fz",))
    subject = prepare_epochs(open_runs([swaying]), settings)
    labels = dict(zip(subject.index, made.truth(9).tolist(), strict=True))
    stored = add_runs(Library(tmp_path / "kept"), *subject.for_library(settings, labels), "a")
    assert set(range(1, 121)) - set(stored.runs[0].onsets) == {1, 2, 50}
    assert stored.montage.channels == ("Cz", "Pz", "Oz")
