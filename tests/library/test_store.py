import errno
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from warstation.common.errors import InputError
from warstation.library.store import Library


def names(library):
    return [subject.name for subject in library.subjects()]


def test_a_missing_folder_is_an_empty_library_and_is_not_made_by_looking(library):
    assert library.scan() == ([], [])
    with pytest.raises(InputError, match="The library is empty"):
        library.remove("s1")
    assert not library.folder.exists()


def test_subjects_are_listed_as_people_count(library, runs):
    for name in ("s10", "s2", "anna", "s1"):
        library.add(name, runs)
    assert names(Library(library.folder)) == ["anna", "s1", "s2", "s10"]


@settings(max_examples=15)
@given(st.text(min_size=1).map(str.strip).filter(lambda name: name and name.isprintable()))
@example("../../outside")
@example("C:\\Windows")
@example("CON")
@example(".")
@example("<b>=1+1</b>'; *")
@example("9" * 4400)
def test_any_name_is_kept_and_never_becomes_a_path(runs, name):
    with tempfile.TemporaryDirectory() as top:
        library = Library(Path(top, "a", "b"))
        folder = library.add(name, runs).folder
        assert library.get(name).folder == folder
        assert {path.parent for path in Path(top).rglob("*") if path.is_file()} == {folder}
        assert folder.parent == library.folder
        library.remove(name)
        assert list(library.folder.iterdir()) == []


@pytest.mark.parametrize("name", ["", "  ", "two\nlines", "nul\0", "\x1b[31m", "\udcff"])
def test_a_name_that_cannot_be_shown_is_refused(library, runs, name):
    with pytest.raises(InputError, match="needs a name"):
        library.add(name, runs)


def test_a_name_is_used_once_however_its_accents_were_typed(library, runs):
    library.add("Zoe\u0308", runs)  # as a file name on macOS spells it
    assert library.get("Zo\u00eb").labels.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="already has"):
        library.add(" Zo\u00eb ", runs)


def test_changes_last_and_leave_the_rest_alone(library, runs):
    before = library.add("a", runs, task="faces")
    library.add("b", runs)
    library.change("a", new_name="c", enabled=False)
    assert library.get("c") == replace(before, name="c", enabled=False)
    assert library.change("c", new_name="c", task=" cars ").task == "cars"
    with pytest.raises(InputError, match="already has"):
        library.change("c", new_name="b")


def test_removing_takes_one_subject_and_no_other_file(library, runs):
    library.add("a", runs)
    library.add("b", runs)
    (library.folder / "notes.txt").touch()
    library.remove("a")
    assert names(library) == ["b"]
    assert len(list(library.folder.iterdir())) == 2
    with pytest.raises(InputError, match="Choose one of: b"):
        library.remove("a")


@pytest.mark.parametrize(("label", "lacking"), [(0, "target"), (1, "nontarget")])
def test_a_source_needs_both_classes(library, runs, label, lacking):
    with pytest.raises(InputError, match=f"no epoch is labelled {lacking}"):
        library.add("a", [replace(runs[0], labels=[label] * 3)])


def test_a_full_disk_leaves_no_half_subject(library, runs, monkeypatch):
    def fill(path, *args, **options):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    kept = library.add("a", runs)
    monkeypatch.setattr(np, "save", fill)
    with pytest.raises(InputError, match="disk is full"):
        library.add("b", runs)
    assert list(library.folder.iterdir()) == [kept.folder]


def test_a_file_is_not_a_library(tmp_path, runs):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a library"):
        Library(tmp_path / "file").add("a", runs)


def test_a_library_that_may_not_be_read_is_not_called_empty(library, runs, monkeypatch):
    def refuse(*args):
        raise PermissionError(errno.EACCES, "Permission denied")

    library.add("a", runs)
    monkeypatch.setattr(Path, "iterdir", refuse)
    with pytest.raises(InputError, match="cannot be read"):
        library.scan()
