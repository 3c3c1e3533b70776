"""Predictions: causal, the same however the signal comes, and blind to markers."""

from dataclasses import replace

import numpy as np
import pytest

from tests.live.made import (
    BY_MARKER,
    START,
    add_subject,
    make_library,
    messages,
    scores_from_file,
    simulated,
)
from warstation.common.errors import InputError
from warstation.live.acquisition.messages import Chunk, Marker
from warstation.live.calibration import learner
from warstation.live.calibration.marker_rules import MarkerRule
from warstation.live.status import Fault
from warstation.recordings.recording import Event, ReadOptions

RECORDING = simulated(1)
TRUTH = [int(event.marker == "target") for event in RECORDING.events]


def with_signal(some, change):
    return [replace(m, values=change(m.values)) if isinstance(m, Chunk) else m for m in some]


@pytest.mark.parametrize("method", ["owarsds", "auto"])
def test_any_chunks_give_the_scores_of_the_file(start, settings, method):
    settings, rule = replace(settings, method=method), replace(BY_MARKER, labels=8)
    runs = [start(rule, settings=settings).play(messages(RECORDING, n)) for n in (1, 37, 5000)]
    assert runs[0].scores == runs[1].scores == runs[2].scores
    scores, predictions = scores_from_file(RECORDING, settings, labelled=8)
    np.testing.assert_allclose(runs[0].scores, scores, atol=1e-3)
    assert [row.prediction for row in runs[0].said] == predictions
    assert runs[0].labels == TRUTH[:8] + [None] * 22


def test_markers_may_come_before_or_after_all_the_signal(start):
    layout, *rest = messages(RECORDING)
    markers, chunks = ([m for m in rest if isinstance(m, kind)] for kind in (Marker, Chunk))
    usual = start().play([layout, *rest])
    early = start().play([layout, *markers, *chunks])
    late = start().play([layout, *chunks, *markers])
    assert usual.scores == early.scores == late.scores
    assert late.labels == TRUTH
    assert late.faults == [Fault.LATE] and usual.faults == early.faults == []


def test_a_prediction_knows_neither_its_own_marker_nor_the_future(start):
    events = list(RECORDING.events)
    events[10] = replace(events[10], marker="target")
    signal = RECORDING.read(0, RECORDING.n_samples)
    signal[:, events[10].sample + round(0.72 * 128) :] *= 2
    other = replace(RECORDING, events=tuple(events), read=lambda a, b: signal[:, a:b])
    usual, changed = (start().play(messages(r)).scores for r in (RECORDING, other))
    assert usual[:11] == changed[:11] and usual[11] != changed[11]


def test_markers_teach_nothing_while_labelling_is_automatic(start):
    swapped = [replace(e, marker="target") if i >= 8 else e for i, e in enumerate(RECORDING.events)]
    recordings = RECORDING, replace(RECORDING, events=tuple(swapped))
    usual, changed = (start(replace(BY_MARKER, labels=8)).play(messages(r)) for r in recordings)
    assert usual.scores == changed.scores and changed.status.labels == 8


def test_the_operator_goes_automatic_and_back(start):
    some, played = messages(RECORDING), start()
    for part, calibrating in zip(np.array_split(some, 3), (True, False, True), strict=True):
        played.engine.calibration.set_calibrating(calibrating)
        played.play(part)
    modes = [row.calibrating for row in played.said]
    assert np.count_nonzero(np.diff(modes)) == 2
    assert played.labels == [y if mode else None for y, mode in zip(TRUTH, modes, strict=True)]


def test_the_running_accuracy_is_that_of_the_earlier_predictions(start):
    played = start().play(messages(RECORDING))
    right, truth = np.equal([row.prediction for row in played.said], TRUTH), np.array(TRUTH, bool)
    accuracy_estimate = played.status.accuracy_estimate
    assert accuracy_estimate.accuracy == pytest.approx(
        (right[truth].mean() + right[~truth].mean()) / 2
    )
    assert (
        0.5 < accuracy_estimate.low < accuracy_estimate.accuracy <= accuracy_estimate.high
        and accuracy_estimate.labels == 30
    )


@pytest.mark.parametrize("rule", [BY_MARKER, MarkerRule(response=("press",), window=(0.2, 0.9))])
def test_no_prediction_waits_for_a_fit(start, rule, monkeypatch):
    steps = []
    for name in ("_fit", "score"):
        step = getattr(learner.Learner, name)
        monkeypatch.setattr(
            learner.Learner, name, lambda *a, n=name, f=step: steps.append(n) or f(*a)
        )
    played, fits = start(rule), 0
    for message in messages(simulated(1, 20, apart=0.35), chunk=4):
        steps.clear()
        was_ready = played.engine.seconds > 0
        played.play([message])
        assert not was_ready or steps[:2] != ["_fit", "score"]
        fits += steps.count("_fit")
    assert fits >= 17


def test_the_lessons_that_are_kept_are_bounded(start, settings, monkeypatch):
    monkeypatch.setattr(learner, "MOST_LABELLED", 5)
    monkeypatch.setattr(learner, "MOST_UNLABELLED", 4)
    monkeypatch.setattr(learner, "UNLABELLED_PER_FIT", 3)
    played = start(replace(BY_MARKER, labels=10), settings=replace(settings, method="auto"))
    played.play(messages(RECORDING)[:40])
    method, seen = played.engine.calibration.learner._model._method, []
    learn = method.learn
    method.learn = lambda epochs, labels: seen.append(labels.tolist()) or learn(epochs, labels)
    played.play(messages(RECORDING)[40:])
    assert seen[-1] == TRUTH[5:10] + [-1] * 4


def test_keys_label_the_latest_stimulus_and_overrule_its_marker(start):
    played = start()
    for message in messages(RECORDING):
        played.play([message])
        if isinstance(message, Marker) and message.stamp == START + 3:
            played.engine.label(1)  # before the signal has even reached it
    played.engine.label(0, epoch=2)
    played.engine.label(None, epoch=3)
    played.engine.label(1, epoch=999)
    assert "Epoch 999 was not labelled" in played.notices[-1]
    assert played.labels == [1, 0, None, *TRUTH[3:]]
    assert played.scores[0] == start().play(messages(RECORDING)).scores[0]
    assert (played.status.labels, played.status.accuracy_estimate.labels) == (29, 29)


def pressing(delay):
    events = [replace(event, marker="picture") for event in RECORDING.events]
    events += [Event(e.sample + delay, "1") for e in RECORDING.events if e.marker == "target"]
    return replace(RECORDING, events=tuple(sorted(events, key=lambda event: event.sample)))


def test_a_press_within_the_window_makes_a_target(start):
    rule = MarkerRule(response=("1",), window=(0.2, 0.6))
    runs = [start(rule).play(messages(pressing(50), chunk)) for chunk in (3, 200)]
    assert runs[0].labels == TRUTH and runs[0].scores == runs[1].scores
    assert start(rule).play(messages(pressing(20))).labels == [0] * 30


def test_a_press_that_fits_two_stimuli_labels_the_likelier_only(start):
    played = start(MarkerRule(response=("1",), window=(0.1, 1.0))).play(messages(pressing(50)))
    assert played.labels[:6] == [None, 1, 0, 0, None, 1]


def test_a_late_press_corrects_the_label(start):
    some = messages(pressing(50))
    presses = [m for m in some if isinstance(m, Marker) and m.text == "1"]
    played = start(MarkerRule(response=("1",), window=(0.2, 0.6)))
    played.play(m for m in some if not any(m is press for press in presses))
    assert played.labels == [0] * 30
    assert played.play(presses).labels == TRUTH


def test_with_no_sources_it_learns_from_labels_alone(start, settings, tmp_path):
    played = start(settings=replace(settings, library=str(tmp_path))).play(messages(RECORDING))
    assert [row.note for row in played.said[:3]] == ["too few labels to learn from"] * 2 + [""]
    assert played.labels == TRUTH and "The library is empty" in played.notices[-1]


@pytest.mark.parametrize("sfreq", [128.0, 1000.0])
def test_a_replayed_recording_is_not_its_own_source(start, tmp_path, sfreq):
    settings, recording = make_library(tmp_path), simulated(1, sfreq=sfreq)
    add_subject(tmp_path, "renamed", recording)
    layout, *rest = messages(recording, chunk=7)
    joined_late = start(settings=settings).play([layout, *rest[33:400]])
    assert joined_late.status.sources == ("simulated-101", "simulated-102", "simulated-103")
    assert "renamed" in start(settings=settings).play(messages(simulated(2))[:30]).status.sources


def test_a_fast_stream_in_volts_with_other_channels(start):
    recording = simulated(1, 16, sfreq=2048.0)
    plain = start().play(messages(recording, 256))

    def as_sent(values):
        ones = np.ones((1, values.shape[1]), np.float32)
        return np.vstack([0 * ones, values * 1e-6, 9.81 * ones, 0 * ones, np.nan * ones])

    layout, *rest = with_signal(messages(recording, 256), as_sent)
    labels = ("TRIGGER", "EEG FZ", "Cz", "Pz", "Oz", "X", "C3", "C4")
    layout = replace(layout, labels=labels, types=("",) * 5 + ("ACC", "", ""), units=("",) * 8)
    played = start().play([layout, *rest])
    np.testing.assert_allclose(played.scores, plain.scores, atol=1e-3)
    scope = played.status.scope
    assert scope.channels == ("Fz", "Cz", "Pz", "Oz", "C3", "C4")
    assert scope.problems == ("", "", "", "", "flat", "empty")
    assert "read as V" in " ".join(played.notices)


def test_unnamed_channels_need_their_names(start, settings, home):
    layout, *rest = messages(RECORDING)
    some = [replace(layout, labels=("",) * 4), *rest]
    with pytest.raises(InputError, match="share no channel"):
        start().play(some)
    assert not list(home.rglob("*.*"))
    named = replace(settings, reading=ReadOptions(channel_names=RECORDING.channels))
    assert start(settings=named).play(some).scores == start().play([layout, *rest]).scores


@pytest.mark.parametrize(
    "wrong",
    [
        {"nontarget": ("1",)},
        {"target": ("S  1",), "nontarget": ("1",)},
        {"target": ("1",), "response": ("2",)},
        {"response": ("2",), "window": (1.0, 0.5)},
    ],
)
def test_rules_that_make_no_sense_are_refused(wrong):
    with pytest.raises(InputError):
        MarkerRule(**wrong)


def test_which_markers_give_epochs():
    markers = ["Stimulus/S  6", "Stimulus/S  7", "Response/R  1", "boundary", "rest", "press"]
    rule = MarkerRule(target=("6",), nontarget=("S7",))
    assert [rule.label_of(m) for m in markers if rule.gives_epoch(m)] == [1, 0, None, None]
    assert list(filter(MarkerRule(response=("press",), stimuli=("7",)).gives_epoch, markers)) == [
        "Stimulus/S  7"
    ]
