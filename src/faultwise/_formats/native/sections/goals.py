"""The sections `goals` and `risk_lines`."""

from __future__ import annotations

import math
import re

from faultwise._errors import InputError
from faultwise._formats.native import nodes, schema
from faultwise._formats.native.nodes import Fields, Node, key_of
from faultwise._formats.native.read_values import ValueReader
from faultwise._formats.native.section import Document, Reading, Section, Writing, bare_if_alone
from faultwise._formats.native.write_values import Plain, format_number
from faultwise._formats.text.value_text import parse_constant
from faultwise._model.checks.check_values import POSITIVE
from faultwise._model.goals import Goal, RiskLines
from faultwise._model.quantities import QUANTITIES

_ACRONYMS = {each.acronym: name for name, each in QUANTITIES.items() if each.acronym}
_GOAL_KEYS = dict.fromkeys([*QUANTITIES, *_ACRONYMS], schema.value()) | {
    "consequence": schema.value("Places the top on the risk plot.")
}


def _read_goal(gate: str, node: Node, values: ValueReader) -> Goal:
    """The draft works out the numbers from what is stated."""
    if isinstance(node.value, str) and (band := re.fullmatch(r"SIL ([1-4])", node.value.upper())):
        low, high = f"{{pfdavg: 1e-{band[1]}}}", f"{{pfh: 1e-{int(band[1]) + 4}}}"
        raise InputError(f"write the limit of SIL {band[1]}: {low} in low demand, or {high} in high demand")
    if not isinstance(node.value, dict):
        return Goal(gate, "probability", math.nan, location=node.location, stated={"limit": values.value(node)})
    spellings = {name: name for name in QUANTITIES} | {key_of(short): name for short, name in _ACRONYMS.items()}
    fields = Fields(node, [*spellings, "consequence"])
    given = [quantity for key, quantity in spellings.items() if key in fields]
    stated = {key if key == "consequence" else "limit": fields.need(key, values.value) for key in fields.nodes}
    fields.check()
    if len(given) != 1:
        raise InputError(f"it needs exactly one of {', '.join(QUANTITIES)}", node.location)
    return Goal(gate, given[0], math.nan, location=node.location, stated=stated)


def _write_goal(goal: Goal, writing: Writing) -> Plain:
    entries: Document = {
        goal.quantity if key == "limit" else key: writing.text(value) for key, value in goal.stated.items()
    }
    return bare_if_alone(entries, "probability")


def _read_risk_lines(node: Node, reading: Reading) -> None:
    fields = Fields(node, RiskLines._fields)
    lines = RiskLines(*(fields.need(key, _read_line) for key in RiskLines._fields))
    fields.check()
    if reading.draft.risk_lines not in (None, lines):
        raise InputError("they differ from those of another file; state them once", node.location)
    reading.draft.risk_lines = lines


def _read_line(node: Node) -> tuple[tuple[float, float], tuple[float, float]]:
    def read_point(point: Node) -> tuple[float, ...]:
        return nodes.items(point, lambda item: parse_constant(nodes.text(item), POSITIVE, "a coordinate"))

    match nodes.items(node, read_point):
        case ((x1, y1), (x2, y2)) if x1 != x2 and max(y1, y2) <= 1:
            return (x1, y1), (x2, y2)
    form = "[[consequence, probability], [consequence, probability]]"
    raise InputError(f"expected two points with different consequences: {form}", node.location)


def _write_risk_lines(writing: Writing) -> Plain | None:
    lines = writing.model._risk_lines
    if lines is None:
        return None
    return {key: [[*map(format_number, point)] for point in line] for key, line in lines._asdict().items()}


GOALS = Section(
    "goals",
    lambda node, r: r.define(r.draft.goals, node, "goal", _read_goal),
    lambda w: w.each(w.model.goals, _write_goal),
    schema.about("Upper limits, by gate or end state.", schema.entries(schema.ref("goal"))),
    {
        "goal": schema.any_of(
            schema.about("The probability at the mission time.", schema.ARITHMETIC),
            schema.fields(_GOAL_KEYS) | schema.either(*([quantity] for quantity in (*QUANTITIES, *_ACRONYMS))),
        )
    },
)
_LINE = schema.about("Two points, each [consequence, probability].", schema.pair(schema.pair(schema.ARITHMETIC)))
RISK_LINES = Section(
    "risk_lines",
    _read_risk_lines,
    _write_risk_lines,
    schema.fields(dict.fromkeys(RiskLines._fields, _LINE), *RiskLines._fields),
)
