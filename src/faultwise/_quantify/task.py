"""The work on one top."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from faultwise._budget import Resources
from faultwise._logic.plan import Plan
from faultwise._logic.structure import DiagramCache
from faultwise._lowering.event_trees import TreePath
from faultwise._lowering.lowered import Lowered
from faultwise._model.goals import Goal
from faultwise._model.quantities import Quantity
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.observation import Observation, ObservedEvaluation
from faultwise._quantify.system import System
from faultwise._stochastic.components.laws import Constant
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats

if TYPE_CHECKING:
    from faultwise._quantify.engines.bounded import Bounded


@dataclass
class Task:
    """All that the work on one top needs, in a form that can go to another machine.

    `times` holds the mission time, or 0 if there is none, and `finite` is false then and in the long run.
    `quantity` is what the analysis is about. A sequence of an event tree is a top too, with its `path`.
    """

    name: str
    plan: Plan
    lowered: Lowered
    sources: Sources
    times: Floats
    finite: bool
    quantity: Quantity
    resources: Resources
    diagrams: DiagramCache
    notes: tuple[str, ...] = ()
    path: TreePath | None = None
    beside: tuple[str, ...] = ()
    """Events of the plan that are not under the sequence, but share a group with one that is."""
    observation: Observation | None = None
    precision: float | None = None
    """If it is given, certain bounds that are this close will do in place of an exact figure."""
    bounded: list[Bounded] | None = None
    """Where there is such a list, a bounded solution is kept in it for the next question."""

    @property
    def goal(self) -> Goal | None:
        return None if self.path else self.lowered.model.goals.get(self.name)

    @property
    def events(self) -> tuple[str, ...]:
        """The basic events that its figures rest on."""
        return self.observation.events if self.observation else self.plan.events

    @property
    def own_sources(self) -> list[Source]:
        return list(dict.fromkeys(map(self.sources.source_of, self.events)))

    @property
    def hidden(self) -> list[str]:
        """The events within its closed dynamic groups."""
        hidden = self.lowered.hidden
        groups = set(map(self.lowered.groups.get, self.events)) if hidden else ()
        return [event for event, group in hidden.items() if group in groups]

    @property
    def static(self) -> bool:
        """Whether every event is a bare probability."""
        return all(source.constant and source.intensity == "none" for source in self.own_sources)

    def system(self, building: Resources | None = None) -> System:
        structure = self.diagrams.build(self.plan, building or self.resources)
        return System(structure, self.sources.source_of, self.resources)

    def evaluation(self, system: System, *, split: bool = False, samples: int | None = None) -> TopEvaluation:
        if self.observation:
            return ObservedEvaluation(system, self.sources, self.times, self.observation, self.diagrams, samples)
        return TopEvaluation(system, self.sources, self.times, finite=self.finite, split=split, samples=samples)

    def within(self, resources: Resources) -> Task:
        return replace(self, resources=resources)


def certain_events(task: Task) -> dict[str, bool]:
    """The bare constants at probability 0 or 1."""
    return {
        source.name: source.p == 0
        for source in task.own_sources
        if isinstance(source, Constant) and 0 in (source.p, source.q) and source.intensity == "none"
    }
