"""The sensitivity of an end state: ∂V/∂x = Σ (weight × ∂V_s/∂x + V_s × ∂weight/∂x) over its sequences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from faultwise._analysis.end_states.figures import notes_of
from faultwise._lowering.event_trees import TreePath
from faultwise._model.values.expression import Expression, Reference
from faultwise._quantify.slopes import Derivatives, Slope
from faultwise._run.event_trees import Target
from faultwise._run.run import Run
from faultwise._stochastic.differences import derivative
from faultwise._stochastic.values import Values
from faultwise._typing import Floats


def summed_slopes(run: Run, target: Target, parts: list[Derivatives]) -> Derivatives:
    total, found = 0.0, dict[str, tuple[float, Slope]]()

    def add(name: str, number: float, slope: float, like: Slope | None = None) -> None:
        before = found.get(name, (number, Slope(0.0)))[1]
        found[name] = number, Slope(before.value + slope, *map(max, before[1:], (like or before)[1:]))

    for leg, part in zip(run.legs(target), parts, strict=True):
        path, scale = leg.path, float(run.trees.scale(leg, run.times, finite=run.finite)[0])
        total += scale * part.value
        for name, (number, slope) in part.slopes.items():
            add(path.own_name(name), number, scale * slope.value, slope)
        hours = float(run.times[0]) if leg.quantity.span == "total" and path.initiator is None else 1.0
        for name, number, of_weight in _of_weight(run, path):
            add(name, number, math.nan if math.isnan(scale) else hours * of_weight * part.value)
    return Derivatives(None, total, found, notes_of(run, target, (each.notes for each in parts)))


def _of_weight(run: Run, path: TreePath) -> Iterator[tuple[str, float, float]]:
    """Each number in the weight, by name, with its value and the weight's derivative in it."""
    time = float(run.times[0])
    for place, (name, expression, settings, _) in enumerate(path.multipliers):
        values, others = run.trees.values(settings), path.multipliers[:place] + path.multipliers[place + 1 :]
        rest, base = float(run.trees.product(others, run.times)[0]), np.array([values.at(time)(expression)])
        used = dict.fromkeys(part.name for part in values.within(expression) if isinstance(part, Reference))
        if not used and not values.varies(expression):
            yield name, float(base[0]), rest
        for parameter in used:
            number = float(values.at(time)(Reference(parameter)))
            slope = derivative(
                partial(_varied, expression, values, time, parameter), number, base, 1e-15, np.abs(base)
            )[0]
            seen = replace(path, settings=settings, setters=path.setters[: len(settings)])
            yield seen.own_name(parameter), number, rest * float(slope)


def _varied(expression: Expression, values: Values, time: float, parameter: str, points: Floats) -> Floats | None:
    found = Values(values.parameters, horizon=None, given={parameter: points}).at(time)(expression)
    return np.broadcast_to(found, (1, len(points))) if np.isfinite(found).all() else None
