"""Workbooks and delimited text as a format."""

from __future__ import annotations

from faultwise._formats.format import Format
from faultwise._formats.native.nodes import Node
from faultwise._model.draft import Draft
from faultwise._model.model import Model


def _document(path: str, content: bytes, draft: Draft) -> Node:
    from faultwise._formats.tables.reader import read_document

    return read_document(path, content, draft)


def _write(model: Model) -> bytes:
    from faultwise._formats.tables.writer import write_workbook

    return write_workbook(model)


TABLES = Format(
    "a workbook",
    (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods"),
    document=_document,
    write=_write,
    written_as=(".xlsx",),
)
