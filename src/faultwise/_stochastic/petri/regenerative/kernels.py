"""The outputs of a period as functions of the time since its start, in piecewise polynomials."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.petri.regenerative.periods import Unsolvable
from faultwise._stochastic.petri.regenerative.process import Clock, Matrix
from faultwise._typing import Floats, Integers

ORDER = 10
"""The Legendre coefficients of a polynomial."""
NODES, WEIGHTS = legendre.leggauss(ORDER)
TO_COEFFICIENTS = legendre.legvander(NODES, ORDER - 1).T * WEIGHTS * (np.arange(ORDER)[:, None] + 0.5)
TOLERANCE = 1e-11
MOST_CELLS = 20_000
_MOST_PANELS = 400
_LANDMARKS = np.array([1e-9, 1e-4, 0.05, 0.5, 0.95, 1 - 1e-4, 1 - 1e-9])


def basis(x: Floats) -> Floats:
    """The Legendre polynomials on [-1, 1], along a new last axis."""
    found = np.empty((ORDER, x.size))  # NumPy's `legvander` leaves an order in memory that makes products slow
    found[0], found[1] = 1.0, x.ravel()
    for n in range(2, ORDER):
        found[n] = (2 - 1 / n) * found[1] * found[n - 1] - (1 - 1 / n) * found[n - 2]
    return np.ascontiguousarray(found.T).reshape(*x.shape, ORDER)


def tail(coefficients: Floats) -> Floats:
    """About how far polynomials are from their functions. The coefficients are along the last axis but one."""
    return np.asarray(np.abs(coefficients[..., -2:, :]).sum(axis=-2))


class Kernel:
    """Pair j is the output `outputs[j]` of a period that began in the clock's entry `entries[j]`.

    `coefficients` has the shape (panels, ORDER, pairs). `final` is what the end of a fixed span gives at once.
    """

    def __init__(self, clock: Clock) -> None:
        self.clock, size = clock, len(clock.exits)
        # Phases of different blocks never meet, so one row of chances can follow an entry of each block.
        blocks = clock.blocks[clock.rows]
        order = np.argsort(blocks, kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order)) - np.searchsorted(blocks[order], blocks[order])
        if (ranks.max() + 1) * size > MOST_CELLS:
            raise Unsolvable("it has too many markings to be solved")
        self._starts = np.zeros((ranks.max() + 1, size))
        self._starts[ranks, clock.rows] = 1.0
        entry_of = np.full((len(self._starts), clock.blocks.max() + 1), -1)
        entry_of[ranks, blocks] = np.arange(len(ranks))
        width = clock.staying.shape[1]

        def cells(matrix: Matrix) -> tuple[Integers, Integers, Floats]:
            given = matrix.tocoo()
            owners = entry_of[:, clock.blocks[given.row]]
            rank, item = np.nonzero(owners >= 0)
            return rank * size + given.row[item], owners[rank, item] * width + given.col[item], given.data[item]

        parts = cells(clock.staying), cells(clock.ending)
        pairs = np.union1d(parts[0][1], parts[1][1])
        self.entries, self.outputs = np.divmod(pairs, width)
        self._staying: Matrix
        self._ending: Matrix
        self._staying, self._ending = (
            sparse.csr_array((values, (rows, np.searchsorted(pairs, keys))), shape=(self._starts.size, len(pairs)))
            for rows, keys, values in parts
        )
        self.final = (self._chances(np.array([clock.hours])) @ self._ending)[0] if clock.hours else None
        delay = clock.delay
        self.corners = [float(delay.start + excess) for excess in delay.corners()] if delay else [clock.hours]
        """The times at which the outputs may not be smooth."""
        self.edges, self.coefficients = self._fitted()

    def _chances(self, hours: Floats) -> Floats:
        starts = np.tile(self._starts, (len(hours), 1))
        return self.clock.advanced(starts, np.repeat(hours, len(self._starts))).reshape(len(hours), -1)

    def at(self, hours: Floats) -> Floats:
        """Shape (hours, pairs)."""
        reserve(8 * len(hours) * (self._starts.size + 3 * len(self.entries)))
        chances, delay = self._chances(hours), self.clock.delay
        if delay is None:
            return np.asarray(chances @ self._staying)
        _, survival, density = delay.functions(hours[:, None] - delay.start)
        ending = chances @ self._ending
        return np.asarray(survival * (chances @ self._staying) + np.where(ending > 0, density, 0.0) * ending)

    def integrals(self) -> Floats:
        return np.asarray(np.diff(self.edges) @ self.coefficients[:, 0])

    def _fitted(self) -> tuple[Floats, Floats]:
        clock, delay = self.clock, self.clock.delay
        marks = [*self.corners, *(delay.start + delay.quantiles(_LANDMARKS) if delay else ())]
        graded = np.outer([1 / clock.pace, *marks[-1:]], 4.0 ** np.arange(40)).ravel()
        edges = np.unique(np.minimum([0.0, *marks, *graded, clock.reach], clock.reach))
        starts, ends = edges[:-1], edges[1:]
        kept_starts, kept, sizes = [edges[-1:]], [np.empty((0, ORDER, len(self.entries)))], np.zeros(len(self.entries))
        while len(starts):
            check_clock()
            widths = (ends - starts)[:, None]
            values = self.at((starts[:, None] + widths * (NODES + 1) / 2).ravel())
            if sum(map(len, kept)) + len(starts) > _MOST_PANELS or not np.isfinite(values).all():
                raise Unsolvable("the density of one of its delays is too steep to be solved")
            found = TO_COEFFICIENTS @ values.reshape(len(starts), ORDER, -1)
            masses = found[:, 0] * widths
            allowed = max(TOLERANCE, 1e-15 * clock.steps) * (sizes + masses.sum(axis=0)) + 1e-200
            poor = (tail(found) * widths > allowed).any(axis=1)
            sizes += masses[~poor].sum(axis=0)
            kept_starts.append(starts[~poor])
            kept.append(found[~poor])
            middles = (starts + widths[:, 0] / np.where(starts == 0, 4, 2))[poor]
            starts, ends = np.r_[starts[poor], middles], np.r_[middles, ends[poor]]
        order = np.argsort(np.concatenate(kept_starts[1:])) if len(kept) > 1 else slice(None)
        return np.sort(np.concatenate(kept_starts)), np.concatenate(kept)[order]
