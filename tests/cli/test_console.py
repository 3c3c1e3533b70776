import io
import sys

from tests.made import run, write
from warstation.cli.console import RESPELL


def test_signs_that_an_output_lacks_are_spelled_out():
    text = "T3 → T7, ≥ 5 µV… Zoë, Łucja"
    assert text.encode("cp1252", RESPELL).decode("cp1252") == "T3 -> T7, >= 5 µV… Zoë, \\u0141ucja"
    assert text.encode("ascii", RESPELL) == b"T3 -> T7, >= 5 uV... Zo\\xeb, \\u0141ucja"


def test_redirected_output_on_windows_shows_no_escape(tmp_path, monkeypatch):
    path = write(tmp_path / "old_raw.fif", 1, ("T3", "Cz", "Pz", "Oz"))
    output = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", output)
    monkeypatch.setattr(sys, "stderr", output)
    assert run("inspect", path) == 0
    assert b"T3 -> T7" in output.buffer.getvalue()
