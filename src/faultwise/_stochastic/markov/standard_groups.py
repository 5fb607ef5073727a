"""The Markov chains of standby, load-sharing and shared-repair groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from faultwise._budget import reserve
from faultwise._limits import CHAIN_STATES
from faultwise._model.groups import StandardGroup
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.laws import Revealed
from faultwise._stochastic.markov.chain import Chain, columns
from faultwise._stochastic.markov.exploration import Graph, Moves, bit_masks, explore
from faultwise._stochastic.values import NOT_NEGATIVE, Owner, Values
from faultwise._typing import Floats, Integers

# A state has one status for each member. Those from QUEUED up are places in the queue for a crew.
ACTIVE, WAITING, UNREPAIRED, IN_REPAIR, QUEUED = range(5)


class _Rules:
    """What can happen next, for a batch of states.

    The kind of a move picks its rate from `rates`, by what happens (an active member fails, a waiting one fails, one
    is repaired), to which member, and how many had failed. Where a failure calls members that have a chance among the
    `start_failures`, each way in which that can end adds a kind.
    """

    def __init__(
        self,
        group: StandardGroup,
        members: Sequence[Revealed],
        factors: Sequence[Value],
        dormancy: Value,
        start_failures: Mapping[int, Value],
    ) -> None:
        self._size = size = len(members)
        self._needed = group.needed if group.kind == "standby" else size
        self._repaired = [bool(np.any(member.repair_rate)) for member in members]
        crews = group.crews or (1 if group.kind == "shared_repair" else size)
        # Among members that are all alike, each order of a queue is as likely as any other, so it need not be kept:
        # every failed member is in repair for an equal share of the time.
        alike = self._needed == size and all(_alike(member, members[0]) for member in members)
        self._crews = size if alike else crews
        shares = [min(crews / max(failed, 1), 1.0) if alike else 1.0 for failed in range(size + 1)]
        self.rates = columns(
            [member.rate * factor for member in members for factor in (*factors, 0.0)]
            + [member.rate * dormancy for member in members for _ in shares]
            + [member.repair_rate * share for member in members for share in shares]
        )
        self._possible = self.rates.max(axis=1) > 0
        self._start_failures = start_failures
        self._shared: dict[tuple[int, int, bool], int] = {}
        self._shares: list[Value] = []

    def all_rates(self) -> Floats:
        return columns([*self.rates, *self._shares]) if self._shares else self.rates

    def start(self) -> np.ndarray:
        return np.where(np.arange(self._size) < self._needed, ACTIVE, WAITING).astype(np.int8)[None, :]

    def every_combination(self) -> Graph | None:
        """Without a standby or a queue, a state is the bit mask of who has failed, and no search is needed."""
        size = self._size
        can_fail = self._possible.reshape(3, size, size + 1)[0, :, :size].all()
        if self._needed < size or self._crews < size or not can_fail or 2**size > CHAIN_STATES:
            return None
        reserve(64 * size * 2**size)
        masks = np.arange(2**size)
        failed = (masks[:, None] >> np.arange(size)) & 1
        kinds = (2 * failed * size + np.arange(size)) * (size + 1) + failed.sum(axis=1, keepdims=True)
        sources, members = np.nonzero(self._possible[kinds])
        return Graph(failed * IN_REPAIR, sources, sources ^ (1 << members), kinds[sources, members])

    def __call__(self, states: np.ndarray) -> Moves:
        failed = (states >= UNREPAIRED).sum(axis=1)
        origins, members = np.nonzero((states <= WAITING) | (states == IN_REPAIR))
        what = np.minimum(states[origins, members], 2).astype(np.int64)
        kinds = (what * self._size + members) * (self._size + 1) + failed[origins]
        origins, members, what, kinds = (part[self._possible[kinds]] for part in (origins, members, what, kinds))
        results = np.empty((len(origins), self._size), dtype=np.int8)
        for change, rows in ((self._fail, what < 2), (self._mend, what == 2)):
            results[rows] = change(states[origins[rows]], members[rows])
        moves = Moves(origins, kinds, results)
        return self._call(moves) if self._needed < self._size else moves

    def _call(self, moves: Moves) -> Moves:
        """While too few are active, the first waiting member starts, or fails to."""
        ended = []
        while len(moves.kinds):
            waiting = moves.results == WAITING
            short = ((moves.results == ACTIVE).sum(axis=1) < self._needed) & waiting.any(axis=1)
            called = waiting.argmax(axis=1)
            unsure = short & np.isin(called, list(self._start_failures))
            kinds, results, members = moves.kinds[unsure], moves.results[unsure], called[unsure]
            moves.results[short, called[short]] = ACTIVE
            moves.kinds[unsure] = self._share(kinds, members, starts=True)
            ended.append(moves)
            moves = Moves(
                moves.origins[unsure], self._share(kinds, members, starts=False), self._fail(results, members)
            )
        return Moves(*map(np.concatenate, zip(*ended, moves, strict=True)))

    def _share(self, kinds: Integers, members: Integers, *, starts: bool) -> Integers:
        """The kinds for the part of each move in which a member starts, or does not."""
        keys = [(kind, member, starts) for kind, member in zip(kinds.tolist(), members.tolist(), strict=True)]
        for kind, member, _ in (key for key in dict.fromkeys(keys) if key not in self._shared):
            rate = self.rates[kind] if kind < len(self.rates) else self._shares[kind - len(self.rates)]
            self._shared[kind, member, starts] = len(self.rates) + len(self._shares)
            self._shares.append(rate * (1 - self._start_failures[member] if starts else self._start_failures[member]))
        return np.array([self._shared[key] for key in keys], dtype=np.int64)

    def _fail(self, states: np.ndarray, members: np.ndarray) -> np.ndarray:
        rows = np.arange(len(states))
        ahead = (states >= IN_REPAIR).sum(axis=1) if self._crews < self._size else 0
        status = np.maximum(QUEUED + ahead - self._crews, IN_REPAIR)
        states[rows, members] = np.where(np.take(self._repaired, members), status, UNREPAIRED)
        return states

    def _mend(self, states: np.ndarray, members: np.ndarray) -> np.ndarray:
        enough = (states == ACTIVE).sum(axis=1) >= self._needed if self._needed < self._size else False
        states[np.arange(len(states)), members] = np.where(enough, WAITING, ACTIVE)
        states -= states >= QUEUED
        return states


def _alike(one: Revealed, other: Revealed) -> bool:
    return np.array_equal(one.rate, other.rate) and np.array_equal(one.repair_rate, other.repair_rate)


def standard_chain(
    group: StandardGroup, members: Sequence[Revealed], start_failures: Mapping[int, Value], values: Values, owner: Owner
) -> Chain:
    if any(np.any(member.demand) for member in members):
        owner.refuse("starts with all its members working, so none of them can have a `demand`")
    factors = [values.read(factor, NOT_NEGATIVE, owner, "factor") for factor in group.factors] or [1.0] * len(members)
    dormancy = 0.0 if group.dormancy is None else values.read(group.dormancy, NOT_NEGATIVE, owner, "dormancy")
    rules = _Rules(group, members, factors[: len(members)], dormancy, start_failures)
    graph = rules.every_combination() or explore(rules.start(), rules, CHAIN_STATES, CHAIN_STATES)
    if graph is None:
        owner.refuse(
            f"has more than {CHAIN_STATES:,} states, the limit for a Markov chain; split it, give it more crews, "
            "or write it as a Petri net, which is simulated when it is too large"
        )
    initial = np.eye(len(graph.states), 1)
    return Chain(
        bit_masks(graph.states >= UNREPAIRED), initial, graph.sources, graph.targets, graph.kinds, rules.all_rates()
    )
