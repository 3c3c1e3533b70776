import pytest

from warstation.common.files import cell_text, text_cell


@pytest.mark.parametrize(
    ("text", "cell"), [("=1+1", "'=1+1"), ("x;=1+1", "x;'=1+1"), ("a;-1;b", "a;-1;b")]
)
def test_no_part_of_a_cell_can_run_as_a_formula(text, cell):
    assert (text_cell(text), cell_text(cell)) == (cell, text)
