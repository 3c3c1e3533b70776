import pytest

from tests.labelling.exports.made import write_bids
from warstation.cli import main
from warstation.common.errors import InputError
from warstation.library.bids_import import add_data_set
from warstation.recordings.reader import read_recording


@pytest.fixture
def folder(tmp_path):
    root = tmp_path / "set [é]"
    write_bids(root, "01", run=1, seed=1, count=12)
    write_bids(root, "01", run=2, seed=2, count=8)
    write_bids(root, "02", seed=3, count=12)
    return root


def add(library, folder, **how):
    added, notices = add_data_set(library, folder, ["odd"], ["usual"], **how)
    return [subject.name for subject in added], " ".join(notices)


def test_the_command_adds_every_subject_with_its_runs(folder, library):
    flags = ["--target", "odd", "--nontarget", "usual", "--library", str(library.folder)]
    assert main(["library", "add", str(folder), *flags]) == 0
    assert [(s.name, s.task, len(s.labels), s.labels.sum()) for s in library.subjects()] == [
        ("set [é] sub-01_task-odd", "odd", 20, 5),
        ("set [é] sub-02_task-odd", "odd", 12, 3),
    ]


def test_a_bad_subject_does_not_stop_the_rest_and_can_be_added_later(folder, library):
    file = next(folder.glob("sub-01/eeg/*run-2*.edf"))
    whole = file.read_bytes()
    file.write_bytes(b"broken")
    names, notices = add(library, folder, prefix="")
    assert names == ["sub-02_task-odd"] and "sub-01_task-odd was left out" in notices
    file.write_bytes(whole)
    assert add(library, folder, prefix="")[0] == ["sub-01_task-odd"]


def test_a_renamed_subject_is_not_added_twice(folder, library):
    library.change(add(library, folder)[0][0], new_name="Ada")
    with pytest.raises(InputError, match=r"already in the library \(Ada"):
        add(library, folder)
    assert len(library.subjects()) == 2


def test_markers_that_nobody_has_are_an_error_that_lists_the_real_ones(folder, library):
    with pytest.raises(InputError, match=r"2 subjects could not be used.*odd, usual"):
        add_data_set(library, folder, ["7"], ["usual"])


def test_a_subject_may_lack_one_of_a_class_s_markers(folder, library):
    write_bids(folder, "03", seed=4, count=8, markers=("rare", "usual"))
    added, notices = add_data_set(library, folder, ["odd", "rare"], ["usual"])
    assert [subject.labels.sum() for subject in added] == [5, 3, 2]
    assert "sub-03_task-odd has no marker odd." in notices


def test_a_task_is_chosen_or_else_named(folder, library):
    write_bids(folder, "01", task="faces", seed=5, count=8)
    assert add(library, folder, prefix="x", task="faces")[0] == ["x sub-01_task-faces"]
    add(library, folder, prefix="x", task="my oddball")
    assert [subject.task for subject in library.subjects()] == ["faces", *["my oddball"] * 2]


def test_a_flag_is_named_by_the_error_but_not_by_a_notice(folder, library):
    for file in folder.glob("sub-01/eeg/*_eeg.edf"):
        rows = "".join(f"{name}\tEOG\n" for name in read_recording(file).channels)
        file.with_name(file.name.replace("eeg.edf", "channels.tsv")).write_text(
            "name\ttype\n" + rows
        )
    notices = add(library, folder)[1]
    assert "name the channels to use." in notices and "--signal-columns" not in notices
    with pytest.raises(InputError, match=r"could not be used.*\(--signal-columns\)"):
        add(library, folder)
