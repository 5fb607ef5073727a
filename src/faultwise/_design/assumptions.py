"""What a reader must know about the data under a study, with its options as well as without."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from faultwise._design.batches import Top
from faultwise._design.problem import Problem
from faultwise._design.space import Designs
from faultwise._model.checks.problems import listed
from faultwise._quantify.caveats import caveats, warn_of_instant_goal
from faultwise._quantify.intervals import simulated_among, with_margin


def assumptions(problem: Problem, designs: Sequence[Designs], applied: Sequence[str] | None) -> Iterator[str]:
    """What `analyze` would note of these designs, and what holds for the options that the study weighed."""
    space, model = problem.space, problem.space.model
    parts = [part for top in problem.tops for part in top.parts]
    for design in designs:
        for top in (part for each in problem.judged_in(design) for part in each.parts):
            task = replace(top.task, sources=top.sources(design))
            warn_of_instant_goal(task)
            yield from caveats(task)
    offered = [source for decision in space.decisions for source in decision.sources[1:]]
    yield from (note for source in offered for note in source.notes)
    static = all(top.task.static for top in parts)  # any other top has a note of its own on the time
    if model._time_assumed and static and not all(source.constant for source in offered):
        yield f"The model gives no mission time, so options are judged at {model.time:,g} h; set another with --time."
    under_a_goal = {event for top in parts for event in top.task.plan.events}
    weighed = model.options.values() if applied is None else [model.options[name] for name in applied]
    if idle := [
        option.name for option in weighed if option.event and option.event not in under_a_goal and not space.wide
    ]:
        yield f"No top with a goal has the event of {listed(idle)}, so only cost and resources count there."
    if any(simulated_among(top.task.sources, top.task.plan.events) for top in parts):
        yield "Some figures rest on a simulation. They, and every verdict here, take its estimates as exact."
    for design in designs:
        for top in (each for each in problem.judged_in(design) if isinstance(each, Top)):
            yield from _of_simulation(top, design)
    yield from problem.variants.notes if problem.variants else ()
    for top in (each for each in problem.judged_in(space.unchanged) if isinstance(each, Top)):
        if top.counts:
            yield from _of_counting(top, problem)


def _of_counting(top: Top, problem: Problem) -> Iterator[str]:
    goal, decisions = top.goal, [problem.space.decisions[each.column] for each in top.choices]
    stilled = [
        option.name
        for each in decisions
        for option, source in zip(each.options, each.sources[1:], strict=True)
        if each.sources[0].intensity == "known" and source.intensity == "none"
    ]
    if stilled:
        yield (
            f"With {listed(stilled)}, an event has a bare probability, so its own failures no longer count toward the "
            f"goal of '{goal.gate}'. Give it a `frequency` too if they should."
        )
    if goal.gate in problem.undefined:
        yield (
            f"With some options, {goal.quantity} of '{goal.gate}' is undefined, as when no event has a rate or tests "
            "coincide. Those designs count as missing the goal."
        )


def _of_simulation(top: Top, design: Designs) -> Iterator[str]:
    goal, task = top.goal, top.task
    if not simulated_among(task.sources, task.plan.events):
        return
    value, margin = with_margin(replace(task, sources=top.sources(design)), top.evaluation(design).system, top.quantity)
    if abs(value - goal.limit) <= margin:
        options = ", ".join(sorted(option.name for option in top.space.options_in(design))) or "no option"
        yield (
            f"With {options}, the goal of '{goal.gate}' lies within the 95 % interval of the simulation, so its "
            "verdict is in doubt. A finer --precision may settle it."
        )
