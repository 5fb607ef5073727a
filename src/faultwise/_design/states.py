"""Designs as results show them: each top against its goal, and global importance (the paper's equations 5 to 7)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from faultwise._analysis.goals import meets
from faultwise._design.problem import Problem
from faultwise._design.space import Designs
from faultwise._errors import InputError
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.measures import note_unsplit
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
        studies = [top.study(design) for top in tops]
        values = np.array([getattr(study, top.goal.quantity)[0] for top, study in zip(tops, studies, strict=True)])
        probabilities = np.array([study.probability[0] for study in studies])
        importance = self._importance(studies, float(probabilities.sum()), with_allowed)
        for study in studies:
            note_unsplit(study)
            self.notes |= dict.fromkeys(study.notes)
        return Standing(design, values, probabilities, importance)

    def batch(self, designs: Designs) -> list[Standing]:
        scores = self.problem.exact(designs)
        return list(map(Standing, designs, scores.values, scores.probabilities))

    def fields(self, standing: Standing, before: Standing | None = None) -> dict[str, Any]:
        """What every kind of `DesignState` has. Step gains are counted from `before`."""
        problem, space = self.problem, self.problem.space
        used, met = space.used(standing.design[None]), problem.met(standing.values)
        gap = np.where(problem.met(self.baseline.values), np.nan, self.baseline.values - problem.goals)
        total_gains = 100 * (self.baseline.values - standing.values) / gap
        step_gains = 100 * ((before.values if before else np.nan) - standing.values) / gap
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
            "tops": tuple(tops),
            "importance": standing.importance,
        }

    def _importance(
        self, studies: Sequence[TopEvaluation], total: float, with_allowed: bool
    ) -> tuple[GlobalImportance, ...]:
        sources = self.problem.space.sources
        found: dict[tuple[str, int], list[tuple[int, int]]] = {}
        for j, study in enumerate(studies):
            for i, state in literals_shown(study):
                found.setdefault((study.system.structure.events[i], state), []).append((j, i))
        names = [top.goal.gate for top in self.problem.tops]
        critical = [study.literals.critical[:, :, 0].tolist() for study in studies]
        birnbaum = [study.literals.birnbaum[:, :, 0].tolist() for study in studies]
        local = [study.share(study.literals.critical)[:, :, 0].tolist() for study in studies]
        rows = []
        for (event, state), places in found.items():
            allowed: dict[str, Interval | None] = {}
            if with_allowed and state == FAILED and sources.group_of(event):
                allowed["allowed"] = None
                self.notes["A dependent event has no allowed range, since its probability cannot change alone."] = None
            elif with_allowed and state == FAILED:
                allowed["allowed"] = self._allowed(studies, places)
            rows.append(
                GlobalImportance(
                    event=event,
                    state=STATES[state],
                    probability=defined(studies[places[0][0]].literals.probability[places[0][1], state, 0]),
                    birnbaum=defined(sum(birnbaum[j][i][state] for j, i in places)),
                    criticality=defined(sum(critical[j][i][state] for j, i in places) / total) if total else None,
                    local={names[j]: defined(local[j][i][state]) for j, i in places},
                    label=sources.label_of(event),
                    group=sources.group_of(event),
                    _allowed=allowed,
                )
            )
        return tuple(sorted(rows, key=lambda row: -float(f"{row.criticality or 0:.10e}")))

    def _allowed(self, studies: Sequence[TopEvaluation], places: Sequence[tuple[int, int]]) -> Interval | None:
        """Each top is a straight line in an independent event's probability."""
        low, high = 0.0, 1.0
        for j, i in places:
            goal, literals = self.problem.tops[j].goal, studies[j].literals
            if goal.quantity == "probability":
                room, slope = goal.limit - float(literals.given[i, 0, 0]), float(literals.derivative[i, FAILED, 0])
                if slope > 0:
                    high = min(high, room / slope)
                elif slope < 0:
                    low = max(low, room / slope)
                elif not meets(float(literals.given[i, 0, 0]), goal.limit):
                    return None
        return (low, high) if low <= high else None
