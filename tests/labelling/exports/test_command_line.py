import mne
import pandas as pd
import pytest

from tests.labelling.exports.made import write_recording
from tests.labelling.exports.test_labelled_epochs import read
from warstation.cli import main


def test_label_writes_every_export(recording, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = write_recording(tmp_path / "old_raw.fif", seed=1).name
    assert main(f"library add {source} --name a --target odd --nontarget usual".split()) == 0
    flags = "--out x.html --bids x_events.tsv --annotations x-annot.fif --report r.html"
    flags += " --brainvision x.vmrk --epochs x-epo.fif --eeglab x.set --averages x.csv"
    assert main(["label", recording.name, "--method", "war", *flags.split()]) == 0
    labels = list(pd.read_csv("x.html").label)
    assert set(labels) == {"target", "nontarget"}
    assert list(pd.read_csv("x_events.tsv", sep="\t").trial_type) == labels
    assert list(mne.read_annotations("x-annot.fif").description) == [f"{y}/auto" for y in labels]
    assert "Labelling report" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert list(read(tmp_path / "x-epo.fif").metadata.label) == labels
    assert len(read(tmp_path / "x.set")["target"]) == labels.count("target")
    assert len(mne.read_annotations("x.vmrk", sfreq=250)) == len(labels)
    assert set(pd.read_csv("x.csv").labels) == {"all"}
    assert capsys.readouterr().out.count("Wrote ") == 9


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("", "no file to write"),
        ("--out a.csv --bids old_events.tsv", "old_events.json: it exists already"),
        ("--out a.html --report a.html", "two exports"),
        ("--out a.csv --annotations a.fif", "-annot.fif"),
        ("--out a.csv --epochs a.fif", "-epo.fif"),
        ("--out a.csv --averages a.csv", "two exports"),
        ("--out a.csv --report nowhere/a.html", "folder does not exist"),
        ("--labels mine.tsv --bids mine.tsv --overwrite", "never written to"),
    ],
)
def test_refusals_come_before_any_work(recording, tmp_path, monkeypatch, capsys, flags, said):
    monkeypatch.chdir(tmp_path)
    for name in ("old_events.json", "mine.tsv"):
        (tmp_path / name).write_text("mine")
    assert main(["label", recording.name, *flags.split()]) == 2
    assert said in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 3
