"""Finds a sheet's header, which may take several rows, and gives each column its whole heading."""

from __future__ import annotations

import re
from collections.abc import Iterable

from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._formats.tables.headings.columns import EVENTS, GATES, SAY_PLAINLY, Column, Layout, column_of, squeezed
from faultwise._formats.tables.headings.remarks import Remark, remark_in
from faultwise._formats.tables.headings.scales import parse_scale
from faultwise._formats.tables.headings.statements import statements_in
from faultwise._formats.tables.sheet import Row, Sheet, cell_name, is_empty, text_of
from faultwise._model.checks.problems import quoted

HEADER_ROWS = 100
"""How far down the header is sought, not counting empty rows."""
_MORE_ROWS = 3  # of headings, above and below that with the names
_ANOTHER_QUANTITY = re.compile(r"\b(?:spurious|safe|nuisance|false|success|survival|partial|pv?st)\b", re.I)
_NEUTRAL = re.compile(
    r"\b(?:(?:failure|repair|test|time|rate|input|parameter|value|event|component|interval)s?|data|reliability|basic"
    r"|maintenance|maintainability|testing|proof|coverage|diagnostics?|common|cause|model|figures|and|of)\b|[\W_]",
    re.I,
)


def _columns_in(rows: Iterable[Row], layout: Layout) -> list[Column]:
    cells = (cell for row in rows for cell in row.cells[:200])
    return [column_of(cell, layout) for cell in cells if isinstance(cell, str) and cell]


def header_score(rows: Iterable[Row], layout: Layout) -> int:
    """How many of the cells would be understood as headings; 0 if they cannot be the header.

    A name with a label or a source alone counts for less, since a title block may have them too.
    """
    keys = {column.key for column in _columns_in(rows, layout)} - {None}
    if "name" not in keys or len(keys) < 2 or (layout is GATES and "formula" not in keys):
        return 0
    return 1 if keys <= {"name", "label", "source"} else len(keys)


def find_header(sheet: Sheet, layout: Layout) -> int | None:
    """The index of the row that heads the names."""
    rows = sheet.rows[:HEADER_ROWS]
    scores = [header_score([row], layout) for row in rows]
    if any(scores):
        return scores.index(max(scores))
    for index, row in enumerate(rows):
        if (name := _name_column(row, layout)) is not None:
            beside = [other for other in rows[max(index - 1, 0) : index + 2] if _heads_no_name(other, name, row)]
            if header_score([row, *beside], layout):
                return index
    return None


def headings_beside_names(sheet: Sheet, layout: Layout) -> tuple[int, list[tuple[int, str]]] | None:
    """The line that may be meant as the header, and its cells that are not understood, each with its column."""
    for row in sheet.rows[:HEADER_ROWS]:
        texts = [(at, cell) for at, cell in enumerate(row.cells) if isinstance(cell, str) and cell]
        unknown = [(at, text) for at, text in texts if column_of(text, layout).kind is None]
        if unknown and _name_column(row, layout) is not None:
            return row.line, unknown
    return None


def _rank(column: Column, layout: Layout) -> int:
    headings = [*layout.kinds, squeezed(column.heading)]
    return headings.index(headings[-1])


def _name_column(row: Row, layout: Layout) -> int | None:
    columns = enumerate(column_of(text_of(cell), layout) for cell in row.cells)
    return min(((_rank(column, layout), at) for at, column in columns if column.key == "name"), default=(0, None))[1]


def _heads_no_name(row: Row, name: int, main: Row) -> bool:
    cell = row.at(name)
    return is_empty(cell) or cell == main.at(name) or bool(re.fullmatch(r"(?i)units?:?|[(\[].*[)\]]", text_of(cell)))


class Header:
    """`rows` are those of the headings, and `remarks` what stands above them and is no part of a heading."""

    def __init__(self, sheet: Sheet, index: int, layout: Layout) -> None:
        self._sheet, self._layout = sheet, layout
        self.main = sheet.rows[index]
        self.name = _name_column(self.main, layout) or 0
        self.start, self.end = index, index + 1
        while self.start > max(index - _MORE_ROWS, 0) and self._is_above(sheet.rows[self.start - 1]):
            self.start -= 1
        while self.end < min(index + 1 + _MORE_ROWS, len(sheet.rows)) and self._is_below(sheet.rows[self.end]):
            self.end += 1
        self.rows = sheet.rows[self.start : self.end]
        self._taken: set[tuple[int, int]] = set()
        self.passed_over: dict[int, tuple[int, int, str]] = {}
        """By column, a cell above its heading that is not understood, with its line and its own column."""
        self.lines: dict[int, int] = {}
        """By column, the line of the cell to name if its heading is refused."""
        self.columns = [self._column(at) for at in range(max(self._width(row) for row in self.rows))]
        self._settle_rivals()
        self.remarks = [remark_in(row, "the title") for row in sheet.rows[: self.start]]
        self.remarks += (remark for row in self.rows[:-1] for remark in self._remarks_in(row))

    def _width(self, row: Row) -> int:
        return len(row.cells) if row.line >= self.main.line else 0

    def _span(self, row: Row, at: int) -> range:
        return range(at, at + self._sheet.widths.get((row.line, at), 1))

    def _is_above(self, row: Row) -> bool:
        """Whether it may head columns. A title starts above the names, or reaches over them."""
        spans = [self._span(row, at) for at, cell in enumerate(row.cells) if cell != ""]
        if any(len(span) > 1 and self.name not in span for span in spans):
            return True
        return _heads_no_name(row, self.name, self.main) and not any(len(span) > 1 for span in spans)

    def _is_below(self, row: Row) -> bool:
        if self._sheet.is_verbatim or not _heads_no_name(row, self.name, self.main):
            return False
        words = {at: cell for at, cell in enumerate(row.cells) if at != self.name and isinstance(cell, str)}
        words = {at: cell for at, cell in words.items() if cell and not re.fullmatch(r"[\d.,eE+ %-]*\d[ %]*", cell)}
        above = {at: column_of(text_of(self.main.at(at)), self._layout) for at in words}
        if not is_empty(name := row.at(self.name)) and name != self.main.at(self.name):  # it may be an event's
            return any(above[at].is_numeric and parse_scale(cell) for at, cell in words.items())
        headings = (text for at, cell in words.items() for text in (cell, f"{text_of(self.main.at(at))} {cell}"))
        is_heading = any(column_of(text, self._layout).is_numeric for text in headings)
        return is_heading or any(above[at].is_numeric or parse_scale(cell) for at, cell in words.items())

    def _parts(self, at: int) -> list[tuple[int, int, str]]:
        """The cells that head a column, from the top down, each with its line and its own column."""
        parts: list[tuple[int, int, str]] = []
        for row in reversed(self.rows):
            left = next((c for c in range(min(at, len(row.cells) - 1), -1, -1) if row.cells[c] != ""), at)
            # In a CSV file, all that is left of a merged heading is its first cell.
            lacks_kind = parts and not any(column_of(text, self._layout).kind for _, _, text in parts)
            is_over = at in self._span(row, left) and (left == at or parts)
            if (is_over or (lacks_kind and row.line <= self.main.line)) and (left == at or left != self.name):
                text = text_of(row.at(left))
                is_initial = row.line < self.main.line and re.fullmatch("[A-Z]", text)  # of a revision or a person
                if not is_empty(text) and not is_initial and all(text != part[2] for part in parts):
                    parts.insert(0, (row.line, left, text))
        return parts

    def _column(self, at: int) -> Column:
        parts, layout = self._parts(at), self._layout
        heading = " ".join(text for line, left, text in parts if line >= self.main.line and left == at)
        if at == self.name:
            return column_of(text_of(self.main.at(at)), layout)
        whole = column_of(" ".join(text for _, _, text in parts), layout)
        if whole.is_understood and whole.kind and whole.kind.power is not None:
            self._taken.update(part[:2] for part in parts)
            return whole
        anchor = max((i for i, part in enumerate(parts) if column_of(part[2], layout).kind), default=None)
        if anchor is None:
            return Column(heading)
        line, left, text = parts[anchor]
        column, is_own = column_of(text, layout), left == at and line >= self.main.line
        self.lines[at] = line
        if not column.is_numeric:
            return column if is_own else Column(heading)
        for part in parts[anchor + 1 :]:
            column = self._extended(column, part[2])
            self.lines[at] = part[0]
        if not is_own and not column.is_understood:
            return Column(heading)
        self._taken.update(part[:2] for part in parts[anchor:])
        for line, left, text in reversed(parts[:anchor]):
            readings = (column_of(f"{text} {column.heading}", layout), self._extended(column, text))
            if reading := next((reading for reading in readings if reading.is_understood), None):
                column = reading
                self._taken.add((line, left))
            elif not column.doubt and self._must_be_unit(line, text):
                column, self.lines[at] = readings[1], line
            elif not column.doubt and _ANOTHER_QUANTITY.search(text):
                doubt = "it may be another quantity than that of the failure; remove the column, or the words above it"
                column, self.lines[at] = column._replace(heading=f"{text} {column.heading}", doubt=doubt), line
            elif _NEUTRAL.sub("", text) and not statements_in(text):
                self.passed_over.setdefault(at, (line, left, text))
        return column

    def _extended(self, column: Column, text: str) -> Column:
        if column.scale and column.scale.agrees(parse_scale(text)):
            return column
        heading = f"{column.heading} {text if text[0] in '([' else f'({text})'}"
        extended = column_of(heading, self._layout)
        return extended if extended.kind else column._replace(heading=heading, doubt=f"it is unclear; {SAY_PLAINLY}")

    def _must_be_unit(self, line: int, text: str) -> bool:
        row = next(row for row in self.rows if row.line == line)
        is_named = text_of(row.at(self.name)).lower().startswith("unit")
        return is_named or text[0] == "[" or any(len(cell := text_of(c)) > 1 and parse_scale(cell) for c in row.cells)

    def _remarks_in(self, row: Row) -> Iterable[Remark]:
        """What is not merged may be meant for the columns to its right as well, or for all."""
        filled = [at for at, cell in enumerate(row.cells) if not is_empty(cell)]
        for at, end in zip(filled, [*filled[1:], len(self.columns)], strict=False):
            span, remark = self._span(row, at), remark_in(Row(row.line, [row.cells[at]]), "the heading")
            if (row.line, at) in self._taken or row.line >= self.main.line:
                reach = range(at + 1, end if len(span) == 1 else 0)
                names_columns = all(statement.keys for statement in statements_in(remark.text))
                yield remark._replace(applies_to=reach if names_columns else (), reach=reach)
            elif len(span) > 1 and self.name not in span:
                yield remark._replace(applies_to=span, reach=span)
            elif at < len(self.columns) and self.columns[at].is_numeric and not remark.text.lower().startswith("all "):
                yield remark._replace(applies_to=span)
            else:
                yield remark._replace(noun="the title")

    def _settle_rivals(self) -> None:
        """Of several columns for one text the best is taken, and `min` beside `max` is no unit."""
        columns = self.columns
        for key in ("name", "label", "formula", "source"):
            rivals = [at for at, column in enumerate(columns) if column.key == key]
            for at in sorted(rivals, key=lambda at: (at != self.name, _rank(columns[at], self._layout)))[1:]:
                columns[at] = Column(columns[at].heading)
        bounded = {column.key for column in columns if column.is_statistic and not column.scale}
        for at, column in enumerate(columns):
            if column.key in bounded and column.scale and column.scale.text == "min":
                columns[at] = column._replace(is_statistic=True)

    def refusal(self, at: int, reason: str) -> InputError:
        line = self.lines.get(at, self.main.line)
        subject = f"the heading {quoted(self.columns[at].heading)} in {cell_name(line, at)}"
        return InputError(f"{subject}: {reason}", self._sheet.place(line))

    def check_no_other(self) -> None:
        """The rows of a second table of events would pass for a title, above; and below, get the wrong columns."""
        if self._layout is not EVENTS or self._sheet.is_verbatim:
            return

        def meanings(row: Row) -> list[object]:
            columns = (column_of(text_of(cell), EVENTS) for cell in row.cells)
            return [(at, c.key, c.scale and c.scale[:2], c.is_statistic) for at, c in enumerate(columns) if c.kind]

        names = {heading for heading, kind in EVENTS.kinds.items() if kind.key == "name"}
        for index, row in enumerate(timed(self._sheet.rows)):
            texts = (cell for cell in row.cells if isinstance(cell, str) and len(cell) < 20 and cell[:1].isalpha())
            if self.start <= index < self.end or names.isdisjoint(map(squeezed, texts)):
                continue
            if header_score([row], EVENTS) > 1 and (index < self.start - 1 or meanings(row) != meanings(self.main)):
                both = f"lines {min(row.line, self.main.line)} and {max(row.line, self.main.line)}"
                remedy = "give all rows one header, or each table a file of its own"
                message = f"{both} are headers with different columns; {remedy}"
                raise InputError(message, self._sheet.place(row.line))
