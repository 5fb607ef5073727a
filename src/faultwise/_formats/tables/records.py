"""The rows under a header as records: a name, and the nodes of the model file's keys."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError, Location, Problem
from faultwise._formats.native.nodes import Node
from faultwise._formats.native.sections.events import ROUNDED, rate_for
from faultwise._formats.tables.data_sheets import DETECTED, UNDETECTED, Entry, rate_and_coverage
from faultwise._formats.tables.headings.columns import SETTINGS, Column
from faultwise._formats.tables.headings.scales import FRACTION, parse_scale
from faultwise._formats.tables.numbers import NumberReader, is_bare, number_text
from faultwise._formats.tables.sheet import Cell, Row, cell_name, is_empty, name_of, text_of
from faultwise._formats.tables.table import Table
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._model.checks.problems import Problems, quoted, within
from faultwise._model.model import ABOUT
from faultwise._model.values.expression import Number

_FLAGS = dict.fromkeys(("1", "yes", "y", "x", "✓", "✔"), "true") | dict.fromkeys(("0", "no", "n"), "false")
_HOURS = {-1: "/h", 1: "h"}


class Record(NamedTuple):
    """`keys` is None if the row has a fault, which has been reported."""

    name: str
    keys: dict[str, Node] | None
    location: Location
    may_hold_units: bool = False
    """Whether it has a unit in the place of a number. That is a parameter only if the row is an event's."""


class RecordReader:
    def __init__(self, table: Table, problems: Problems) -> None:
        self._table, self._sheet, self._columns = table, table.sheet, table.columns
        self._problems = problems
        used = [(at, column) for at, column in enumerate(self._columns) if column.kind and column.key != "name"]
        self._used = sorted(used, key=lambda entry: entry[1].key == "mttf")
        numeric = [at for at, column in used if column.is_numeric]
        cells = (row.at(at) for row in timed(table.rows) if not self._is_prose(row) for at in numeric)
        self._numbers = NumberReader(cells, self._sheet.delimiter)

    def records(self) -> Iterator[Record]:
        for row in timed(self._table.rows):
            name, place = self._table.name_in(row), self._sheet.place(row.line)
            if not name:
                self._problems.add("this row has data but no name; name it or remove it", place)
                continue
            try:
                self._check_delimiters(row)
                yield Record(name, self._keys(row, place), place, self._may_hold_units(row))
            except InputError as error:
                self._problems.extend(within(f"row {quoted(name)}", error, place))
                yield Record(name, None, place)

    def reading(self) -> Problem:
        """How each column is read."""
        said = (self._reading(at, column) for at, column in enumerate(self._columns) if at in self._table.filled)
        return Problem("; ".join(said), self._sheet.place(self._table.line))

    def _reading(self, at: int, column: Column) -> str:
        subject = quoted(column.heading) if column.heading else f"column {at + 1}"
        if column.kind is None:
            return f"{subject} is not used"
        unit = column.scale.text if column.scale else _HOURS.get(column.kind.power or 0, "")
        if column.scale and column.scale.power is None and column.kind.power:
            unit += f" {_HOURS[column.kind.power]}"
        unit += f" (by {column.origin})" if column.origin else ""
        cells = (row.at(at) for row in timed(self._table.rows)) if column.is_numeric else ()
        are_bare = {is_bare(cell) for cell in cells if not is_empty(cell) and text_of(cell).lower() not in BOOLEANS}
        if False in are_bare:
            unit = "the unit of each cell" if True not in are_bare else unit and f"{unit} unless the cell has a unit"
        return f"{subject} is {column.role}" + (f", in {unit}" if unit else "")

    def _may_hold_units(self, row: Row) -> bool:
        cells = (row.at(at) for at, column in self._used if column.is_numeric)
        return any(isinstance(cell, str) and re.match(r"\D", cell) and parse_scale(cell) for cell in cells)

    def _is_prose(self, row: Row) -> bool:
        return self._table.layout is SETTINGS and self._table.name_in(row).lower() in ("title", *ABOUT)

    def _check_delimiters(self, row: Row) -> None:
        """A decimal comma without quotes splits a number in two and shifts the cells after it."""
        if self._sheet.delimiter is None:
            return
        width = len(self._columns)
        if any(row.cells[width:]):
            remedy = f"put values that hold {self._sheet.delimiter!r} in quotes"
            raise InputError(f"it has {len(row.cells)} cells, and the header has {width}; {remedy}")
        if self._sheet.delimiter != ",":
            return
        for column, following, first, second in zip(
            self._columns, self._columns[1:], row.cells, row.cells[1:], strict=False
        ):
            is_shifted = len(row.cells) > width or following.key in ("label", "source") or not following.heading
            is_shifted = is_shifted and (following.key != "source" or len(row.cells) != width)
            both = f"{first},{second}"
            if is_shifted and column.is_numeric and re.fullmatch(r"\d+,\d+([eE][+-]?\d+)? ?%?", both):
                raise InputError(f"{quoted(both)} may be one number split at its comma; use a decimal point")

    def _keys(self, row: Row, place: Location) -> dict[str, Node]:
        keys: dict[str, Node] = {}
        entries: dict[str, Entry] = {}
        faults, is_prose = [], self._is_prose(row)
        for at, column in self._used:
            cell, key = row.at(at), "rate" if column.key == "mttf" else column.key or ""
            if self._table.lacks_entry(cell, is_text=is_prose or not column.is_numeric):
                continue
            try:
                value = Node(text_of(cell), place) if is_prose else self._value(column, cell, place)
                number = value if isinstance(value, Number) else None
                if key in keys and not _agree(entries[key].number, number):
                    raise InputError(f"another column gives another '{key}'; keep one")
                keys.setdefault(key, Node(number_text(value), place) if isinstance(value, Number) else value)
                entries.setdefault(key, Entry(number, column.heading, row.line, at))
            except InputError as error:
                where = "" if self._sheet.delimiter else f" ({cell_name(row.line, at)})"
                faults += within(column.heading + where, error, place)
        if faults:
            raise InputError(faults)
        if solved := rate_and_coverage(entries):
            keys = {key: node for key, node in keys.items() if key not in (UNDETECTED, DETECTED)}
        return keys | {key: Node(number_text(number), place) for key, number in solved.items()}

    def _value(self, column: Column, cell: Cell, place: Location) -> Number | Node:
        text, holds = text_of(cell), column.kind and column.kind.holds
        is_scaled = column.scale is not None and column.scale.factor != 1
        if holds == "flag":
            return Node(_FLAGS.get(name_of(cell).lower(), text), place)
        if holds == "text" or text.lower() in BOOLEANS:
            return Node(name_of(cell) if column.key in ("formula", "entry") else text, place)
        is_list = text.startswith("[") and self._table.layout is SETTINGS
        if (text.startswith("{") or is_list) and not is_scaled and column.key != "mttf":
            from faultwise._formats.native.yaml_nodes import parse_yaml

            return parse_yaml(text, place, self._problems)
        is_fraction = column.kind is not None and column.kind.power == FRACTION and not is_scaled
        if (number := self._numbers.number(cell, column.scale, is_fraction=is_fraction)) is not None:
            return rate_for(number) if column.key == "mttf" else number
        if is_scaled or (column.key == "value" and column.scale):
            raise InputError(f"{quoted(text)} is not a number, which a column with a unit needs")
        self._numbers.check_arithmetic(text)
        return Node(f"1 / ({text})" if column.key == "mttf" else text, place)


def _agree(first: Number | None, second: Number | None) -> bool:
    return first is not None and second is not None and math.isclose(first.value, second.value, rel_tol=ROUNDED)
