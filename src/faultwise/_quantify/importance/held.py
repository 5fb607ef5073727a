"""V(ℓ) for a frequency: how often the top occurs while one state is held."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from faultwise._logic.polarity import BOTH, FALLS, RISES
from faultwise._model.quantities import Quantity
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import FAILED, WORKING, without_rounding
from faultwise._quantify.importance.shares import enabled, initiated
from faultwise._quantify.intensity import product, with_module_flux
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import Stage, System
from faultwise._stochastic.components.laws import Constant
from faultwise._typing import Flags, Floats


class HeldStates:
    """The terms of the measures for a `value` of a quantity that counts the failures of an evaluation at one time."""

    def __init__(self, evaluation: TopEvaluation, value: Floats, quantity: Quantity) -> None:
        self._evaluation, self._value = evaluation, value
        self._defined = not np.isnan(value).any()
        self._scale = 1 / evaluation.times[0] if quantity.span == "mean" and evaluation.finite else 1.0

    @property
    def probability(self) -> Floats:
        return self._evaluation.literals.probability

    @cached_property
    def critical(self) -> Floats:
        """The failures in which ℓ is the initiator or an enabler. It is never both."""
        return product(initiated(self._evaluation) + enabled(self._evaluation), self._value)

    @property
    def given(self) -> Floats:
        return np.where(self._meaningless, np.nan, self._terms[0])

    @property
    def derivative(self) -> Floats:
        return np.where(self._meaningless.any(axis=1, keepdims=True), np.nan, self._terms[1])

    @property
    def gain(self) -> Floats:
        return np.where(self._meaningless[:, ::-1], np.nan, self._terms[2])

    @cached_property
    def _meaningless(self) -> Flags:
        """A top that is always true never occurs, and a momentary event cannot stay failed."""
        system = self._evaluation.system
        found = always_true(system)
        for i, event in enumerate(system.structure.events):
            found[i, FAILED] |= self._evaluation.sources.source_of(event).momentary
        if found.any():
            self._evaluation.note(
                "A frequency with a state held is undefined where that state alone makes the top true, and for the "
                "failed state of a momentary initiator. So are the measures that rest on it, such as raw."
            )
        return found[:, :, None]

    @cached_property
    def _terms(self) -> Floats:
        evaluation, system = self._evaluation, self._evaluation.system
        if not self._defined:
            return np.stack([evaluation.undefined()] * 3)
        rows, events = evaluation.integrals.rows(), system.structure.events
        spare = system.place[system.structure.root]  # members of groups get their true values below
        states, pairs = np.array([system.place.get(event, spare) for event in events], dtype=np.int64).reshape(-1, 2).T
        rates = np.empty((3, len(events), 2, len(rows.weights)))
        for part in system.chunks(len(rows.weights)):
            sweep = Sweep(system, np.ascontiguousarray(rows.table[:, part]), precise=rows.precise, split=system.split())
            flux = evaluation.jumps.by_pair(rows.flux[:, part], system.pair_count)
            own = product(flux, sweep.critical_probability).sum(axis=1)[pairs, None]
            held, change = held_intensity(sweep, flux)
            both, slope = states[:, None] + np.arange(2), np.stack([-change[states], change[states]], axis=1)
            # V = Σ P(s) V(s) + the event's own failures, so V − V(¬ℓ) needs no further difference.
            rates[:, :, :, part] = held[both], slope, product(sweep.table[both], slope) + own
        terms = evaluation.integrals.total(rates, rows) * self._scale
        for i, event in enumerate(events):
            if len(evaluation.sources.source_of(event).events) > 1:
                terms[:, i] = self._of_member(event)
        return terms

    def _of_member(self, event: str) -> Floats:
        """The group goes on as it does, and the top sees this member in one state."""
        evaluation, given = self._evaluation, []
        for state in WORKING, FAILED:
            system = evaluation.system.rebuilt({}, held={event: state})
            held = TopEvaluation(system, evaluation.sources, evaluation.times, finite=evaluation.finite)
            given.append(held.failures * self._scale)
        values = np.array(given)
        return np.stack([values, without_rounding(values, -values[::-1]), without_rounding(self._value, -values[::-1])])


def held_intensity(sweep: Sweep, flux: Floats) -> tuple[Floats, Floats]:
    """For each state s of a block in a module g, the top's failure intensity by the other blocks while s is held:

        V(s) = P(g | s) V(g) + P(¬g | s) V(¬g) + w_g(s) G^F_g + v_g(s) G^R_g

    The top occurs by something outside g, or by g's own rise w_g or fall v_g. Also returns V(s + 1) − V(s) for the
    first state of each block of one variable. `flux` is by pair, and gets that of the modules.
    """
    system, flux = sweep.system, with_module_flux(sweep, flux)
    held = np.zeros((system.state_count, flux.shape[2]))
    change = np.zeros_like(held)
    for index, stage in reversed(list(enumerate(system.stages))):
        own, given = system.place[stage.edge][0], sweep.given_in_module[stage.states]
        rates = product(_held_in_module(sweep, stage, flux[stage.pairs]), sweep.module_is_critical[index]).sum(axis=1)
        held[stage.states] = product(given, held[own : own + 2]).sum(axis=1) + rates
        single = [block for block in stage.blocks if len(block.variables) == 1]
        states, pairs = (np.array([getattr(block, key) for block in single], dtype=int) for key in ("state", "pair"))
        inside = without_rounding(rates[states - stage.states.start + 1], -rates[states - stage.states.start])
        change[states] = product(sweep.change_in_module[pairs], change[own]) + inside
    state, pair = system.place[system.structure.root]
    held[state:] = flux[pair, 0]  # the events that are in no diagram
    return held, change


def _held_in_module(sweep: Sweep, stage: Stage, flux: Floats) -> Floats:
    """w_g(s) and v_g(s), with shape (states, 2, rows)."""
    system = sweep.system
    rates = np.zeros((stage.states.stop - stage.states.start, 2, flux.shape[2]))
    if not (system.structure.polarity[stage.edge] and flux.any()):
        return rates
    if not np.isfinite(flux).all():
        return rates + np.nan
    polarity = system.polarity_in_module[stage.pairs, None, None]
    up = polarity == np.array([RISES, FALLS])[:, None]
    both = flux * (polarity == BOTH) if stage.edge in sweep.split.diagrams else None
    sweep.diagram(stage).held_rates(
        sweep.table[stage.states], flux * up, flux * up[:, ::-1], both, sweep.precise, rates
    )
    return rates


def always_true(system: System) -> Flags:
    """Whether each literal alone makes the top true: it does if P(¬f | ℓ) is 0 where every state is possible.

    Rare failures, even chances and rare successes are all tried, since a product of thousands of halves is 0 too.
    """
    rare = 1 / (len(system.structure.events) + 2)
    anything = Constant("", np.array([rare, 0.5, 1 - rare]))
    apart = System(system.structure, lambda _: anything, system.resources, apart=True)
    false = Sweep(apart, apart.table(np.zeros(1), rows=3), precise=False).conditional(0)
    states = np.array([apart.place[event][0] for event in system.structure.events], dtype=np.int64)
    return np.asarray(~false[states[:, None] + np.arange(2)].any(axis=2))
