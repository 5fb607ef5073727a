"""An event replaced by a block of copies, as one law."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from faultwise._model.events import Event, Redundancy
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.component import Component, averaged
from faultwise._stochastic.components.laws import Constant, Law, Revealed, State, Step, distinct_instants
from faultwise._stochastic.components.proof_tests import Regime, Tested
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.values import NOT_NEGATIVE, PROBABILITY, Values
from faultwise._typing import Floats


class Voted(Law):
    """Independent units, of which `needed` must work."""

    def __init__(self, name: str, units: Sequence[Law], needed: int) -> None:
        super().__init__(name)
        self._units, self._fatal = units, len(units) - needed + 1
        self._distinct = list(dict.fromkeys(units))
        self.intensity, self.constant, self.followed = units[0].intensity, units[0].constant, units[0].followed
        self.notes = tuple(dict.fromkeys(note for unit in self._distinct for note in unit.notes))
        self.accuracy = len(units) * max(unit.accuracy for unit in units)

    def state(self, times: Floats, after: bool = False) -> State:
        """Adds one unit at a time to the distribution of how many have failed, and to the flux between the counts."""
        states = {unit: unit.state(times, after) for unit in self._distinct}
        shape = np.broadcast_shapes(*(np.shape(part) for state in states.values() for part in state))
        counts, rising, falling = np.zeros((3, len(self._units) + 1, *shape))
        counts[0] = 1.0
        for unit in self._units:
            q, p, w, v = states[unit]
            rising = rising * p + np.roll(rising, 1, axis=0) * q + counts * w
            falling = falling * p + np.roll(falling, 1, axis=0) * q + counts * v
            counts = counts * p + np.roll(counts, 1, axis=0) * q
        down, up = (np.minimum(part.sum(axis=0), 1.0) for part in (counts[self._fatal :], counts[: self._fatal]))
        return State(down, up, rising[self._fatal - 1], falling[self._fatal - 1])

    def step(self, times: Floats) -> Step:
        """Through the joint distribution of the counts before and after, since units may jump at the same instant."""
        steps = {unit: unit.step(times) for unit in self._distinct}
        shape = np.broadcast_shapes(*(np.shape(part) for step in steps.values() for part in step))
        counts = np.ones((1, 1, *shape))
        for size, unit in enumerate(self._units, 1):
            grown = np.zeros((size + 1, size + 1, *shape))
            for (before, after), chance in zip(np.ndindex(2, 2), steps[unit], strict=True):
                grown[before : before + size, after : after + size] += counts * chance
            counts = grown
        sides = (slice(self._fatal), slice(self._fatal, None))
        return Step(*(counts[before, after].sum(axis=(0, 1)) for before in sides for after in sides))

    def breaks(self, horizon: float) -> Floats:
        return distinct_instants(np.concatenate([unit.breaks(horizon) for unit in self._distinct]), horizon)

    @property
    def time_scale(self) -> float:
        return min(unit.time_scale for unit in self._distinct) / len(self._units)


class Standby(Law):
    """Copies that are alike and each have a crew, so that the chain only has to count the failed ones."""

    def __init__(
        self, name: str, unit: Revealed, block: Redundancy, dormancy: Value, horizon: float, values: Values
    ) -> None:
        super().__init__(name)
        units, counts = block.units, np.arange(block.units + 1)
        active = [min(block.needed, units - failed) for failed in range(units)]
        failures = [
            unit.rate * (active[failed] + dormancy * (units - failed - active[failed])) for failed in range(units)
        ]
        repairs = [unit.repair_rate * failed for failed in range(1, units + 1)]
        chain = Chain(
            failed=(counts > units - block.needed).astype(np.int64),
            initial=np.eye(units + 1, 1),
            sources=np.concatenate([counts[:-1], counts[1:]]),
            targets=np.concatenate([counts[1:], counts[:-1]]),
            kinds=np.arange(2 * units),
            rates=columns(failures + repairs),
        )
        self._source = ChainSource(name, self.events, chain, horizon)

    def state(self, times: Floats, after: bool = False) -> State:
        (p, q), (w, v) = self._source.probabilities(times), self._source.flux(times)
        return State(q, p, w, v)

    @property
    def time_scale(self) -> float:
        return self._source.time_scale


def block_law(event: Event, block: Redundancy, values: Values) -> Law:
    component = Component(event, values)
    name, owner = event.name, component.owner
    beta = None if block.beta is None else values.read(block.beta, PROBABILITY, owner, "`beta`")
    own = None if beta is None else 1 - beta
    law: Law
    if "test_interval" in event.data and block.dormancy is None:
        law = _tested_block(component, block, beta)
    else:
        unit = component.law(name, own)
        if block.dormancy is None:
            law = Voted(name, [unit] * block.units, block.needed)
        elif isinstance(unit, Revealed) and not np.any(unit.demand):
            dormancy = values.read(block.dormancy, NOT_NEGATIVE, owner, "`dormancy`")
            law = Standby(name, unit, block, dormancy, values.need_time(owner), values)
        else:
            owner.refuse("cannot have a standby, which needs a `rate` and no tests or `demand`; leave out `dormancy`")
        if beta is not None:
            law = Voted(name, [law, component.law(name, beta)], 2)
        if law.constant:
            law = _frozen(law)
    if beta is None and block.units > 1:
        law.notes += (f"The {block.units} copies of '{name}' are taken to have no common cause; `beta` gives one.",)
    return law


def _frozen(block: Law) -> Constant:
    law = Constant.with_intensities(block.name, block.state(np.zeros(1)))
    law.intensity, law.notes = block.intensity, block.notes
    return law


def _tested_block(component: Component, block: Redundancy, beta: Value | None) -> Law:
    name, followed = component.event.name, "first_test" in component.event.data
    regime = component.regime(1.0 if beta is None else 1 - beta)
    lag = {"simultaneous": 0.0, "sequential": regime.duration, "staggered": regime.interval / block.units}
    firsts = [regime.first + copy * lag[block.testing] for copy in range(block.units)]
    copies = [Tested(name, regime._replace(first=first), settled=not followed) for first in firsts]
    law: Law = Voted(name, copies, block.needed)
    if beta is not None:
        # The common cause is no piece of equipment, so a test does not take it out of service.
        law = Voted(name, [law, Tested(name, component.regime(beta, outage=False), settled=not followed)], 2)
    if not followed:
        law = averaged(name, _cycle_average(law, regime, firsts), regime)
    if beta is not None and block.testing != "simultaneous":
        law.notes += (f"A common cause failure of the copies of '{name}' is found only by the first copy's tests.",)
    if component.event.linear:
        law.notes += (f"The copies of '{name}' are averaged exactly; `approximation: linear` holds for one unit only.",)
    return law


def _cycle_average(block: Law, regime: Regime, firsts: Sequence[Value]) -> State:
    """Gauss–Legendre quadrature between tests, on panels that double in length as the transients die down."""
    interval = regime.interval
    instants = [first + lag for first in firsts for lag in (0.0, regime.duration)]
    edges = np.sort(columns([0.0, interval, *(np.mod(instant, interval) for instant in instants)]), axis=0)
    nodes, weights = np.polynomial.legendre.leggauss(12 + len(firsts) // 2)
    totals: Value = 0.0
    for start, end in pairwise(edges):
        if not (length := end - start).any():
            continue
        halvings = int(np.clip(np.ceil(np.log2(length.max() / min(block.time_scale, length.max()))), 0, 60))
        for low, high in pairwise([0.0, *0.5 ** np.arange(halvings, -1, -1)]):
            times = start + length * (low + (high - low) * (nodes[:, None] + 1) / 2)
            totals = totals + weights @ np.array(block.state(times)) * length * (high - low) / (2 * interval)
    q, p, w, _ = np.squeeze(totals)
    return State(np.minimum(q, 1.0), np.minimum(p, 1.0), w, w)
