"""The enabler measure broken down: which literal enables which initiator."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from faultwise._budget import EXHAUSTED
from faultwise._quantify.evaluation import TopEvaluation
from faultwise._quantify.importance.enablers import Enabling
from faultwise._quantify.importance.measures import measured
from faultwise._quantify.importance.ranking import STATES
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.task import Task
from faultwise._results.analysis import EnablerPair


def pairs_of(task: Task, evaluation: TopEvaluation) -> tuple[EnablerPair, ...] | None:
    """From a diagram without modules, in which every initiator and enabler meet directly."""
    if np.isnan(measured(evaluation, ["enabler"])["enabler"]).any():
        evaluation.note("The table of pairs is missing, like the enabler measure that it breaks down.")
        return None
    try:
        plan = task.planner().plan(task.plan.top, keep=lambda _: False)
        system = replace(task, plan=plan).system(task.resources.share(0.5))
        flat = TopEvaluation(system, task.sources, task.times, finite=task.finite)
        jumps, rows = flat.jumps, flat.rows()
        found = list(Enabling(system, jumps, rows).pairs())
        sweep = Sweep(system, rows.table, precise=rows.precise, split=True)
        total = jumps.rates(sweep, rows.flux)[:-1].sum(axis=0) @ rows.weights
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
