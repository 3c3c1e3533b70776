import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from warstation.epochs.params import AUTO
from warstation.live.acquisition.signal_buffer import SignalBuffer
from warstation.live.calibration.running_accuracy import running_accuracy

SFREQ = 100.0


def fed(values, stamps, cuts=()):
    stored, gaps = [], []
    timeline = SignalBuffer(SFREQ, len(values), AUTO, lambda block, _: stored.append(block))
    for part in np.split(np.arange(len(stamps)), sorted(cuts)):
        gaps += [gap for gap in timeline.add(values[:, part], stamps[part]) if gap is not None]
    return timeline, np.concatenate(stored, axis=1), gaps


def noise(seed, size):
    return np.random.default_rng(seed).normal(size=(2, size)).astype(np.float32)


@given(
    st.lists(st.integers(0, 800)),
    st.dictionaries(st.integers(1, 799), st.floats(-3, 3), max_size=4),
    st.lists(st.integers(0, 799), max_size=5),
)
def test_chunks_make_no_difference_whatever_the_faults(cuts, jumps, holes):
    values, steps = noise(0, 800), 1 / SFREQ + 0.002 * noise(1, 800)[0].astype(float)
    values[0, holes] = np.nan
    steps[list(jumps)] += list(jumps.values())
    whole, split = fed(values, steps.cumsum()), fed(values, steps.cumsum(), cuts)
    np.testing.assert_array_equal(whole[1], split[1])
    np.testing.assert_array_equal(whole[0].latest(60), split[0].latest(60))
    assert whole[2] == split[2] and whole[0].stretches == split[0].stretches


def test_bursts_are_no_gaps_and_do_not_move_markers():
    true = np.arange(3000) / SFREQ
    stamps = true + np.repeat(np.random.default_rng(0).uniform(-0.04, 0.04, 300), 10)
    timeline, _, gaps = fed(noise(0, 3000), stamps)
    wanted = np.arange(300, 2900, 37)
    errors = np.array([timeline.place(true[at]) for at in wanted]) - wanted
    nearest = np.abs(stamps - true[wanted, None]).argmin(axis=1) - wanted
    assert not gaps and np.abs(errors).mean() < 0.5 * np.abs(nearest).mean()


def test_a_headset_whose_clock_runs_fast_does_not_drift():
    stamps = np.arange(30_000) / (SFREQ * 1.001)
    timeline, stored, gaps = fed(noise(0, 30_000), stamps, range(0, 30_000, 999))
    assert timeline.place(stamps[29_000]) == 29_000 and stored.shape[1] == 30_000 and not gaps
    assert timeline.place(stamps[-1] + 0.1) is None and timeline.place(-1.0) < 0
    assert timeline.epoch(100, [0]) == "its marker came too late"
    assert timeline.epoch(29_990, [0]) == "runs past the end of the recording"


def test_the_accuracy_interval_holds_the_truth_as_often_as_it_says():
    rng, hits = np.random.default_rng(0), 0
    for _ in range(200):
        labels = np.r_[1, rng.random(60) < 0.15].astype(int)
        right = rng.random(61) < np.where(labels, 0.7, 0.9)
        accuracy_estimate = running_accuracy(
            zip(labels, np.where(right, labels, 1 - labels), strict=True)
        )
        hits += accuracy_estimate.low <= 0.8 <= accuracy_estimate.high
    assert 170 <= hits <= 196
    assert running_accuracy([(0, 0), (0, 1)]) is None
