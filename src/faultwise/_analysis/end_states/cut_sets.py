"""The cut sets of an end state: those of its sequences, each with a frequency as its value."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from faultwise._analysis.end_states.figures import method_of, notes_of
from faultwise._errors import InputError
from faultwise._model.quantities import Quantity
from faultwise._quantify.cut_sets import SetsRequest, rank_of
from faultwise._quantify.engines.solve import solve
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.cut_sets import CutSet, TopCutSets
from faultwise._run.event_trees import Target
from faultwise._run.run import Run
from faultwise._stochastic.marked import MARK


def requests_for(
    run: Run, request: SetsRequest, cutoffs: Mapping[Quantity, float]
) -> dict[tuple[str, Quantity], SetsRequest]:
    """By sequence and its own quantity. The cutoff is taken before the weight."""
    requests = {}
    for target in run.targets:
        for leg in run.legs(target):
            scale, cutoff = float(run.trees.scale(leg, run.times, finite=run.finite)[0]), cutoffs[leg.quantity]
            if cutoff and math.isnan(scale):
                why = " ".join(run.trees.why_no_scale(target.paths, leg.quantity, finite=run.finite))
                raise InputError(
                    f"the cut sets of '{target.name}' have no {leg.quantity.words} for --cutoff to go by. {why}"
                )
            own = request._replace(cutoff=cutoff and (cutoff / scale if scale else math.inf), coherent=True)
            requests[leg.path.name, leg.path.own_quantity(leg.quantity)] = own
    return requests


def summed_sets(run: Run, limit: float, target: Target, parts: list[TopCutSets]) -> TopCutSets:
    """As in SAPHIRE, the upper bound is Σ weight × (1 − ∏(1 − p)) over the sequences."""
    scales = [float(run.trees.scale(leg, run.times, finite=run.finite)[0]) for leg in run.legs(target)]

    def total(key: str) -> float:
        values = (getattr(each, key) for each in parts)
        return math.fsum(
            math.nan if value is None else scale * value for scale, value in zip(scales, values, strict=True)
        )

    def weighed(each: CutSet, scale: float, sequence: str) -> CutSet:
        value = math.nan if each.value is None else scale * each.value
        return replace(each, value=defined(value), share=defined(value / whole) if whole else None, sequence=sequence)

    whole, method = total("value"), method_of(each.method for each in parts)
    found = [
        weighed(each, scale, part.name) for scale, part in zip(scales, parts, strict=True) for each in part.cut_sets
    ]
    by_order = sum((Counter(each.by_order) for each in parts), Counter[int]())
    notes = notes_of(run, target, (each.notes for each in parts))
    if any(path.initiator is not None for path in target.paths):
        notes.append("After an initiator, a set's value is how often an event of the initiator completes it.")
    return TopCutSets(
        name=target.name,
        method=method,
        probability=None,
        count=None if method == "bounded" else by_order.total(),
        by_order=None if method == "bounded" else dict(sorted(by_order.items())),
        notes=tuple(notes),
        cut_sets=tuple(sorted(found, key=rank_of)[: int(min(limit, len(found)))]),
        quantity=run.quantity_of(target).name,
        value=defined(whole),
        rare_event=defined(total("rare_event")),
        upper_bound=defined(total("upper_bound")),
    )


def sets_of_sequence(requests: Mapping[tuple[str, Quantity], SetsRequest], task: Task) -> TopCutSets:
    """The marks that an initiator needs for its frequency are in no set."""
    request = requests[task.name, task.quantity]
    marks = {event: False for event in task.plan.events if event.startswith(MARK)}
    if not marks:
        return solve(task, None, cutoff=request.cutoff).cut_sets(request)
    value = solve(task, ()).of_sequence(with_terms=False).values[task.quantity.name][0]
    sets = solve(replace(task, plan=task.lowered.planner(marks).plan(task.plan.formula)), None).cut_sets(request)
    return replace(sets, value=defined(value))
