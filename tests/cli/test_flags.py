"""Flags and tables that could be taken for something other than was meant."""

import os
import shutil

import pytest

from tests import made
from warstation.common.folders import library_folder
from warstation.library.store import Library


def test_a_repeated_list_adds_up_and_a_marker_may_hold_a_comma(library, label, tmp_path):
    path = made.write(tmp_path / "m_raw.fif", 9, markers=["face, sad", "face", "house", "x"] * 30)
    rows = label(path, "--markers", "face, sad,house", "--markers", "x")
    assert {row["marker"] for row in rows} == {"face, sad", "house", "x"}
    flags = ("--target", "face", "--nontarget", "house", "--nontarget", "x")
    assert made.run("library", "add", path, "--name", "m", *flags) == 0
    assert len(Library(library_folder()).get("m").labels) == 90


def test_an_events_table_tells_what_was_assumed(library, new, label, refusal, tmp_path, capsys):
    (table := tmp_path / "e.csv").write_text("onset,marker\n5,größe\n6,bad\n", encoding="cp1252")
    assert [row["marker"] for row in label(new, "--events", table)] == ["größe"]
    said = capsys.readouterr().err
    assert "not in UTF-8" in said and "1 row of the events table" in said
    table.write_text("onset\n")
    assert "no events" in refusal("label", new, "--events", table, "--out", tmp_path / "no.csv")


def test_what_has_no_effect_is_named(library, new, label, refusal, tmp_path, capsys):
    label(new, shutil.copy(new, tmp_path / "copy_raw.fif"), "--kernel", "rbf", "--exclude", "s1,s2")
    said = capsys.readouterr().err
    assert "hold the same signal" in said and "--kernel" in said and "once for each" in said
    flags = ("--name", "n", "--target", "rare", "--nontarget", "frequent", "--every", 1)
    assert "already choose the events" in refusal("library", "add", new, *flags)


def test_references(library, new, label, refusal, tmp_path):
    assert label(new, "--reference", "Average") == label(new, "--reference", "average")
    flags = ("--reference", "Cz", "--channels", "Cz", "--out", tmp_path / "no.csv")
    assert "its own reference" in refusal("label", new, *flags)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("lable", "s1.edf", "--out", "x.csv"), "Did you mean `warstation label`?"),
        (("--library", "here", "label", "s1.edf"), "Put it after label"),
        (("label", "s1.edf", "--out", "x" * 300), "cannot be written"),
        pytest.param(
            ("library", "list", "--library", "x" * 300),
            "cannot be read",
            marks=pytest.mark.skipif(os.name == "nt", reason="there it is just an absent folder"),
        ),
        (("x" * 300 + ".edf",), "xxx.edf: "),
    ],
)
def test_slips_of_the_hand(refusal, words, cause):
    assert cause in refusal(*words)


def test_having_no_source_is_explained(new, refusal, tmp_path):
    own, out = made.add(tmp_path, 1), ("--out", tmp_path / "no.csv")
    assert "s1: it holds this same recording" in refusal("label", own, *out)
    assert "there is no folder" in refusal("label", new, *out, "--library", tmp_path / "typo")


def test_a_run_that_gives_no_epochs_is_named(library, new, label, tmp_path, capsys):
    other = made.write(tmp_path / "other_raw.fif", 8, markers=["x"] * 120)
    assert len(label(new, other, "--markers", "rare,frequent")) == 120
    assert "No epochs come from other_raw.fif" in capsys.readouterr().err
    flags = ("--name", "n", "--target", "rare", "--nontarget", "frequent")
    assert made.run("library", "add", new, other, *flags) == 0
    assert "No labelled epoch comes from other_raw.fif" in capsys.readouterr().err
