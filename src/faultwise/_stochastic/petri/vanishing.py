"""Where the markings that last no time lead."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from faultwise._budget import check_clock, reserve, timed
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.nets import Net
from faultwise._typing import Flags

BYTES_FOR_A_WAY = 300  # from one marking to another, in Python's lists and dictionaries


def outcomes_of(net: Net, graph: Graph, lasting: Flags) -> dict[int, dict[int, Value]]:
    """For each marking that lasts no time, the chance of each lasting marking in which its firings end.

    Such markings are removed one by one. A way back to the same marking is dropped and the other ways are scaled up,
    which needs no subtraction.
    """
    onward: dict[int, dict[int, Value]] = defaultdict(dict)
    entering: dict[int, set[int]] = defaultdict(set)
    passing = ~lasting[graph.sources]
    held = int(passing.sum())
    reserve(BYTES_FOR_A_WAY * held)
    edges = np.stack([graph.sources, graph.targets, graph.kinds], axis=1)[passing].tolist()
    for source, target, kind in timed(edges):
        onward[source][target] = onward[source].get(target, 0.0) + net.transitions[kind].weight
        entering[target].add(source)
    order = sorted(onward, reverse=True)
    for marking in order:
        check_clock()
        reserve(BYTES_FOR_A_WAY * held)
        ways = onward[marking]
        ways.pop(marking, None)
        if not ways:
            name = next(net.transitions[kind].name for source, _, kind in edges if source == marking)
            net.refuse_endless_loop(f" through '{name}'")
        total = sum(ways.values())
        onward[marking] = ways = {target: weight / total for target, weight in ways.items()}
        for earlier in entering[marking]:
            if earlier < marking:
                held += _bypass(onward[earlier], marking, ways)
                for target in ways:
                    entering[target].add(earlier)
    for marking in reversed(order):
        check_clock()
        reserve(BYTES_FOR_A_WAY * held)
        for earlier in [target for target in onward[marking] if target in onward]:
            held += _bypass(onward[marking], earlier, onward[earlier])
    return dict(onward)


def _bypass(ways: dict[int, Value], marking: int, beyond: dict[int, Value]) -> int:
    """Replaces the way to a marking by the ways beyond it, and says how many more there are for that."""
    before, weight = len(ways), ways.pop(marking)
    for target, chance in beyond.items():
        ways[target] = ways.get(target, 0.0) + weight * chance
    return len(ways) - before
