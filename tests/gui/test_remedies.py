import pytest

from warstation.common.errors import InputError
from warstation.gui.remedies import error_text


@pytest.mark.parametrize(
    ("remedy", "told"),
    [
        ("Give a table (--events), or a grid (--every).", "Give a table, or a grid."),
        ("Give the rate with --rate HZ or in the window's import dialog.", "Give the rate."),
        ("Choose one with --eeg-stream NAME, or in the stream dialog.", "Choose one."),
        ("Choose another folder, or add --overwrite to replace it.", "Choose another folder."),
        ("Record again. To use it, give --marker-stream none.", "Record again."),
        ("End it sooner, such as --window 0 0.5.", "End it sooner."),
        ("Keep the .vhdr and .eeg files together.", "Keep the .vhdr and .eeg files together."),
    ],
)
def test_a_remedy_loses_its_flags_and_a_name_keeps_its_dashes(remedy, told):
    error = InputError("a --b.edf", "it is odd", remedy)
    assert error_text(error, " ") == f"a --b.edf: it is odd. {told}"
