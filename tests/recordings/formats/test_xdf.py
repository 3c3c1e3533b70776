import numpy as np
import pytest

from tests.recordings.makers import (
    NAMES,
    breaks,
    eeg,
    marks,
    notice_text,
    whole,
    write_xdf,
    xdf_stream,
)
from warstation.common.errors import Cancelled, InputError
from warstation.recordings.reader import read_recording
from warstation.recordings.recording import NeedsStream, ReadOptions

SIGNAL = eeg(3, 3000)
STAMPS = 500 + np.arange(3000) / 250


def signal(stamps=STAMPS, name="amp", values=SIGNAL):
    return xdf_stream(name, "EEG", 250, stamps, values, NAMES)


def markers(times, name="cues", sfreq=0):
    return xdf_stream(name, "Markers", sfreq, times, [f"m{i}" for i in range(len(times))])


def samples(recording):
    return [event.sample for event in recording.events]


def test_a_dropout_is_a_break_and_later_markers_keep_their_samples(tmp_path):
    stamps = STAMPS + 0.3 * (np.arange(3000) >= 1000)
    cues = markers([stamps[200] + 0.001, stamps[1000] - 0.05, stamps[2500] - 0.001])
    recording = read_recording(write_xdf(tmp_path / "a.xdf", signal(stamps), cues))
    assert (recording.sfreq, samples(recording)) == (250, [200, 1000, 2500])
    assert breaks(recording) == [(1000, 1000), (1000, 1001)]
    np.testing.assert_array_equal(whole(recording), SIGNAL)


@pytest.mark.parametrize("names", [("nontarget", "target"), ("flash",)])
def test_one_hot_annotations_go_by_their_descriptions(tmp_path, names):
    which, at = np.array([0, 1, 1, 0]) % len(names), [100, 400, 700, 900]
    values = np.eye(len(names))[:, which] * [-1, -1, 0.25, 2]
    cues = xdf_stream("player", "annotations", 0, STAMPS[at], values, names)
    recording = read_recording(write_xdf(tmp_path / "a.xdf", signal(), cues))
    assert marks(recording) == [(sample, names[i]) for sample, i in zip(at, which, strict=True)]


def test_markers_in_one_dropout_stay_apart_and_in_order(tmp_path):
    stamps = STAMPS + 5 * (np.arange(3000) >= 1000)
    cues = markers(stamps[999] + np.array([0.5, 1.5, 3.5, 4, 4.5]))
    recording = read_recording(write_xdf(tmp_path / "a.xdf", signal(stamps), cues))
    assert marks(recording) == [(998 + i, f"m{i}") for i in range(5)]
    assert {(at, at + 1) for at in samples(recording)} < set(breaks(recording))


def test_a_real_rate_unlike_the_nominal_one(tmp_path):
    stamps = 500 + np.arange(3000) / 240
    path = write_xdf(tmp_path / "a.xdf", signal(stamps), markers(stamps[[10, 2900]]))
    recording = read_recording(path)
    assert (recording.sfreq, samples(recording)) == (240, [10, 2900])
    assert "declares 250 Hz" in notice_text(recording) and not recording.gaps


def test_markers_that_declare_a_rate_are_not_dejittered(tmp_path):
    at = [100, 130, 700, 760, 2000]
    path = write_xdf(tmp_path / "a.xdf", signal(), markers(STAMPS[at], sfreq=2))
    assert samples(read_recording(path)) == at
    codes = xdf_stream("cues", "Markers", 250, STAMPS[at], np.array([[1, 1, 2, 1, 1]]))
    recording = read_recording(write_xdf(path, signal(), codes))
    assert marks(recording) == list(zip(at, "11211", strict=True))


def test_jittery_stamps_are_evened_out_and_are_no_loss(tmp_path):
    stamps = STAMPS + np.repeat(np.random.default_rng(0).normal(0, 0.01, 300), 10)
    at = np.arange(100, 2900, 97)
    recording = read_recording(write_xdf(tmp_path / "a.xdf", signal(stamps), markers(STAMPS[at])))
    assert (recording.sfreq, recording.gaps) == (250, ())
    assert np.abs(samples(recording) - at).max() <= 1


def test_the_operator_picks_among_streams(tmp_path):
    streams = [signal(), signal(values=-SIGNAL), markers([501], "a"), markers([502], "b")]
    path = write_xdf(tmp_path / "a.xdf", *streams)
    with pytest.raises(NeedsStream, match="--eeg-stream") as asked:
        read_recording(path)
    assert list(asked.value.choices) == ["amp #1", "amp #2"]
    with pytest.raises(NeedsStream, match="--marker-stream") as asked:
        read_recording(path, ReadOptions(eeg_stream="amp #2"))
    assert asked.value.choices == {"a": "1 marker", "b": "1 marker"}
    recording = read_recording(path, ReadOptions(eeg_stream="amp #2", marker_stream="B"))
    assert samples(recording) == [500]
    np.testing.assert_array_equal(whole(recording), -SIGNAL)
    with pytest.raises(InputError, match=r"no signal stream 'x'.*amp #1"):
        read_recording(path, ReadOptions(eeg_stream="x"))


def test_clocks_that_do_not_overlap(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", signal(), markers([1.7e9, 1.7e9 + 1]))
    with pytest.raises(InputError, match="clocks that do not overlap") as refused:
        read_recording(path)
    assert "--marker-stream none" in str(refused.value)
    assert "--" not in refused.value.sentences()
    assert not read_recording(path, ReadOptions(marker_stream="none")).events


def test_a_marker_before_the_signal_does_not_land_on_its_first_sample(tmp_path):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", signal(), markers([499, 501])))
    assert marks(recording) == [(250, "m1")]
    assert "1 marker outside" in notice_text(recording)


def test_truncated(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", signal(), markers([501]))
    path.write_bytes(path.read_bytes()[:-50])
    recording = read_recording(path)
    np.testing.assert_array_equal(whole(recording), SIGNAL[:, :2900])
    assert "truncated" in notice_text(recording)


def test_cancelling_is_not_taken_for_damage(tmp_path):
    def cancel(fraction, text):
        raise Cancelled

    with pytest.raises(Cancelled):
        read_recording(write_xdf(tmp_path / "a.xdf", signal()), progress=cancel)
