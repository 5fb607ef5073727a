"""Designs as results show them: each top against its goal, and global importance (CISA)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from faultwise._analysis.goals import meets
from faultwise._budget import timed
from faultwise._design.batches import Assessment
from faultwise._design.cisa import gain, global_birnbaum, global_criticality
from faultwise._design.problem import Problem
from faultwise._design.space import Designs
from faultwise._errors import InputError
from faultwise._kernel import OutOfTime
from faultwise._lowering.lowered import Lowered
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.ranking import STATES
from faultwise._results.base import Interval, defined
from faultwise._results.design import GlobalImportance, GoalStatus
from faultwise._typing import Floats


class Standing(NamedTuple):
    """A design with each top's value and probability, and its ranking if it was analysed in full."""

    design: Designs
    values: Floats
    probabilities: Floats
    importance: tuple[GlobalImportance, ...] | None = None


class Assessor:
    def __init__(self, problem: Problem, lowered: Lowered) -> None:
        self.problem, self.lowered = problem, lowered
        self.notes: dict[str, None] = {}
        self.baseline = self.analysed(problem.space.unchanged, with_allowed=True)
        for top, value in zip(problem.tops, self.baseline.values, strict=True):
            if np.isnan(value):
                usual = "It needs events with rates or frequencies, and for a count a finite time."
                why = " ".join(self.notes) or usual
                raise InputError(
                    f"the goal of '{top.goal.gate}' is on {top.goal.quantity}, which is undefined. {why}",
                    top.goal.location,
                )

    def analysed(self, design: Designs, *, with_allowed: bool = False) -> Standing:
        """By the same steps as `analyze`."""
        found = [top.assessed(design) for top in self.problem.tops]
        values, probabilities = np.array([(each.value, each.probability) for each in found]).T
        importance = self._importance(found, with_allowed)
        self.notes |= dict.fromkeys(note for each in found for note in each.notes)
        return Standing(design, values, probabilities, importance)

    def ranked_if_in_time(self, design: Designs) -> Standing:
        """For a design that a search has evaluated."""
        try:
            return self.analysed(design)
        except OutOfTime:
            self.notes["The time limit left the chosen design without a ranking of its events."] = None
            return self.batch(design[None])[0]

    def batch(self, designs: Designs) -> list[Standing]:
        scores = self.problem.exact(designs)
        return list(map(Standing, designs, scores.values, scores.probabilities))

    def fields(self, standing: Standing, before: Standing | None = None) -> dict[str, Any]:
        """What every kind of `DesignState` has. Step gains are counted from `before`."""
        problem, space = self.problem, self.problem.space
        used, met = space.used(standing.design[None]), problem.met(standing.values)
        gap = np.where(problem.met(self.baseline.values), np.nan, self.baseline.values - problem.goals)
        total_gains = gain(self.baseline.values, standing.values, gap)
        step_gains = gain(before.values if before else np.full(len(gap), np.nan), standing.values, gap)
        tops = [
            GoalStatus(
                top.goal.gate,
                top.goal.quantity,
                defined(standing.values[j]),
                top.goal.limit,
                bool(met[j]),
                defined(total_gains[j]),
                defined(step_gains[j]),
                float(standing.probabilities[j]) if top.goal.gate in space.model.gates else None,
                top.goal.consequence,
            )
            for j, top in enumerate(problem.tops)
        ]
        return {
            "options": tuple(sorted(option.name for option in space.options_in(standing.design))),
            "cost": float(used[0, 0]),
            "resources": dict(zip(space.resources, used[0].tolist(), strict=True)),
            "within_limits": bool(space.within_limits(used)[0]),
            "met": bool(met.all()),
            "total": float(standing.probabilities.sum()),
            "score": defined(standing.values @ problem.weights),
            "tops": tuple(each for each in tops if each.probability is not None),
            "end_states": tuple(each for each in tops if each.probability is None),
            "importance": standing.importance,
        }

    def _importance(self, tops: Sequence[Assessment], with_allowed: bool) -> tuple[GlobalImportance, ...]:
        problem = self.problem
        lowered, names = self.lowered, [top.goal.gate for top in problem.tops]
        dependent = lowered.groups
        found: dict[tuple[str, int], list[tuple[int, int]]] = {}
        for j, top in enumerate(tops):
            for i, state in top.shown:
                found.setdefault((top.events[i], state), []).append((j, i))
        risks = [top.risk * (problem.weights[j] if problem.by_score else 1) for j, top in enumerate(tops)]
        probability, birnbaum = (
            [top.state_probability.tolist() for top in tops],
            [top.birnbaum.tolist() for top in tops],
        )
        local = [top.criticality.tolist() for top in tops]
        rows = []
        for (event, state), places in timed(found.items()):
            allowed: dict[str, Interval | None] = {}
            if with_allowed and state == FAILED and event in dependent:
                allowed["allowed"] = None
                self.notes["A dependent event has no allowed range, since its probability cannot change alone."] = None
            elif with_allowed and state == FAILED:
                allowed["allowed"] = self._allowed(tops, places)
            # An allowed range is of the probability at the mission time, so no mean may stand beside it.
            own, at = next((each for each in places if problem.tops[each[0]].goal.quantity == "probability"), places[0])
            rows.append(
                GlobalImportance(
                    event=event,
                    state=STATES[state],
                    probability=defined(probability[own][at][state]),
                    birnbaum=defined(global_birnbaum(birnbaum[j][i][state] for j, i in places)),
                    criticality=defined(global_criticality({j: local[j][i][state] for j, i in places}, risks)),
                    local={names[j]: defined(local[j][i][state]) for j, i in places},
                    label=lowered.label_of(event),
                    group=dependent.get(event),
                    _allowed=allowed,
                )
            )
        return tuple(sorted(rows, key=lambda row: -float(f"{row.criticality or 0:.10e}")))

    def _allowed(self, tops: Sequence[Assessment], places: Sequence[tuple[int, int]]) -> Interval | None:
        """Each top is a straight line in an independent event's probability."""
        low, high = 0.0, 1.0
        for j, i in places:
            goal, evaluation = self.problem.tops[j].goal, tops[j].evaluation
            if evaluation and goal.quantity == "probability":
                literals = evaluation.literals
                room, slope = goal.limit - float(literals.given[i, 0, 0]), float(literals.derivative[i, FAILED, 0])
                if slope > 0:
                    high = min(high, room / slope)
                elif slope < 0:
                    low = max(low, room / slope)
                elif not meets(float(literals.given[i, 0, 0]), goal.limit):
                    return None
        return (low, high) if low <= high else None
