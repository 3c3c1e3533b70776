import pytest


@pytest.fixture
def operator(launch, recording):
    """With the simulated recording open, and the default method."""
    made = launch(method="auto")
    made.open(recording)
    return made
