"""Many designs at once through diagrams that were compiled once: their values, or bounds on them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._design.space import OPEN, Designs, Space, offered_sources, offers, sources_with
from faultwise._kernel import OutOfTime
from faultwise._logic.polarity import BOTH, FALLS, possible
from faultwise._model.goals import Goal
from faultwise._model.quantities import QUANTITIES
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import basis_for
from faultwise._quantify.importance.measuring import STATE_PROBABILITY, measured, note_missing_split
from faultwise._quantify.importance.ranking import literals_shown
from faultwise._quantify.intensity import Jumps, failure_intensity, product
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.integrals import SMALL, edges_for, tolerance_for
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._stochastic.source import Source
from faultwise._stochastic.sources import Sources
from faultwise._typing import Flags, Floats

_BOUNDS_TIME = 0.1  # of what is left
_ERROR_MARGIN = 20  # the shared quadrature is fitted to some designs only


class Choices(NamedTuple):
    """One decision in one top. Arrays have shape (2, choices + 1, times); the last choice stands for `OPEN`.

    `low` and `high` have the states' probabilities, and differ only there: the least and the most likely to fail.
    """

    column: int
    state: int
    pair: int
    way: int
    low: Floats
    high: Floats
    flux: Floats


class Support(NamedTuple):
    """In every design, a goal's quantity is at least `value` × exp(Σ over the decisions of its choice's exponent)."""

    value: float
    exponents: dict[int, Floats]


class Assessment(NamedTuple):
    """One goal in one design. `risk` is the figure that the measures are about, by event and state."""

    value: float
    probability: float
    risk: float
    events: Sequence[str]
    shown: Sequence[tuple[int, int]]
    state_probability: Floats
    birnbaum: Floats
    criticality: Floats
    notes: Sequence[str]
    evaluation: TopEvaluation | None = None


class Top:
    """A top with a goal, or a sequence toward one.

    Its value is a weighted sum, over some times, of its probability or of its frequency.
    """

    def __init__(self, task: Task, space: Space, system: System, goal: Goal | None = None) -> None:
        self.task, self.space, self.system, self.goal = task, space, system, goal or space.model.goals[task.name]
        self.quantity = QUANTITIES[self.goal.quantity]
        self.counts = self.quantity.counts
        if self.counts:
            self.system.split()
        self._columns = [column for column, each in enumerate(space.decisions) if each.event in system.place]
        self._known: dict[bytes, float] = {}
        self._events = {column: offers(task, space, column) for column in self._columns}
        self._offered = {column: offered_sources(task, space, column) for column in self._columns}
        self._jumping = (
            self.counts
            and self.quantity.span != "instant"
            and task.finite
            and any(map(self._can_cause_at_once, self._all_sources()))
        )
        self._times, self._weights, self.error = self._grid_in_time()
        reserve(8 * len(self._times) * (6 * system.state_count + 8 * len(self._all_sources())), self)
        self._table = self.system.table(self._times)
        jumps = Jumps(self.system, task.sources)
        self._flux = jumps.by_pair(jumps.flux(self._times), system.pair_count)
        self.choices = [self._choices_of(column) for column in self._columns]

    def _choices_of(self, column: int) -> Choices:
        event, sources = str(self.space.decisions[column].event), self._offered[column]
        chances = np.stack([source.probabilities(self._times) for source in sources], axis=1)
        least, most = chances.min(axis=1, keepdims=True), chances.max(axis=1, keepdims=True)
        low, high = (np.hstack([chances, np.stack([a[0], b[1]])]) for a, b in ((most, least), (least, most)))

        initiating = [
            product(source.flux(self._times), np.array(not each.enabler))
            for source, each in zip(sources, self._events[column], strict=True)
        ]
        flux = np.stack(initiating, axis=1)
        flux = np.hstack([flux, flux.min(axis=1, keepdims=True)])
        way = possible(self.system.structure.polarity[event])
        return Choices(column, *self.system.place[event], way, low, high, flux)

    def _can_cause_at_once(self, source: Source) -> bool:
        """Whether it jumps at some instant in a way that may cause the top."""
        mass = source.impulses(float(self.task.times[0])).mass
        only_failures_count = self.system.structure.coherent and len(source.events) == 1
        return bool((mass[0] if only_failures_count else mass).any())

    def _all_sources(self) -> list[Source]:
        offered = (source for column in self._columns for source in self._offered[column][1:])
        return [*self.system.sources, *offered]

    def _grid_in_time(self) -> tuple[Floats, Floats, float]:
        """Where each design needs its own integral, the shared one serves only the bounds, and 0 is a bound too."""
        if not self._jumping:
            return self._grid()
        with suppress(OutOfTime), self.task.resources.portion(_BOUNDS_TIME).in_force():
            return self._grid()
        return self.task.times, np.zeros(1), 0

    def _grid(self) -> tuple[Floats, Floats, float]:
        """Times, weights and their relative error. The mission time comes first, for the probability.

        One set of quadrature nodes serves every design. It is fitted to each source, and to the top with each grade
        of options throughout.
        """
        times, quantity = self.task.times, self.quantity
        varying = [source for source in self._all_sources() if not source.constant]
        if quantity.span == "instant" or not (self.task.finite and varying and times[0]):
            return times, times.copy() if quantity.span == "total" else np.ones(1), 0
        last = np.array([len(decision.options) for decision in self.space.decisions], dtype=np.int16)
        systems = [self._system(np.minimum(last, grade)) for grade in range(last.max(initial=0) + 1)]
        alone = [source for source in varying if len(source.events) == 1]

        def integrands(at: Floats) -> Floats:
            check_clock()
            flux = [source.flux(at) for source in alone] if self.counts else []
            own = [source.probabilities(at) for source in alone]
            return np.vstack([*(system.probability(at) for system in systems), *own, *flux])

        tolerance = tolerance_for(varying)
        found = quadrature.integrate(integrands, edges_for(varying, times), lambda sizes: sizes, tolerance)
        nodes, weights = quadrature.rule(found.starts, found.widths)
        error = min(_ERROR_MARGIN * max(found.error, tolerance), 1)
        return np.r_[times, nodes], np.r_[0, weights / (1 if quantity.span == "total" else times[0])], error

    def _system(self, design: Designs) -> System:
        choices = [(self._offered[column], design[column]) for column in self._columns]
        return self.system.using({sources[0]: sources[number] for sources, number in choices})

    def sources(self, design: Designs) -> Sources:
        return sources_with(self.task, self._events, design)

    def evaluation(self, design: Designs) -> TopEvaluation:
        """One design as `analyze` would see it."""
        self.system.split()
        return TopEvaluation(
            self._system(design), self.sources(design), self.task.times, finite=self.task.finite, split=True
        )

    @property
    def parts(self) -> Sequence[Top]:
        return (self,)

    def assessed(self, design: Designs) -> Assessment:
        """By the same steps as `analyze`."""
        evaluation = self.evaluation(design)
        basis = basis_for(evaluation, self.task.quantity)
        found = measured(basis, ["birnbaum", "criticality"], quietly=True)
        note_missing_split(evaluation)
        value, risk = (float(evaluation.value(each)[0]) for each in (self.quantity, basis.quantity))
        chances, birnbaum, criticality = (found[key][:, :, 0] for key in (STATE_PROBABILITY, "birnbaum", "criticality"))
        events, shown = self.system.structure.events, literals_shown(self.system.structure)
        return Assessment(
            value,
            float(evaluation.probability[0]),
            risk,
            events,
            shown,
            chances,
            birnbaum,
            criticality,
            evaluation.notes,
            evaluation,
        )

    @property
    def work(self) -> int:
        """About how much one design costs."""
        return (self.system.size + 4 * self.system.state_count) * len(self._times) * (1000 if self._jumping else 1)

    def _filled(self, base: Floats, designs: Designs, part: Literal["low", "high", "flux"]) -> Floats:
        """A table, or the flux, with a column for each design and time."""
        filled = np.empty((*base.shape[:-1], len(designs), len(self._times)))
        filled[...] = base[..., None, :]
        for each in self.choices:
            place = each.pair if part == "flux" else slice(each.state, each.state + 2)
            filled[place] = getattr(each, part)[:, designs[:, each.column]]
        return filled.reshape(*base.shape[:-1], -1)

    def _summed(self, probability: Floats, frequency: Floats) -> tuple[Floats, Floats]:
        probability, frequency = (each.reshape(-1, len(self._times)) for each in (probability, frequency))
        return product(frequency if self.counts else probability, self._weights).sum(axis=1), probability[:, 0]

    def values(self, designs: Designs, centre: Designs | None = None) -> tuple[Floats, Floats]:
        """The goal's quantity and the probability, for whole designs. Each differs from `centre` in one event at most.

        A design gets an integral of its own where the shared one could give another verdict than `analyze`, and
        where tests cause failures, since those depend on which tests coincide.
        """
        if self._jumping:
            table = self._filled(self._table, designs, "low")[:, :: len(self._times)]
            return np.array([self._alone(design) for design in designs]), self.system.evaluate(
                np.ascontiguousarray(table)
            )
        if self.counts:
            table = self._filled(self._table, designs, "low")
            sweep = Sweep(self.system, table, precise=self.system.size <= SMALL, split=self.system.split())
            frequency = failure_intensity(sweep, self._filled(self._flux, designs, "flux"))
            values, probability = self._summed(sweep.probability, frequency)
            values[~self._countable(designs)] = np.nan
        else:
            probability = self._probability(designs) if centre is None else self._around(centre, designs)
            values, probability = self._summed(probability, probability)
        for row in np.flatnonzero(np.abs(values - self.goal.limit) < self.error * self.goal.limit):
            values[row] = self._alone(designs[row])
        return values, probability

    def _alone(self, design: Designs) -> float:
        if (key := design[self._columns].tobytes()) not in self._known:
            check_clock()
            self._known[key] = float(self.evaluation(design).value(self.quantity)[0])
        return self._known[key]

    def _probability(self, designs: Designs) -> Floats:
        return self.system.evaluate(self._filled(self._table, designs, "low"))

    def _around(self, centre: Designs, designs: Designs) -> Floats:
        """Q is linear in an independent event's probabilities, so one sweep gives it exactly for all single changes."""
        sweep = Sweep(self.system, self._filled(self._table, centre[None], "low"), precise=False)
        probability = np.tile(sweep.probability, (len(designs), 1))
        for each in self.choices:
            rows = np.flatnonzero(designs[:, each.column] != centre[each.column])
            given = sweep.given[each.state : each.state + 2, None]
            probability[rows] = (each.low[:, designs[rows, each.column]] * given).sum(axis=0)
        return probability

    def _countable(self, designs: Designs) -> Flags:
        """Some event must have a rate or a frequency, and none that matters may vary without a law."""
        fixed = set(self.system.sources) - {sources[0] for sources in self._offered.values()}
        known = np.full(len(designs), any(source.intensity == "known" for source in fixed))
        lawless = np.zeros(len(designs), dtype=bool)
        for each in self.choices:
            kinds = np.array([source.intensity for source in self._offered[each.column]])
            known |= (kinds == "known")[designs[:, each.column]]
            lawless |= ((kinds == "unknown") & bool(each.way))[designs[:, each.column]]
        countable: Flags = known & ~lawless
        return countable

    def least(self, designs: Designs) -> tuple[Floats, Floats]:
        """Values that no way of settling the open decisions can go below, whichever way their events act."""
        system = self.system
        low, high = self._filled(self._table, designs, "low"), self._filled(self._table, designs, "high")
        flux = self._filled(self._flux, designs, "flux") if self.counts else None
        out, split = np.empty((6, low.shape[1])), system.split().diagrams if self.counts else {}
        for stage in system.stages:
            (split.get(stage.edge) or stage.diagram).envelope(
                low[stage.states], high[stage.states], None if flux is None else flux[stage.pairs], out
            )
            state, pair = system.place[stage.edge]
            low[state : state + 2], high[state : state + 2] = out[:2], out[2:4]
            if flux is not None:
                flux[pair] = out[4:]
        values, probability = self._summed(out[1], np.nan_to_num(out[4]))
        return values * (1 - self.error), probability

    def support(self, blend: Sequence[Floats]) -> Support | None:
        """One that touches Q or its mean where each event has the geometric mean p* of its choices, by the `blend`.

        Q / Q* = E*[∏ p(state) / p*(state) | top], so by Jensen's inequality
        ln Q ≥ ln Q* + Σ P*(state | top) ln(p(state) / p*(state)). That holds for any logic.
        """
        if self.counts:
            return None
        table, logs = self._table.copy(), []
        for each in self.choices:
            chances = each.low[:, :-1]
            always = chances.min(axis=1) > 0  # a state that some choice rules out must get no weight
            if not always.any(axis=0).all():
                return None
            own = np.log(np.where(always[:, None], chances, 1))
            mean = np.einsum("c,sct->st", blend[each.column], own)
            mean -= np.log((always * np.exp(mean)).sum(axis=0))
            table[each.state : each.state + 2] = always * np.exp(np.where(always, mean, 0))
            logs.append(own - mean[:, None])
        sweep = Sweep(self.system, table, precise=False)
        if not (value := float(sweep.probability @ self._weights)) > 0:
            return None
        shares = table * sweep.given * (self._weights / value)
        exponents = {
            each.column: np.einsum("st,sct->c", shares[each.state : each.state + 2], own)
            for each, own in zip(self.choices, logs, strict=True)
        }
        return Support(value * (1 - self.error), exponents)

    def tangent(self, designs: Designs) -> tuple[Floats, dict[int, Floats]] | None:
        """The value at its least, and by decision the least that it grows with each choice: shape (designs, choices).

        From its best, a choice adds a chance δ of failing to its event. The top then occurs at least if some event
        that was critical fails. By concavity that has a chance of at least κ Σ slope × Δq, with κ = (1 − e^−D) / D and
        D the largest Σ δ. This needs a goal on Q or its mean, and every open event to act one way.
        """
        opened = [each for each in self.choices if (designs[:, each.column] == OPEN).any()]
        if self.counts or any(each.way == BOTH for each in opened):
            return None
        table, shape = self._filled(self._table, designs, "low"), (len(designs), len(self._times))
        for each in opened:
            if each.way == FALLS:
                table[each.state : each.state + 2] = each.high[:, designs[:, each.column]].reshape(2, -1)
        sweep = Sweep(self.system, table, precise=False)
        parts, most = {}, np.zeros(shape)
        for each in opened:
            harmful, is_open = each.low[int(each.way != FALLS), :-1], designs[:, each.column, None] == OPEN
            extra = harmful - harmful.min(axis=0)
            slope = np.maximum(np.abs(sweep.change[each.pair]) - 1e-13 * sweep.probability, 0)
            parts[each.column] = slope.reshape(shape) * is_open, extra
            most += is_open * extra.max(axis=0) / np.maximum(1 - harmful.min(axis=0), 1e-300)
        weights = self._weights * (1 - self.error)
        shares = np.where(most > 0, -np.expm1(-most) / np.maximum(most, 1e-300), 1) * weights
        growth = {column: (shares * slope) @ extra.T for column, (slope, extra) in parts.items()}
        return sweep.probability.reshape(shape) @ weights, growth
