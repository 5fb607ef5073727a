"""Which tops and sequences of a run are built together, and which family learns its variable order from which."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from faultwise._budget import EXHAUSTED, KEPT_MEMORY, Resources, thread_pool, timed
from faultwise._logic.family import Family, Member
from faultwise._logic.forest import Grown, grown
from faultwise._logic.graph import Graph
from faultwise._logic.plan import Key, Plan, Planner, outline
from faultwise._model.formula import Formula
from faultwise._workers import awaited, within

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Growing: TypeAlias = Callable[[], Grown]
"""Waits for it."""

_TIME = 0.3  # of what is left; what is not built together by then is built alone
_MOST_IN_A_FAMILY = 1024
_MANY_FAMILIES, _MOST_TEACHERS, _LEAST_LIKENESS = 4, 64, 0.5
_BYTES_OF_A_NODE = 12


class _Seat(NamedTuple):
    family: Family
    output: int
    growing: _Growing


class _Asked(NamedTuple):
    formula: Formula
    events: tuple[str, ...]
    key: Key


class Families:
    """Plans formulas. Those that are `joined` share their diagrams, as far as they fit together.

    It is decided in one thread, by the logic, so the other threads change no figure unless memory runs short.
    """

    def __init__(self) -> None:
        self._seats: dict[tuple[Graph, Key], _Seat] = {}
        self._asked: dict[tuple[Planner, Formula], _Asked] = {}
        self._by_outline: dict[object, _Growing] = {}
        self._teachers: list[tuple[frozenset[str], _Growing]] = []

    def plan(self, planner: Planner, formula: Formula) -> Plan:
        asked = self._asked.get((planner, formula))
        seat = self._seats.get((planner.graph, asked.key)) if asked else None
        if asked and seat and (forest := seat.growing().forest) and forest.suits(seat.output):
            return Member(planner.logic, formula, asked.events, seat.family, seat.output, forest)
        return planner.plan(formula)

    @contextmanager
    def joined(self, formulas: Iterable[tuple[Planner, Formula]], resources: Resources) -> Iterator[None]:
        """Each planner's formulas become a family. Its diagrams grow in other threads while the next is planned."""
        by_planner: dict[Planner, dict[Formula, None]] = {}
        resources, pool = resources.portion(_TIME), None
        try:
            with suppress(*EXHAUSTED), resources.in_force():
                for planner, formula in timed(formulas):
                    by_planner.setdefault(planner, {})[formula] = None
                pool = thread_pool(resources.jobs) if resources.jobs > 1 and len(by_planner) > 1 else None
                for done, (planner, own) in enumerate(by_planner.items()):
                    resources.report("Simplifying", done / len(by_planner))
                    fresh = self._unseated(planner, own)
                    for start in range(0, len(fresh) - 1, _MOST_IN_A_FAMILY):
                        members = fresh[start : start + _MOST_IN_A_FAMILY]
                        self._seat(planner, members, resources, pool, len(by_planner) > _MANY_FAMILIES)
            yield
        finally:
            self._asked.clear()
            if pool:
                pool.shutdown(wait=False)  # jobs under way stop with the run's clock

    def _unseated(self, planner: Planner, formulas: Iterable[Formula]) -> list[_Asked]:
        """One for each function that is in no family yet."""
        distinct: dict[Key, _Asked] = {}
        for formula in timed(formulas, 16):
            events = planner.basic_events(formula)
            self._asked[planner, formula] = asked = _Asked(formula, events, planner.key(formula, events))
            if (planner.graph, asked.key) not in self._seats:
                distinct.setdefault(asked.key, asked)
        return list(distinct.values())

    def _seat(
        self, planner: Planner, members: Sequence[_Asked], resources: Resources, pool: Executor | None, many: bool
    ) -> None:
        events = {event: None for member in members for event in member.events}
        family = Family(planner, [member.formula for member in members], events)
        if (shape := outline(family.whole.circuit, family.whole.leaves)) not in self._by_outline:
            teacher = self._most_like(own := frozenset(events))
            job = partial(within, resources, partial(_grown, family, shape, teacher, resources, many and not teacher))
            self._by_outline[shape] = partial(awaited, pool.submit(job)) if pool else partial(_same, job())
            self._teachers.append((own, self._by_outline[shape]))
        for output, member in enumerate(members):
            if family.serves(output, member.key[1]):
                self._seats[planner.graph, member.key] = _Seat(family, output, self._by_outline[shape])

    def _most_like(self, events: frozenset[str]) -> _Growing | None:
        """The latest of those that have most of these events, and fewest others."""
        shared = [(len(events & own), -len(own), i) for i, (own, _) in enumerate(self._teachers[-_MOST_TEACHERS:])]
        if shared and max(shared)[0] >= _LEAST_LIKENESS * len(events):
            return self._teachers[-_MOST_TEACHERS:][max(shared)[2]][1]
        return None


def _same(found: Grown) -> Grown:
    return found


def _grown(family: Family, shape: object, teacher: _Growing | None, resources: Resources, teaches: bool) -> Grown:
    """If the run keeps what it has `built`, a forest stays there, with the family that it counts against."""
    kept: dict[object, tuple[Grown, Family]] = {} if resources.built is None else resources.built
    if (Family, shape) in kept:
        return kept[Family, shape][0]
    guide = teacher().guide if teacher else None
    if resources.held.total > KEPT_MEMORY * resources.limit:
        return Grown(None, guide)
    found = grown(family, guide, resources, teaches=teaches)
    if found.forest:
        resources.held.count(_BYTES_OF_A_NODE * found.forest.nodes.nodes, family)
        kept[Family, shape] = found, family
    return found
