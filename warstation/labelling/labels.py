"""The operator's labels. They belong to events, so they outlast any change of settings."""

from collections.abc import Mapping

TARGET, NONTARGET, UNLABELLED, EXCLUDED = 1, 0, -1, -2
WORDS = {TARGET: "target", NONTARGET: "nontarget"}

Labels = Mapping[tuple[int, int], int]
"""(run, sample) to TARGET, NONTARGET or EXCLUDED, in the order in which they were given."""
