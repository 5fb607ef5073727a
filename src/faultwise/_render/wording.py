"""Results in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from faultwise._formats.text.formula_text import format_formula
from faultwise._model.formula import Connective
from faultwise._model.model import Model
from faultwise._model.quantities import QUANTITIES
from faultwise._render import quantities
from faultwise._render.numbers import duration, figure, marked, percent, span
from faultwise._results.analysis import Analysis, Importance, TopAnalysis
from faultwise._results.base import Time
from faultwise._results.cut_sets import CutSet
from faultwise._results.event_trees import SequenceAnalysis
from faultwise._results.measures import LEADING_FOR_END_STATES, MEASURES

_MEASURE_TITLES = {
    "birnbaum": "Birnbaum",
    "raw": "RAW",
    "rrw": "RRW",
    "raw_relative": "relative RAW",
    "rrw_relative": "relative RRW",
    "fussell_vesely": "Fussell-Vesely",
    "fussell_vesely_rare_event": "Fussell-Vesely (rare event)",
    "enabler_lambert": "enabler (Lambert)",
}
_DRIVERS, _MOST_BRANCHES = 3, 5
_NEGLIGIBLE = 0.001  # of the leader's criticality
_NOISE = 1e-12  # a relative RRW that is only rounding
SHARES = {
    "criticality": "Under a top, an event's share is of the cases in which it is decisive (criticality).",
    "rrw_relative": "Under an end state, an event's share is what would go if it never occurred (relative RRW).",
}


def measure_title(name: str) -> str:
    return _MEASURE_TITLES.get(name, name.replace("_", " "))


def measure_for(name: str, quantity: str) -> str:
    """With the quantity that it is taken of. Some rest on the logic alone, or are shares of the failures anyway."""
    measure, counts = MEASURES[name], QUANTITIES[quantity].counts
    if not measure._needs_data or (measure._needs == "time" and not counts):
        return measure_title(name)
    own = "probability" if counts and not measure._of_frequency else quantity
    return f"{measure_title(name)} for the {quantities.title(own)}"


def question_of(name: str, quantity: str) -> str:
    """What a measure answers. Criticality has its own meaning for a frequency."""
    if name == "criticality" and QUANTITIES[quantity].counts:
        return "In what share of the failures is this state the initiator or an enabler?"
    return MEASURES[name].question


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def first_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def when(time: Time, *, over: bool = False) -> str:
    """At the mission time, or `over` the whole mission."""
    if time is None:
        return ""
    return "in the long run" if time == "steady" or math.isinf(time) else f"{'over' if over else 'at'} {duration(time)}"


def moment(time: Time, quantity: str) -> str:
    return when(time, over=QUANTITIES[quantity].span != "instant")


def stated_moment(model: Model) -> str:
    """When a model's figures hold. A time that is only assumed is left to the notes."""
    return "" if model._time_assumed else when(model.time)


def depend_on_time(tops: Sequence[TopAnalysis]) -> bool:
    """Whether some top has figures beside its probability that say something of their own."""
    return any(
        quantities.has_figure(top, "frequency")
        or top.mean_probability not in (None, top.probability)
        or quantities.bounds_of(top, "mean_probability") not in (None, top.bounds)
        for top in tops
    )


def headline(top: TopAnalysis, quantity: str) -> str:
    """A top's figure, in a form that cannot be taken for exact if it is not."""
    if bounds := quantities.bounds_of(top, quantity):
        return span(bounds)
    return marked(figure(getattr(top, quantity)), top.method != "exact")


def certainty(top: TopAnalysis) -> str:
    quantity = QUANTITIES[quantities.leading_quantity(top)]
    if top.bounds:
        if not (ends := quantities.bounds_of(top, quantity.name)):
            return f"The {quantity.words} is only an estimate, since the exact diagram was not built."
        unit = " per hour" * quantity.per_hour
        return f"The {quantity.words} is only bounded: it is certain to lie in the range {span(ends)}{unit}."
    if top.method == "simulated":
        ends = (top.intervals or {}).get(quantity.name)
        interval = f": its 95 % interval is {span(ends)}" if ends else ""
        return f"The {quantity.words} rests on a simulation{interval}."
    return "This top did not fit the limits, and has no figures." * (top.method == "unfinished")


def verdict(top: TopAnalysis) -> str:
    if top.goal is None or top.goal_quantity is None:
        return ""
    goal = quantities.goal(top.goal, top.goal_quantity)
    if top.met is None:
        return f"The goal ({goal}) is neither shown to be met nor to be missed."
    judged = f"It {'meets' if top.met else 'misses'} its goal ({goal}) {quantities.margin(top)}".rstrip()
    return f"{judged_figure(top)} {judged}.".lstrip()


def judged_figure(top: TopAnalysis) -> str:
    """The figure that the goal bounds, unless the answer opens with it."""
    quantity = top.goal_quantity
    if not quantity or quantity == quantities.leading_quantity(top) or not quantities.has_figure(top, quantity):
        return ""
    if ends := quantities.bounds_of(top, quantity):
        return f"The {quantities.title(quantity)} is in the range {quantities.stated_range(ends, quantity)}."
    stated = quantities.stated(getattr(top, quantity), quantity)
    return f"The {quantities.title(quantity)} is {marked(stated, top.method != 'exact')}."


def known_measures(rows: Sequence[Importance]) -> list[str]:
    """Those that some row has a value or bounds for."""
    names = rows[0].measures if rows else ()
    return [name for name in names if any(row[name] is not None or name in (row.bounds or ()) for row in rows)]


def leading_measure(top: TopAnalysis) -> str | None:
    """Criticality or an end state's relative RRW, or else the first measure that every failed state has."""
    failed = [row for row in top.importance if row.state == "failed"]
    known = known_measures(failed)
    whole = [name for name in known if all(row[name] is not None for row in failed)]
    if top.sequences is not None:
        return next((name for name in (*LEADING_FOR_END_STATES, *known) if name in known), None)
    return next((name for name in ("criticality", *whole, *known) if name in (whole or known)), None)


def ranked(rows: Sequence[Importance], measure: str) -> list[Importance]:
    """The rows that have the measure, from its highest value down. Last bits do not break a tie."""
    return sorted((row for row in rows if row[measure] is not None), key=lambda row: -float(f"{row[measure]:.11e}"))


def literal(event: str, state: str | None) -> str:
    return f"{event} working" if state == "working" else event


class Drivers(NamedTuple):
    """The few `leaders` that contribute most, each with its name, label and figure. `meaning` says what that is."""

    meaning: str = ""
    leaders: Sequence[tuple[str, str, str]] = ()
    ties: int = 0


def drivers(top: TopAnalysis) -> Drivers:
    """The events that matter most. An end state that no failure makes more frequent has its leading sequences."""
    measure, rough = leading_measure(top), top.method != "exact"
    found: list[tuple[str, str | None, float]] = []
    if measure:
        # A part that works nearly always is needed for nearly every failure, yet no reader would call it their cause.
        failed = (row for row in ranked(top.importance, measure) if row.state == "failed")
        found = [(row.event, row.label, value) for row in failed if (value := row[measure])]
    is_share = measure == "criticality" or (measure == "rrw_relative" and top.sequences is not None)
    if measure == "rrw_relative":
        found = [each for each in found if each[2] > _NOISE]
    if found and measure:
        meaning = f"{sentence_case(measure_for(measure, top.quantity))}."
        if is_share:
            meaning = SHARES[measure]
    else:
        found = [(each.name, each.label, part) for each in top.sequences or () if (part := share_of(each, top))]
        is_share, meaning = True, "A sequence's share is of its end state."
    if not found:
        return Drivers()
    if is_share:
        found = [each for each in found if each[2] >= _NEGLIGIBLE * found[0][2]] or found
    values = [marked(percent(value) if is_share else figure(value), rough) for *_, value in found]
    shown = [(name, label or "", value) for (name, label, _), value in zip(found[:_DRIVERS], values, strict=False)]
    return Drivers(meaning, shown, values[len(shown) :].count(shown[-1][2]))


def drivers_text(top: TopAnalysis) -> str:
    found = drivers(top)
    leaders = listed([f"{name} {value}" for name, _, value in found.leaders])
    level = f", with {found.ties:,} more at the same share as the last" * bool(found.ties)
    return leaders and f"What contributes most: {leaders}{level}. {found.meaning}"


def cut_set_text(cut_set: CutSet) -> str:
    return ", ".join([*cut_set.failed, *(f"not {event}" for event in cut_set.working)]) or "(always)"


def branches(sequence: SequenceAnalysis) -> str:
    """What holds along a sequence. Of a long one only what fails, since its successes would hide that."""
    terms, pending = [], list(reversed(sequence._when))
    while pending:
        term = pending.pop()
        if isinstance(term, Connective) and term.operator == "and":
            pending += reversed(term.inputs)
        elif term is not True:
            terms.append(term)
    shown = [term for term in terms if getattr(term, "operator", None) != "not" or len(terms) <= _MOST_BRANCHES]
    words = [
        f"({format_formula(t)})" if getattr(t, "operator", None) in ("or", "xor") else format_formula(t) for t in shown
    ]
    return ", ".join(words + [f"{len(terms) - len(shown)} that work"] * (len(shown) < len(terms)))


def share_of(sequence: SequenceAnalysis, end: TopAnalysis) -> float | None:
    """Of its end state's frequency."""
    return sequence.frequency / end.frequency if end.frequency and sequence.frequency is not None else None


def gravest_first(result: Analysis) -> list[TopAnalysis]:
    """The end states with a goal, then by consequence, and else the rarest first."""
    return sorted(
        result.end_states,
        key=lambda end: (end.goal is None, -result._consequences.get(end.name, 0), end.frequency or 0),
    )
