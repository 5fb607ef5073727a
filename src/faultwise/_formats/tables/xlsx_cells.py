"""What a sheet of a workbook can hold, and writing text into it as text."""

from __future__ import annotations

import datetime
from typing import Any

from faultwise._errors import InputError
from faultwise._model.checks.problems import quoted

SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
SAVED_AT = datetime.datetime(2000, 1, 1)
"""The date of a saved model, so that it always has the same bytes. A spreadsheet program changes it on saving."""


def write_text(sheet: Any, row: int, column: int, text: str, remedy: str) -> None:
    """Never through XlsxWriter's `write`, which makes formulas and links of text."""
    if not (text.startswith("<r>") and text.endswith("</r>")):
        sheet.write_string(row, column, text)
    # XlsxWriter takes such a string for its own markup, and writes it unescaped. In pieces it is escaped.
    elif sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:]):
        raise InputError(f"a workbook cannot hold the text {quoted(text)}; {remedy}")
