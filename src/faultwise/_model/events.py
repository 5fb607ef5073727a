"""Gates, events and parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from faultwise._errors import Location
from faultwise._model.formula import Formula
from faultwise._model.values.expression import Delay, Expression

Testing: TypeAlias = Literal["simultaneous", "sequential", "staggered"]
FoundBy: TypeAlias = Literal["first", "any"]


class Gate(NamedTuple):
    name: str
    formula: Formula
    label: str | None = None
    location: Location | None = None


class Parameter(NamedTuple):
    """That of a part is a `copy_of` a template's: it has the names of the template and of the parameter there."""

    name: str
    value: Expression
    label: str | None = None
    location: Location | None = None
    copy_of: tuple[str, str] | None = None


class Redundancy(NamedTuple):
    """Makes an event a block of copies, which has failed when fewer than `needed` of them work."""

    units: int
    needed: int = 1
    dormancy: Expression | None = None
    beta: Expression | None = None
    testing: Testing = "simultaneous"
    beta_detected: Expression | None = None
    common_found_by: FoundBy = "first"


class Change(NamedTuple):
    """What a table row, `--set`, `best` or an option says of an event. What it leaves as None stays as it was.

    With `block_keys`, only those keys of `redundancy` count, and the event's block keeps its others.
    """

    data: Mapping[str, Delay]
    without: tuple[str, ...] = ()
    linear: bool | None = None
    enabler: bool | None = None
    house: bool | None = None
    label: str | None = None
    redundancy: Redundancy | None = None
    best: Change | None = None
    location: Location | None = None
    source: str | None = None
    undeveloped: bool | None = None
    block_keys: tuple[str, ...] = ()


class Event(NamedTuple):
    """A basic event, or a house event if `house` is set.

    `data` holds its numbers under the keys of the model file; only `failure` and `repair` may be distributions.
    Those within `partial_test` stand under `partial_test.interval` and `partial_test.coverage`.
    `probability` may depend on the mission time. Members of Markov and Petri groups have no data, nor
    do the events of a model that is not finished. `source` says where the data came from.
    `linear` stands for `approximation: linear`, and `best` is the whole event as the best component would make it.

    Two fields keep what the user stated, so that a changed model can be derived again: `best_change` is behind `best`,
    and `stated` is a probability that led through parameters to the built-in law whose keys `data` now holds.
    """

    name: str
    data: Mapping[str, Delay]
    label: str | None = None
    location: Location | None = None
    house: bool | None = None
    enabler: bool = False
    linear: bool = False
    redundancy: Redundancy | None = None
    best: Event | None = None
    best_change: Change | None = None
    stated: Expression | None = None
    source: str | None = None
    undeveloped: bool = False
