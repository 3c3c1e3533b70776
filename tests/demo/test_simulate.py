import numpy as np
import pytest
from scipy.signal import welch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict

from warstation.common.errors import InputError
from warstation.demo.brain import Dipoles, make_brain
from warstation.demo.headsets import HEADSETS, positions
from warstation.demo.pictures import draw
from warstation.demo.simulate import simulate


def epochs(made):
    """0 to 0.75 s in bins of 1/16 s, less each epoch's mean."""
    sfreq = int(made.sfreq)
    data = np.array([made.signal[:, at : at + sfreq * 3 // 4] for at in made.onsets])
    data = data.reshape(*data.shape[:2], 12, -1).mean(axis=3)
    return data - data.mean(axis=2, keepdims=True)


def difference(made, channels):
    """Target minus nontarget, against the average of the given channels."""
    data = epochs(made)[:, [made.channels.index(name) for name in channels]]
    wave = data[made.is_target].mean(axis=0) - data[~made.is_target].mean(axis=0)
    return (wave - wave.mean(axis=0)).ravel()


@pytest.fixture(scope="module")
def strong():
    return {headset: simulate(4, headset) for headset in HEADSETS}


@pytest.mark.parametrize(("headset", "channels"), [("abm", 9), ("emotiv", 14), ("biosemi", 64)])
def test_the_design_is_the_papers(strong, headset, channels):
    made = strong[headset]
    assert len(made.signal) == len(set(made.channels)) == channels
    assert (len(made.onsets), made.is_target.sum()) == (270, 34)
    assert set(np.diff(made.onsets) / made.sfreq) == {2}


def test_the_seed_decides_everything(strong):
    np.testing.assert_array_equal(simulate(4, "emotiv").signal, strong["emotiv"].signal)
    assert (simulate(4, "emotiv", seed=1).is_target != strong["emotiv"].is_target).any()


def test_the_background_has_a_falling_spectrum_alpha_and_blinks(strong):
    made = strong["abm"]
    _, power = welch(made.signal[made.channels.index("POz")], made.sfreq, nperseg=int(made.sfreq))
    assert power[2] > 2 * power[6] > 10 * power[30]
    assert power[round(make_brain(4, 0).alpha_frequency)] > 2 * power[6]
    front, back = (strong["biosemi"].signal[row] for row in (0, 30))
    assert front.max() > 120 > back.max()


@pytest.mark.parametrize("headset", ["abm", "emotiv"])
def test_every_headset_records_the_same_brain(strong, headset):
    channels = strong[headset].channels
    waves = [difference(strong[name], channels) for name in (headset, "biosemi")]
    assert np.corrcoef(waves)[0, 1] > 0.6


def test_subjects_run_from_near_chance_to_strong():
    def auc(made):
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        data = epochs(made).reshape(270, -1)
        scores = cross_val_predict(model, data, made.is_target, method="decision_function")
        return roc_auc_score(made.is_target, scores)

    assert auc(simulate(9)) < 0.62
    assert 0.78 < auc(simulate(12)) < 0.99


def test_a_dipole_at_the_centre_gives_the_textbook_potential():
    electrodes = positions(HEADSETS["biosemi"].channels)
    found = Dipoles(np.zeros((1, 3)), np.array([[0.0, 0.0, 1.0]])).potentials(electrodes)
    np.testing.assert_allclose(found[:, 0], 3 * electrodes[:, 2], atol=1e-12)


def test_only_the_shape_tells_a_target():
    star, other = (draw(target, np.random.default_rng(3)) for target in (True, False))
    assert star.getpalette() == other.getpalette()
    assert np.asarray(star).sum() < 0.85 * np.asarray(other).sum()


@pytest.mark.parametrize("arguments", [(0, "abm", 0), (1, "muse", 0), (1, "abm", -1)])
def test_what_cannot_be_simulated_is_refused(arguments):
    with pytest.raises(InputError):
        simulate(*arguments)
