"""The rows under a header as records: a name, and the nodes of the model file's keys."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from faultwise._errors import InputError, Location, suggestion, warn
from faultwise._formats.native.nodes import Node
from faultwise._formats.tables.columns import NO_UNIT, SETTINGS, Column, Layout, columns_of, other_header, parse_unit
from faultwise._formats.tables.numbers import NumberReader, number_text
from faultwise._formats.tables.sheet import Cell, Row, Sheet, text_of
from faultwise._formats.text.tokens import BOOLEANS
from faultwise._formats.text.units import UNIT_NAMES
from faultwise._model.changes import DATA_KEYS
from faultwise._model.checks.problems import Problems, counted, listed, quoted, within
from faultwise._model.values.expression import Number

_NUMERIC_KEYS = (*DATA_KEYS, "value", "mttf")
_TEXT_KEYS = ("label", "entry", "formula")
_UNIT_WORDS = re.compile(
    r"\bFITs?\b|\bFPMH\b|(?i:\bper (?:year|annum|day|million|1)|\bin (?:%|percent|days|years|minutes)"
    r"|(?:\b1|[ (\[])/ ?(?:y|yr|year|d|day)\b|[x×*] ?(?:1e|10\^|10⁻)\S*)"
)
_DASHES = ("-", "–", "—")
_FLAGS = {"1": "true", "yes": "true", "x": "true", "0": "false", "no": "false"}
_ROUNDED = 5e-3  # a mean time beside its rate is shown to three digits


class Record(NamedTuple):
    """`keys` is None if the row has a fault, which has been reported."""

    name: str
    keys: dict[str, Node] | None
    location: Location


class RecordReader:
    def __init__(self, sheet: Sheet, header: int, layout: Layout, problems: Problems) -> None:
        self._sheet = sheet
        self._layout = layout
        self._problems = problems
        self._header = sheet.rows[header]
        self._columns = columns_of(self._header, layout)
        self._name = next(index for index, column in enumerate(self._columns) if column.key == "name")
        self._rows = [row for row in sheet.rows[header + 1 :] if row.cells != self._header.cells]
        self._take_row_of_units()
        self._check_columns()
        if (other := other_header(sheet, header, layout)) is not None:
            both = f"lines {min(other.line, self._header.line)} and {max(other.line, self._header.line)}"
            remedy = "give all rows one header, or each table a file of its own"
            raise InputError(f"{both} are headers with different columns; {remedy}", sheet.place(other.line))
        self._check_title(sheet.rows[:header])
        cells = (cell for row in self._rows for column, cell in self._filled(row) if column.key in _NUMERIC_KEYS)
        self._numbers = NumberReader(cells, sheet.delimiter)

    def records(self) -> Iterator[Record]:
        for row in self._rows:
            name, place = self._name_in(row), self._sheet.place(row.line)
            if not name:
                if any(column.key not in (None, "label") for column, _ in self._filled(row)):
                    self._problems.add("this row has data but no name; name it or remove it", place)
                continue
            try:
                self._check_delimiters(row)
                yield Record(name, self._keys(row, place), place)
            except InputError as error:
                self._problems.extend(within(f"row {quoted(name)}", error, place))
                yield Record(name, None, place)

    def _name_in(self, row: Row) -> str:
        return text_of(row.cells[self._name]) if self._name < len(row.cells) else ""

    def _filled(self, row: Row) -> Iterator[tuple[Column, Cell]]:
        is_title = self._layout is SETTINGS and self._name_in(row).lower() == "title"
        for given, cell in zip(self._columns, row.cells, strict=False):
            column = given._replace(key="label") if is_title and given.key == "value" else given
            if cell != "" and column.key != "name" and (cell not in _DASHES or column.key in _TEXT_KEYS):
                yield column, cell

    def _take_row_of_units(self) -> None:
        if not self._rows or self._name_in(self._rows[0]).lower().strip("()[]") not in ("", "-", "unit", "units"):
            return
        cells = {index: cell for index, cell in enumerate(self._rows[0].cells) if index != self._name and cell != ""}
        units = {index: isinstance(cell, str) and cell != "1" and parse_unit(cell) for index, cell in cells.items()}
        numeric = {i: unit for i, unit in units.items() if self._columns[i:] and self._columns[i].key in _NUMERIC_KEYS}
        if numeric and all(numeric.values()):
            del self._rows[0]
            for index, unit in numeric.items():
                column = self._columns[index]
                self._columns[index] = column._replace(unit=unit if unit and column.unit in (NO_UNIT, unit) else None)

    def _check_columns(self) -> None:
        place = self._sheet.place(self._header.line)
        filled = {index for row in self._rows for index, cell in enumerate(row.cells) if cell != ""}
        columns = self._columns + [Column("", None)] * (max(filled, default=0) + 1 - len(self._columns))
        unknown = {}
        for index, column in enumerate(columns):
            is_overflow = index >= len(self._columns) and self._sheet.delimiter  # which its row is refused for
            if column.key is None and index in filled and not is_overflow:
                unknown[column.header or f"column {index + 1}"] = column.header
                if column.header.lower() == columns[self._name].header.lower():
                    remedy = "put tables that stand side by side under one another, with one header"
                    raise InputError(f"two columns are headed {quoted(column.header)}; {remedy}", place)
                if self._holds_units(index, column.header):
                    remedy = "put each unit in its value's cell, as in '500 FIT', or in the header, as in 'Rate (FIT)'"
                    raise InputError(f"the column {quoted(column.header)} holds units; {remedy}", place)
            elif column.key and (column.unit is None or (column.unit != NO_UNIT and column.key not in _NUMERIC_KEYS)):
                raise InputError(f"the unit in {quoted(column.header)} is not understood; use {UNIT_NAMES}", place)
        if unknown:
            keys = {key for key in self._layout.keys.values() if all(column.key != key for column in columns)}
            hint = next(filter(None, (suggestion(header[:40], keys) for header in list(unknown.values())[:50])), "")
            warn(f"{counted(len(unknown), 'column')} not understood and not used: {listed(unknown, 20)}{hint}", place)

    def _check_title(self, rows: list[Row]) -> None:
        if any(column.unit != NO_UNIT for column in self._columns):
            return
        for row in rows:
            if words := _UNIT_WORDS.search(" ".join(map(text_of, row.cells))):
                remedy = "a unit counts only in a header, as in 'Rate (FIT)', or in a cell"
                warn(
                    f"the title says {quoted(words.group())}, which is not applied; {remedy}",
                    self._sheet.place(row.line),
                )

    def _holds_units(self, index: int, header: str) -> bool:
        """Under a header that does not say so, only those of rates count: `y` or `d` may be anything."""
        cells = {row.cells[index] for row in self._rows if index < len(row.cells)}
        units = {parse_unit(cell[:40]) for cell in cells if isinstance(cell, str)}
        if re.search(r"\bunits?\b", header.lower()):
            return bool(units - {None, NO_UNIT})
        is_bare = all(not re.search("[02-9]", text_of(cell)) for cell in cells)
        return is_bare and None not in units and any(unit and unit.power == -1 for unit in units)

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
            is_shifted = len(row.cells) > width or following.key == "label" or not following.header
            both = f"{first},{second}"
            if is_shifted and column.key in _NUMERIC_KEYS and re.fullmatch(r"\d+,\d+([eE][+-]?\d+)? ?%?", both):
                raise InputError(f"{quoted(both)} may be one number split at its comma; use a decimal point")

    def _keys(self, row: Row, place: Location) -> dict[str, Node]:
        keys: dict[str, Node] = {}
        numbers: dict[str, Number | None] = {}
        faults = []
        for column, cell in sorted(self._filled(row), key=lambda entry: entry[0].key == "mttf"):
            if column.key is None:
                continue
            key = "rate" if column.key == "mttf" else column.key
            try:
                value = self._value(column, cell, place)
                number = value if isinstance(value, Number) else None
                if key in keys and not _agree(numbers[key], number):
                    raise InputError(f"another column gives another '{key}'; keep one")
                keys.setdefault(key, Node(number_text(value), place) if isinstance(value, Number) else value)
                numbers.setdefault(key, number)
            except InputError as error:
                faults += within(column.header, error, place)
        if faults:
            raise InputError(faults)
        return keys

    def _value(self, column: Column, cell: Cell, place: Location) -> Number | Node:
        text, unit = text_of(cell), column.unit or NO_UNIT
        if column.key in ("enabler", "house"):
            return Node(_FLAGS.get(text.lower(), text), place)
        if column.key in _TEXT_KEYS or text.lower() in BOOLEANS:
            return Node(text, place)
        if text.startswith("{") and unit is NO_UNIT and column.key != "mttf":
            from faultwise._formats.native.yaml_nodes import parse_yaml

            return parse_yaml(text, place, self._problems)
        is_fraction = column.key in ("probability", "demand") and unit is NO_UNIT
        if (number := self._numbers.number(cell, unit, is_fraction=is_fraction)) is not None:
            return _reciprocal(number) if column.key == "mttf" else number
        if unit is not NO_UNIT:
            raise InputError(f"{quoted(text)} is not a number, which a column with a unit needs")
        self._numbers.check_arithmetic(text)
        return Node(f"1 / ({text})" if column.key == "mttf" else text, place)


def _reciprocal(time: Number) -> Number:
    if time.value <= 0 or time.dimension not in (None, 1):
        raise InputError("a mean time to failure must be a time above 0")
    return Number(1 / time.value, -1)


def _agree(first: Number | None, second: Number | None) -> bool:
    return first is not None and second is not None and math.isclose(first.value, second.value, rel_tol=_ROUNDED)
