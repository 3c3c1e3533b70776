import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.recordings.makers import digital, eeg, pulses, write_edf, write_table
from warstation.cli import main
from warstation.common.errors import InputError
from warstation.recordings import profiles
from warstation.recordings.recording import ReadOptions

STORED = Path(__file__).parents[1] / "stored"


def inspected(capsys, *words):
    assert main(["inspect", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_plain_listing_shows_a_file_s_text_as_text(tmp_path, capsys):
    path = write_edf(
        tmp_path / "a.edf", digital(eeg()), 4, notes=[(1, b"go\x1b[2J"), (2, b"BAD_x")]
    )
    assert main(["inspect", str(path)]) == 0
    shown = capsys.readouterr().out
    assert "250 Hz" in shown and "3: Fz, Cz, Pz" in shown and "1 × go [2J" in shown
    assert "BAD_x  (no stimulus)" in shown


@pytest.mark.parametrize(
    ("gains", "words"), [([1, 0, 1], "Cz is flat"), ([0, 0, 0], "no usable EEG")]
)
def test_dead_channels_are_named(tmp_path, capsys, gains, words):
    facts = inspected(capsys, write_edf(tmp_path / "a.edf", digital(eeg() * np.c_[gains]), 4))
    assert (facts["duration"], facts["channels"]) == (4, ["Fz", "Cz", "Pz"])
    assert words in " ".join(facts["notices"])


def test_flags_can_be_kept_as_a_profile(tmp_path, capsys):
    columns = dict(zip("abcd", [*eeg(), pulses(1000, {9: 3})], strict=True))
    path = write_table(tmp_path / "a.txt", columns, header=False)
    assert main(["inspect", str(path)]) == 2
    assert "--rate" in capsys.readouterr().err
    flags = ["--rate=200", "--signal-columns=2-3", "--marker-column=4", "--channel-names=O1,O2"]
    facts = inspected(capsys, path, *flags, "--save-profile", "Our cap/2")
    assert (facts["duration"], facts["channels"], facts["markers"]) == (5, ["O1", "O2"], {"3": 1})
    assert inspected(capsys, path, "--profile", "our CAP/2") == facts
    assert inspected(capsys, path, "--profile", "Our cap/2", "--rate=100")["duration"] == 10
    profiles.remove_profile("Our cap/2")
    assert main(["inspect", str(path), "--profile", "Our cap/2"]) == 2


def test_a_stored_profile_opens_and_a_newer_one_is_refused(home):
    (home / "profiles").mkdir()
    path = Path(shutil.copy(STORED / "profile-1.json", home / "profiles"))
    assert profiles.load_profile("Simulated cap") == ReadOptions(
        250, "uV", ("2-4",), "5", ("Fz", "Cz", "Pz"), "amp", "cues"
    )
    path = profiles.save_profile("Next", ReadOptions(sfreq=1))
    newer = path.read_text().replace('"version": 1', '"version": 2')
    path.write_text(newer)
    with pytest.raises(InputError, match="newer release"):
        profiles.load_profile("Next")
    with pytest.raises(InputError, match="newer release"):
        profiles.save_profile("Next", ReadOptions(sfreq=2))
    assert path.read_text() == newer
