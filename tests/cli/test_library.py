from tests import made
from warstation.common.folders import library_folder
from warstation.library.store import Library


def test_list_change_and_remove(library, capsys, refusal):
    assert made.run("library", "change", "s1", "--rename", "first", "--use", "off") == 0
    assert made.run("library", "remove", "s2") == 0
    capsys.readouterr()
    assert made.run("library", "list") == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert lines == [["first", "120", "24", "4", "off"], ["s3", "120", "24", "4", "on"]]
    assert "first, s3" in refusal("library", "remove", "s2")


def test_another_folder_is_made_and_the_originals_may_go(tmp_path, new, label):
    folder = tmp_path / "deep" / "library"
    made.add(tmp_path, 1, "--library", folder).unlink()
    assert len(label(new, "--library", folder, "--band", 1, 12, "--window", 0.1, 0.6)) == 120
    assert not library_folder().exists()


def test_a_table_gives_a_subject_its_manual_labels_only(library, new, label, tmp_path):
    label(new, table="epoch,label\n1,target\n5,nontarget\n6,0\n")
    assert made.run("library", "add", new, "--name", "n", "--labels", tmp_path / "out.csv") == 0
    assert Library(library_folder()).get("n").labels.tolist() == [1, 0, 0]


def test_wrong_calls_add_nothing(new, refusal):
    add = ("library", "add", new, "--name", "n")
    assert "--nontarget" in refusal(*add, "--target", "rare")
    assert "no marker 'often'" in refusal(*add, "--target", "rare", "--nontarget", "often")
    assert "both target and nontarget" in refusal(*add, "--target", "rare", "--nontarget", "rare")
    assert Library(library_folder()).subjects() == []


def test_a_subject_needs_usable_targets(tmp_path, refusal):
    values, markers = made.signal(1)[:, : 120 * made.SFREQ + 9], ["frequent"] * 119 + ["rare"]
    path = made.write(tmp_path / "late_raw.fif", 1, markers=markers, values=values)
    flags = ("--name", "n", "--target", "rare", "--nontarget", "frequent")
    assert "no target can be used (the first: runs past" in refusal("library", "add", path, *flags)
    assert Library(library_folder()).subjects() == []


def test_a_recording_added_twice_is_named(tmp_path, capsys):
    flags = ("--name", "again", "--target", "rare", "--nontarget", "frequent")
    assert made.run("library", "add", made.add(tmp_path, 1), *flags) == 0
    assert "s1 holds the same recording" in capsys.readouterr().err
