"""Contini and Fabbri's path: improve what matters most until the goals are met, then save where it matters least."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from faultwise._budget import Resources, check_clock
from faultwise._design.problem import SAME
from faultwise._design.states import Assessor, Standing
from faultwise._design.variants import events_changed_by
from faultwise._kernel import OutOfTime
from faultwise._results.design import Alternative, DesignStep
from faultwise._typing import Floats

Phase: TypeAlias = Literal["goal", "cost"]


class Move(NamedTuple):
    """`merit` ranks the moves on one event: the gain for the cost and then the gain, or the saving."""

    option: str
    events: Sequence[str]
    standing: Standing
    merit: tuple[float, float]


class Path:
    """Each step of the goal phase lowers the shortfall, and each of the cost phase the cost, so there is no loop."""

    def __init__(self, assessor: Assessor) -> None:
        self._assessor, self._problem, self._space = assessor, assessor.problem, assessor.problem.space
        self.standing = assessor.baseline
        self.steps: list[DesignStep] = []
        first, goals = self.standing.values, self._problem.goals
        self._unit = np.where(self._problem.met(first), np.maximum(goals, 1e-200), first - goals)
        """What counts as a gain of 100 %: a top's first gap, or its goal if it had none."""

    def guide(self, resources: Resources) -> bool:
        """Returns whether the path came to its end in the time allowed."""
        with suppress(OutOfTime), resources.in_force():
            self._follow(resources)
            return True
        return False

    def _follow(self, resources: Resources) -> None:
        while moves := self._moves(phase := self._phase()):
            check_clock()
            resources.report(f"Following the guided path, step {len(self.steps) + 1}")
            ranked = list(dict.fromkeys(row.event for row in self.standing.importance or ()))
            rank = {event: place for place, event in enumerate(ranked)}
            first = min if phase == "goal" else max
            event = first(
                (event for move in moves for event in move.events), key=lambda each: rank.get(each, len(ranked))
            )
            chosen = max((move for move in moves if event in move.events), key=lambda move: move.merit)
            self._take(chosen.option, phase, moves)

    def replay(self, options: Sequence[str]) -> None:
        for option in options:
            phase = "cost" if self._space.model.options[option].resources["cost"] < 0 else self._phase()
            self._take(option, phase, self._moves(phase))

    def _events_of(self, name: str) -> list[str]:
        """An option counts for each event that it changes. One that changes none that is ranked stands for itself."""
        option = self._space.model.options[name]
        if option.event is not None:
            return [option.event]
        ranked = dict.fromkeys(row.event for row in self.standing.importance or ())
        return events_changed_by(option, self._assessor.lowered, self._space.sources, ranked) or [name]

    def _phase(self) -> Phase:
        return "cost" if self._problem.met(self.standing.values).all() else "goal"

    def _moves(self, phase: Phase) -> list[Move]:
        """The options within the limits that help, or that save and keep every goal."""
        problem, space, now = self._problem, self._space, self.standing
        names = list(space.place)
        designs = np.array([now.design, *(space.taking(now.design, name) for name in names)])
        scores = problem.exact(designs, now.design)
        moves = []
        for row, name in enumerate(names, 1):
            values, cost = scores.values[row], float(scores.cost[row] - scores.cost[0])
            if phase == "goal":
                gain = self._gain(scores.values[0], values)
                useful, merit = gain > 0, (gain / cost if cost > space.rounding[0] else math.inf, gain)
            else:
                useful = bool(cost < -space.rounding[0] and problem.met(values).all())
                merit = -cost, -scores.risk[row]
            if useful and scores.within[row]:
                standing = Standing(designs[row], values, scores.probabilities[row])
                moves.append(Move(name, self._events_of(name), standing, merit))
        return moves

    def _gain(self, before: Floats, after: Floats) -> float:
        """The step gains of the missed goals, less what is lost past a goal that was met.

        It is 0 unless the shortfall falls, so an option that costs one goal more than it brings another is no help.
        """
        goals = self._problem.goals
        closer = (np.maximum(before, goals) - np.maximum(after, goals)) / self._unit
        closer[np.isclose(before, after, rtol=SAME, atol=0)] = 0
        if not closer.sum() > SAME * np.abs(closer).sum():
            return 0
        return float(np.where(self._problem.met(before), closer, (before - after) / self._unit).sum())

    def _take(self, option: str, phase: Phase, moves: Sequence[Move]) -> None:
        before, fields = self.standing, self._assessor.fields
        self.standing = self._assessor.analysed(self._space.taking(before.design, option))
        others = sorted((move for move in moves if move.option != option), key=lambda move: move.merit, reverse=True)
        alternatives = tuple(Alternative(option=move.option, **fields(move.standing, before)) for move in others)
        self.steps.append(
            DesignStep(option=option, phase=phase, alternatives=alternatives, **fields(self.standing, before))
        )
