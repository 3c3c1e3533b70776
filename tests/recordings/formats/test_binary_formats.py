from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from tests.recordings import makers
from tests.recordings.makers import NAMES, breaks, eeg, marks, notice_text, pulses, raw_of, whole
from warstation.common.errors import InputError
from warstation.recordings.reader import companions, read_recording

SIGNAL = eeg()
EVENTS = [(100, "1"), (300, "2")]
STIMULI = [(100, "Stimulus/S  1"), (300, "Stimulus/S  2")]


def holds(recording, signal=SIGNAL):
    np.testing.assert_allclose(whole(recording), signal, atol=1e-3)


def saved(raw, path):
    raw.save(path, verbose="error")
    return path


def cut(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])
    return path


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 1, tzinfo=UTC)])
@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_fif_onsets_count_from_the_first_stored_sample(tmp_path, date, name):
    raw = raw_of(SIGNAL, first_samp=12345).set_meas_date(date)
    raw.set_annotations(mne.Annotations([0.4, 1.2], 0, ["1", "2"]))
    recording = read_recording(saved(raw, tmp_path / name))
    assert marks(recording) == EVENTS
    holds(recording)


def test_fif_resampled_after_its_events_were_read(tmp_path):
    raw = raw_of(SIGNAL, events=EVENTS, first_samp=500).resample(125, verbose="error")
    recording = read_recording(saved(raw, tmp_path / "a_raw.fif"))
    assert (recording.sfreq, marks(recording)) == (125, [(50, "1"), (150, "2")])


def test_fif_stim_channel_types_and_bad_channels(tmp_path):
    signal = np.vstack([SIGNAL, SIGNAL[:1], pulses(1000, {100: 1, 300: 2}, 4) * 1e6])
    raw = raw_of(signal, names=[*NAMES, "Fp1", "STI 014"], types=["eeg"] * 3 + ["eog", "stim"])
    raw.info["bads"] = ["Cz"]
    recording = read_recording(saved(raw, tmp_path / "a_raw.fif"))
    assert (recording.channels, marks(recording)) == (("Fz", "Pz"), EVENTS)
    assert "marked bad: Cz" in notice_text(recording)
    holds(recording, SIGNAL[[0, 2]])


def test_truncated_fif(tmp_path):
    recording = read_recording(cut(saved(raw_of(SIGNAL), tmp_path / "a_raw.fif"), 1000))
    holds(recording, SIGNAL[:, :750])
    assert "truncated" in notice_text(recording)


def test_fif_epochs_lie_end_to_end(tmp_path):
    trials = SIGNAL.reshape(3, 4, 250).swapaxes(0, 1) * 1e-6
    events = np.array([[1000 * i, 0, code] for i, code in enumerate([1, 2, 2, 1], 1)])
    info = mne.create_info(list(NAMES), 250, "eeg")
    epochs = mne.EpochsArray(trials, info, events, -0.1, {"a": 1, "b": 2}, verbose="error")
    recording = read_recording(saved(epochs, tmp_path / "any name.fif"))
    assert marks(recording) == [(25, "a"), (275, "b"), (525, "b"), (775, "a")]
    assert breaks(recording) == [(250, 250), (500, 500), (750, 750)]
    holds(recording)


@pytest.mark.parametrize("apart", [False, True])
def test_eeglab_latencies_are_1_based_and_fractional(tmp_path, apart):
    events = [(101.4, 1.0), (300.6, "2"), (500.5, "boundary"), (np.empty(0), "lost")]
    path = makers.write_eeglab(tmp_path / "a.set", SIGNAL, events=events, apart=apart)
    recording = read_recording(path)
    assert (marks(recording), breaks(recording)) == ([*EVENTS, (500, "boundary")], [(500, 500)])
    assert [event.is_stimulus for event in recording.events] == [True, True, False]
    assert "1 event with no latency" in notice_text(recording)
    holds(recording)


@pytest.mark.parametrize("apart", [False, True])
def test_eeglab_epochs_take_the_event_at_time_0(tmp_path, apart):
    events = [(5, "cue"), (51, "a"), (200, "rt"), (551, "b")]
    trials = SIGNAL.reshape(3, 2, 500).swapaxes(1, 2)
    path = makers.write_eeglab(tmp_path / "a.set", trials, events=events, apart=apart, xmin=-0.2)
    recording = read_recording(path)
    assert (marks(recording), breaks(recording)) == ([(50, "a"), (550, "b")], [(500, 500)])
    holds(recording)


def test_eeglab_with_one_channel_and_one_event(tmp_path):
    path = makers.write_eeglab(tmp_path / "a.set", SIGNAL[:1], names=["Cz"], events=[(101, "x")])
    recording = read_recording(path)
    assert (recording.channels, marks(recording)) == (("Cz",), [(100, "x")])


def test_eeglab_renamed_truncated_or_without_its_data(tmp_path):
    path = makers.write_eeglab(tmp_path / "a.set", SIGNAL, apart=True).rename(tmp_path / "b.set")
    assert companions(path) == [path, tmp_path / "a.fdt"]
    data = cut((tmp_path / "a.fdt").rename(tmp_path / "b.fdt"), 1199)
    recording = read_recording(data)
    holds(recording, SIGNAL[:, :900])
    assert "truncated" in notice_text(recording) and "b.fdt was read instead" in notice_text(
        recording
    )
    data.unlink()
    with pytest.raises(InputError, match=r"a\.fdt, is missing"):
        read_recording(path)


def test_brainvision_renamed_and_without_a_first_line(tmp_path):
    makers.write_brainvision(tmp_path / "old.vhdr", SIGNAL, events=EVENTS)
    files = [
        (tmp_path / f"old{e}").rename(tmp_path / f"é [2]{e}") for e in (".vhdr", ".eeg", ".vmrk")
    ]
    makers.write_brainvision(tmp_path / "old.vhdr", eeg(seed=1))
    files[2].write_bytes(files[2].read_bytes().split(b"\n", 1)[1])
    recording = read_recording(files[0])
    holds(recording)
    assert marks(recording) == STIMULI
    assert "names old.eeg" in notice_text(recording) and "first line" in notice_text(recording)
    assert companions(files[0]) == companions(files[1]) == files


def test_brainvision_truncated_or_incomplete(tmp_path):
    path = makers.write_brainvision(tmp_path / "a.vhdr", SIGNAL, events=EVENTS)
    cut(path.with_suffix(".eeg"), 12 * 800 - 1)
    recording = read_recording(path)
    assert (recording.n_samples, marks(recording)) == (200, STIMULI[:1])
    assert "truncated" in notice_text(recording) and "1 marker outside" in notice_text(recording)
    path.with_suffix(".vmrk").unlink()
    assert "marker file (.vmrk) is missing" in notice_text(read_recording(path))
    path.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"a\.eeg, is missing"):
        read_recording(path)


def test_gdf(tmp_path):
    recording = read_recording(makers.write_gdf(tmp_path / "a.gdf", SIGNAL, events=EVENTS))
    assert (recording.channels, marks(recording)) == (NAMES, EVENTS)
    holds(recording)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("stated", [None, 0, 777])
def test_cnt_of_either_sample_size_whatever_its_header_counts(tmp_path, width, stated):
    path = makers.write_cnt(tmp_path / "a.cnt", SIGNAL, events=EVENTS, width=width, stated=stated)
    recording = read_recording(path)
    assert (recording.channels, marks(recording)) == (NAMES, EVENTS)
    holds(recording)


def test_egi_simple_binary(tmp_path):
    events = [(100, "stim"), (300, "targ"), (500, "stim")]
    recording = read_recording(makers.write_egi(tmp_path / "a.raw", SIGNAL, events=events))
    assert (recording.channels, marks(recording)) == (("E1", "E2", "E3"), events)
    holds(recording)


def test_egi_mff_folder(tmp_path):
    mffpy = pytest.importorskip("mffpy")
    from mffpy.bin_writer import BinWriter

    path, signal, start = tmp_path / "a.mff", eeg(33), datetime(2020, 1, 1, tzinfo=UTC)
    writer, block = mffpy.Writer(str(path)), BinWriter(250)
    block.add_block(signal.astype(np.float32))
    writer.addxml("fileInfo", recordTime=start)
    event = {"beginTime": start.replace(second=2), "duration": 1000, "code": "stim"}
    writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="STIM", events=[event])
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(block)
    writer.write()
    recording = read_recording(path / "signal1.bin")
    assert (recording.path, marks(recording)) == (path, [(500, "stim")])
    holds(recording, signal)
    assert path / "signal1.bin" in companions(path)


@pytest.mark.parametrize("suffix", [".gdf", ".cnt", ".raw"])
def test_formats_that_cannot_be_read_in_part_say_truncated(tmp_path, suffix):
    write = {".gdf": makers.write_gdf, ".cnt": makers.write_cnt, ".raw": makers.write_egi}[suffix]
    with pytest.raises(InputError, match="truncated"):
        read_recording(cut(write(tmp_path / f"a{suffix}", SIGNAL), 2000))
