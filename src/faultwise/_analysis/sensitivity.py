"""`sensitivity`: how each top's quantity moves with each parameter (Rausand, chapter 5)."""

from __future__ import annotations

import math
from typing import Unpack

from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.slopes import Slope, slopes_for
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.parameters import ParameterSensitivity, Sensitivity, TopSensitivity
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Unfinished, running
from faultwise._stochastic.inputs import inputs


def sensitivity(model: ModelOrFiles, *, quantity: str | None = None, **options: Unpack[Options]) -> Sensitivity:
    """The derivative and elasticity of each top's `quantity`, for each parameter and each number typed into an event.

    One backward sweep gives the top's slope in every source's probabilities, and the chain rule does the rest.
    """
    with running(model, options) as run:
        run.ask_about(quantity)
        return Sensitivity(run.time, tuple(run.each(sensitivity_of, _unfinished)), run.goal_quantities)


def _unfinished(top: Unfinished) -> TopSensitivity:
    return TopSensitivity(top.name, None, top.notes, (), top.quantity.name, method="unfinished")


def sensitivity_of(task: Task) -> TopSensitivity:
    numbers = inputs(task.sources, task.plan.events, float(task.times[0]))
    evaluation, quantity = task.evaluation(task.system()), task.quantity
    value = float(evaluation.value(quantity)[0])
    slopes = slopes_for(evaluation, quantity) if math.isfinite(value) else None
    found = {number.name: slopes(number) if slopes else Slope(math.nan) for number in numbers}
    parameters = [
        ParameterSensitivity(
            name, x, defined(found[name].value), defined(found[name].value * x / value) if value else None
        )
        for name, x, _ in numbers
    ]
    parameters.sort(key=lambda each: (-float(f"{abs(each.elasticity or 0):.9e}"), each.name))
    notes = [*caveats(task), *filter(None, [why_undefined(task, evaluation)]), *evaluation.notes]
    if not value:
        notes.append(f"The {quantity.words} is 0, so the elasticities are undefined.")
    if slopes and (undefined := [each.name for each in parameters if each.derivative is None]):
        how = "jumps or has a corner" if quantity.span == "instant" else "jumps"
        notes.append(f"The {quantity.words} has no derivative in {', '.join(undefined)}: it {how} there.")
    if corners := [each.name for each in parameters if found[each.name].corner and each.derivative is not None]:
        notes.append(
            f"The {quantity.words} has a corner in {', '.join(corners)}, since a test falls on another or on the "
            "end of the "
            "mission. The derivative given is the mean of those to the left and to the right."
        )
    probability = float(evaluation.probability[0])
    return TopSensitivity(task.name, probability, tuple(notes), tuple(parameters), quantity.name, defined(value))
