"""Event trees: what follows an initiating event, and the end states that it leads to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from faultwise._errors import Location
from faultwise._model.changes import Setting
from faultwise._model.formula import Formula
from faultwise._model.ordering import ordered
from faultwise._model.read_only import ReadOnly
from faultwise._model.values.expression import Expression


class Branch(NamedTuple):
    """The way that a sequence took at one fork. It serves the drawing, and no figure."""

    functional_event: str
    state: str


class EventSequence(NamedTuple):
    """A path that is written out. In results its name is `TREE.name`.

    `end` is an end state, or an event tree in which the path goes on. `factor` is 1 if None, and like a probability it
    may depend on the mission time. `settings` hold for the whole path, after those of its tree.
    """

    name: str
    when: Formula
    end: str
    factor: Expression | None = None
    settings: tuple[Setting, ...] = ()
    branches: tuple[Branch, ...] = ()
    label: str | None = None
    location: Location | None = None


class Outcome(NamedTuple):
    """`when` names barriers only. `end` is an end state or an event tree."""

    end: str
    when: Formula
    location: Location | None = None


class EventTree(NamedTuple):
    """It has either `sequences`, or `barriers` and `outcomes`, of which the first that holds is taken.

    It starts with a `frequency` or an `initiator`, which is a gate or an event. `root` marks a tree that an initiating
    event starts although neither is known yet, as in Open-PSA. `functional_events` are the columns of its drawing, each
    with its label or "". `start_location` is that of the frequency or initiator, which another file may give.
    """

    name: str
    sequences: tuple[EventSequence, ...] = ()
    barriers: tuple[str, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    frequency: Expression | None = None
    initiator: str | None = None
    root: bool = False
    settings: tuple[Setting, ...] = ()
    functional_events: Mapping[str, str] = ReadOnly()
    label: str | None = None
    location: Location | None = None
    start_location: Location | None = None

    @property
    def has_start(self) -> bool:
        return self.frequency is not None or self.initiator is not None

    @property
    def is_root(self) -> bool:
        """Whether it is counted and listed by itself, and not only through transfers."""
        return self.root or self.has_start

    @property
    def paths(self) -> tuple[EventSequence | Outcome, ...]:
        return (*self.sequences, *self.outcomes)

    @property
    def formulas(self) -> list[Formula]:
        return [*filter(None, [self.initiator]), *self.barriers, *(path.when for path in self.paths)]


class EndState(NamedTuple):
    """`stated` is the value behind `consequence`."""

    name: str
    consequence: float | None = None
    label: str | None = None
    location: Location | None = None
    stated: Expression | None = None


def counted_trees(trees: Mapping[str, EventTree]) -> list[EventTree]:
    """The roots and the trees that they transfer to, each before those that it transfers to."""
    reached = {name for name, tree in trees.items() if tree.is_root}
    order = ordered({name: [path.end for path in tree.paths] for name, tree in reversed([*trees.items()])})[0][::-1]
    for name in order:
        if name in reached:
            reached.update(path.end for path in trees[name].paths)
    return [trees[name] for name in order if name in reached]
