"""How much of a top's variance each uncertain parameter explains alone, from the samples that there are.

A parameter's range is cut into bins, and in each a straight line is fitted to the probability. The variance of those
lines is that of the mean probability given the parameter. A rate with a long tail has most of its effect in a few
samples, so the bins narrow toward both ends.
"""

from __future__ import annotations

import numpy as np

from faultwise._typing import Floats, Integers

_CELLS = 2**16
_EVEN_BINS = 16
_LEAST_IN_A_BIN = 8


class Bins:
    """Of the quantiles of a parameter, for a run of so many samples."""

    def __init__(self, samples: int) -> None:
        even = min(max(samples // (4 * _LEAST_IN_A_BIN), 1), _EVEN_BINS)
        tails = 1 / even / 4.0 ** np.arange(1, 7)
        tails = tails[tails * samples >= _LEAST_IN_A_BIN]
        edges = np.unique(np.concatenate([tails, np.arange(1, even) / even, 1 - tails]))
        self.count = len(edges) + 1
        self._table = np.searchsorted(edges, (np.arange(_CELLS) + 0.5) / _CELLS).astype(np.int8)

    def of(self, quantiles: Floats) -> Integers:
        """By a table, which is many times quicker than a search for each."""
        return self._table[(quantiles * _CELLS).astype(np.int64)].astype(np.int64)

    def sums(self, bins: Integers, *values: Floats) -> Floats:
        """Shape (values, parameters, bins). Each of `values` broadcasts to the shape of `bins`."""
        sums = np.zeros((len(values), len(bins), self.count))
        for place, each in enumerate(values):
            for row, weights in enumerate(np.broadcast_to(each, bins.shape)):
                sums[place, row] = np.bincount(bins[row], weights, self.count)
        return sums


def shares(y: Floats, of_parameters: Floats, of_top: Floats) -> Floats:
    """From the sums of 1, x and x², and of y and x y, by parameter and bin. NaN where the samples are too few."""
    (count, sum_x, sum_xx), (sum_y, sum_xy) = of_parameters, of_top
    size = np.maximum(count, 1)
    spread = sum_xx - sum_x**2 / size
    sloped = spread > 1e-11 * sum_xx  # what is less is rounding
    between = (sum_y - count * y.mean()) ** 2 / size
    within = (sum_xy - sum_x * sum_y / size) ** 2 / np.where(sloped, spread, np.inf)
    explained = (between + within).sum(axis=1) / (y.var() * len(y))
    by_chance = (np.count_nonzero(count, axis=1) + sloped.sum(axis=1) - 1) / (len(y) - 1)
    with np.errstate(all="ignore"):
        return np.clip(np.where(by_chance < 0.1, (explained - by_chance) / (1 - by_chance), np.nan), 0, 1)
