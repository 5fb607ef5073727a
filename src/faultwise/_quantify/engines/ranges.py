"""Certain bounds on each quantity of a top f, from functions L and U with L ⇒ f ⇒ U."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TypeAlias

import numpy as np

from faultwise._model.quantities import Quantity
from faultwise._quantify.engines.enclosing import rounding_of
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.literals import ratio
from faultwise._quantify.intensity import product
from faultwise._quantify.mission import quadrature
from faultwise._typing import Floats

Ends: TypeAlias = tuple[Floats, Floats]
_OF_INTEGRALS = 10 * quadrature.TOLERANCE
_LEAK_MARGIN = 2.0
"""The leak is integrated on panels that were chosen for another function."""


class Enclosed:
    """The evaluations of L and U at the same times. Ends that cannot be had are NaN."""

    def __init__(self, lower: TopEvaluation, upper: TopEvaluation) -> None:
        self.lower, self.upper, self._rounding = lower, upper, rounding_of(lower.system)

    def ends(self, quantity: Quantity) -> Ends:
        lower, upper = self.lower, self.upper
        low, high = lower.value(quantity), upper.value(quantity)
        integrated = quantity.span != "instant" and upper.varies
        if quantity.counts and not np.isnan(high).all():
            leak = self._total_leak() if integrated else self._leak_now
            if integrated != (quantity.span == "total"):
                leak = ratio(leak, upper.times) if integrated else leak * upper.times
            low, high = low - leak, high + leak
        slack = self._rounding + _OF_INTEGRALS * (integrated or quantity.counts)
        return np.maximum(low * (1 - slack), 0), np.minimum(high * (1 + slack), np.inf if quantity.counts else 1)

    @cached_property
    def _leak_now(self) -> Floats:
        gap = self._gap(self.lower.probability, self.upper.probability)
        return self._leak(gap, *map(self.upper.on_both_sides, (self.upper.jumps.flux, self.upper.jumps.origins)))

    def _gap(self, low: Floats, high: Floats) -> Floats:
        return np.maximum(high - low, 0) + 2 * self._rounding * high

    def _leak(self, gap: Floats, flux: Floats, origins: Floats) -> Floats:
        """How often the gap G = U ∧ ¬L can be left: at most Σ w_j min(1, P(G) / P(the state that jump j starts in)).

        A jump that makes f occur makes U occur too or starts in G, and one that makes L occur makes f occur too or
        starts in G. So w(L) − leak ≤ w(f) ≤ w(U) + leak.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            leak: Floats = product(flux, np.where(origins > gap, gap / origins, 1)).sum(axis=0)
        return leak

    def _total_leak(self) -> Floats:
        """Jumps at the instant of a test have no such bound."""
        lower, upper = self.lower.system, self.upper.system
        jumps, horizon = self.upper.jumps, float(self.upper.times[-1])
        if any(block.source.impulses(horizon).mass[moves].any() for block, moves, _ in jumps.parts):
            return np.full(self.upper.columns, np.nan)
        nodes, weights = self.upper.integrals.rule
        total = 0.0
        for part in upper.chunks(len(nodes)):
            times = nodes[part]
            gap = self._gap(lower.probability(times), upper.probability(times))
            total += float(self._leak(gap, jumps.flux(times), jumps.origins(times)) @ weights[part])
        return np.full(self.upper.columns, _LEAK_MARGIN * total)


def estimate_between(low: float, high: float) -> float:
    """√(low × high), which is off by the least factor whichever end is right."""
    return math.sqrt(low) * math.sqrt(high) if low else high / 2
