"""Titles, footnotes and comments: what they plainly say of a column is applied, and what they may say is refused."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from faultwise._budget import timed
from faultwise._errors import InputError, Location, warn
from faultwise._formats.tables.headings.columns import SAY_PLAINLY, Column, marks_in
from faultwise._formats.tables.headings.scales import FRACTION, RATE, TIME, parse_scale, plain_text
from faultwise._formats.tables.headings.statements import Statement, statements_in
from faultwise._formats.tables.numbers import is_bare
from faultwise._formats.tables.sheet import Row, Sheet, is_empty, text_of
from faultwise._model.checks.problems import quoted

_EVERY_COLUMN = range(2**31)
FOOTNOTE = re.compile(r"(\*+|[†‡§]|\^\w\)?|[(\[]?(?:\d|[a-c])[)\]]|note \d\b|\d(?= [a-z]))[ :.]*", re.I)


class Remark(NamedTuple):
    text: str
    line: int | None
    noun: str
    applies_to: Container[int] = _EVERY_COLUMN
    """The columns that get the unit that it plainly states."""
    reach: Container[int] = _EVERY_COLUMN
    """The columns that it may be about."""
    is_local: bool = False
    """Whether it is about some of the rows, so that it may overrule a unit in the heading."""
    is_aside: bool = False
    """Whether it is likely to be about something else, so that only a plain statement counts."""
    row: Row | None = None
    place: Location | None = None


def remark_in(row: Row, noun: str) -> Remark:
    """A cell that is a unit and nothing else is put in brackets, unless it may be an initial."""

    def shown(text: str) -> str:
        return f"({text})" if not re.fullmatch(r"[A-Z]|\d+|\(.*", text) and parse_scale(text) else text

    return Remark(" ".join(shown(text_of(cell)) for cell in row.cells if not is_empty(cell)), row.line, noun)


def split_footnote(text: str) -> tuple[str, str]:
    """The mark, if the text starts with one, and what it says. A single word is meant as a unit."""
    if not (mark := FOOTNOTE.match(plain := plain_text(text))):
        return "", text
    sign, rest = re.sub(r"[()\[\]^]|note ", "", mark[1].lower()), plain[mark.end() :]
    return sign, rest if " " in rest and not parse_scale(rest) else f"({rest})"


class Remarks:
    """Settles the scales of a table's `columns`, in place."""

    def __init__(self, sheet: Sheet, columns: list[Column], rows: list[Row], *, are_parameters: bool) -> None:
        self._sheet, self._columns, self._are_parameters = sheet, columns, are_parameters
        self._numeric = [at for at, column in enumerate(columns) if column.is_numeric and not column.is_statistic]
        self._bare = [at for at in self._numeric if any(is_bare(row.at(at)) for row in timed(rows))]
        self._has_statistics = any(column.is_statistic for column in columns)

    def settle(self, remarks: list[Remark]) -> None:
        said = [(remark, statement) for remark in map(self._aimed, timed(remarks)) for statement in _counted(remark)]
        for remark, statement in sorted(said, key=lambda pair: len(pair[1].keys) or 99):  # the particular one first
            self._apply(remark, statement)
        for remark, statement in timed(said):
            for at in self._bare:
                if at in remark.reach and (remark.row is None or is_bare(remark.row.at(at))):
                    self._check(remark, statement, at)

    def _aimed(self, remark: Remark) -> Remark:
        """A footnote with a mark is about the headings that have the mark, or else about some row."""
        sign, text = split_footnote(remark.text)
        if remark.is_aside or not sign:
            return remark
        remark = remark._replace(text=text)
        if marked := [at for at, column in enumerate(self._columns) if sign in marks_in(column.heading)]:
            return remark._replace(applies_to=marked if remark.applies_to else (), reach=marked)
        return remark._replace(applies_to=(), is_local=True)

    def _is_about(self, statement: Statement, at: int) -> bool:
        kind = self._columns[at].kind
        assert kind is not None
        if statement.keys and kind.key not in statement.keys and kind.key != "value":
            return False
        if statement.power is None:
            is_small = statement.scale and statement.scale.multiple < 1
            return bool(statement.keys) or not (is_small and kind.power == TIME)
        return statement.power == (FRACTION if kind.key == "value" else kind.power)

    def _apply(self, remark: Remark, statement: Statement) -> None:
        if not (statement.is_plain and (scale := statement.scale)) or self._are_parameters:
            return
        about = [at for at in self._numeric if at in remark.applies_to and self._is_about(statement, at)]
        for at in about if scale.power is not None or statement.keys or len(about) == 1 else ():
            column = self._columns[at]
            is_named = not statement.keys or column.key in statement.keys
            if column.kind and column.scale is None and is_named and not scale.doubt(column.kind.power):
                origin = remark.noun + (f" in line {remark.line}" if remark.line else "")
                self._columns[at] = column._replace(scale=scale, origin=origin)

    def _check(self, remark: Remark, statement: Statement, at: int) -> None:
        column, scale = self._columns[at], statement.scale
        place = remark.place or self._sheet.place(remark.line)
        says = f"{remark.noun} says {quoted(statement.words)}"
        if statement.is_statistic:
            if self._is_about(statement, at) and not (self._has_statistics and remark.reach is _EVERY_COLUMN):
                remedy = "a fault tree takes mean values; give those, or remove these words to use the numbers as such"
                raise InputError(f"{says}, which may be about the column {quoted(column.heading)}; {remedy}", place)
            return
        is_about = self._is_about(statement, at)
        if not (is_about or (column.scale is None and self._casts_doubt(statement, column))):
            return
        is_default = column.scale is None and scale and scale.factor == 1 and scale.power == statement.power
        if is_about and scale and (is_default or scale.agrees(column.scale)):
            return
        if column.scale and not remark.is_local and self._is_settled(statement, column):
            if statement.is_plain and not column.origin:
                warn(f"{says}, but the column {quoted(column.heading)} is read in its own unit", place)
            return
        remedy = "put each unit in its value's cell, as in '500 FIT'"
        if not remark.is_local:
            remedy = f"give the column its whole unit in its heading and nowhere else; {SAY_PLAINLY}"
        raise InputError(f"{says}, which may be about the column {quoted(column.heading)}; {remedy}", place)

    def _is_settled(self, statement: Statement, column: Column) -> bool:
        """Whether the column's unit leaves no room for the statement."""
        assert column.scale is not None
        if statement.power is None:
            return statement.scale is not None and statement.scale.multiple == column.scale.multiple
        return not column.origin or self._is_per_demand(statement) or (statement.is_plain and not statement.keys)

    def _is_per_demand(self, statement: Statement) -> bool:
        has_probability = any(column.key in ("probability", "demand") for column in self._columns)
        return "demand" in statement.words.lower() and has_probability and "rate" not in statement.keys

    def _casts_doubt(self, statement: Statement, column: Column) -> bool:
        """Whether a statement about other columns makes it unsafe to take this one in hours."""
        is_in_hours = statement.scale is not None and statement.scale.factor == 1
        if self._are_parameters:
            return not is_in_hours
        if column.key == "value":  # it may hold the rates that the statement is about
            has_rates = any(other.kind and other.kind.power == RATE for other in self._columns)
            return statement.power == RATE and not has_rates and not (is_in_hours and "demand" in statement.words)
        if "demand" in statement.words.lower():
            return not is_in_hours and column.key in (statement.keys or ("probability", "demand"))
        if is_in_hours or column.kind is None or column.kind.power != RATE:
            return False
        return statement.power == RATE or (statement.power == TIME and not statement.keys)


def _counted(remark: Remark) -> Iterator[Statement]:
    return (statement for statement in statements_in(remark.text) if statement.is_plain or not remark.is_aside)
