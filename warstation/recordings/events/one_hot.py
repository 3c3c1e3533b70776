"""mne-lsl's one-hot annotation streams, which have a channel for each description."""

import math
from collections.abc import Iterable, Sequence


def is_one_hot(stream_type: str, is_text: bool) -> bool:
    """Whether an LSL stream of this type and format is such a stream."""
    return stream_type.lower() == "annotations" and not is_text


def one_hot_markers(descriptions: Sequence[str], sample: Iterable[float]) -> list[str]:
    """The markers in one sample. A channel holds its annotation's duration, -1 for none, or 0.

    A channel with no description goes by its number.
    """
    return [
        (descriptions[i] if i < len(descriptions) else "") or str(i + 1)
        for i, value in enumerate(sample)
        if value and math.isfinite(value)
    ]
