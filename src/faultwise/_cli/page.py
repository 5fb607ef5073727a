"""Text for a terminal: headings, tables and notes. Nothing that a user wrote is ever read as markup."""

from __future__ import annotations

import io
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TypeAlias

from rich.cells import cell_len
from rich.console import Console, detect_legacy_windows
from rich.text import Text

from faultwise._budget import EXHAUSTED, timed
from faultwise._cli.progress import printable
from faultwise._render.numbers import figure

Cell: TypeAlias = str | Text | int | float | None
_FEW_ROWS = 20
_LEAST_FOR_PROSE = 22
_REMINDER = 90
_PROSE = ("label", "cut set", "options", "events", "failed", "why", "when", "before", "after")
"""Columns that may wrap. No name or number is ever cut."""


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def verdict(met: bool | None) -> Text:
    return Text("undecided", "yellow") if met is None else Text("met", "green") if met else Text("MISSED", "bold red")


def _shown(cell: Cell) -> str | Text:
    if isinstance(cell, Text):
        return cell
    return printable(cell) if isinstance(cell, str) else f"{cell:,}" if isinstance(cell, int) else figure(cell)


def _length(cell: str | Text) -> int:
    plain = str(cell)
    if "\n" in plain:
        return max(map(cell_len, plain.split("\n")))
    return len(plain) if plain.isascii() else cell_len(plain)


class Page:
    """Tables show their first `rows`, and count the rest.

    Rich wraps and colours the cells. They are set side by side here, since its tables are too slow for large results.
    """

    def __init__(self, rows: int, *, to_file: bool) -> None:
        self.rows = rows
        self._terminal = not to_file and sys.stdout.isatty()
        self._encoding = "utf-8" if to_file else sys.stdout.encoding
        self._width = shutil.get_terminal_size().columns if self._terminal else 120
        styled = self._terminal and not detect_legacy_windows()  # an old console would show the escape codes
        self._console = Console(file=io.StringIO(), force_terminal=styled, width=self._width)
        self._lines: list[str] = []
        self._said: set[str] = set()

    def content(self) -> bytes:
        return "".join(f"{line.rstrip()}\n" for line in self._lines).encode(self._encoding, "backslashreplace")

    def gap(self) -> None:
        if self._lines:
            self._lines.append("")

    def heading(self, name: str, detail: str | None = None) -> None:
        self.gap()
        heading = Text.assemble(text(name, "bold"), printable(f"  {detail}" if detail else ""))
        self._lines += self._fitted(heading, self._width)

    def line(self, words: str | Text, style: str = "") -> None:
        self._row([text(words, style) if isinstance(words, str) else words], [self._width - 2])

    def facts(self, facts: Sequence[tuple[str, Cell]]) -> None:
        names = max((_length(name) for name, _ in facts), default=0)
        for name, value in facts:
            self._row([printable(name), _shown(value)], [names, max(self._width - 4 - names, _LEAST_FOR_PROSE)])

    def notes(self, notes: Iterable[str]) -> None:
        """A long one is given in full only the first time."""
        for number, note in enumerate(notes):
            if not number:
                self.gap()
            if note in self._said and len(note) > 2 * _REMINDER:
                note = f"{textwrap.shorten(note, _REMINDER, placeholder=' ...')} (as above)"
            self._said.add(note)
            self._row([Text("note:", "yellow"), printable(note)], [5, self._width - 8], between=" ")

    def table(
        self, columns: Sequence[str], rows: Sequence[Sequence[Cell]], *, keys: int = 1, whole: bool = False
    ) -> None:
        """A table that is too wide is set in several, each of which repeats the first `keys` columns.

        Once the time in force is up, only the `whole` list of tops has more than a few rows.
        """
        if not rows:
            return
        first = rows if whole or len(rows) == self.rows + 1 else rows[: self.rows]
        start, remedy = len(self._lines), "--rows all shows them"
        try:
            self._tables(columns, first, keys, every=sys.maxsize if columns[0] == "top" and whole else _FEW_ROWS + 2)
        except EXHAUSTED:
            del self._lines[start:]
            first, remedy = rows[:_FEW_ROWS], "the time limit left no time to show them, but JSON and CSV have them"
            self._tables(columns, first, keys, every=sys.maxsize)
        if len(first) < len(rows):
            self.line(f"and {len(rows) - len(first):,} more; {remedy}", "dim")

    def _tables(self, columns: Sequence[str], rows: Sequence[Sequence[Cell]], keys: int, every: int) -> None:
        """The clock is asked after `every` so many rows."""
        cells = [[_shown(cell) for cell in row] for row in timed(rows, every)]
        longest = [max(map(_length, column)) for column in zip(*cells, strict=True)]
        headings = [text(column, "bold") for column in columns]
        full = {i: max(_length(headings[i]), length) for i, length in enumerate(longest) if length}
        least = {i: min(width, _LEAST_FOR_PROSE) if columns[i] in _PROSE else width for i, width in full.items()}
        repeated = [i for i in full if i < keys]
        parts = [list(repeated)]
        for i in list(full)[len(repeated) :]:
            if len(parts[-1]) > len(repeated) and sum(2 + least[j] for j in [*parts[-1], i]) > self._width - 2:
                parts.append(list(repeated))
            parts[-1].append(i)
        for part in parts:
            widths = _narrowed([full[i] for i in part], [least[i] for i in part], self._width - 2 * len(part))
            numeric = [all(not isinstance(row[i], str | Text) or row[i] == "" for row in rows) for i in part]
            self.gap()
            self._row([headings[i] for i in part], widths, numeric)
            rule = "─" if self._encoding.lower().startswith("utf") else "-"
            self._lines.append("  " + rule * (sum(widths) + 2 * len(part) - 2))
            for row in timed(cells, every):
                self._row([row[i] for i in part], widths, numeric)

    def _row(
        self, cells: Sequence[str | Text], widths: Sequence[int], right: Sequence[bool] = (), between: str = "  "
    ) -> None:
        fitted = [self._fitted(*each) for each in zip_longest(cells, widths, right)]
        for pieces in zip_longest(*fitted):
            padded = [piece or " " * width for piece, width in zip(pieces, widths, strict=True)]
            self._lines.append("  " + between.join(padded))

    def _fitted(self, cell: str | Text, width: int, right: bool = False) -> list[str]:
        """The cell's lines, each as wide as its column."""
        right = right or (isinstance(cell, Text) and cell.justify == "right")
        if (spare := width - _length(cell)) >= 0 and "\n" not in str(cell):
            return [" " * spare + self._inked(cell) if right else self._inked(cell) + " " * spare]
        lines = (Text(cell) if isinstance(cell, str) else cell).wrap(self._console, max(width, 2), overflow="fold")
        return [self._inked(line) + " " * (width - _length(line)) for line in lines]

    def _inked(self, cell: str | Text) -> str:
        if isinstance(cell, str) or not (self._terminal and (cell.style or cell.spans)):
            return str(cell)
        with self._console.capture() as captured:
            self._console.print(Text.assemble(cell), end="", soft_wrap=True)
        return captured.get()


def _narrowed(widths: list[int], least: Sequence[int], room: int) -> list[int]:
    """Takes from the widest columns that can give, until all fit the room."""
    widths = [min(width, max(room, floor)) for width, floor in zip(widths, least, strict=True)]
    while sum(widths) > room and (giving := [i for i, width in enumerate(widths) if width > least[i]]):
        widths[max(giving, key=widths.__getitem__)] -= 1
    return widths


def state_cell(state: str | None) -> Cell:
    return Text(state, "bold cyan") if state == "working" else state or ""
