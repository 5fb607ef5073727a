"""ODS workbooks as sheets.

They are read from their XML, since the fast libraries show neither errors, formats nor merged cells, and expand
repeated cells before they can be counted.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator

from lxml import etree

from faultwise._budget import timed
from faultwise._formats.files import tidy
from faultwise._formats.tables.sheet import NOT_CALCULATED, Cell, Formatted, Row, Sheet, check_cell_count, joined
from faultwise._formats.tables.workbooks.archive import Parts
from faultwise._formats.tables.workbooks.number_formats import shown_duration, shown_number, shown_text
from faultwise._formats.tables.workbooks.ods_styles import Styles

_OFFICE, _TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text"))
_GAPS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_DURATION = re.compile(r"P(?:([0-9]+)D)?T(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")


def read_ods(file: str, parts: Parts) -> list[Sheet]:
    styles, sheets = Styles(), list[Sheet]()
    styles.add(parts.tree("styles.xml"))
    reader = _SheetReader(file, styles, 0)
    tags = (f"{_OFFICE}automatic-styles", f"{_TABLE}table-column", f"{_TABLE}table-row", f"{_TABLE}table")
    for element in parts.elements("content.xml", *tags):
        if element.tag == tags[0]:
            styles.add(element)
        elif element.tag == tags[1]:
            reader.add_columns(element)
        elif element.tag == tags[2]:
            reader.add_rows(element)
        else:
            reader.sheet.name = element.get(f"{_TABLE}name", "")
            reader.add_captions(element)
            reader.sheet.captions += styles.page_texts(element.get(f"{_TABLE}style-name"))
            reader.sheet.is_hidden = styles.hides_sheet(element.get(f"{_TABLE}style-name"))
            if next(element.iterancestors()).tag == f"{_OFFICE}spreadsheet":  # and no copy that a link keeps
                sheets.append(reader.sheet)
            reader = _SheetReader(file, styles, reader.cell_count)
    return sheets


class _SheetReader:
    def __init__(self, file: str, styles: Styles, cell_count: int) -> None:
        self.sheet, self.cell_count = Sheet(file, ""), cell_count
        self._styles = styles
        self._line = 1
        self._column_starts, self._column_styles = [0], list[str | None]()
        self._merged: dict[int, tuple[int, int, Cell]] = {}  # by column, a merged cell's last line, width and value

    def add_columns(self, element: etree._Element) -> None:
        start = self._column_starts[-1]
        self._column_starts.append(start + _count(element, "columns-repeated"))
        self._column_styles.append(element.get(f"{_TABLE}default-cell-style-name"))
        if _is_hidden(element):
            self.sheet.hidden_columns.append(range(start, self._column_starts[-1]))

    def add_captions(self, element: etree._Element) -> None:
        self.sheet.captions += map(self._shown, element.iter("{*}custom-shape", "{*}text-box", "{*}rect"))

    def add_rows(self, element: etree._Element) -> None:
        self.add_captions(element)
        lines = range(self._line, self._line + _count(element, "rows-repeated"))
        if cells := self._cells_of(element):
            self.cell_count += len(lines) * len(cells)
            check_cell_count(self.cell_count, self.sheet.file)
            self.sheet.add(Row(line, cells) for line in timed(lines))
            self.sheet.hidden_lines.update(lines if _is_hidden(element) else ())
        self._line = lines.stop

    def _cells_of(self, row: etree._Element) -> list[Cell]:
        cells: list[Cell] = []
        column, has_own = 0, False
        for element in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            columns = range(column, column + _count(element, "columns-repeated"))
            is_own = element.tag == f"{_TABLE}table-cell"
            for at, value in self._own(element, columns, row) if is_own else self._covered(columns):
                cells += [""] * (at - len(cells))
                cells.append(value)
                has_own = has_own or is_own
            column = columns.stop
        return cells if has_own else []

    def _own(self, cell: etree._Element, columns: range, row: etree._Element) -> Iterator[tuple[int, Cell]]:
        for note in cell.iterchildren(f"{_OFFICE}annotation"):
            self.sheet.comments[self._line, columns[0]] = self._shown(note)
        shown = self._shown(cell)
        if (value := _value(cell, shown, self._code(cell, row, columns[0]))) == "":
            return
        check_cell_count(self.cell_count + columns.stop, self.sheet.file)
        if (width := _count(cell, "columns-spanned")) > 1:
            self.sheet.widths[self._line, columns[0]] = width
        if (height := _count(cell, "rows-spanned")) > 1:
            self._merged[columns[0]] = (self._line + height - 1, width, value)
        yield columns[0], value
        for column in timed(columns[1:]):  # each column may have a format of its own
            yield column, _value(cell, shown, self._code(cell, row, column))

    def _covered(self, columns: range) -> Iterator[tuple[int, Cell]]:
        """A cell that is merged downwards belongs to each of its rows."""
        for column in sorted(filter(columns.__contains__, self._merged)):
            last, width, value = self._merged[column]
            if self._line <= last:
                self.sheet.widths.update({(self._line, column): width} if width > 1 else {})
                yield column, value

    def _code(self, cell: etree._Element, row: etree._Element, column: int) -> str:
        name = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
        if name is None and column < self._column_starts[-1]:
            name = self._column_styles[bisect.bisect(self._column_starts, column) - 1]
        return self._styles.code(name)

    def _shown(self, holder: etree._Element) -> str:
        paragraphs = holder.iterchildren(f"{_TEXT}p")
        return joined(run for paragraph in paragraphs for run in (*self._runs(paragraph, False), (" ", False)))

    def _runs(self, element: etree._Element, is_raised: bool) -> Iterator[tuple[str, bool]]:
        if (
            element.tag == f"{_TEXT}span"
            and (own := self._styles.raises(element.get(f"{_TEXT}style-name"))) is not None
        ):
            is_raised = own
        yield " " if element.tag in _GAPS else element.text or "", is_raised
        for part in element:
            if part.tag != f"{_OFFICE}annotation":
                yield from self._runs(part, is_raised)
            yield part.tail or "", is_raised


def _count(element: etree._Element, key: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{key}", "1")))


def _is_hidden(element: etree._Element) -> bool:
    is_folded = any(group.get(f"{_TABLE}display") == "false" for group in element.iterancestors(f"{element.tag}-group"))
    return is_folded or element.get(f"{_TABLE}visibility", "visible") != "visible"


def _value(cell: etree._Element, shown: str, code: str) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    is_error = shown.startswith(("#", "Err:")) and shown.strip("#")  # a column that is too narrow shows ###
    if kind in ("float", "currency", "percentage") and not is_error:
        number = float(cell.get(f"{_OFFICE}value", ""))
        if kind == "percentage" and "%" not in code:
            return shown_number(number, "0%")
        if not code and (words := re.fullmatch(r"[-+−]?[0-9.,'’ ]++(?:[eE][-+]?[0-9]++|/[0-9]++$)?+(.+)", shown)):
            return Formatted(number, words[1].strip())  # the style is lost, but not what it showed
        return shown_number(number, code)
    if kind == "time" and "[h]" in code and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return shown_duration(sum(float(n or 0) * s for n, s in zip(parts.groups(), (86400, 3600, 60, 1), strict=True)))
    if kind in ("boolean", "date", "time"):  # what these show depends on the language, and may look like a number
        return cell.get(f"{_OFFICE}{kind}-value") or shown
    if kind is None and not len(cell) and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    return shown or shown_text(tidy(cell.get(f"{_OFFICE}string-value", "")), code)
