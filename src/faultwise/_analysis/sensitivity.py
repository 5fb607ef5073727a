"""`sensitivity`: how each top's quantity moves with each parameter (Rausand, chapter 5)."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Unpack

from faultwise._analysis.end_states.slopes import summed_slopes
from faultwise._model.checks.problems import listed
from faultwise._model.quantities import Quantity
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.engines.exact import Exact
from faultwise._quantify.engines.solve import solve_whole
from faultwise._quantify.slopes import Derivatives, Slope, slopes_for
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.parameters import ParameterSensitivity, Sensitivity, TopSensitivity
from faultwise._run.event_trees import Target
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Run, running
from faultwise._run.turns import Unfinished
from faultwise._stochastic.inputs import Input, inputs


def sensitivity(model: ModelOrFiles, *, quantity: str | None = None, **options: Unpack[Options]) -> Sensitivity:
    """The derivative and elasticity of each top's `quantity`, for each parameter and each number typed into an event.

    One backward sweep gives the top's slope in every source's probabilities, and the chain rule does the rest.
    """
    with running(model, options) as run:
        run.ask_about(quantity)
        summed = partial(summed_sensitivity, run)
        tops, ends, _ = run.each_and_targets(sensitivity_of, derivatives_of, summed, _unfinished)
        return Sensitivity(run.time, tuple(tops), run.goal_quantities, end_states=tuple(ends))


def summed_sensitivity(run: Run, target: Target, parts: list[Derivatives]) -> TopSensitivity:
    return _ranked(target.name, run.quantity_of(target), summed_slopes(run, target, parts))


def _unfinished(top: Unfinished) -> TopSensitivity:
    return TopSensitivity(top.name, None, top.notes, (), top.quantity.name, method="unfinished")


def sensitivity_of(task: Task) -> TopSensitivity:
    numbers, solution = _numbers(task), solve_whole(task)
    if isinstance(solution, Exact):
        return _ranked(task.name, task.quantity, _derivatives(task, numbers, solution.system))
    found = _ranked(task.name, task.quantity, _derivatives(task, numbers, solution.bounds.lower))
    return replace(found, method="bounded", notes=(solution.note_of_estimates("the figures"), *found.notes))


def derivatives_of(task: Task) -> Derivatives:
    return _derivatives(task, _numbers(task), task.system())


def _numbers(task: Task) -> list[Input]:
    return inputs(task.sources, task.events, float(task.times[0]))


def _derivatives(task: Task, numbers: list[Input], system: System) -> Derivatives:
    evaluation = task.evaluation(system)
    value = float(evaluation.value(task.quantity)[0])
    slopes = slopes_for(evaluation, task.quantity) if math.isfinite(value) else None
    found = {number.name: (number.value, slopes(number) if slopes else Slope(math.nan)) for number in numbers}
    notes = [*caveats(task), *filter(None, [why_undefined(task, evaluation)]), *evaluation.notes]
    return Derivatives(float(evaluation.probability[0]), value, found, notes)


def _ranked(top: str, quantity: Quantity, derivatives: Derivatives) -> TopSensitivity:
    probability, value, found, notes = derivatives
    parameters = [
        ParameterSensitivity(name, x, defined(slope.value), defined(slope.value * x / value) if value else None)
        for name, (x, slope) in found.items()
    ]
    parameters.sort(key=lambda each: (-float(f"{abs(each.elasticity or 0):.9e}"), each.name))
    if not value:
        notes.append(f"The {quantity.words} is 0, so the elasticities are undefined.")
    if math.isfinite(value) and (undefined := [each.name for each in parameters if each.derivative is None]):
        how = "jumps or has a corner" if quantity.span == "instant" else "jumps"
        notes.append(f"The {quantity.words} has no derivative in {', '.join(undefined)}: it {how} there.")
    if corners := [each.name for each in parameters if found[each.name][1].corner and each.derivative is not None]:
        notes.append(
            f"The {quantity.words} has a corner in {', '.join(corners)}, since a test falls on another or on the "
            "end of the mission. The derivative given is the mean of those to the left and to the right."
        )
    if intervals := [name for name, (_, slope) in found.items() if slope.moves_tests and slope.value]:
        notes.append(
            f"A small change of {listed(intervals)} shifts tests within a mission of fixed length, and adds or drops "
            "none, so the derivative can say little about a real change of interval. Try that with --set."
        )
    return TopSensitivity(top, probability, tuple(notes), tuple(parameters), quantity.name, defined(value))
