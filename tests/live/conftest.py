import sys

import pytest

from tests.live.made import Played, make_library


@pytest.fixture(scope="session")
def settings(tmp_path_factory):
    return make_library(tmp_path_factory.mktemp("live") / "library")


@pytest.fixture
def start(settings):
    """Makes engines, and closes them afterwards."""
    made = []

    def make(*args, settings=settings, **options):
        made.append(Played(settings, *args, **options))
        return made[-1]

    yield make
    for played in made:
        played.close()


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    """LSL belongs in a network namespace: see `sandbox`."""
    monkeypatch.setitem(sys.modules, "pylsl", None)
