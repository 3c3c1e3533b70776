import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epochs import made
from warstation.common.errors import InputError
from warstation.epochs.artefacts import marked, merged, too_large
from warstation.epochs.cutting import cut

ONSETS = np.arange(1.0, 58)


def test_a_saturated_stretch_is_excluded_with_its_reason():
    signal = made.noise(60)
    signal[1, 40 * 256 :] += 30_000 * made.sine(0.7, 20, 256)[0]
    epochs = made.epochs(signal, ONSETS)
    assert epochs.usable[:35].all() and not epochs.usable[40:].any()
    assert epochs.rejected == set(np.flatnonzero(~epochs.usable))
    assert epochs.notes[45] == "saturated: Cz is out of range"


def test_a_swing_that_no_brain_makes_is_saturation():
    swings = np.full((9, 2), 60.0)
    swings[[3, 5], 1] = 900, 25_000
    assert too_large(swings, ["Fz", "Cz"], None) == {5: "saturated: 25000 µV on Cz"}


def test_a_wrong_unit_rejects_nothing():
    assert made.epochs(1000 * made.noise(60), ONSETS).usable.all()


@given(st.integers(0, 99), st.floats(1, 500))
def test_the_threshold_rejects_exactly_what_exceeds_it(seed, limit):
    swings = np.random.default_rng(seed).gamma(3, 20, (30, 3))
    assert set(too_large(swings, "abc", limit)) == set(np.flatnonzero(swings.max(axis=1) > limit))


def test_marks_exclude_epochs_of_one_run_and_a_channel_of_all():
    traces = [made.trace(made.noise(60, seed=seed)) for seed in (0, 1)]
    epochs = cut(marked(traces, [(1, 10.5, 12.5)], ["cz"]), [ONSETS] * 2, made.EPOCH_PARAMS)
    assert epochs.channels == ("Fz", "Pz", "Oz")
    assert sorted(epochs.rejected) == [57 + 9, 57 + 10, 57 + 11]
    assert not traces[1].gaps and not traces[1].bad
    with pytest.raises(InputError, match="no channel would be left"):
        marked(traces, [], made.NAMES)


def test_overlapping_spans_merge_within_a_run():
    spans = [(1, 2, 3), (0, 4, 9), (0, 1, 5), (0, 6, 7)]
    assert merged(spans) == ((0, 1, 9), (1, 2, 3))
