"""What the commands settle before they touch LSL, and the settings that they give it."""

import sys
from types import SimpleNamespace

import pytest

from warstation.cli import main
from warstation.common.errors import InputError
from warstation.live.lsl import network
from warstation.live.lsl.streams import PREDICTIONS, LslStream, NoStream, choose

CAP = LslStream("cap", "EEG", "lab", "serial 1", 8, 250.0, False)
MOTION = LslStream("motion", "ACC", "lab", "", 3, 52.0, False)
CODES = LslStream("codes", "Markers", "lab", "", 1, 0.0, False)
OWN = LslStream(PREDICTIONS, "Markers", "lab", "", 1, 0.0, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["live", "--target", "1", "--response", "2"], "both marker values and button presses"),
        (["live", "--response-window", "0", "1"], "Add --response"),
        (["live", "--unit", "furlong"], "no unit of voltage"),
        (["live", "--session", "missing/folder/a"], "folder does not exist"),
        (["live", "--session", "taken"], "exists already"),
        (["replay", "missing.edf"], "no such file"),
        (["replay", "missing.edf", "--speed", "0"], "above 0"),
    ],
)
def test_a_wrong_call_is_explained(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken.warstation").touch()
    assert main(words) == 2
    assert cause in capsys.readouterr().err


def test_the_only_streams_are_chosen():
    found = [MOTION, OWN, CODES, CAP]
    assert (choose(found, None, True), choose(found, None, False)) == (CAP, CODES)
    assert choose(found, "motion", True) == MOTION
    with pytest.raises(NoStream, match="no marker stream named cap was found; there is motion"):
        choose(found, "cap", False)


def test_two_headsets_of_one_name_are_told_apart():
    other = LslStream("cap", "EEG", "lab", "serial 2", 8, 250.0, False)
    with pytest.raises(InputError, match="2 EEG streams: serial 1, serial 2"):
        choose([CAP, other], "cap", True)
    assert choose([CAP, other], "serial 2", True) == other


@pytest.fixture
def configured(monkeypatch):
    given = []
    monkeypatch.setitem(sys.modules, "pylsl", SimpleNamespace(set_config_content=given.append))
    monkeypatch.setattr(network, "_is_local", None)
    monkeypatch.setenv("LSLAPICFG", "the lab's own")
    return given


def test_a_process_that_keeps_to_the_computer_stays_there(configured):
    network.library(local=True)
    network.library(local=True)
    assert len(configured) == 1 and "ResolveScope = machine" in configured[0]
    with pytest.raises(InputError, match="already set to this computer only"):
        network.library(local=False)


def test_on_the_network_the_labs_configuration_stands(configured):
    network.library(local=False)
    assert configured == []
    with pytest.raises(InputError, match="already set to the network"):
        network.library(local=True)
