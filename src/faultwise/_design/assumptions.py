"""What a reader must know about the data under a study, with its options as well as without."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from faultwise._analysis.analyze import warn_of_instant_goal
from faultwise._analysis.caveats import caveats
from faultwise._analysis.simulated import simulated_among
from faultwise._design.problem import Problem
from faultwise._design.space import Designs
from faultwise._model.problems import listed


def assumptions(problem: Problem, designs: Sequence[Designs], applied: Sequence[str] | None) -> Iterator[str]:
    """What `analyze` would note of these designs, and what holds for the options that the study weighed."""
    space, model = problem.space, problem.space.model
    for top in problem.tops:
        for design in designs:
            task = replace(top.task, sources=top.sources(design))
            warn_of_instant_goal(task)
            yield from caveats(task)
    offered = [source for decision in space.decisions for source in decision.sources[1:]]
    yield from (note for source in offered for note in source.notes)
    noted = any("mission time" in note for top in problem.tops for note in top.task.notes)
    if model.time_assumed and not noted and not all(source.constant for source in offered):
        yield f"The model gives no mission time, so options are judged at {model.time:,g} h; set another with --time."

    if any(simulated_among(space.sources, top.task.plan.events) for top in problem.tops):
        yield "Some figures rest on a simulation. They, and every verdict here, take its estimates as exact."
    under_a_goal = {event for top in problem.tops for event in top.task.plan.events}
    weighed = model.options.values() if applied is None else [model.options[name] for name in applied]
    if idle := [option.name for option in weighed if option.event not in under_a_goal]:
        yield f"No top with a goal has the event of {listed(idle)}, so only cost and resources count there."
    for gate in problem.undefined:
        yield (
            f"With some options, {model.goals[gate].quantity} of '{gate}' is undefined, and those designs count as "
            "missing its goal. Name such options with --apply to see why."
        )
