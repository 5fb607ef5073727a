"""`sensitivity`: how each top's probability moves with each parameter (Rausand, chapter 5)."""

from __future__ import annotations

from typing import Unpack

import numpy as np

from faultwise._analysis.caveats import caveats
from faultwise._quantify.blocks import GroupBlock
from faultwise._quantify.sweep import Sweep
from faultwise._quantify.task import Task
from faultwise._results.base import defined
from faultwise._results.parameters import ParameterSensitivity, Sensitivity, TopSensitivity
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import running
from faultwise._stochastic.gradients import gradients


def sensitivity(model: ModelOrFiles, **options: Unpack[Options]) -> Sensitivity:
    """The derivative and elasticity of each top's probability, for each parameter and each number typed into an event.

    One backward sweep gives the top's slope in every source's probabilities, and the chain rule does the rest.
    """
    with running(model, options) as run:
        return Sensitivity(run.time, tuple(run.each(sensitivity_of, run.tasks())))


def sensitivity_of(task: Task) -> TopSensitivity:
    found = gradients(task.sources, task.plan.events, float(task.times[0]))
    system = task.system()
    sweep = Sweep(system, system.table(task.times), precise=True, split=False)
    probability, change = float(sweep.probability[0]), sweep.change[:, 0]
    # A group's first block is the one that acts.
    blocks = {block.source.name: block for block in reversed(system.blocks)}

    parameters = []
    for name, value, derivatives in found:
        total = 0.0
        for source, slopes in derivatives.items():
            block = blocks[source]
            # The slopes add up to 0, so each state's Q can be taken less the first's, which keeps the digits.
            shifts = change[block.pair + (block.from_first if isinstance(block, GroupBlock) else np.zeros(1, int))]
            total += float(block.project(slopes)[1:][shifts != 0] @ shifts[shifts != 0])
        elasticity = defined(total * value / probability) if probability else None
        parameters.append(ParameterSensitivity(name, value, defined(total), elasticity))
    parameters.sort(key=lambda each: (-float(f"{abs(each.elasticity or 0):.9e}"), each.name))

    notes = caveats(task)
    if not probability:
        notes.append("The probability is 0, so the elasticities are undefined.")
    if undefined := [each.name for each in parameters if each.derivative is None]:
        notes.append(f"The probability has no derivative in {', '.join(undefined)}: it jumps or has a corner there.")
    return TopSensitivity(task.plan.top, probability, tuple(notes), tuple(parameters))
