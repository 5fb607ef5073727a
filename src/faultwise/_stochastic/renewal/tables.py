"""Functions of time that are never negative, as piecewise polynomials that are accurate relative to their value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from faultwise._budget import check_clock
from faultwise._typing import Floats, Integers

TERMS = 16
TOLERANCE = 2e-10
NOISE = 1e-5
FLOOR = 1e-12
"""Values below this share of a table's peak are only accurate relative to that share."""
CUT = 1e-24
"""Tails below this share of the peak are dropped."""
MOST_PANELS = 30_000
SMOOTH = 7.0
"""A corner of this order or more is left to the refinement."""

# Nodes almost at the edges see the foot of a narrow peak in the next panel, yet stay on one side of a jump.
_NODES = chebyshev.chebpts2(TERMS) * (1 - 1e-6)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(row), (0, TERMS))[:TERMS] for row in np.eye(TERMS)]).T


class TooRough(Exception):
    """A function needs more than `MOST_PANELS` panels."""


class Table(NamedTuple):
    """A function f of the time x since `start`, and 0 outside its edges.

    Each panel holds x·f(x) as a polynomial in log x, so that a few panels cover a power law over many decades.
    `corners` is that of `Duration`. `peak` is the greatest x·f(x), and it lies in the panel `summit`.
    `scale` is the peak that its errors were judged by, which is higher if the horizon leaves only a far tail.
    """

    start: float
    edges: Floats
    powers: Floats
    corners: Mapping[float, float]
    peak: float = 0.0
    summit: int = 0
    scale: float = 0.0

    def __call__(self, times: Floats) -> Floats:
        return self.local(times - self.start)

    def local(self, x: Floats) -> Floats:
        result = np.zeros(x.shape)
        if self.peak:
            inside = (x >= self.edges[0]) & (x <= self.edges[-1])
            x = x[inside]
            result[inside] = np.maximum(self.weighted(self.panels(x), x), 0.0) / x
        return result

    def panels(self, x: Floats) -> Integers:
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def weighted(self, panels: Integers, x: Floats) -> Floats:
        """x·f(x), where the last axis of x runs along `panels`."""
        left = self.edges[panels]
        place = np.log(x / left)
        place *= 2 / np.log(self.edges[panels + 1] / left)
        place -= 1
        powers = np.take(self.powers, panels, axis=1)
        result: Floats = powers[-1] * place
        for power in powers[-2:0:-1]:
            result += power
            result *= place
        result += powers[0]
        return result


def empty_table(start: float) -> Table:
    return Table(start, np.empty(0), np.empty((TERMS, 0)), {})


def tabulate(
    function: Callable[[Floats], Floats],
    start: float,
    span: tuple[float, float],
    landmarks: Floats,
    corners: Mapping[float, float],
    least_peak: float = 0.0,
) -> Table:
    """Interpolates at Chebyshev points, and halves each panel whose last coefficients are not negligible.

    `landmarks` must come near each narrow peak. `least_peak` stands in for the peak where that is lower.
    """
    low, high = span
    if not low < high:
        return empty_table(start)
    # A corner where the function ends is one inside the sums that it enters.
    corners = {x: order for x, order in corners.items() if x < high * (1 + 1e-9) and (order < SMOOTH or x == 0)}
    edges = _first_edges(low, high, landmarks, np.array(list(corners)))
    left, right, peak = edges[:-1], edges[1:], least_peak
    accepted: list[tuple[Floats, Floats, Floats]] = []
    earlier = np.empty(0)
    while len(left):
        check_clock()
        if len(left) + sum(len(part[0]) for part in accepted) > MOST_PANELS:
            raise TooRough
        width = np.log(right / left)
        x = left * np.exp(width * (_NODES[:, None] + 1) / 2)
        values = x * function(x.ravel()).reshape(x.shape)
        least, most = values.min(axis=0), values.max(axis=0)
        peak = max(peak, float(most.max()))
        error = np.abs(_TO_CHEBYSHEV[-2:] @ values).max(axis=0)
        # No panel can be more accurate than the rounding of its own nodes allows.
        rounding = 4e-15 * (most - least) / width
        good = (error <= TOLERANCE * (least + FLOOR * peak) + rounding + 1e-300) | (width < 1e-14)
        if len(earlier):
            # A small error that halving has lessened in neither half is noise in the function itself.
            noisy = (error.reshape(2, -1) > earlier / 8).all(axis=0)
            good |= np.tile(noisy, 2) & (error <= NOISE * (least + FLOOR * peak))
        accepted.append((left[good], right[good], values[:, good]))
        left, right, earlier = left[~good], right[~good], error[~good]
        middle = left * np.sqrt(right / left)
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    left, right, values = (np.concatenate(part, axis=-1) for part in zip(*accepted, strict=True))
    order = np.argsort(left)
    heights = values.max(axis=0)[order]
    matters = np.flatnonzero(heights > max(CUT * peak, 1e-280))
    if not len(matters):
        return empty_table(start)
    order, heights = order[matters[0] : matters[-1] + 1], heights[matters[0] : matters[-1] + 1]
    powers = _TO_POWERS @ (_TO_CHEBYSHEV @ values[:, order])
    edges = np.append(left[order], right[order[-1]])
    return Table(start, edges, powers, corners, float(heights.max()), int(heights.argmax()), peak)


def _first_edges(low: float, high: float, landmarks: Floats, corners: Floats) -> Floats:
    inner = np.unique(np.concatenate([landmarks, corners]))
    inner = inner[(inner > low * (1 + 1e-14)) & (inner < high * (1 - 1e-14))]
    inner = inner[np.diff(inner, prepend=0.0) > 1e-15 * inner]
    return subdivided(np.concatenate([[low], inner, [high]]), 4.0)


def subdivided(edges: Floats, widest: float) -> Floats:
    """The same edges, with more between any two whose logarithms are over `widest` apart."""
    widths = np.log(edges[1:] / edges[:-1])
    counts = np.maximum(np.ceil(widths / widest), 1).astype(np.int64)
    panels, places = ragged_ranges(np.zeros_like(counts), counts)
    return np.append(edges[panels] * np.exp(widths[panels] * places / counts[panels]), edges[-1])


def ragged_ranges(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """For all ranges in a row: which range each element belongs to, and the element."""
    counts = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]
