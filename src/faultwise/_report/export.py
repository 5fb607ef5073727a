"""Results as JSON, CSV and workbooks. A user's text never becomes a formula."""

from __future__ import annotations

import io
import json
import math
import re

from faultwise._errors import InputError
from faultwise._results.base import Cell, Result, Table, plain

_SHEET_ROWS, _CELL_CHARACTERS = 1_048_576, 32_767


def exported(result: Result, form: str) -> bytes:
    if form == "json":
        return json.dumps(result.to_dict(), allow_nan=False).encode() + b"\n"
    return _csv(result._tables()[0]) if form == "csv" else _workbook(result._tables())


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
    csv.writer(text, lineterminator="\n").writerow(map(_csv_cell, table.columns))
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_csv_cell, row) for row in table.rows)
    return text.getvalue().encode()


def _workbook(tables: list[Table]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold, small = book.add_format({"bold": True}), book.add_format({"num_format": "0.000E+00"})
        for table in tables:
            if len(table.rows) >= _SHEET_ROWS:
                raise InputError(f"the table '{table.name}' has more rows than a sheet can hold; write CSV or JSON")
            sheet = book.add_worksheet(table.name)
            for column, name in enumerate(table.columns):
                sheet.write_string(0, column, name, bold)
                longest = max((len(row[column]) for row in table.rows if isinstance(row[column], str)), default=0)  # type: ignore[arg-type]
                sheet.set_column(column, column, min(max(len(name) + 3, longest + 1, 11), 60))
            for line, row in enumerate(table.rows, 1):
                for column, cell in enumerate(row):
                    if isinstance(cell, bool):
                        sheet.write_boolean(line, column, cell)
                    elif isinstance(cell, float | int) and math.isfinite(cell):
                        sheet.write_number(line, column, cell, small if 0 < abs(cell) < 1e-3 else None)
                    elif cell is not None and sheet.write_string(line, column, str(plain(cell))):
                        raise InputError(
                            f"a cell of '{table.name}' is longer than {_CELL_CHARACTERS:,} characters; write JSON"
                        )
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    return content.getvalue()
