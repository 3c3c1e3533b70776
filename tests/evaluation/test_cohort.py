import pytest

from tests.epochs.made import trace
from tests.evaluation import made
from warstation.common.errors import InputError
from warstation.evaluation.cohort import Cohort
from warstation.evaluation.trial import CaseEvaluator
from warstation.library.store import Library
from warstation.library.subject import LabelledRun


def cohort(library, **changes):
    return Cohort(made.settings(library, **changes), 0)


def sources(found, name, method="warsds"):
    return [source.name for source in found.case(name, "offline", method).matched.sources]


@pytest.mark.parametrize("gain", [1.0, 2.0])
def test_a_recording_stored_twice_is_not_its_own_source_and_counts_once(library, gain):
    made.add(library, "twin", 1, gain=gain)
    found = cohort(library)
    assert "twin" not in [member.name for member in found.members]
    for method in ("warsds", "auto"):
        assert sources(found, "simulated 1", method) == ["simulated 2", "simulated 3"]
    assert "For twin: Not evaluated: it holds the same recording as simulated 1." in found.notices


def test_subjects_with_other_channels(library):
    made.add(library, "wider", 4, channels=("Oz", "Fz", "Cz", "Pz"))
    made.add(library, "apart", 5, channels=("EEG 1", "EEG 2"))
    found = cohort(library)
    assert {m.name: (m.channels, m.sources) for m in found.members}["wider"] == (3, 3)
    assert len(found.members) == 4
    assert any(notice.startswith("For apart: Not evaluated") for notice in found.notices)
    for name in ("auto", "warsds"):
        assert CaseEvaluator(found.case("wider", "offline", name)).curves((name,), (0,))


def test_several_tasks_need_a_choice(library):
    for seed, task in enumerate(("faces", "faces", "tones"), 4):
        made.add(library, f"{task} {seed}", seed, task=task)
    with pytest.raises(InputError, match="different tasks: faces, tones"):
        cohort(library)
    with pytest.raises(InputError, match="Choose among: faces, tones"):
        cohort(library, tasks=("face",))
    assert sources(cohort(library, tasks=("faces",)), "faces 4") == ["faces 5"]


def test_excluded_and_switched_off_subjects_play_no_part(library):
    made.add(library, "off", 4)
    library.change("off", enabled=False)
    found = cohort(library, exclude=("simulated 3", "nobody"))
    assert len(found.members) == 2 and sources(found, "simulated 1") == ["simulated 2"]
    assert "nobody" in found.notices[0]


def test_a_tiny_subject_is_only_a_source_and_a_damaged_one_is_neither(library):
    made.add(library, "tiny", 4, epochs=8)
    (library.get("simulated 3").folder / "run-1.npy").write_bytes(b"")
    found = cohort(library)
    assert [member.name for member in found.members] == ["simulated 1", "simulated 2"]
    assert sources(found, "simulated 1") == ["simulated 2", "tiny"]
    said = " ".join(found.notices)
    assert "only 8 usable epochs" in said and "damaged" in said


def test_an_epoch_that_one_recipe_cannot_use_is_left_out_for_all(library):
    signal, labels = made.signal_and_labels(4, 40)
    run = LabelledRun("simulated.edf", trace(signal, 64), [*range(1, 40), 41.25], labels)
    library.add("late", [run])
    found = cohort(library)
    assert [len(found.case("late", "offline", m).truth) for m in ("warsds", "auto")] == [39, 39]


def test_online_auto_gets_causal_epochs(library):
    found = cohort(library)
    offline, online = (found.case("simulated 1", mode, "auto") for mode in ("offline", "online"))
    assert abs(offline.epochs - online.epochs).max() > 1


def test_too_few_subjects(tmp_path):
    with pytest.raises(InputError, match="has none to use"):
        cohort(Library(tmp_path / "missing"))
    library = made.fill(tmp_path / "one", 1)
    with pytest.raises(InputError, match="at least 2 subjects"):
        cohort(library)
    made.add(library, "twin", 1)
    with pytest.raises(InputError, match="no subject can be evaluated"):
        cohort(library)
