from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epochs.made import EPOCH_PARAMS, NAMES, epochs, noise, trace
from warstation.common.errors import InputError
from warstation.epochs.cutting import cut, rereference
from warstation.epochs.filtering import filter_trace
from warstation.epochs.params import PAPER
from warstation.recordings.recording import Gap

ONSETS = np.arange(1.0, 19.0)


def change(found, clean):
    """How far each epoch moved, as a share of the clean epochs' size."""
    return np.sqrt(np.mean((found.data - clean.data) ** 2, axis=(1, 2))) / clean.data.std()


@given(st.sampled_from([50, 60, 99.5, 128, 250, 500, 2048]), st.floats(2, 3), st.booleans())
def test_a_response_keeps_its_latency_at_any_rate(sfreq, when, paper):
    onset = round(when * sfreq) / sfreq
    bump = 20 * np.exp(-0.5 * ((np.arange(round(6 * sfreq)) / sfreq - onset - 0.375) / 0.03) ** 2)
    signal = bump + noise(6, sfreq, 1) / 1000
    with pytest.MonkeyPatch.context() as patch:  # on so quiet a line, any response is a spike
        patch.setattr("warstation.epochs.repair._SPIKE_DEVIATIONS", 1e6)
        found = epochs(signal, [onset], sfreq, PAPER if paper else EPOCH_PARAMS)
    weights = np.maximum(found.data[0, 0], 0) ** 2
    assert np.average(found.times, weights=weights) == pytest.approx(0.375, abs=0.001)


def test_epochs_over_an_edge_keep_their_place():
    epoch_params = replace(EPOCH_PARAMS, window=(-0.25, 0.75))
    found = epochs(noise(), [0.1, 0.25, 10, 19.25, 19.5, 400], epoch_params=epoch_params)
    assert found.usable.tolist() == [False, True, True, True, False, False]
    assert "starts before" in found.notes[0]
    assert "past the end" in found.notes[4]
    assert not found.data[~found.usable].any()
    np.testing.assert_array_equal(
        found.data[2], epochs(noise(), [10], epoch_params=epoch_params).data[0]
    )


@given(st.sampled_from([64, 256, 1024]), st.integers(0, 5 * 64), st.integers(0, 80))
def test_exactly_the_epochs_that_meet_a_gap_are_excluded(sfreq, start, length):
    step, firsts = sfreq // 64, np.arange(5 * 64)
    gap = Gap(start * step, (start + length) * step, "lost packets")
    found = epochs(noise(6, sfreq, 1), firsts / 64, sfreq, gaps=(gap,))
    meets = (firsts + len(found.times) - 1 >= start) & (firsts < start + length)
    assert (~found.usable).tolist() == meets.tolist()
    assert all(found.notes[i] == "lost packets" for i in np.flatnonzero(meets))


def dropping_out(row):
    row[len(row) // 2 :] = 0
    return row


def saturated_with_a_hole(row):
    row[100] = np.nan
    return np.minimum(row, 0)


@pytest.mark.parametrize("sfreq", [256, 1000])
@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda row: 0 * row + 812.5, "flat"),
        (dropping_out, "flat"),
        (lambda row: np.clip(row, -3, 3), "saturated"),
        (saturated_with_a_hole, "saturated"),
        (lambda row: row * np.nan, "empty"),
        (lambda row: np.where(np.arange(len(row)) % 250, row, np.nan), "missing samples"),
        (lambda row: np.where(np.arange(len(row)) < len(row) / 3, np.nan, row), "missing samples"),
    ],
)
def test_a_dead_channel_is_named_and_left_out(spoil, why, sfreq):
    signal = noise(sfreq=sfreq)
    clean = epochs(signal, ONSETS, sfreq)
    signal[1] = spoil(signal[1])
    spoiled = trace(signal, sfreq)
    assert spoiled.notices == (f"Channel Cz is {why} and was left out.",)
    found = cut([spoiled], [ONSETS], EPOCH_PARAMS)
    assert found.channels == ("Fz", "Pz", "Oz")
    assert found.usable.all()
    np.testing.assert_array_equal(found.data, clean.data[:, [0, 2, 3]])


@pytest.mark.parametrize("sfreq", [64, 256, 2048])
def test_a_spike_of_volts_is_named_and_moves_no_other_epoch(sfreq):
    signal = noise(sfreq=sfreq)
    clean = epochs(signal, ONSETS, sfreq)
    signal[2, round(9.4 * sfreq)] = 5e6
    spoiled = trace(signal, sfreq)
    assert spoiled.notices == ("Spikes were clipped on Pz, the first at 9.4 s.",)
    found = cut([spoiled], [ONSETS], EPOCH_PARAMS)
    assert found.usable.all()
    assert np.flatnonzero(found.noisy).tolist() == [8]
    assert found.notes[8] == "noisy: a spike or jump on Pz"
    assert np.delete(change(found, clean), 8).max() < 0.05


@pytest.mark.parametrize("sfreq", [256, 1000])
@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_a_dropout_excludes_its_epochs_and_spares_their_neighbours(filler, sfreq):
    signal = noise(sfreq=sfreq) + 4200
    clean = epochs(signal, ONSETS, sfreq)
    signal[:, round(9.2 * sfreq) : round(10.6 * sfreq)] = filler
    found = epochs(signal, ONSETS, sfreq)
    assert {i: note for i, note in enumerate(found.notes) if note} == {
        8: "no signal",
        9: "no signal",
    }
    assert change(found, clean)[found.usable].max() < 0.3


@pytest.mark.parametrize("sfreq", [256, 2048])
def test_an_offset_that_jumps_at_a_break_spoils_nothing(sfreq):
    signal, at = noise(sfreq=sfreq), round(9.9 * sfreq)
    gaps = (Gap(at, at, "a break in the recording"),)
    clean = epochs(signal, ONSETS, sfreq, gaps=gaps)
    signal[:, at:] += 15_000
    found = epochs(signal, ONSETS, sfreq, gaps=gaps)
    assert not any(found.notes)
    assert change(found, clean).max() < 0.05


def test_a_large_swing_is_flagged_but_kept():
    signal = noise()
    signal[0, 5 * 256 + 50 : 5 * 256 + 90] += 150
    found = epochs(signal, ONSETS)
    assert found.usable.all()
    assert np.flatnonzero(found.noisy).tolist() == [4]
    assert found.notes[4].endswith("µV on Fz")


def test_a_calm_epoch_far_from_the_usual_level_is_flagged():
    clean = trace(noise())
    filtered = filter_trace(clean, EPOCH_PARAMS).copy()
    filtered[0, round(4.9 * clean.sfreq) : round(5.9 * clean.sfreq)] += 300
    found = cut([clean], [ONSETS], EPOCH_PARAMS, [filtered])
    assert np.ptp(found.data[4, 0]) < 100
    assert found.usable.all() and np.flatnonzero(found.noisy).tolist() == [4]


def test_runs_may_differ_in_rate_order_and_dead_channels():
    first, second = noise(), noise(sfreq=100, seed=1)
    second[0] = 0
    runs = [trace(first), trace(second[::-1], 100, channels=NAMES[::-1])]
    found = cut(runs, [np.array([2.0]), np.array([3.0])], EPOCH_PARAMS)
    assert found.channels == NAMES[1:]
    np.testing.assert_array_equal(found.data[0], epochs(first, [2]).data[0, 1:])
    np.testing.assert_array_equal(found.data[1], epochs(second, [3], 100).data[0])


def test_runs_with_no_channel_in_common_are_refused():
    runs = [trace(noise(channels=1)), trace(noise(channels=1), channels=("O1",))]
    with pytest.raises(InputError, match="no usable channel in common"):
        cut(runs, [ONSETS, ONSETS], EPOCH_PARAMS)


def test_no_events_give_no_epochs():
    assert epochs(noise(), []).data.shape == (0, 4, len(EPOCH_PARAMS.times))


@given(st.integers(2, 40))
def test_a_recording_shorter_than_an_epoch_excludes_it(samples):
    assert epochs(noise(samples / 256), [0]).usable.tolist() == [False]


def test_references():
    data = noise().reshape(5, 4, -1)
    assert rereference(data, NAMES, "none") is data
    np.testing.assert_allclose(rereference(data, NAMES, "average").sum(axis=1), 0, atol=1e-9)
    expected = data - data[:, [0, 3]].mean(axis=1, keepdims=True)
    np.testing.assert_allclose(rereference(data, NAMES, "FZ, EEG Oz-REF"), expected)
    np.testing.assert_array_equal(rereference(data[:, :1], NAMES[:1], "average"), data[:, :1])
    with pytest.raises(InputError, match="no usable channel named M1"):
        rereference(data, NAMES, "Cz,M1")
