"""Contini and Fabbri's path: improve what matters most until the goals are met, then save where it matters least."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from faultwise._design.states import Assessor, Standing
from faultwise._logic.resources import Resources
from faultwise._results.design import Alternative, DesignStep

Phase: TypeAlias = Literal["goal", "cost"]


class Move(NamedTuple):
    """`merit` ranks the moves on one event: the gain for the cost and then the gain, or the saving."""

    option: str
    event: str
    standing: Standing
    merit: tuple[float, float]


class Path:
    def __init__(self, assessor: Assessor) -> None:
        self._assessor, self._problem, self._space = assessor, assessor.problem, assessor.problem.space
        self.standing = assessor.baseline
        self.steps: list[DesignStep] = []

    def guide(self, resources: Resources) -> bool:
        """Take each option at most once, so that goals that pull against each other cannot make a loop.

        Returns whether the path came to its end in the time allowed.
        """
        while moves := self._moves(phase := self._phase()):
            if resources.clock.remaining() <= 0:
                return False
            resources.report(f"Following the guided path, step {len(self.steps) + 1}")
            ranked = list(dict.fromkeys(row.event for row in self.standing.importance or ()))
            rank = {event: place if phase == "goal" else -place for place, event in enumerate(ranked)}
            unranked = len(ranked) if phase == "goal" else -len(ranked)
            event = min((move.event for move in moves), key=lambda each: rank.get(each, unranked))
            self._take(
                max((move for move in moves if move.event == event), key=lambda move: move.merit).option, phase, moves
            )
        return True

    def replay(self, options: Sequence[str]) -> None:
        for option in options:
            phase = "cost" if self._space.model.options[option].resources["cost"] < 0 else self._phase()
            self._take(option, phase, self._moves(phase))

    def _phase(self) -> Phase:
        return "cost" if self._problem.met(self.standing.values).all() else "goal"

    def _moves(self, phase: Phase) -> list[Move]:
        """The options within the limits that help a missed goal, or that save and keep every goal."""
        problem, space, now = self._problem, self._space, self.standing
        names = [name for name in space.place if name not in {step.option for step in self.steps}]
        designs = np.array([now.design, *(space.taking(now.design, name) for name in names)])
        scores = problem.exact(designs)
        missed = ~problem.met(now.values)
        gaps = (np.maximum(self._assessor.baseline.values, now.values) - problem.goals)[missed]
        moves = []
        for row, name in enumerate(names, 1):
            values, cost = scores.values[row], scores.cost[row] - scores.cost[0]
            if phase == "goal":
                useful = (values < scores.values[0] * (1 - 1e-9))[missed].any()
                gain = float(((scores.values[0] - values)[missed] / gaps).sum())
                merit = gain / cost if cost > 0 else np.copysign(np.inf, gain), gain
            else:
                useful, merit = cost < -space.rounding[0] and problem.met(values).all(), (-cost, -scores.total[row])
            if useful and scores.within[row]:
                standing = Standing(designs[row], values, scores.probabilities[row])
                moves.append(Move(name, space.model.options[name].event, standing, merit))
        return moves

    def _take(self, option: str, phase: Phase, moves: Sequence[Move]) -> None:
        before, fields = self.standing, self._assessor.fields
        self.standing = self._assessor.analysed(self._space.taking(before.design, option))
        others = sorted((move for move in moves if move.option != option), key=lambda move: move.merit, reverse=True)
        alternatives = tuple(Alternative(option=move.option, **fields(move.standing, before)) for move in others)
        self.steps.append(
            DesignStep(option=option, phase=phase, alternatives=alternatives, **fields(self.standing, before))
        )
