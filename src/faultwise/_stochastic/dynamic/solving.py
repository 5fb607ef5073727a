"""From a dynamic group to its source: a Markov chain, or a net where lives age."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from faultwise._budget import check_clock, reserve, timed
from faultwise._limits import CHAIN_STATES
from faultwise._model.events import Event
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.dynamic.group import DynamicGroup
from faultwise._stochastic.dynamic.lives import Life, can_end, lives_of
from faultwise._stochastic.dynamic.mirrors import mirrors_of
from faultwise._stochastic.dynamic.starts import refuse_start, starts_of
from faultwise._stochastic.dynamic.symmetry import alike_blocks
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import Values

_MOVES_AT_ONCE = 5_000
_WORTH_MIRRORS = 1_500  # states


def dynamic_source(group: DynamicGroup, members: Sequence[Event], values: Values) -> Source:
    lives = lives_of(group, {each.name: each for each in members}, values)
    _check_repairs(group, lives)
    if any(life.ages for life in lives.values()):
        from faultwise._stochastic.dynamic.ageing import simulated_source

        return simulated_source(group, lives, values)
    source = ChainSource(group.name, group.events, _chain(group, lives, values), values.horizon or 0.0)
    if all(each.data.keys() <= {"probability"} or "exposure" in each.data for each in members):
        source.constant, source.intensity = True, "none"
    return source


def _check_repairs(group: DynamicGroup, lives: Mapping[int, Life]) -> None:
    repaired = {group.nodes[place].members[0] for place, life in lives.items() if life.is_repaired}
    for each in group.groups:
        if each.kind == "standby" and (each.crews or math.inf) < len(repaired.intersection(each.events)):
            group.owner.refuse(
                f"holds the standby group '{each.name}', and cannot queue its repairs; remove its `crews`"
            )
    for dependent in timed(group.dependents):
        below = group.below(dependent)
        if dependent in below and can_end(group, below, lives):
            group.owner.refuse(
                "has triggers that form a cycle, which does not go with repair, `not` or `xor`: its events would hold "
                "each other failed; break the cycle"
            )


def _chain(group: DynamicGroup, lives: Mapping[int, Life], values: Values) -> Chain:
    from faultwise._chains import KindOfNode, Search

    nodes, factors = [], list[Value]()
    for place, node in enumerate(group.nodes):
        life = lives.get(place, Life())
        own = life.rate, life.rate * life.dormancy, life.repair_rate, life.start_failure
        factors += (*own, 1 - life.start_failure)
        active, waiting, repaired, may_not_start = (bool(np.any(each)) for each in own)
        wakers = node.wakers if node.kind == "spare" or life.heeds_calls else ()
        number = life.phases if node.kind == "event" else node.number
        nodes.append((KindOfNode[node.kind], number, node.inputs, wakers, active, waiting, repaired, may_not_start))
    starts, alike = list(starts_of(group, lives, values)), alike_blocks(group, lives)

    def searched(mirrors: list[list[int]], limit: int) -> Search | None:
        search, is_done = Search(nodes, group.outputs, group.dependents, alike, mirrors), False
        for failed, _ in timed(starts):
            if not search.start(failed):
                refuse_start(group, failed)
        while not is_done and search.states <= limit:
            check_clock()
            reserve(2 * search.bytes)
            is_done = search.advance(_MOVES_AT_ONCE)
        return search if search.states <= limit else None

    in_blocks = {place for blocks in alike for block in blocks for place in block}
    search = searched([], _WORTH_MIRRORS) or searched(mirrors_of(group, lives, in_blocks), CHAIN_STATES)
    if search is None:
        group.owner.refuse(group.too_large(f"{CHAIN_STATES:,} states, the limit for a Markov chain"))
    shown, sources, targets, kinds = search.graph()
    rates = columns([math.prod((factors[each] for each in some), start=1.0) for some in search.products])
    first = sources < 0
    shares = columns([chance for _, chance in starts])[-1 - sources[first]] * rates[kinds[first]]
    initial = np.zeros((len(shown), shares.shape[1]))
    np.add.at(initial, targets[first], shares)
    return Chain(shown, initial, sources[~first], targets[~first], kinds[~first], rates)
