"""A Petri net with its places numbered and its numbers evaluated, and the markings that it can reach."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np

from faultwise._model.groups import Petri
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.markov.exploration import Graph, Moves, bit_masks, explore
from faultwise._stochastic.values import NOT_NEGATIVE, POSITIVE, Owner, Values
from faultwise._typing import Flags, Integers

Arcs: TypeAlias = tuple[tuple[int, int], ...]
"""Pairs of place and tokens."""
Marking: TypeAlias = tuple[int, ...]
MOST_TOKENS = 1_000_000_000
MOST_ROUNDS = 3_000
"""A net that keeps finding new markings for this many batches of firings is taken to have no end of them."""


class Firing(NamedTuple):
    name: str
    takes: Arcs
    gives: Arcs
    reads: Arcs
    inhibitors: Arcs
    delay: Duration
    weight: Value

    @property
    def immediate(self) -> bool:
        return self.delay.kind == "fixed" and not np.any(self.delay.start)

    def is_enabled(self, marking: Sequence[int]) -> bool:
        for place, tokens in self.takes + self.reads:
            if marking[place] < tokens:
                return False
        return not self.inhibitors or all(marking[place] < tokens for place, tokens in self.inhibitors)

    def fired(self, marking: Marking, ceilings: Sequence[int]) -> tuple[list[int], Marking]:
        """The marking between its taking and its giving, and that after."""
        between = list(marking)
        for place, tokens in self.takes:
            between[place] -= tokens
        after = between.copy()
        for place, tokens in self.gives:
            after[place] = min(after[place] + tokens, ceilings[place])
        return between, tuple(after)


class Net(NamedTuple):
    """Transitions that can never fire, at a rate of 0, are left out."""

    owner: Owner
    marking: tuple[int, ...]
    event_places: tuple[int, ...]
    transitions: tuple[Firing, ...]
    places: tuple[str, ...]

    @classmethod
    def read(cls, group: Petri, values: Values, owner: Owner) -> Net:
        places: dict[str, int] = {}

        def arcs(tokens: Mapping[str, int]) -> Arcs:
            if max(tokens.values(), default=0) > MOST_TOKENS:
                owner.refuse(f"has an arc or a place with more than {MOST_TOKENS:,} tokens, which is the limit")
            return tuple((places.setdefault(place, len(places)), count) for place, count in tokens.items())

        event_places = tuple(places.setdefault(place, len(places)) for place in group.places)
        transitions = []
        for name, given in group.transitions.items():
            if given.rate is not None:
                rate = values.read(given.rate, NOT_NEGATIVE, owner, f"`{name}.rate`")
                delay = Duration("exponential", {"rate": rate})
            else:
                assert given.delay is not None
                delay = Duration.read(given.delay, values, owner, f"{name}.delay")
            weight = 1.0 if given.weight is None else values.read(given.weight, POSITIVE, owner, f"`{name}.weight`")
            takes, gives, reads, inhibitors = map(arcs, (given.takes, given.gives, given.reads, given.inhibitors))
            if np.isfinite(delay.start).all():
                transitions.append(Firing(name, takes, gives, reads, inhibitors, delay, weight))
        marking = dict(arcs(group.marking))
        return cls(
            owner,
            tuple(marking.get(place, 0) for place in places.values()),
            event_places,
            tuple(transitions),
            tuple(places),
        )

    @property
    def samples(self) -> int:
        """How many its numbers have, or 0 if they are plain."""
        return max(
            (size for each in self.transitions for size in (*each.delay.shape, *np.shape(each.weight))), default=0
        )

    def sample(self, which: int | slice) -> Net:
        def part(value: Value) -> Value:
            return value[which] if isinstance(value, np.ndarray) and value.ndim else value

        def delay(given: Duration) -> Duration:
            return Duration(given.kind, {key: part(value) for key, value in given.arguments.items()})

        transitions = (each._replace(delay=delay(each.delay), weight=part(each.weight)) for each in self.transitions)
        return self._replace(transitions=tuple(each for each in transitions if np.isfinite(each.delay.start).all()))

    def ceilings(self) -> list[int]:
        """Of a place that never loses tokens, such as a counter, it only matters whether it has passed its tests."""
        highest = [int(place in self.event_places) for place in range(len(self.marking))]
        for transition in self.transitions:
            for place, tokens in transition.reads + transition.inhibitors:
                highest[place] = max(highest[place], tokens)
            for place, _ in transition.takes:
                highest[place] = MOST_TOKENS
        return highest

    def urgent(self) -> Flags:
        """Which transitions can fire in a marking that lasts no time."""
        immediate = np.array([transition.immediate for transition in self.transitions], dtype=bool)
        fixed = np.array([transition.delay.kind == "fixed" for transition in self.transitions], dtype=bool)
        # Two fixed delays can end together, and then the second competes with what the first has made immediate.
        return fixed if (fixed & ~immediate).sum() > 1 else immediate

    def reachable(self, limit: int, rounds: int = MOST_ROUNDS) -> Graph | None:
        """All markings that some order of firings leads to, whatever the delays; None if they are too many."""
        rules = _Rules(self)
        return explore(rules.capped(np.array([self.marking], dtype=np.int32)), rules, limit, rounds)

    def lasting(self, graph: Graph) -> Flags:
        """Which markings enable no immediate transition."""
        immediate = np.array([transition.immediate for transition in self.transitions], dtype=bool)
        lasting = np.ones(len(graph.states), dtype=bool)
        lasting[graph.sources[immediate[graph.kinds]]] = False
        return lasting

    def failed(self, markings: np.ndarray) -> Integers:
        return bit_masks(markings[:, self.event_places] > 0)

    def refuse_endless_loop(self, through: str = "") -> NoReturn:
        self.owner.refuse(f"has an endless loop of immediate transitions{through}; give one of them a delay")


class _Rules:
    """The transitions that can fire next, for a batch of markings."""

    def __init__(self, net: Net) -> None:
        self._change = np.zeros((len(net.transitions), len(net.marking)), dtype=np.int32)
        tests = [(place, 1, True, -1) for place in net.event_places]
        for number, transition in enumerate(net.transitions):
            for arcs, sign in ((transition.takes, -1), (transition.gives, 1)):
                for place, tokens in arcs:
                    self._change[number, place] += sign * tokens
            tests += [(place, tokens, True, number) for place, tokens in transition.takes + transition.reads]
            tests += [(place, tokens, False, number) for place, tokens in transition.inhibitors]
        self._places, self._tokens, self._wanted, numbers = np.array(tests).T
        self._tested_by = (numbers[:, None] == np.arange(len(net.transitions))).astype(np.float32)
        self._highest = np.array(net.ceilings(), dtype=np.int32)
        self._immediate = np.array([transition.immediate for transition in net.transitions], dtype=bool)
        self._urgent = net.urgent()

    def capped(self, markings: np.ndarray) -> np.ndarray:
        result: np.ndarray = np.minimum(markings, self._highest)
        return result

    def __call__(self, markings: np.ndarray) -> Moves:
        unmet = (markings[:, self._places] >= self._tokens) != self._wanted
        enabled = unmet.astype(np.float32) @ self._tested_by == 0
        vanishing = (enabled & self._immediate).any(axis=1, keepdims=True)
        origins, kinds = np.nonzero(enabled & (self._urgent | ~vanishing))
        return Moves(origins, kinds, self.capped(markings[origins] + self._change[kinds]))
