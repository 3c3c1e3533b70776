import csv

import numpy as np
import pytest

from tests import made


@pytest.mark.parametrize("method", ["auto", "warsds"])
def test_items_are_ranked_and_change_no_score(library, label, tmp_path, method):
    others = np.array(["=a", "b", "c", "d"])[np.arange(120) % 4]
    path = made.write(tmp_path / "m_raw.fif", 9, markers=np.where(made.truth(9), "seven", others))
    rows = label(path, "--method", method, "--items", tmp_path / "items.csv")
    assert rows == label(path, "--method", method)
    with (tmp_path / "items.csv").open(encoding="utf-8", newline="") as file:
        items = list(csv.DictReader(file))
    assert list(items[0])[:4] == ["item", "epochs", "score", "probability"]
    assert (items[0]["item"], items[0]["epochs"]) == ("seven", "24")
    assert sum(int(item["epochs"]) for item in items) == 120
    assert "'=a" in {item["item"] for item in items}
    scores = [float(item["score"]) for item in items]
    assert scores == sorted(scores, reverse=True)
    if method == "auto":
        assert float(items[0]["probability"]) > 0.99 > 0.01 > float(items[1]["probability"])
    else:
        assert not items[0]["probability"]


def test_an_alarm_goes_into_the_notes(library, label, tmp_path):
    noise = np.random.default_rng(0).normal(0, 18, made.signal(9).shape)
    rows = label(made.write(tmp_path / "n_raw.fif", 9, values=noise), table="epoch,label\n1,0\n")
    assert "unreliable" not in rows[0]["note"]
    assert all("unreliable: " in row["note"] for row in rows[1:])
