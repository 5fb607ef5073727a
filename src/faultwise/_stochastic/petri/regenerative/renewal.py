"""The Markov renewal equations over time, by a Galerkin method on panels that are fitted to the solution.

Each output is the convolution of the rates at which periods start with their kernels, and those rates are outputs too.
The integrals of the polynomials are exact, so no probability is lost, and a panel may be far longer than a delay.
"""

from __future__ import annotations

import bisect
import heapq
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.petri.regenerative.calendar import SAME_INSTANT, Calendar, stretch_of
from faultwise._stochastic.petri.regenerative.kernels import NODES, ORDER, TO_COEFFICIENTS, WEIGHTS, Kernel, basis, tail
from faultwise._stochastic.petri.regenerative.periods import Unsolvable
from faultwise._stochastic.petri.regenerative.process import Process
from faultwise._typing import Floats, Integers

TOLERANCE = 1e-8
TRIES = ((TOLERANCE, 4_000), (1e-5, 24_000))
"""Tolerances, each with the work that it may take. A unit of work is about a millisecond, but no clock is asked."""
FLOOR = 1e-3
"""An output is fitted relative to itself, but no better than to this share of its mean over the mission."""
NEGLIGIBLE = 1e-30
SHORTEST = 1e-10
"""Of the mission. A panel as short is taken as it is: a density may be infinite at its start."""
MOST_PAIRS = 12_000
_WORK_FOR_A_KERNEL, _WORK_FOR_AN_ENTRY, _ENTRIES_FOR_AN_AGE = 1.0, 4e-5, 200
_FINE_NODES, _FINE_WEIGHTS = legendre.leggauss(3 * ORDER // 2)
_NORMS = 2 * np.arange(ORDER) + 1.0
_ALWAYS_DENSE = 24
_TOO_LONG = "its course over the mission has too many turns to be solved"


class Renewal:
    def __init__(self, process: Process, calendar: Calendar, horizon: float) -> None:
        self._process, self._calendar, self._horizon = process, calendar, horizon
        self._entries, self._work = len(process.entries), 0.0
        self._kernels = [Kernel(clock) for clock in process.clocks]
        if sum(len(kernel.entries) for kernel in self._kernels) > MOST_PAIRS * process.copies:
            raise Unsolvable("it has too many markings to be solved")
        self._at_first = np.zeros(process.outputs)
        for kernel in self._kernels:
            starts = process.start[kernel.clock.entries[kernel.entries]]
            np.add.at(self._at_first, kernel.outputs, np.where(starts > 0, kernel.at(np.zeros(1))[0], 0.0) * starts)
        self._panels: list[Floats]
        self._clear()
        self.accuracy = process.accuracy
        for self._tolerance, self._most_work in TRIES * (horizon > 0):
            try:
                self._solve()
                break
            except Unsolvable:
                if self._tolerance == TRIES[-1][0]:
                    raise
        self.edges = np.array(self._edges)
        self._results = np.array(self._panels).reshape(-1, ORDER, process.outputs)[:, :, self._entries :].copy()
        self._panels = []

    def __call__(self, times: Floats, *, after: bool) -> Floats:
        """The joint states and the jumps, shape (times, outputs)."""
        result = np.tile(self._at_first[self._entries :], (len(times), 1))
        if len(self._results):
            later = times > 0
            reserve(8 * ORDER * result.size)
            result[later] = np.maximum(_values(self.edges, self._results, times[later], after=after), 0)
        return result

    def _clear(self) -> None:
        self._edges, self._panels = [0.0], []
        self._waiting = np.zeros(self._entries)
        """The chances of the phases without a clock, whose past does not matter."""

    def _solve(self) -> None:
        """The means over the mission are guessed first. If a guess was far too high, all is done again."""
        self._clear()
        self._work = 0.0
        known, pairs = self._equations(0.0, self._horizon)
        means = self._solved(known[:1], [(kernel, each[:1, :1]) for kernel, each in pairs], np.ones(known.shape[1]))[0]
        while True:
            means = np.maximum(means, NEGLIGIBLE)
            self._march(means)
            panels = np.array(self._panels)
            found = np.diff(self._edges) @ panels[:, 0] / self._horizon
            too_high = (found > 0) & (np.maximum(found, NEGLIGIBLE) < FLOOR * means)
            if not too_high[self._entries :].any():
                break
            means = np.where(too_high, found, means)
            self._clear()
        lost = np.abs(panels[:, 0, self._process.of_states].sum(axis=1) / self._process.copies - 1).max()
        if lost > 100 * TOLERANCE:
            raise Unsolvable("its rates are too fast beside the mission to be solved accurately")
        self.accuracy = max(self.accuracy, self._tolerance, 2 * lost)

    def _march(self, means: Floats) -> None:
        horizon, calendar = self._horizon, self._calendar
        corners = [(horizon, False), *((instant, True) for instant in calendar.instants.tolist())]
        for kernel in self._kernels:
            begun = calendar.instants[calendar.starts[:, kernel.clock.entries].any(axis=1)]
            corners += [(instant, True) for corner in kernel.corners for instant in (begun + corner).tolist()]
        heapq.heapify(corners)
        start, width, after_a_corner = 0.0, horizon, horizon
        while start < horizon:
            check_clock()
            reserve(24 * ORDER * len(means) * len(self._panels))
            is_corner = False
            while corners[0][0] <= start * (1 + SAME_INSTANT):
                is_corner |= heapq.heappop(corners)[1]
            width = after_a_corner if is_corner else width
            while True:
                end = corners[0][0] if corners[0][0] < start + 1.2 * width else start + width
                end = horizon if end >= horizon * (1 - 2 * SAME_INSTANT) else end
                panel, error = self._panel(start, end, means)
                change = float(np.clip(0.85 * (error + 1e-30) ** (-1 / (ORDER - 2)), 0.1, 4))
                if error <= 1 or end - start <= SHORTEST * horizon:
                    break
                width = (end - start) * min(change, 0.6)
            width = max((end - start) * max(change, 1) * 1.2, width if error < 0.1 else 0)
            after_a_corner = max(width / 1.2, 1e-4 * after_a_corner) if is_corner else after_a_corner
            self._keep(start, end, panel)
            for echo in self._echoes(means) if is_corner else ():
                heapq.heappush(corners, (echo, True))
            start = end

    def _panel(self, start: float, end: float, means: Floats) -> tuple[Floats, float]:
        """The coefficients of all outputs, and their error as a multiple of the tolerance."""
        instants = self._calendar.instants
        passed = int(np.searchsorted(instants, start))  # each stretch of a calendar is about as much work
        if self._work * (len(instants) / passed if passed > 3 else 1) > self._most_work:
            raise Unsolvable(_TOO_LONG)
        panel, tolerance = (
            self._solved(*self._equations(start, end), means),
            TOLERANCE if end == self._horizon else self._tolerance,
        )
        return panel, float((tail(panel) / (np.abs(panel[0]) + FLOOR * means)).max() / tolerance)

    def _keep(self, start: float, end: float, panel: Floats) -> None:
        for kernel in (each for each in self._kernels if each.clock.is_endless):
            entries, exits = kernel.clock.entries, kernel.clock.exits[kernel.clock.rows]
            _, _, ages, weights = _pieces(np.zeros(1), np.array([end - start]), kernel.edges)
            rates = basis(1 - 2 * ages.ravel() / (end - start)) @ panel[:, entries]
            arrived = weights.ravel() @ (rates * np.exp(-np.outer(ages, exits)))
            times, starts = self._sudden(kernel, start, end)
            self._waiting[entries] = arrived + (starts * np.exp(-np.outer(end - start - times, exits))).sum(axis=0)
        self._edges.append(end)
        self._panels.append(panel)

    def _echoes(self, means: Floats) -> list[float]:
        """If the starts of periods are not smooth where the last panel begins, nor are their ends."""
        if len(self._panels) < 2:
            return [corner for kernel in self._kernels for corner in kernel.corners]
        edges = np.array(self._edges[-3:])
        times = edges[1] + np.diff(edges).min() * NODES
        across = TO_COEFFICIENTS @ _values(edges, np.array(self._panels[-2:]), times, after=False)
        rough = tail(across) > self._tolerance * (np.abs(across[0]) + FLOOR * means)
        return [
            edges[1] + corner for each in self._kernels if rough[each.clock.entries].any() for corner in each.corners
        ]

    def _sudden(self, kernel: Kernel, start: float, end: float) -> tuple[Floats, Floats]:
        """The starts on the calendar that bear on a panel, with their times from its start."""
        clock, instants = kernel.clock, self._calendar.instants
        since = start if clock.is_endless else start - clock.reach
        first, last = np.searchsorted(instants, np.array([since, end]) * (1 - SAME_INSTANT))
        times, starts = instants[first:last] - start, self._calendar.starts[first:last, clock.entries]
        if clock.is_endless:
            times, starts = np.r_[times, 0.0], np.vstack([starts, self._waiting[clock.entries]])
        begun = starts.any(axis=1)
        return times[begun], starts[begun]

    def _equations(self, start: float, end: float) -> tuple[Floats, list[tuple[Kernel, Floats]]]:
        """What the past gives to a panel's coefficients, and for each pair of each kernel what its own starts give."""
        width, known, own = end - start, np.zeros((self._process.outputs, ORDER)), []
        for kernel in self._kernels:
            clock, past = kernel.clock, len(self._panels)
            first = past if clock.is_endless else max(bisect.bisect_right(self._edges, start - clock.reach) - 1, 0)
            edges = np.array([*self._edges[first:], end]) - start
            lows, highs = edges[:-1], edges[1:]
            # Between these ages, the overlap of a panel with the new one changes as a polynomial.
            turns = np.sort([-highs, -lows, width - highs, width - lows], axis=0)
            ranges, panels, ages, weights = _pieces(turns[:-1].ravel(), turns[1:].ravel(), kernel.edges)
            values = _weighted(kernel, panels, ages, weights)
            sources, ages = np.repeat(ranges % len(lows), ages.shape[1]), ages.ravel()
            if kernel.final is not None:
                ending = np.flatnonzero((highs + clock.hours > 0) & (lows + clock.hours < width))
                sources, ages = np.r_[sources, ending], np.r_[ages, np.full(len(ending), clock.hours)]
                values = np.vstack([values, np.tile(kernel.final, (len(ending), 1))])
            reserve(8 * ORDER * len(ages) * (4 * ORDER + 2 * len(kernel.entries)))
            entries = len(ages) * (len(kernel.entries) / self._process.copies + _ENTRIES_FOR_AN_AGE)
            self._work += _WORK_FOR_A_KERNEL + _WORK_FOR_AN_ENTRY * entries
            overlaps, is_new = _overlaps(lows[sources], highs[sources], ages, width), sources == past - first
            own.append((kernel, np.tensordot(overlaps[is_new], values[is_new], (0, 0))))
            given = np.zeros((len(kernel.entries), ORDER))
            if not is_new.all():
                rates = np.array([panel[:, clock.entries] for panel in self._panels[first:]])[sources[~is_new]]
                given += np.einsum("qap,qp->pa", (overlaps[~is_new] @ rates)[:, :, kernel.entries], values[~is_new])
            times, starts = self._sudden(kernel, start, end)
            if len(times):
                ranges, panels, ages, weights = _pieces(-times, width - times, kernel.edges)
                tests = basis(2 * (ages + times[ranges, None]).ravel() / width - 1) * _NORMS / width
                chances = np.repeat(starts[ranges][:, kernel.entries], ages.shape[1], axis=0)
                given += (_weighted(kernel, panels, ages, weights) * chances).T @ tests
            np.add.at(known, kernel.outputs, given)
        return known.T, own

    def _solved(self, known: Floats, own: list[tuple[Kernel, Floats]], sizes: Floats) -> Floats:
        """Each unknown is scaled by its size, so that a rare one keeps its digits."""
        order, count = len(known), self._entries
        entries = np.concatenate([kernel.clock.entries[kernel.entries] for kernel, _ in own])
        outputs = np.concatenate([kernel.outputs for kernel, _ in own])
        blocks, inner = np.concatenate([each for _, each in own], axis=2), outputs < count
        values, degrees = blocks[:, :, inner] * (sizes[entries] / sizes[outputs])[inner], np.arange(order)
        rows, columns = outputs[inner] * order + degrees[:, None, None], entries[inner] * order + degrees[:, None]
        right = (known[:, :count] / sizes[:count]).T.ravel()
        if count <= _ALWAYS_DENSE:
            matrix = np.eye(count * order)
            matrix[rows, columns] -= values
            scaled = np.linalg.solve(matrix, right)
        else:
            places: Any = tuple(np.broadcast_to(each, values.shape).ravel() for each in (rows, columns))
            given = sparse.csc_array((values.ravel(), places), shape=(count * order,) * 2)
            scaled = splu(sparse.eye_array(count * order, format="csc") - given).solve(right)
        result, starts = known.T.copy(), scaled.reshape(count, order) * sizes[:count, None]
        np.add.at(result, outputs, np.einsum("abp,pb->pa", blocks, starts[entries]))
        return result.T


def _values(edges: Floats, panels: Floats, times: Floats, *, after: bool) -> Floats:
    which = stretch_of(edges[:-1], times, after=after)
    within = 2 * (times - edges[which]) / (edges[which + 1] - edges[which]) - 1
    return np.asarray(np.einsum("ta,tao->to", basis(np.clip(within, -1, 1)), panels[which]))


def _pieces(lows: Floats, highs: Floats, edges: Floats) -> tuple[Integers, Integers, Floats, Floats]:
    """Ranges cut at a kernel's edges: the range and the panel of each piece, and its nodes and weights."""
    starts, ends = np.maximum(lows[:, None], edges[:-1]), np.minimum(highs[:, None], edges[1:])
    ranges, panels = np.nonzero(ends > starts)
    halves = (ends - starts)[ranges, panels, None] / 2
    return ranges, panels, starts[ranges, panels, None] + halves * (_FINE_NODES + 1), halves * _FINE_WEIGHTS


def _weighted(kernel: Kernel, panels: Integers, ages: Floats, weights: Floats) -> Floats:
    starts, ends = kernel.edges[panels, None], kernel.edges[panels + 1, None]
    values = (basis(2 * (ages - starts) / (ends - starts) - 1) * weights[:, :, None]) @ kernel.coefficients[panels]
    return np.asarray(values.reshape(-1, len(kernel.entries)))


def _overlaps(lows: Floats, highs: Floats, ages: Floats, width: float) -> Floats:
    """The coefficients on [0, width] of each polynomial on [low, high], delayed by an age: shape (ages, new, old)."""
    starts, ends = np.maximum(lows + ages, 0)[:, None], np.minimum(highs + ages, width)[:, None]
    halves = np.maximum(ends - starts, 0) / 2
    times = starts + halves * (NODES + 1)
    new = basis(2 * times / width - 1) * (halves * WEIGHTS / width)[:, :, None] * _NORMS
    old = basis(np.clip(2 * (times - (ages + lows)[:, None]) / (highs - lows)[:, None] - 1, -1, 1))
    return np.asarray(new.transpose(0, 2, 1) @ old)
