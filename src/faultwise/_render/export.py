"""Results as JSON, CSV and workbooks. A user's text never becomes a formula."""

from __future__ import annotations

import io
import json
import re
from typing import Any

from faultwise._errors import InputError
from faultwise._formats.tables.xlsx_cells import CELL_CHARACTERS, SHEET_COLUMNS, SHEET_ROWS, write_text
from faultwise._results.analysis import Analysis
from faultwise._results.base import Cell, Result, Table, plain, table_of

_WHOLE_NUMBERS = 10**15  # a spreadsheet keeps 15 digits, so a larger count is written as text


def exported(result: Result, form: str) -> bytes:
    if form == "json":
        return json.dumps(result.to_dict(), allow_nan=False).encode() + b"\n"
    return _csv(result._tables()[0]) if form == "csv" else _workbook([*result._tables(), *_verdicts(result)])


def _verdicts(result: Result) -> list[Table]:
    """The goals as the terminal and the report word and order them."""
    from faultwise._render import quantities
    from faultwise._render.wording import drivers_text, gravest_first

    if not isinstance(result, Analysis):
        return []
    rows: list[dict[str, Cell]] = [
        {
            "top": top.name,
            "value": quantities.stated_range(ends, top.goal_quantity)
            if (ends := quantities.bounds_of(top, top.goal_quantity))
            else quantities.stated(getattr(top, top.goal_quantity), top.goal_quantity),
            "method": top.method,
            "target": quantities.goal(top.goal, top.goal_quantity),
            "verdict": ", ".join(filter(None, [quantities.OUTCOMES[top.met], quantities.margin(top)])),
            "contributes_most": drivers_text(top) or None,
        }
        for top in (*gravest_first(result), *result.tops)
        if top.goal is not None and top.goal_quantity
    ]
    return list(table_of("verdict", rows))


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, str):
        # Quotes do not stop a spreadsheet from running a formula; a leading apostrophe does.
        text = re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: ascii(match[0])[1:-1], cell)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return str(cell).lower() if isinstance(cell, bool) else plain(cell)


def _csv(table: Table) -> bytes:
    import csv

    text = io.StringIO()
    # All text is quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside a label.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    if all(map(str.isidentifier, table.columns)):
        text.write(",".join(table.columns) + "\n")
    else:
        writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.rows)
    return text.getvalue().encode()


def _workbook(tables: list[Table]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold, small = book.add_format({"bold": True}), book.add_format({"num_format": "0.000E+00"})
        for table in tables:
            _check_size(table)
            sheet = book.add_worksheet(table.name)
            for column, name in enumerate(table.columns):
                sheet.write_string(0, column, name, bold)
                longest = max((len(cell) for row in table.rows if isinstance(cell := row[column], str)), default=0)
                sheet.set_column(column, column, min(max(len(name) + 3, longest + 1, 11), 60))
            for line, row in enumerate(table.rows, 1):
                for column, cell in enumerate(row):
                    _write(sheet, line, column, plain(cell), small)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    return content.getvalue()


def _check_size(table: Table) -> None:
    """XlsxWriter would drop what does not fit."""
    if len(table.rows) >= SHEET_ROWS or len(table.columns) > SHEET_COLUMNS:
        raise InputError(f"the table '{table.name}' is larger than a sheet can be; write CSV or JSON")
    if any(isinstance(cell, str) and len(cell) > CELL_CHARACTERS for row in table.rows for cell in row):
        raise InputError(f"a cell of '{table.name}' is longer than {CELL_CHARACTERS:,} characters; write JSON")


def _write(sheet: Any, line: int, column: int, cell: Cell, small: object) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(line, column, cell)
    elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < _WHOLE_NUMBERS):
        sheet.write_number(line, column, cell, small if 0 < abs(cell) < 1e-3 else None)
    elif cell is not None:
        write_text(sheet, line, column, str(cell), "write JSON")
