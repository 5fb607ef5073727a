"""Writes a model as an XLSX workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

import xlsxwriter

from faultwise._budget import timed
from faultwise._errors import InputError
from faultwise._formats.native.document import document_of
from faultwise._formats.native.section import Document
from faultwise._formats.native.sections.events import EVENT_KEYS
from faultwise._formats.native.write_values import Plain
from faultwise._formats.native.yaml_writer import flow_text
from faultwise._formats.tables.long_entries import ROW_FOR_EACH, pieces_of
from faultwise._formats.tables.xlsx_cells import CELL_CHARACTERS, SAVED_AT, SHEET_ROWS, write_text
from faultwise._formats.text.value_text import NUMBER
from faultwise._model.changes import DATA_KEYS
from faultwise._model.checks.problems import quoted
from faultwise._model.model import Model


def write_workbook(model: Model) -> bytes:
    document = document_of(model)
    sheets = {
        "gates": _rows(document.pop("gates", {}), "gate", ("formula", "label")),
        "events": _rows(document.pop("events", {}), "event", EVENT_KEYS),
        "parameters": _rows(document.pop("parameters", {}), "parameter", ("value", "label")),
        "model": [["section", "name", "value"], *_settings(document)],
    }
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": SAVED_AT})
        for name, rows in sheets.items():
            if len(rows) > 1:
                _write_sheet(workbook, name, rows)
    return buffer.getvalue()


def _rows(section: Plain, noun: str, keys: tuple[str, ...]) -> list[list[str]]:
    """The first of the keys is the one that a bare value stands for."""
    assert isinstance(section, dict)
    entries = {
        name: entry if isinstance(entry, dict) and "kind" not in entry else {keys[0]: entry}
        for name, entry in section.items()
    }
    entries = {name: _flattened(entry) for name, entry in entries.items()}
    used = {key for entry in entries.values() for key in entry} | {keys[0]}
    header = [key for key in keys if key in used]
    rows = ([name, *(_cell(entry.get(key, "")) for key in header)] for name, entry in entries.items())
    return [[noun, *header], *rows]


def _flattened(entry: Document) -> Document:
    """The numbers of a partial test get columns of their own."""
    partial = entry.get("partial_test")
    if not isinstance(partial, dict):
        return entry
    rest = {key: value for key, value in entry.items() if key != "partial_test"}
    return rest | {f"partial_test.{key}": value for key, value in partial.items()}


def _settings(document: Document) -> Iterator[list[str]]:
    design = document.pop("design", {})
    assert isinstance(design, dict)
    for section, content in (document | design).items():
        if isinstance(content, dict) and section in ROW_FOR_EACH:
            for name, entry in content.items():
                yield from ([section, name, _cell(piece)] for piece in timed(pieces_of(entry, ROW_FOR_EACH[section])))
        elif isinstance(content, dict) and section != "risk_lines":
            yield from ([section, name, _cell(entry)] for name, entry in content.items())
        else:
            yield [section, "", _cell(content)]


def _cell(value: Plain) -> str:
    return value if isinstance(value, str) else flow_text(value)


def _write_sheet(workbook: xlsxwriter.Workbook, name: str, rows: list[list[str]]) -> None:
    if len(rows) > SHEET_ROWS:
        raise InputError(f"a workbook cannot hold {len(rows) - 1:,} {name}; write YAML instead")
    sheet = workbook.add_worksheet(name)
    is_numeric = [key in DATA_KEYS or (name, key) == ("parameters", "value") for key in rows[0]]
    for index, row in enumerate(timed(rows)):
        for column, text in enumerate(row):
            if len(text) > CELL_CHARACTERS:
                limit = f"a cell holds {CELL_CHARACTERS:,} characters"
                raise InputError(f"{quoted(row[0])} is too long for a workbook, where {limit}; split it or write YAML")
            # XlsxWriter keeps 16 digits of a number, so the few that need 17 stay text.
            if is_numeric[column] and re.fullmatch(NUMBER, text) and float(f"{float(text):.16G}") == float(text):
                sheet.write_number(index, column, float(text))
            elif text:
                write_text(sheet, index, column, text, "write YAML")
    sheet.set_row(0, None, workbook.add_format({"bold": True}))
    sheet.freeze_panes(1, 1)
    for column, cells in enumerate(zip(*rows, strict=True)):
        sheet.set_column(column, column, min(60, max(map(len, cells)) + 2))
