from hypothesis import given
from hypothesis import strategies as st

from warstation.recordings.tabular.numerals import to_number


@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_in_any_locale(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert to_number(text, marks[1]) == float(f"{value:.4f}")
