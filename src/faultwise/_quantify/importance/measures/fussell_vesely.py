"""Fussell and Vesely's measure: the share of the risk that runs through a state's prime implicants."""

from __future__ import annotations

from faultwise._quantify.importance.bases import Basis
from faultwise._typing import Floats

_UNIONS_TIME = 0.5  # of what is left


def fussell_vesely(basis: Basis) -> Floats:
    """I = P(the union of the prime implicants that hold ℓ) / Q. Beeson and Andrews 2003, equations 10 to 12."""
    return basis.relative(basis.of(lambda at: at.unions(at.system.resources.portion(_UNIONS_TIME))))


def fussell_vesely_rare_event(basis: Basis) -> Floats:
    """I ≈ Σ P(prime implicant that holds ℓ) / Q. Rausand, the slides "Fussell-Vesely's measure"."""
    return basis.relative(basis.of(lambda at: at.sums()))
