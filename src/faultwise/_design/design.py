"""`design`: the cheapest changes that bring every top within its goal."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from faultwise._budget import Resources
from faultwise._design.assumptions import assumptions
from faultwise._design.batches import Top
from faultwise._design.end_states import EndStateGoal
from faultwise._design.guided import Path
from faultwise._design.optimum import Optimum, optimum
from faultwise._design.problem import Problem
from faultwise._design.space import Designs, Space
from faultwise._design.states import Assessor
from faultwise._design.variants import DesignVariants, VariedGoal
from faultwise._errors import InputError, Location, warn
from faultwise._formats import saving
from faultwise._formats.files import StrPath
from faultwise._kernel import OutOfTime
from faultwise._logic.structure import Structure
from faultwise._model.model import Model
from faultwise._model.quantities import GOAL, MEAN_FREQUENCY, PROBABILITY, QUANTITIES
from faultwise._model.what_if.revising import with_options
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.design import BestDesign, Design, DesignState
from faultwise._run.event_trees import Target
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Run, running
from faultwise._run.simulating import simulate
from faultwise._run.turns import Unfinished

SEARCH_SECONDS = 25
"""What the guided path and the searches get together when there is no time limit."""
_BUILDING_TIME, _SEARCH_TIME, _PATH_TIME = 0.6, 0.9, 0.4  # each of what is left
_WORTH_SIFTING = 2_000  # nodes
_LAST_ANALYSES = 3
"""The searches leave the time of so many analyses of the baseline, for the designs that they find."""


def design(
    model: ModelOrFiles,
    *,
    apply: str | Iterable[str] | None = None,
    save: StrPath | None = None,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> Design:
    """Rank events over all goals, follow the guided path, and search for the best design and the Pareto front.

    `apply` names options to take in turn, in place of the path and the search. `save` writes the best design, or the
    applied one, as a model file. With `quantity` "goal", events are ranked and the front is drawn by each goal's
    own quantity, and not by the probability.
    """
    if options.get("top"):
        raise InputError("a design is for every gate that has a goal, so it takes no top")
    with running(model, options) as run:
        if not run.model.goals:
            place = Location(next(iter(run.model.files))) if run.model.files else None
            raise InputError("the model has no goals to design for; add some, such as 'goals: {TOP: 1e-5}'", place)
        if save is not None:
            saving.check_model_target(save, run.model)
        run.refuse_observation("a design, whose goals hold whatever is seen")
        run.choose(run.model.goals)
        run.ask_about(quantity)
        result = _study(run, apply)
    if save is not None:
        if result.model is None:
            warn("no design meets every goal, so none was saved; to save another, name its options with --apply")
        else:
            saving.save(result.model, save)
    return result


def _built(task: Task, *, searched: bool) -> tuple[Task, Structure]:
    """A diagram that is `searched` is swept for thousands of designs."""
    return task, task.system(task.resources.sifting_above(_WORTH_SIFTING) if searched else None).structure


def _goals(run: Run, space: Space, *, searched: bool = False) -> list[Top | EndStateGoal | Unfinished]:
    whole = run.resources.overtime()  # the searches look at their own clocks
    built = partial(_built, searched=searched)

    def joined(task: Task, structure: Structure) -> tuple[Task, System]:
        return task.within(whole), System(structure, task.sources.source_of, whole)

    def top(task: Task) -> Top:
        task, system = joined(*built(task))
        return Top(task, space, system)

    def end_state(target: Target, parts: list[tuple[Task, Structure]]) -> EndStateGoal:
        assert target.goal is not None
        weights = [float(run.trees.scale(leg, run.times, finite=run.finite)[0]) for leg in run.legs(target)]
        if math.isnan(sum(weights)):
            why = " ".join(run.trees.why_no_scale(target.paths, run.quantity_of(target), finite=run.finite))
            raise InputError(f"the goal of '{target.name}' cannot be judged. {why}", target.goal.location)
        return EndStateGoal(
            target.goal, space, [(weight, *joined(*each)) for weight, each in zip(weights, parts, strict=True)]
        )

    def prepare(tasks: list[Task]) -> None:
        """A simulation that a variant shares with the model stays as it is, so that all designs are judged alike."""
        simulate(
            run, [task for task in tasks if any(not each.work for each in simulated_among(task.sources, task.events))]
        )

    with run.limited(_BUILDING_TIME):
        found: tuple[list[Any], list[Any], object]
        found = run.each_and_targets(top, built, end_state, lambda each: each, prepare, here=True)
    return [*found[0], *found[1]]


def _study(run: Run, apply: str | Iterable[str] | None) -> Design:
    run.sources.require_data(run.events)
    space, notes = Space(run.model, run.sources), list[str]()
    applied = None if apply is None else space.applied(apply)
    bounded = {QUANTITIES[goal.quantity] for goal in run.model.goals.values()}
    by_score = run.quantity != PROBABILITY.name or MEAN_FREQUENCY in bounded or bool(run.targets)
    if run.quantity not in (GOAL, PROBABILITY.name) and bounded != {QUANTITIES[run.quantity]}:
        notes.append(f"A design is judged by each goal's own quantity, so that is taken in place of {run.quantity}.")
    run.quantity = GOAL if by_score else PROBABILITY.name
    run.keep_diagrams()
    if space.wide:
        run.keep_tops_apart()
    built = _goals(run, space, searched=applied is None)
    missing = [each for each in built if isinstance(each, Unfinished)]
    notes += (
        f"The goal of '{each.name}' is left out, and no design is known to meet it: {each.reason}." for each in missing
    )
    tops = [each for each in built if not isinstance(each, Unfinished)]
    variants = DesignVariants(space, tops, lambda model: _goals(run.variant(model), space)) if space.wide else None
    goals = [VariedGoal(top, variants) if variants else top for top in tops]
    started = time.monotonic()
    assessor = Assessor(Problem(space, goals, variants, by_score=by_score), run.lowered)
    path = Path(assessor)
    simulated = any(source.simulated for top in tops for part in top.parts for source in part.task.own_sources)
    result = Design(
        time=run.time,
        method="simulated" if simulated else "exact",
        baseline=DesignState(**assessor.fields(assessor.baseline)),
        quantity=run.quantity,
        unfinished=tuple(each.name for each in missing),
        _risk_lines=run.model._risk_lines,
    )
    chosen: Designs | None = None
    if applied is None:
        left = run.resources.clock.remaining() - _LAST_ANALYSES * (time.monotonic() - started)
        found = _search(run.resources.within(max(left, 0)), assessor.problem, path, notes)
        with run.resources.overtime().in_force():
            result = _with_optimum(result, found, assessor)
        chosen = found.nearest if found.best is None else found.best
    else:
        path.replay(applied)
        result = replace(result, model=_model_with(space, path.standing.design))
        if path.steps and not path.steps[-1].within_limits:
            notes.append("The applied options exceed a limit.")
    shown = [space.unchanged, path.standing.design, *([] if chosen is None else [chosen])]
    with run.resources.overtime().in_force():
        notes = [*notes, *assumptions(assessor.problem, shown, applied), *assessor.notes]
    if missing and result.best:  # no design is known to meet a goal that was left out
        result = replace(result, best=replace(result.best, met=False, proven=False))
    return replace(result, steps=tuple(path.steps), notes=tuple(dict.fromkeys(notes)))


def _search(resources: Resources, problem: Problem, path: Path, notes: list[str]) -> Optimum:
    """The guided path, and the searches that start from its end."""
    left = resources.clock.remaining()
    resources = resources.within(SEARCH_SECONDS if math.isinf(left) else _SEARCH_TIME * left)
    if not path.guide(resources.portion(_PATH_TIME)):
        notes.append("The guided path was cut short by the time limit.")
    elif problem.space.decisions and not problem.met(path.standing.values).all():
        notes.append("The guided path ends short of the goals: no single option within the limits helps further.")
    return optimum(problem, path.standing.design, resources, notes)


def _with_optimum(result: Design, found: Optimum, assessor: Assessor) -> Design:
    if found.best is not None:
        best = BestDesign(
            proven=not found.gap, gap=found.gap, **assessor.fields(assessor.ranked_if_in_time(found.best))
        )
        result = replace(result, best=best, model=_model_with(assessor.problem.space, found.best))
    if found.nearest is not None:
        result = replace(result, nearest=DesignState(**assessor.fields(assessor.ranked_if_in_time(found.nearest))))
    pareto: list[DesignState] = []
    with suppress(OutOfTime):  # the front may have been found without the goals' values
        for part in np.array_split(found.front, -(-len(found.front) // assessor.problem.batch) or 1):
            pareto += [DesignState(**assessor.fields(standing)) for standing in assessor.batch(part)]
    if len(pareto) < len(found.front):
        assessor.notes["The time limit left out the dearer designs of the Pareto front."] = None
    complete = found.complete and len(pareto) == len(found.front)
    return replace(result, out_of_reach=found.out_of_reach, pareto=tuple(pareto), pareto_complete=complete)


def _model_with(space: Space, chosen: Designs) -> Model:
    options = space.options_in(chosen)
    if space.wide:
        return with_options(space.model, [option.name for option in options])
    events = {**space.model.events, **{option.replacement.name: option.replacement for option in options}}
    return replace(space.model, events=events, options={}, limits={}, _stated_limits={})
