"""A bound on the cost of meeting the goals, from letting each decision be a blend of its choices.

Each goal gives linear cuts (see `Top.support`). A linear program finds the cheapest blend within the cuts, and a new
cut is made, as in Kelley's method. Those blends zigzag, so the cut is made at their running mean, if that rules the
latest out. The program's dual prices then give a bound that holds whatever its accuracy.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy

from faultwise._budget import Resources
from faultwise._design.problem import Problem
from faultwise._design.space import Designs, Space
from faultwise._kernel import OutOfTime
from faultwise._typing import Floats

_ROUNDS, _CLOSE_ENOUGH = 300, 2e-3
_STRIDE = 0.15  # of the running mean, toward the latest blend
_SLACK = 1e-7  # of a logarithm, for rounding in the sweep behind a cut
_ROUNDINGS = 200


class Relaxation(NamedTuple):
    """By decision, the `charges` of its choices and last of `OPEN`, and the cheapest `blend` that was found."""

    constant: float
    charges: list[Floats]
    blend: list[Floats]

    def least_cost(self, designs: Designs) -> Floats:
        """Of any way to settle the open decisions that meets the goals and the limits."""
        total = np.full(len(designs), self.constant)
        for column, charges in enumerate(self.charges):
            total += charges[designs[:, column]]
        return total

    def rounded(self) -> Designs:
        """Whole designs that are drawn from the blend."""
        draws = np.random.default_rng(0).random((len(self.blend), _ROUNDINGS))
        columns = [np.searchsorted(np.cumsum(each)[:-1], row) for each, row in zip(self.blend, draws, strict=True)]
        designs: Designs = np.unique(np.array(columns, dtype=np.int16).T, axis=0)
        return designs


def relaxation(problem: Problem, resources: Resources) -> Relaxation | None:
    """None where no goal gives a cut, or no blend meets them."""
    space, found = problem.space, None
    if not space.decisions:
        return None
    uses = np.vstack([each[:-1] for each in space.uses]).T
    limited = np.isfinite(space.limits)
    rows, room = list(uses[limited]), list((space.limits + space.rounding)[limited])
    mean = blend = [np.full(each.choices, 1 / each.choices) for each in space.decisions]
    with suppress(OutOfTime), resources.in_force():
        for _ in range(_ROUNDS):
            resources.clock.check()
            mean = [old + _STRIDE * (new - old) for old, new in zip(mean, blend, strict=True)]
            cuts = _cuts(problem, mean)
            if found:
                cuts = _broken(cuts, blend) or _broken(_cuts(problem, blend), blend)
            rows, room = rows + [row for row, _ in cuts], room + [most for _, most in cuts]
            if not cuts or not (better := _cheapest_blend(space, uses[0], np.array(rows), np.array(room))):
                break
            found, blend = better, better.blend
    return found


def _cuts(problem: Problem, blend: list[Floats]) -> list[tuple[Floats, float]]:
    cuts = []
    for top in problem.tops:
        support = top.support(blend)
        if support and support.value > 0 and top.goal.limit > 0:
            row = np.concatenate([support.exponents.get(column, 0 * each) for column, each in enumerate(blend)])
            cuts.append((row, math.log(top.goal.limit) - math.log(support.value) + _SLACK))
    return cuts


def _broken(cuts: list[tuple[Floats, float]], blend: list[Floats]) -> list[tuple[Floats, float]]:
    return [(row, most) for row, most in cuts if row @ np.concatenate(blend) > most + _CLOSE_ENOUGH]


def _cheapest_blend(space: Space, costs: Floats, rows: Floats, room: Floats) -> Relaxation | None:
    sizes = [each.choices for each in space.decisions]
    whole = np.repeat(np.eye(len(sizes)), sizes, axis=1)
    solved = scipy.optimize.linprog(costs, rows, room, whole, np.ones(len(sizes)))
    if not solved.success or solved.x is None:
        return None
    prices, ends = np.maximum(-solved.ineqlin.marginals, 0), np.cumsum(sizes)[:-1]
    rounding = 1e-12 * (np.abs(costs).sum() + prices @ (np.abs(rows).sum(axis=1) + np.abs(room)))
    charges = [np.r_[each, each.min()] for each in np.split(costs + prices @ rows, ends)]
    return Relaxation(float(-prices @ room - rounding), charges, np.split(np.maximum(solved.x, 0), ends))
