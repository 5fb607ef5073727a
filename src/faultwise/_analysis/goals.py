"""Judging a top: against its goal, and by the bands of IEC 61508."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from faultwise._model.goals import Goal
from faultwise._model.quantities import QUANTITIES
from faultwise._model.values.evaluate import Value
from faultwise._quantify.engines.solution import Ranges
from faultwise._results.analysis import Sil, TopAnalysis

_ROUNDING = 1e-12


def meets(value: Value, limit: Value) -> Any:
    """A value that equals its goal meets it, however its last bits were rounded."""
    return value <= limit * (1 + _ROUNDING)


def verdict_on(ends: Iterable[float], limit: float) -> bool | None:
    """Whether a range meets a goal. Both ends must agree."""
    verdicts = {bool(meets(end, limit)) for end in ends}
    return verdicts.pop() if len(verdicts) == 1 else None


def judged(top: TopAnalysis, goal: Goal | None, ranges: Ranges) -> TopAnalysis:
    """`ranges` has the bounds or intervals of quantities that are not exact."""
    if goal is None:
        return top
    value = getattr(top, goal.quantity)
    ends = ranges.get(goal.quantity) or (() if value is None or top.method != "exact" else (value,))
    met = verdict_on(ends, goal.limit)
    notes = top.notes
    if met is None:
        why = "it lies within the range of" if ends else "there is no value for"
        notes += (f"The goal is neither met nor missed: {why} the {QUANTITIES[goal.quantity].words}.",)
    margin = None if value is None else goal.limit / value if value else math.inf
    return replace(top, goal=goal.limit, goal_quantity=goal.quantity, met=met, margin=margin, notes=notes)


def sil_of(top: TopAnalysis, ranges: Ranges) -> Sil:
    """By the upper end of what is not exact."""

    def worst(quantity: str) -> float | None:
        ends = ranges.get(quantity)
        return ends[1] if ends else getattr(top, quantity) if top.method == "exact" else None

    def band(value: float | None, sil_1: int) -> int | None:
        """A value on the edge between two bands is in the worse one, however its last bits were rounded."""
        return None if value is None else sum(value * (1 + _ROUNDING) < 10.0 ** (sil_1 - level) for level in range(4))

    mean = worst("mean_frequency")
    return Sil(band(worst("mean_probability"), -1), band(mean, -5), mean)
