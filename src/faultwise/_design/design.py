"""`design`: the cheapest changes that bring every top within its goal."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from faultwise._analysis.analyze import warn_of_instant_goal
from faultwise._analysis.caveats import caveats
from faultwise._analysis.options import ModelOrFiles, Options
from faultwise._analysis.run import Run, running
from faultwise._analysis.simulated import simulate, simulated_among
from faultwise._design.batches import Top
from faultwise._design.guided import Path
from faultwise._design.problem import Problem, Scores
from faultwise._design.search import Cheapest, Front, Least, explore
from faultwise._design.space import Designs, Space
from faultwise._design.states import Assessor
from faultwise._errors import InputError, Location, warn
from faultwise._formats import save as save_model
from faultwise._formats.files import StrPath
from faultwise._formats.overwriting import refuse_to_overwrite
from faultwise._logic.resources import Resources
from faultwise._model.model import Model
from faultwise._results.design import BestDesign, Design, DesignState
from faultwise._typing import Floats

SEARCH_SECONDS = 25
"""What the guided path and the searches get together when there is no time limit."""


def design(
    model: ModelOrFiles,
    *,
    apply: str | Iterable[str] | None = None,
    save: StrPath | None = None,
    **options: Unpack[Options],
) -> Design:
    """Rank events over all goals, follow the guided path, and search for the best design and the Pareto front.

    `apply` names options to take in turn, in place of the path and the search. `save` writes the best design, or the
    applied one, as a model file.
    """
    if options.get("top"):
        raise InputError("a design is for every gate that has a goal, so it takes no top")
    with running(model, options) as run:
        if not run.model.goals:
            place = Location(next(iter(run.model.files))) if run.model.files else None
            raise InputError("the model has no goals to design for; add some, such as 'goals: {TOP: 1e-5}'", place)
        if save is not None:
            refuse_to_overwrite(save, run.model.files)
        run.tops = tuple(run.model.goals)
        result = _study(run, apply)
    if save is not None:
        if result.model is None:
            warn("no design meets every goal, so none was saved; to save another, name its options with --apply")
        else:
            save_model(result.model, save)
    return result


def _study(run: Run, apply: str | Iterable[str] | None) -> Design:
    space, tasks = Space(run.sources), run.tasks()
    applied = None if apply is None else space.applied(apply)
    for task in tasks:
        warn_of_instant_goal(task)
    simulate(run, tasks)
    assessor = Assessor(Problem(space, [Top(task, space) for task in tasks]))
    notes = [note for task in tasks for note in caveats(task)]
    notes += [note for decision in space.decisions for source in decision.sources for note in source.notes]
    if any(simulated_among(run.sources, task.plan.events) for task in tasks):
        notes.append("Some figures rest on a simulation. They, and every verdict here, take its estimates as exact.")

    path = Path(assessor)
    result = Design(
        run.time, DesignState(**assessor.fields(assessor.baseline)), (), None, None, (), None, None, (), None
    )
    if applied is not None:
        path.replay(applied)
        result = replace(result, model=_with(space, path.standing.design))
        if path.steps and not path.steps[-1].within_limits:
            notes.append("The applied options exceed a limit.")
    else:
        left = run.resources.clock.remaining()
        resources = run.resources.within(SEARCH_SECONDS if math.isinf(left) else 0.9 * left)
        if not path.guide(resources.share(0.4)):
            notes.append("The guided path was cut short by the time limit.")
        result = _searched(result, assessor, path.standing.design, resources, notes)
    return replace(result, steps=tuple(path.steps), notes=tuple(dict.fromkeys([*notes, *assessor.notes])))


def _searched(result: Design, assessor: Assessor, start: Designs, resources: Resources, notes: list[str]) -> Design:
    problem, space = assessor.problem, assessor.problem.space
    seeds = np.array([space.unchanged, start])
    nearest = Least(problem, lambda scores: _ratios(problem, scores).max(axis=1))
    nearest.improve(seeds, resources.share(0.1))
    cheapest = Cheapest(problem)
    cheapest.improve(seeds if nearest.design is None else np.vstack([seeds, nearest.design]), resources.share(0.25))
    still_open = explore(
        cheapest, resources.share(0.7), "Searching for the best design", best_first=cheapest.design is not None
    )

    if cheapest.design is not None:
        gap = 0.0 if still_open is None else max(float(cheapest.value) - still_open, 0.0)
        best = BestDesign(proven=still_open is None, gap=gap, **assessor.fields(assessor.analysed(cheapest.design)))
        result = replace(result, best=best, model=_with(space, cheapest.design))
        seeds = np.vstack([seeds, cheapest.design])
        if not best.proven:
            notes.append(
                f"The search ran out of time: a design up to {gap:.6g} cheaper may exist. "
                "A longer --time-limit narrows the gap."
            )
    else:
        proven = still_open is None
        notes.append(
            "No design meets every goal and limit."
            if proven
            else "No design that meets every goal was found in the time allowed, but one may exist."
        )
        if explore(nearest, resources.share(0.4), "Searching for the nearest design") is not None:
            notes.append("The nearest design is the nearest that was found in the time allowed.")
        if nearest.design is not None:
            result = replace(result, nearest=DesignState(**assessor.fields(assessor.analysed(nearest.design))))
        result = replace(result, out_of_reach=_out_of_reach(problem, seeds, resources.share(0.5), notes, proven))

    front = Front(problem)
    front.improve(seeds, resources.share(0.5))
    complete = explore(front, resources, "Searching for the Pareto front") is None
    if not complete:
        notes.append(
            "The Pareto front is not complete: the search ran out of time, and other designs may beat some of these."
        )
    pareto = tuple(DesignState(**assessor.fields(standing)) for standing in assessor.batch(front.designs))
    return replace(result, pareto=pareto, pareto_complete=complete)


def _ratios(problem: Problem, scores: Scores) -> Floats:
    ratios: Floats = scores.values / np.maximum(problem.goals, 1e-300)
    return ratios


def _zero_if_met(problem: Problem, top: int, scores: Scores) -> Floats:
    return np.where(problem.met(scores.values)[:, top], 0.0, np.inf)


def _out_of_reach(
    problem: Problem, seeds: Designs, resources: Resources, notes: list[str], proven: bool
) -> tuple[str, ...]:
    """The goals that no design within the limits meets, even with the other goals set aside."""
    beyond, settled = [], True
    for j, top in enumerate(problem.tops):
        alone = Least(problem, partial(_zero_if_met, problem, j), ties=False)
        alone.offer(seeds)
        finished = explore(alone, resources.share(1 / (len(problem.tops) - j)), "Trying each goal alone") is None
        if alone.design is None and finished:
            beyond.append(top.goal.gate)
        elif alone.design is None:
            settled = False
            notes.append(f"Whether the goal of '{top.goal.gate}' can be met alone was not settled in the time allowed.")
    if proven and settled and not beyond:
        notes.append("Each goal can be met alone, but not all together.")
    return tuple(beyond)


def _with(space: Space, chosen: Designs) -> Model:
    events = {**space.model.events, **{option.event: option.replacement for option in space.options_in(chosen)}}
    return replace(space.model, events=events, options={}, limits={}, stated_limits={})
