"""XLSX workbooks as sheets."""

from __future__ import annotations

import re

from lxml import etree
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from faultwise._errors import InputError
from faultwise._formats.files import tidy
from faultwise._formats.tables.archive import damaged, pack, parse_part
from faultwise._formats.tables.sheet import NOT_CALCULATED, Cell, Row, Sheet, as_percentage, check_cell_count

_PERCENT_FORMATS = {"9", "10"}  # the built-in ones


def read_xlsx(file: str, parts: dict[str, bytes]) -> list[Sheet]:
    try:
        workbook = CalamineWorkbook.from_filelike(pack(_prepared(file, parts)))
        return [Sheet(file, name, _rows(workbook.get_sheet_by_name(name))) for name in workbook.sheet_names]
    except InputError:
        raise
    except (CalamineError, etree.XMLSyntaxError, ValueError, ArithmeticError) as error:
        raise damaged(file, error) from None


def _prepared(file: str, parts: dict[str, bytes]) -> dict[str, bytes]:
    """Calamine gives errors and formulas without a result as empty cells, which would pass for data left out on
    purpose, and it allots memory for every cell up to the farthest. So such cells become text, and sizes are checked.
    """
    percentages = _percentage_styles(parts.get("xl/styles.xml"))
    # Libraries that write formulas store 0 as their result, and ask for a calculation on loading.
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")) is not None
    prepared, cells = dict(parts), 0
    for name, content in parts.items():
        if b"sheetData" not in content:
            continue
        root = parse_part(content)
        check_cell_count(cells := cells + _span(root), file)
        for cell in root.iter("{*}c"):
            if len(cell) > 1 or cell.get("t") == "e" or cell.get("s") in percentages or cell.find("{*}f") is not None:
                _reveal(cell, cell.get("s") in percentages, is_stale)
        prepared[name] = etree.tostring(root)
    return prepared


def _percentage_styles(styles: bytes | None) -> set[str]:
    if styles is None:
        return set()
    root = parse_part(styles)
    formats = _PERCENT_FORMATS | {
        custom.get("numFmtId", "")
        for custom in root.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", ""))
    }
    return {str(i) for i, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _span(sheet: etree._Element) -> int:
    """The cells from A1 to the last row and column that hold something."""
    height = width = line = 0
    for row in sheet.iter("{*}row"):
        line, column = int(row.get("r", line + 1)), 0
        for cell in row:
            column += 1
            if reference := cell.get("r"):
                letters = reference.rstrip("0123456789")
                column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(letters.upper()[:9][::-1]))
                line = int(reference[len(letters) :])
            if len(cell):
                height, width = max(height, line), max(width, column)
    return height * width


def _reveal(cell: etree._Element, is_percentage: bool, is_stale: bool) -> None:
    value, kind = cell.find("{*}v"), cell.get("t", "n")
    text = None if value is None else value.text
    has_no_result = (not text and kind not in ("str", "inlineStr")) or (is_stale and text == "0")
    if has_no_result and cell.find("{*}f") is not None:
        text = NOT_CALCULATED
    elif is_percentage and kind == "n" and text:
        text = as_percentage(text)
    elif kind != "e":
        return
    if value is None:
        value = etree.SubElement(cell, cell.tag.removesuffix("c") + "v")
    value.text = text or "#N/A"
    cell.set("t", "str")


def _rows(sheet: CalamineSheet) -> list[Row]:
    grid = sheet.to_python(skip_empty_area=False)
    budget = sum(map(len, grid))  # merged ranges cannot overlap, but a damaged file's may
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        below = grid[top + 1 : bottom + 1]
        if (budget := budget - len(below)) < 0:
            raise ValueError("its merged cells overlap")
        for cells in below:  # a cell merged downwards belongs to each of its rows
            if left < len(cells):
                cells[left] = grid[top][left]
    rows = (Row(line, list(map(_cell, cells))) for line, cells in enumerate(grid, 1) if cells.count("") < len(cells))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else tidy(str(value))
