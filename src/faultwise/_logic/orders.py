"""Variable orders. None is good for every tree, so `race` tries several. They look at a circuit's shape alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from faultwise._budget import check_clock, timed
from faultwise._logic.circuit import Circuit

_LARGEST_FOR_SETS = 10_000  # slots; beyond it, sets of leaves for each gate would take quadratic time


class Orders:
    """Orders of a circuit's leaves, by their index."""

    def __init__(self, circuit: Circuit) -> None:
        self._leaves = len(circuit.leaves)
        self._roots = [operand >> 1 for operand in circuit.outputs]
        self._inputs: list[list[int]] = [[] for _ in range(1 + self._leaves)]
        self._inputs += [[operand >> 1 for operand in operands] for _, operands in timed(circuit.gates)]
        self._gates = range(1 + self._leaves, len(self._inputs))

        # The size of each subtree if nothing were shared, and the number of paths to it.
        self._weight = weight = [1.0] * len(self._inputs)
        self._paths = paths = [0.0] * len(self._inputs)
        for gate in timed(self._gates):
            weight[gate] = sum([weight[slot] for slot in self._inputs[gate]])
        for gate in timed(reversed(self._gates)):
            for slot in self._inputs[gate]:
                paths[slot] += paths[gate] or 1.0

    def __iter__(self) -> Iterator[list[int]]:
        """The cheapest to find come first, since most circuits need no other."""
        lightest = self._depth_first(lambda slot: (self._weight[slot], -self._paths[slot]))
        yield lightest
        yield self._force(lightest)
        heaviest = self._depth_first(lambda slot: (-self._weight[slot], -self._paths[slot]))
        yield heaviest
        if len(self._inputs) <= _LARGEST_FOR_SETS:
            yield self._least_new_first()
        yield self._force(heaviest)[::-1]

    def _depth_first(self, key: Callable[[int], tuple[float, float]]) -> list[int]:
        order, seen = [], {0}
        pending = sorted(self._roots, key=key, reverse=True)
        while pending:
            slot = pending.pop()
            if slot not in seen:
                seen.add(slot)
                if not len(seen) & 255:
                    check_clock()
                if slot <= self._leaves:
                    order.append(slot - 1)
                pending += sorted(self._inputs[slot], key=key, reverse=True)
        return order

    def _least_new_first(self) -> list[int]:
        """Depth first, always into the input with the smallest share of leaves that are not placed yet."""
        under = [0] + [1 << leaf for leaf in range(self._leaves)] + [0] * len(self._gates)
        for gate in timed(self._gates):
            for slot in self._inputs[gate]:
                under[gate] |= under[slot]
        size = [leaves.bit_count() for leaves in under]
        order, free, stack = [], (1 << self._leaves) - 1, [self._roots]
        while stack:
            check_clock()
            stack[-1] = [slot for slot in stack[-1] if under[slot] & free]
            if not stack[-1]:
                stack.pop()
                continue
            slot = min(stack[-1], key=lambda s: ((under[s] & free).bit_count() / size[s], size[s], -self._paths[s]))
            if slot <= self._leaves:
                order.append(slot - 1)
                free ^= under[slot]
            else:
                stack.append(self._inputs[slot])
        return order

    @cached_property
    def _pins(self) -> np.ndarray:
        """Each gate with itself and with each of its inputs."""
        return np.array([(gate, slot) for gate in timed(self._gates) for slot in [gate, *self._inputs[gate]]]).T

    def _force(self, start: list[int]) -> list[int]:
        """FORCE (Aloul, Markov and Sakallah 2003): pull each slot to the middle of the gates that it is part of."""
        slots = len(self._inputs)
        first = [0.0] * slots
        for place, leaf in enumerate(start):
            first[leaf + 1] = place
        for gate in timed(self._gates):
            first[gate] = sum([first[slot] for slot in self._inputs[gate]]) / len(self._inputs[gate])
        position = np.array(first, dtype=float)
        gates, members = self._pins
        gate_sizes, degrees = (np.maximum(np.bincount(each, minlength=slots), 1) for each in self._pins)
        places = np.arange(slots, dtype=float)
        for _ in range(60):
            check_clock()
            middles = np.bincount(gates, position[members], slots) / gate_sizes
            pulled = np.bincount(members, middles[gates], slots) / degrees
            before = position.copy()
            position[pulled.argsort(kind="stable")] = places
            if (position == before).all():
                break
        return list(np.argsort(position[1 : 1 + self._leaves], kind="stable").tolist())
