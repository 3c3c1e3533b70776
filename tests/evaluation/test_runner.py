import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pytest

from tests.evaluation import made
from warstation.common.errors import Cancelled, InputError
from warstation.evaluation import runner, store, trial
from warstation.evaluation.analysis import Analysis
from warstation.evaluation.plan import Plan
from warstation.evaluation.store import EvaluationStore

PLAN = Plan(("warsds", "bl2"), ("offline",), runs=2, sweeps=False)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def evaluate(library, out):
    def run(plan=PLAN, folder=out, jobs=1, changes=None, **options):
        return runner.evaluate(
            made.settings(library, **changes or {}), plan, folder, jobs, **options
        )

    return run


@pytest.fixture
def computed(monkeypatch):
    keys, run_task = [], trial.run_task

    def listen(*task):
        keys.extend(curves := run_task(*task))
        return curves

    monkeypatch.setattr(trial, "run_task", listen)
    return keys


def assert_same(one, other):
    assert one.curves.keys() == other.curves.keys()
    for key, curve in one.curves.items():
        np.testing.assert_allclose(curve[:, :3], other.curves[key][:, :3])


def halfway(act):
    return lambda fraction, text: fraction > 0.4 and act()


@pytest.mark.parametrize("stop", [Cancelled, KeyboardInterrupt])
def test_stopping_keeps_finished_work_and_the_next_run_resumes(evaluate, out, computed, stop):
    def interrupt():
        raise stop

    with pytest.raises(stop):
        evaluate(progress=halfway(interrupt))
    assert len(EvaluationStore(out).read().missing()) == 6
    said = []
    resumed = evaluate(notify=said.append, overwrite=True)
    assert len(computed) == len(set(computed)) == 12 and "6 of 12" in said[0]
    assert_same(resumed, evaluate(folder=out.with_name("at once")))


def test_another_plan_reuses_the_work_and_reports_only_its_own(evaluate, computed):
    evaluate()
    computed.clear()
    results = evaluate(replace(PLAN, methods=("bl2",), runs=3))
    assert {key.run for key in computed} == {2}
    assert {key.method for key in results.curves} == {"bl2"} and len(results.curves) == 9


def test_other_processes_give_the_same_results(evaluate, out):
    plan = replace(PLAN, methods=("warsds",))
    try:
        assert_same(evaluate(plan, jobs=2), evaluate(plan, out.with_name("alone")))
    finally:
        joblib.externals.loky.get_reusable_executor(reuse=True).shutdown()


@pytest.mark.parametrize("change", ["seed", "band", "kernel", "library"])
def test_other_work_is_never_mixed_in(evaluate, library, out, computed, change):
    evaluate()
    before, options = (out / store.NAME).read_bytes(), {}
    if change == "library":
        library.remove("simulated 3")
        made.add(library, "simulated 3", 33)
    elif change == "seed":
        options["plan"] = replace(PLAN, seed=1)
    else:
        options["changes"] = {change: {"band": (2, 10), "kernel": "rbf"}[change]}
    with pytest.raises(InputError, match="other subjects, settings"):
        evaluate(**options)
    assert (out / store.NAME).read_bytes() == before
    evaluate(overwrite=True, **options)
    assert len(computed) == 24


def test_a_library_that_changes_meanwhile_stops_the_work(evaluate, library, out):
    with pytest.raises(InputError, match="changed during"):
        evaluate(progress=halfway(lambda: library.change("simulated 1", enabled=False)))
    assert "simulated 3" not in {key.subject for key in EvaluationStore(out).read().curves}


def test_a_folder_that_is_taken_over_meanwhile_gets_none_of_the_work(evaluate, out):
    with pytest.raises(InputError, match="taken this folder over"):
        evaluate(progress=halfway(lambda: EvaluationStore(out).create("another")))
    assert EvaluationStore(out).read() is None


@pytest.mark.parametrize(("name", "cause"), [(store.NAME, "damaged"), (store.RESULTS, "exists")])
def test_files_that_are_not_ours_need_overwrite(evaluate, out, name, cause):
    out.mkdir()
    (out / name).write_text("the lab's own notes " * 9)
    with pytest.raises(InputError, match=cause):
        evaluate()
    assert (out / name).read_text().startswith("the lab's")
    assert not evaluate(overwrite=True).missing()


def test_a_newer_release_is_refused_and_left_alone(evaluate, out):
    evaluate()
    with closing(sqlite3.connect(out / store.NAME)) as connection:
        connection.execute(f"PRAGMA user_version = {store.VERSION + 1}")
    before = (out / store.NAME).read_bytes()
    with pytest.raises(InputError, match="newer release"):
        evaluate(overwrite=True)
    assert (out / store.NAME).read_bytes() == before


def test_version_1_opens_whole(out):
    shutil.copytree(Path(__file__).parents[1] / "stored" / "evaluation-v1", out)
    results = EvaluationStore(out).read()
    assert results.plan == Plan(("warsds", "bl2"), ("offline", "online"), 2, 7, False)
    assert results.members[0] == ("simulated 1", 40, 10, 3, 2) and not results.missing()
    assert results.facts["Library"] == "simulated-library" and "simulated 3" in results.notices[0]
    assert Analysis(results).lead.curve[20].mean == pytest.approx(0.7381, abs=1e-4)
