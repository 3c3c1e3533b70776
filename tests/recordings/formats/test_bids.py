import json

import pytest

from tests.recordings.makers import NAMES, breaks, digital, eeg, marks, pulses, raw_of, write_edf
from warstation.cli import main
from warstation.common.errors import InputError
from warstation.recordings.events.markers import resolve_markers
from warstation.recordings.formats.bids import find_subjects, is_bids, subject_runs
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import ReadOptions


def add(root, name):
    folder = root.joinpath(*(p for p in name.split("_") if p[:4] in ("sub-", "ses-")), "eeg")
    folder.mkdir(parents=True, exist_ok=True)
    signals = digital(eeg()) | {"Status": pulses(1000, {50: 9}, 4)}
    return write_edf(folder / f"{name}_eeg.edf", signals, 4)


def test_subjects_tasks_and_the_order_of_runs(tmp_path, capsys):
    root = tmp_path / "my [set]"
    runs = [add(root, f"sub-2_ses-{s}_task-p3_run-{r}") for s, r in [(1, 2), (1, 10), (2, 1)]]
    rest, other = add(root, "sub-2_ses-2_task-rest"), add(root, "sub-10_task-p3")
    add(root / "derivatives", "sub-3_task-p3")
    assert is_bids(root) and is_bids(root / "sub-2") and not is_bids(tmp_path)
    assert [(s.name, list(s.runs)) for s in find_subjects(root)] == [
        ("sub-2_task-p3", runs),
        ("sub-2_task-rest", [rest]),
        ("sub-10_task-p3", [other]),
    ]
    assert subject_runs([root / "sub-10", rest, root]) == [other, rest, root]
    assert subject_runs([root / "sub-2"]) == [root / "sub-2"]  # two tasks
    with pytest.raises(InputError, match="5 recordings"):
        read_recording(root)
    with pytest.raises(InputError, match="no BIDS EEG recording"):
        find_subjects(tmp_path)
    assert main(["inspect", str(root), "--json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["subjects"]) == 3


def test_sidecars_overrule_the_file_and_are_inherited(tmp_path):
    path = add(tmp_path, "sub-1_task-p3_run-1")
    (tmp_path / "stimuli").mkdir()
    (picture := tmp_path / "stimuli/cat.png").touch()
    (tmp_path / "task-p3_channels.tsv").write_text(
        "name\ttype\tstatus\nFz\tEOG\tgood\nCz\tEEG\tbad\nPz\tEEG\tgood\nStatus\tTRIG\tgood\n"
    )
    path.with_name("sub-1_task-p3_run-2_events.tsv").write_text("onset\n3\n")
    path.with_name("sub-1_task-p3_run-1_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\tstim_file\n0.4\t0\tstimulus\t11\tcat.png\n"
        "1.2\tn/a\tstimulus\t12\tn/a\n2\t0.2\tBAD_move\tn/a\tn/a\nn/a\t0\tresponse\t1\tn/a\n"
    )
    recording = read_recording(path)
    assert (recording.channels, breaks(recording)) == (("Pz",), [(500, 550)])
    assert marks(recording) == [(100, "stimulus/11"), (300, "stimulus/12"), (500, "BAD_move")]
    assert [event.picture for event in recording.events] == [str(picture), "", ""]
    assert resolve_markers(["11"], recording.marker_counts(), "") == {"stimulus/11"}
    assert len(resolve_markers(["stimulus"], recording.marker_counts(), "")) == 2
    assert marks(read_recording(path, ReadOptions(marker_column="value")))[0] == (100, "11")
    assert marks(read_recording(path, ReadOptions(marker_column="Status"))) == [(50, "9")]


@pytest.mark.parametrize("format", ["BrainVision", "EDF", "EEGLAB"])
def test_a_data_set_that_mne_bids_wrote(tmp_path, format):
    import mne_bids

    events = [(100, "target"), (300, "standard")]
    raw = raw_of(eeg(), events=events)
    place = mne_bids.BIDSPath(subject="01", task="p3", root=tmp_path, datatype="eeg")
    mne_bids.write_raw_bids(raw, place, format=format, allow_preload=True, verbose="error")
    recording = read_recording(tmp_path)
    assert (recording.channels, marks(recording)) == (NAMES, events)
