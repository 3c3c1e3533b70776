import pytest

from tests.labelling.exports.made import make_result, write_recording


@pytest.fixture
def recording(tmp_path):
    return write_recording(tmp_path / "new_raw.fif")


@pytest.fixture
def result(recording):
    return make_result(recording)
