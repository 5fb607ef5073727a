"""A goal on an end state: a weighted sum of sequences, each of which a design changes as it does a top."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from faultwise._analysis.end_states.figures import plainest_first
from faultwise._budget import check_clock
from faultwise._design.batches import Assessment, Support, Top
from faultwise._design.space import OPEN, Designs, Space, offers, sources_with
from faultwise._model.goals import Goal
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.literals import FAILED, ratio
from faultwise._quantify.importance.sums import summed_terms, terms_of
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats


class AfterInitiator:
    """A sequence whose initiator may share events with it. Each design gets its own evaluation, and none a bound."""

    counts, error, choices = True, 0.0, ()

    def __init__(self, task: Task, space: Space, system: System) -> None:
        self.task, self.system, self.quantity = task, system, task.quantity
        columns = [column for column, each in enumerate(space.decisions) if each.event in task.plan.events]
        self._events = {column: offers(task, space, column) for column in columns}
        self._known: dict[bytes, float] = {}
        self.work = 1000 * (system.size + 4 * system.state_count)

    def sources(self, design: Designs) -> Sources:
        return sources_with(self.task, self._events, design)

    def evaluation(self, design: Designs) -> TopEvaluation:
        task = replace(self.task, sources=self.sources(design))
        return task.evaluation(System(self.system.structure, task.sources.source_of, task.resources))

    def _value(self, design: Designs) -> float:
        own = design[list(self._events)]
        if (own == OPEN).any():
            return 0.0
        if (key := own.tobytes()) not in self._known:
            check_clock()
            self._known[key] = float(self.evaluation(design).value(self.quantity)[0])
        return self._known[key]

    def values(self, designs: Designs, centre: Designs | None = None) -> tuple[Floats, Floats]:
        return np.array([self._value(design) for design in designs]), np.zeros(len(designs))

    def least(self, designs: Designs) -> tuple[Floats, Floats]:
        return np.nan_to_num(self.values(designs)[0]), np.zeros(len(designs))

    def support(self, blend: Sequence[Floats]) -> None:
        return None

    def tangent(self, designs: Designs) -> None:
        return None


class EndStateGoal:
    """It answers what a `Top` does. It has no probability, so it adds nothing to a total."""

    def __init__(self, goal: Goal, space: Space, sequences: Sequence[tuple[float, Task, System]]) -> None:
        self.goal, self._weights = goal, [weight for weight, *_ in sequences]
        self.parts = [
            AfterInitiator(task, space, system)
            if task.quantity.counts
            else Top(task, space, system, Goal(task.name, task.quantity.name, -1.0))
            for _, task, system in sequences
        ]
        self.counts, self.work = any(part.counts for part in self.parts), sum(part.work for part in self.parts)
        self.choices = [each for part in self.parts for each in part.choices]

    def _summed(self, values: Iterable[Floats]) -> Floats:
        total: Floats = np.sum([weight * each for weight, each in zip(self._weights, values, strict=True)], axis=0)
        return total

    def values(self, designs: Designs, centre: Designs | None = None) -> tuple[Floats, Floats]:
        values = self._summed(part.values(designs, centre)[0] for part in self.parts)
        close = np.abs(values - self.goal.limit) < max(part.error for part in self.parts) * self.goal.limit
        for row in np.flatnonzero(close):  # the shared integrals could give another verdict than `analyze`
            values[row] = self._summed(part.evaluation(designs[row]).value(part.quantity) for part in self.parts)[0]
        return values, np.zeros(len(designs))

    def least(self, designs: Designs) -> tuple[Floats, Floats]:
        return self._summed(part.least(designs)[0] for part in self.parts), np.zeros(len(designs))

    def support(self, blend: Sequence[Floats]) -> Support | None:
        """The sequences' exponents, weighted by their shares. One that has none counts as 0."""
        supports = zip(self._weights, (part.support(blend) for part in self.parts), strict=True)
        found = [(weight * each.value, each.exponents) for weight, each in supports if each and weight * each.value]
        total, exponents = sum(value for value, _ in found), dict[int, Floats]()
        for value, own in found:
            exponents |= {column: exponents.get(column, 0) + value / total * each for column, each in own.items()}
        return Support(total, exponents)

    def tangent(self, designs: Designs) -> tuple[Floats, dict[int, Floats]] | None:
        """The sum of the sequences'. One that has none adds its least value."""
        floors, growth = [], dict[int, Floats]()
        for weight, part in zip(self._weights, self.parts, strict=True):
            floor, own = part.tangent(designs) or (part.least(designs)[0], {})
            floors.append(floor)
            growth |= {column: growth.get(column, 0) + weight * each for column, each in own.items()}
        return self._summed(floors), growth

    def assessed(self, design: Designs) -> Assessment:
        """In place of Birnbaum's measure and the criticality it has the derivative and the relative RRW."""
        found, notes = [], list[str]()
        for weight, part in zip(self._weights, self.parts, strict=True):
            evaluation = part.evaluation(design)
            terms = terms_of(part.task, basis_for(evaluation, part.quantity))
            found.append((np.array([weight]), evaluation.value(part.quantity), terms))
            notes += evaluation.notes
        terms = summed_terms(plainest_first((part.task.path for part in self.parts), found))
        value = self._summed(value for _, value, _ in found)
        shown = [(i, FAILED) for i in range(len(terms.events))]
        chances, derivative, share = (
            terms.probability[:, :, 0],
            terms.derivative[:, :, 0],
            ratio(terms.gain, value)[:, :, 0],
        )
        return Assessment(float(value[0]), 0.0, float(value[0]), terms.events, shown, chances, derivative, share, notes)
