"""Designs as results show them: each top against its goal, and global importance (CISA)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from faultwise._analysis.goals import meets
from faultwise._budget import timed
from faultwise._design.cisa import gain, global_birnbaum, global_criticality
from faultwise._design.problem import Problem
from faultwise._design.space import Designs
from faultwise._errors import InputError
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis, basis_for
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.measuring import STATE_PROBABILITY, measured, note_missing_split
from faultwise._quantify.importance.ranking import STATES, literals_shown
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
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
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
        tops = self.problem.tops
        evaluations = [top.evaluation(design) for top in tops]
        values = np.array([each.value(top.quantity)[0] for top, each in zip(tops, evaluations, strict=True)])
        probabilities = np.array([each.probability[0] for each in evaluations])
        bases = [basis_for(each, top.task.quantity) for top, each in zip(tops, evaluations, strict=True)]
        importance = self._importance(bases, with_allowed)
        for each in evaluations:
            note_missing_split(each)
            self.notes |= dict.fromkeys(each.notes)
        return Standing(design, values, probabilities, importance)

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
                float(standing.probabilities[j]),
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
            "tops": tuple(tops),
            "importance": standing.importance,
        }

    def _importance(self, bases: Sequence[Basis], with_allowed: bool) -> tuple[GlobalImportance, ...]:
        problem, evaluations = self.problem, [basis.evaluation for basis in bases]
        lowered, names = problem.tops[0].task.lowered, [top.goal.gate for top in problem.tops]
        found: dict[tuple[str, int], list[tuple[int, int]]] = {}
        for j, evaluation in enumerate(evaluations):
            for i, state in literals_shown(evaluation):
                found.setdefault((evaluation.system.structure.events[i], state), []).append((j, i))
        weights = problem.weights if problem.by_score else np.ones(len(bases))
        risks = [
            weight * float(basis.evaluation.value(basis.quantity)[0])
            for weight, basis in zip(weights, bases, strict=True)
        ]
        measures = [measured(basis, ["birnbaum", "criticality"], quietly=True) for basis in bases]
        probability, birnbaum, local = (
            [each[key][:, :, 0].tolist() for each in measures] for key in (STATE_PROBABILITY, "birnbaum", "criticality")
        )
        rows = []
        for (event, state), places in timed(found.items()):
            allowed: dict[str, Interval | None] = {}
            if with_allowed and state == FAILED and event in lowered.groups:
                allowed["allowed"] = None
                self.notes["A dependent event has no allowed range, since its probability cannot change alone."] = None
            elif with_allowed and state == FAILED:
                allowed["allowed"] = self._allowed(evaluations, places)
            rows.append(
                GlobalImportance(
                    event=event,
                    state=STATES[state],
                    probability=defined(probability[places[0][0]][places[0][1]][state]),
                    birnbaum=defined(global_birnbaum(birnbaum[j][i][state] for j, i in places)),
                    criticality=defined(global_criticality({j: local[j][i][state] for j, i in places}, risks)),
                    local={names[j]: defined(local[j][i][state]) for j, i in places},
                    label=lowered.label_of(event),
                    group=lowered.groups.get(event),
                    _allowed=allowed,
                )
            )
        return tuple(sorted(rows, key=lambda row: -float(f"{row.criticality or 0:.10e}")))

    def _allowed(self, evaluations: Sequence[TopEvaluation], places: Sequence[tuple[int, int]]) -> Interval | None:
        """Each top is a straight line in an independent event's probability."""
        low, high = 0.0, 1.0
        for j, i in places:
            goal, literals = self.problem.tops[j].goal, evaluations[j].literals
            if goal.quantity == "probability":
                room, slope = goal.limit - float(literals.given[i, 0, 0]), float(literals.derivative[i, FAILED, 0])
                if slope > 0:
                    high = min(high, room / slope)
                elif slope < 0:
                    low = max(low, room / slope)
                elif not meets(float(literals.given[i, 0, 0]), goal.limit):
                    return None
        return (low, high) if low <= high else None
