"""ODS workbooks as sheets.

They are read from their XML, since calamine shows neither errors, percentages nor merged cells in this format, and
expands repeated cells before they can be counted.
"""

from __future__ import annotations

from lxml import etree

from faultwise._errors import InputError
from faultwise._formats.files import tidy
from faultwise._formats.tables.archive import damaged, parse_part
from faultwise._formats.tables.sheet import NOT_CALCULATED, Cell, Row, Sheet, as_percentage, check_cell_count

_OFFICE, _TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text"))


def read_ods(file: str, content: bytes) -> list[Sheet]:
    try:
        root, reader = parse_part(content), _RowReader(file)
        etree.strip_elements(root, f"{_OFFICE}annotation", with_tail=False)
        for gap in root.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            gap.text = " "
        tables = root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
        return [Sheet(file, table.get(f"{_TABLE}name", ""), reader.rows(table)) for table in tables]
    except InputError:
        raise
    except (etree.XMLSyntaxError, ValueError, ArithmeticError) as error:
        raise damaged(file, error) from None


class _RowReader:
    def __init__(self, file: str) -> None:
        self._file = file
        self._cells = 0
        self._merged: dict[int, tuple[int, Cell]] = {}  # by column, the last line of a merged cell and its value

    def rows(self, table: etree._Element) -> list[Row]:
        rows: list[Row] = []
        line, self._merged = 1, {}
        for element in table.iter(f"{_TABLE}table-row"):
            repeats = _count(element, "rows-repeated")
            if cells := self._cells_of(element, line):
                self._cells += repeats * len(cells)
                check_cell_count(self._cells, self._file)
                rows += (Row(line + offset, cells) for offset in range(repeats))
            line += repeats
        return rows

    def _cells_of(self, row: etree._Element, line: int) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for element in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            repeats = _count(element, "columns-repeated")
            if element.tag == f"{_TABLE}table-cell":
                filled = [(column, repeats, value := _value(element))]
                if (span := _count(element, "rows-spanned")) > 1:
                    self._merged[column] = (line + span - 1, value)
            else:  # a cell merged downwards belongs to each of its rows
                covered = ((at, self._merged.get(at)) for at in range(column, column + min(repeats, 100)))
                filled = [(at, 1, merged[1]) for at, merged in covered if merged and line <= merged[0]]
            for start, count, value in filled:
                if value != "":
                    check_cell_count(self._cells + start + count, self._file)
                    cells += [""] * (start - len(cells))
                    cells += [value] * count
            column += repeats
        return cells


def _count(element: etree._Element, key: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{key}", "1")))


def _value(cell: etree._Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = tidy(" ".join("".join(map(str, part.itertext())) for part in cell.iterchildren(f"{_TEXT}p")))
    if kind in ("float", "currency", "percentage") and not shown.startswith(("#", "Err:")):
        number = cell.get(f"{_OFFICE}value", "")
        return as_percentage(number) if kind == "percentage" else float(number)
    if kind in ("boolean", "date", "time"):  # what these show depends on the language, and may look like a number
        return cell.get(f"{_OFFICE}{kind}-value") or shown
    if kind is None and not len(cell) and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    return shown or tidy(cell.get(f"{_OFFICE}string-value", ""))
