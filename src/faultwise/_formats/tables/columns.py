"""Finds a sheet's header, and what each of its columns holds."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from faultwise._formats.native.read_events import EVENT_KEYS
from faultwise._formats.tables.sheet import Row, Sheet, text_of
from faultwise._formats.text.units import Unit, unit_named
from faultwise._formats.text.value_text import NUMBER

HEADER_ROWS = 100
"""How far down the header is sought, not counting empty rows."""

NO_UNIT = Unit(1, 1, 0)


class Layout(NamedTuple):
    """A kind of sheet. `keys` maps headers, in lower case and without spaces, to what their columns hold.

    Of two headers for `name` or `label`, the earlier one here is taken.
    """

    section: str
    keys: Mapping[str, str]


_LABELS = {"label": "label", "description": "label"}
EVENTS = Layout(
    "events",
    dict.fromkeys(("event", "basicevent", "eventname", "name"), "name")
    | _LABELS
    | {key.replace("_", ""): key for key in EVENT_KEYS}
    | {"value": "value", "lambda": "rate", "λ": "rate", "failurerate": "rate", "mttr": "repair_time"}
    | {"mttf": "mttf", "mtbf": "mttf"},
)
GATES = Layout("gates", {"gate": "name", "name": "name", "formula": "formula", **_LABELS})
PARAMETERS = Layout("parameters", {"parameter": "name", "name": "name", "value": "value", **_LABELS})
SETTINGS = Layout("model", {"section": "name", "name": "entry", "value": "value"})
LAYOUTS = (GATES, EVENTS, PARAMETERS, SETTINGS)


class Column(NamedTuple):
    """`key` is None if the header is not understood, and `unit` is None if only its unit is not."""

    header: str
    key: str | None
    unit: Unit | None = NO_UNIT


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_\-.:*#]", "", text.lower())


def column_of(header: str, layout: Layout) -> Column:
    if len(header) > 100:
        return Column(header, None)
    if key := layout.keys.get(_squeezed(header)):
        return Column(header, key)
    bracket = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]][:*]?", header)
    if bracket and (key := layout.keys.get(_squeezed(bracket[1]))):
        return Column(header, key, NO_UNIT if key in ("name", "label") else parse_unit(bracket[2]))
    for gap in re.finditer(r"[ _,]+(?:in )?|(?=[/%])", header):
        unit = parse_unit(header[gap.end() :])
        if unit and (key := layout.keys.get(_squeezed(header[: gap.start()]))):
            return Column(header, key, unit)
    return Column(header, None)


def parse_unit(text: str) -> Unit | None:
    """A unit as headers spell it: `d`, `FIT`, `1/h`, `h^-1`, `per year`, `1e-6/h`, `per million hours`."""
    text = text.lower().strip(" ()[]").replace("_", " ").removeprefix("in ").removeprefix("failures").replace(" ", "")
    if text in ("", "-", "–", "1"):
        return NO_UNIT
    text = text.replace("fpmh", "/1e6h").replace("per", "/").replace("million", "1e6").replace("10^", "1e")
    text = re.sub(r"^([a-z]+)(?:\^?-1|⁻¹)$", r"/\1", text)
    parts = re.fullmatch(rf"({NUMBER})?(?:(/)({NUMBER})?)?([a-z%]+)", text)
    if not parts or not (unit := unit_named(f"{parts[2] or ''}{parts[4]}")):
        return None
    above, below = float(parts[1] or 1), float(parts[3] or 1)
    if not (1e-20 < above < 1e20 and 1e-20 < below < 1e20) or "." in text:  # `1.000 h` may be a thousand hours
        return None
    return Unit(unit.numerator * above, unit.denominator * below, unit.power)


def columns_of(row: Row, layout: Layout) -> list[Column]:
    columns = [column_of(text_of(cell), layout) for cell in row.cells]
    ranks = {header: rank for rank, header in enumerate(layout.keys)}
    for key in ("name", "label", "formula"):
        rivals = [index for index, column in enumerate(columns) if column.key == key]
        rivals.sort(key=lambda index: ranks.get(_squeezed(columns[index].header), len(ranks)))
        for index in rivals[1:]:
            columns[index] = columns[index]._replace(key=None)
    return columns


def header_score(row: Row, layout: Layout) -> int:
    """How many of a row's cells would be understood as headers; 0 if it cannot be the header.

    A name and a label alone count for less, since a title block may have them too.
    """
    keys = {column_of(cell, layout).key for cell in row.cells[:200] if isinstance(cell, str) and cell} - {None}
    is_header = "name" in keys and len(keys) > 1 and (layout is not GATES or "formula" in keys)
    return len(keys) - (keys == {"name", "label"}) if is_header else 0


def find_header(sheet: Sheet, layout: Layout) -> int | None:
    """The index of the header among the rows. All above it is a title."""
    scores = [header_score(row, layout) for row in sheet.rows[:HEADER_ROWS]]
    return scores.index(max(scores)) if any(scores) else None


def other_header(sheet: Sheet, header: int, layout: Layout) -> Row | None:
    """The header of a second table of events. Above, its rows would pass for a title; below, get the wrong columns."""
    if layout is not EVENTS:
        return None
    names = {spelling for spelling, key in layout.keys.items() if key == "name"}
    columns = [column[1:] for column in columns_of(sheet.rows[header], layout)]
    for index, row in enumerate(sheet.rows):
        texts = (cell for cell in row.cells if isinstance(cell, str) and len(cell) < 20 and cell[:1].isalpha())
        if index in (header - 1, header) or names.isdisjoint(map(_squeezed, texts)):
            continue
        own = columns_of(row, layout)
        has_data = any(column.key not in (None, "name", "label") for column in own)
        if has_data and (index < header or [column[1:] for column in own] != columns):
            return row
    return None
