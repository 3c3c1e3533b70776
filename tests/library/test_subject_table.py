import shutil
from pathlib import Path

import pytest

from tests import made
from warstation.common.errors import InputError
from warstation.library.grouping import guess_runs
from warstation.library.importing import correct_markers
from warstation.library.store import Library
from warstation.library.stored_markers import marker_classes, read_markers

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.parametrize(
    ("files", "subjects"),
    [
        ("m1-day1-run1.csv m1-day1-run2.csv m1-day2-run1.csv", "m1-day1 m1-day1 m1-day2"),
        ("s1.edf s2.edf s10.edf", "s1 s2 s10"),
        ("S001R01.edf S001R02.edf rupert2.edf", "rupert2 S001 S001"),
        ("a_run-2_raw.fif a_run-10_raw.fif", "a a"),
        ("ada/run1.edf ada/run2.edf bo/run1.edf", "ada ada bo"),
        ("ada/oddball.bdf bo/oddball.bdf", "ada bo"),
        ("a.vhdr a.eeg a.vmrk notes.txt ._a.vhdr", "a"),
        ("sub-1/eeg/sub-1_task-x_run-1_eeg.edf sub-2/eeg/sub-2_task-x_eeg.edf", "sub-1 sub-2"),
    ],
)
def test_subjects_are_guessed_from_names(tmp_path, files, subjects):
    for name in files.split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("Fz,Cz\n")
    (tmp_path / "labels.csv").write_text("epoch,label\n")
    assert [entry.subject for entry in guess_runs([tmp_path])] == subjects.split()


def test_a_table_fills_the_library_with_each_subject_s_own_targets(tmp_path, home, capsys):
    for seed in (1, 2):
        made.write(tmp_path / f"s{seed}_raw.fif", seed)
    table = tmp_path / "subjects.csv"
    table.write_text(
        "subject,file,target\na,s1_raw.fif,rare\nx,gone.edf,1\nb,s2_raw.fif,frequent\n"
    )
    assert made.run("library", "add", table, "--task", "oddball") == 2
    assert "x was left out" in capsys.readouterr().err
    library = Library(home / "library")
    found = [(s.name, s.task, len(s.labels), s.labels.sum()) for s in library.subjects()]
    assert found == [("a", "oddball", 120, 24), ("b", "oddball", 120, 96)]
    assert made.run("library", "change", "b", "--target", "rare", "--nontarget", "frequent") == 0
    assert library.get("b").labels.tolist() == made.truth(2).tolist()


def test_the_stored_samples_markers_can_be_corrected_where_they_were_kept(tmp_path):
    library = Library(shutil.copytree(STORED / "library-markers-v1", tmp_path / "new"))
    subject = library.get("simulated")
    assert marker_classes(subject, read_markers(subject)) == {"rare": 1, "frequent": 0}
    corrected = correct_markers(library, "simulated", ["frequent"], ["rare"])
    assert (corrected.labels == 1 - subject.labels).all()
    with pytest.raises(InputError, match="not its markers"):
        read_markers(Library(STORED / "library-v1").subjects()[0])


def test_a_folder_s_recordings_are_told_from_their_companions(tmp_path):
    recordings = {"bci.dat": b"BCI2000V= 1.1", "curry.dat": b"1", "nk.EEG": b"EEG-1100A"}
    recordings |= {"brain.vhdr": b"1", "old.vhdr": b"1", "persyst.lay": b"1"}
    others = "curry.dap curry.rs3 nk.PNT brain.eeg old.dat persyst.dat lost.eeg notes.dat"
    others += " ctf.ds/ctf.meg4 ctf.ds/hz.ds/hz.meg4 mef.mefd/notes.txt"
    for name, content in (recordings | dict.fromkeys(others.split(), b"1")).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    found = sorted(entry.file.name for entry in guess_runs([tmp_path]))
    assert found == sorted([*recordings, "ctf.ds", "mef.mefd"])
    assert [entry.file for entry in guess_runs([tmp_path / "ctf.ds"])] == [tmp_path / "ctf.ds"]


def test_the_log_flags_apply_to_the_table_s_events(tmp_path, home, capsys):
    made.write(tmp_path / "a_raw.fif", 1)
    rows = [f"{2000 + 700 * i},{'face' if i % 4 == 0 else 'house'}\n" for i in range(40)]
    (tmp_path / "log.csv").write_text("when,kind\n" + "".join(rows))
    (table := tmp_path / "subjects.csv").write_text("subject,file,events\na,a_raw.fif,log.csv\n")
    flags = [
        "--log-time",
        "when",
        "--log-unit",
        "ms",
        "--log-marker",
        "kind",
        "--log-clock",
        "recording",
    ]
    assert made.run("library", "add", table, "--target", "face", *flags) == 0
    (subject,) = Library(home / "library").subjects()
    assert (len(subject.labels), subject.labels.sum()) == (40, 10)

    made.write(tmp_path / "b_raw.fif", 2)
    table.write_text("subject,file,events\nb,b_raw.fif,log.csv\n")
    assert made.run("batch", table, "--out", tmp_path / "out", *flags, "--log-rows", "face") == 0
    assert len(next((tmp_path / "out").glob("b*.csv")).read_text().splitlines()) == 1 + 10

    table.write_text("subject,file,target\nb,b_raw.fif,rare\n")
    for command in (["library", "add", table], ["batch", table, "--out", tmp_path / "other"]):
        capsys.readouterr()
        assert made.run(*command, *flags) == 2 and "no log" in capsys.readouterr().err
