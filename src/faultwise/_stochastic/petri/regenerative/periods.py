"""A net cut into periods, at whose starts its past is forgotten. Within a period it is a Markov chain.

A period starts when a clock runs out, or when a firing leaves no older clock running. A clock is the delay of an
enabled transition that is not exponential. Several fixed ones may run together, as long as they start with a period:
what is left of each is then known, and is part of the state.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.markov.chain import columns
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.nets import Marking, Net
from faultwise._stochastic.petri.vanishing import outcomes_of
from faultwise._typing import Floats, Integers

MOST_STATES = 250_000
MOST_TESTS = 3_000_000
"""States, times the transitions that are tried in each."""
_BYTES_FOR_A_STATE = 900
_RANDOM = -1
"""Stands for what is left of a random delay, and for a period that only an exponential firing ends."""

_Clocks: TypeAlias = tuple[tuple[int, int], ...]
"""Pairs of a transition and the ticks that were left of its delay when the period began."""


class Unsolvable(Exception):
    """Its text follows the word "because"."""


class Ways(NamedTuple):
    """From phase to phase, each with a rate or a chance. For samples, each has a column of them."""

    sources: Integers
    targets: Integers
    values: Floats


class Span(NamedTuple):
    """How long a period lasts unless it is cut short: some `ticks`, a random `delay`, or with neither for ever."""

    ticks: int
    delay: Duration | None


class Periods(NamedTuple):
    """Phase i is a marking with its clocks: it has the events of `failed[i]`, in a period of `spans[span_of[i]]`.

    Exponential firings go `within` a period or `cut` it short, and `ends` are taken when its time is up.
    """

    failed: Integers
    span_of: Integers
    spans: list[Span]
    ticks_in_an_hour: int
    start: Ways
    within: Ways
    cuts: Ways
    ends: Ways

    @property
    def keep_calendar(self) -> bool:
        """Whether all start at instants that are known beforehand."""
        return not len(self.cuts.values) and not any(span.delay for span in self.spans)


class _State(NamedTuple):
    """A `span` of 0 marks a state on the way to a new period. One that is no phase lasts no time."""

    marking: Marking
    clocks: _Clocks
    span: int
    is_phase: bool = False


def _fraction(hours: float) -> Fraction:
    """So that 0.1 + 0.2 is 0.3, and three thirds are a whole."""
    simple = Fraction(hours).limit_denominator(1_000_000)
    return simple if abs(simple - Fraction(hours)) <= 1e-15 * hours else Fraction(hours)


def periods_of(net: Net, horizon: float) -> Periods:
    return _Search(net, horizon).periods()


class _Search:
    """Visits states in the order of the earliest time at which they can occur, up to the horizon."""

    def __init__(self, net: Net, horizon: float) -> None:
        self._net, self._ceilings = net, net.ceilings()
        kinds = ["immediate" if each.immediate else each.delay.kind for each in net.transitions]
        fixed = {n: _fraction(float(net.transitions[n].delay.start)) for n, kind in enumerate(kinds) if kind == "fixed"}
        self._unit = math.lcm(*(each.denominator for each in fixed.values()))
        self._delays = {n: _RANDOM for n, kind in enumerate(kinds) if kind not in ("immediate", "exponential")}
        self._delays |= {n: int(hours * self._unit) for n, hours in fixed.items()}
        self._immediate, self._exponential = (
            [n for n, kind in enumerate(kinds) if kind == wanted] for wanted in ("immediate", "exponential")
        )
        self._last = horizon * (1 + 1e-9) * self._unit
        self._numbers: dict[_State, int] = {}
        self._states: list[_State] = []
        self._agenda: list[tuple[int, int]] = []
        self._choices: list[tuple[int, int, int]] = []
        self._firings: list[tuple[int, int, int]] = []
        self._ends: list[tuple[int, int]] = []
        self._arrivals: dict[int, tuple[int, bool]] = {}  # the phase, and whether it starts a period

    def periods(self) -> Periods:
        net = self._net
        self._reach(_State(tuple(map(min, net.marking, self._ceilings)), (), 0), 0)
        done: set[int] = set()
        while self._agenda:
            time, number = heapq.heappop(self._agenda)
            if number in done:
                continue
            if len(done) % 256 == 0:
                check_clock()
                reserve(len(self._states) * (_BYTES_FOR_A_STATE + 8 * len(net.marking)))
            if len(self._states) > min(MOST_STATES, MOST_TESTS / (len(net.transitions) + 1)):
                raise Unsolvable("it has too many markings to be solved")
            done.add(number)
            (self._stay if self._states[number].is_phase else self._pass)(number, time)
        return self._joined()

    def _reach(self, state: _State, time: int) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        heapq.heappush(self._agenda, (time, number))
        return number

    def _enabled(self, numbers: Iterable[int], marking: Marking) -> list[int]:
        return [number for number in numbers if self._net.transitions[number].is_enabled(marking)]

    def _fire(self, state: _State, number: int) -> _State:
        transitions = self._net.transitions
        between, after = transitions[number].fired(state.marking, self._ceilings)
        clocks = tuple(
            (n, left)
            for n, left in state.clocks
            if n != number and transitions[n].is_enabled(between) and transitions[n].is_enabled(after)
        )
        return _State(after, clocks, state.span if clocks else 0)

    def _pass(self, number: int, time: int) -> None:
        state = self._states[number]
        if due := self._enabled(self._immediate, state.marking) + [n for n, left in state.clocks if left == 0]:
            self._choices += [(number, self._reach(self._fire(state, n), time), n) for n in due]
            return
        older = dict(state.clocks)
        clocks = tuple((n, older.get(n, self._delays[n])) for n in self._enabled(self._delays, state.marking))
        names = {n: f"'{self._net.transitions[n].name}'" for n, _ in clocks}
        if state.span and len(clocks) > len(older):
            newer = next(n for n in names if n not in older)
            raise Unsolvable(f"the delay of {names[newer]} can start at any time during that of {names[min(older)]}")
        if len(clocks) > 1 and (drawn := [n for n, left in clocks if left == _RANDOM]):
            other = next(n for n in names if n != drawn[0])
            raise Unsolvable(f"the delays of {names[drawn[0]]} and {names[other]}, not exponential, run together")
        span = state.span or min((left for _, left in clocks), default=_RANDOM)
        self._arrivals[number] = self._reach(_State(state.marking, clocks, span, True), time), not state.span

    def _stay(self, number: int, time: int) -> None:
        state = self._states[number]
        for n in self._enabled(self._exponential, state.marking):
            self._firings.append((number, self._reach(self._fire(state, n), time), n))
        if state.clocks and (end := time + max(state.span, 0)) <= self._last:
            clocks = tuple((n, left - state.span) for n, left in state.clocks)
            self._ends.append((number, self._reach(_State(state.marking, clocks, 0), end)))

    def _joined(self) -> Periods:
        """Passes over the states that last no time."""
        net, choices = self._net, np.array(self._choices, dtype=np.int64).reshape(-1, 3)
        settled = np.ones(len(self._states), dtype=bool)
        settled[choices[:, 0]] = False
        outcomes = outcomes_of(net, Graph(np.empty(0), *choices.T), settled)
        phases = [state for state in self._states if state.is_phase]
        places = np.cumsum([state.is_phase for state in self._states]) - 1

        def ways(moves: Iterable[tuple[int, int, Value]], *, anew: bool = True) -> Ways:
            found = [
                (source, self._arrivals[end][0], value * chance)
                for source, target, value in moves
                for end, chance in outcomes.get(target, {target: 1.0}).items()
                if self._arrivals[end][1] == anew
            ]
            ends = np.array([way[:2] for way in found], dtype=np.int64).reshape(-1, 2)
            values = np.empty((len(found), net.samples or 1))
            values[:] = columns([way[2] for way in found])
            return Ways(places[ends[:, 0]], places[ends[:, 1]], values)

        spans: dict[Span, int] = {}
        span_of = [spans.setdefault(self._span(state), len(spans)) for state in phases]
        firings = [(source, target, net.transitions[n].delay.arguments["rate"]) for source, target, n in self._firings]
        return Periods(
            net.failed(np.array([state.marking for state in phases])),
            np.array(span_of),
            list(spans),
            self._unit,
            start=ways([(0, 0, 1.0)]),
            within=ways(firings, anew=False),
            cuts=ways(firings),
            ends=ways((source, target, 1.0) for source, target in self._ends),
        )

    def _span(self, state: _State) -> Span:
        is_drawn = state.span == _RANDOM and state.clocks
        return Span(max(state.span, 0), self._net.transitions[state.clocks[0][0]].delay if is_drawn else None)
