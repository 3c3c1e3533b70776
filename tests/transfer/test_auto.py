from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from tests.made import source
from tests.transfer.made import make_method, make_online_method
from warstation.transfer import solvers
from warstation.transfer.auto.method import Auto
from warstation.transfer.auto.template import left_out_scores

SOURCES = [source(seed) for seed in (1, 2, 3)]
NEW = source(9, 400)


def predict(sources, new=NEW, count=0):
    labels = np.where(np.arange(len(new.labels)) < count, new.labels, -1)
    return make_method("auto", sources, new.epochs, 64).predict(labels)


def auc(said, new=NEW):
    return roc_auc_score(new.labels[100:], said.scores[100:])


def test_it_labels_a_new_subject_with_no_labels_and_calibrated_probabilities():
    said = predict(SOURCES)
    assert auc(said) > 0.9
    assert said.reliable
    assert said.set_aside == ()
    assert said.weights.sum() == pytest.approx(1)
    assert said.probabilities.mean() == pytest.approx(NEW.labels.mean(), abs=0.04)
    assert np.mean((said.probabilities - NEW.labels) ** 2) < 0.6 * NEW.labels.var()
    assert (np.diff(said.probabilities[np.argsort(said.scores)]) >= 0).all()


def test_every_source_goes_through_the_mmd_and_cholesky_engine(monkeypatch):
    calls, real = [], solvers.mmd_vectors
    monkeypatch.setattr(solvers, "mmd_vectors", lambda *a: calls.append(a[2]) or real(*a))
    predict(SOURCES)
    assert calls == [10.0] * len(SOURCES)


def test_earlier_questions_make_no_difference():
    method = make_method("auto", SOURCES, NEW.epochs, 64)
    method.predict(1 - NEW.labels)
    again = method.predict(np.where(np.arange(400) < 30, NEW.labels, -1))
    np.testing.assert_allclose(again.scores, predict(SOURCES, count=30).scores, atol=1e-10)


@pytest.mark.parametrize("count", [0, 60])
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_not_talked_into_confidence(seed, count):
    noise = replace(NEW, epochs=np.random.default_rng(seed).standard_t(6, NEW.epochs.shape))
    said = predict(SOURCES, noise, count)
    assert said.reliable is False
    assert np.abs(said.probabilities - 0.2).max() < 0.07


def test_labels_reveal_a_subject_who_responds_to_every_stimulus_alike():
    assert predict(SOURCES, source(9, 400, size=0), 200).reliable is False


@pytest.mark.parametrize("spoil", ["shuffled", "reversed"])
@pytest.mark.parametrize("spoilt", [(0,), (0, 1), (0, 1, 2)])
def test_misleading_sources_are_set_aside(spoil, spoilt):
    rng = np.random.default_rng(0)
    sources = list(SOURCES)
    for z in spoilt:
        s = SOURCES[z]
        shuffled = replace(s, labels=rng.permutation(s.labels))
        sources[z] = shuffled if spoil == "shuffled" else replace(s, epochs=-s.epochs)
    said = predict(sources, count=100)
    assert said.set_aside == spoilt
    assert not said.weights[list(spoilt)].any()
    assert auc(said) > auc(predict([], count=100)) - 0.02


@pytest.mark.parametrize("wrong", range(5))
def test_one_wrong_label_does_not_overturn_the_library(wrong):
    sources, new = [source(seed, size=2) for seed in (1, 2, 3)], source(9, 200, size=2)
    labels = np.where(np.arange(200) == wrong, 1 - new.labels, -1)
    assert auc(make_method("auto", sources, new.epochs, 64).predict(labels), new) > 0.95


def test_highlights_alone_do_no_harm_and_can_teach_with_no_sources():
    labels = np.full(400, -1)
    labels[np.flatnonzero(NEW.labels[:100])[:12]] = 1
    said = make_method("auto", SOURCES, NEW.epochs, 64).predict(labels)
    assert auc(said) > auc(predict(SOURCES)) - 0.01
    assert said.probabilities.mean() < 0.26
    assert auc(make_method("auto", [], NEW.epochs, 64).predict(labels)) > 0.8


def test_sources_with_fewer_channels_or_an_average_reference_still_serve():
    rows = np.array([1, 3])
    fewer = [replace(s, epochs=s.epochs[:, rows], channels=rows) for s in SOURCES]
    averaged = [replace(s, epochs=s.epochs - s.epochs.mean(1, keepdims=True)) for s in SOURCES]
    assert auc(predict(fewer)) > 0.85
    assert auc(predict(averaged)) > 0.65


def test_the_units_of_a_recording_make_no_difference():
    larger = replace(NEW, epochs=NEW.epochs * 1000)
    np.testing.assert_allclose(predict(SOURCES, larger).scores, predict(SOURCES).scores, atol=0.02)


def test_the_causal_form_scores_each_epoch_alone():
    method = make_online_method("auto", SOURCES, 64)
    method.learn(NEW.epochs[:50], NEW.labels[:50])
    together = method.score(NEW.epochs)
    assert auc(together) > 0.88
    assert method.score(NEW.epochs[200:201]).scores == pytest.approx(together.scores[200])


@settings(max_examples=25)
@given(
    count=st.sampled_from([0, 1, 2, 3, 7, 25]),
    channels=st.integers(1, 5),
    times=st.sampled_from([6, 23, 51]),
    sources=st.integers(0, 2),
    kind=st.sampled_from(["plain", "flat", "twins", "spike"]),
    data=st.data(),
)
def test_any_small_or_odd_pool_gets_finite_answers(count, channels, times, sources, kind, data):
    made = [source(seed, 30, channels=channels) for seed in range(sources + 1)]
    *known, new = [replace(s, epochs=s.epochs[:, :, :times].copy()) for s in made]
    epochs = new.epochs[:count]
    if kind == "flat":
        epochs[:] = 0
    elif kind == "twins":
        epochs[:] = epochs[:1, :1]
    elif kind == "spike":
        epochs[:1] *= 1e6
    labels = np.array(data.draw(st.lists(st.integers(-1, 1), min_size=count, max_size=count)), int)
    method = Auto(known, 64).prepare(epochs)
    for said in (method.predict(labels), method.score(made[0].epochs[:, :, :times])):
        assert np.isfinite(said.scores).all()
        assert ((said.probabilities > 0) & (said.probabilities < 1)).all()


@given(st.integers(0, 1000))
def test_a_left_out_score_is_that_of_a_template_without_the_epochs_vote(seed):
    rng = np.random.default_rng(seed)
    features, votes, doubt = rng.normal(size=(6, 9)), rng.normal(size=6), rng.random(9)
    without = [
        features[i] @ (doubt * (np.delete(votes, i) @ np.delete(features, i, 0))) for i in range(6)
    ]
    scores = left_out_scores(features, doubt * (votes @ features), doubt, votes)
    np.testing.assert_allclose(scores, without, atol=1e-10)


def test_sources_that_miss_the_responding_channels_do_not_hide_them():
    def made(seed, count):
        subject = source(seed, count, size=0.5, channels=12)
        subject.epochs[:, :2] = source(seed + 50, count, size=0, channels=2).epochs
        subject.epochs[:, :2] += 0.5 * (subject.labels[:, None, None] * subject.epochs[:, 2:4])
        return subject

    new, rows = made(9, 400), np.arange(2)
    known = [made(seed, 600) for seed in (1, 2, 3)]
    known = [replace(s, epochs=s.epochs[:, rows], channels=rows) for s in known]
    assert auc(predict(known, new, 40), new) > auc(predict([], new, 40), new) - 0.01
