"""A count of labels ends the calibration only once both classes have one."""

from contextlib import closing
from dataclasses import replace

import pytest

from tests.live.made import BY_MARKER, messages, simulated
from warstation.labelling.session.session import Session
from warstation.live.calibration.marker_rules import MarkerRule
from warstation.live.status import Fault

RECORDING = simulated(1, 12)


def stored(played):
    with closing(Session.open(played.close().status.session)) as session:
        return [session.labels.get((0, event.sample)) for event in RECORDING.events]


@pytest.mark.parametrize(("first", "late"), [("nontarget", "target"), ("target", "nontarget")])
@pytest.mark.parametrize("rule", [BY_MARKER, MarkerRule(target=("target",))])
def test_it_waits_for_the_missing_class_and_says_so(start, rule, first, late):
    events = [replace(e, marker=late if i == 7 else first) for i, e in enumerate(RECORDING.events)]
    played = start(replace(rule, labels=3)).play(messages(replace(RECORDING, events=events)))
    assert [row.calibrating for row in played.said] == [True] * 8 + [False] * 4
    assert sum(f"Still calibrating. No {late} has" in text for text in played.notices) == 1
    assert played.faults == []
    assert stored(played) == [int(e.marker == "target") for e in events[:8]] + [None] * 4


@pytest.mark.parametrize("misspelt", [{"target": ("traget",)}, {"response": ("perss",)}])
def test_a_misspelt_marker_stores_only_the_operators_labels(start, misspelt):
    played = start(MarkerRule(**misspelt, labels=3)).play(messages(RECORDING))
    played.engine.label(0, epoch=1)
    assert played.status.calibrating
    assert dict(played.status.faults)[Fault.ONE_CLASS].endswith("are nontarget, target.")
    assert stored(played) == [0] + [None] * 11
    assert played.status.labels == 1 and "among the 11 epochs" in played.notices[-1]


def test_keys_of_one_class_do_not_end_it(start):
    played = start(MarkerRule(labels=2)).play(messages(RECORDING))
    for epoch in (1, 3, 4):
        played.engine.label(0, epoch)
    assert played.status.calibrating and played.faults == [Fault.ONE_CLASS]
    played.engine.label(1, 2)
    assert not played.status.calibrating and played.faults == []
