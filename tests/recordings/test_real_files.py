import csv
import json
import re
import sys

import mne
import numpy as np
import pytest

from tests.recordings.makers import notice_text, whole
from warstation.cli import main
from warstation.recordings.reader import companions, read_recording


@pytest.mark.parametrize(
    ("name", "sfreq", "channels", "markers"),
    [
        ("eeglab_data.set", 128, 30, {"square": 80, "rt": 74}),
        ("biosemi.bdf", 256, 16, {"1": 40}),
        ("test.vhdr", 1000, 26, {"Stimulus/S255": 5, "Stimulus/S253": 2}),
        ("status-channel.bdf", 500, 3, {"1": 7, "2": 1, "4": 1}),
        ("gusbamp-p300.xdf", 256, 16, {"Trial Started": 1}),
        ("clock_resets.xdf", pytest.approx(92.9, abs=0.1), 8, {"XXX": 33}),
        ("openbci-v6.txt", 250, 8, {}),
        ("bids", 5000, 63, {"show_stimulus": 1}),
        ("ant.cnt", 1000, 63, {"impedance": 2}),  # The cap's 64th channel is EOG.
        ("curry.cdt", 500, 3, {"1": 7, "2": 1, "4": 1}),
        ("bci2000.dat", 160, 64, {"2": 1}),
        ("enobio.easy", 500, 8, {}),
        ("../troubles/footer.cnt", 1000, 1, {"5": 8}),
        ("../troubles/auxiliary.edf", 200, 27, {"onset": 1}),
        ("../troubles/trigger-name.edf", 128, 19, {"100": 12}),
        ("../troubles/microseconds.csv", 256, 16, {}),
        ("../troubles/no-events.gdf", 512, 8, {}),
        ("../troubles/openvibe-breaks.csv", 128, 16, {}),
        ("../troubles/rate-in-preamble.csv", 250, 8, {}),
        ("../troubles/tiny.mff", 250, 257, {}),
    ],
)
def test_inspect_gives_the_right_reading(data, capsys, name, sfreq, channels, markers):
    assert main(["inspect", str(data / "formats" / name), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["sampling_rate"], len(facts["channels"])) == (sfreq, channels)
    assert markers.items() <= facts["markers"].items()
    assert bool(markers) == bool(facts["markers"])


@pytest.mark.parametrize(
    ("name", "words"),
    [("mind-monitor.csv", "too slow.*Recording Interval"), ("empty_streams.xdf", "no EEG stream")],
)
def test_unusable_files_say_why(data, capsys, name, words):
    assert main(["inspect", str(data / "formats" / name)]) == 2
    assert re.search(words, capsys.readouterr().err)


def test_a_maker_s_own_notes_are_no_stimuli(data):
    curry, ant = (read_recording(data / "formats" / name) for name in ("curry.cdt", "ant.cnt"))
    same = read_recording(data / "formats/status-channel.bdf")
    assert tuple(event for event in curry.events if event.is_stimulus) == same.events
    np.testing.assert_allclose(whole(curry), whole(same), atol=0.1)
    assert ant.n_samples == 4025 and not any(event.is_stimulus for event in ant.events)
    assert [path.name for path in companions(data / "formats/curry.cdt.cef")] == [
        "curry.cdt",
        "curry.cdt.dpa",
        "curry.cdt.cef",
    ]


@pytest.mark.parametrize(("at", "length"), [(96, 8), (9000, 300_000)])
def test_a_damaged_ant_file_is_refused_and_crashes_nothing(data, tmp_path, capsys, at, length):
    content = (data / "formats/ant.cnt").read_bytes()
    (path := tmp_path / "a.cnt").write_bytes(
        content[:at] + b"\xff" * length + content[at + length :]
    )
    code = main(["inspect", str(path)])
    if sys.platform == "win32" and at > 96:  # That build of the library says nothing of samples.
        assert "Channel Oz is flat" in capsys.readouterr().out
    else:
        assert code == 2


def test_the_marker_stream_is_told_from_the_pings(data):
    recording = read_recording(data / "formats/gusbamp-p300.xdf")
    assert len(recording.events) == 40
    assert "not read: PythonResponse" in notice_text(recording)


@pytest.mark.parametrize(
    "name",
    [
        "formats/eeglab_data.set",
        "formats/status-channel.bdf",
        "formats/test.vhdr",
        "speller/s1.edf",
    ],
)
def test_values_and_onsets_agree_with_mne(data, name):
    recording = read_recording(data / name)
    raw = mne.io.read_raw(data / name, verbose="error")
    rows = [[n.lower() for n in raw.ch_names].index(n.lower()) for n in recording.channels]
    np.testing.assert_allclose(whole(recording), raw.get_data(rows) * 1e6, atol=1e-3, rtol=1e-6)
    if not name.endswith(".bdf"):
        notes = [n for n in raw.annotations if not n["description"].startswith("New Segment")]
        onsets = np.array([note["onset"] for note in notes]) * recording.sfreq
        assert np.abs([event.sample for event in recording.events] - onsets).max() <= 0.501


def test_every_study_file_has_its_markers(data):
    from warstation.recordings.events.markers import resolve_markers

    with (data / "studies.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 30
    for row in rows:
        recording = read_recording(data / row["file"])
        expected = {
            "speller": (250, 8),
            "numbers": (1000, 3),
            "muse": (256, 4),
            "panel": (256, 8),
            "errors": (100, 56),
            "faces": (256, 4),
        }[row["study"]]
        assert (recording.sfreq, len(recording.channels)) == expected
        assert resolve_markers(row["target"].split(","), recording.marker_counts(), "")
        assert "unit" not in notice_text(recording) and "lost" not in notice_text(recording)


def test_companions_of_a_bids_recording(data):
    endings = [path.name.split("rest_")[1] for path in companions(data / "formats/bids")]
    assert endings == ["eeg.vhdr", "events.tsv", "channels.tsv", "eeg.eeg", "eeg.vmrk"]
