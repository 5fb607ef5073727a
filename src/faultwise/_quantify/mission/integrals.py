"""Integrals over time: the mean probability, and the failures that each jump is expected to cause."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._kernel import OutOfNodes
from faultwise._quantify.intensity import Jumps, product, summed
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.impulses import SystemImpulses
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.source import Source
from faultwise._typing import Flags, Floats, Integers

SMALL = 3_000
"""Up to this many nodes, batches too are always swept in double-double arithmetic."""
_LEAST_SHARE = 1e-6
_BYTES_FOR_A_CELL = 200  # a state or pair in one row, in all the tables of a sweep


class Rows(NamedTuple):
    """Probabilities and flux, with the weights that make sums over them integrals; the first end each counts toward."""

    times: Floats
    table: Floats
    flux: Floats
    weights: Floats
    ends: Integers
    precise: bool


def edges_for(sources: Sequence[Source], ends: Floats, slack: float = 1.0) -> Floats:
    """Where quadrature panels start and end: at tests, at the `ends`, and closer together where transients are fast.

    Where fewer digits are needed, the shortest panels may be longer by a `slack`.
    """
    horizon = float(ends.max())
    scales = dict.fromkeys(ends.tolist(), np.inf) | {0.0: min((s.time_scale for s in sources), default=np.inf)}
    for source in sources:
        scale = source.time_scale
        for instant in source.breaks(horizon).tolist():
            scales[instant] = min(scales.get(instant, np.inf), scale)
    edges = sorted(scales)
    return quadrature.graded(np.array(edges), [slack * scales[edge] for edge in edges])


def tolerance_for(varying: Sequence[Source]) -> float:
    """A quadrature cannot be asked to do better than its integrand."""
    return max(quadrature.TOLERANCE, *(min(source.accuracy, 1e-4) for source in varying))


def require_room(system: System, rows: int) -> None:
    """For sweeping so many rows at once."""
    if (system.state_count + system.pair_count) * rows * _BYTES_FOR_A_CELL > system.resources.memory:
        raise OutOfNodes("the tables are too large")


class Integrals:
    """Integrals from 0 to each of the rising `ends`, of which some are taken just `after` a jump.

    In the long run, or with no time, an integral is the integrand, which is all that shares need.
    """

    def __init__(self, system: System, jumps: Jumps, ends: Floats, after: Flags, *, finite: bool) -> None:
        self._system, self._jumps, self._ends, self._after = system, jumps, ends, after
        self.notes: list[str] = []
        self.impulses: SystemImpulses | None = None
        self.edges: Floats | None = None
        """Of the quadrature's panels. There are none where one instant stands for all."""
        self._lengths: Floats | None = None
        self.precise = True
        """Whether sweeps take double-double arithmetic."""
        varying = [source for source in system.sources if not source.constant]
        if not (finite and varying and ends[-1] > 0):
            self._nodes, self._weights = ends[:1], np.ones(1)
            self._lengths = ends if finite else np.ones(1)
            totals = product(self._integrands(self._nodes), self._lengths)
        else:
            system.resources.clock.check()
            tolerance = tolerance_for(varying)
            self.precise = (system.size <= SMALL and system.pair_count <= 10 * SMALL) or self._loses_digits()
            found = quadrature.integrate(self._integrands, edges_for(varying, ends), self._sizes, tolerance)
            self.notes += found.doubts(tolerance)
            self.edges = np.r_[found.starts, ends[-1]]
            self._nodes, self._weights = quadrature.rule(found.starts, found.widths)
            totals = self.accumulate(found.integrals, np.searchsorted(ends, found.starts, side="right"))
            self.impulses = SystemImpulses(system, jumps, float(ends[-1]))
            for times, failures in self.impulses.failures(precise=self.precise):
                totals[1:] += self.accumulate(failures, self._first_ends(times))
            self.notes += self.impulses.notes()
        self.area: Floats = totals[0]
        """∫ Q."""
        self.failures: Floats = totals[1:]
        """By owner of `jumps`."""

    @property
    def simultaneous(self) -> bool:
        return self.impulses is not None and self.impulses.simultaneous

    @property
    def rule(self) -> tuple[Floats, Floats]:
        """The quadrature's nodes and weights."""
        return self._nodes, self._weights

    def _loses_digits(self) -> bool:
        """Whether plain doubles would spoil the frequency or a share of it, judged at the end and early on."""
        times = self._ends[-1] * np.array([1 / 64, 1])
        for source in self._system.sources:
            source.expect(times)
        table, flux = self._system.table(times), self._jumps.flux(times)
        plain, precise = (
            self._jumps.rates(Sweep(self._system, table, precise=each, split=self._system.split()), flux)
            for each in (False, True)
        )
        scale = np.maximum(precise, _LEAST_SHARE * np.nansum(precise[:-1], axis=0))
        return bool((np.abs(plain - precise) > quadrature.TOLERANCE / 10 * scale).any())

    def _integrands(self, times: Floats) -> Floats:
        system, jumps = self._system, self._jumps
        if self._lengths is None:
            system.resources.clock.check()
        values = np.zeros((jumps.muted + 2, len(times)))
        for source in system.sources:
            source.expect(times)
        for part in system.chunks(len(times)):
            table = system.table(times[part])
            if len(jumps.pairs):
                sweep = Sweep(system, table, precise=self.precise, split=system.split())
                values[0, part], values[1:, part] = sweep.probability, jumps.rates(sweep, jumps.flux(times[part]))
            else:
                values[0, part] = system.evaluate(table)
            system.resources.report("Integrating over time")
        return values

    @staticmethod
    def _sizes(integrals: Floats) -> Floats:
        """A share of less than a millionth need not have seven digits of its own."""
        return np.concatenate([integrals[:1], np.maximum(integrals[1:], _LEAST_SHARE * np.nansum(integrals[1:-1]))])

    def accumulate(self, values: Floats, first_ends: Integers) -> Floats:
        """From weighted values of shape (items, rows), their sums up to each end."""
        if self._lengths is not None:
            return product(values, self._lengths)
        sums: Floats = summed(first_ends, values.T, len(self._ends) + 1)[:-1].T.cumsum(axis=1)
        return sums

    def rows(self, *, impulses: bool = True) -> Rows:
        """The quadrature's nodes and the impulses, for integrands that are too dear to steer it."""
        system, nodes = self._system, self._nodes
        ordered = self.impulses.ordered if self.impulses and impulses else []
        require_room(system, len(nodes) + len(ordered))
        times, table, flux = nodes, system.table(nodes), self._jumps.flux(nodes)
        weights, ends = self._weights, np.searchsorted(self._ends, nodes)
        if self.impulses and ordered:
            instants, (before, mass) = np.array([each.time for each in ordered]), self.impulses.tables(ordered)
            times, table, flux = np.r_[times, instants], np.hstack([table, before]), np.hstack([flux, mass])
            weights, ends = np.r_[weights, np.ones(len(ordered))], np.r_[ends, self._first_ends(instants)]
        return Rows(times, table, flux, weights, ends, self.precise)

    def total(self, rates: Floats, rows: Rows) -> Floats:
        """The integrals of values at the `rows`, which are their last axis."""
        weighted = (rates * rows.weights).reshape(-1, len(rows.weights))
        return self.accumulate(weighted, rows.ends).reshape(*rates.shape[:-1], len(self._ends))

    def _first_ends(self, instants: Floats) -> Integers:
        return np.searchsorted(np.where(self._after, np.nextafter(self._ends, np.inf), self._ends), instants, "right")
