"""The result of `cutsets`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultwise._results.base import (
    HIDDEN,
    OPTIONAL,
    Cell,
    Interval,
    Method,
    Result,
    Table,
    every_top,
    notes_table,
    top_named,
)


@dataclass(frozen=True)
class CutSet:
    """Events that cause the top by being `failed` while others are `working`.

    `probability` is at the mission time. `value` is the set's own in the top's quantity, and `share` that over the
    top's.
    """

    failed: tuple[str, ...]
    working: tuple[str, ...]
    probability: float | None
    share: float | None
    value: float | None = None
    sequence: str | None = field(default=None, metadata=OPTIONAL)

    def _cells(self) -> dict[str, Cell]:
        order = len(self.failed) + len(self.working)
        names: dict[str, Cell] = {"failed": ", ".join(self.failed), "working": ", ".join(self.working)}
        return {
            "order": order,
            **names,
            "probability": self.probability,
            "share": self.share,
            "value": self.value,
            "sequence": self.sequence,
        }


@dataclass(frozen=True)
class TopCutSets:
    """`count`, `by_order`, `rare_event` and `upper_bound` cover every set that passes the filters, listed or not.

    A bounded top has none of them. `value` is the top's own, in its `quantity`.
    """

    name: str
    method: Method
    probability: float | None
    count: int | None
    by_order: Mapping[int, int] | None
    notes: tuple[str, ...]
    cut_sets: tuple[CutSet, ...]
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)
    quantity: str = "probability"
    value: float | None = None
    rare_event: float | None = None
    upper_bound: float | None = None


@dataclass(frozen=True)
class CutSets(Result):
    """What `cutsets` returns. `result["name"]` gives a top or an end state."""

    tops: tuple[TopCutSets, ...]
    _labels: Mapping[str, str] = field(default_factory=dict, metadata=HIDDEN, repr=False)
    _goal_quantities: Mapping[str, str] = field(default_factory=dict, metadata=HIDDEN, repr=False)
    end_states: tuple[TopCutSets, ...] = ()

    def __getitem__(self, top: str) -> TopCutSets:
        return top_named(every_top(self), top)

    def _tables(self) -> list[Table]:
        about = ("method", "count", "quantity", "rare_event", "upper_bound")
        columns = (
            "top",
            "rank",
            "order",
            "failed",
            "working",
            "probability",
            "share",
            *about[:2],
            "value",
            *about[2:],
            *["sequence"] * bool(self.end_states),
        )
        records = (
            {"top": top.name, "rank": rank, **each._cells(), **{key: getattr(top, key) for key in about}}
            for top in every_top(self)
            for rank, each in enumerate(top.cut_sets, 1)
        )
        sets = [[record[key] for key in columns] for record in records]
        counts = [(top.name, order, count) for top in every_top(self) for order, count in (top.by_order or {}).items()]
        totals = ("probability", "value", *about)
        return [
            Table("cut_sets", columns, sets),
            Table("by_order", ("top", "order", "count"), counts),
            Table("tops", ("top", *totals), [(top.name, *map(vars(top).get, totals)) for top in every_top(self)]),
            *notes_table(every_top(self)),
        ]
