import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.recordings.makers import pulses
from warstation.recordings.events.markers import resolve_markers
from warstation.recordings.events.triggers import column_events, trigger_events

CODES = {at: 8 + at // 200 % 2 for at in range(300, 2200, 200)}


def read(values):
    return {e.sample: int(e.marker) for e in trigger_events("STI", values, 128, is_port=True)[0]}


@given(st.integers(0, 5), st.integers(7, 13), st.sampled_from([-(2**15), 2**15, -(2**23), 256]))
def test_an_upper_line_that_is_held_changes_no_code(start, stop, line):
    values = pulses(2560, CODES, 5)
    values[200 * start : 200 * stop] += line
    assert read(values) == CODES


def test_a_pulse_on_the_top_line_is_a_code_and_small_negative_codes_stay():
    assert read(pulses(1000, {100: -(2**15), 300: 8}, 5)) == {100: 2**15, 300: 8}
    assert read(pulses(1000, {100: -1, 300: 1}, 5)) == {100: -1, 300: 1}


@pytest.mark.parametrize(
    ("cell", "markers"), [("33285:32779", ["33285", "32779"]), ("a:1", ["a:1"]), ("1.5", ["1.5"])]
)
def test_joined_codes_are_simultaneous_markers(cell, markers):
    events, _ = column_events("marker", np.zeros(100), {40: cell}, 128)
    assert [(event.sample, event.marker) for event in events] == [(40, name) for name in markers]


def test_joined_codes_that_a_session_stored_still_select_their_events():
    assert resolve_markers(["33285:32779"], ["33285", "33286", "32779"], "") == {"33285"}
