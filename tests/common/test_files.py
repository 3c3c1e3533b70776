import pytest

from warstation.common.files import escape_cell, unescape_cell


@pytest.mark.parametrize(
    ("text", "cell"), [("=1+1", "'=1+1"), ("x;=1+1", "x;'=1+1"), ("a;-1;b", "a;-1;b")]
)
def test_no_part_of_a_cell_can_run_as_a_formula(text, cell):
    assert (escape_cell(text), unescape_cell(cell)) == (cell, text)
