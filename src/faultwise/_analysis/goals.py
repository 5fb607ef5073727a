"""Judging a top: against its goal, and by the bands of IEC 61508."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from faultwise._model.goals import Goal
from faultwise._model.values.evaluate import Value
from faultwise._results.analysis import Sil, TopAnalysis
from faultwise._results.base import Interval

_ROUNDING = 1e-12


def meets(value: Value, limit: Value) -> Any:
    """A value that equals its goal meets it, however its last bits were rounded."""
    return value <= limit * (1 + _ROUNDING)


def judged(top: TopAnalysis, goal: Goal | None, ranges: dict[str, Interval | None]) -> TopAnalysis:
    """`ranges` has the bounds or intervals of quantities that are not exact. Both ends must agree on the verdict."""
    if goal is None:
        return top
    value = getattr(top, goal.quantity)
    ends = ranges.get(goal.quantity) or (() if value is None or top.method != "exact" else (value,))
    verdicts = {meets(end, goal.limit) for end in ends}
    met = verdicts.pop() if len(verdicts) == 1 else None
    notes = top.notes
    if met is None:
        why = "it lies within the range of" if ends else "there is no value for"
        notes += (f"The goal is neither met nor missed: {why} the {goal.quantity.replace('_', ' ')}.",)
    margin = None if value is None else goal.limit / value if value else math.inf
    return replace(top, goal=goal.limit, goal_quantity=goal.quantity, met=met, margin=margin, notes=notes)


def sil_of(top: TopAnalysis, hours: float | None, ranges: dict[str, Interval | None]) -> Sil:
    """By the upper end of what is not exact. `hours` is None where time has no end."""

    def worst(quantity: str) -> float | None:
        ends = ranges.get(quantity)
        return ends[1] if ends else getattr(top, quantity) if top.method == "exact" else None

    def band(value: float | None, sil_1: int) -> int | None:
        """A value on the edge between two bands is in the worse one, however its last bits were rounded."""
        return None if value is None else sum(value * (1 + _ROUNDING) < 10.0 ** (sil_1 - level) for level in range(4))

    failures = worst("expected_failures")
    mean = worst("frequency") if not hours else None if failures is None else failures / hours
    return Sil(band(worst("mean_probability"), -1), band(mean, -5), mean)
