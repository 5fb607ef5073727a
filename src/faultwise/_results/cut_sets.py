"""The result of `cutsets`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultwise._results.base import HIDDEN, OPTIONAL, Cell, Interval, Method, Result, Table, notes_table, top_named


@dataclass(frozen=True)
class CutSet:
    """Events that cause the top by being `failed` while others are `working`. `share` is `probability` over Q."""

    failed: tuple[str, ...]
    working: tuple[str, ...]
    probability: float
    share: float | None

    def _cells(self) -> dict[str, Cell]:
        order = len(self.failed) + len(self.working)
        names: dict[str, Cell] = {"failed": ", ".join(self.failed), "working": ", ".join(self.working)}
        return {"order": order, **names, "probability": self.probability, "share": self.share}


@dataclass(frozen=True)
class TopCutSets:
    """`count` and `by_order` cover every set that passes the filters, listed or not. A bounded top has neither."""

    name: str
    method: Method
    probability: float | None
    count: int | None
    by_order: Mapping[int, int] | None
    notes: tuple[str, ...]
    cut_sets: tuple[CutSet, ...]
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class CutSets(Result):
    """What `cutsets` returns. `result["name"]` gives a top."""

    tops: tuple[TopCutSets, ...]
    _labels: Mapping[str, str] = field(default_factory=dict, metadata=HIDDEN, repr=False)

    def __getitem__(self, top: str) -> TopCutSets:
        return top_named(self.tops, top)

    def _tables(self) -> list[Table]:
        columns = ("top", "rank", "order", "failed", "working", "probability", "share", "method", "count")
        sets = [
            (top.name, rank, *each._cells().values(), top.method, top.count)
            for top in self.tops
            for rank, each in enumerate(top.cut_sets, 1)
        ]
        counts = [(top.name, order, count) for top in self.tops for order, count in (top.by_order or {}).items()]
        return [
            Table("cut_sets", columns, sets),
            Table("by_order", ("top", "order", "count"), counts),
            *notes_table(self.tops),
        ]
