"""A source as the kernel sees it: the joint states of those of its events that a top has, and pairs of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np

from faultwise._kernel import Layout
from faultwise._logic.plan import Unit
from faultwise._logic.polarity import FALLS, RISES, Polarity, possible
from faultwise._stochastic.source import ONE_EVENT_JUMPS, ONE_EVENT_STATES, Source
from faultwise._typing import Flags, Floats, Integers

_FEW = 64
_BOTH_WAYS: Integers = np.array([0, 1])
_SAME_PAIR: Integers = np.array([0, 0])


class Block:
    """Variables that the kernel crosses in one step; as it stands, one module.

    `state` and `pair` are its first rows in a system's tables. A pair (a, b) of its states has a < b.
    """

    masks: Integers = ONE_EVENT_STATES
    pairs: Integers = ONE_EVENT_JUMPS[:1]

    def __init__(self, variables: Unit, state: int, pair: int) -> None:
        self.variables, self.state, self.pair = variables, state, pair

    @property
    def states(self) -> slice:
        return slice(self.state, self.state + len(self.masks))

    def polarities(self, of_variables: Sequence[Polarity]) -> Iterable[Polarity]:
        """For each pair, whether going from a to b can raise and whether it can lower the module's function."""
        return (possible(of_variables[0]),)


class EventBlock(Block):
    """One independent event.

    Of the source's jumps, those in `moves` change the block's state: each goes along `move_pairs`, from a to b where
    `move_sides` is 0, and back where it is 1.
    """

    moves: Integers = _BOTH_WAYS
    move_pairs: Integers = _SAME_PAIR
    move_sides: Integers = _BOTH_WAYS

    def __init__(self, source: Source, events: tuple[str, ...], state: int, pair: int) -> None:
        self.source, self.events, self.variables, self.state, self.pair = source, events, events, state, pair

    def project(self, values: Floats) -> Floats:
        """Sum values for the source's states into the block's."""
        return values


class GroupBlock(EventBlock):
    """Members of a dependency group.

    Beside the states that occur it has those one flip away, at probability 0, since a member is critical or not by
    what its flip would do. The pairs are the flips, the jumps, and the first state with each other one.
    A member that is `held` counts as in that state, whatever the source does.
    """

    def __init__(self, source: Source, events: tuple[str, ...], state: int, pair: int, held: Mapping[str, int]) -> None:
        super().__init__(source, events, state, pair)
        seen = np.zeros_like(source.states)
        for bit, event in enumerate(events):
            seen |= held.get(event, source.states >> source.events.index(event) & 1) << bit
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
        """The joint probability of the members that are on a path: P(Dpath) = Σ Q_k over the group's states k that fit.

        Andrews and Lunt 2024 (D²T²), the factor of each group in equations 23 and 24. This sums over the members that
        the top does not have. The kernel sums over those that a path passes by, as it crosses the block.
        """
        projected = np.zeros((len(self.masks), *values.shape[1:]))
        ordered = values[self._order]
        merged = len(self._starts) < len(ordered)
        projected[self.occurring] = np.add.reduceat(ordered, self._starts) if merged else ordered
        return projected

    def polarities(self, of_variables: Sequence[Polarity]) -> Iterable[Polarity]:
        rising, falling = (
            sum(1 << bit for bit, each in enumerate(of_variables) if possible(each) & way) for way in (RISES, FALLS)
        )
        a, b = self.masks[self.pairs[:, 0]], self.masks[self.pairs[:, 1]]
        up, down = b & ~a, a & ~b
        found: Integers = RISES * (up & rising | down & falling != 0) + FALLS * (up & falling | down & rising != 0)
        return found

    def crossed(self) -> Flags:
        """The pairs that are flips or jumps. Of the others, only the net change is ever needed."""
        crossed = np.zeros(len(self.pairs), dtype=bool)
        crossed[self.flips] = crossed[self.move_pairs] = True
        return crossed


def block_for(source: Source, events: tuple[str, ...], state: int, pair: int, held: Mapping[str, int]) -> EventBlock:
    if len(source.events) > 1 or events[0] in held:
        return GroupBlock(source, events, state, pair, held)
    return EventBlock(source, events, state, pair)


def layout_of(blocks: Sequence[Block], pairs: Sequence[Integers] | None = None) -> Layout:
    """With the blocks' own pairs, or with others."""
    if pairs is None and len(blocks) <= _FEW and GroupBlock not in map(type, blocks):
        return _plain_layout(len(blocks))
    return _layout(blocks, pairs)


@cache
def _plain_layout(count: int) -> Layout:
    """A tree may have thousands of small modules."""
    return _layout([Block((0,), 0, 0)] * count, None)


def _layout(blocks: Sequence[Block], pairs: Sequence[Integers] | None) -> Layout:
    masks, pairs = [block.masks for block in blocks], [block.pairs for block in blocks] if pairs is None else pairs
    nothing = np.empty((0, 2), dtype=np.int64)
    flat_masks, flat_pairs = np.concatenate([nothing[:, 0], *masks]), np.concatenate([nothing, *pairs])
    widths = [len(block.variables) for block in blocks]
    return Layout(widths, list(map(len, masks)), flat_masks, list(map(len, pairs)), flat_pairs)
