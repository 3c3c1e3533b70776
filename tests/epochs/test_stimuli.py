import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epochs.made import noise, recording
from warstation.common.errors import InputError
from warstation.epochs.stimuli import EventSelection, onsets_by_run, select_stimuli
from warstation.recordings.recording import Event

SIGNAL = noise(10, 100)
EVENTS = st.lists(st.builds(Event, st.integers(0, 30), st.sampled_from("ab")), max_size=15)


def run(*events):
    return recording(SIGNAL, 100, events=events)


@given(st.lists(EVENTS, min_size=1, max_size=3))
def test_each_sample_gives_one_epoch_in_time_order(runs):
    stimuli, notices = select_stimuli([run(*events) for events in runs], EventSelection())
    samples = [sorted({event.sample for event in events}) for events in runs]
    assert [s.key for s in stimuli] == [(i, at) for i, found in enumerate(samples) for at in found]
    assert bool(notices) == (len(stimuli) < sum(map(len, runs)))
    for onsets, expected in zip(onsets_by_run(stimuli, len(runs)), samples, strict=True):
        np.testing.assert_allclose(onsets * 100, expected)


def test_markers_are_selected_before_doubles_are_merged():
    doubled = run(Event(100, "response"), Event(100, "picture"), Event(300, "picture"))
    stimuli, notices = select_stimuli([doubled], EventSelection(("picture",)))
    assert ([s.marker for s in stimuli], notices) == (["picture", "picture"], [])
    stimuli, (notice,) = select_stimuli([doubled], EventSelection())
    assert len(stimuli) == 2
    assert "sample 100 of simulated.edf" in notice


def test_housekeeping_marks_give_epochs_only_when_asked_for():
    marked = run(Event(0, "boundary", False), Event(200, "1"))
    assert [s.sample for s in select_stimuli([marked], EventSelection())[0]] == [200]
    assert [s.sample for s in select_stimuli([marked], EventSelection(("boundary",)))[0]] == [0]


def test_a_marker_need_only_be_in_one_run():
    runs = [run(Event(5, "a")), run(Event(7, "b"))]
    assert [s.key for s in select_stimuli(runs, EventSelection(("b",)))[0]] == [(1, 7)]
    with pytest.raises(InputError, match="no marker 'c'"):
        select_stimuli(runs, EventSelection(("c",)))


def test_a_table_replaces_the_markers_and_clicks_add_to_it():
    table = ((Event(400, "slide", picture="a.png"),),)
    selection = EventSelection(table=table, added=((0, 50), (0, 400)))
    stimuli, (notice,) = select_stimuli([run(Event(5, "a"))], selection)
    assert [(s.onset, s.picture) for s in stimuli] == [(0.5, ""), (4.0, "a.png")]
    assert "locked" in notice


@given(st.floats(0.02, 20))
def test_a_grid_covers_the_recording_without_drifting(every):
    onsets = np.array([s.onset for s in select_stimuli([run()], EventSelection(every=every))[0]])
    np.testing.assert_allclose(onsets, every * np.arange(len(onsets)), atol=0.00501)
    assert 10 - every - 0.011 <= onsets[-1] < 10


@pytest.mark.parametrize("every", [0, -1, 1e-9, np.nan, np.inf])
def test_an_impossible_grid_is_refused(every):
    with pytest.raises(InputError, match="not possible"):
        select_stimuli([run()], EventSelection(every=every))
