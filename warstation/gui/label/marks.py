"""How an epoch's state is shown, alike in every view: by word, shape and colour together."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from warstation.labelling.labels import EXCLUDED, NONTARGET, TARGET
from warstation.labelling.result import Result

OPEN, MY_TARGET, MY_NONTARGET, AUTO_TARGET, AUTO_NONTARGET, LEFT_OUT, NO_SIGNAL = range(7)


class Mark(NamedTuple):
    glyph: str
    word: str
    origin: str
    colour: str
    """A field of `theme.Colours`."""


MARKS = {
    OPEN: Mark("", "", "", "muted"),
    MY_TARGET: Mark("▲", "Target", "you", "target"),
    MY_NONTARGET: Mark("●", "Nontarget", "you", "nontarget"),
    AUTO_TARGET: Mark("△", "Target", "auto", "target"),
    AUTO_NONTARGET: Mark("○", "Nontarget", "auto", "nontarget"),
    LEFT_OUT: Mark("×", "Excluded", "you", "excluded"),
    NO_SIGNAL: Mark("–", "No signal", "", "excluded"),
}


_states: WeakKeyDictionary[Result, np.ndarray] = WeakKeyDictionary()


def states(result: Result) -> np.ndarray:
    """Each epoch's key into `MARKS`. Every view asks, so it is worked out once."""
    if result in _states:
        return _states[result]
    manual, final = result.labels, result.classes
    cases = {
        MY_TARGET: manual == TARGET,
        MY_NONTARGET: manual == NONTARGET,
        LEFT_OUT: manual == EXCLUDED,
        AUTO_TARGET: final == TARGET,
        AUTO_NONTARGET: final == NONTARGET,
        NO_SIGNAL: ~result.material.epochs.usable,
    }
    return _states.setdefault(result, np.select(list(cases.values()), list(cases), OPEN))


def clock(seconds: float, decimals: int = 1) -> str:
    """As m:ss.s."""
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    width = 3 + decimals if decimals else 2
    return f"{'−' * (seconds < 0)}{minutes:.0f}:{rest:0{width}.{decimals}f}"
