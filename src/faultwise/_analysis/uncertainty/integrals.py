"""A top's integral over the mission, for many samples at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from faultwise._errors import InputError
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.impulses import SystemImpulses
from faultwise._quantify.mission.integrals import edges_for
from faultwise._quantify.sweep import Sweep
from faultwise._stochastic.components.laws import Constant, Law, Revealed
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

_COLUMNS_AT_ONCE, _CELLS_AT_ONCE = 10_000, 1_000_000  # so that the arrays stay in the processor's cache
_SLACK = 3.0


class _Grid(Source):
    """A source with a column for each time and sample. Times have shape (times, 1), or (times, samples)."""

    def __init__(self, source: Source, samples: int, time: Floats) -> None:
        self._source, self._samples = source, samples
        self._is_sampled = samples == 1 or max(source.probabilities(time).shape[1], source.flux(time).shape[1]) > 1

    @property
    def takes_own_times(self) -> bool:
        """Chains and renewal equations are solved for all their samples at one time."""
        source = self._source
        return not self._is_sampled or source.followed or isinstance(source, Constant | Revealed)

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return self._columns(self._source.probabilities, times)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return self._columns(self._source.flux, times)

    def _columns(self, ask: Callable[[Floats], Floats], times: Floats) -> Floats:
        if not self._is_sampled:
            found = ask(times.ravel()).reshape(-1, *times.shape)
        elif isinstance(self._source, Law):
            found = ask(times)
        else:
            found = np.stack([ask(time) for time in times], axis=1)
        shape = len(found), len(times), self._samples
        return np.broadcast_to(found, shape).reshape(shape[0], shape[1] * shape[2])


class SampledIntegral:
    """Of the probability or, with `counts`, of the frequency, for an `evaluation` of samples."""

    def __init__(self, evaluation: TopEvaluation, counts: bool, tolerance: float) -> None:
        self._evaluation, self._samples, self._tolerance = evaluation, evaluation.columns, tolerance
        self._grids = {each: _Grid(each, self._samples, evaluation.times) for each in evaluation.system.sources}
        self._system = evaluation.system.using(self._grids)
        self._jumps = evaluation.jumps.using(self._system) if counts else None

    def found(self, alone: Iterable[TopEvaluation]) -> Floats | None:
        """Where test times are uncertain, they come from each sample `alone`. None if its values must too."""
        try:
            edges = _edges(self._evaluation)
        except InputError:
            if not all(grid.takes_own_times for grid in self._grids.values()):
                return None
            rows, at_once = zip(*((_edges(each), self._at_once(each)) for each in alone), strict=True)
            table = np.full((max(map(len, rows)), self._samples), self._evaluation.times[0])
            for sample, row in enumerate(rows):
                table[: len(row), sample] = row
            return np.asarray(self._integral(table) + np.concatenate(at_once))
        return self._integral(edges[:, None]) + self._at_once(self._evaluation)

    def _at_once(self, evaluation: TopEvaluation) -> Floats:
        if not self._jumps:
            return np.zeros(1)
        impulses = SystemImpulses(evaluation.system, evaluation.jumps, float(evaluation.times[0]))
        for note in impulses.notes():
            self._evaluation.note(note)
        return impulses.failures_of_samples(evaluation.columns)

    def _integral(self, edges: Floats) -> Floats:
        """`edges` have a column for each sample, or one for all. The quadrature runs over the panels' numbers."""
        widths = np.diff(edges, axis=0)
        step = max(min(_COLUMNS_AT_ONCE, _CELLS_AT_ONCE // self._system.state_count) // self._samples, 1)
        step -= step % quadrature.NODES_IN_A_PANEL if step > quadrature.NODES_IN_A_PANEL else 0

        def part(places: Floats) -> Floats:
            panels = np.minimum(places.astype(int), len(widths) - 1)
            values: Floats = self._at(edges[panels] + (places - panels)[:, None] * widths[panels]) * widths[panels]
            return values

        def integrand(places: Floats) -> Floats:
            return np.concatenate([part(places[first : first + step]) for first in range(0, len(places), step)]).T

        numbers = np.arange(len(edges), dtype=float)
        found = quadrature.integrate(integrand, numbers, lambda sizes: sizes, self._tolerance, self._samples)
        if found.error > 10 * self._tolerance:
            self._evaluation.note(f"The samples' integrals over time are good only to {found.error:.0e}.")
        integrals: Floats = found.integrals.sum(axis=1)
        return integrals

    def _at(self, times: Floats) -> Floats:
        system, jumps, rows = self._system, self._jumps, len(times) * self._samples
        system.resources.clock.check()
        table = system.table(times, rows=rows)
        if jumps:
            sweep = Sweep(system, table, precise=False, split=self._evaluation.system.split())
            values = jumps.rates(sweep, jumps.flux(times, rows=rows))[: jumps.muted].sum(axis=0)
        else:
            values = system.evaluate(table)
        return np.reshape(values, (len(times), self._samples))


def _edges(evaluation: TopEvaluation) -> Floats:
    return edges_for([source for source in evaluation.system.sources if not source.constant], evaluation.times, _SLACK)
