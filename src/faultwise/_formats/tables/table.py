"""A sheet with its meaning settled: which rows hold data, and what each column holds in which unit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from faultwise._budget import timed
from faultwise._errors import InputError, suggestion, warn
from faultwise._formats.tables.headings.columns import PARAMETERS, SETTINGS, Column, Layout
from faultwise._formats.tables.headings.header import Header
from faultwise._formats.tables.headings.newly_used import note_newly_used
from faultwise._formats.tables.headings.remarks import FOOTNOTE, Remark, Remarks, remark_in, split_footnote
from faultwise._formats.tables.headings.scales import RATE, parse_scale, plain_text
from faultwise._formats.tables.headings.statements import FAILURE_RATES, statements_in
from faultwise._formats.tables.numbers import is_bare
from faultwise._formats.tables.sheet import Cell, Row, Sheet, cell_name, column_name, is_empty, name_of, text_of
from faultwise._model.checks.problems import counted, listed, quoted

_OF_UNITS = re.compile(r"\bunits?\b|^(?:exponent|multiplier|uom|per|factor|scale|time base|dimension)$", re.I)
_OF_REMARKS = re.compile(r"^$|comment|remark|note", re.I)


class Table:
    """`columns` have a kind only if they are used, and `filled` says which of them hold anything."""

    def __init__(self, sheet: Sheet, header: int, layout: Layout, asides: Iterable[Remark]) -> None:
        self.sheet, self.layout = sheet, layout
        self._header = Header(sheet, header, layout)
        self._header.check_no_other()
        self.line, self.columns = self._header.main.line, self._header.columns
        self.rows: list[Row] = []
        remarks = self._sort_rows()
        self.filled = {at for row in timed(self.rows) for at, cell in enumerate(row.cells) if not is_empty(cell)}
        if sheet.delimiter is None:  # in a CSV file, a row with more cells is refused
            self.columns += [Column("")] * (max(self.filled, default=0) + 1 - len(self.columns))
        self._check_headings()
        self._check_unused()
        if layout is not SETTINGS and not sheet.is_verbatim:
            own_name = Remark(sheet.name, None, "the name of the sheet", applies_to=())
            remarks += (Remark(text, None, "a text box or page header", applies_to=()) for text in sheet.captions)
            remarks = [*self._header.remarks, *remarks, own_name, *asides, *self._comments()]
            Remarks(sheet, self.columns, self.rows, are_parameters=layout is PARAMETERS).settle(remarks)
            self._check_parts_of_rate()
            self._note_newly_used()
            self._warn_of_words_above()
        self._warn_of_hidden()

    def lacks_entry(self, cell: Cell, *, is_text: bool) -> bool:
        return cell == "" if is_text and self.sheet.is_verbatim else is_empty(cell)

    def name_in(self, row: Row) -> str:
        cell = row.at(self._header.name)
        return "" if self.lacks_entry(cell, is_text=True) else name_of(cell)

    def _sort_rows(self) -> list[Remark]:
        """Keeps the rows of data, and returns the others. Between rows, a remark is not about all of them."""
        headings = [row.cells for row in self._header.rows]
        data = [at for at, c in enumerate(self.columns) if c.kind and c.key not in ("name", "label", "source")]
        remarks: list[tuple[int, Remark]] = []
        for row in timed(self.sheet.rows[self._header.end :]):
            if row.cells in headings and not self.sheet.is_verbatim:
                continue
            name = self.name_in(row)
            if any(not is_empty(row.at(at)) for at in data) or (name and not self._is_remark(name, row)):
                self.rows.append(row)
            elif not all(map(is_empty, row.cells)):
                remarks.append((len(self.rows), remark_in(row, "the note")))
        last = next((n for n in range(len(self.rows), 0, -1) if any(self.rows[n - 1].at(at) for at in data)), 0)
        return [r if above >= last else r._replace(applies_to=(), is_local=True) for above, r in remarks]

    def _is_remark(self, name: str, row: Row) -> bool:
        """A row without data may also declare an event, or give it a label."""
        if self.sheet.is_verbatim:
            return False
        if re.fullmatch(r"(?i)(?:notes?|units?|nb):?", name) or FOOTNOTE.fullmatch(plain_text(name)):
            text = remark_in(row, "").text
        else:
            text = remark_in(Row(0, [row.at(self._header.name)]), "").text if re.search(r"[ *(\[]", name) else ""
        return bool(statements_in(split_footnote(text)[1]))

    def _check_headings(self) -> None:
        def quantity(column: Column) -> str | None:
            return {"mttf": "rate", "undetected_rate": "rate", "value": "probability"}.get(column.key or "", column.key)

        filled = [(at, column) for at, column in enumerate(self.columns) if at in self.filled and column.kind]
        given = {quantity(column) for _, column in filled if not column.is_statistic}
        for at, column in filled:
            if column.is_statistic and quantity(column) not in given:
                remedy = f"give that in a column '{column.key}', as a number or a distribution such as lognormal"
                raise self._header.refusal(at, f"it is a bound, a median or a spread, and not the mean; {remedy}")
            if column.doubt and not column.is_statistic:
                raise self._header.refusal(at, column.doubt)
        for at, column in enumerate(self.columns):
            if column.is_statistic or column.doubt or not (column.kind and column.kind.is_used):
                self.columns[at] = Column(column.heading)

    def _check_unused(self) -> None:
        place, unused = self.sheet.place(self.line), {}
        for at, column in enumerate(self.columns):
            if column.kind is None and at in self.filled:
                unused[column.heading or f"column {at + 1}"] = column.heading
                if column.heading.lower() == self.columns[self._header.name].heading.lower():
                    remedy = "put tables that stand side by side under one another, with one header"
                    raise InputError(f"two columns are headed {quoted(column.heading)}; {remedy}", place)
                if self._holds_units(at, column.heading):
                    remedy = "put each unit in its value's cell, as in '500 FIT', or in the header, as in 'Rate (FIT)'"
                    raise InputError(
                        f"the column {quoted(column.heading or column_name(at))} holds units; {remedy}", place
                    )
            width = self.sheet.widths.get((self.line, at), 1) if column.is_numeric else 1
            if any(c in self.filled and not self.columns[c].heading for c in range(at + 1, at + width)):
                raise self._header.refusal(at, "it is merged over several columns; give each a heading of its own")
        if unused:
            keys = {kind.key for kind in self.layout.kinds.values() if kind.is_used} - {c.key for c in self.columns}
            hint = next(filter(None, (suggestion(heading[:40], keys) for heading in list(unused.values())[:50])), "")
            warn(f"{counted(len(unused), 'column')} not used: {listed(unused, 20)}{hint}", place)

    def _holds_units(self, at: int, heading: str) -> bool:
        """Under a heading that does not say so, only those of rates count: `y` or `d` may be anything."""
        texts = {text_of(row.at(at)) for row in timed(self.rows) if not is_empty(row.at(at))}
        if _OF_UNITS.search(heading):
            scales = filter(None, map(parse_scale, timed(texts)))
            return heading.lower() in ("exponent", "multiplier") or not all(scale.is_neutral for scale in scales)
        has_digits = any(re.search("[02-9]", text) and not re.search("per |/", text) for text in texts)
        if has_digits or not all(map(parse_scale, texts)):
            return False
        return any(scale and scale.power == RATE and scale.text[:1] != "%" for scale in map(parse_scale, texts))

    def _comments(self) -> Iterator[Remark]:
        """Those that are attached to cells, and those that stand in a column beside the numbers."""
        rows = {row.line: row for row in self.rows} if self.sheet.comments else {}
        for (line, at), text in self.sheet.comments.items():
            comment = Remark(re.sub(r"^[^:]{1,40}: ?", "", text), line, "a comment", applies_to=(), reach=[at])
            if line in rows:
                yield comment._replace(is_local=True, is_aside=True, row=rows[line])
            elif any(line == row.line for row in self._header.rows):
                yield comment._replace(text=text)
        for at, column in enumerate(self.columns):
            is_aside = not _OF_UNITS.search(column.heading)
            if column.kind is None and at in self.filled and (_OF_REMARKS.search(column.heading) or not is_aside):
                for row in timed(self.rows):
                    if isinstance(cell := row.at(at), str) and 0 < len(cell) < 80:
                        remark = remark_in(Row(row.line, [cell]), "a comment")
                        yield remark._replace(applies_to=(), is_local=True, is_aside=is_aside, row=row)

    def _check_parts_of_rate(self) -> None:
        parts = [(at, c) for at, c in enumerate(self.columns) if c.key in FAILURE_RATES and at in self.filled]
        scaled = next((column for _, column in parts if column.scale and column.scale.factor != 1), None)
        for at, column in parts:
            if scaled and column.key != scaled.key and not column.scale and any(is_bare(r.at(at)) for r in self.rows):
                raise self._header.refusal(at, f"it has no unit, and {quoted(scaled.heading)} has; give it its own")

    def _warn_of_words_above(self) -> None:
        used = (cell for at, cell in self._header.passed_over.items() if self.columns[at].kind and at in self.filled)
        for line, at, text in dict.fromkeys(used):
            said = f"{quoted(text)} in {cell_name(line, at)} is taken to say nothing of the numbers under it"
            warn(f"{said}; if it does, say that in each heading", self.sheet.place(line))

    def _note_newly_used(self) -> None:
        numeric = ((at, column) for at, column in enumerate(self.columns) if column.is_numeric and at in self.filled)
        note_newly_used(((text_of(self._header.main.at(at)), c) for at, c in numeric), self.sheet.place(self.line))

    def _warn_of_hidden(self) -> None:
        """A filter hides rows that are as valid as the others, so they are read, but not in silence."""
        sheet, remedy = self.sheet, "unhide or delete"
        if rows := [row for row in self.sheet.rows if row.line in sheet.hidden_lines]:
            names = [self.name_in(row) or f"line {row.line}" for row in rows]
            said = f"{counted(len(rows), 'hidden row')} read like the others: {listed(names)}"
            warn(f"{said}; {remedy} what is hidden", sheet.place(rows[0].line))
        used = ((at, column) for at, column in enumerate(self.columns) if column.kind and at in self.filled)
        if hidden := [column.heading for at, column in used if any(at in span for span in sheet.hidden_columns)]:
            said = f"{counted(len(hidden), 'hidden column')} read like the others: {listed(hidden)}"
            warn(f"{said}; {remedy} what is hidden", sheet.place(self.line))
