import json
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from warstation.common.errors import Cancelled, InputError
from warstation.common.progress import silent
from warstation.demo.cache import STAMP, ensure_cached


def writing(*names):
    def make(folder):
        for name in names:
            (folder / name).write_bytes(b"whole")

    return make


def never(folder):
    pytest.fail("the files were made again")


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda folder: (folder / "a").unlink(),
        lambda folder: (folder / "a").write_bytes(b"cut"),
        lambda folder: (folder / STAMP).write_bytes(b"[1"),
    ],
)
def test_damaged_files_are_made_again(tmp_path, spoil):
    ensure_cached(tmp_path, "1", writing("a"), silent)
    ensure_cached(tmp_path, "1", never, silent)
    spoil(tmp_path)
    ensure_cached(tmp_path, "1", writing("a"), silent)
    assert (tmp_path / "a").read_bytes() == b"whole"
    ensure_cached(tmp_path, "1", never, silent)


def test_a_new_recipe_replaces_our_files_and_keeps_the_operators(tmp_path):
    ensure_cached(tmp_path, "1", writing("a"), silent)
    (tmp_path / "labels.csv").touch()
    ensure_cached(tmp_path, "2", writing("b"), silent)
    assert visible(tmp_path) == ["b", "labels.csv"]


def test_a_stamp_cannot_claim_a_file_outside_its_folder(tmp_path):
    folder, outside = tmp_path / "demo", tmp_path / "outside"
    folder.mkdir()
    outside.touch()
    stamp = {"recipe": "old", "files": {"../outside": 0, str(outside): 0}}
    (folder / STAMP).write_text(json.dumps(stamp), encoding="utf-8")
    ensure_cached(folder, "1", writing("a"), silent)
    assert outside.exists()


def test_cancelling_keeps_what_was_there(tmp_path):
    def cancelled(folder):
        writing("b")(folder)
        raise Cancelled

    ensure_cached(tmp_path, "1", writing("a"), silent)
    with pytest.raises(Cancelled):
        ensure_cached(tmp_path, "2", cancelled, silent)
    ensure_cached(tmp_path, "1", never, silent)
    assert not list(tmp_path.rglob("b"))


def test_a_second_start_waits_for_the_first(tmp_path):
    waiting, second = Event(), []

    def slow(folder):
        second.append(pool.submit(ensure_cached, tmp_path, "1", never, lambda *args: waiting.set()))
        assert waiting.wait(30)
        writing("a")(folder)

    with ThreadPoolExecutor() as pool:
        ensure_cached(tmp_path, "1", slow, silent)
        second[0].result()
    assert visible(tmp_path) == ["a"]


def test_a_file_in_the_folders_place_gets_a_message(tmp_path):
    (tmp_path / "demo").touch()
    with pytest.raises(InputError, match="it is a file"):
        ensure_cached(tmp_path / "demo", "1", never, silent)
