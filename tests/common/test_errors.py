from warstation.common.errors import InputError


def test_the_command_line_names_the_flag_and_the_window_the_control():
    error = InputError("a.csv", "it has no rate", "Give one.", flags="--rate", control="the form")
    assert str(error) == "a.csv: it has no rate. Give one (--rate)."
    assert error.window_text() == "a.csv: it has no rate. Give one (in the form)."
    assert error.sentences() == "It has no rate. Give one (in the form)."


def test_a_remedy_with_no_flag_or_control_reads_the_same_in_both():
    error = InputError("a.csv", "the file is empty", "Copy it again.")
    assert str(error) == error.window_text() == "a.csv: the file is empty. Copy it again."
