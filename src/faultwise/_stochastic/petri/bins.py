"""The bins of time in which a simulation is tallied."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from faultwise._typing import Flags, Floats, Integers

BINS = 64
MOMENT = 1e-100
"""The length of a first bin, whose end shows the state at time 0 once the immediate transitions have fired."""
SLIVER = 1e-10
"""The length of a bin for the jumps at one instant, relative to that instant."""
SAME_INSTANT = 1e-11


def distinct(times: Floats, horizon: float) -> Floats:
    """0, the horizon, and those between that are far enough apart for bins of their own."""
    times = np.unique(np.r_[0.0, times[times < horizon * (1 - 1e-7)], horizon])
    return times[np.diff(times, prepend=-np.inf) > 1e-8 * times]


def among(times: Floats, instants: Floats) -> Flags:
    """Which times are one of the rising instants."""
    nearest = np.r_[instants, np.inf][np.searchsorted(instants, times * (1 - SAME_INSTANT))]
    return np.asarray(nearest <= times * (1 + SAME_INSTANT))


class Bins(NamedTuple):
    """Between two `anchors`, the `edges` make an even number of equal bins. The net may jump at the `sudden` edges.

    A tally has a column for each bin, and one more before it for each sudden edge. Time 0 is always one.
    """

    anchors: Floats
    edges: Floats
    sudden: Flags

    @classmethod
    def between(cls, anchors: Floats, calendar: Floats, parts: int, last_parts: int) -> Bins:
        """At least so many `parts` between any two anchors, and `last_parts` times as many between the last two."""
        widths = np.diff(anchors)
        counts = 2 * np.ceil(parts / 2 * np.maximum(widths / anchors[-1] * BINS / 2 - 1e-9, 1)).astype(int)
        counts[-1] *= last_parts
        counts = np.minimum(counts, 2 * np.ceil(widths / anchors[1:] / 1e-8).astype(int))
        steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        starts = np.repeat(anchors[:-1], counts) + steps * np.repeat(widths / counts, counts)
        return cls(anchors, np.r_[starts, anchors[-1]], among(starts, np.r_[0.0, calendar]))

    @property
    def cuts(self) -> tuple[float, ...]:
        """The edges of the tally's columns."""
        slivers = np.maximum(self.edges[:-1][self.sudden] * (1 + SLIVER), MOMENT)
        return tuple(np.sort(np.r_[self.edges, slivers]).tolist())

    @property
    def columns(self) -> Integers:
        """That of each bin."""
        return np.asarray((1 + self.sudden).cumsum() - 1)
