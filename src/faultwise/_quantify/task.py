"""The work on one top."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import LimitError
from faultwise._logic.plan import Plan, Planner
from faultwise._logic.structure import DiagramCache
from faultwise._quantify.system import System
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

T = TypeVar("T")


@dataclass
class Task:
    """All that the work on one top needs, in a form that can go to another machine.

    `times` holds the mission time, or 0 if there is none. `static` says that every event is a bare probability.
    `share` is its part of the time that is left when it starts.
    """

    plan: Plan
    sources: Sources
    times: Floats
    finite: bool
    resources: Resources
    diagrams: DiagramCache
    static: bool = False
    notes: tuple[str, ...] = ()
    share: float = 1

    def system(self, building: Resources | None = None) -> System:
        structure = self.diagrams.build(self.plan, building or self.resources)
        return System(structure, self.sources.source_of, self.resources)

    def exact_system(self) -> System:
        """For an analysis that has nothing to fall back on."""
        return naming_the_top(Task.system, self)

    def planner(self, fixed: dict[str, bool] | None = None) -> Planner:
        return Planner(self.sources.model, self.sources.parts, self.sources.group_of, fixed)


def naming_the_top(work: Callable[[Task], T], task: Task) -> T:
    try:
        return work(task)
    except EXHAUSTED as error:
        remedy = "raise it, or leave that top out"
        raise LimitError(f"'{task.plan.top}' does not fit the {limit_of(error)}; {remedy}") from None
