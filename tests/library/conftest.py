import pytest

from tests.epochs.made import noise, trace
from warstation.library.store import Library
from warstation.library.subject import LabelledRun


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "lab [1]" / "library")


@pytest.fixture(scope="session")
def runs():
    return [LabelledRun("simulated.edf", trace(noise(5, 64), 64), [1.0, 2.0, 3.0], [0, 1, 0])]
