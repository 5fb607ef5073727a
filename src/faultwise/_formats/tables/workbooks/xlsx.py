"""XLSX workbooks as sheets.

They are read from their XML, since the fast libraries show neither number formats, superscripts nor hidden rows, give
errors as empty cells, and allot memory for every cell up to the farthest.
"""

from __future__ import annotations

import bisect
import datetime
import functools
import posixpath
import re
from collections.abc import Iterator

from lxml import etree

from faultwise._budget import timed
from faultwise._formats.files import tidy
from faultwise._formats.tables.sheet import NOT_CALCULATED, Cell, Formatted, Row, Sheet, check_cell_count, joined
from faultwise._formats.tables.workbooks.archive import Parts
from faultwise._formats.tables.workbooks.number_formats import DAY_0, is_plain, shown_number, shown_text
from faultwise._formats.tables.xlsx_cells import SAVED_AT

_BUILT_IN = {
    str(number): code
    for code, numbers in {
        "0%": (9, 10, 67, 68),
        "$0": (5, 6, 7, 8, 42, 44),
        '0;-0;"-"': (41, 43),
        "yyyy-mm-dd": (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 79), 80, 81),
        "[h]:mm:ss": (46, 79),
    }.items()
    for number in numbers
}
_TRUE = ("1", "true")
_PAGE_PARTS, _PAGE_CODES = re.compile("&[LCR]"), re.compile(r'&(?:"[^"]*"|[0-9]+|K.{6}|.)')


def read_xlsx(file: str, parts: Parts) -> list[Sheet]:
    return list(_Reader(file, parts).sheets())


class _Reader:
    def __init__(self, file: str, parts: Parts) -> None:
        self._file, self._parts = file, parts
        self._name = next(iter(self._related("", "officeDocument").values()), "xl/workbook.xml")
        self._book = parts.tree(self._name)
        self._strings = [
            _text(item)
            for part in self._related(self._name, "sharedStrings").values()
            for item in parts.elements(part, "{*}si")
        ]
        styles = parts.tree(next(iter(self._related(self._name, "styles").values()), ""))
        codes = _BUILT_IN | {
            code.get("numFmtId", ""): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        self._codes = {
            str(index): codes.get(style.get("numFmtId", ""), "")
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }
        self._conditional_codes = {
            str(index): code.get("formatCode", "")
            for index, style in enumerate(styles.iterfind("{*}dxfs/{*}dxf"))
            for code in style.iterfind("{*}numFmt")
        }
        # Libraries that write formulas store 0 as their result, and ask for a calculation on loading.
        self._is_stale = self._says("calcPr", "fullCalcOnLoad")
        self._day_0 = datetime.datetime(1904, 1, 1) if self._says("workbookPr", "date1904") else DAY_0
        self._cells = 0

    def _says(self, tag: str, attribute: str) -> bool:
        return any(element.get(attribute) in _TRUE for element in self._book.iterfind(f"{{*}}{tag}"))

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of a kind that a part refers to, by their ids."""
        folder, name = posixpath.split(part)
        return {
            link.get("Id", ""): posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/").lower()
            for link in self._parts.tree(posixpath.join(folder, "_rels", f"{name}.rels"))
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def _is_as_saved(self) -> bool:
        """Some programs keep the date when they save a workbook again, but not XlsxWriter's version."""
        is_dated = self._parts.tree("docprops/core.xml").findtext("{*}modified") == f"{SAVED_AT.isoformat()}Z"
        return is_dated and self._parts.tree("docprops/app.xml").findtext("{*}AppVersion") == "12.0000"

    def sheets(self) -> Iterator[Sheet]:
        worksheets, charts = self._related(self._name, "worksheet"), self._related(self._name, "chartsheet")
        if not (entries := self._book.findall("{*}sheets/{*}sheet")):
            raise ValueError("it has no sheets")
        for entry in entries:
            link = next((str(value) for key, value in entry.items() if str(key).endswith("}id")), "")
            if link not in charts:
                is_hidden = entry.get("state", "visible") != "visible"
                sheet = Sheet(self._file, entry.get("name", ""), is_hidden=is_hidden, is_verbatim=self._is_as_saved())
                self._fill(sheet, worksheets[link])
                yield sheet

    def _fill(self, sheet: Sheet, part: str) -> None:
        line = width = 0
        merged, conditional = list[str](), list[tuple[str, str]]()
        tags = ("row", "col", "mergeCell", "conditionalFormatting", "headerFooter")
        for element in self._parts.elements(part, *(f"{{*}}{tag}" for tag in tags)):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                line = int(element.get("r", line + 1))
                if cells := self._cells_of(element):
                    width = max(width, len(cells))
                    check_cell_count(self._cells + max(line, len(sheet.rows)) * width, self._file)
                    sheet.add([Row(line, cells)])
                    sheet.hidden_lines.update([line] * _is_hidden(element, "ht"))
            elif tag == "col" and _is_hidden(element, "width"):
                sheet.hidden_columns.append(range(int(element.get("min", 1)) - 1, int(element.get("max", 1))))
            elif tag == "headerFooter":
                sheet.captions += (tidy(_PAGE_CODES.sub(" ", _PAGE_PARTS.sub("; ", e.text or ""))) for e in element)
            elif tag == "mergeCell":
                merged.append(element.get("ref", ""))
            elif tag == "conditionalFormatting":
                codes = filter(None, (self._conditional_codes.get(rule.get("dxfId", "")) for rule in element))
                conditional += ((area, code) for code in codes for area in element.get("sqref", "").split())
        sheet.rows.sort(key=lambda row: row.line)
        self._cells += width * (sheet.rows[-1].line if sheet.rows else 0)
        for area, code in conditional:
            _doubt(sheet, area, code)
        for area in timed(merged):
            _merge(sheet, area)
        self._add_notes(sheet, part)

    def _add_notes(self, sheet: Sheet, part: str) -> None:
        for drawing in self._related(part, "drawing").values():
            for paragraph in self._parts.tree(drawing).iterfind(".//{*}txBody/{*}p"):
                sheet.captions.append(tidy("".join(run.text or "" for run in paragraph.iter("{*}t"))))
        for comments in self._related(part, "comments").values():
            for comment in self._parts.tree(comments).iterfind("{*}commentList/{*}comment"):
                lines, columns = _area(comment.get("ref", ""))
                sheet.comments[lines[0], columns[0]] = " ".join(map(_text, comment.iterfind("{*}text")))

    def _cells_of(self, row: etree._Element) -> list[Cell]:
        cells: list[Cell] = []
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = _column(reference.rstrip("0123456789")) if reference else column + 1
            if len(cell) and (value := self._value(cell)) != "":
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        return cells

    def _value(self, cell: etree._Element) -> Cell:
        kind, code = cell.get("t", "n"), self._codes.get(cell.get("s", "0"))
        text, is_formula = "", False
        for part in cell:
            if part.tag.endswith("}v"):
                text = part.text or ""
            elif part.tag.endswith("}is"):
                return shown_text(_text(part), code or "")
            is_formula = is_formula or part.tag.endswith("}f")
        if is_formula and ((not text and kind not in ("str", "inlineStr")) or (self._is_stale and text == "0")):
            return NOT_CALCULATED
        if kind == "e" or not text:
            return text or ("#N/A" if kind == "e" else "")
        if kind == "n":
            return shown_number(float(text), code, self._day_0) if code else float(text)
        if kind == "b":
            return str(text in _TRUE)
        text = self._strings[int(text)] if kind == "s" else tidy(_unescaped(text))
        return shown_text(text, code) if code else text


def _text(item: etree._Element) -> str:
    """A string with its superscripts, and without the phonetic guides beside it."""
    if len(item) == 1 and item[0].tag.endswith("}t"):
        return tidy(_unescaped(item[0].text or ""))
    raised = "{*}rPr/{*}vertAlign[@val='superscript']"
    return joined(
        (_unescaped(run.findtext("{*}t") or ""), run.find(raised) is not None) for run in (item, *item.iterfind("{*}r"))
    )


def _unescaped(text: str) -> str:
    return re.sub("_x([0-9a-fA-F]{4})_", lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _is_hidden(element: etree._Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


@functools.lru_cache(1024)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no proper address")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _area(reference: str) -> tuple[range, range]:
    """The lines and columns of `B2:C5` or `B2`."""
    corners = re.findall("([A-Za-z]+)([0-9]+)", reference.replace("$", ""))
    (left, top), (right, bottom) = corners[0], corners[-1]
    return range(int(top), int(bottom) + 1), range(_column(left), _column(right) + 1)


def _rows_in(sheet: Sheet, lines: range) -> list[Row]:
    first, end = (bisect.bisect_left(sheet.rows, line, key=lambda row: row.line) for line in (lines.start, lines.stop))
    return sheet.rows[first:end]


def _merge(sheet: Sheet, area: str) -> None:
    """A cell that is merged downwards belongs to each of its rows. What the merged cell covers is not shown."""
    lines, columns = _area(area)
    rows = _rows_in(sheet, lines)
    value = rows[0].at(columns[0]) if rows and rows[0].line == lines[0] else ""
    for row in timed(rows):
        covered = len(row.cells[columns.start : columns.stop])
        row.cells[columns.start : columns.stop] = [""] * covered
        if value != "":
            row.cells.extend([""] * (columns[0] + 1 - len(row.cells)))
            row.cells[columns[0]] = value
            if len(columns) > 1:
                sheet.widths[row.line, columns[0]] = len(columns)


def _doubt(sheet: Sheet, area: str, code: str) -> None:
    """Conditions are not evaluated, so a conditional format may only change how digits look."""
    if is_plain(code):
        return
    lines, columns = _area(area)
    for row in timed(_rows_in(sheet, lines)):
        for column, cell in enumerate(row.cells):
            if column in columns and isinstance(cell, float):
                row.cells[column] = Formatted(cell, doubt="conditional formatting may give it a unit")
