"""The enabler measure broken down: which literal enables which initiator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultwise._budget import EXHAUSTED
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.bases import Basis
from faultwise._quantify.importance.enablers import Enabling
from faultwise._quantify.importance.measuring import measured
from faultwise._quantify.importance.ranking import STATES
from faultwise._quantify.intensity import failure_intensity
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.task import Task
from faultwise._results.analysis import EnablerPair

_FLAT_TIME = 0.5  # of what is left


def pairs_of(task: Task, basis: Basis) -> tuple[EnablerPair, ...] | None:
    """From a diagram without modules, in which every initiator and enabler meet directly."""
    evaluation = basis.counting
    if np.isnan(measured(basis, ["enabler"])["enabler"]).any():
        evaluation.note("The table of pairs is missing, like the enabler measure that it breaks down.")
        return None
    try:
        plan = task.plan.dissolved(())
        system = replace(task, plan=plan).system(task.resources.portion(_FLAT_TIME))
        flat = TopEvaluation(system, task.sources, task.times, finite=evaluation.finite)
        jumps, rows = flat.jumps, flat.integrals.rows()
        found = list(Enabling(system, jumps, rows).pairs())
        sweep = Sweep(system, rows.table, precise=rows.precise, split=system.split())
        total = failure_intensity(sweep, jumps.by_pair(rows.flux, system.pair_count)) @ rows.weights
    except EXHAUSTED as error:
        evaluation.note_missing("The table of pairs", error)
        return None
    owners = [
        *((event, state) for event in system.structure.events for state in STATES),
        *((g, None) for g in jumps.groups),
    ]
    pairs = [
        EnablerPair(str(literal.variable), STATES[literal.state], *owners[owner], failures / float(total))
        for literal, owner, failures in found
    ]
    return tuple(sorted(pairs, key=lambda pair: -pair.share))
