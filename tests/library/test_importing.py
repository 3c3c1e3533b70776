import shutil
from dataclasses import replace

import edfio
import numpy as np
import pybv
import pytest

from tests.epochs.made import NAMES, noise
from warstation.common.errors import Cancelled, InputError
from warstation.epochs.cutting import cut
from warstation.epochs.params import AUTO, PAPER
from warstation.epochs.runs import open_runs
from warstation.library.importing import add_recordings, marker_labels
from warstation.library.store import Library
from warstation.recordings.recording import Event

ONSETS = np.array([1.0, 2.25, 4.5, 7.0, 9.75])
MARKERS = ["often", "rare", "often", "often", "rare"]


@pytest.fixture
def paths(tmp_path):
    """Two runs at 512 Hz, with a flat channel and a spike."""
    found = [tmp_path / "a.edf", tmp_path / "b.edf"]
    for seed, path in enumerate(found):
        signal = noise(10, 512, seed=seed)
        signal[0], signal[1, 2400] = 0, 3000
        signals = [
            edfio.EdfSignal(row, 512, label=name, physical_dimension="uV")
            for name, row in zip(NAMES, signal, strict=True)
        ]
        marks = zip([0.5, *ONSETS], ["button", *MARKERS], strict=True)
        annotations = [edfio.EdfAnnotation(at, None, text) for at, text in marks]
        edfio.Edf(signals, annotations=annotations).write(path)
    return found


def test_a_moved_library_gives_any_recipes_epochs_without_the_originals(library, paths, tmp_path):
    notices = []
    add_recordings(library, paths, "s1", ["rare"], ["often"], notify=notices.append)
    assert "b.edf: Channel Fz is flat and was left out." in notices
    traces = [run.trace for run in open_runs(paths)]
    for path in paths:
        path.unlink()
    subject = Library(shutil.move(library.folder, tmp_path / "elsewhere")).get("s1")

    assert subject.labels.tolist() == [0, 1, 0, 0, 1] * 2
    for epoch_params in (
        AUTO,
        PAPER,
        replace(AUTO, band=(0.1, 12), window=(-0.5, 1.5), causal=True),
    ):
        found, expected = subject.epochs(epoch_params), cut(traces, [ONSETS, ONSETS], epoch_params)
        np.testing.assert_array_equal(found.data, expected.data)
        assert (found.channels, found.notes) == (NAMES[1:], expected.notes)


@pytest.mark.parametrize(
    ("target", "nontarget", "message"),
    [(["odd"], ["often"], "no marker 'odd'"), (["rare"], ["often", "RARE"], "given as both")],
)
def test_wrong_markers_add_nothing(library, paths, target, nontarget, message):
    with pytest.raises(InputError, match=message):
        add_recordings(library, paths, "s1", target, nontarget)
    assert not library.folder.exists()


def test_a_run_given_twice_is_refused(library, paths):
    again = paths[0].parent / ".." / paths[0].parent.name / paths[0].name
    with pytest.raises(InputError, match="given twice"):
        add_recordings(library, [paths[0], again], "s1", ["rare"], ["often"])


def test_cancelling_at_the_last_moment_adds_nothing(library, paths):
    def stop(fraction, text):
        if text.startswith("Storing"):
            raise Cancelled

    with pytest.raises(Cancelled):
        add_recordings(library, paths, "s1", ["rare"], ["often"], progress=stop)
    assert library.subjects() == []


def test_a_sample_marked_as_both_classes_is_left_out():
    events = [Event(1, "a"), Event(1, "b"), Event(2, "a"), Event(2, "a"), Event(3, "b")]
    notices = []
    assert marker_labels([events], ["a"], ["b"], "here", notices.append) == {(0, 2): 1, (0, 3): 0}
    assert notices == ["Left out 1 sample with a marker of each class."]


def test_a_header_and_its_data_file_are_one_run(tmp_path):
    pybv.write_brainvision(
        data=noise() * 1e-6, sfreq=256, ch_names=list(NAMES), fname_base="a", folder_out=tmp_path
    )
    with pytest.raises(InputError, match=r"a\.vhdr.*given twice"):
        open_runs([tmp_path / "a.eeg", tmp_path / "a.vhdr"])
