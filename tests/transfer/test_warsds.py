import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA

from tests.epochs.made import noise, trace
from tests.transfer.dense import dense_war
from tests.transfer.made import make_method
from warstation.epochs.cutting import cut, rereference
from warstation.epochs.params import PAPER
from warstation.transfer import warsds
from warstation.transfer.contract import Source

METHODS = ("warsds", "war", "owarsds", "owar")


def simulated(seed, n=40, channels=3, times=16):
    rng = np.random.default_rng(seed)
    labels = (np.arange(n) % 4 == 1).astype(np.int64)
    epochs = rng.normal(size=(n, channels, times)).cumsum(axis=2) * 0.3
    epochs[:, 0, times // 2 :] += 4 * labels[:, None]
    return Source(f"simulated {seed}", epochs.astype(np.float32), labels)


def first(labels, count):
    return np.where(np.arange(len(labels)) < count, labels, -1)


def reference_basis(rows):
    basis = PCA(20, svd_solver="full").fit(rows).components_.T
    return basis * np.sign(basis[np.abs(basis).argmax(axis=0), np.arange(20)])


def scaled(rows, by):
    return (rows - by.min(axis=0)) / np.ptp(by, axis=0)


def rows_of(source):
    epochs = source.epochs.astype(float)
    return (epochs - epochs.mean(axis=2, keepdims=True)).reshape(len(epochs), -1)


def test_offline_war_is_the_printed_formula_on_one_pca():
    *sources, new = domains = [simulated(seed) for seed in range(3)]
    basis = reference_basis(np.concatenate([rows_of(each) for each in domains]))
    *known, pool = [scaled(rows_of(each) @ basis, rows_of(each) @ basis) for each in domains]
    method, labels = make_method("war", sources, new.epochs, 64), first(new.labels, 10)
    pseudo = method.predict(first(new.labels, 0)).scores > 0
    fits = [
        dense_war(X, s.labels, pool, labels, pseudo) for X, s in zip(known, sources, strict=True)
    ]
    expected = np.average([fit[1] for fit in fits], axis=0, weights=[fit[2] for fit in fits])
    np.testing.assert_allclose(method.predict(labels).scores, expected, atol=1e-8)


@pytest.mark.parametrize("channels", [3, 18])
def test_online_war_is_the_printed_formula_on_the_epochs_seen(channels):
    *sources, new = [simulated(seed, 60, channels) for seed in range(3)]
    basis = reference_basis(np.concatenate([*map(rows_of, sources), rows_of(new)[:25]]))
    pool = scaled(rows_of(new) @ basis, rows_of(new)[:25] @ basis)
    seen, fits = new.labels[:25], []
    for source in sources:
        X = rows_of(source) @ basis
        fits.append(dense_war(scaled(X, X), source.labels, pool[:25], seen, seen))
    expected = np.average([fit[0](pool) for fit in fits], axis=0, weights=[fit[2] for fit in fits])
    said = make_method("owar", sources, new.epochs, 64).predict(first(new.labels, 25))
    np.testing.assert_allclose(said.scores, expected, atol=1e-8)


@given(
    seed=st.integers(0, 999),
    count=st.sampled_from([0, 1, 5, 40, 200]),
    artefact=st.sampled_from([0, 30, 1000]),
    decay=st.sampled_from([0.0, 0.5, 1.0]),
    known=st.sampled_from([12, 400]),
)
def test_updated_components_are_those_found_afresh(seed, count, artefact, decay, known):
    rng = np.random.default_rng(seed)
    old, new = (rng.normal(size=(n, 270)) / np.arange(1, 271) ** decay for n in (known, count))
    new[:2, -3:] += artefact * rng.normal(size=new[:2, -3:].shape)
    counts = [count // 2, count]
    steps = warsds.Moments.of(old).components_with(new + 0.1, counts)
    for n, updated in zip(counts, steps, strict=True):
        afresh = warsds.Moments.of(np.concatenate([old, new[:n] + 0.1])).components()
        np.testing.assert_allclose(updated, afresh, atol=1e-8)


def test_the_update_serves_an_ordinary_spectrum_and_declines_a_flat_one():
    rng = np.random.default_rng(0)
    diagonal = 1000 / np.arange(300, 0, -1)
    rows = rng.normal(size=(30, 300)) * np.sqrt(diagonal / 1000)
    values, _ = warsds._leading_after(diagonal, rows)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(np.diag(diagonal) + rows.T @ rows)[-20:])
    assert warsds._leading_after(np.ones(300), rows[:5]) is None


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(("n", "channels", "sources"), [(6, 1, 1), (15, 2, 3), (15, 18, 1)])
def test_few_epochs_and_few_channels(name, n, channels, sources):
    *known, new = [simulated(seed, n, channels) for seed in range(sources + 1)]
    method = make_method(name, known, new.epochs, 64)
    for count in (0, 1, 3):
        assert np.isfinite(method.predict(first(new.labels, count)).scores).all()
    scores = method.predict(new.labels).scores
    assert scores[new.labels == 1].mean() > scores[new.labels == 0].mean()


@pytest.mark.parametrize("name", METHODS)
def test_with_no_sources_it_learns_from_the_labels(name):
    new = simulated(0, 80)
    scores = make_method(name, [], new.epochs, 64).predict(first(new.labels, 50)).scores[50:]
    assert np.mean((scores > 0) == new.labels[50:]) > 0.8


@pytest.mark.parametrize("name", METHODS)
def test_earlier_calls_make_no_difference(name):
    *sources, new = [simulated(seed) for seed in range(5)]
    fresh, used = (make_method(name, sources, new.epochs, 64) for _ in range(2))
    used.predict(first(1 - new.labels, 30))
    labels = first(new.labels, 10)
    np.testing.assert_allclose(used.predict(labels).scores, fresh.predict(labels).scores, atol=1e-9)


@pytest.mark.parametrize("name", ["warsds", "owarsds"])
def test_a_recording_too_slow_for_the_band(name):
    """At 50 Hz there is no 50 Hz to filter at, and the epochs' 64 Hz is an upsampling."""
    made, onsets, labels = [], np.arange(1.0, 61), (np.arange(60) % 4 == 0).astype(np.int64)
    for seed in range(3):
        signal = noise(63, 50, 3, seed)
        for onset in onsets[labels == 1]:
            signal[2, int(50 * onset) + 10 :][:15] += 50 * np.hanning(15)
        epochs = cut([trace(signal, 50)], [onsets], PAPER)
        made.append(
            Source("simulated", rereference(epochs.data, epochs.channels, "average"), labels)
        )
    said = make_method(name, made[:2], made[2].epochs, 64).predict(first(labels, 24))
    assert np.mean((said.scores > 0)[24:] == labels[24:]) > 0.85
