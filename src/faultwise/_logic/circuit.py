"""One module's gates, numbered as the kernel wants them."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from typing import NamedTuple

from faultwise._kernel import Circuit as KernelCircuit
from faultwise._logic.graph import PARITY, Graph
from faultwise._logic.polarity import BOTH, FALLS, RISES, Polarity, mirrored


class Circuit(NamedTuple):
    """Slot 0 is false, the next are `leaves` (nodes of the graph), and the rest are `gates`, inputs first.

    An operand is twice a slot, plus 1 for its negation.
    """

    leaves: list[int]
    gates: list[tuple[int, list[int]]]
    outputs: list[int]

    def for_kernel(self) -> KernelCircuit:
        return KernelCircuit(len(self.leaves), self.gates, self.outputs)

    def polarities(self) -> list[Polarity]:
        """For each leaf, the ways in which the gates let it act on the first output. The function may have fewer."""
        ways = [0] * (1 + len(self.leaves) + len(self.gates))
        ways[self.outputs[0] >> 1] = FALLS if self.outputs[0] & 1 else RISES
        for slot, (threshold, operands) in zip(range(len(ways) - 1, 0, -1), reversed(self.gates), strict=False):
            plain = BOTH if threshold == PARITY and ways[slot] else ways[slot]
            by_sign = plain, mirrored(plain)
            for operand in operands:
                ways[operand >> 1] |= by_sign[operand & 1]
        return ways[1 : 1 + len(self.leaves)]

    def evaluate(self, leaves: Sequence[int], true: int) -> int:
        """The first output, bit by bit; `true` has every bit set."""
        return self.evaluate_all(leaves, true)[0]

    def evaluate_all(self, leaves: Sequence[int], true: int) -> list[int]:
        values = [0, true]
        for value in leaves:
            values += [value, value ^ true]
        for threshold, operands in self.gates:
            at_least = [true if threshold else 0] + [0] * threshold
            for seen, operand in enumerate(operands, 1):
                if threshold == PARITY:
                    at_least[0] ^= values[operand]
                for k in range(min(seen, threshold), max(threshold - len(operands) + seen, 1) - 1, -1):
                    at_least[k] |= at_least[k - 1] & values[operand]
            values += [at_least[-1], at_least[-1] ^ true]
        return [values[output] for output in self.outputs]

    def cone(self, outputs: Sequence[int]) -> tuple[Circuit, list[int]]:
        """The part that some operands need, and the leaves that it keeps, by their index."""
        first, found = 1 + len(self.leaves), list({each >> 1 for each in outputs})
        seen = {0, *found}
        for slot in found:
            if slot >= first:
                fresh = {each >> 1 for each in self.gates[slot - first][1]} - seen
                seen |= fresh
                found += fresh
        slots = sorted(seen)
        new = {slot: 2 * place for place, slot in enumerate(slots)}
        leaves = [slot - 1 for slot in slots[1:] if slot < first]
        gates = [self.gates[slot - first] for slot in slots[1 + len(leaves) :]]
        return Circuit(
            [self.leaves[leaf] for leaf in leaves],
            [(threshold, [new[each >> 1] ^ (each & 1) for each in operands]) for threshold, operands in gates],
            [new[each >> 1] ^ (each & 1) for each in outputs],
        ), leaves

    def with_constants(self, constants: Mapping[int, bool]) -> Circuit:
        """The same with some leaves, by their index, replaced where they are used."""
        return self._renumbered(
            self.leaves, lambda o: constants[o // 2 - 1] ^ (o & 1) if o // 2 - 1 in constants else o
        )

    def with_unused_leaves(self, count: int) -> Circuit:
        last = 2 * len(self.leaves) + 1
        return self._renumbered(self.leaves + [0] * count, lambda o: o + 2 * count if o > last else o)

    def _renumbered(self, leaves: list[int], new: Callable[[int], int]) -> Circuit:
        gates = [(threshold, list(map(new, operands))) for threshold, operands in self.gates]
        return Circuit(leaves, gates, list(map(new, self.outputs)))


def circuit_of(graph: Graph, roots: Sequence[int], modules: Container[int] = ()) -> Circuit:
    """The gates of some edges, down to variables and `modules`."""
    return circuit_with(graph, roots, graph.gates_under(*roots, leaves=modules))


def circuit_with(graph: Graph, roots: Sequence[int], gates: Sequence[int]) -> Circuit:
    """All else that those `gates` and the `roots` name is a leaf."""
    used = {edge >> 1 for gate in gates for edge in graph.inputs[gate]} | {root >> 1 for root in roots}
    leaves = sorted(used.difference(gates, [0]))
    operand = {node: 2 * slot for slot, node in enumerate([0, *leaves, *gates])}
    return Circuit(
        leaves,
        [(graph.threshold[gate], [operand[edge >> 1] ^ (edge & 1) for edge in graph.inputs[gate]]) for gate in gates],
        [operand[root >> 1] ^ (root & 1) for root in roots],
    )
