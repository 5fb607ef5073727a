"""The designs on offer: for each decision one of its options or none, as far as they go together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import combinations, filterfalse, product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from faultwise._budget import timed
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
    """Options that exclude each other. Most change one `event`: `sources` has it as it is, and as each makes it.

    A decision without an event is wide: each of its options makes a variant of the model.
    """

    event: str | None
    options: list[Option]
    sources: list[Source]

    @property
    def choices(self) -> int:
        return len(self.options) + 1


def _decisions(model: Model, sources: Sources) -> list[Decision]:
    by_event: dict[str | None, list[Option]] = {None: []}
    for option in model.options.values():
        by_event.setdefault(option.event, []).append(option)
    wide, decisions = by_event.pop(None), []
    for event, options in by_event.items():
        others = [each for each in wide if any(setting.name == event for setting in each.changes)]
        pairs = [*combinations(options, 2), *product(options, others)]
        if all(a.clashes_with(b) for a, b in timed(pairs)) and not (wide and model.events[str(event)].stated):
            offered = (sources.replacement(option.replacement) for option in options)
            decisions.append(Decision(event, options, [sources.source_of(str(event)), *offered]))
        else:  # they can be taken together, and each was derived from the event as it stands
            wide = [*wide, *options]
    cliques: list[list[Option]] = []
    for option in wide:
        if clique := next((each for each in cliques if all(_exclusive(option, other) for other in each)), None):
            clique.append(option)
        else:
            cliques.append([option])
    return [*decisions, *(Decision(None, options, []) for options in cliques)]


def _exclusive(a: Option, b: Option) -> bool:
    return a.name in b.excludes or b.name in a.excludes or a.clashes_with(b)


class Space:
    def __init__(self, model: Model, sources: Sources) -> None:
        self.model, self.sources, self.decisions = model, sources, _decisions(model, sources)
        self.wide = [column for column, each in enumerate(self.decisions) if each.event is None]
        self.place = {o.name: (d, i) for d, each in enumerate(self.decisions) for i, o in enumerate(each.options, 1)}
        """For each option, its decision and its number there."""
        self.resources = list(
            dict.fromkeys(["cost", *(name for o in self.model.options.values() for name in o.resources)])
        )
        self.limits = np.array([self.model.limits.get(name, np.inf) for name in self.resources])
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
        moves = [(d, i) for d, each in enumerate(self.decisions) for i in range(each.choices)]
        self._moves = np.array(moves, dtype=np.int64).reshape(-1, 2)
        options, place = model.options, self.place
        self._requires = [(place[name], place[other]) for name, each in options.items() for other in each.requires]
        clashes = (
            (a, b)
            for column in self.wide
            for a in self.decisions[column].options
            for b in options.values()
            if a.clashes_with(b)
        )
        pairs = [
            *((a.name, b.name) for a, b in clashes),
            *((name, other) for name, each in options.items() for other in each.excludes),
        ]
        self._excludes = [(place[a], place[b]) for a, b in pairs if place[a][0] != place[b][0]]

    def allowed(self, designs: Designs) -> Flags:
        """Whether no two options exclude each other, and each has, or may still get, those that it requires."""
        allowed = np.ones(len(designs), dtype=bool)
        for (a, i), (b, j) in self._excludes:
            allowed &= (designs[:, a] != i) | (designs[:, b] != j)
        for (a, i), (b, j) in self._requires:
            allowed &= (designs[:, a] != i) | (designs[:, b] == j) | (designs[:, b] == OPEN)
        return allowed

    def used(self, designs: Designs) -> Floats:
        """Each resource, cost first; for a design with open decisions, the least that it can come to."""
        total = np.zeros((len(designs), len(self.resources)))
        for column, uses in enumerate(self.uses):
            total += uses[designs[:, column]]
        return total

    def within_limits(self, used: Floats) -> Flags:
        within: Flags = np.all(used <= self.limits + self.rounding, axis=1)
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
        taken: list[Option] = []
        for name in path:
            if name not in self.place:
                raise InputError(f"there is no design option '{name}'{suggestion(name, self.place)}")
            option = self.model.options[name]
            if any(each.name == name for each in taken):
                raise InputError(f"the option '{name}' is named twice; apply it once")
            for other in filter(partial(_exclusive, option), taken):
                shared = next((a.name for a in option.changes for b in other.changes if a.name == b.name), None)
                what = f"the event '{shared}'" if shared in self.model.events else f"'{shared}'"
                why = f"both change {what}" if option.clashes_with(other) else "exclude each other"
                message = (
                    f"the options '{other.name}' and '{name}' {why}; apply one of them, or write one option that does "
                    "both"
                )
                raise InputError(message, option.location)
            for needed in filterfalse(path.__contains__, option.requires):
                raise InputError(f"the option '{name}' requires '{needed}'; apply that too", option.location)
            taken.append(option)
        return path


def offers(task: Task, space: Space, column: int) -> list[Event]:
    """A decision's event as it is and as each option makes it. What a sequence sets wins over an option."""
    decision = space.decisions[column]
    events = [option.replacement for option in decision.options]
    for name, change, replaces, _ in task.path.settings if task.path else ():
        if name == decision.event and isinstance(change, Change):
            events = [changed(without_data(each) if replaces else each, change) for each in events]
    return [task.sources.events[str(decision.event)], *events]


def offered_sources(task: Task, space: Space, column: int) -> list[Source]:
    decision = space.decisions[column]
    if task.sources is space.sources:
        return decision.sources
    return [
        task.sources.source_of(str(decision.event)),
        *map(task.sources.replacement, offers(task, space, column)[1:]),
    ]


def sources_with(task: Task, events: Mapping[int, Sequence[Event]], design: Designs) -> Sources:
    """`events` has the `offers` of the decisions that bear on the task."""
    sources = task.sources
    for column, offered in events.items():
        if design[column]:
            sources = sources.with_event(offered[design[column]])
    return sources
