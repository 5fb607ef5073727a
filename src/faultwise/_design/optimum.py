"""The searches of a study in turn, sharing its time: the best design or else the nearest, and the Pareto front."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from faultwise._budget import Resources
from faultwise._design.problem import Problem, Scores
from faultwise._design.relaxation import relaxation
from faultwise._design.search import Cheapest, Front, Least, explore
from faultwise._design.space import Designs
from faultwise._kernel import OutOfTime
from faultwise._typing import Floats

_FIRST_WEIGHT, _GROWTH, _WEIGHTS = 1e-3, 1.3, 45  # from a thousandth of all costs to a hundred times them
_FEW_DESIGNS = 100_000  # are searched in less time than a linear program takes to set up
# Each is a part of the time that the steps before it have left.
_RELAXING_TIME, _ROUNDING_TIME = 0.5, 0.3
_NEAREST_TIME, _BARGAIN_TIME, _TRADING_TIME, _PROOF_TIME = 0.25, 0.6, 0.4, 0.7
_NEAREST_PROOF_TIME, _REACH_TIME, _FRONT_TIME = 0.4, 0.5, 0.5


class Optimum(NamedTuple):
    """`gap` is how much cheaper than `best` a design may be. `nearest` and `out_of_reach` are for want of a best."""

    best: Designs | None
    gap: float
    nearest: Designs | None
    out_of_reach: tuple[str, ...]
    front: Designs
    complete: bool


def optimum(problem: Problem, start: Designs, resources: Resources, notes: list[str]) -> Optimum:
    seeds = np.array([problem.space.unchanged, start])
    relaxed = relaxation(problem, resources.portion(_RELAXING_TIME)) if _is_large(problem) else None
    nearest, cheapest = Least(problem, partial(_worst_ratio, problem)), Cheapest(problem, relaxed)
    if relaxed:
        cheapest.improve(relaxed.rounded(), resources.portion(_ROUNDING_TIME))
    nearest.improve(seeds, resources.portion(_NEAREST_TIME))
    bargain = _bargain(problem, resources.portion(_BARGAIN_TIME))
    cheapest.improve(_and(_and(seeds, nearest.design), bargain), resources.portion(_TRADING_TIME))
    known = cheapest.design is not None
    floor = explore(cheapest, resources.portion(_PROOF_TIME), "Searching for the best design", best_first=known)
    floor, settled = _with_unjudged(problem, floor), True
    if cheapest.design is None:
        settled = explore(nearest, resources.portion(_NEAREST_PROOF_TIME), "Searching for the nearest design") is None
        settled &= _with_unjudged(problem, None) is None
        with suppress(OutOfTime), resources.in_force():
            cheapest.offer(_and(seeds, nearest.design))

    gap, beyond = 0.0, list[str]()
    if cheapest.design is None:
        proven = floor is None or settled
        notes.append(
            "No design meets every goal and limit."
            if proven
            else "No design that meets every goal was found in the time allowed, but one may exist."
        )
        if nearest.design is None and settled:
            notes.append("No design at all is within the limits.")
        elif not settled:
            notes.append("The nearest design is the nearest that was found in the time allowed.")
        beyond = _out_of_reach(problem, _and(seeds, nearest.design), resources.portion(_REACH_TIME), notes, proven)
    elif floor is not None and cheapest.value - floor > problem.space.rounding[0]:
        gap = float(cheapest.value) - floor
        notes.append(
            f"The search ran out of time: a design up to {gap:.6g} cheaper may exist. "
            "A longer --time-limit narrows the gap."
        )

    front = Front(problem.for_the_front())
    front.improve(_and(seeds, cheapest.design), resources.portion(_FRONT_TIME))
    complete = explore(front, resources, "Searching for the Pareto front") is None
    complete &= _with_unjudged(problem, None) is None
    if not complete:
        notes.append(
            "The Pareto front is not complete: the search ran out of time, and other designs may beat some of these."
        )
    fallback = nearest.design if cheapest.design is None else None
    return Optimum(cheapest.design, gap, fallback, tuple(beyond), front.designs, complete)


def _is_large(problem: Problem) -> bool:
    return math.prod(each.choices for each in problem.space.decisions) > _FEW_DESIGNS


def _with_unjudged(problem: Problem, floor: float | None) -> float | None:
    """The least cost that is still open, with the variants that did not fit."""
    unjudged = problem.variants.unjudged if problem.variants else []
    costs = problem.space.used(np.array(unjudged))[:, 0].tolist() if unjudged else []
    return min([*costs, *([] if floor is None else [floor])], default=None)


def _bargain(problem: Problem, resources: Resources) -> Designs | None:
    """A cheap design that meets the goals, by local search on cost plus a penalty for missing them that grows."""
    design, weight = problem.space.unchanged, _FIRST_WEIGHT * problem.space.cost_range

    def penalised(scores: Scores) -> Floats:
        ratios = scores.values / np.maximum(problem.goals, 1e-200)
        total: Floats = scores.cost + weight * np.log(np.maximum(ratios, 1)).sum(axis=1)
        return total

    for _ in range(_WEIGHTS):
        aim = Least(problem, penalised, ties=False)
        aim.improve(design[None], resources)
        if aim.design is None or resources.clock.remaining() <= 0:
            return None
        design, weight = aim.design, weight * _GROWTH
        if problem.met(problem.exact(design[None]).values).all():
            return design
    return None


def _and(designs: Designs, design: Designs | None) -> Designs:
    return designs if design is None else np.vstack([designs, design])


def _worst_ratio(problem: Problem, scores: Scores) -> Floats:
    """An undefined value is further from its goal than any other."""
    ratios: Floats = (scores.values / np.maximum(problem.goals, 1e-200)).max(axis=1)
    return np.nan_to_num(ratios, nan=1e300, posinf=1e300)


def _zero_if_met(problem: Problem, top: int, scores: Scores) -> Floats:
    return np.where(problem.met(scores.values)[:, top], 0.0, np.inf)


def _out_of_reach(problem: Problem, seeds: Designs, resources: Resources, notes: list[str], proven: bool) -> list[str]:
    """The goals that no design within the limits meets, even with the other goals set aside."""
    beyond, settled = [], True
    for j, top in enumerate(problem.tops):
        alone = Least(problem, partial(_zero_if_met, problem, j), ties=False)
        with suppress(OutOfTime), resources.in_force():
            alone.offer(seeds)
        finished = explore(alone, resources.portion(1 / (len(problem.tops) - j)), "Trying each goal alone") is None
        if alone.design is None and finished:
            beyond.append(top.goal.gate)
        elif alone.design is None:
            settled = False
            notes.append(f"Whether the goal of '{top.goal.gate}' can be met alone was not settled in the time allowed.")
    if proven and settled and not beyond:
        notes.append("Each goal can be met alone, but not all together.")
    return beyond
