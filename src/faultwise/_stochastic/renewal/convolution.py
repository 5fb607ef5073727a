"""Convolution of tables by Gauss–Legendre quadrature. All terms are positive, so relative accuracy is kept."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from faultwise._budget import check_clock
from faultwise._stochastic.renewal.tables import Table, empty_table, ragged_ranges, subdivided, tabulate
from faultwise._typing import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES, _WEIGHTS = (_NODES[:, None] + 1) / 2, _WEIGHTS / 2
PIECES_AT_ONCE = 2_048
TIMES_AT_ONCE = 2_048
CUTS_AT_ONCE = 400_000
"""Times by the panels of both factors: about 30 MB while they are sorted."""


def convolve(f: Table, g: Table, horizon: float) -> Table:
    """f ∗ g up to the horizon."""
    start = f.start + g.start
    if not (f.peak and g.peak):
        return empty_table(start)
    span = f.edges[0] + g.edges[0], min(f.edges[-1] + g.edges[-1], horizon - start)
    corners = _corners(f.corners, g.corners, 0.0)
    return tabulate(lambda x: _integral(f, g, x), start, span, _landmarks(f, g), corners, 1e-3 * f.scale * g.scale)


def with_repeats(f: Table, delay: Table, horizon: float) -> Table:
    """f + delay ∗ f up to the horizon."""
    span = f.edges[0], min(f.edges[-1] + delay.start + delay.edges[-1], horizon - f.start)
    landmarks = np.concatenate([f.edges[::2], delay.start + _landmarks(f, delay)])
    corners = _corners(f.corners, delay.corners, delay.start)
    for x, order in f.corners.items():
        corners[x] = min(order, corners.get(x, np.inf))
    return tabulate(lambda x: f.local(x) + _integral(f, delay, x - delay.start), f.start, span, landmarks, corners)


def _corners(first: Mapping[float, float], second: Mapping[float, float], shift: float) -> dict[float, float]:
    corners: dict[float, float] = {}
    for x, order in first.items():
        for y, other in second.items():
            corners[shift + x + y] = min(order + other, corners.get(shift + x + y, np.inf))
    return corners


def _landmarks(f: Table, g: Table) -> Floats:
    """Where f ∗ g has its features: those of each, moved by the other's peak and no finer than that peak."""
    found = []
    for moved, by in ((f, g), (g, f)):
        left, right = by.edges[by.summit : by.summit + 2]
        width = right - left
        found.append(np.unique(np.round(moved.edges[::3] / width)) * width + (left + right) / 2)
    return np.concatenate(found)


def _integral(f: Table, g: Table, x: Floats) -> Floats:
    """Each half is integrated over the time of the factor that is near its start, where it may be infinite."""
    width = min(max(CUTS_AT_ONCE // (len(f.edges) + len(g.edges) + 1), 16), TIMES_AT_ONCE)
    batches = np.split(x, range(width, len(x), width))
    if f is g:
        return np.concatenate([2 * _half(f, f, batch) for batch in batches])
    return np.concatenate([_half(f, g, batch) + _half(g, f, batch) for batch in batches])


def _half(f: Table, g: Table, x: Floats) -> Floats:
    """∫ f(u) g(x − u) du from 0 to x / 2, in log u, over pieces within which neither factor changes its panel."""
    check_clock()
    low, high = np.maximum(f.edges[0], x - g.edges[-1]), np.minimum(np.minimum(x / 2, f.edges[-1]), x - g.edges[0])
    live = np.flatnonzero(low < high)
    low, high, ends = low[live], high[live], x[live]
    own = subdivided(f.edges, 2.5)
    # Over a first stretch much shorter than its panel g is a straight line, and only f's mass and mean count there.
    straight = 1e-6 * np.where(ends <= g.edges[-1], ends - g.edges[g.panels(ends)], 0.0)
    head = np.maximum(np.searchsorted(own, np.minimum(straight, high)) - 1, 0)
    mass, moment = _moments(f, own)[:, head]
    result = np.zeros(len(x))
    result[live] = mass * g.local(ends - moment / np.where(mass > 0, mass, 1.0))
    low = np.maximum(low, own[head])
    rows_f, at_f = ragged_ranges(np.searchsorted(own, low), np.searchsorted(own, high))
    rows_g, at_g = ragged_ranges(np.searchsorted(g.edges, ends - high), np.searchsorted(g.edges, ends - low))
    rows = np.concatenate([np.arange(len(live)), np.arange(len(live)), rows_f, rows_g])
    cuts = np.concatenate([low, high, own[at_f], np.clip(ends[rows_g] - g.edges[at_g], low[rows_g], high[rows_g])])
    order = np.lexsort((cuts, rows))
    rows, cuts = rows[order], cuts[order]
    pieces = np.flatnonzero((rows[1:] == rows[:-1]) & (cuts[1:] > cuts[:-1]))
    areas = np.empty(len(pieces))
    for first in range(0, len(pieces), PIECES_AT_ONCE):
        check_clock()
        batch = pieces[first : first + PIECES_AT_ONCE]
        left, right, end = cuts[batch], cuts[batch + 1], ends[rows[batch]]
        width, middle = np.log1p((right - left) / left), (left + right) / 2
        u = left * np.exp(width * _NODES)
        rest = end - u
        product = f.weighted(f.panels(middle), u) * g.weighted(g.panels(end - middle), rest) / rest
        areas[first : first + PIECES_AT_ONCE] = _WEIGHTS @ product * width
    result[live] += np.bincount(rows[pieces], areas, len(live))
    return np.maximum(result, 0.0)


def _moments(f: Table, edges: Floats) -> Floats:
    """∫ f(u) du and ∫ u f(u) du up to each of some edges, among which are all of f's own."""
    width = np.log(edges[1:] / edges[:-1])
    u = edges[:-1] * np.exp(width * _NODES)
    weighted = f.weighted(f.panels(edges[:-1]), u) * width
    return np.cumsum(np.pad([_WEIGHTS @ weighted, _WEIGHTS @ (weighted * u)], ((0, 0), (1, 0))), axis=1)
