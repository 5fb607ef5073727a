"""The result of `check`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from faultwise._results.base import Cell, Result, Table


@dataclass(frozen=True)
class Finding:
    message: str
    file: str | None
    line: int | None


@dataclass(frozen=True)
class Check(Result):
    """What `check` returns. `size` counts the model's parts, and is empty if the model could not be read.

    `notes` say how the files were read, such as what each column of a table was taken for.
    """

    errors: tuple[Finding, ...]
    warnings: tuple[Finding, ...]
    size: Mapping[str, int]
    notes: tuple[Finding, ...] = ()

    def _tables(self) -> list[Table]:
        rows: list[tuple[Cell, ...]] = [("error", each.file, each.line, each.message, None) for each in self.errors]
        rows += [("warning", each.file, each.line, each.message, None) for each in self.warnings]
        rows += [("note", each.file, each.line, each.message, None) for each in self.notes]
        rows += [("size", None, None, name, count) for name, count in self.size.items()]
        return [Table("check", ("kind", "file", "line", "message", "count"), rows)]
