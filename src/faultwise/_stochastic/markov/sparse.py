"""Large Markov chains, by iterations that only add and multiply numbers of one sign."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse import csgraph

from faultwise._budget import check_clock, reserve, spare_bytes
from faultwise._errors import LimitError
from faultwise._stochastic.markov.dense import NEGLIGIBLE
from faultwise._typing import Floats, Integers

BLOCK = 32
"""Steps between two looks at convergence; their vectors enter the result through one matrix product."""
KEPT_BYTES = 400_000_000
MOST_WORK = 100_000_000_000
"""Steps times transitions: some minutes."""
_BYTES_TO_ARRANGE = 64  # for each transition, while the matrix is made
TOLERANCE = 1e-10
ROUNDING = 1e-14
WORST_ERROR = 1e-7
"""The bound that has to do once the change is down to rounding, and more steps could not lower it."""


def _change(old: Floats, new: Floats) -> float:
    """The largest relative change of an entry."""
    return float(np.max(np.abs(new - old) / (np.minimum(old, new) + NEGLIGIBLE * 1e20)))


def _poisson(mean: float, depth: float) -> tuple[int, Floats]:
    """The first count that matters, and the probabilities from there on.

    The left tail is kept until it underflows, for states that are emptying. The right one is kept for `depth` more
    steps than its mass needs, for the states that are farthest from the start.
    """
    mode, spread = math.floor(mean), math.sqrt(mean)
    first = max(mode - math.ceil(38 * spread), 0)
    last = mode + math.ceil(min(10 * spread + 30 + depth, 38 * spread + 170))
    falling = np.cumprod(np.arange(mode, first, -1) / mean)[::-1]
    weights = np.concatenate([falling, [1.0], np.cumprod(mean / np.arange(mode + 1, last + 1))])
    weights[weights < NEGLIGIBLE] = 0.0
    return first, weights / weights.sum()


class Uniformisation:
    """Jensen's method: the state after k steps of a discrete chain, weighted by the Poisson probability of k.

    The steps stop early only on proof. If no entry changed by more than a factor 1 ± δ over some steps, none will
    over any later run of as many, since the matrix has no negative entry.
    """

    def __init__(self, name: str, sources: Integers, targets: Integers, rates: Floats, initial: Floats) -> None:
        size = len(initial)
        exits = np.bincount(sources, rates, size)
        self._name = name
        reserve(_BYTES_TO_ARRANGE * len(rates))
        self._pace = 1.02 * float(exits.max()) or 1.0  # above the fastest exit, so that no cycle of steps persists
        check_clock()
        moves = sparse.csr_array((rates, (targets.astype(np.int32), sources.astype(np.int32))), shape=(size, size))
        self._step = sparse.csr_array(moves + sparse.diags_array(self._pace - exits))
        self._step.data /= self._pace
        check_clock()
        distance = csgraph.dijkstra(moves.T, indices=np.flatnonzero(initial), unweighted=True, min_only=True)
        self._depth = float(distance[np.isfinite(distance)].max())
        self._kept: list[tuple[Floats, float]] = []
        self._initial = initial
        reserve(self._step.data.nbytes + self._step.indices.nbytes, self)

    def __call__(self, times: Floats) -> Floats:
        """Shape (states, times)."""
        means = self._pace * times
        needed = math.ceil((means.max() + 10 * math.sqrt(means.max()) + 32 + self._depth) / BLOCK)
        earliest = means - 38 * np.sqrt(means) - 2
        windows: dict[int, tuple[int, Floats]] = {}
        passed = np.zeros(len(times), dtype=bool)
        result = np.zeros((len(times), len(self._initial)))
        start = self._initial
        for number in range(needed):
            check_clock()
            block, change = self._block(number, start)
            low, high = number * BLOCK, (number + 1) * BLOCK
            weights = np.zeros((len(times), BLOCK))
            for row in np.flatnonzero((earliest < high) & ~passed).tolist():
                if row not in windows:
                    check_clock()
                    windows[row] = _poisson(means[row], self._depth)
                first, window = windows[row]
                part = window[max(low - first, 0) : max(high - first, 0)]
                weights[row, max(first - low, 0) :][: len(part)] = part
                if first + len(window) <= high:
                    passed[row] = True
                    del windows[row]
            if (rows := np.flatnonzero(weights.any(axis=1))).size:
                span = slice(rows[0], rows[-1] + 1)  # adds in place, where NumPy would need two copies of the result
                blas.dgemm(1.0, block[:BLOCK].T, weights[span].T, 1.0, result[span].T, overwrite_c=True)
            start = block[BLOCK]
            if max(change, ROUNDING) * (needed - number) <= (TOLERANCE if change > ROUNDING else WORST_ERROR):
                rest = np.where(passed, 0.0, 1.0)
                for row, (first, window) in windows.items():
                    rest[row] = window[max(high - first, 0) :].sum()
                result += rest[:, None] * start
                break
        result /= result.sum(axis=1, keepdims=True)
        return np.ascontiguousarray(result.T)

    def _block(self, number: int, start: Floats) -> tuple[Floats, float]:
        """The vectors of one block of steps with the first of the next, and by how much they still change."""
        if number < len(self._kept):
            return self._kept[number]
        if number * BLOCK * (self._step.nnz + 10_000) > MOST_WORK:
            raise LimitError(
                f"group '{self._name}' has not settled after {number * BLOCK:,} steps: its {len(start):,} states are "
                "too many for rates so fast over a time so long; split the group, or shorten the time"
            )
        reserve(2 * (BLOCK + 1) * start.nbytes)
        block = np.empty((BLOCK + 1, len(start)))
        block[0] = np.where(start < NEGLIGIBLE, 0.0, start)
        for row in range(BLOCK):
            check_clock()
            block[row + 1] = self._step @ block[row]
        change = max(_change(block[0], block[-1]), _change(block[-2], block[-1]))
        if number == len(self._kept) and (number + 1) * block.nbytes <= min(KEPT_BYTES, spare_bytes() / 2):
            reserve(block.nbytes, block)
            self._kept.append((block, change))
        return block, change


def long_run(name: str, sources: Integers, targets: Integers, rates: Floats, initial: Floats) -> Floats:
    """The limit of the state probabilities, by iterating the chain of jumps, in which no state is slow."""
    reserve(_BYTES_TO_ARRANGE * len(rates))
    size, moves = len(initial), rates > 0
    sources, targets, rates = sources[moves], targets[moves], rates[moves]
    exits = np.bincount(sources, rates, size)
    jumps = sparse.csr_array((rates / exits[sources], (targets, sources)), shape=(size, size))
    check_clock()
    count, classes = csgraph.connected_components(jumps, connection="strong")
    is_open = np.zeros(count, dtype=bool)
    is_open[classes[sources[classes[sources] != classes[targets]]]] = True
    passing = is_open[classes]
    steps = range(MOST_WORK // (jumps.nnz + 10_000) // 4)
    unsettled = LimitError(
        f"group '{name}' has {size:,} states, and parts so loosely joined that the search for its long run does not "
        "converge; split the group, or give a finite time"
    )

    ended, moving = np.where(passing, 0.0, initial), np.where(passing, initial, 0.0)
    for _ in steps:
        if not moving.any():
            break
        check_clock()
        moving = jumps @ moving
        ended += np.where(passing, 0.0, moving)
        moving = np.where(passing & (moving > NEGLIGIBLE), moving, 0.0)
    else:
        raise unsettled

    # A slow drift can pass for convergence, but not from two different starts to the same answer.
    recurs = ~passing & (exits > 0)
    starts = (np.ones(size), np.random.default_rng(0).lognormal(size=size) * np.geomspace(1, 1e-6, size))
    visits = [np.where(recurs, start, 0.0) for start in starts]
    for step in steps:
        visits = [0.25 * vector + 0.75 * (jumps @ vector) for vector in visits]
        check_clock()
        if step % BLOCK == 0:
            visits = [_within_classes(np.where(vector < NEGLIGIBLE, 0.0, vector), classes) for vector in visits]
            if _change(*visits) <= TOLERANCE / 100:
                break
    else:
        raise unsettled
    shares = _within_classes(np.divide(visits[0], exits, out=np.ones(size), where=exits > 0), classes)
    limit: Floats = shares * np.bincount(classes, ended)[classes]
    return limit / float(limit.sum())


def _within_classes(weights: Floats, classes: np.ndarray) -> Floats:
    totals = np.bincount(classes, weights)[classes]
    shares: Floats = np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
    return shares
