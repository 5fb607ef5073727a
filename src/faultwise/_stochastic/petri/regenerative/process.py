"""The matrices of a Markov regenerative process: what becomes of a period, by the phase in which it starts."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.markov.dense import NEGLIGIBLE
from faultwise._stochastic.petri.regenerative.periods import Periods, Span, Unsolvable, Ways
from faultwise._stochastic.source import ONE_EVENT_JUMPS, ONE_EVENT_STATES
from faultwise._typing import Floats, Integers

Matrix: TypeAlias = Any
"""Dense or sparse."""
ALWAYS_DENSE = 64
MOST_PRODUCTS = 2e8
"""For one product of all the matrices, if they are sparse. A dense one is so much quicker:"""
_DENSE_GAIN = 40
MOST_STEPS = 1e9
"""The fastest rate times the usual length of a period. Rounding errors grow with it."""


class Process:
    """Its outputs are, in this order: the starts of periods in each of the `entries`, joint `states`, and `jumps`.

    Samples of its rates are solved as so many copies side by side, each with its own outputs of every kind.
    """

    def __init__(self, periods: Periods, events: int, horizon: float) -> None:
        self.ticks_in_an_hour, self.copies = periods.ticks_in_an_hour, periods.start.values.shape[1]
        self.states = ONE_EVENT_STATES if events == 1 else np.unique(periods.failed)
        copy, periods = np.repeat(np.arange(self.copies), len(periods.failed)), _side_by_side(periods, self.copies)
        joint, count, size = np.searchsorted(self.states, periods.failed), len(self.states), len(copy)
        self.entries = np.unique(np.concatenate([periods.start.targets, periods.cuts.targets, periods.ends.targets]))

        def keys(ways: Ways) -> Integers:
            return joint[ways.sources] * count + joint[ways.targets]

        found = np.unique(np.concatenate([keys(ways) for ways in (periods.within, periods.cuts, periods.ends)]))
        found = np.array([1, 2]) if events == 1 else found[found // count != found % count]
        self.jumps = ONE_EVENT_JUMPS if events == 1 else np.stack(np.divmod(found, count), axis=1)
        first_jump = len(self.entries) + count * self.copies
        self.of_states, self.of_jumps = slice(len(self.entries), first_jump), slice(first_jump, None)
        self.outputs = first_jump + len(found) * self.copies

        def matrix(rows: Integers, columns: Integers, values: Floats) -> Matrix:
            return sparse.csr_array((values, (rows, columns)), shape=(size, self.outputs))

        def jumps(ways: Ways) -> Matrix:
            seen = joint[ways.sources] != joint[ways.targets]
            columns = first_jump + np.searchsorted(found, keys(ways)) * self.copies + copy[ways.sources]
            return matrix(ways.sources[seen], columns[seen], ways.values[seen])

        def renewals(ways: Ways) -> Matrix:
            return matrix(ways.sources, np.searchsorted(self.entries, ways.targets), ways.values) + jumps(ways)

        lumps = matrix(np.arange(size), len(self.entries) + joint * self.copies + copy, np.ones(size))
        staying, ending = lumps + jumps(periods.within) + renewals(periods.cuts), renewals(periods.ends)
        moves = periods.within.sources != periods.within.targets
        sources, targets, values = (part[moves] for part in periods.within)
        rates = sparse.csr_array((values, (sources, targets)), shape=(size, size))
        exits: Any = rates.sum(axis=1) + np.bincount(periods.cuts.sources, periods.cuts.values, size)
        self.start = np.bincount(
            np.searchsorted(self.entries, periods.start.targets), periods.start.values, len(self.entries)
        )
        self.clock_of = periods.span_of[self.entries]
        self.clocks = []
        for number, span in enumerate(periods.spans):
            check_clock()
            own, entries = np.flatnonzero(periods.span_of == number), np.flatnonzero(self.clock_of == number)
            hours = span.ticks / periods.ticks_in_an_hour
            rows = np.searchsorted(own, self.entries[entries])
            parts = rates[own][:, own], exits[own], staying[own], ending[own]
            self.clocks.append(Clock(span, hours, horizon, entries, rows, *parts))
        if sum(clock.products for clock in self.clocks) > MOST_PRODUCTS:
            raise Unsolvable("it has too many markings to be solved")
        steps = max(clock.steps for clock in self.clocks)
        if steps > MOST_STEPS:
            raise Unsolvable("its rates are too fast beside its other delays to be solved accurately")
        self.accuracy = 1e-12 + 1e-15 * steps


def _side_by_side(periods: Periods, copies: int) -> Periods:
    shifts = len(periods.failed) * np.arange(copies)

    def copied(ways: Ways) -> Ways:
        return Ways(
            np.add.outer(ways.sources, shifts).ravel(), np.add.outer(ways.targets, shifts).ravel(), ways.values.ravel()
        )

    ways = map(copied, (periods.start, periods.within, periods.cuts, periods.ends))
    return Periods(
        np.tile(periods.failed, copies),
        np.tile(periods.span_of, copies),
        periods.spans,
        periods.ticks_in_an_hour,
        *ways,
    )


class Clock:
    """The periods of one span. They start in its `entries` of the process, which are the `rows` among its phases.

    A phase gives the outputs `staying` for each hour spent in it, and `ending` if the time is up in it.
    """

    def __init__(
        self,
        span: Span,
        hours: float,
        horizon: float,
        entries: Integers,
        rows: Integers,
        rates: Matrix,
        exits: Floats,
        staying: Matrix,
        ending: Matrix,
    ) -> None:
        self.ticks, self.delay, self.hours = span.ticks, span.delay, hours
        self.entries, self.rows, self.exits, self.staying, self.ending = entries, rows, exits, staying, ending
        self.is_endless = not (span.ticks or span.delay)
        self.reach = min(horizon, hours or (_reach(span.delay) if span.delay else math.inf))
        """No period is followed for longer."""
        usual = 0.0 if self.is_endless else min(horizon, float(span.delay.mean) if span.delay else hours)
        self.steps = float(exits.max()) * usual
        self.blocks = connected_components(rates, directed=False)[1].astype(np.int64)
        in_blocks, whole = float((np.bincount(self.blocks) ** 3.0).sum()), len(exits) ** 3 / _DENSE_GAIN
        is_dense = len(exits) <= ALWAYS_DENSE or whole < in_blocks
        self.products = min(in_blocks, whole)
        self._entries_held = len(exits) ** 2 if is_dense else int((np.bincount(self.blocks) ** 2).sum())
        self._rates, self._is_dense = rates, is_dense
        # A fixed span is a power of 2 of the steps.
        self._halvings = math.ceil(math.log2(max(exits.max() * hours, 1)))
        self.pace = 2**self._halvings / hours if hours else float(exits.max()) or 1 / (self.reach or 1)
        self._powers: list[Matrix] = []

    @cached_property
    def _step(self) -> Matrix:
        reserve(80 * self._entries_held)
        step = (self._rates + sparse.diags_array(np.maximum(self.pace - self.exits, 0))) / self.pace
        return step.toarray() if self._is_dense else step.tocsr()

    @cached_property
    def _one_step(self) -> tuple[Matrix, Matrix]:
        """By uniformisation: where a step ends, and the hours that it spends in each phase."""
        size, order = len(self.exits), 0
        power: Matrix = np.eye(size) if self._is_dense else sparse.eye_array(size, format="csr")
        end, spent = 0 * power, 0 * power
        while ((term := power * math.exp(-1 - math.lgamma(order + 1))) - 1e-17 * end).max() > NEGLIGIBLE:
            check_clock()
            end, spent = end + term, spent + power * (special.gammainc(order + 1, 1) / self.pace)
            power, order = power @ self._step, order + 1
        return end, spent

    def _power(self, digit: int) -> Matrix:
        """Where 2^digit steps end."""
        powers = self._powers or [self._one_step[0]]
        while len(powers) <= digit:
            check_clock()
            powers = [*powers, powers[-1] @ powers[-1]]
            reserve(12 * self._entries_held * len(powers))
        self._powers = powers
        return powers[digit]

    def advanced(self, chances: Floats, hours: Floats) -> Floats:
        """Each row of chances of the phases, so many hours later, if the time is not up."""
        if self.is_endless:
            return chances * np.exp(-np.outer(hours, self.exits))
        reserve(5 * chances.nbytes)
        steps, fraction = np.divmod(self.pace * hours[:, None], 1.0)
        total = term = chances * np.exp(-fraction)
        order = digit = 0
        while (term > 1e-17 * total + NEGLIGIBLE).any():
            check_clock()
            order += 1
            term = term @ self._step * (fraction / order)
            total = total + term
        while steps.any():
            steps, odd = np.divmod(steps, 2.0)
            total, digit = np.where(odd, total @ self._power(digit), total), digit + 1
        return total

    @cached_property
    def at_the_end(self) -> Matrix:
        """The outputs of a fixed span's end, for each entry."""
        return sparse.csr_array(self._power(self._halvings)[self.rows]) @ self.ending

    def totals(self) -> Matrix:
        """The outputs of a whole period that has no random span, by entry. One that never ends counts an hour."""
        if self.is_endless:
            return (sparse.diags_array(1 / np.where(self.exits > 0, self.exits, 1.0)) @ self.staying).tocsr()[self.rows]
        spent = self._one_step[1][self.rows]
        for digit in range(self._halvings):
            spent = spent + spent @ self._power(digit)
        return sparse.csr_array(spent) @ self.staying + self.at_the_end


def _reach(delay: Duration) -> float:
    """A time that the delay as good as never exceeds."""
    excess = float(delay.quantiles(np.array([0.5]))[0]) or float(delay.mean)
    longer = excess * 1.2 ** np.arange(600.0)
    ended = delay.functions(longer)[1] < 1e-40
    if not ended.any():
        raise Unsolvable("one of its delays has too long a tail to be solved")
    return float(delay.start + longer[ended.argmax()])
