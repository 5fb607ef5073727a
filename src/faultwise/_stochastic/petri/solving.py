"""From a Petri net to its source, by the first method that fits it."""

from __future__ import annotations

import math

import numpy as np

from faultwise._budget import check_clock, part_of_the_time, reserve, timed
from faultwise._kernel import OutOfNodes, OutOfTime
from faultwise._limits import CHAIN_STATES
from faultwise._model.groups import Petri
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.markov.exploration import Graph
from faultwise._stochastic.petri.nets import Net
from faultwise._stochastic.petri.regenerative.periods import Unsolvable
from faultwise._stochastic.petri.regenerative.solved import solved
from faultwise._stochastic.petri.settling import Outlook, Sure
from faultwise._stochastic.petri.simulation import Simulated, refuse_simulated
from faultwise._stochastic.petri.vanishing import BYTES_FOR_A_WAY, outcomes_of
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Flags

MOST_MARKINGS = 2 * CHAIN_STATES
"""Those that last no time included."""


def net_source(group: Petri, values: Values, owner: Owner) -> Source:
    net, horizon = Net.read(group, values, owner), values.need_time(owner)
    sampled, reason = values.sampled or net.samples > 0, "it has too many markings to be solved"
    try:
        if all(transition.immediate or transition.delay.kind == "exponential" for transition in net.transitions):
            graph = net.reachable(MOST_MARKINGS)
            if graph is not None and (lasting := net.lasting(graph)).sum() <= CHAIN_STATES:
                return ChainSource(group.name, group.events, _chain(net, graph, lasting), horizon)
        try:
            with part_of_the_time(1.0 if sampled else 0.5):
                return solved(net, group.events, horizon)
        except OutOfTime:
            if sampled or values.given:
                raise
            check_clock()
            reason = "it could not be solved in half of the time limit"
    except Unsolvable as error:
        reason = str(error)
    except OutOfNodes:
        if sampled:
            raise
        reason += " within the memory limit"
    outlook = Outlook(net.sample(0), deep=horizon == math.inf)
    if horizon == math.inf and (state := outlook.sure_state()) is not None and not net.samples:
        return Sure(group.name, group.events, state)
    if sampled:
        refuse_simulated(owner, reason)
    return Simulated(net, group.events, horizon, values.instants, values.seed, reason, outlook)


def _chain(net: Net, graph: Graph, lasting: Flags) -> Chain:
    """The chain of the markings that last. A firing into any other is shared among those in which it ends."""
    outcomes = outcomes_of(net, graph, lasting)
    rates = [transition.delay.arguments.get("rate", 0.0) for transition in net.transitions]
    waits = lasting[graph.sources]
    direct = waits & lasting[graph.targets]
    edges = np.stack([graph.sources, graph.targets, graph.kinds], axis=1)
    shared: list[tuple[int, int, int]] = []
    for source, passed, kind in timed(edges[waits & ~direct].tolist()):
        reserve(BYTES_FOR_A_WAY * len(shared))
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
