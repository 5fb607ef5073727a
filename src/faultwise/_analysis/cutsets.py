"""`cutsets`: the combinations of events that cause each top."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Literal, Unpack

from faultwise._analysis.end_states.cut_sets import requests_for, sets_of_sequence, summed_sets
from faultwise._formats import parse_probability
from faultwise._formats.text.value_text import parse_constant
from faultwise._model.checks.check_values import FACTOR, RATE
from faultwise._model.quantities import Quantity
from faultwise._quantify.cut_sets import SetsRequest
from faultwise._quantify.engines.solve import solve
from faultwise._quantify.task import Task
from faultwise._results.cut_sets import CutSets, TopCutSets
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import running
from faultwise._run.simulating import simulate
from faultwise._run.turns import Unfinished

DEFAULT_LIMIT = 100


def cutsets(
    model: ModelOrFiles,
    *,
    limit: int | Literal["all"] = DEFAULT_LIMIT,
    max_order: int | None = None,
    cutoff: str | float | None = None,
    coherent: bool = False,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> CutSets:
    """Count each top's prime implicants, which are its minimal cut sets if it is coherent, and list the likeliest.

    Sets are ranked by their own value in `quantity`, as in `analyze`. Only those of at most `max_order` literals and of
    at least the value `cutoff` count. `coherent` gives instead the minimal sets of failed events that cause the top
    when all else works.
    """
    request = SetsRequest(
        math.inf if limit == "all" else whole(limit, 0, "the limit, unless it is 'all',"),
        None if max_order is None else min(whole(max_order, 0, "the highest order"), 2**31),
        coherent=coherent,
    )
    with running(model, options) as run:
        run.ask_about(quantity)
        run.needs_data = False
        cutoffs = {
            each: _cutoff(cutoff, each)
            for each in {*map(run.quantity_of, run.tops), *map(run.quantity_of, run.targets)}
        }
        tops, ends, _ = run.each_and_targets(
            partial(_cut_sets_of, request, cutoffs),
            partial(sets_of_sequence, requests_for(run, request, cutoffs)),
            partial(summed_sets, run, request.limit),
            _unfinished,
            partial(simulate, run),
        )
    named = {event for top in (*tops, *ends) for each in top.cut_sets for event in (*each.failed, *each.working)}
    labels = {event: label for event in named if (label := run.lowered.label_of(event))}
    return CutSets(tuple(tops), labels, run.goal_quantities, end_states=tuple(ends))


def _cutoff(cutoff: str | float | None, quantity: Quantity) -> float:
    """In the quantity's unit."""
    if cutoff is None:
        return 0.0
    if not quantity.counts:
        return parse_probability(cutoff)
    return parse_constant(str(cutoff), RATE if quantity.per_hour else FACTOR, f"the cutoff of the {quantity.words}")


def _cut_sets_of(request: SetsRequest, cutoffs: Mapping[Quantity, float], task: Task) -> TopCutSets:
    return solve(task, None).cut_sets(request._replace(cutoff=cutoffs[task.quantity]))


def _unfinished(top: Unfinished) -> TopCutSets:
    return TopCutSets(top.name, "unfinished", None, None, None, top.notes, (), quantity=top.quantity.name)
