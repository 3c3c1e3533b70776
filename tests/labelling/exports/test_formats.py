import json
from dataclasses import replace
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from tests.labelling.exports.made import SFREQ, make_result, write_bids, write_recording
from warstation.common.errors import InputError
from warstation.epochs.stimuli import EventSelection
from warstation.labelling.exports.annotations import check_precision
from warstation.labelling.exports.formats import FORMATS, destinations, export
from warstation.labelling.settings import Settings

AWKWARD = ['"open', "a\tb\nc", "é, #1: 目标", "=1+1", "", "{COLON};"]


def with_markers(result, markers):
    stimuli = list(result.subject_epochs.stimuli)
    stimuli[: len(markers)] = [replace(s, marker=m) for s, m in zip(stimuli, markers, strict=False)]
    return replace(result, subject_epochs=replace(result.subject_epochs, stimuli=tuple(stimuli)))


@pytest.fixture
def bids(tmp_path):
    return write_bids(tmp_path / "set", "01")


def test_mne_bids_reads_the_events(bids, tmp_path):
    result = with_markers(make_result(bids.fpath), AWKWARD)
    table, sidecar = export(tmp_path / "sub-01_task-odd_events.tsv", result)
    frame = pd.read_csv(table, sep="\t", keep_default_na=False)
    assert list(frame.columns) == list(json.loads(sidecar.read_text(encoding="utf-8")))
    assert list(frame.marker[:6]) == ['"open', "a b c", "é, #1: 目标", "'=1+1", "n/a", "{COLON};"]
    for file in (table, sidecar):
        file.replace(bids.directory / file.name)
    raw, codes = mne_bids.read_raw_bids(bids, return_event_dict=True, verbose="error")
    rows = result.rows()
    assert codes == {"nontarget": 1, "target": 2, "excluded": 3}
    assert list(raw.annotations.description) == [row.label or "excluded" for row in rows]
    assert list(np.round(raw.annotations.onset * SFREQ)) == [row.sample for row in rows]
    assert [extra["origin"] for extra in raw.annotations.extras] == [row.origin for row in rows]


@pytest.mark.parametrize("name", ["labels-annot.fif", "labels-annot.txt"])
@pytest.mark.parametrize("first_samp", [0, 12345])
def test_mne_finds_each_annotation_at_its_marker(tmp_path, name, first_samp):
    recording = write_recording(tmp_path / "new_raw.fif", first_samp=first_samp)
    result = with_markers(make_result(recording), AWKWARD)
    (file,) = export(tmp_path / name, result)
    raw = mne.io.read_raw_fif(recording, verbose="error")
    marked, _ = mne.events_from_annotations(raw, verbose="error")
    raw.set_annotations(mne.read_annotations(file))
    events, codes = mne.events_from_annotations(raw, verbose="error")
    assert list(events[:, 0]) == list(marked[:, 0])
    epochs = mne.Epochs(raw, events, codes, verbose="error")
    assert list(epochs["target"].events[:, 0]) == list(marked[result.classes == 1, 0])
    assert len(epochs["manual"].events) == 12
    if file.suffix == ".fif":
        assert [extra["marker"] for extra in raw.annotations.extras[:6]] == AWKWARD


def test_onsets_that_fif_would_move_are_refused(result):
    recording = replace(result.subject_epochs.runs[0].recording, sfreq=2048.0)
    rows = [replace(result.row(0), sample=29_000_001, onset=29_000_001 / 2048)]
    check_precision(Path("x-annot.txt"), rows, recording)
    with pytest.raises(InputError, match=r"-annot\.txt"):
        check_precision(Path("x-annot.fif"), rows, recording)


def test_each_run_gets_its_own_files(recording, tmp_path):
    result = make_result(recording, write_recording(tmp_path / "more_raw.fif", seed=1, count=20))
    files = export(tmp_path / "sub-01_run-1_events.tsv", result)
    assert [file.name for file in files] == [
        f"sub-01_run-{run}_events.{end}" for run in (1, 2) for end in ("tsv", "json")
    ]
    assert list(pd.read_csv(files[2], sep="\t").epoch) == list(range(41, 61))
    files = export(tmp_path / "s-annot.fif", result)
    assert [len(mne.read_annotations(file)) for file in files] == [40, 20]


def test_a_run_with_no_epochs_gets_empty_files(recording, tmp_path):
    other = write_recording(tmp_path / "more_raw.fif", count=4, markers=("a", "b"))
    result = make_result(
        recording, other, settings=Settings(selection=EventSelection(("odd", "usual")))
    )
    assert len(mne.read_annotations(export(tmp_path / "s-annot.fif", result)[1])) == 0
    assert pd.read_csv(export(tmp_path / "s_events.tsv", result)[2], sep="\t").empty


@pytest.mark.parametrize("kind", FORMATS)
def test_manual_labels_alone_go_to_the_files_announced(result, tmp_path, kind):
    folder = tmp_path / "out [é]"
    folder.mkdir()
    path = folder / f"labels{FORMATS[kind].ending}"
    written = export(path, replace(result, epoch_scores=None, evidence=None, uses=()))
    assert written == destinations(path, 1, kind)
    assert sorted(folder.iterdir()) == sorted(written)


def test_a_sidecar_is_not_replaced_unasked(result, tmp_path):
    table, sidecar = tmp_path / "x_events.tsv", tmp_path / "x_events.json"
    sidecar.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        export(table, result)
    assert sidecar.read_text() == "mine" and not table.exists()
    export(table, result, overwrite=True)
    assert "trial_type" in json.loads(sidecar.read_text())


def test_nothing_of_a_recording_is_ever_replaced(bids, recording, tmp_path):
    result = make_result(bids.fpath)
    table = tmp_path / "onsets.csv"
    table.write_text("onset\n1\n")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    for path, kind in [
        (bids.fpath, "csv"),
        (bids.directory / "sub-01_task-odd_events.tsv", "bids"),
        (bids.directory / "sub-01_task-odd_channels.tsv", "bids"),
        (bids.directory / "sub-01_task-odd_eeg.tsv", "bids"),
        (recording, "csv"),
        (table, "csv"),
    ]:
        with pytest.raises(InputError, match="never written to"):
            export(path, result, [table], kind, overwrite=True)
    with pytest.raises(InputError, match=r"-annot\.fif"):
        export(recording, result, overwrite=True)
    assert before == {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}


def test_an_export_never_becomes_a_recordings_own_table(bids, result):
    (own := bids.directory / "sub-01_task-odd_events.tsv").unlink()
    for table in (own, bids.directory / "sub-01_events.tsv", bids.root / "task-odd_events.tsv"):
        with pytest.raises(InputError, match="own table of sub-01_task-odd_eeg"):
            export(table, result)  # It is another recording's result, which is no better.
        assert not table.exists()
    (derivatives := bids.root / "derivatives").mkdir()
    assert export(derivatives / own.name, result)
    assert export(bids.directory / "sub-01_task-odd_desc-auto_events.tsv", result)
