"""A top's integral over the mission, for many samples at once."""

from __future__ import annotations

import numpy as np

from faultwise._model.quantities import Quantity
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.mission import quadrature
from faultwise._quantify.mission.impulses import SystemImpulses
from faultwise._quantify.sweep import Sweep
from faultwise._stochastic.components.laws import Law
from faultwise._stochastic.source import Source
from faultwise._typing import Floats

_COLUMNS_AT_ONCE, _CELLS_AT_ONCE = 10_000, 1_000_000  # so that the arrays stay in the processor's cache


class _Grid(Source):
    """A source with a column for each time and sample, where the samples run fastest."""

    def __init__(self, source: Source, samples: int, time: Floats) -> None:
        self._source, self._samples = source, samples
        self._is_sampled = samples == 1 or max(source.probabilities(time).shape[1], source.flux(time).shape[1]) > 1

    def probabilities(self, times: Floats, *, after: bool = False) -> Floats:
        return self._columns("probabilities", times)

    def flux(self, times: Floats, *, after: bool = False) -> Floats:
        return self._columns("flux", times)

    def _columns(self, question: str, times: Floats) -> Floats:
        ask = getattr(self._source, question)
        if not self._is_sampled:
            found = ask(times)[:, :, None]
        elif isinstance(self._source, Law):
            found = ask(times[:, None])
        else:
            found = np.stack([ask(time) for time in times[:, None]], axis=1)
        return np.broadcast_to(found, (len(found), len(times), self._samples)).reshape(len(found), -1)


def integrals_of_samples(evaluation: TopEvaluation, quantity: Quantity, edges: Floats, tolerance: float) -> Floats:
    """Of the probability or of the frequency, where all samples have the same `edges`."""
    system, samples = evaluation.system, evaluation.columns
    grids = system.using({source: _Grid(source, samples, evaluation.times) for source in system.sources})
    jumps = evaluation.jumps.using(grids) if quantity.counts else None
    step = max(min(_COLUMNS_AT_ONCE, _CELLS_AT_ONCE // system.state_count) // samples, 1)
    step -= step % quadrature.NODES_IN_A_PANEL if step > quadrature.NODES_IN_A_PANEL else 0

    def at(times: Floats) -> Floats:
        system.resources.clock.check()
        table = grids.table(times, rows=len(times) * samples)
        if not jumps:
            return grids.evaluate(table)
        sweep = Sweep(grids, table, precise=False, split=system.split())
        frequency: Floats = jumps.rates(sweep, jumps.flux(times, rows=table.shape[1]))[: jumps.muted].sum(axis=0)
        return frequency

    def integrand(times: Floats) -> Floats:
        parts = [at(times[first : first + step]) for first in range(0, len(times), step)]
        return np.concatenate(parts).reshape(len(times), samples).T

    found = quadrature.integrate(integrand, edges, lambda sizes: sizes, tolerance, samples)
    if found.error > 10 * tolerance:
        evaluation.note(f"The samples' integrals over time are good only to {found.error:.0e}.")
    integrals: Floats = found.integrals.sum(axis=1)
    if quantity.counts:
        integrals += SystemImpulses(system, evaluation.jumps, float(edges[-1])).failures_of_samples(samples)
    return integrals
