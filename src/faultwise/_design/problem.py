"""All tops with goals together, and how designs stand against them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from faultwise._analysis.goals import meets
from faultwise._design.batches import Top
from faultwise._design.space import OPEN, Designs, Space
from faultwise._design.variants import DesignVariants, Judged, VariedGoal
from faultwise._model.goals import Goal
from faultwise._typing import Flags, Floats

_WORK_AT_ONCE = 10_000_000
SAME = 1e-9
"""Totals and values this close, relative to their size, are equal as far as ranking designs goes."""
_CAUTION = 1 - 1e-10  # a bound and a value are summed in different orders


class Scores(NamedTuple):
    """By design: exact for a whole one, and the least possible for one with open decisions."""

    values: Floats
    probabilities: Floats
    used: Floats
    within: Flags
    risk: Floats
    """What the front weighs against cost, and what breaks ties: the score, or the sum of the probabilities."""

    @property
    def cost(self) -> Floats:
        return self.used[:, 0]


class Problem:
    """With `by_score`, events and designs are ranked by the goals' own quantities, and else by the probabilities."""

    def __init__(
        self,
        space: Space,
        tops: Sequence[Judged | VariedGoal],
        variants: DesignVariants | None = None,
        *,
        by_score: bool = False,
    ) -> None:
        self.space, self.tops, self.by_score, self.variants = space, tops, by_score, variants
        self.goals = np.array([top.goal.limit for top in tops])
        alike = len({top.goal.quantity for top in tops}) == 1
        self.weights = np.ones(len(tops)) if alike else 1 / np.maximum(self.goals, 1e-200)
        """Of each value in the score."""
        self.batch = int(np.clip(_WORK_AT_ONCE // sum(top.work for top in tops), 1, 8192))
        """How many designs to take at once."""
        self.undefined: set[str] = set()
        """The tops whose value was undefined in some design."""

    def for_the_front(self) -> Problem:
        """By probabilities the front needs no goal's value, which spares it all integrals and frequencies."""
        if self.by_score or self.variants:
            return self
        tops = [
            Top(top.task, self.space, top.system, Goal(top.goal.gate, "probability", 1))
            for top in self.tops
            if isinstance(top, Top)
        ]
        return Problem(self.space, tops)

    def judged_in(self, design: Designs) -> list[Judged]:
        """The goals as that design's variant has them."""
        found = (top.of(design) if isinstance(top, VariedGoal) else top for top in self.tops)
        return [top for top in found if top]

    def met(self, values: Floats) -> Flags:
        return np.asarray(meets(values, self.goals))

    def exact(self, designs: Designs, centre: Designs | None = None) -> Scores:
        """It is far quicker with a `centre`, from which each design differs in one decision at most."""
        found = [
            self._in_batches(top.values, designs) if centre is None or top.counts else top.values(designs, centre)
            for top in self.tops
        ]
        for top, (values, _) in zip(self.tops, found, strict=True):
            if np.isnan(values[self.space.allowed(designs)]).any():
                self.undefined.add(top.goal.gate)
        return self._scores(designs, np.array(found))

    def least(self, designs: Designs) -> Scores:
        return self._scores(designs, _CAUTION * np.array([self._in_batches(top.least, designs) for top in self.tops]))

    def _in_batches(self, find: Callable[[Designs], tuple[Floats, Floats]], designs: Designs) -> tuple[Floats, Floats]:
        found = np.empty((2, len(designs)))
        for start in range(0, len(designs), self.batch):
            found[:, start : start + self.batch] = find(designs[start : start + self.batch])
        return found[0], found[1]

    def _scores(self, designs: Designs, found: Floats) -> Scores:
        used = self.space.used(designs)
        values, probabilities = found[:, 0].T, found[:, 1].T
        risk = (
            np.nan_to_num(values @ self.weights, nan=np.inf, posinf=np.inf)
            if self.by_score
            else probabilities.sum(axis=1)
        )
        return Scores(
            values,
            probabilities,
            used,
            self.space.within_limits(used) & self.space.allowed(designs) & ~np.isnan(probabilities).any(axis=1),
            risk,
        )

    def least_cost(self, designs: Designs, cheapest: Floats) -> Floats:
        """A cost that no settling of the open decisions that meets the goals can go below.

        Each goal on Q or its mean gives a knapsack, by the top's tangent. Its Lagrangian dual is a bound at any price
        of probability; bisection on the dual's slope finds a good one. `cheapest` is the cost without any goal.
        """
        bound = cheapest.copy()
        for top in self.tops:
            tangent = top.tangent(designs) if len(designs) else None
            if tangent is None or not tangent[1]:
                continue
            room, growth = top.goal.limit / _CAUTION - tangent[0], tangent[1]
            width = max(each.shape[1] for each in growth.values())
            shape = width, len(growth), len(designs)
            costs, rises = np.full(shape, np.inf), np.zeros(shape)
            for i, (column, each) in enumerate(growth.items()):
                prices = self.space.uses[column][:, 0]
                costs[: each.shape[1], i] = np.outer(prices[:-1] - prices[-1], designs[:, column] == OPEN)
                rises[: each.shape[1], i] = each.T
            first_price = max(costs[np.isfinite(costs)].max(), 1e-100) / max(top.goal.limit, 1e-100)
            middle = np.full(len(designs), np.log(first_price))
            for step in 8 * 0.5 ** np.arange(9):
                price = np.exp(middle)
                charged = costs + price * rises
                least = charged.min(axis=0)
                dual = _CAUTION * least.sum(axis=0) - price * room
                bound = np.maximum(bound, cheapest + dual)
                middle += np.where(np.where(charged == least, rises, 0).max(axis=0).sum(axis=0) > room, step, -step)
        return bound
