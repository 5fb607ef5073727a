"""Initiators and enablers: which states set the failures off, and which let them happen."""

from __future__ import annotations

from functools import partial

import numpy as np

from faultwise._kernel import OutOfSteps
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.shares import enabled, enabled_at, initiated
from faultwise._quantify.intensity import product
from faultwise._quantify.mission.integrals import Rows
from faultwise._quantify.sweep import Sweep
from faultwise._typing import Floats


def initiator(basis: Basis) -> Floats:
    """I = ∫ G(ℓ) w(ℓ) du / W, Barlow and Proschan's measure. Beeson and Andrews 2003, equations 13 to 15."""
    return initiated(basis.counting)


def enabler(basis: Basis) -> Floats:
    """I = ∫ Σ_m P(f[ℓ,m] ∧ ¬f[ℓ,¬m] ∧ ¬f[¬ℓ,m]) P(ℓ) w(m) du / W, the exact enabler measure.

    Beeson and Andrews 2003, equations 18 to 27. `Enabling.rates` has the integrand.
    """
    return enabled(basis.counting)


def enabler_lambert(basis: Basis) -> Floats:
    """I = ∫ Σ_j (Q(1_i, 1_j) − Q(1_i, 0_j)) q_i w_j du / W, over the j that share a cut set with i.

    Lambert's approximation, as Beeson and Andrews 2003 give it in equations 16 and 17.
    """
    evaluation, system = basis.counting, basis.evaluation.system
    if not system.structure.coherent or any(len(source.events) > 1 for source in system.sources):
        evaluation.note("enabler_lambert is defined only for coherent tops of independent events; enabler is for all.")
        return evaluation.undefined()
    return enabled_at(evaluation, "enabler_lambert", partial(_lambert_rates, evaluation))


def _lambert_rates(evaluation: TopEvaluation, rows: Rows) -> Floats:
    system, jumps, sets = evaluation.system, evaluation.jumps, evaluation.sets
    if len(sets.literals) * system.size * len(rows.weights) > 100 * system.resources.steps:
        raise OutOfSteps("one sweep for each event is too much")
    index = {event: i for i, event in enumerate(system.structure.events)}
    events = [event for ((event, _),) in sets.literals]
    owners = np.array([2 * index[event] + FAILED for event in events], dtype=np.int64)
    rates = np.zeros((len(index), 2, len(rows.weights)))
    for item, event in enumerate(events):
        state = system.place[event][0]
        forced = rows.table.copy()
        forced[state], forced[state + 1] = 0, 1
        beside = np.isin(jumps.owners, owners[sets.families.companions(sets.all, item)])
        slopes = Sweep(system, forced, precise=rows.precise).change[jumps.pairs[beside]]
        rates[index[event], FAILED] = rows.table[state + 1] * product(slopes, rows.flux[beside]).sum(axis=0)
    return rates
