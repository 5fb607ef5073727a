"""`cutsets`: the combinations of events that cause each top."""

from __future__ import annotations

import math
from functools import partial
from typing import Literal, NamedTuple, Unpack

from faultwise._analysis.caveats import caveats
from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import InputError, LimitError
from faultwise._formats import parse_probability
from faultwise._quantify.engines.bounded import sets_note
from faultwise._quantify.engines.enclosing import bounds_of, leading_cut_sets
from faultwise._quantify.importance.literals import FAILED, WORKING
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.prime_implicants import PrimeImplicants
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.cut_sets import CutSet, CutSets, TopCutSets
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import running
from faultwise._run.simulating import simulate

DEFAULT_LIMIT = 100
_BYTES_FOR_A_SET = 1_000


class Request(NamedTuple):
    limit: float
    max_order: int | None
    cutoff: float
    coherent: bool


def cutsets(
    model: ModelOrFiles,
    *,
    limit: int | Literal["all"] = DEFAULT_LIMIT,
    max_order: int | None = None,
    cutoff: str | float | None = None,
    coherent: bool = False,
    **options: Unpack[Options],
) -> CutSets:
    """Count each top's prime implicants, which are its minimal cut sets if it is coherent, and list the likeliest.

    Only sets of at most `max_order` literals and of at least the probability `cutoff` count. `coherent` gives instead
    the minimal sets of failed events that cause the top when all else works.
    """
    request = Request(
        math.inf if limit == "all" else whole(limit, 0, "the limit, unless it is 'all',"),
        None if max_order is None else min(whole(max_order, 0, "the highest order"), 2**31),
        0.0 if cutoff is None else parse_probability(cutoff),
        coherent,
    )
    if not 0 <= request.cutoff <= 1:
        raise InputError(f"the cutoff is a probability, from 0 to 1, not {cutoff}")
    with running(model, options) as run:
        tasks = run.tasks()
        simulate(run, tasks)
        tops = run.each(partial(cut_sets_of, request), tasks)
    named = {event for top in tops for each in top.cut_sets for event in (*each.failed, *each.working)}
    return CutSets(tuple(tops), {event: label for event in named if (label := run.sources.label_of(event))})


def cut_sets_of(request: Request, task: Task) -> TopCutSets:
    resources = task.resources.share(task.share)
    try:
        system = task.system(resources.share(0.6))
    except EXHAUSTED as error:
        if simulated_among(task.sources, task.plan.events):
            raise
        limit = limit_of(error)
    else:
        try:
            return _exactly(request, task, system)
        except EXHAUSTED as error:
            fewer = "" if request.coherent or system.structure.coherent else ", or try --coherent, which needs far less"
            raise LimitError(
                f"the cut sets of '{task.plan.top}' do not fit the {limit_of(error)}; raise it{fewer}"
            ) from None
    return _bounded(request, task, resources.share(0.9), limit)


def _exactly(request: Request, task: Task, system: System) -> TopCutSets:
    table = system.table(task.times)
    probability = float(system.evaluate(table)[0])
    sets = PrimeImplicants(system, task.resources, failed_only=request.coherent and not system.structure.coherent)
    weights, family = sets.weights(table)[:, 0].tolist(), sets.all
    if request.max_order is not None:
        family = sets.families.within_order(family, request.max_order)
    family = sets.families.above(family, weights, request.cutoff)
    by_order = sets.by_order(family)
    count = sum(by_order.values())
    listed = int(min(count, request.limit))
    if listed * _BYTES_FOR_A_SET > task.resources.memory:
        raise LimitError(
            f"'{task.plan.top}' has {count:,} cut sets, and {listed:,} are too many to list within the memory limit; "
            "use --limit, --cutoff or --max-order"
        )

    found = []
    for items in sets.families.heaviest(family, weights, listed):
        literals = sorted(literal for item in items for literal in sets.literals[item])
        failed, working = (tuple(event for event, each in literals if each == state) for state in (FAILED, WORKING))
        chance = float(math.prod(sorted(weights[item] for item in items)))
        found.append(CutSet(failed, working, chance, chance / probability if probability else None))
    found.sort(key=lambda each: (-each.probability, len(each.failed) + len(each.working), each.failed, each.working))

    notes, simulated = caveats(task), simulated_among(task.sources, task.plan.events)
    if simulated:
        notes.append("The sets are exact; probabilities that rest on a simulated group are estimates.")
    if request.coherent and not system.structure.coherent:
        notes.append("These sets leave out the events that must work, so together they overstate the top.")
    if found and not probability:
        notes.append("The probability is 0, so the shares are undefined.")
    return TopCutSets(
        task.plan.top, "simulated" if simulated else "exact", probability, count, by_order, tuple(notes), tuple(found)
    )


def _bounded(request: Request, task: Task, resources: Resources, limit: str) -> TopCutSets:
    bounds = bounds_of(task, resources)
    if bounds is None:
        raise LimitError(f"no cut set of '{task.plan.top}' was found within the {limit}; raise it")
    found = [
        each
        for each in leading_cut_sets(bounds, task, int(min(request.limit, 10_000)))
        if each.probability >= request.cutoff and (request.max_order is None or len(each.failed) <= request.max_order)
    ]
    notes = (
        *caveats(task),
        f"The exact diagram did not fit the {limit}, so the sets cannot be counted.",
        sets_note(task),
    )
    return TopCutSets(task.plan.top, "bounded", None, None, None, notes, tuple(found), bounds.interval)
