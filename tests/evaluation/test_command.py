import csv
import re

import numpy as np
import pytest

from tests.evaluation import made
from warstation.cli import main
from warstation.evaluation import plan, trial

NAME = "=<b>1</b> $x^$"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "out"


@pytest.fixture
def evaluate(library, out):
    return lambda *words: main(
        ["evaluate", "--library", str(library.folder), "--out", str(out), "--jobs", "1", *words]
    )


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_whole_evaluation(evaluate, library, out, capsys):
    library.change("simulated 3", new_name=NAME, task="<i>simulated</i>")
    assert evaluate("--runs", "2") == 0
    rows = table(out / "results.csv")
    assert ",".join(rows[0]) == "subject,method,mode,run,labels,bca,auc,sources"
    assert {row["subject"] for row in rows} == {"simulated 1", "simulated 2", f"'{NAME}"}
    steps = {}
    for row in rows:
        steps.setdefault((row["mode"], row["method"]), []).append(
            (row["subject"], row["run"], row["labels"])
        )
    assert list(steps) == plan.Plan().series and len(set(map(tuple, steps.values()))) == 1
    assert {row["bca"] for row in rows if (row["method"], row["labels"]) == ("bl2", "0")} == {"0.5"}

    wanted = ("auto", "offline", "10")
    mean = np.mean(
        [float(r["bca"]) for r in rows if (r["method"], r["mode"], r["labels"]) == wanted]
    )
    assert float(table(out / "summary.csv")[0]["bca_10"]) == pytest.approx(mean, abs=1e-5)
    assert f"{mean:.0%} after 10" in capsys.readouterr().out
    swept = {(row["parameter"], float(row["value"])) for row in table(out / "sensitivity.csv")}
    assert swept == {(name, value) for name, values in plan.SWEEPS.items() for value in values}

    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index(f"{mean:.0%} after 10") < page.index("<img")
    assert [link[:5] for link in re.findall(r'(?:src|href)="(.{5})', page)] == ["data:"] * 7
    assert "&lt;b&gt;1" in page and "<b>1</b>" not in page and "<i>simulated" not in page
    for words in ("Friedman", "Dunn", "subjects are the blocks", "Labels saved", "Sources kept"):
        assert words in page
    opening, switch, rest = re.sub('src="[^"]*"', "", page).partition("<details>\n<summary>Compare")
    assert switch and "Calibrating live" in opening
    for word in ("BL2", "ARRLS", "σ", "Friedman"):
        assert word not in opening and word in rest.rpartition("</details>")[0]
    assert not re.search(r"\bnan\b", re.sub('src="[^"]*"', "", page))


def test_one_method_on_one_subject(evaluate, library, out, capsys):
    for name in ("simulated 2", "simulated 3"):
        library.remove(name)
    made.add(library, "tiny", 4, epochs=8)
    assert evaluate("--runs", "1", "--methods", "OwAR,war", "--mode", "online") == 0
    said = capsys.readouterr()
    assert "war is left out" in said.err and "nan" not in said.out.split("Wrote")[0]
    assert {row["method"] for row in table(out / "results.csv")} == {"owar"}
    assert not (out / "sensitivity.csv").exists()


def test_ctrl_c_says_how_to_resume(evaluate, out, monkeypatch, capsys):
    def interrupt(*task):
        raise KeyboardInterrupt

    monkeypatch.setattr(trial, "run_task", interrupt)
    assert evaluate() == 130
    assert "to resume" in capsys.readouterr().err and not (out / "results.csv").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--methods svm", "no method named svm"),
        ("--methods arrls --mode online", "none of those chosen works online"),
        ("--runs 0", "from 1 to"),
        ("--runs many", "not a whole number"),
        ("--jobs 0", "Give 1 or more"),
        ("--channels Oz", "no usable channel named Oz"),
        ("--task faces", "no subject belongs"),
    ],
)
def test_a_wrong_call_writes_nothing(evaluate, out, capsys, words, cause):
    assert evaluate(*words.split()) == 2
    assert cause in capsys.readouterr().err and not out.exists()
