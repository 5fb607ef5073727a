"""A Boolean graph in which equal gates are one node."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from faultwise._budget import timed

FALSE, TRUE = 0, 1
PARITY = 0
"""The threshold that marks an exclusive or."""
_BUNDLE = -2
_negated = (1).__xor__


class Graph:
    """Nodes are numbered inputs first. An edge is twice a node, plus 1 for its negation; node 0 is false.

    A gate is true when at least `threshold` of its inputs are. There is no OR: it is a negated AND of negations, so
    that each rule of simplification is written once.
    """

    def __init__(self) -> None:
        self.inputs: list[tuple[int, ...]] = [()]
        self.threshold: list[int] = [-1]
        self.event: dict[int, str] = {}
        self.gate: dict[int, str] = {}  # by edge, a gate of the model that has that function
        self.factored: set[int] = set()  # the gates in which there is nothing left to factor
        self._known: dict[str | tuple[int, tuple[int, ...]], int] = {}

    def variable(self, event: str) -> int:
        edge = self._node(event, -1, ())
        self.event[edge >> 1] = event
        return edge

    def is_and(self, node: int) -> bool:
        return self.threshold[node] == len(self.inputs[node])

    def all_of(self, edges: Iterable[int]) -> int:
        distinct = set(edges)
        distinct.discard(TRUE)
        if len(distinct) < 2:
            return distinct.pop() if distinct else TRUE
        if FALSE in distinct or not distinct.isdisjoint(map(_negated, distinct)):
            return FALSE
        return self._gate(len(distinct), distinct)

    def any_of(self, edges: Iterable[int]) -> int:
        return self.all_of(map(_negated, edges)) ^ 1

    def parity(self, edges: Iterable[int]) -> int:
        odd: set[int] = set()
        flip = 0
        for edge in edges:
            odd ^= {edge & ~1}
            flip ^= edge & 1
        odd.discard(FALSE)
        return (self._gate(PARITY, odd) if len(odd) > 1 else sum(odd)) ^ flip

    def at_least(self, threshold: int, edges: Sequence[int]) -> int:
        threshold -= edges.count(TRUE)
        edges = [edge for edge in edges if edge > TRUE]
        if not 0 < threshold <= len(edges):
            return int(threshold <= 0)
        if threshold == len(edges):
            return self.all_of(edges)
        return self.any_of(edges) if threshold == 1 else self._gate(threshold, edges)

    def bundle(self, edges: Sequence[int]) -> int:
        """A root with no function of its own, under which several are rewritten at once and keep their places."""
        return self._node((_BUNDLE, tuple(edges)), _BUNDLE, tuple(edges))

    def like(self, node: int, edges: Sequence[int]) -> int:
        """The gate that `node` is, with other inputs."""
        if self.threshold[node] == _BUNDLE:
            return self.bundle(edges)
        if self.is_and(node):
            return self.all_of(edges)
        return self.parity(edges) if self.threshold[node] == PARITY else self.at_least(self.threshold[node], edges)

    def gates_under(self, *roots: int, leaves: Container[int] = ()) -> list[int]:
        """The gates that some edges reach without entering `leaves`, inputs first."""
        inputs = self.inputs
        found = list({root >> 1 for root in roots if inputs[root >> 1]})
        seen = set(found)
        for gate in timed(found):
            for edge in inputs[gate]:
                node = edge >> 1
                if inputs[node] and node not in seen and node not in leaves:
                    seen.add(node)
                    found.append(node)
        return sorted(found)

    def _gate(self, threshold: int, edges: Iterable[int]) -> int:
        inputs = tuple(sorted(edges))
        return self._node((threshold, inputs), threshold, inputs)

    def _node(self, key: str | tuple[int, tuple[int, ...]], threshold: int, inputs: tuple[int, ...]) -> int:
        fresh = 2 * len(self.inputs)
        edge = self._known.setdefault(key, fresh)
        if edge == fresh:
            self.inputs.append(inputs)
            self.threshold.append(threshold)
        return edge
