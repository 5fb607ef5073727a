"""Concurrent importance and sensitivity analysis (CISA): the formulas of Contini and Fabbri over several tops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from faultwise._typing import Floats


def total_risk(tops: Sequence[float]) -> float:
    """Q_T = Σ_j Q_j. Contini and Fabbri, equation 5. Where goals bound different quantities, each is over its goal."""
    return sum(tops)


def global_birnbaum(local: Iterable[float]) -> float:
    """GIB_i = ∂Q_T/∂q_i = Σ_j IB_ij, over the tops j that have the event. Contini and Fabbri, equation 6."""
    return sum(local)


def global_criticality(local: Mapping[int, float], tops: Sequence[float]) -> float:
    """GIC_i = Σ_j IC_ij Q_j / Q_T, CISA's global importance. Contini and Fabbri, equation 7."""
    total = total_risk(tops)
    return sum(each * tops[j] for j, each in local.items() if tops[j]) / total if total else math.nan


def gain(before: Floats, after: Floats, gap: Floats) -> Floats:
    """G = 100 (Q_before − Q_after) / (Q_first − goal), in per cent of each top's first gap.

    Contini and Fabbri, equation 1.
    """
    return 100 * (before - after) / gap
