"""From a dependency group to its source."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from faultwise._budget import timed
from faultwise._limits import CHAIN_STATES
from faultwise._model.events import Event
from faultwise._model.groups import Dependency, Markov, Petri
from faultwise._stochastic.components.component import law_of
from faultwise._stochastic.components.laws import Constant, Revealed
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.markov.standard_groups import standard_chain
from faultwise._stochastic.source import Source
from faultwise._stochastic.values import NOT_NEGATIVE, PROBABILITY, Owner, Values
from faultwise._typing import Floats

SUM_TOLERANCE = 1e-9
_Kind = TypeVar("_Kind", Constant, Revealed)


def group_source(group: Dependency, members: Sequence[Event], values: Values) -> Source:
    owner = Owner("group", group.name, group.location)
    if group.kind == "exclusive":
        return Exclusive(_members(members, Constant, "a constant `probability`", values, owner), values, owner)
    horizon = values.need_time(owner)
    if isinstance(group, Petri):
        from faultwise._stochastic.petri.solving import net_source

        return net_source(group, values, owner)
    if isinstance(group, Markov):
        return ChainSource(group.name, group.events, _written_chain(group, values, owner), horizon)
    laws = _members(members, Revealed, "a `rate`, with or without `repair_time`", values, owner)
    start_failures = {
        place: values.read(chance, PROBABILITY, Owner("event", member.name, member.location), "`start_failure`")
        for place, member in enumerate(members)
        if (chance := member.data.get("start_failure")) is not None
    }
    return ChainSource(group.name, group.events, standard_chain(group, laws, start_failures, values, owner), horizon)


def _members(members: Sequence[Event], kind: type[_Kind], needs: str, values: Values, owner: Owner) -> list[_Kind]:
    laws = []
    for member in members:
        law = law_of(member, values)
        if not isinstance(law, kind) or law.averaged or member.redundancy:
            owner.refuse(f"cannot hold '{member.name}': each of its members needs {needs}")
        laws.append(law)
    return laws


def _written_chain(group: Markov, values: Values, owner: Owner) -> Chain:
    if len(group.states) > CHAIN_STATES:
        owner.refuse(f"has more than {CHAIN_STATES:,} states, the limit for a Markov chain; split it")
    numbers = {name: number for number, name in enumerate(group.states)}
    bits = {event: 1 << bit for bit, event in enumerate(group.events)}
    failed = [sum(bits[event] for event in set(state.failed)) for state in group.states.values()]
    moves = [(name, target, rate) for name, state in group.states.items() for target, rate in state.to.items()]
    rates = [values.read(rate, NOT_NEGATIVE, owner, f"rate from '{name}' to '{to}'") for name, to, rate in timed(moves)]
    chances = columns(
        [values.read(p, PROBABILITY, owner, f"chance to start in '{name}'") for name, p in group.initial.items()]
        or [1.0]
    )
    total = chances.sum(axis=0)
    if wrong := np.count_nonzero(np.abs(total - 1) > SUM_TOLERANCE):
        if len(total) == 1 or not total.all():
            owner.refuse(f"has initial probabilities that add up to {total.min():.10g}; they must add up to 1")
        values.count_clipped((owner, "initial"), int(wrong))
    initial = np.zeros((len(numbers), len(total)))
    initial[[numbers[name] for name in group.initial] or [0]] = chances / total
    ends = np.array([(numbers[name], numbers[to]) for name, to, _ in moves], dtype=np.int64)
    sources, targets = ends.reshape(-1, 2).T
    return Chain(np.array(failed, dtype=np.int64), initial, sources, targets, np.arange(len(moves)), columns(rates))


class Exclusive(Source):
    """Constant events of which at most one has occurred. Each one's frequencies lead from and to the state of none."""

    constant = True

    def __init__(self, members: Sequence[Constant], values: Values, owner: Owner) -> None:
        self.name, self.events = owner.name, tuple(member.name for member in members)
        self.intensity = "known" if any(member.intensity == "known" for member in members) else "none"
        chances = columns([member.q for member in members])
        total = chances.sum(axis=0)
        if above := np.count_nonzero(total > 1 + 1e-12):
            if len(total) == 1:
                owner.refuse(f"has exclusive events whose probabilities add up to {total[0]:.6g}, which is above 1")
            values.count_clipped((owner, "total"), int(above))
        self._probabilities: Floats = np.vstack([np.maximum(1 - total, 0.0), chances / np.maximum(total, 1.0)])
        self._flux = columns([member.w for member in members] + [member.v for member in members])
        places = range(1, len(members) + 1)
        self.states = np.array([0, *(1 << (place - 1) for place in places)], dtype=np.int64)
        self.jumps = np.array([(0, place) for place in places] + [(place, 0) for place in places], dtype=np.int64)

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return self._probabilities * np.ones_like(times)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return self._flux * np.ones_like(times)
