"""The result of `curve`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from faultwise._results.analysis import Importance, importance_cells
from faultwise._results.base import (
    OPTIONAL,
    Cell,
    Interval,
    Method,
    Result,
    Table,
    every_top,
    notes_table,
    table_of,
    top_named,
)

Side: TypeAlias = Literal["before", "after"]


@dataclass(frozen=True)
class CurvePoint:
    """Where a test makes the probability jump there are two points at one time, with `side` before and after."""

    time: float
    probability: float | None
    frequency: float | None
    side: Side | None = field(default=None, metadata=OPTIONAL)
    interval: Interval | None = field(default=None, metadata=OPTIONAL)
    frequency_interval: Interval | None = field(default=None, metadata=OPTIONAL)
    importance: tuple[Importance, ...] | None = field(default=None, metadata=OPTIONAL)
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)
    frequency_bounds: Interval | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class TopCurve:
    name: str
    method: Method
    notes: tuple[str, ...]
    points: tuple[CurvePoint, ...]


@dataclass(frozen=True)
class Curves(Result):
    """What `curve` returns. `result["name"]` gives a top or an end state."""

    measures: tuple[str, ...]
    tops: tuple[TopCurve, ...]
    end_states: tuple[TopCurve, ...] = ()

    def __getitem__(self, top: str) -> TopCurve:
        return top_named(every_top(self), top)

    def _tables(self) -> list[Table]:
        records: list[dict[str, Cell]] = []
        for top in every_top(self):
            for point in top.points:
                cells: dict[str, Cell] = {"top": top.name, "time": point.time, "side": point.side, "method": top.method}
                cells |= {"top_probability" if self.measures else "probability": point.probability}
                cells |= {"frequency": point.frequency}
                if ends := point.interval or point.bounds:
                    cells["low"], cells["high"] = ends
                if ends := point.frequency_interval or point.frequency_bounds:
                    cells["frequency_low"], cells["frequency_high"] = ends
                records += [cells | importance_cells(row) for row in point.importance or ()] or [cells]
        return [*table_of("curve", records), *notes_table(every_top(self))]
