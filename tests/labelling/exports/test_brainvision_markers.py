import shutil

import mne
import numpy as np
import pytest

from tests.labelling.exports.made import SFREQ, make_raw, make_result, write_recording
from warstation.common.errors import InputError
from warstation.labelling.exports.formats import export


@pytest.fixture
def header(tmp_path):
    (folder := tmp_path / "lab").mkdir()
    make_raw(markers=("Stimulus/S  1", "Stimulus/S  2")).export(folder / "s.vhdr", verbose="error")
    return folder / "s.vhdr"


def expected(rows):
    names = [f"{row.label}/{row.origin}" if row.label else "excluded" for row in rows]
    return [(row.sample, f"Comment/{name}") for row, name in zip(rows, names, strict=True)]


def marks(annotations):
    return list(zip(np.round(annotations.onset * SFREQ), annotations.description, strict=True))


def test_in_a_copy_of_the_recording_it_adds_the_labels_and_loses_nothing(header, tmp_path):
    result = make_result(header)
    (file,) = export(header.with_name("s_labels.vmrk"), result)
    copy = shutil.copytree(header.parent, tmp_path / "copy")
    shutil.copy(file, copy / "s.vmrk")
    old, new = (
        mne.io.read_raw_brainvision(folder / "s.vhdr", verbose="error")
        for folder in (header.parent, copy)
    )
    assert sorted(marks(new.annotations)) == sorted(
        marks(old.annotations) + expected(result.rows())
    )
    assert new.info["meas_date"] == old.info["meas_date"] is not None
    assert "DataFile=s.eeg" in file.read_text(encoding="utf-8")
    export(file, make_result(copy / "s.vhdr"), overwrite=True)
    assert marks(mne.read_annotations(file, sfreq=SFREQ)) == marks(new.annotations)


def test_each_run_of_another_format_gets_its_labels(recording, tmp_path):
    result = make_result(recording, write_recording(tmp_path / "more_raw.fif", seed=1, count=20))
    files = export(tmp_path / "s.vmrk", result)
    assert [file.name for file in files] == ["s_run-1.vmrk", "s_run-2.vmrk"]
    found = [mark for file in files for mark in marks(mne.read_annotations(file, sfreq=SFREQ))]
    assert found == expected(result.rows())


def test_no_recordings_marker_file_is_replaced_or_supplied(header, result):
    own, elsewhere = header.with_suffix(".vmrk"), header.parent.parent / "orphan.vmrk"
    shutil.copy(own, elsewhere)
    before = own.read_bytes()
    for path, whose in ((own, make_result(header)), (own, result), (elsewhere, result)):
        with pytest.raises(InputError, match="never written to"):
            export(path, whose, overwrite=True)
        assert path.read_bytes() == before

    export(header.with_name("labels.vmrk"), result)[0].replace(own)
    with pytest.raises(InputError, match="own marker file"):
        export(own, result, overwrite=True)
    own.unlink()
    header.rename(header.with_name("Renamed.VHDR"))
    for path in (own, header.with_name("renamed.vmrk")):
        with pytest.raises(InputError, match=r"Renamed\.VHDR's own marker file"):
            export(path, result)
        assert not path.exists()
