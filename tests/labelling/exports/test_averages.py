from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.labelling.exports.made import CHANNELS
from warstation.epochs.channel_matching import Montage
from warstation.epochs.cutting import EpochSet, rereference
from warstation.labelling import averages


@given(st.integers(0, 99), st.integers(30, 900), st.sampled_from(["none", "average", "Oz"]))
def test_bands_are_the_t_intervals_of_the_clean_epochs(seed, count, reference):
    rng = np.random.default_rng(seed)
    data = rng.normal(3, 10, (count, 6, 5)).astype(np.float32)
    usable, noisy = np.arange(count) % 11 > 0, np.arange(count) % 11 == 1
    epochs = EpochSet(data, np.arange(5), Montage(CHANNELS, CHANNELS), usable, noisy, ())
    classes = np.arange(count) % 3 - 1
    found = averages.class_averages(epochs, classes, reference)
    for label in (0, 1):
        chosen = rereference(data, CHANNELS, reference)[(classes == label) & usable & ~noisy]
        margin = stats.t.ppf(0.975, len(chosen) - 1) * stats.sem(chosen)
        assert found.classes[label].count == len(chosen)
        np.testing.assert_allclose(found.classes[label].mean, chosen.mean(axis=0), atol=1e-4)
        np.testing.assert_allclose(found.classes[label].margin, margin, atol=1e-4)


def test_manual_averages_owe_nothing_to_the_model(result):
    found = averages.result_averages(result, manual_only=True)
    assert {label: average.count for label, average in found.classes.items()} == {1: 3, 0: 9}
    assert found.channels[found.best_channel()] == "Pz"
    assert found.times[found.peak()] == pytest.approx(0.3, abs=0.04)


def test_the_erp_image_starts_with_the_highest_score(result):
    image = averages.erp_image(result, 2)
    assert image.order[0] == np.argmax(result.epoch_scores.scores)
    np.testing.assert_allclose(
        image.values, result.subject_epochs.epochs.data[image.order, 2], atol=1e-4
    )


def test_the_map_peaks_at_the_electrode_with_the_nose_up_and_left_on_the_left():
    scalp = averages.scalp(("EXG1", *CHANNELS))
    values = scalp.map(np.array([9, 0, 0, 0, 0, 1, 0]))
    y, x = (np.array(np.unravel_index(np.nanargmax(values), values.shape)) + 0.5) / 80 - 1
    assert x < -0.2 and y < -0.2
    assert (x, y) == pytest.approx(scalp.places[4], abs=0.02)
    assert averages.scalp(("Fz", "Cz", "Pz")) is None


def test_the_histogram_counts_an_outlier_without_stretching_to_it(result):
    scores = result.epoch_scores.scores.copy()
    scores[20] = 1e4
    result = replace(result, epoch_scores=replace(result.epoch_scores, scores=scores))
    edges, counts = averages.score_histogram(result)
    assert edges[-1] < 20
    assert [counts[label].sum() for label in (0, 1)] == [sum(result.classes == c) for c in (0, 1)]
