"""Symmetries of a whole dynamic group, such as exchanging two supplies together with all that they feed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from itertools import combinations, islice

import numpy as np

from faultwise._budget import check_clock, timed
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.dynamic.lives import Life

_MOST_MIRRORS, _MOST_TRIES = 24, 30
_ORDERLESS = {"event", "vote", "spare", "copy", "dependent"}


def mirrors_of(group: DynamicGroup, lives: Mapping[int, Life], sorted_apart: Collection[int]) -> list[list[int]]:
    """Reorderings of the nodes that keep the group as it is. No two move the events not `sorted_apart` alike."""
    if not _is_free_of_order(group, lives):
        return []
    graph, events = _Graph(group, lives), [place for place in lives if place not in sorted_apart]
    colours, identity = graph.refined(graph.first), list(range(len(group.nodes)))
    found = {tuple(events): identity}
    for a, b in islice((pair for pair in combinations(events, 2) if colours[pair[0]] == colours[pair[1]]), _MOST_TRIES):
        if any(each[a] == b for each in found.values()) or not (new := graph.taking(a, b, colours)):
            continue
        makers, more = [*found.values(), new], dict(found)
        for each in (pending := list(found.values())):
            for maker in makers if len(more) <= _MOST_MIRRORS else ():
                both = [maker[place] for place in each]
                if more.setdefault(tuple(both[place] for place in events), both) is both:
                    pending.append(both)
        found = more if len(more) <= _MOST_MIRRORS else found
    return list(found.values())[1:]


def _is_free_of_order(group: DynamicGroup, lives: Mapping[int, Life]) -> bool:
    """Whether the order of the steps within one instant cannot matter: no failure makes two rival spare gates ask."""
    nodes = group.nodes
    if any(node.kind not in _ORDERLESS for node in nodes):
        return False
    if any(life.is_repaired or np.any(life.initial) or np.any(life.start_failure) for life in lives.values()):
        return False
    spares = [node for node in nodes if node.kind == "spare"]
    if len({node.inputs[node.number] for node in spares}) < len(spares):
        return False
    pools: list[set[int]] = []
    for node in spares:
        rivals = [pool for pool in pools if not pool.isdisjoint(node.inputs)]
        pools = [*(pool for pool in pools if pool not in rivals), set(node.inputs).union(*rivals)]
    causes = (
        Counter(each for unit in pool for each in {unit, *group.below(unit)} if each in lives) for pool in timed(pools)
    )
    return all(max(each.values(), default=0) <= 1 for each in causes)


class _Graph:
    """Finds automorphisms by colour refinement: nodes of one colour have equally many links to each colour."""

    def __init__(self, group: DynamicGroup, lives: Mapping[int, Life]) -> None:
        self.links: list[list[tuple[int, int, int]]] = [[] for _ in group.nodes]
        """For each node: the kind of link, the input that it goes by, and the other node."""
        for place, node in enumerate(group.nodes):
            inputs = [(1, number * (node.kind == "spare"), each) for number, each in enumerate(node.inputs)]
            for kind, number, other in (*inputs, *((2, unit, gate) for gate, unit in node.wakers)):
                self.links[place].append((kind, number, other))
                self.links[other].append((-kind, number, place))
        self._numbers: dict[Hashable, int] = {}
        self.first = [
            self._number(
                (
                    node.kind,
                    node.number,
                    place if place in group.outputs else None,
                    *(np.asarray(number).tobytes() for number in lives.get(place, ())),
                )
            )
            for place, node in enumerate(group.nodes)
        ]

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def refined(self, colours: list[int]) -> list[int]:
        while True:
            check_clock()
            new = [
                self._number((own, *sorted((kind, number, colours[other]) for kind, number, other in links)))
                for own, links in zip(colours, self.links, strict=True)
            ]
            if len({*new}) == len({*colours}):
                return new
            colours = new

    def _marked(self, colours: list[int], place: int) -> list[int]:
        return self.refined([self._number((own, "marked")) if i == place else own for i, own in enumerate(colours)])

    def taking(self, a: int, b: int, colours: list[int]) -> list[int] | None:
        """One that takes a to b, and moves little else; None if the first guess is none."""
        left, right = self._marked(colours, a), self._marked(colours, b)
        while (sizes := Counter(left)) == Counter(right) and len(sizes) < len(left):
            a = next(place for place, colour in enumerate(left) if sizes[colour] > 1)
            b = a if right[a] == left[a] else right.index(left[a])
            left, right = self._marked(left, a), self._marked(right, b)
        if sizes != Counter(right):
            return None
        image = list(map({colour: place for place, colour in enumerate(right)}.__getitem__, left))
        keeps_all = all(
            self.first[place] == self.first[image[place]]
            and sorted((kind, number, image[other]) for kind, number, other in links)
            == sorted(self.links[image[place]])
            for place, links in enumerate(self.links)
        )
        return image if keeps_all else None
