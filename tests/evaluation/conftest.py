import pytest

from tests.evaluation.made import fill


@pytest.fixture
def library(tmp_path):
    return fill(tmp_path / "library")
