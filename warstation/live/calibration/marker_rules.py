"""Which markers are stimuli, and where their labels come from."""

from dataclasses import dataclass
from functools import lru_cache

from warstation.common.errors import InputError
from warstation.labelling.labels import NONTARGET, TARGET
from warstation.recordings.events.markers import is_stimulus, resolve_markers

RESPONSE_WINDOW = (0.2, 1.0)
_LONGEST_RESPONSE = 10.0


@dataclass(frozen=True)
class MarkerRule:
    """Which markers give epochs, and which give labels.

    With neither `target` nor `response`, labels come from the operator's keys alone.
    """

    target: tuple[str, ...] = ()
    nontarget: tuple[str, ...] = ()
    """Where there are none, every stimulus but the targets."""
    response: tuple[str, ...] = ()
    """The markers of the subject's button."""
    window: tuple[float, float] = RESPONSE_WINDOW
    """Seconds after a stimulus within which a press answers it."""
    stimuli: tuple[str, ...] = ()
    """The markers that give epochs. Where there are none, every stimulus marker does."""
    labels: int | None = None
    """How many labels to take before labelling automatically, or more until both classes have
    one. None leaves it to the operator."""

    def __post_init__(self) -> None:
        if self.response and (self.target or self.nontarget):
            raise InputError(
                "Labels",
                "they cannot come from both marker values and button presses",
                "Give either the target markers or the button's marker.",
            )
        if self.nontarget and not self.target:
            raise InputError("Labels", "no marker stands for a target", "Give the target markers.")
        for marker in self.target:
            if _among(marker, self.nontarget):
                raise InputError(
                    "Labels",
                    f"{marker} is given as both target and nontarget",
                    "Give each marker to one class.",
                )
        if not 0 <= self.window[0] < self.window[1] <= _LONGEST_RESPONSE:
            raise InputError(
                "Response window",
                f"{self.window[0]:g} to {self.window[1]:g} s is not a usable window",
                f"Give two rising times from 0 to {_LONGEST_RESPONSE:g} s, such as 0.2 and 1.",
            )

    def is_press(self, marker: str) -> bool:
        return _among(marker, self.response)

    def gives_epoch(self, marker: str) -> bool:
        if self.is_press(marker):
            return False
        if _among(marker, self.target + self.nontarget + self.stimuli):
            return True
        other_kind = marker.startswith(("Response/", "Comment/"))
        return not self.stimuli and is_stimulus(marker) and not other_kind

    def label_of(self, marker: str) -> int | None:
        """The label that a stimulus's own marker stands for."""
        if _among(marker, self.target):
            return TARGET
        if self.target and (not self.nontarget or _among(marker, self.nontarget)):
            return NONTARGET
        return None


@lru_cache(maxsize=1024)
def _among(marker: str, wanted: tuple[str, ...]) -> bool:
    for spelling in wanted:
        try:
            return bool(resolve_markers([spelling], [marker], ""))
        except InputError:
            continue
    return False
