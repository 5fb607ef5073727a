"""What all results have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from faultwise._errors import InputError, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT = 1
Cell: TypeAlias = str | int | float | bool | None
Interval: TypeAlias = tuple[float, float]

OPTIONAL = {"json": "optional"}
"""Marks a field that the JSON leaves out while it is None."""
MERGED = {"json": "merged"}
"""Marks a mapping whose keys the JSON puts beside the other fields."""
HIDDEN = {"json": "hidden"}


class Table(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def defined(value: Any) -> float | None:
    """A number as results hold it: None where it is undefined, and never −0."""
    return None if value is None or math.isnan(value) else float(value) + 0.0


def plain(value: Any) -> Any:
    """A result, or a part of one, as JSON holds it."""
    if isinstance(value, float):
        return (
            value if math.isfinite(value) else None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        )
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if not is_dataclass(value):
        return [plain(item) for item in value]
    document = {}
    for field in fields(value):
        item = getattr(value, field.name)
        if field.metadata == MERGED:
            document.update(plain(item))
        elif field.metadata != HIDDEN and (item is not None or field.metadata != OPTIONAL):
            document[field.name] = plain(item)
    return document


def find(items: Sequence[Any], name: str, kind: str) -> Any:
    for item in items:
        if item.name == name:
            return item
    raise KeyError(f"no {kind} named '{name}'{suggestion(name, [item.name for item in items])}")


class Result(ABC):
    """A number that is undefined, or did not fit the limits, is None, and a note says why."""

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {"format": FORMAT, **plain(self)}

    @abstractmethod
    def _tables(self) -> list[Table]:
        """All that the result holds. The first is the main table, which is what CSV gets."""

    def _verdicts(self) -> dict[str, bool | None]:
        """For each top with a goal, whether it is met."""
        return {}

    def to_frame(self, table: str | None = None) -> DataFrame:
        """The main table, or the one of that name: the names are those of the workbook's sheets. Needs pandas."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame() needs pandas: install the extra faultwise[frames]") from error
        tables = {each.name: each for each in self._tables()}
        if table is not None and table not in tables:
            raise InputError(f"no table named '{table}'; this result has {', '.join(tables)}")
        chosen = tables[table or next(iter(tables))]
        return pandas.DataFrame(list(map(list, chosen.rows)), columns=list(chosen.columns))

    def plot(self, ax: Axes | None = None, *, top: str | None = None, kind: str | None = None) -> Axes:
        """Draw the report's plot of this result on `ax`, or on new axes; for the first top unless one is named."""
        from faultwise._report.notebook import plot

        return plot(self, ax, top=top, kind=kind)

    def _repr_html_(self) -> str:
        from faultwise._report.notebook import result_html

        return result_html(self)


def notes_table(tops: Sequence[Any]) -> list[Table]:
    rows = [(top.name, note) for top in tops for note in top.notes]
    return [Table("notes", ("top", "note"), rows)] if rows else []
