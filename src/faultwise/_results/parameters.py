"""The results of `sensitivity` and `uncertainty`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultwise._results.base import (
    HIDDEN,
    OPTIONAL,
    Interval,
    Method,
    Result,
    State,
    Table,
    Time,
    bounds_cells,
    every_top,
    notes_table,
    table_of,
    top_named,
)
from faultwise._typing import Floats


@dataclass(frozen=True)
class ParameterSensitivity:
    """With V for the top's quantity, `derivative` is ∂V/∂x, and `elasticity` is (x / V) ∂V/∂x."""

    name: str
    value: float
    derivative: float | None
    elasticity: float | None


@dataclass(frozen=True)
class TopSensitivity:
    """`parameters` are ranked by the size of their elasticity."""

    name: str
    probability: float | None
    notes: tuple[str, ...]
    parameters: tuple[ParameterSensitivity, ...]
    quantity: str = "probability"
    value: float | None = None
    method: Method = "exact"


@dataclass(frozen=True)
class Sensitivity(Result):
    """What `sensitivity` returns. `result["name"]` gives a top or an end state."""

    time: Time
    tops: tuple[TopSensitivity, ...]
    _goal_quantities: Mapping[str, str] = field(default_factory=dict, metadata=HIDDEN, repr=False)
    end_states: tuple[TopSensitivity, ...] = ()

    def __getitem__(self, top: str) -> TopSensitivity:
        return top_named(every_top(self), top)

    def _tables(self) -> list[Table]:
        rows = [
            (top.name, *vars(parameter).values(), top.quantity)
            for top in every_top(self)
            for parameter in top.parameters
        ]
        columns = ("top", "parameter", "value", "derivative", "elasticity", "quantity")
        return [Table("sensitivity", columns, rows), *notes_table(every_top(self))]


@dataclass(frozen=True)
class Spread:
    mean: float | None
    sd: float | None
    p05: float | None
    median: float | None
    p95: float | None


@dataclass(frozen=True)
class Contribution:
    """The `share` of the variance that knowing this parameter would remove (first-order Sobol index)."""

    name: str
    share: float | None


@dataclass(frozen=True)
class ImportanceSpread:
    event: str
    state: State
    measures: Mapping[str, Spread]


@dataclass(frozen=True)
class TopUncertainty:
    """The spread of a top's `quantity`. `point` is its value at the parameters' means, and `draws` has each sample."""

    name: str
    mean: float | None
    standard_error: float | None
    sd: float | None
    p05: float | None
    median: float | None
    p95: float | None
    point: float | None
    goal: float | None
    goal_quantity: str | None
    chance_of_missing_goal: float | None
    notes: tuple[str, ...]
    contributions: tuple[Contribution, ...]
    draws: Floats = field(metadata=HIDDEN, repr=False, compare=False)
    importance: tuple[ImportanceSpread, ...] | None = field(default=None, metadata=OPTIONAL)
    quantity: str = "probability"
    value: float | None = None
    method: Method = "exact"
    figure_bounds: Mapping[str, Interval] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Uncertainty(Result):
    """What `uncertainty` returns.

    `result["name"]` gives a top or an end state. `clipped` counts draws that were out of range.
    """

    time: Time
    samples: int
    sampling: str
    seed: int
    clipped: int
    tops: tuple[TopUncertainty, ...]
    end_states: tuple[TopUncertainty, ...] = ()

    def __getitem__(self, top: str) -> TopUncertainty:
        return top_named(every_top(self), top)

    def _tables(self) -> list[Table]:
        columns = ("mean", "standard_error", "sd", "p05", "median", "p95", "point", "goal", "chance_of_missing_goal")
        # The first table repeats the others, so that a CSV file is complete.
        rows = [
            {"top": top.name, **{name: getattr(top, name) for name in columns}, "clipped": self.clipped}
            | {f"share {each.name}": each.share for each in top.contributions}
            | {"quantity": top.quantity, "method": top.method}
            | bounds_cells(top.figure_bounds)
            for top in every_top(self)
        ]
        about = {row["top"]: {f"top_{key}": cell for key, cell in row.items() if key != "top"} for row in rows}
        shares = [
            {"top": top.name, "parameter": c.name, "share": c.share, "quantity": top.quantity}
            for top in every_top(self)
            for c in top.contributions
        ]
        spreads = [
            {"top": top.name, "event": row.event, "state": row.state, "measure": measure, **vars(spread)}
            for top in every_top(self)
            for row in top.importance or ()
            for measure, spread in row.measures.items()
        ]
        return [
            *table_of("importance", [row | about[row["top"]] for row in spreads]),
            *table_of("uncertainty", rows),
            *table_of("contributions", shares),
            *notes_table(every_top(self)),
        ]
