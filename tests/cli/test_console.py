from warstation.cli.console import RESPELL


def test_signs_that_an_output_lacks_are_spelled_out():
    text = "T3 → T7, ≥ 5 µV… Zoë, Łucja"
    assert text.encode("cp1252", RESPELL).decode("cp1252") == "T3 -> T7, >= 5 µV… Zoë, \\u0141ucja"
    assert text.encode("ascii", RESPELL) == b"T3 -> T7, >= 5 uV... Zo\\xeb, \\u0141ucja"
