from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from warstation.recordings.logs.alignment import Ambiguous, NoAlignment, align

SEEDS = st.integers(0, 10**6)
SAMPLE = 1 / 250


def recorded(rng, times, practice=0, lost=0.0, drift=0.0, jitter=0.002, strays=0):
    """The markers of the rows at `times`, and for each its row, or -1."""
    rows = np.arange(practice, len(times))
    rows = rows[rng.random(len(rows)) >= lost]
    onsets = (times[rows] - times[practice]) * (1 + drift) + rng.uniform(2, 50)
    onsets += rng.uniform(-jitter, jitter, len(rows))
    extra = rng.uniform(0, onsets[-1] + 5, strays)
    extra = extra[np.abs(extra[:, None] - onsets).min(axis=1) > 0.1]
    onsets, first = np.unique(np.round(np.r_[onsets, extra] / SAMPLE), return_index=True)
    return onsets * SAMPLE, np.r_[rows, np.full(len(extra), -1)][first]


@given(
    SEEDS,
    st.sampled_from([30, 200, 1500]),
    st.integers(0, 10),
    st.sampled_from([0, 0.1]),
    st.floats(-1e-3, 1e-3),
    st.sampled_from([0.001, 0.025]),
    st.sampled_from([0, 20]),
)
def test_offset_drift_practice_and_lost_triggers(
    seed, count, practice, lost, drift, jitter, strays
):
    rng = np.random.default_rng(seed)
    times = 500 + np.cumsum(rng.uniform(0.8, 1.6, count))
    onsets, truth = recorded(rng, times, practice, lost, drift, jitter, strays)
    found = align(times, onsets, SAMPLE)
    real = truth[found.markers] >= 0
    assert found.rows[real].tolist() == truth[truth >= 0].tolist() and (~real).sum() <= 2
    assert np.median(found.errors) < jitter + SAMPLE


@given(SEEDS, st.sampled_from([10, 300]), st.integers(0, 3), st.sampled_from([0, 0.05]))
def test_evenly_spaced_stimuli_are_refused(seed, count, practice, lost):
    rng, times = np.random.default_rng(seed), np.arange(count) * 0.5
    with pytest.raises(Ambiguous):
        align(times, recorded(rng, times, practice, lost)[0], SAMPLE)


@settings(max_examples=2 * settings.default.max_examples)
@given(
    SEEDS,
    st.sampled_from([(0.2,), (1, 2), (1, 1, 1, 1.5), (0.5, 0.517, 0.533)]),
    st.sampled_from([5, 12, 40, 1000]),
    st.sampled_from([0, 3, 12, 40]),
    st.sampled_from([0, 0.05]),
    st.sampled_from([0.002, 0.02]),
)
def test_nearly_regular_designs_are_right_or_refused(seed, steps, block, practice, lost, jitter):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.choice(steps, 160) + 4 * (np.arange(160) % block == 0))
    onsets, truth = recorded(rng, times, practice, lost, 1e-4, jitter)
    with suppress(NoAlignment):
        found = align(times, onsets, SAMPLE)
        assert found.rows.tolist() == truth[found.markers].tolist()


@given(SEEDS, st.sampled_from([6, 20, 300]), st.sampled_from([0, 0.5]))
def test_another_recording_s_log_is_refused(seed, count, grid):
    steps = np.random.default_rng(seed).uniform(0.8, 2.6, (2, count if not grid else 10 * count))
    times, onsets = np.cumsum(np.round(steps / grid) * grid if grid else steps, axis=1)
    with pytest.raises(NoAlignment):
        align(times, onsets, SAMPLE)


def test_a_cue_at_a_fixed_time_before_each_stimulus_is_a_rival():
    times = np.cumsum(np.random.default_rng(0).uniform(1, 2, 100))
    with_cues = np.sort(np.r_[times - 0.4, times[8:]])
    for pair in ((times, with_cues), (with_cues, times)):
        with pytest.raises(Ambiguous) as refused:
            align(*pair, SAMPLE)
        assert refused.value.apart == pytest.approx(0.4)


@given(SEEDS)
def test_codes_decide_what_the_intervals_leave_open(seed):
    rng, times = np.random.default_rng(seed), np.arange(200) * 0.5
    codes = rng.random(200) < 0.2
    onsets, truth = recorded(rng, times, practice=7, lost=0.03)
    assert align(times, onsets, SAMPLE, (codes, codes[truth])).rows.tolist() == truth.tolist()
    with pytest.raises(Ambiguous):
        align(times, onsets, SAMPLE, (codes, rng.permutation(codes)[truth]))
