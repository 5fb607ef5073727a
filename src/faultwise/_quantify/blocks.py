"""A source as the kernel sees it: the joint states of those of its events that a top has, and pairs of them."""

from __future__ import annotations

import numpy as np

from faultwise._logic.circuit import FALLS, RISES
from faultwise._logic.structure import possible
from faultwise._stochastic.source import ONE_EVENT_JUMPS, ONE_EVENT_STATES, Source
from faultwise._typing import Flags, Floats, Integers

ONE_PAIR: Integers = ONE_EVENT_JUMPS[:1]
_BOTH_WAYS: Integers = np.array([0, 1])
_SAME_PAIR: Integers = np.array([0, 0])


class Block:
    """One independent event. `state` and `pair` are its first rows in a system's tables.

    A pair (a, b) has a < b. Of the source's jumps, those in `moves` change the block's state: each goes along
    `move_pairs`, from a to b where `move_sides` is 0, and back where it is 1.
    """

    masks: Integers = ONE_EVENT_STATES
    pairs: Integers = ONE_PAIR
    moves: Integers = _BOTH_WAYS
    move_pairs: Integers = _SAME_PAIR
    move_sides: Integers = _BOTH_WAYS

    def __init__(self, source: Source, events: tuple[str, ...], state: int, pair: int) -> None:
        self.source, self.events, self.state, self.pair = source, events, state, pair

    @property
    def states(self) -> slice:
        return slice(self.state, self.state + len(self.masks))

    def project(self, values: Floats) -> Floats:
        """Sum values for the source's states into the block's."""
        return values


class GroupBlock(Block):
    """Members of a dependency group.

    Beside the states that occur it has those one flip away, at probability 0, since a member is critical or not by
    what its flip would do. The pairs are the flips, the jumps, and the first state with each other one.
    """

    def __init__(self, source: Source, events: tuple[str, ...], state: int, pair: int) -> None:
        super().__init__(source, events, state, pair)
        seen = np.zeros_like(source.states)
        for bit, event in enumerate(events):
            seen |= (source.states >> source.events.index(event) & 1) << bit
        occurring = np.unique(seen)
        flipped = occurring ^ (1 << np.arange(len(events)))[:, None]
        self.masks = np.union1d(occurring, flipped) if len(occurring) < 2 ** len(events) else occurring
        index = np.searchsorted(self.masks, seen)
        self._order = np.argsort(index, kind="stable")
        self.occurring, self._starts = np.unique(index[self._order], return_index=True)

        before, after = index[source.jumps[:, 0]], index[source.jumps[:, 1]]
        self.moves = np.flatnonzero(before != after)
        before, after = before[self.moves], after[self.moves]
        count = len(self.masks)
        ends: list[tuple[Integers, Integers]] = [
            (self.occurring, np.searchsorted(self.masks, flipped)),
            (before, after),
            (np.zeros(1, dtype=np.int64), np.arange(1, count)),
        ]
        codes = [(np.minimum(a, b) * count + np.maximum(a, b)).ravel() for a, b in ends]
        distinct, inverse = np.unique(np.concatenate(codes), return_inverse=True)
        flips, self.move_pairs, self.from_first = np.split(inverse, np.cumsum([len(codes[0]), len(codes[1])]))
        self.pairs = np.stack(np.divmod(distinct, count), axis=1)
        self.move_sides = (before > after).astype(np.int64)
        self.flips = flips.reshape(flipped.shape)
        """By member and occurring state, the pair of that state and its flip."""

    def project(self, values: Floats) -> Floats:
        projected = np.zeros((len(self.masks), *values.shape[1:]))
        ordered = values[self._order]
        merged = len(self._starts) < len(ordered)
        projected[self.occurring] = np.add.reduceat(ordered, self._starts) if merged else ordered
        return projected

    def ways(self, directions: list[int]) -> Integers:
        """For each pair, whether going from a to b can raise and whether it can lower the module's function."""
        rising, falling = (
            sum(1 << bit for bit, each in enumerate(directions) if possible(each) & way) for way in (RISES, FALLS)
        )
        a, b = self.masks[self.pairs[:, 0]], self.masks[self.pairs[:, 1]]
        up, down = b & ~a, a & ~b
        ways: Integers = RISES * (up & rising | down & falling != 0) + FALLS * (up & falling | down & rising != 0)
        return ways

    def crossed(self) -> Flags:
        """The pairs that are flips or jumps. Of the others, only the net change is ever needed."""
        crossed = np.zeros(len(self.pairs), dtype=bool)
        crossed[self.flips] = crossed[self.move_pairs] = True
        return crossed


def block_for(source: Source, events: tuple[str, ...], state: int, pair: int) -> Block:
    return (GroupBlock if len(source.events) > 1 else Block)(source, events, state, pair)
