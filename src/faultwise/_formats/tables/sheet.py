"""A table as its file holds it, before any meaning is given to it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from faultwise import _limits
from faultwise._budget import reserve
from faultwise._errors import InputError, Location
from faultwise._formats.files import tidy

Cell: TypeAlias = str | float
"""A float is a cell that the workbook itself holds as a number, so no question of decimal marks arises."""

NOT_CALCULATED = "#NOT-CALCULATED"
"""Stands in for a formula whose result the workbook does not hold."""

SUPERSCRIPTS, ON_THE_LINE = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-"
DASHES = "-‐‑‒–—―−﹘﹣－"
_BYTES_FOR_A_CELL, _BYTES_FOR_A_ROW = 100, 1_000  # with the record and the event that a row becomes
_BYTES_AT_ONCE = 1_000_000
_RAISED = str.maketrans(ON_THE_LINE + DASHES, SUPERSCRIPTS + "⁻" * len(DASHES))


class Formatted(float):
    """A number whose format shows `words` after it, or leaves a `doubt` of what it is."""

    __slots__ = ("doubt", "words")
    words: str
    doubt: str

    def __new__(cls, number: float, words: str = "", doubt: str = "") -> Formatted:
        self = super().__new__(cls, number)
        self.words, self.doubt = words, doubt
        return self


class RichText(str):
    """Text with superscripts. Names are matched by its `flat` form, as it was typed."""

    flat: str


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    """Only rows that hold something are kept. A CSV file has a `delimiter` and no `name`."""

    file: str
    name: str
    rows: list[Row] = field(default_factory=list)
    delimiter: str | None = None
    is_hidden: bool = False
    is_verbatim: bool = False
    """Whether it is as faultwise saved it, so that a dash in a text is that text, and no row is a remark."""
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    widths: dict[tuple[int, int], int] = field(default_factory=dict)
    """By line and column, how many columns a merged cell covers."""
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    captions: list[str] = field(default_factory=list)
    """The paragraphs of text boxes, and of the head and foot of the printed page."""
    _unreserved: int = 0

    def add(self, rows: Iterable[Row]) -> None:
        """They count against the memory limit."""
        for row in rows:
            self.rows.append(row)
            self._unreserved += _BYTES_FOR_A_ROW + _BYTES_FOR_A_CELL * len(row.cells)
            if self._unreserved > _BYTES_AT_ONCE:
                reserve(self._unreserved, self)
                self._unreserved = 0

    def place(self, line: int | None = None) -> Location:
        return Location(f"{self.file}[{self.name}]" if self.name else self.file, line)


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(line: int, column: int) -> str:
    return f"cell {column_name(column)}{line}"


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return str(cell)
    return f"{name_of(cell)} {cell.words}".rstrip() if isinstance(cell, Formatted) else name_of(cell)


def name_of(cell: Cell) -> str:
    """The text of a cell without what its format adds."""
    if isinstance(cell, str):
        return cell.flat if isinstance(cell, RichText) else cell
    return repr(cell).removesuffix(".0")


def is_empty(cell: Cell) -> bool:
    """A dash of any kind means "no entry"."""
    return isinstance(cell, str) and not cell.strip(DASHES)


def joined(runs: Iterable[tuple[str, bool]]) -> str:
    """Pieces of text, each with whether it is raised, as one: `10` and a raised `6` must not make `106`."""
    runs = list(runs)
    flat = tidy("".join(text for text, _ in runs))
    if not any(is_raised for _, is_raised in runs):
        return flat
    shown = (re.sub(r"[^\W\d_]+", r"^\g<0>", text).translate(_RAISED) if up else text for text, up in runs)
    rich = RichText(tidy("".join(shown)))
    rich.flat = flat
    return rich


def check_cell_count(cells: int, file: str) -> None:
    if cells > _limits.TABLE_CELLS:
        message = f"the table spans more than the limit of {_limits.TABLE_CELLS:,} cells; clear those far from the data"
        raise InputError(message, Location(file))
