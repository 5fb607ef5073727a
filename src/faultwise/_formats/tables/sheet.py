"""A table as its file holds it, before any meaning is given to it."""

from __future__ import annotations

from decimal import Decimal
from typing import NamedTuple, TypeAlias

from faultwise import _limits
from faultwise._errors import InputError, Location

Cell: TypeAlias = str | float
"""A float is a cell that the workbook itself holds as a number, so no question of decimal marks arises."""

NOT_CALCULATED = "#NOT-CALCULATED"
"""Stands in for a formula whose result the workbook does not hold."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """Only rows that hold something are kept. A CSV file has a `delimiter` and no `name`."""

    file: str
    name: str
    rows: list[Row]
    delimiter: str | None = None

    def place(self, line: int | None = None) -> Location:
        return Location(f"{self.file}[{self.name}]" if self.name else self.file, line)


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def check_cell_count(cells: int, file: str) -> None:
    if cells > _limits.TABLE_CELLS:
        message = f"the table spans more than the limit of {_limits.TABLE_CELLS:,} cells; clear those far from the data"
        raise InputError(message, Location(file))


def as_percentage(fraction: str) -> str:
    """What a cell formatted as a percentage shows, so that a `(%)` in its header does not divide it again."""
    return f"{Decimal(fraction).scaleb(2):e} %"
