"""Fussell and Vesely's measure: the share of the risk that runs through a state's prime implicants."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from faultwise._budget import EXHAUSTED
from faultwise._quantify.importance.bases import Basis, MeanBasis
from faultwise._quantify.intensity import product
from faultwise._typing import Floats

_UNIONS_TIME = 0.5  # of what is left
_SLACK, _SLACK_OF_MEANS = 1e-12, 1e-6


def fussell_vesely(basis: Basis) -> Floats:
    """I = P(the union of the prime implicants that hold ℓ) / Q. Beeson and Andrews 2003, equations 10 to 12."""
    return basis.relative(basis.of(lambda at: at.unions(at.system.resources.portion(_UNIONS_TIME))))


def fussell_vesely_bounds(basis: Basis) -> tuple[Floats, Floats]:
    """P(ℓ is critical) / Q ≤ I ≤ min(P(ℓ and the top), Σ P(prime implicant that holds ℓ)) / Q.

    Where ℓ is critical, each prime implicant that is true holds it. The sum counts only if the implicants fit.
    """
    low = basis.terms.critical
    high = basis.of(lambda at: product(at.literals.probability, at.literals.given))
    with suppress(*EXHAUSTED):
        high = np.minimum(high, basis.of(lambda at: at.sums()))
    slack = _SLACK_OF_MEANS if isinstance(basis, MeanBasis) else _SLACK
    low, high = basis.relative(np.nan_to_num(low)), basis.relative(high)
    return np.maximum(low * (1 - slack) - _SLACK, 0), np.minimum(high * (1 + slack) + _SLACK, 1)


def fussell_vesely_rare_event(basis: Basis) -> Floats:
    """I ≈ Σ P(prime implicant that holds ℓ) / Q. Rausand, the slides "Fussell-Vesely's measure"."""
    return basis.relative(basis.of(lambda at: at.sums()))
