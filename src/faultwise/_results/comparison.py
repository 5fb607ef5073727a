"""The result of `compare`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from faultwise._errors import suggestion
from faultwise._results.base import (
    OPTIONAL,
    Cell,
    Interval,
    Method,
    Result,
    Table,
    Time,
    every_top,
    table_of,
    top_named,
)


@dataclass(frozen=True)
class TopComparison:
    """A top or an end state in one case. `ratio` is its `value` over the baseline's.

    `interval` goes with a simulated value, and `bounds` stand in place of one that did not fit the limits. `met` is the
    verdict on its goal, if it has one and that can be judged. Another revision is judged by the baseline's goals.
    """

    name: str
    value: float | None
    ratio: float | None
    quantity: str
    method: Method
    interval: Interval | None = field(default=None, metadata=OPTIONAL)
    bounds: Interval | None = field(default=None, metadata=OPTIONAL)
    notes: tuple[str, ...] = ()
    met: bool | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Case:
    """The baseline, a scenario, another revision, or the mean over the phases of an alignment.

    `case["name"]` gives a top or an end state.
    """

    name: str
    kind: Literal["baseline", "scenario", "revision", "mean"]
    tops: tuple[TopComparison, ...]
    end_states: tuple[TopComparison, ...] = ()
    label: str | None = field(default=None, metadata=OPTIONAL)
    alignment: str | None = field(default=None, metadata=OPTIONAL)
    fraction: float | None = field(default=None, metadata=OPTIONAL)

    def __getitem__(self, top: str) -> TopComparison:
        return top_named(every_top(self), top)


@dataclass(frozen=True)
class Difference:
    """One thing as the baseline and the other revision state it; None where one of them lacks it.

    For a change of data, `tops` and `end_states` are those of the baseline with that change alone.
    """

    name: str
    kind: str
    before: str | None
    after: str | None
    tops: tuple[TopComparison, ...] = ()
    end_states: tuple[TopComparison, ...] = ()

    def __getitem__(self, top: str) -> TopComparison:
        return top_named(every_top(self), top)


@dataclass(frozen=True)
class Comparison(Result):
    """What `compare` returns. `result["name"]` gives a case, or the mean of an alignment.

    `logic` and `data` are None without another revision.
    """

    time: Time
    cases: tuple[Case, ...]
    alignments: tuple[Case, ...] = ()
    logic: tuple[Difference, ...] | None = field(default=None, metadata=OPTIONAL)
    data: tuple[Difference, ...] | None = field(default=None, metadata=OPTIONAL)
    notes: tuple[str, ...] = ()

    def __getitem__(self, case: str) -> Case:
        cases = {each.name: each for each in reversed(self._every_case)}
        if case not in cases:
            raise KeyError(f"no case named '{case}'{suggestion(case, cases)}")
        return cases[case]

    @property
    def _every_case(self) -> tuple[Case, ...]:
        return *self.cases, *self.alignments

    def _by_top(self) -> dict[str, list[tuple[Case, TopComparison]]]:
        """End states come first."""
        found: dict[str, list[tuple[Case, TopComparison]]] = {end.name: [] for end in self.cases[0].end_states}
        for case in self._every_case:
            for top in every_top(case):
                found.setdefault(top.name, []).append((case, top))
        return found

    def _notes(self) -> Iterator[tuple[str, str, str]]:
        """By case or change, and top. What the baseline says of a top is not repeated."""
        said = {(top.name, note) for top in every_top(self.cases[0]) for note in top.notes}
        holders: list[Case | Difference] = [*self._every_case, *(self.data or ())]
        for holder in holders:
            for top in every_top(holder):
                new = (note for note in top.notes if holder is self.cases[0] or (top.name, note) not in said)
                yield from ((holder.name, top.name, note) for note in new)
        yield from (("", "", note) for note in self.notes)

    def _tables(self) -> list[Table]:
        cases = [
            {"case": case.name, "kind": case.kind, **_cells(top)}
            | ({"alignment": case.alignment, "fraction": case.fraction} if case.alignment else {})
            for case in self._every_case
            for top in every_top(case)
        ]
        logic = list(map(_stated, self.logic or ()))
        data = [_stated(each) | _cells(top) for each in self.data or () for top in every_top(each)]
        notes: list[dict[str, Cell]] = [{"case": case, "top": top, "note": note} for case, top, note in self._notes()]
        return [
            *table_of("cases", cases),
            *table_of("logic", logic),
            *table_of("data", data),
            *table_of("notes", notes),
        ]


def _stated(each: Difference) -> dict[str, Cell]:
    return {"name": each.name, "kind": each.kind, "before": each.before, "after": each.after}


def _cells(top: TopComparison) -> dict[str, Cell]:
    cells: dict[str, Cell] = {"top": top.name, "quantity": top.quantity, "value": top.value, "ratio": top.ratio}
    cells["method"] = top.method
    if ends := top.interval or top.bounds:
        cells["low"], cells["high"] = ends
    if top.met is not None:
        cells["met"] = top.met
    return cells
