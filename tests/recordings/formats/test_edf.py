import tracemalloc

import numpy as np
import pytest

from tests.recordings.makers import (
    breaks,
    digital,
    eeg,
    marks,
    notice_text,
    pulses,
    whole,
    write_edf,
)
from warstation.common.errors import InputError
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import ReadOptions

SIGNAL = eeg()
CODES = {100: 1, 300: 2, 700: 1}
EXPECTED = [(100, "1"), (300, "2"), (700, "1")]


def with_status(tmp_path, status):
    return read_recording(write_edf(tmp_path / "a.bdf", digital(SIGNAL) | {"Status": status}, 4))


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_any_stretch_has_the_stored_values(tmp_path, suffix):
    recording = read_recording(write_edf(tmp_path / f"é [1]{suffix}", digital(SIGNAL), 4))
    for start, stop in [(0, 1000), (249, 251), (3, 3), (999, 1000), (130, 777)]:
        np.testing.assert_array_equal(recording.read(start, stop), SIGNAL[:, start:stop])


@pytest.mark.parametrize(
    "status",
    [
        pulses(1000, CODES, 5) | pulses(1000, {200: 0x110000, 500: 0x900000}, 150, 0x100000),
        pulses(1000, CODES, 5) | 0xFF00,
        pulses(1000, CODES, 5) ^ 0xFFFF,
        pulses(1000, CODES, 5, idle=255),
    ],
    ids=["device flags", "upper byte high", "port high, pulled low", "port high, written over"],
)
def test_status_counts_departures_from_idle(tmp_path, status):
    assert marks(with_status(tmp_path, status)) == EXPECTED


def test_a_button_held_over_a_stimulus_changes_no_code(tmp_path):
    buttons = pulses(1000, {200: 256}, 150) | pulses(1000, {702: 512}, 50)
    recording = with_status(tmp_path, pulses(1000, CODES, 5) | buttons)
    assert marks(recording) == sorted([*EXPECTED, (200, "256"), (702, "512")])
    wide = {100: 256, 300: 258, 700: 513}
    assert [int(code) for _, code in marks(with_status(tmp_path, pulses(1000, wide, 5)))] == [
        *wide.values()
    ]


@pytest.mark.parametrize("status", [eeg(1)[0] * 40, 100 + 50 * np.sin(np.arange(1000) / 60)])
def test_an_analogue_trigger_channel_is_ignored(tmp_path, status):
    recording = with_status(tmp_path, status)
    assert not recording.events
    assert "analogue" in notice_text(recording)


def test_latin_1_annotations_and_a_date_for_a_version(tmp_path):
    notes = [(1.0, "Zielreiz ä".encode("latin-1"))]
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4, notes=notes, version=b"01.02.19")
    recording = read_recording(path)
    assert marks(recording) == [(250, "Zielreiz ä")]
    assert "Latin-1" in notice_text(recording) and "01.02.19" in notice_text(recording)


@pytest.mark.parametrize(("records", "word"), [(-1, "no length"), (99_999_999, "truncated")])
def test_a_crashed_recorder_s_file_gives_what_is_there(tmp_path, records, word):
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4, records=records)
    path.write_bytes(path.read_bytes()[:-100])
    recording = read_recording(path)
    np.testing.assert_array_equal(whole(recording), SIGNAL[:, :750])
    assert word in notice_text(recording)


@pytest.mark.parametrize(
    ("unit", "encoding"), [("uV", "ascii"), ("µV", "latin-1"), ("µV", "utf-8"), ("μV", "utf-8")]
)
def test_spellings_of_microvolts(tmp_path, unit, encoding):
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4, unit, encoding=encoding)
    recording = read_recording(path)
    np.testing.assert_array_equal(whole(recording), SIGNAL)
    assert not recording.notices


@pytest.mark.parametrize(("unit", "gain"), [("V", 0.5), ("mV", 0.5), ("uV", 5e-7), ("", 5e-7)])
def test_a_wrong_unit_is_judged_by_amplitude_and_can_be_overridden(tmp_path, unit, gain):
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4, unit, gain)
    recording = read_recording(path)
    np.testing.assert_allclose(whole(recording), SIGNAL, atol=1e-6)
    assert "by their size" in notice_text(recording)
    forced = read_recording(path, ReadOptions(unit="nV"))
    np.testing.assert_allclose(whole(forced), SIGNAL * 2 * gain / 1000, atol=1e-15)


def test_channel_names_become_standard_and_the_mapping_is_shown(tmp_path):
    names = ["EEG Fp1-REF", "fp2-le", "Fc5.", "FZ", "T3", "T4", "T5", "T6", "EOG left", "ECG"]
    recording = read_recording(write_edf(tmp_path / "a.edf", digital(eeg(10), names), 4))
    assert recording.channels == ("Fp1", "Fp2", "FC5", "Fz", "T7", "T8", "P7", "P8")
    assert "T3 → T7" in notice_text(recording) and "not EEG: EOG left, ECG" in notice_text(
        recording
    )


def test_a_pause_keeps_annotations_on_their_samples(tmp_path):
    notes = [(1.5, b"a"), (5.0, b"during the pause"), (10.5, b"b")]
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4, notes=notes, starts=[0, 1, 10, 11])
    recording = read_recording(path)
    assert (marks(recording), breaks(recording)) == ([(375, "a"), (625, "b")], [(500, 500)])


def test_biosemi_64(tmp_path):
    names = [f"{b}{n}" for b in "AB" for n in range(1, 33)] + [f"EXG{n}" for n in range(1, 9)]
    signals = digital(eeg(72), names) | {"Status": pulses(1000, CODES, 5)}
    recording = read_recording(write_edf(tmp_path / "a.bdf", signals, 4))
    assert (len(recording.channels), recording.headset) == (64, "BioSemi")
    assert (recording.channels[0], recording.channels[47]) == ("Fp1", "Cz")


def test_emotiv_epoc(tmp_path):
    names = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905
    extra = ["COUNTER", "TIME_STAMP_s", "RAW_CQ", "CQ_AF3", "EQ_O1", "GYROX", "BATTERY", "SYNC"]
    signals = digital(eeg(22, 512) + 4200, names + extra)
    signals |= {"MARKER": pulses(512, {100: 7}), "INTERPOLATED": pulses(512, {300: 1}, 4)}
    recording = read_recording(write_edf(tmp_path / "a.edf", signals, 4))
    assert (list(recording.channels), recording.headset) == (names, "Emotiv EPOC")
    assert (marks(recording), breaks(recording)) == ([(100, "7")], [(300, 304)])


def test_abm_x10_keeps_the_eeg_s_own_rate(tmp_path):
    names, signal = ["POz", "Fz", "Cz", "C3", "C4", "F3", "F4", "P3", "P4"], eeg(9, 1024)
    signals = {"ECG": eeg(1, 4096)[0]} | digital(signal, names)
    signals |= {"ESUTimeStamp": np.arange(64), "X": np.zeros(128)}
    recording = read_recording(write_edf(tmp_path / "a.edf", signals, 4))
    assert (recording.sfreq, recording.headset) == (256, "ABM X10")
    np.testing.assert_array_equal(whole(recording), signal)


def test_opening_does_not_load_the_signal(tmp_path):
    names = [f"E{n}" for n in range(32)]
    path = write_edf(tmp_path / "a.bdf", digital(eeg(32, 120 * 512), names), 120)
    read_recording(path)
    tracemalloc.start()
    read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 4


def test_a_file_that_shrinks_after_opening(tmp_path):
    path = write_edf(tmp_path / "a.edf", digital(SIGNAL), 4)
    recording = read_recording(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="changed since"):
        whole(recording)
