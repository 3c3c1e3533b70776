import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.epochs.made import EPOCH_PARAMS
from warstation.common.errors import InputError
from warstation.library.store import Library

STORED = Path(__file__).parents[1] / "stored" / "library-v1"


@pytest.fixture
def subject(library, runs):
    return library.add("a", runs)


def edit(subject, **fields):
    path = subject.folder / "subject.json"
    index = json.loads(path.read_text(encoding="utf-8"))
    for name, value in fields.items():
        (index if name in index else index["runs"][0])[name] = value
    path.write_text(json.dumps(index), encoding="utf-8")
    return path


def test_a_version_1_library_opens_whole(tmp_path):
    library = Library(shutil.copytree(STORED, tmp_path / "library"))
    (first, second), problems = library.scan()
    assert problems == []
    assert (first.name, first.task, first.enabled) == ("simulated 1", "simulated oddball", True)
    assert (second.name, second.task, second.enabled) == ("simulated Zoë/2", "", False)
    assert first.labels.tolist() == second.labels[:6].tolist() == [0, 1, 0, 0, 1, 0]
    assert [run.file for run in second.runs] == ["simulated-a.edf", "simulated-b.edf"]
    assert second.montage.headset == "simulated"
    assert second.runs[1].bad == {"Fz": "flat"}

    found = first.epochs(EPOCH_PARAMS)
    response = found.data[first.labels == 1, 2].mean(axis=0)
    assert found.times[response.argmax()] == pytest.approx(0.4, abs=0.03)
    assert 40 < response.max() < 80
    found = second.epochs(EPOCH_PARAMS)
    assert found.channels == ("Cz", "Pz")
    assert (found.notes[2], found.notes[9]) == ("lost packets", "noisy: a spike or jump on Cz")

    library.change(second.name, enabled=True)
    assert library.get(second.name).runs == second.runs


def test_a_newer_subject_is_refused_and_left_untouched(library, runs, subject):
    path = edit(subject, version=2, runs="a new layout")
    before = path.read_bytes()
    library.add("b", runs)
    subjects, (problem,) = library.scan()
    assert [found.name for found in subjects] == ["b"]
    assert "newer release" in str(problem)
    with pytest.raises(InputError):
        library.remove("a")
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "fields",
    [
        {"version": "1"},
        {"version": 0},
        {"runs": []},
        {"enabled": "false"},
        {"labels": [0, 1]},
        {"labels": [0, 2, 0]},
        {"labels": [0, 1, 0.7]},
        {"labels": [0, 1, np.inf]},
        {"onsets": [1, 2, np.nan]},
        {"rate": 0},
        {"rate": np.inf},
        {"recorded_rate": 0},
        {"duration": np.nan},
        {"channels": []},
        {"channels": ["Cz"] * 4},
        {"gaps": [[np.nan, np.nan, ""]]},
    ],
)
def test_a_damaged_index_is_reported_and_hides_no_other_subject(library, runs, subject, fields):
    library.add("b", runs)
    path = edit(subject, **fields)
    subjects, (problem,) = library.scan()
    assert [found.name for found in subjects] == ["b"]
    assert (problem.where, problem.cause) == (str(path), "this library file is missing or damaged")


@pytest.mark.parametrize(
    "content", [b"", b"[]", b'{"version": 1', b"\xff\xfe", b"[" * 9999], ids=len
)
def test_an_index_that_is_no_index_is_reported(library, subject, content):
    (subject.folder / "subject.json").write_bytes(content)
    subjects, (problem,) = library.scan()
    assert subjects == []
    assert "damaged" in str(problem)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"PK\x03\x04"),
        lambda path: path.write_bytes(path.read_bytes()[:-4]),
        lambda path: path.write_bytes(path.read_bytes()[:-4] + bytes(4)),
        lambda path: path.write_bytes(path.read_bytes().replace(b"<f4", b">f4")),
        lambda path: path.write_bytes(path.read_bytes().replace(b"(4, 320)", b"(8, 160)")),
        lambda path: np.save(path, np.array([{}]), allow_pickle=True),
    ],
)
def test_a_damaged_signal_is_named(subject, spoil):
    spoil(subject.folder / "run-1.npy")
    with pytest.raises(InputError, match=r"run-1\.npy: this library file is missing or damaged"):
        subject.epochs(EPOCH_PARAMS)


def test_a_rate_that_disagrees_with_the_signal_is_not_believed(library, subject):
    edit(subject, rate=84.0)
    with pytest.raises(InputError, match="damaged"):
        library.get("a").epochs(EPOCH_PARAMS)


@settings(max_examples=150)
@given(st.integers(0, 140), st.sampled_from(b"\0\n 019(){}',<>TfiO\xff"))
def test_one_wrong_byte_never_changes_the_signal_silently(runs, tmp_path, at, byte):
    library = Library(tmp_path)
    (subject,) = library.subjects() or [library.add("a", runs)]
    path = subject.folder / "run-1.npy"
    whole = path.read_bytes()
    path.write_bytes(whole[:at] + bytes([byte]) + whole[at + 1 :])
    try:
        np.testing.assert_array_equal(subject.traces()[0].signal, runs[0].trace.signal)
    except InputError as error:
        assert error.where == str(path)
    finally:
        path.write_bytes(whole)
