"""What all results have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar, cast

from faultwise import _views
from faultwise._errors import InputError, suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

FORMAT = 1
Cell: TypeAlias = str | int | float | bool | None
Interval: TypeAlias = tuple[float, float]
State: TypeAlias = Literal["failed", "working"]
Method: TypeAlias = Literal["exact", "simulated", "bounded", "unfinished"]
Time: TypeAlias = float | Literal["steady"] | None

OPTIONAL = {"json": "optional"}
"""Marks a field that the JSON leaves out while it is None."""
MERGED = {"json": "merged"}
"""Marks a mapping whose keys the JSON puts beside the other fields."""
HIDDEN = {"json": "hidden"}
"""Marks a field that the JSON never has."""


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
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return None if math.isnan(value) else value
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (tuple, list)):
        return list(map(plain, value))
    if not hasattr(value, "__dataclass_fields__"):
        return (
            {str(key): plain(item) for key, item in value.items()}
            if isinstance(value, Mapping)
            else list(map(plain, value))
        )
    document = {}
    for name, how in _fields_of(value.__class__):
        item = getattr(value, name)
        if how == "merged":
            document.update(plain(item))
        elif item is not None or how != "optional":
            document[name] = plain(item)
    return document


@cache
def _fields_of(kind: Any) -> list[tuple[str, str | None]]:
    return [(each.name, each.metadata.get("json")) for each in fields(kind) if each.metadata != HIDDEN]


class _Top(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def notes(self) -> tuple[str, ...]: ...


_T = TypeVar("_T", bound=_Top)
_T_co = TypeVar("_T_co", covariant=True)


class _HasTops(Protocol[_T_co]):
    @property
    def tops(self) -> tuple[_T_co, ...]: ...
    @property
    def end_states(self) -> tuple[_T_co, ...]: ...


def every_top(result: _HasTops[_T_co]) -> tuple[_T_co, ...]:
    """The tops, and then the end states."""
    return *result.tops, *result.end_states


def top_named(tops: Sequence[_T], name: str) -> _T:
    for top in tops:
        if top.name == name:
            return top
    raise KeyError(f"no top named '{name}'{suggestion(name, [top.name for top in tops])}")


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
        return cast("Axes", _views.current.plot(self, ax, top, kind))

    def _repr_html_(self) -> str:
        return _views.current.result_html(self)


def notes_table(tops: Sequence[_Top]) -> list[Table]:
    rows = [(top.name, note) for top in tops for note in top.notes]
    return [Table("notes", ("top", "note"), rows)] if rows else []


def bounds_cells(ranges: Mapping[str, Interval | None] | None) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for name, ends in (ranges or {}).items():
        cells[f"{name}_low"], cells[f"{name}_high"] = ends or (None, None)
    return cells


def table_of(name: str, records: Sequence[Mapping[str, Cell]]) -> list[Table]:
    """A table with every key of the records as a column, or none if there is no record."""
    columns = list(dict.fromkeys(key for record in records for key in record))
    return [Table(name, columns, [[record.get(key) for key in columns] for record in records])] if records else []
