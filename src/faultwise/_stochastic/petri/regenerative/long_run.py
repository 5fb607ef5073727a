"""The long run of a Markov regenerative process: the chain of its periods, each weighed by its length."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.markov import dense
from faultwise._stochastic.petri.regenerative.kernels import TOLERANCE, Kernel
from faultwise._stochastic.petri.regenerative.periods import Unsolvable
from faultwise._stochastic.petri.regenerative.process import Clock, Matrix, Process
from faultwise._typing import Flags, Floats

_FEW, _MOST_DENSE, _MOST_RATES = 100, 2_048, 3_000_000


def long_run(process: Process) -> tuple[Floats, float]:
    """The outputs for each hour, and their relative error."""
    order = np.argsort(np.concatenate([clock.entries for clock in process.clocks]))
    totals = sparse.vstack([_totals(clock) for clock in process.clocks], format="csr")[order]
    hourly = (sparse.diags_array(1 / totals[:, process.of_states].sum(axis=1)) @ totals).tocsr()
    shares = process.copies * _shares(hourly[:, : len(order)], process.start / process.copies)
    is_fitted = any(clock.delay for clock in process.clocks)
    return shares @ hourly, process.accuracy + 1e-16 * len(order) + 100 * TOLERANCE * is_fitted


def _totals(clock: Clock) -> Matrix:
    if clock.delay is None:
        return clock.totals()
    kernel, shape = Kernel(clock), (len(clock.entries), clock.staying.shape[1])
    return sparse.csr_array((kernel.integrals(), (kernel.entries, kernel.outputs)), shape=shape)


def _shares(rates: Matrix, start: Floats) -> Floats:
    """The long run of a Markov chain. States that are not neighbours are reduced together, until few are left.

    Nothing is iterated or subtracted, so a counter of thousands of steps is solved as accurately as a single one.
    """
    rates = (sparse.triu(rates, 1) + sparse.tril(rates, -1)).tocsr()
    rates.eliminate_zeros()
    if len(start) <= _FEW or (len(start) <= _MOST_DENSE and rates.nnz > len(start) ** 2 / 20):
        return np.asarray(dense.long_run(rates.toarray()[None], start[None])[0])
    check_clock()
    reserve(100 * rates.nnz)
    if rates.nnz > _MOST_RATES:
        raise Unsolvable("it has too many markings to be solved")
    exits = rates.sum(axis=1)
    reduced = _apart(rates, exits > 1e-250)
    if not reduced.any():
        return start
    kept, scale = ~reduced, sparse.diags_array(1 / exits[reduced])
    into, onward = rates[kept][:, reduced], scale @ rates[reduced][:, kept]
    shares = np.zeros(len(start))
    shares[kept] = _shares(rates[kept][:, kept] + into @ onward, start[kept] + start[reduced] @ onward)
    classes = connected_components(rates, connection="strong")[1]
    masses = np.bincount(classes, shares)
    shares[reduced] = shares[kept] @ into @ scale
    totals = np.bincount(classes, shares)
    return np.asarray(shares * (masses / np.where(totals > 0, totals, 1.0))[classes])


def _apart(rates: Matrix, allowed: Flags) -> Flags:
    """The allowed states whose reduction makes fewer new rates than that of any neighbour."""
    ways, size = rates.tocoo(), len(allowed)
    fill = np.bincount(ways.row, minlength=size) * np.bincount(ways.col, minlength=size)
    costs = np.where(allowed, (fill + 1) * (1 + np.random.default_rng(0).random(size)), np.inf)
    chosen = allowed.copy()
    chosen[np.where(costs[ways.row] > costs[ways.col], ways.row, ways.col)] = False
    return chosen
