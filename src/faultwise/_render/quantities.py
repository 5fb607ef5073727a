"""Quantities and goals in words, the same in the terminal and on the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from faultwise._formats.text.units import HOURS_PER_YEAR
from faultwise._model.quantities import FREQUENCY, GOAL, PROBABILITY, QUANTITIES, Quantity
from faultwise._render.numbers import figure, percent, span
from faultwise._results.base import Interval, every_top

if TYPE_CHECKING:
    from faultwise._results.analysis import TopAnalysis
    from faultwise._results.comparison import Case
    from faultwise._results.cut_sets import CutSet
    from faultwise._results.design import Design, DesignState

FIGURE_OF = {**QUANTITIES, "unreliability_bound": Quantity("upper_bound_on_unreliability", counts=False, span="total")}
"""Each figure of a top, by its name."""
OUTCOMES = {True: "met", False: "missed", None: "undecided"}
"""Of a goal."""


def title(quantity: str) -> str:
    return FIGURE_OF[quantity].title


def with_unit(quantity: str, per: str = "hour") -> str:
    """The title of an axis or a column."""
    each = FIGURE_OF[quantity]
    remarks = ", ".join(filter(None, [each.acronym if per == "hour" else None, f"per {per}" * each.per_hour]))
    return f"{each.words} ({remarks})" if remarks else each.words


def per_year(value: float | None) -> float | None:
    return None if value is None else value * HOURS_PER_YEAR


def stated(value: float | None, quantity: str) -> str:
    """A figure with its unit; a frequency per year too."""
    if value is None or not FIGURE_OF[quantity].per_hour:
        return figure(value)
    return f"{figure(value)} /h = {figure(per_year(value))} /y"


def stated_range(ends: Interval, quantity: str) -> str:
    return span(ends) + " /h" * FIGURE_OF[quantity].per_hour


def bounded_quantity(top: TopAnalysis) -> str:
    """What `bounds` are of: the probability of a top, and the frequency of an end state."""
    return (PROBABILITY if top.sequences is None else FREQUENCY).name


def leading_quantity(top: TopAnalysis) -> str:
    """What a top's answer opens with: its quantity, or else the one that is known."""
    known = top.value is not None or bounds_of(top, top.quantity)
    return top.quantity if known or top.method == "unfinished" else bounded_quantity(top)


def bounds_of(top: TopAnalysis, quantity: str) -> Interval | None:
    return top.bounds if quantity == bounded_quantity(top) else (top.figure_bounds or {}).get(quantity)


def highest(top: TopAnalysis, quantity: str) -> float | None:
    """The figure, or the upper of its bounds."""
    ends = bounds_of(top, quantity)
    return ends[1] if ends else getattr(top, quantity)


def has_figure(top: TopAnalysis, quantity: str) -> bool:
    return getattr(top, quantity) is not None or bounds_of(top, quantity) is not None


def yearly(ends: Interval) -> Interval:
    return ends[0] * HOURS_PER_YEAR, ends[1] * HOURS_PER_YEAR


def quantity_of_rows(quantity: str) -> str:
    """What the probability of an event is, beside its importance for a quantity."""
    return PROBABILITY.name if QUANTITIES[quantity].counts else quantity


def values_of(sets: Sequence[CutSet], quantity: str) -> tuple[str, list[float | None]]:
    """What cut sets are ranked by, and each one's figure: its value, or where none has one its probability."""
    if any(each.value is not None for each in sets):
        return quantity, [each.value for each in sets]
    return PROBABILITY.name, [each.probability for each in sets]


def goal(limit: float, quantity: str) -> str:
    return f"{QUANTITIES[quantity].words} at most {stated(limit, quantity)}"


def margin(top: TopAnalysis) -> str:
    """By how much the goal is met or missed, if that is known."""
    if top.met is None or not top.margin or math.isinf(top.margin):
        return ""
    return f"by a factor of {'about ' * (top.method != 'exact')}{figure(top.margin if top.met else 1 / top.margin)}"


def band(level: int | None) -> str:
    return "undefined" if level is None else f"SIL {level}" if level else "no SIL"


def risk_of(design: Design, state: DesignState) -> float:
    """What the front weighs against cost."""
    if design.quantity != GOAL:
        return state.total
    return math.nan if state.score is None else state.score


def risk_quantity(design: Design) -> str | None:
    """The quantity that `risk_of` sums over the tops, or None where it sums value ÷ goal."""
    bounded = {top.quantity for top in every_top(design.baseline)} if design.quantity == GOAL else {PROBABILITY.name}
    return bounded.pop() if len(bounded) == 1 else None


def risk_title(design: Design) -> str:
    quantity = risk_quantity(design)
    return "sum of value ÷ goal" if quantity is None else f"total {with_unit(quantity)}"


def ranked_by(design: Design) -> str:
    """What the events are ranked by."""
    quantity = risk_quantity(design)
    return "each goal's quantity" if quantity is None else f"the {title(quantity)}"


def role_of(case: Case) -> str:
    """What a case of a comparison is, where it is not a plain scenario."""
    if case.alignment:
        return f"{percent(case.fraction)} of {case.alignment}"
    return {"revision": "other revision", "mean": "mean of its phases"}.get(case.kind, "")
