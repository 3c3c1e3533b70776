from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epochs.made import noise, recording, sine, trace
from warstation.common.errors import Cancelled, InputError
from warstation.epochs import repair
from warstation.epochs.trace import make_trace

FAST_RATES = st.sampled_from([400, 500, 512, 1000, 2048, 5000])


@given(st.sampled_from([50, 128, 256, 399]), st.integers(2, 2000))
def test_a_slow_recording_is_kept_as_it_is(sfreq, samples):
    signal = noise(samples / sfreq, sfreq)
    np.testing.assert_array_equal(trace(signal, sfreq).signal, signal.astype(np.float32))


@given(FAST_RATES, st.integers(1, 60_000), st.integers(2000, 20_000))
def test_decimation_does_not_depend_on_the_block_size(sfreq, block, samples):
    signal = noise(samples / sfreq, sfreq) + 500
    with patch("warstation.epochs.trace._BLOCK_VALUES", block):
        in_blocks = trace(signal, sfreq)
    np.testing.assert_allclose(in_blocks.signal, trace(signal, sfreq).signal, atol=1e-4)


@given(FAST_RATES, st.floats(1, 40))
def test_decimation_keeps_time_and_size(sfreq, hertz):
    slow = trace(sine(hertz, 2, sfreq), sfreq)
    assert 200 <= slow.sfreq < 400
    expected = np.sin(2 * np.pi * hertz * np.arange(slow.signal.shape[1]) / slow.sfreq)
    np.testing.assert_allclose(slow.signal[0, 5:-5], expected[5:-5], atol=0.01)


@given(FAST_RATES, st.floats(1, 30))
def test_decimation_folds_nothing_into_the_band(sfreq, alias):
    slow = trace(sine(sfreq / (sfreq // 200) - alias, 2, sfreq), sfreq)
    assert np.abs(slow.signal[0, 5:-5]).max() < 0.01


def test_reading_can_be_cancelled():
    def stop(fraction, text):
        raise Cancelled

    with pytest.raises(Cancelled):
        make_trace(recording(noise()), stop)


@pytest.mark.parametrize("value", [0.0, 812.5, np.nan])
def test_a_recording_with_no_live_channel_is_refused(value):
    with pytest.raises(InputError, match=r"simulated\.edf: it holds no usable EEG"):
        trace(np.full((4, 1000), value))


@given(st.lists(st.booleans()))
def test_spans_rebuild_their_mask(mask):
    rebuilt = np.zeros(len(mask), bool)
    found = repair.spans(np.array(mask, bool))
    for start, stop in found:
        rebuilt[start:stop] = True
    assert rebuilt.tolist() == mask
    assert np.all(np.diff(np.ravel(found)) > 0)


@given(st.lists(st.booleans(), min_size=1))
def test_bridging_restores_a_straight_line(inner):
    mask = np.array([False, *inner, False])
    line = 3.0 * np.arange(len(mask)) - 7
    row = np.where(mask, np.nan, line)
    repair.bridge(row, mask)
    np.testing.assert_allclose(row, line)


DAMAGE = st.tuples(
    st.integers(1, 3),
    st.floats(0, 1),
    st.integers(1, 2000),
    st.sampled_from([np.nan, np.inf, -np.inf, 0.0, 5e6, -1e30, 3e38, 1e300]),
)


@given(st.sampled_from([64, 256, 1000]), st.lists(DAMAGE, max_size=5))
def test_any_damage_leaves_a_finite_signal_and_the_original_alone(sfreq, damage):
    signal = noise(6, sfreq)
    for channel, where, length, value in damage:
        start = round(where * signal.shape[1])
        signal[channel, start : start + length] = value
    before = signal.copy()
    repaired = trace(signal, sfreq)
    assert np.isfinite(repaired.signal).all()
    assert "Fz" not in repaired.bad
    np.testing.assert_array_equal(signal, before)


def test_blinks_and_drift_are_not_spikes():
    signal = noise()
    time = np.arange(signal.shape[1]) / 256
    signal[0] += 200 * np.exp(-0.5 * ((time - 7) / 0.05) ** 2)
    signal[1] += 20_000 + 150 * time
    kept = trace(signal)
    assert kept.notices == ()
    np.testing.assert_array_equal(kept.signal, signal.astype(np.float32))


@pytest.mark.parametrize("filler", [np.nan, 3276.7])
def test_a_long_silence_does_not_make_the_rest_look_like_spikes(filler):
    signal = noise()
    signal[:, 1000:4500] = filler
    kept = trace(signal)
    assert (kept.bad, kept.spikes) == ({}, ())
    assert kept.gaps == ((1000 / 256, 4500 / 256, "no signal"),)
    np.testing.assert_array_equal(kept.signal[:, :1000], signal[:, :1000].astype(np.float32))
