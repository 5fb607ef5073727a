"""Text for a terminal: headings, tables and notes. Nothing that a user wrote is ever read as markup."""

from __future__ import annotations

import io
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from faultwise._cli.progress import printable
from faultwise._render.numbers import figure

Cell: TypeAlias = str | Text | int | float | None
_LEAST_FOR_PROSE = 24
_PROSE = ("label", "cut set", "options", "events", "failed")
"""Columns that may wrap. No name or number is ever cut."""


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def verdict(met: bool | None) -> Text:
    return Text("undecided", "yellow") if met is None else Text("met", "green") if met else Text("MISSED", "bold red")


def _shown(cell: Cell) -> Text:
    if isinstance(cell, Text):
        return cell
    return text(cell if isinstance(cell, str) else f"{cell:,}" if isinstance(cell, int) else figure(cell))


class Page:
    """Tables show their first `rows`, and count the rest."""

    def __init__(self, rows: int, *, to_file: bool) -> None:
        self.rows = rows
        terminal = not to_file and sys.stdout.isatty()
        self._buffer = io.TextIOWrapper(io.BytesIO(), "utf-8" if to_file else sys.stdout.encoding, "backslashreplace")
        self._width = shutil.get_terminal_size().columns if terminal else 120
        self._console = Console(
            file=self._buffer, force_terminal=terminal, width=self._width, markup=False, highlight=False, emoji=False
        )
        self._started = False

    def content(self) -> bytes:
        self._buffer.seek(0)
        lines = self._buffer.read().splitlines()
        return "".join(f"{line.rstrip()}\n" for line in lines).encode(self._buffer.encoding)

    def gap(self) -> None:
        if self._started:
            self._console.print()
        self._started = True

    def heading(self, name: str, detail: str | None = None) -> None:
        self.gap()
        self._console.print(Text.assemble(text(name, "bold"), text(f"  {detail}" if detail else "")))

    def line(self, words: str | Text, style: str = "") -> None:
        self._console.print(Padding(text(words, style) if isinstance(words, str) else words, (0, 0, 0, 2)))

    def facts(self, facts: Sequence[tuple[str, Cell]]) -> None:
        grid = Table.grid(padding=(0, 2))
        for name, value in facts:
            grid.add_row(Text(name), _shown(value))
        self._console.print(Padding(grid, (0, 0, 0, 2)))

    def notes(self, notes: Iterable[str]) -> None:
        grid = Table.grid(padding=(0, 1))
        for note in notes:
            grid.add_row(Text("note:", "yellow"), text(note))
        if grid.rows:
            self.gap()
            self._console.print(Padding(grid, (0, 0, 0, 2)))

    def table(
        self, columns: Sequence[str], rows: Sequence[Sequence[Cell]], *, keys: int = 1, whole: bool = False
    ) -> None:
        """A table that is too wide is set in several, each of which repeats the first `keys` columns."""
        if not rows:
            return
        first = rows if whole or len(rows) == self.rows + 1 else rows[: self.rows]
        cells = [[_shown(cell) for cell in column] for column in zip(*first, strict=True)]
        used = [i for i, column in enumerate(cells) if any(cell.plain for cell in column)]
        widths = {i: 2 + max(cell_len(columns[i]), *(cell.cell_len for cell in cells[i])) for i in used}
        widths |= {i: min(widths[i], _LEAST_FOR_PROSE) for i in used if columns[i] in _PROSE}
        repeated = [i for i in used if i < keys]
        parts = [list(repeated)]
        for i in used[len(repeated) :]:
            if len(parts[-1]) > len(repeated) and sum(widths[j] for j in [*parts[-1], i]) > self._width - 2:
                parts.append(list(repeated))
            parts[-1].append(i)
        for part in parts:
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
            for i in part:
                numeric = all(not isinstance(row[i], str | Text) or row[i] == "" for row in first)
                table.add_column(
                    text(columns[i]),
                    justify="right" if numeric else "left",
                    no_wrap=columns[i] not in _PROSE,
                    overflow="fold",
                )
            for row in zip(*(cells[i] for i in part), strict=True):
                table.add_row(*row)
            self.gap()
            self._console.width = max(self._width, sum(widths[i] for i in part) + 2)
            self._console.print(Padding(table, (0, 0, 0, 2), expand=False))
        self._console.width = self._width
        if len(first) < len(rows):
            self.line(f"and {len(rows) - len(first):,} more; --rows all shows them", "dim")


def state_cell(state: str | None) -> Text:
    return Text(state or "", "bold cyan" if state == "working" else "")
