import csv

import pytest

from tests import made


@pytest.fixture
def new(tmp_path):
    return made.write(tmp_path / "new (é)_raw.fif", 9)


@pytest.fixture
def library(tmp_path, capsys):
    paths = [made.add(tmp_path, seed) for seed in (1, 2, 3)]
    capsys.readouterr()
    return paths


@pytest.fixture
def label(tmp_path):
    """Run `warstation label`, and read what it wrote."""

    def call(*words, table=None):
        out = tmp_path / "out.csv"
        if table is not None:
            (tmp_path / "given.csv").write_text(table, encoding="utf-8")
            words = (*words, "--labels", tmp_path / "given.csv")
        assert made.run("label", *words, "--out", out, "--overwrite") == 0
        with out.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return call


@pytest.fixture
def refusal(capsys):
    """Run a command that must fail, and give its one message."""

    def call(*words):
        capsys.readouterr()
        assert made.run(*words) == 2
        said = capsys.readouterr()
        assert not said.out
        assert "Traceback" not in said.err
        return said.err

    return call
