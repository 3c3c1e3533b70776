import warnings
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from pymatreader import read_mat

from tests.labelling.exports.made import CHANNELS, SFREQ, make_raw, make_result, write_recording
from tests.labelling.exports.test_formats import AWKWARD, with_markers
from warstation.common.errors import InputError
from warstation.labelling.exports import labelled_epochs
from warstation.labelling.exports.formats import export
from warstation.labelling.settings import Settings

NAMES = ["s-epo.fif", "s.set"]


def read(path):
    reader = mne.read_epochs if path.suffix == ".fif" else mne.read_epochs_eeglab
    with warnings.catch_warnings():  # MNE reads metadata with a keyword that pandas is retiring.
        warnings.filterwarnings("ignore", "The inplace keyword")
        return reader(path, verbose="error")


@pytest.mark.parametrize("name", NAMES)
def test_mne_reads_the_labelled_epochs_of_all_runs(recording, tmp_path, name):
    more = tmp_path / "more_raw.fif"
    make_raw(1, 20).resample(200).reorder_channels(CHANNELS[::-1]).save(more, verbose="error")
    result = make_result(recording, more, settings=Settings(reference="average"))
    (file,) = export(tmp_path / name, result)
    epochs, ours = read(file), result.subject_epochs.epochs
    expected = (ours.data - ours.data.mean(axis=1, keepdims=True))[:-1]
    assert epochs.ch_names == list(CHANNELS) and epochs.times == pytest.approx(ours.times)
    assert np.abs(epochs.get_data(units="uV") - expected).max() < 1e-3
    assert list(epochs["target"].selection) == list(np.flatnonzero(result.classes == 1))
    places = epochs.get_montage().get_positions()["ch_pos"]
    assert places["P3"][0] < 0 < places["P4"][0] and places["Oz"][1] < 0 < places["Fz"][1]


def test_the_metadata_is_the_table(result, tmp_path):
    result = with_markers(replace(result, labels=np.r_[-2, result.labels[1:]]), ["x", *AWKWARD])
    epochs = read(export(tmp_path / "s-epo.fif", result)[0])
    table = pd.DataFrame(map(vars, result.rows()[1:-1]))
    pd.testing.assert_frame_equal(epochs.metadata, table, check_dtype=False)
    assert list(epochs.events[:, 0]) == list(table["sample"]) and epochs._raw_sfreq == SFREQ
    assert len(epochs["manual"]) == len(epochs["origin == 'manual'"]) == 11
    band = result.subject_epochs.epoch_params.band
    assert (epochs.info["highpass"], epochs.info["lowpass"]) == pytest.approx(band)
    assert "even in pure noise" in epochs.info["description"]


def test_eeglabs_events_carry_the_table(tmp_path):
    channels = (*CHANNELS[:5], "mystery")
    result = make_result(write_recording(tmp_path / "new_raw.fif", channels=channels))
    result = with_markers(replace(result, labels=np.r_[-2, result.labels[1:]]), ["x", "é 目标"])
    eeg, rows = read_mat(export(tmp_path / "s.set", result)[0]), result.rows()[1:-1]
    events = eeg["event"]
    assert eeg["setname"] == "s" and events["marker"][0] == "é 目标"
    assert events["epoch"] == list(range(1, 39)) and events["number"] == list(range(2, 40))
    assert events["type"] == [row.label for row in rows]
    for name in ("origin", "score", "probability", "onset"):
        assert events[name] == [getattr(row, name) for row in rows]
    assert [np.size(x) for x in eeg["chanlocs"]["X"]] == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("name", NAMES)
def test_a_window_that_starts_between_samples_keeps_its_timing(recording, tmp_path, name):
    between, whole = (
        make_result(recording, settings=Settings(window=(start, 0.8))) for start in (-0.2, -0.25)
    )
    epochs, expected = read(export(tmp_path / name, between)[0]), whole.subject_epochs.epochs
    same = np.isin(expected.times.round(6), epochs.times.round(6))
    assert epochs.tmin == -12 / 64 and same.sum() == len(epochs.times)
    assert np.abs(epochs.get_data(units="uV") - expected.data[:-1, :, same]).max() < 1e-3


@pytest.mark.parametrize("name", NAMES)
def test_a_run_with_no_labels_and_channels_with_no_places(tmp_path, name):
    paths = [write_recording(tmp_path / f"{i}_raw.fif", seed=i, channels="uvw") for i in (1, 2)]
    result = replace(make_result(*paths), epoch_scores=None, evidence=None)
    assert len(read(export(tmp_path / name, result)[0])) == 12


@pytest.mark.parametrize("name", NAMES)
def test_no_epochs_or_too_many_are_refused(result, tmp_path, name, monkeypatch):
    with pytest.raises(InputError, match="Label more epochs"):
        export(tmp_path / name, replace(result, labels=np.full(40, -1), epoch_scores=None))
    monkeypatch.setattr(labelled_epochs, "_MOST_BYTES", 1000)
    with pytest.raises(InputError, match="39 epochs are too many"):
        export(tmp_path / name, result)
    assert [file.name for file in tmp_path.iterdir()] == ["new_raw.fif"]


@pytest.mark.parametrize("name", NAMES)
def test_an_earlier_export_is_replaced_but_no_recording(result, tmp_path, name):
    (file,) = export(tmp_path / name, result)
    export(file, replace(result, epoch_scores=None), overwrite=True)
    assert len(read(file)) == 12
    with pytest.raises(InputError, match="being read"):
        export(file, result, [file], overwrite=True)
    theirs = mne.Epochs(make_raw(), preload=True, verbose="error")
    (theirs.save if file.suffix == ".fif" else theirs.export)(file, overwrite=True, verbose="error")
    before = file.read_bytes()
    with pytest.raises(InputError, match="it is a recording"):
        export(file, result, overwrite=True)
    assert file.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_set_whole(result, tmp_path, monkeypatch):
    (file,) = export(tmp_path / "s.set", result)
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}

    def fail(path, *_, **__):
        with open(path, "wb") as half:  # noqa: PTH123
            half.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("scipy.io.savemat", fail)
    with pytest.raises(InputError, match="disk is full"):
        export(file, result, overwrite=True)
    assert before == {each: each.read_bytes() for each in tmp_path.iterdir()}
