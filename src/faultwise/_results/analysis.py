"""The result of `analyze`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from faultwise._results.base import (
    HIDDEN,
    MERGED,
    OPTIONAL,
    Cell,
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
from faultwise._results.event_trees import EventTreeAnalysis, SequenceAnalysis

if TYPE_CHECKING:
    from faultwise._results.cut_sets import CutSet

FIGURES = ("probability", "frequency", "expected_failures", "mean_probability", "unreliability_bound", "mean_frequency")


@dataclass(frozen=True)
class Importance:
    """One event in one state, with the `probability` of that state. `row["raw"]` gives a measure.

    After a simulation, `intervals` has the 95 % interval of `probability` and of each measure. A measure that did not
    fit may have certain `bounds`.
    """

    event: str
    state: State
    probability: float | None
    measures: Mapping[str, float | None] = field(metadata=MERGED)
    label: str | None = field(default=None, metadata=OPTIONAL)
    intervals: Mapping[str, Interval | None] | None = field(default=None, metadata=OPTIONAL)
    bounds: Mapping[str, Interval] | None = field(default=None, metadata=OPTIONAL)

    def __getitem__(self, measure: str) -> float | None:
        return self.measures[measure]


@dataclass(frozen=True)
class SubsystemImportance:
    """The measures of these names, with all that a subsystem holds forced to failed and to working."""

    name: str
    derivative: float | None
    raw: float | None
    rrw: float | None
    rrw_relative: float | None


@dataclass(frozen=True)
class EnablerPair:
    """The share of system failures that `initiator` causes while `enabler` is needed.

    `initiator_state` is None where the initiator is a group whose jump changes several events.
    """

    enabler: str
    enabler_state: State
    initiator: str
    initiator_state: State | None
    share: float


@dataclass(frozen=True)
class ModuleSummary:
    """A part of the tree that shares nothing with the rest, with the `events` and `groups` directly in it.

    `kind` is `and`, `or`, `vote` or `xor` for one gate, `complex` for several, and `dependent` where it holds a group.
    A top that comes down to one input is `single`, and to none `constant`.
    """

    name: str
    parent: str | None
    kind: str
    probability: float
    nodes: int
    events: tuple[str, ...]
    groups: tuple[str, ...]


@dataclass(frozen=True)
class JointState:
    failed: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class GroupSummary:
    """A dependency group's joint states, from the most probable down."""

    name: str
    kind: str
    method: Method
    events: tuple[str, ...]
    states: tuple[JointState, ...]


@dataclass(frozen=True)
class Sil:
    """IEC 61508's band, 0 to 4, by mean probability (low demand) and by mean frequency (high demand)."""

    low_demand: int | None
    high_demand: int | None
    mean_frequency: float | None


@dataclass(frozen=True)
class TopAnalysis:
    """One top event, or an end state with its `sequences` from the most frequent down.

    docs/results.md describes each field.
    """

    name: str
    probability: float | None
    method: Method
    coherent: bool | None
    label: str | None = field(default=None, metadata=OPTIONAL)
    interval: Interval | None = field(default=None, metadata=OPTIONAL)
    intervals: Mapping[str, Interval | None] | None = field(default=None, metadata=OPTIONAL)
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)
    frequency: float | None = None
    expected_failures: float | None = None
    mean_probability: float | None = None
    unreliability_bound: float | None = None
    probability_if_independent: float | None = field(default=None, metadata=OPTIONAL)
    sil: Sil | None = field(default=None, metadata=OPTIONAL)
    goal: float | None = None
    goal_quantity: str | None = None
    met: bool | None = None
    margin: float | None = None
    notes: tuple[str, ...] = ()
    importance: tuple[Importance, ...] = ()
    importance_approximate: bool = False
    group_initiators: Mapping[str, float | None] | None = field(default=None, metadata=OPTIONAL)
    pairs: tuple[EnablerPair, ...] | None = field(default=None, metadata=OPTIONAL)
    cut_sets: tuple[CutSet, ...] | None = field(default=None, metadata=OPTIONAL)
    modules: tuple[ModuleSummary, ...] | None = field(default=None, metadata=OPTIONAL)
    groups: tuple[GroupSummary, ...] | None = field(default=None, metadata=OPTIONAL)
    mean_frequency: float | None = None
    quantity: str = "probability"
    value: float | None = None
    sequences: tuple[SequenceAnalysis, ...] | None = field(default=None, metadata=OPTIONAL)
    subsystems: tuple[SubsystemImportance, ...] = ()
    estimate: float | None = field(default=None, metadata=OPTIONAL)
    figure_bounds: Mapping[str, Interval] | None = field(default=None, metadata=OPTIONAL)
    _first_failure: Mapping[str, float | None] = field(default_factory=dict, metadata=MERGED)

    @property
    def unreliability(self) -> float | None:
        return self._first_failure.get("unreliability")

    @property
    def mttf(self) -> float | None:
        return self._first_failure.get("mttf")

    def row(self, event: str, state: State = "failed") -> Importance:
        for row in self.importance:
            if (row.event, row.state) == (event, state):
                return row
        raise KeyError(f"'{self.name}' has no {state} row for '{event}'")


def _summary(top: TopAnalysis) -> dict[str, Cell]:
    low, high = top.bounds or top.interval or (None, None)
    cells: dict[str, Cell] = {"top": top.name, "label": top.label, "method": top.method, "coherent": top.coherent}
    cells |= {name: getattr(top, name) for name in FIGURES[:-1]} | {"low": low, "high": high}
    cells |= {
        name: getattr(top, name) for name in ("probability_if_independent", "goal", "goal_quantity", "met", "margin")
    }
    if top.sil:
        cells |= {"sil_low_demand": top.sil.low_demand, "sil_high_demand": top.sil.high_demand}
    cells["notes"] = " ".join(top.notes) or None
    return cells | {
        "mean_frequency": top.mean_frequency,
        "quantity": top.quantity,
        "value": top.value,
        **top._first_failure,
        **({} if top.estimate is None else {"estimate": top.estimate}),
        **bounds_cells(top.figure_bounds),
    }


def importance_cells(row: Importance) -> dict[str, Cell]:
    cells: dict[str, Cell] = {"event": row.event, "label": row.label, "state": row.state}
    cells |= {"probability": row.probability, **row.measures}
    return cells | bounds_cells(row.intervals or row.bounds)


@dataclass(frozen=True)
class Analysis(Result):
    """What `analyze` returns. `result["name"]` gives a top or an end state. `time` is in hours."""

    time: Time
    measures: tuple[str, ...]
    tops: tuple[TopAnalysis, ...]
    title: str | None = field(default=None, metadata=OPTIONAL)
    _default_measures: bool = field(default=False, metadata=HIDDEN, repr=False)  # none were named
    end_states: tuple[TopAnalysis, ...] = ()
    event_trees: tuple[EventTreeAnalysis, ...] = ()
    risk: float | None = None
    _consequences: Mapping[str, float] = field(default_factory=dict, metadata=HIDDEN, repr=False)

    def __getitem__(self, top: str) -> TopAnalysis:
        return top_named(every_top(self), top)

    def _verdicts(self) -> dict[str, bool | None]:
        return {top.name: top.met for top in every_top(self) if top.goal is not None}

    def _tables(self) -> list[Table]:
        # The main table repeats each top's own figures, so that a CSV file is complete.
        main: list[dict[str, Cell]] = []
        for top in every_top(self):
            about = {f"top_{key}": cell for key, cell in _summary(top).items() if key != "top" and cell is not None}
            rows = [importance_cells(row) for row in top.importance] or [{}]
            rows += [{"group": name, "initiator": share} for name, share in (top.group_initiators or {}).items()]
            main += [{"top": top.name, **row, **about} for row in rows]
        details = {
            "pairs": [
                {"top": top.name, **vars(pair), "quantity": top.quantity}
                for top in every_top(self)
                for pair in top.pairs or ()
            ],
            "cut_sets": [
                {"top": top.name, **each._cells(), "quantity": top.quantity}
                for top in every_top(self)
                for each in top.cut_sets or ()
            ],
            "sequences": [
                {"event_tree": tree.name, **each._cells()} for tree in self.event_trees for each in tree.sequences
            ],
            "outcomes": [
                {"event_tree": tree.name, "frequency": tree.frequency, "end": end, "probability": probability}
                for tree in self.event_trees
                for end, probability in tree.outcomes.items()
            ],
            "subsystems": [{"top": top.name, **vars(each)} for top in every_top(self) for each in top.subsystems],
            "risk": [{"risk": self.risk}] * (self.risk is not None),
            "modules": [
                {"top": top.name, **vars(each), "events": ", ".join(each.events), "groups": ", ".join(each.groups)}
                for top in every_top(self)
                for each in top.modules or ()
            ],
            "groups": [
                {"group": group.name, "failed": ", ".join(state.failed), "probability": state.probability}
                for group in {group.name: group for top in every_top(self) for group in top.groups or ()}.values()
                for state in group.states
            ],
        }
        return [
            *(table_of("importance", main) if self.measures else []),
            *table_of("tops", [_summary(top) for top in every_top(self)]),
            *(table for name, records in details.items() for table in table_of(name, records)),
            *notes_table(every_top(self)),
        ]
