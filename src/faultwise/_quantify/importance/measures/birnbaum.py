"""Birnbaum's measure and its kin: how likely a state is to decide the top."""

from __future__ import annotations

import numpy as np

from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.literals import Literals
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.system import System
from faultwise._stochastic.components.laws import Constant
from faultwise._typing import Floats


def birnbaum(basis: Basis) -> Floats:
    """G^F = P(f[failed] ∧ ¬f[working]) for a failure, and G^R = P(f[working] ∧ ¬f[failed]) for a repair.

    Beeson and Andrews 2003, equations 3 to 6. `Sweep.critical_in_module` has the two within a module.
    """
    return basis.birnbaum


def derivative(basis: Basis) -> Floats:
    """∂Q/∂q = Q(ℓ) − Q(¬ℓ). Andrews and Lunt 2024, equation 2; Rausand, the slides "Birnbaum's Measure"."""
    return basis.terms.derivative


def criticality(basis: Basis) -> Floats:
    """I = G(ℓ) P(ℓ) / Q. Beeson and Andrews 2003, equations 7 to 9; Andrews and Lunt 2024, equations 5 and 25."""
    return basis.relative(basis.terms.critical)


def structural(basis: Basis) -> Floats:
    """G(ℓ) with every event independent and at ½: the share of the others' states in which ℓ decides the top.

    Rausand, the slides "Birnbaum's Measure".
    """
    system, half = basis.evaluation.system, Constant("", 0.5)
    if any(len(source.events) > 1 for source in system.sources):
        halves = System(system.structure, lambda _: half, system.resources, apart=True)
    else:
        halves = system.using(dict.fromkeys(system.sources, half))
    found = Literals(Sweep(halves, halves.table(np.zeros(1)), precise=True, split=halves.split())).birnbaum
    return np.repeat(found, basis.evaluation.columns, axis=2)
