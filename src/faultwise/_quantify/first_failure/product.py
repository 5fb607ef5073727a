"""The Markov chain of several independent sources together, stopped when a formula first holds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from faultwise._limits import CHAIN_STATES
from faultwise._logic.plan import Plan
from faultwise._stochastic.components.laws import Constant, Revealed
from faultwise._stochastic.dynamic.lives import life_by_distributions
from faultwise._stochastic.markov.chain import Chain, ChainSource
from faultwise._stochastic.markov.exploration import Moves, explore
from faultwise._stochastic.source import ONE_EVENT_STATES, Source
from faultwise._stochastic.sources import Sources
from faultwise._stochastic.values import Owner
from faultwise._typing import Flags

_MOST_STARTS = 2**16


def chain_of(source: Source, sources: Sources) -> Chain | None:
    """None if it is no Markov chain."""
    if isinstance(source, ChainSource):
        return source.chain
    if isinstance(source, Revealed):
        rates, initial = np.array([[source.rate], [source.repair_rate]]), source.probabilities(np.zeros(1))
        return Chain(ONE_EVENT_STATES, initial, ONE_EVENT_STATES, ONE_EVENT_STATES[::-1], ONE_EVENT_STATES, rates)
    if source.constant and source.intensity == "none" and (isinstance(source, Constant) or len(source.events) > 1):
        none = ONE_EVENT_STATES[:0]
        return Chain(source.states, source.probabilities(np.zeros(1)), none, none, none, np.empty((0, 1)))
    recipe = sources.recipe_of(source.events[0])
    event = recipe.events[0]
    if recipe.group or event.redundancy or "failure" not in event.data:
        return None
    life = life_by_distributions(event, sources.values, Owner("event", event.name, event.location))
    if life.ages:
        return None
    phases = np.arange(life.phases + 1)
    failed, rates = phases // life.phases, np.array([[life.rate], [life.repair_rate]])
    return Chain(failed, np.eye(len(phases), 1), phases, np.roll(phases, -1), failed, rates)


def stopped_chain(plan: Plan, sources: Sequence[Source], chains: Sequence[Chain]) -> Chain | None:
    """State 0 stands for all those in which the formula has held. None if the others are too many."""
    rates = [chain.rates[chain.kinds, 0] for chain in chains]
    moving = [
        np.flatnonzero(each)[np.argsort(chain.sources[each > 0])] for chain, each in zip(chains, rates, strict=True)
    ]
    firsts = [
        np.searchsorted(chain.sources[own], np.arange(len(chain.failed) + 1))
        for chain, own in zip(chains, moving, strict=True)
    ]
    offsets = np.cumsum([0, *map(len, rates)])

    def holds(states: np.ndarray) -> Flags:
        failed = {
            event: int.from_bytes(np.packbits(chain.failed[column] >> bit & 1, bitorder="little").tobytes(), "little")
            for source, chain, column in zip(sources, chains, states.T, strict=True)
            for bit, event in enumerate(source.events)
        }
        bits = np.frombuffer(plan.holds(failed, len(states)).to_bytes(len(states) // 8 + 1, "little"), np.uint8)
        return np.unpackbits(bits, count=len(states), bitorder="little").astype(bool)

    def moves(states: np.ndarray) -> Moves:
        live, parts = np.flatnonzero(states[:, 0] >= 0), []
        for place, (chain, own, first) in enumerate(zip(chains, moving, firsts, strict=True)):
            counts = np.diff(first)[states[live, place]]
            origins = np.repeat(live, counts)
            within = np.arange(len(origins)) - np.repeat(np.cumsum(counts) - counts, counts)
            taken, results = own[first[states[origins, place]] + within], states[origins]
            results[:, place] = chain.targets[taken]
            parts.append((origins, offsets[place] + taken, results))
        origins, kinds, results = map(np.concatenate, zip(*parts, strict=True))
        results[holds(results)] = -1
        return Moves(origins, kinds, results)

    possible = [np.flatnonzero(chain.initial[:, 0]).tolist() for chain in chains]
    if math.prod(map(len, possible)) > _MOST_STARTS:
        return None
    starts = np.array(list(product(*possible)), dtype=np.int8 if max(map(len, firsts)) < 128 else np.int32)
    chances = np.prod([chain.initial[column, 0] for chain, column in zip(chains, starts.T, strict=True)], axis=0)
    at_once = holds(starts)
    graph = explore(np.vstack([np.full_like(starts[:1], -1), starts[~at_once]]), moves, CHAIN_STATES, CHAIN_STATES)
    if graph is None:
        return None
    initial = np.zeros((len(graph.states), 1))
    initial[: 1 + np.count_nonzero(~at_once), 0] = np.r_[chances[at_once].sum(), chances[~at_once]]
    failed = (np.arange(len(initial)) == 0).astype(np.int64)
    return Chain(failed, initial, graph.sources, graph.targets, graph.kinds, np.concatenate(rates)[:, None])


def always_stops(chain: Chain) -> bool:
    """Whether every state leads to state 0."""
    from scipy.sparse import csgraph, csr_array

    size = len(chain.failed)
    backwards = csr_array((np.ones(len(chain.sources)), (chain.targets, chain.sources)), shape=(size, size))
    return len(csgraph.breadth_first_order(backwards, 0, return_predecessors=False)) == size


def mean_time_to_stop(name: str, chain: Chain) -> float:
    """For a chain that always stops. If it starts again at the rate ν, then MTTF = P(running) / (ν P(stopped))."""
    again = np.flatnonzero(chain.initial[:, 0])
    pace = float(chain.rates.max(initial=0.0)) or 1.0
    renewed = chain._replace(
        sources=np.r_[chain.sources, 0 * again],
        targets=np.r_[chain.targets, again],
        kinds=np.r_[chain.kinds, len(chain.rates) + np.arange(len(again))],
        rates=np.vstack([chain.rates, pace * chain.initial[again]]),
    )
    running, stopped = ChainSource(name, (name,), renewed, math.inf).probabilities(np.array([math.inf]))[:, 0]
    return float(running / (pace * stopped)) if stopped else math.inf
