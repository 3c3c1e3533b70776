"""What an evaluation measured."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from warstation.evaluation.plan import Plan

BCA, AUC, SOURCES, SECONDS = range(4)
"""A curve's columns. It has a row for each step that its run reached, from no labels on."""


class CurveKey(NamedTuple):
    """Identifies one learning curve."""

    subject: str
    mode: str
    method: str
    run: int


Curves = dict[CurveKey, np.ndarray]


class Member(NamedTuple):
    """A subject that takes its turn as the new one."""

    name: str
    epochs: int
    targets: int
    channels: int
    sources: int


@dataclass(frozen=True, eq=False)
class EvaluationResults:
    """An evaluation's plan, subjects and measured curves."""

    plan: Plan
    members: tuple[Member, ...]
    facts: dict[str, str]
    """The library and the settings, in words."""
    notices: tuple[str, ...]
    curves: Curves

    def wanted(self) -> list[CurveKey]:
        """Every curve that the plan calls for."""
        plan = self.plan
        each = [(mode, name, run) for mode, name in plan.series for run in range(plan.runs)]
        each += [("offline", name, run) for name in plan.variants for run in range(plan.sweep_runs)]
        return [CurveKey(member.name, *rest) for member in self.members for rest in each]

    def missing(self) -> list[CurveKey]:
        return [key for key in self.wanted() if key not in self.curves]
