"""Petri nets: solved as a Markov chain where they are one, and else simulated."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from faultwise._budget import check_clock, reserve, timed
from faultwise._kernel import OutOfNodes
from faultwise._limits import CHAIN_STATES
from faultwise._model.groups import Petri
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.simulation import Simulated, refuse_simulated
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Flags

MOST_MARKINGS = 2 * CHAIN_STATES
"""Those that last no time included."""
_BYTES_FOR_A_WAY = 300  # from one marking to another, in Python's lists and dictionaries


def net_source(group: Petri, values: Values, owner: Owner) -> Source:
    net, horizon = Net.read(group, values, owner), values.need_time(owner)
    sampled = values.sampled or any(each.delay.shape or np.ndim(each.weight) for each in net.transitions)
    reason = "not all its delays are exponential or 0"
    if all(transition.immediate or transition.delay.kind == "exponential" for transition in net.transitions):
        reason = "it has too many markings to be solved as a Markov chain"
        try:
            graph = net.reachable(MOST_MARKINGS)
            if graph is not None and (lasting := net.lasting(graph)).sum() <= CHAIN_STATES:
                return ChainSource(group.name, group.events, _chain(net, graph, lasting), horizon)
        except OutOfNodes:
            if sampled:
                raise
            reason += " within the memory limit"
    if sampled:
        refuse_simulated(owner)
    return Simulated(net, group.events, horizon, values.instants, values.seed, reason)


def _chain(net: Net, graph: Graph, lasting: Flags) -> Chain:
    """The chain of the markings that last. A firing into any other is shared among those in which it ends."""
    outcomes = _outcomes(net, graph, lasting)
    rates = [transition.delay.arguments.get("rate", 0.0) for transition in net.transitions]
    waits = lasting[graph.sources]
    direct = waits & lasting[graph.targets]
    edges = np.stack([graph.sources, graph.targets, graph.kinds], axis=1)
    shared: list[tuple[int, int, int]] = []
    for source, passed, kind in timed(edges[waits & ~direct].tolist()):
        reserve(_BYTES_FOR_A_WAY * len(shared))
        for target, chance in outcomes[passed].items():
            shared.append((source, target, len(rates)))
            rates.append(rates[kind] * chance)
    sources, targets, kinds = np.concatenate([edges[direct], np.array(shared, dtype=np.int64).reshape(-1, 3)]).T
    numbers = np.cumsum(lasting) - 1
    start = outcomes.get(0, {0: 1.0})
    chances = columns(list(start.values()))
    initial = np.zeros((int(lasting.sum()), chances.shape[1]))
    initial[numbers[list(start)]] = chances
    return Chain(net.failed(graph.states[lasting]), initial, numbers[sources], numbers[targets], kinds, columns(rates))


def _outcomes(net: Net, graph: Graph, lasting: Flags) -> dict[int, dict[int, Value]]:
    """For each marking that lasts no time, the chance of each lasting marking in which its firings end.

    Such markings are removed one by one. A way back to the same marking is dropped and the other ways are scaled up,
    which needs no subtraction.
    """
    onward: dict[int, dict[int, Value]] = defaultdict(dict)
    entering: dict[int, set[int]] = defaultdict(set)
    passing = ~lasting[graph.sources]
    held = int(passing.sum())
    reserve(_BYTES_FOR_A_WAY * held)
    edges = np.stack([graph.sources, graph.targets, graph.kinds], axis=1)[passing].tolist()
    for source, target, kind in timed(edges):
        onward[source][target] = onward[source].get(target, 0.0) + net.transitions[kind].weight
        entering[target].add(source)
    order = sorted(onward, reverse=True)
    for marking in order:
        check_clock()
        reserve(_BYTES_FOR_A_WAY * held)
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
        reserve(_BYTES_FOR_A_WAY * held)
        for earlier in [target for target in onward[marking] if target in onward]:
            held += _bypass(onward[marking], earlier, onward[earlier])
    return dict(onward)


def _bypass(ways: dict[int, Value], marking: int, beyond: dict[int, Value]) -> int:
    """Replaces the way to a marking by the ways beyond it, and says how many more there are for that."""
    before, weight = len(ways), ways.pop(marking)
    for target, chance in beyond.items():
        ways[target] = ways.get(target, 0.0) + weight * chance
    return len(ways) - before
