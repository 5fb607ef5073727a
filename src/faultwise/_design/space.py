"""The designs on offer: for each event that has options, one of them or none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from faultwise._errors import InputError, suggestion
from faultwise._model.changes import changed, without_data
from faultwise._model.events import Change, Event
from faultwise._model.goals import Option
from faultwise._model.model import Model
from faultwise._quantify.task import Task
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Flags, Floats

Designs: TypeAlias = NDArray[np.int16]
"""One row for each design and one column for each decision: 0 for no option, i for the i-th, or `OPEN`."""
OPEN = -1


class Decision(NamedTuple):
    """`sources` has the event as it is, and then as each of `options` makes it."""

    event: str
    options: list[Option]
    sources: list[Source]


class Space:
    def __init__(self, model: Model, sources: Sources) -> None:
        self.model, self.sources = model, sources
        by_event: dict[str, list[Option]] = {}
        for option in self.model.options.values():
            if option.event is None or option.requires or option.excludes:
                what = "changes more than one independent event, or has 'requires' or 'excludes'"
                raise InputError(
                    f"the search cannot yet take the option '{option.name}', which {what}", option.location
                )
            by_event.setdefault(option.event, []).append(option)
        self.decisions = [
            Decision(event, options, [sources.source_of(event), *(sources.replacement(o.replacement) for o in options)])
            for event, options in by_event.items()
        ]
        self.place = {o.name: (d, i) for d, each in enumerate(self.decisions) for i, o in enumerate(each.options, 1)}
        """For each option, its decision and its number there."""
        self.resources = list(
            dict.fromkeys(["cost", *(name for o in self.model.options.values() for name in o.resources)])
        )
        self._limits = np.array([self.model.limits.get(name, np.inf) for name in self.resources])
        self.uses: list[Floats] = []
        """For each decision, shape (choices + 1, resources); the last row, for `OPEN`, has the least of each."""
        for decision in self.decisions:
            rows = [[0.0] * len(self.resources)]
            rows += [[option.resources.get(name, 0.0) for name in self.resources] for option in decision.options]
            self.uses.append(np.vstack([rows, np.min(rows, axis=0)]))
        self.rounding = 1e-12 * sum((np.abs(uses).max(axis=0) for uses in self.uses), np.zeros(len(self.resources)))
        """By how much a sum of each resource may be off."""
        self.cost_range = sum(float(np.ptp(uses[:, 0])) for uses in self.uses)
        self.unchanged: Designs = np.zeros(len(self.decisions), dtype=np.int16)
        moves = [(d, i) for d, each in enumerate(self.decisions) for i in range(len(each.sources))]
        self._moves = np.array(moves, dtype=np.int64).reshape(-1, 2)

    def used(self, designs: Designs) -> Floats:
        """Each resource, cost first; for a design with open decisions, the least that it can come to."""
        total = np.zeros((len(designs), len(self.resources)))
        for column, uses in enumerate(self.uses):
            total += uses[designs[:, column]]
        return total

    def within_limits(self, used: Floats) -> Flags:
        within: Flags = np.all(used <= self._limits + self.rounding, axis=1)
        return within

    def taking(self, design: Designs, option: str) -> Designs:
        decision, number = self.place[option]
        changed = design.copy()
        changed[decision] = number
        return changed

    def neighbours(self, design: Designs) -> Designs:
        """For each decision in turn and each of its choices, this design with that choice."""
        found = np.tile(design, (len(self._moves), 1))
        found[np.arange(len(found)), self._moves[:, 0]] = self._moves[:, 1]
        return found

    def options_in(self, design: Designs) -> list[Option]:
        return [
            each.options[number - 1] for each, number in zip(self.decisions, design.tolist(), strict=True) if number
        ]

    def applied(self, names: str | Iterable[str]) -> Sequence[str]:
        """A user's own path, checked."""
        path = [name.strip() for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]
        taken: dict[str | None, str] = {}
        for name in path:
            if name not in self.place:
                raise InputError(f"there is no design option '{name}'{suggestion(name, self.place)}")
            option = self.model.options[name]
            if taken.get(option.event) == name:
                raise InputError(f"the option '{name}' is named twice; apply it once")
            if option.event in taken:
                raise InputError(
                    f"the options '{taken[option.event]}' and '{name}' both change the event '{option.event}'; apply "
                    "one of them, or write one option that does both",
                    option.location,
                )
            taken[option.event] = name
        return path


def offers(task: Task, space: Space, column: int) -> list[Event]:
    """A decision's event as it is and as each option makes it. What a sequence sets wins over an option."""
    decision = space.decisions[column]
    events = [option.replacement for option in decision.options]
    for name, change, replaces, _ in task.path.settings if task.path else ():
        if name == decision.event and isinstance(change, Change):
            events = [changed(without_data(each) if replaces else each, change) for each in events]
    return [task.sources.events[decision.event], *events]


def offered_sources(task: Task, space: Space, column: int) -> list[Source]:
    decision = space.decisions[column]
    if task.sources is space.sources:
        return decision.sources
    return [task.sources.source_of(decision.event), *map(task.sources.replacement, offers(task, space, column)[1:])]


def sources_with(task: Task, events: Mapping[int, Sequence[Event]], design: Designs) -> Sources:
    """`events` has the `offers` of the decisions that bear on the task."""
    sources = task.sources
    for column, offered in events.items():
        if design[column]:
            sources = sources.with_event(offered[design[column]])
    return sources
