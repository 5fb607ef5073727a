"""An event replaced by a block of copies, as one law."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from faultwise._model.changes import is_device
from faultwise._model.events import Event, Redundancy
from faultwise._model.values.evaluate import Value
from faultwise._stochastic.components.component import Component, averaged
from faultwise._stochastic.components.devices import Device
from faultwise._stochastic.components.laws import Constant, Law, Revealed, State
from faultwise._stochastic.components.proof_tests import Regime
from faultwise._stochastic.components.voting import Series, Voted, copies_of
from faultwise._stochastic.markov.chain import Chain, ChainSource, columns
from faultwise._stochastic.markov.dense import NEGLIGIBLE
from faultwise._stochastic.values import NOT_NEGATIVE, PROBABILITY, Values
from faultwise._typing import Floats

_ROUGH_ERROR = 1e-9
"""Of a panel by the rough rule, relative to the whole. That of the fine rule, whose value is used, is far smaller."""
_POINTS_AT_ONCE = 2_000


class Standby(Law):
    """Copies that are alike and each have a crew, so that the chain only has to count the failed ones."""

    def __init__(self, name: str, unit: Revealed, block: Redundancy, dormancy: Value, horizon: float) -> None:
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
        if times.ndim > 1:  # a column of times, against a row of samples
            return State(*np.stack([np.array(self.state(time)) for time in times], axis=1))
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
    if ("test_interval" in event.data or is_device(event)) and block.dormancy is None:
        law = _device_block(component, block, beta)
    else:
        unit = component.law(name, own)
        if block.dormancy is None:
            law = copies_of(unit, block.units, block.needed)
        elif isinstance(unit, Revealed) and not np.any(unit.demand):
            dormancy = values.read(block.dormancy, NOT_NEGATIVE, owner, "`dormancy`")
            law = Standby(name, unit, block, dormancy, values.need_time(owner))
        else:
            owner.refuse("cannot have a standby, which needs a `rate` and no tests or `demand`; leave out `dormancy`")
        if beta is not None:
            law = Series(name, [law, component.law(name, beta)])
        if law.constant:
            law = _frozen(law)
    if beta is None and block.units > 1:
        which = "" if block.beta_detected is None else " of undetected failures"
        law.notes += (
            f"The {block.units} copies of '{name}' are taken to have no common cause{which}; `beta` gives one.",
        )
    return law


def _frozen(block: Law) -> Constant:
    law = Constant.with_intensities(block.name, block.state(np.zeros(1)))
    law.intensity, law.notes = block.intensity, block.notes
    law.momentary, law.accuracy = block.momentary, block.accuracy
    return law


def _device_block(component: Component, block: Redundancy, beta: Value | None) -> Law:
    name, device = component.event.name, component.device()
    common = of_detected = 0.0 if beta is None else beta
    if block.beta_detected is not None:
        of_detected = component.values.read(block.beta_detected, PROBABILITY, component.owner, "`beta_detected`")
    copies = _tested_in_turn(device.part(1 - common, 1 - of_detected), block)
    units = [copy.law(name) for copy in copies]
    law = Voted(name, units, block.needed) if len(units) > 1 else copies_of(units[0], block.units, block.needed)
    if beta is not None or block.beta_detected is not None:
        shared = device.part(common, of_detected).tested_with(copies if block.common_found_by == "any" else ())
        # The common cause is no piece of equipment, so a test does not take it out of service.
        law = Series(name, [law, shared.law(name, outage=False)])
    if device.settled:
        accuracy, regime = law.accuracy, component.regime(1.0)
        law = averaged(name, _cycle_average(law, regime, [copy.full_tests[0].first for copy in copies]), regime)
        law.accuracy = accuracy
    if beta is not None and block.testing != "simultaneous" and block.common_found_by == "first":
        law.notes += (f"A common cause failure of the copies of '{name}' is found only by the first copy's tests.",)
    if component.event.linear:
        law.notes += (f"The copies of '{name}' are averaged exactly; `approximation: linear` holds for one unit only.",)
    return law


def _tested_in_turn(device: Device, block: Redundancy) -> list[Device]:
    """Each copy with its own tests, or one for all if they are tested at once."""
    if block.testing == "simultaneous":
        return [device]
    lag = device.full_tests[0].duration
    partial_lag: Value = 0.0
    if block.testing == "staggered":
        lag = device.full_tests[0].interval / block.units
        partial_lag = sum(tests.interval for tests in device.partial_tests) / block.units
    return [device.tested_later(copy * lag, copy * partial_lag) for copy in range(block.units)]


def _cycle_average(block: Law, regime: Regime, firsts: Sequence[Value]) -> State:
    """Gauss–Legendre quadrature between tests, on panels graded for the transients and halved until they fit."""
    instants = [np.mod(first + lag, regime.interval) for first in firsts for lag in (0.0, regime.duration)]
    edges = np.sort(columns([0.0, regime.interval, *instants]), axis=0)
    starts, widths = [], []
    for start, end in pairwise(edges):
        if longest := (end - start).max():
            halvings = int(np.clip(np.ceil(np.log2(longest / min(4 * block.time_scale, longest))), 0, 60))
            shares = np.r_[0.0, 0.5 ** np.arange(halvings, -1, -1)][:, None]
            starts.append(start + (end - start) * shares[:-1])
            widths.append((end - start) * np.diff(shares, axis=0))
    start, width = np.concatenate(starts), np.concatenate(widths)
    total: Value = 0.0
    while len(start):
        fine, rough = _panels(block, start, width)
        whole = total + fine.sum(axis=1)
        poor = (np.abs(fine - rough) > _ROUGH_ERROR * whole[:, None] + NEGLIGIBLE).any(axis=(0, 2))
        total = total + fine[:, ~poor].sum(axis=1)
        half = width[poor] / 2
        start, width = np.concatenate([start[poor], start[poor] + half]), np.concatenate([half, half])
    q, p, w = np.squeeze(total / regime.interval)
    return State(np.minimum(q, 1.0), np.minimum(p, 1.0), w, w)


def _panels(block: Law, starts: Floats, widths: Floats) -> Floats:
    """The integrals of q, p and w by a fine and a rough rule, shape (2, 3, panels, samples)."""
    (fine, fine_weights), (rough, rough_weights) = map(np.polynomial.legendre.leggauss, (12, 7))
    nodes = (np.r_[fine, rough][:, None] + 1) / 2
    found: list[Floats] = []
    done, batch = 0, 1
    while done < len(starts):
        start, width = starts[done : done + batch], widths[done : done + batch]
        times = start[:, None] + width[:, None] * nodes
        values = np.array(np.broadcast_arrays(*block.state(times)[:3]))
        found.append(np.array([fine_weights @ values[:, :, :12], rough_weights @ values[:, :, 12:]]) * width / 2)
        done, batch = done + batch, max(_POINTS_AT_ONCE // values[0, 0].size, 1)
    return np.concatenate(found, axis=2)
