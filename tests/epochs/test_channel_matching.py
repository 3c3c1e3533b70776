import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from warstation.demo.brain import make_brain
from warstation.demo.headsets import HEADSETS, positions
from warstation.epochs.channel_matching import Montage, find_channels, match_channels
from warstation.epochs.params import CHANNEL_PRESETS

CAP = HEADSETS["biosemi"].channels
SUBSETS = st.lists(st.sampled_from(CAP), min_size=1, max_size=16, unique=True)


def montage(names, dead=(), headset=""):
    return Montage(tuple(name for name in names if name not in dead), tuple(names), headset)


def numbered(prefix, count):
    return [f"{prefix}{number}" for number in range(1, count + 1)]


@given(SUBSETS, SUBSETS)
def test_shared_channels_are_copied_and_the_rest_are_weighted_means(new, source):
    match = match_channels(montage(new), montage(source))
    assert list(match.channels) == [name for name in new if name in match.channels]
    assert set(match.channels) - set(match.interpolated) == set(new) & set(source)
    assert match.matrix.shape == (len(match.channels), len(source))
    np.testing.assert_allclose(match.matrix.sum(axis=1), 1, atol=1e-5)
    assert np.abs(match.matrix).sum(axis=1).max(initial=0) < 2.5  # noise is not blown up
    for name, row in zip(match.channels, match.matrix, strict=True):
        if name in source:
            assert row.tolist() == [float(other == name) for other in source]


@given(st.sampled_from(["Cz", "Pz", "C3", "P4", "Fz", "POz"]), st.integers(1, 14))
def test_a_dead_electrode_is_rebuilt_from_its_neighbours(dead, subject):
    p300 = make_brain(subject, 0).waves[-1].dipoles.potentials(positions(CAP)).sum(axis=1)
    match = match_channels(montage(CAP), montage(CAP, [dead]))
    assert match.interpolated == (dead,)
    rebuilt = match.matrix @ np.delete(p300, CAP.index(dead))
    assert np.abs(rebuilt - p300).max() < 0.15  # of a peak of 1


def test_far_electrodes_are_not_invented():
    match = match_channels(montage(["O1", "O2"]), montage(["Fp1", "Fp2", "F3", "F4", "Fz"]), True)
    assert match.channels == ()


def test_numbered_channels_match_on_the_same_headset_only():
    eight = numbered("EEG ", 8)
    assert match_channels(montage(eight), montage(eight)).channels == tuple(eight)
    assert not match_channels(montage(eight), montage(numbered("EEG ", 16))).channels
    assert not match_channels(montage(eight, headset="a"), montage(eight, headset="b")).channels


def test_a_socket_named_like_an_electrode_is_not_that_electrode():
    sockets = [name for bank in "ABCD" for name in numbered(bank, 32)]
    assert not match_channels(montage(["C3", "C4", "Cz"]), montage(sockets)).channels


def test_matching_by_order_keeps_places_when_a_channel_is_dead():
    new, source = montage(numbered("Ch", 4)), montage(numbered("EXG ", 3), ["EXG 2"])
    match = match_channels(new, source, by_order=True)
    assert (match.channels, match.by_order) == (("Ch1", "Ch3"), True)
    np.testing.assert_array_equal(match.matrix, np.eye(2))


def test_channels_are_found_however_they_are_spelled():
    assert find_channels([" t3", "FZ", "Fz.", "X9"], ["Fz", "Cz", "T7"]) == ([0, 2], ["X9"])


def test_the_papers_preset_lies_on_the_cap():
    rows, missing = find_channels(CHANNEL_PRESETS["biosemi21"], CAP)
    assert (len(rows), missing) == (21, [])
