"""Finding modules, the gates that share no event with the rest of the tree, in linear time.

Dutuit and Rauzy 1996. As in Andrews and Lunt 2024, a visit to one member of a dependency group is a visit to all.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from faultwise._budget import check_clock, timed
from faultwise._logic.graph import PARITY, Graph
from faultwise._logic.simplify import rewrite

_WIDEST = 48
"""Wider gates of independent inputs become trees of modules, so that work for each input stays in proportion."""


class _Visits:
    """The times of a depth-first walk. `span` runs from the first to the last visit to a node or anything under it."""

    def __init__(self, graph: Graph, root: int, links: Mapping[int, int]) -> None:
        inputs = graph.inputs
        first, last = {root >> 1: 0}, {}
        self.inside: dict[int, tuple[int, int]] = {}
        stack = [(root >> 1, iter(inputs[root >> 1]))]
        time = 0
        while stack:
            if not len(self.inside) & 255:
                check_clock()
            gate, edges = stack[-1]
            for edge in edges:
                node = links.get(edge >> 1, edge >> 1)
                last[node] = time = time + 1
                if node not in first:
                    first[node] = time
                    if inputs[node]:
                        stack.append((node, iter(inputs[node])))
                        break
            else:
                last[gate] = time = time + 1
                self.inside[gate] = first[gate], time
                stack.pop()

        self.span = {node: (first[node], last[node]) for node in timed(first)}
        self.span.update({node: self.span[link] for node, link in links.items() if link in first})
        self.modules: set[int] = set()
        for gate, (entered, left) in timed(self.inside.items()):
            starts, ends = zip(*[self.span[edge >> 1] for edge in inputs[gate]], strict=True)
            start, end = min(starts), max(ends)
            if entered < start and end < left:
                self.modules.add(gate)
            else:
                self.span[gate] = min(start, entered), max(end, last[gate])

    def is_private(self, node: int) -> bool:
        """Whether it is a variable or a module that only one gate uses."""
        start, end = span = self.span[node]
        return start == end or (node in self.modules and span == self.inside[node])


def find_modules(graph: Graph, root: int, links: Mapping[int, int]) -> tuple[int, list[int]]:
    """An edge for the same function with as many modules as regrouping gives, and those modules, inputs first.

    `links` maps the variables of each dependency group to one of them.
    """
    if not graph.inputs[root >> 1]:
        return root, []
    visits = _Visits(graph, root, links)

    def regroup(gate: int, new: Callable[[int], int]) -> int:
        edges = graph.inputs[gate]
        if len(edges) < 3 or not (graph.is_and(gate) or graph.threshold[gate] == PARITY):
            return graph.like(gate, [new(edge) for edge in edges])
        join = graph.all_of if graph.is_and(gate) else graph.parity
        own, shared = _clusters(edges, visits, visits.inside[gate])
        parts = [join(map(new, cluster)) if len(cluster) > 1 else new(cluster[0]) for cluster in own]
        while len(parts) > _WIDEST:
            parts = [join(parts[i : i + _WIDEST]) for i in range(0, len(parts), _WIDEST)]
        return join([*map(new, shared), join(parts)] if parts else map(new, shared))

    wide = {gate for gate in visits.inside if len(graph.inputs[gate]) > 2}
    regrouped = rewrite(graph, root, list(visits.inside), wide, regroup)
    if regrouped != root:
        visits = _Visits(graph, regrouped, links)
    return regrouped, [gate for gate in visits.inside if gate in visits.modules]


def _clusters(edges: tuple[int, ...], visits: _Visits, inside: tuple[int, int]) -> tuple[list[list[int]], list[int]]:
    """A gate's inputs: the clusters that share nothing with anything else, and the rest.

    A private input is a cluster by itself, even where the span of a shared one covers it.
    """
    runs: list[tuple[int, int, list[int]]] = []
    private = []
    for (start, end), edge in timed(sorted([(visits.span[edge >> 1], edge) for edge in edges])):
        if visits.is_private(edge >> 1):
            private.append([edge])
        elif runs and start <= runs[-1][1]:
            since, until, cluster = runs[-1]
            cluster.append(edge)
            runs[-1] = since, max(until, end), cluster
        else:
            runs.append((start, end, [edge]))
    own = [cluster for start, end, cluster in runs if inside[0] < start and end < inside[1]]
    shared = [edge for start, end, cluster in runs if not (inside[0] < start and end < inside[1]) for edge in cluster]
    return private + own, shared
