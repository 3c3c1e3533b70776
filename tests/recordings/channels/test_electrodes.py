import pytest

from tests.recordings.makers import digital, eeg, marks, notice_text, pulses, write_edf
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import ReadOptions


def written(tmp_path, names):
    return write_edf(tmp_path / "a.edf", digital(eeg(len(names)), names), 4)


def test_what_is_not_eeg_under_its_usual_spellings(tmp_path):
    others = (
        "EOGleft, lEOG, VEOGupper, HEOL, LOC-A2, IO1, Left Eye, EMGchin, Chin1, ECGLA, EKG-REF, "
        "Heartbeat, POL DC02, DC1, Ergo-Left, Erg1, X1, EEG X2-Ref, CM, EXG3"
    )
    path = written(tmp_path, ["Fz", "Iz", "Ch7", *others.split(", ")])
    assert read_recording(path).channels == ("Fz", "Iz", "Ch7")


def test_other_types_beside_channels_typed_as_eeg(tmp_path):
    names = ["EEG Fz-Ref", "EEG Cz-Ref", "EEG 33-Ref", "EEG Oz-Ref", "POL Pz", "POL $A1", "POL E"]
    assert read_recording(written(tmp_path, names)).channels == (
        ("Fz", "Cz", "EEG 33-Ref", "Oz", "Pz")
    )


def test_spare_inputs_are_read_where_there_is_nothing_else(tmp_path):
    assert read_recording(written(tmp_path, ["X1", "X2"])).channels == ("X1", "X2")


@pytest.mark.parametrize("name", ["DIG DTRIG", "EEG Trigger", "Trig_in", "TTL 1", "Event Marker"])
def test_a_trigger_channel_under_its_usual_spellings(tmp_path, name):
    signals = digital(eeg()) | {name: pulses(1000, {121: 200, 170: 200})}
    recording = read_recording(write_edf(tmp_path / "a.edf", signals, 4))
    assert (len(recording.channels), marks(recording)) == (3, [(121, "100"), (170, "100")])


def test_a_common_reference_is_no_part_of_the_names(tmp_path):
    path = written(tmp_path, ["EEG P3-Pz", "EEG T3-Pz", "EEG CM-Pz", "EEG X1-Pz", "EOG Fp1-Fp2"])
    recording = read_recording(path)
    assert recording.channels == ("P3", "T7") and "against Pz" in notice_text(recording)
    assert read_recording(path, ReadOptions(signal_columns=("EEG P3-Pz",))).channels == ("P3",)


@pytest.mark.parametrize("names", [("Fp1-F7", "F7-T3", "Fp2-F7"), ("Fpz-Cz",)])
def test_bipolar_pairs_stay_as_they_are(tmp_path, names):
    assert read_recording(written(tmp_path, names)).channels == names


def test_a_recorder_s_time_notes_are_no_stimuli(tmp_path):
    notes = [(1, b"+1.000000"), (2, b"Segment: REC START"), (3, b"1.5")]
    recording = read_recording(write_edf(tmp_path / "a.edf", digital(eeg()), 4, notes=notes))
    assert [event.marker for event in recording.events if event.is_stimulus] == ["1.5"]
