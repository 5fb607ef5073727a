"""Events that are not independent: common cause groups and dependency groups."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

from faultwise._errors import Location
from faultwise._model.checks.problems import quoted
from faultwise._model.values.expression import Delay, Expression

CommonCauseKind: TypeAlias = Literal["beta", "mgl", "alpha", "phi"]
StandardKind: TypeAlias = Literal["standby", "load_sharing", "shared_repair", "exclusive", "sequence", "trigger"]
OWN_KEYS = ("first_test", "dormancy", "start_failure")
"""The keys in which the members of a common cause group may differ."""


class CommonCause(NamedTuple):
    """`factors` are (β,) for `beta`, those of levels 2 to n for `mgl`, and of levels 1 to n for `alpha` and `phi`.

    With `scales_probability`, as in Open-PSA, a part's fraction scales the members' probability and not their rate.
    """

    name: str
    kind: CommonCauseKind
    events: tuple[str, ...]
    factors: tuple[Expression, ...]
    staggered: bool = False
    scales_probability: bool = False
    label: str | None = None
    location: Location | None = None


class StandardGroup(NamedTuple):
    """A group that takes each member's data from its event. `crews` is None for one crew to each member.

    The `events` of a trigger are its dependents, which fail with the `trigger`, or with that `probability`.
    """

    name: str
    kind: StandardKind
    events: tuple[str, ...]
    needed: int = 1
    dormancy: Expression | None = None
    factors: tuple[Expression, ...] = ()
    crews: int | None = None
    label: str | None = None
    location: Location | None = None
    trigger: str | None = None
    probability: Expression | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return self.events if self.trigger is None else (self.trigger, *self.events)


class MarkovState(NamedTuple):
    failed: tuple[str, ...]
    to: Mapping[str, Expression]
    location: Location | None = None


class Markov(NamedTuple):
    name: str
    events: tuple[str, ...]
    states: Mapping[str, MarkovState]
    initial: Mapping[str, Expression]
    label: str | None = None
    location: Location | None = None
    kind: Literal["markov"] = "markov"


class Transition(NamedTuple):
    """The arcs `from`, `to`, `while` and `unless` as {place: tokens}. It has either a `rate` or a `delay`."""

    takes: Mapping[str, int]
    gives: Mapping[str, int]
    reads: Mapping[str, int]
    inhibitors: Mapping[str, int]
    rate: Expression | None = None
    delay: Delay | None = None
    weight: Expression | None = None
    location: Location | None = None


class Petri(NamedTuple):
    """`events[i]` has occurred while the place `places[i]` holds a token."""

    name: str
    events: tuple[str, ...]
    places: tuple[str, ...]
    marking: Mapping[str, int]
    transitions: Mapping[str, Transition]
    label: str | None = None
    location: Location | None = None
    kind: Literal["petri"] = "petri"


Dependency: TypeAlias = StandardGroup | Markov | Petri


def title_of(group: CommonCause | Dependency) -> str:
    return f"{'common cause' if isinstance(group, CommonCause) else group.kind} group {quoted(group.name)}"
