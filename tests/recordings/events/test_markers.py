import pytest

from warstation.common.errors import InputError
from warstation.recordings.events.markers import resolve_markers


@pytest.mark.parametrize("spelling", ["6", "S6", "S  6", "s 6", "Stimulus/S  6"])
def test_spellings_of_a_marker(spelling):
    present = ["Stimulus/S  6", "Stimulus/S 16", "Response/R  6"]
    assert resolve_markers([spelling], present, "a") == {"Stimulus/S  6"}
    with pytest.raises(InputError, match=r"no marker '7'.*S 16"):
        resolve_markers([spelling, "7"], present, "a")
