"""Integrals over time: the mean probability, and the failures that each jump is expected to cause."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultwise._quantify import quadrature
from faultwise._quantify.intensity import Jumps, product, summed
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.source import Source
from faultwise._typing import Flags, Floats, Integers

SMALL = 3_000
"""Up to this many nodes, batches too are always swept in double-double arithmetic."""
_LEAST_SHARE = 1e-6


class Rows(NamedTuple):
    """Probabilities and flux, with the weights that make sums over them integrals; the first end each counts toward."""

    table: Floats
    flux: Floats
    weights: Floats
    ends: Integers
    precise: bool


def edges_for(sources: Sequence[Source], ends: Floats) -> Floats:
    """Where quadrature panels start and end: at tests, at the `ends`, and closer together where transients are fast."""
    horizon = float(ends.max())
    scales = dict.fromkeys(ends.tolist(), np.inf) | {0.0: min((s.time_scale for s in sources), default=np.inf)}
    for source in sources:
        scale = source.time_scale
        for instant in source.breaks(horizon).tolist():
            scales[instant] = min(scales.get(instant, np.inf), scale)
    edges = sorted(scales)
    return quadrature.graded(np.array(edges), [scales[edge] for edge in edges])


def tolerance_for(varying: Sequence[Source]) -> float:
    """A quadrature cannot be asked to do better than its integrand."""
    return max(quadrature.TOLERANCE, *(min(source.accuracy, 1e-4) for source in varying))


class Integrals:
    """Integrals from 0 to each of the rising `ends`, of which some are taken just `after` a jump.

    In the long run, or with no time, an integral is the integrand, which is all that shares need.
    """

    def __init__(self, system: System, jumps: Jumps, ends: Floats, after: Flags, *, finite: bool) -> None:
        self._system, self._jumps, self._ends, self._after = system, jumps, ends, after
        self.notes: list[str] = []
        self._order_noted = False
        self.simultaneous = False
        """Whether tests that fall on one instant can cause the top."""
        self._impulse_times, self._impulse_mass = np.empty(0), np.empty((len(jumps.pairs), 0))
        self._lengths: Floats | None = None
        varying = [source for source in system.sources if not source.constant]
        self.precise = True
        """Whether sweeps take double-double arithmetic."""
        if not (finite and varying and ends[-1] > 0):
            self._nodes, self._weights = ends[:1], np.ones(1)
            self._lengths = ends if finite else np.ones(1)
            totals = product(self._integrands(self._nodes), self._lengths)
        else:
            system.resources.clock.check()
            tolerance = tolerance_for(varying)
            self.precise = (system.size <= SMALL and system.pair_count <= 10 * SMALL) or self._loses_digits()
            found = quadrature.integrate(self._integrands, edges_for(varying, ends), self._sizes, tolerance)
            if found.error > 2 * tolerance:
                self.notes.append(f"The integrals over time are good only to about {found.error:.0e} of their value.")
            self._nodes, self._weights = quadrature.rule(found.starts, found.widths)
            totals = self.accumulate(found.integrals, np.searchsorted(ends, found.starts, side="right"))
            totals[1:] += self._impulses(varying)
        self.area: Floats = totals[0]
        """∫ Q."""
        self.failures: Floats = totals[1:]
        """By owner of `jumps`."""

    def _loses_digits(self) -> bool:
        """Whether plain doubles would spoil the frequency or a share of it, judged at the end and early on."""
        times = self._ends[-1] * np.array([1 / 64, 1])
        for source in self._system.sources:
            source.expect(times)
        table, flux = self._system.table(times), self._jumps.flux(times)
        plain, precise = (
            self._jumps.rates(Sweep(self._system, table, precise=each, split=True), flux) for each in (False, True)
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
                sweep = Sweep(system, table, precise=self.precise, split=True)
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

    def rows(self) -> Rows:
        """The quadrature's nodes and the impulses, for integrands that are too dear to steer it."""
        times = np.r_[self._nodes, self._impulse_times]
        flux = np.concatenate([self._jumps.flux(self._nodes), self._impulse_mass], axis=1)
        ends = np.r_[np.searchsorted(self._ends, self._nodes), self._first_ends(self._impulse_times)]
        weights = np.r_[self._weights, np.ones(len(self._impulse_times))]
        return Rows(self._system.table(times), flux, weights, ends, self.precise)

    @property
    def row_count(self) -> int:
        return len(self._nodes) + len(self._impulse_times)

    def _first_ends(self, instants: Floats) -> Integers:
        return np.searchsorted(np.where(self._after, np.nextafter(self._ends, np.inf), self._ends), instants, "right")

    def _impulses(self, varying: Sequence[Source]) -> Floats:
        """The failures caused where a probability jumps, as when a test takes a unit out of service."""
        system, jumps = self._system, self._jumps
        causing = {block.source: (moves, place) for block, moves, place in jumps.parts}
        found = []
        for source in varying:
            if any(system.structure.directions.get(event) for event in source.events):
                times, mass = source.impulses(float(self._ends[-1]))
                found += [(time, source, column) for time, column in zip(times, mass.T, strict=True) if column.any()]
        found.sort(key=lambda item: item[0])
        instants: list[list[tuple[float, Source, Floats]]] = []
        for item in found:
            if instants and item[0] - instants[-1][0][0] <= 1e-12 * item[0]:
                instants[-1].append(item)
            else:
                instants.append([item])

        failures = np.zeros((jumps.muted + 1, len(self._ends)))
        alone = []
        for instant in instants:
            system.resources.clock.check()
            flux = np.zeros(len(jumps.pairs))
            for _, source, column in instant:
                if source in causing:
                    flux[causing[source][1]] = column[causing[source][0]]
            if flux.any() and len(instant) == 1:
                alone.append((instant[0][0], flux))
            elif flux.any():
                self._at_once(instant, flux, failures)
        if alone:
            self._impulse_times, self._impulse_mass = np.array([t for t, _ in alone]), np.array([m for _, m in alone]).T
            for part in system.chunks(len(alone)):
                times = self._impulse_times[part]
                sweep = Sweep(system, system.table(times), precise=self.precise, split=True)
                failures += self.accumulate(jumps.rates(sweep, self._impulse_mass[:, part]), self._first_ends(times))
        return failures

    def _at_once(self, instant: Sequence[tuple[float, Source, Floats]], flux: Floats, failures: Floats) -> None:
        """Several sources jump together. If all can only raise the top, the failures are the rise in Q."""
        system, jumps = self._system, self._jumps
        first, last = np.array([instant[0][0]]), np.array([instant[-1][0]])
        later = slice(self._first_ends(first)[0], None)
        muted = jumps.owners[flux > 0] == jumps.muted
        all_cause = np.count_nonzero(flux) == sum(np.count_nonzero(column) for _, _, column in instant)
        one_way = all_cause and (system.ways_on_top[jumps.pairs[flux > 0]] == 1 << jumps.sides[flux > 0]).all()
        self.simultaneous |= not muted.all()
        if one_way and (muted.all() or not muted.any()):
            rise = system.evaluate(system.table(last, after=True)) - system.evaluate(system.table(first))
            failures[jumps.muted if muted.all() else jumps.together, later] += max(rise[0], 0)
            return
        failures[jumps.muted if muted.all() else jumps.together, later] = np.nan
        if not self._order_noted:
            self._order_noted = True
            names = " and ".join(source.name for _, source, _ in instant[:4])
            what = "unreliability_bound is" if muted.all() else "expected_failures and the shares of it are"
            self.notes.append(
                f"Tests change {names} at the same instant ({first[0]:g} h), and whether that causes the top depends "
                f"on their order, so {what} undefined. Set their first tests a little apart."
            )
