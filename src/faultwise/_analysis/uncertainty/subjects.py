"""What is sampled: a top, or an end state as a weighted sum of sequences."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultwise._analysis.end_states.figures import notes_of
from faultwise._errors import InputError
from faultwise._logic.structure import Structure
from faultwise._lowering.lowered import Lowered
from faultwise._model.goals import Goal
from faultwise._model.quantities import Quantity
from faultwise._model.values.expression import Deviate
from faultwise._quantify.caveats import caveats, why_undefined
from faultwise._quantify.engines.exact import Exact
from faultwise._quantify.engines.solve import solve_whole
from faultwise._quantify.importance.literals import FAILED
from faultwise._quantify.importance.ranking import literals_shown
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._quantify.weights import scale_of
from faultwise._run.event_trees import Target
from faultwise._run.run import Run
from faultwise._stochastic.deviates import deviates
from faultwise._stochastic.marked import MARK
from faultwise._stochastic.sources import Sources
from faultwise._typing import Floats


class Summand(NamedTuple):
    """A top or a sequence with its diagrams. `models` has the variant that each setting of the weight is read in."""

    task: Task
    structure: Structure
    models: Sequence[Lowered] = ()

    def own_quantity(self, quantity: Quantity) -> Quantity:
        return self.task.path.own_quantity(quantity) if self.task.path else quantity

    def scale(self, quantity: Quantity, sources: Callable[[Lowered], Sources]) -> Floats:
        task, path = self.task, self.task.path
        if path is None:
            return np.ones(1)
        values = [sources(model).values for model in self.models]
        return scale_of(path, quantity, values, task.times, finite=task.finite)


class Subject(NamedTuple):
    """`point` is its quantity at the parameters' means, and `deviates` names what it rests on."""

    name: str
    summands: Sequence[Summand]
    quantity: Quantity
    point: float
    goal: Goal | None
    deviates: Mapping[Deviate, str]
    notes: Sequence[str]
    upper: Subject | None = None
    """For a bounded top, which is sampled by its lower function: the same with the upper one."""

    @property
    def is_end_state(self) -> bool:
        return self.summands[0].task.path is not None

    @property
    def literals(self) -> list[tuple[str, int]]:
        """Those that have a row of importance."""
        if not self.is_end_state:
            structure = self.summands[0].structure
            return [(structure.events[i], state) for i, state in literals_shown(structure)]
        events = (event for each in self.summands for event in each.structure.events if event not in each.task.beside)
        hidden = {event for each in self.summands for event in each.task.hidden}
        return [(event, FAILED) for event in dict.fromkeys(events) if not (event.startswith(MARK) or event in hidden)]


def subject_of(task: Task) -> Subject:
    """Also for one sequence, before its weight."""
    if simulated := simulated_among(task.sources, task.plan.events):
        group = task.sources.recipe_of(simulated[0].events[0]).group
        assert group is not None
        message = "has to be simulated, and uncertainty needs exact groups; pick tops without it with --top"
        raise InputError(f"the group '{group.name}' {message}", group.location)
    solution = solve_whole(task)
    if isinstance(solution, Exact):
        return _subject(task, solution.system)
    lower, upper = (_subject(task, each) for each in solution.bounds[:2])
    notes = [solution.note_of_estimates("the figures"), *lower.notes]
    return lower._replace(notes=notes, upper=upper._replace(name=f"{task.name}\0upper"))


def _subject(task: Task, system: System) -> Subject:
    evaluation = task.evaluation(system)
    point = float(evaluation.value(task.quantity)[0])
    if not math.isfinite(point):
        why = why_undefined(task, evaluation) or " ".join(evaluation.notes)
        raise InputError(f"'{task.name}' has no {task.quantity.words} to be uncertain about. {why}")
    named = {
        deviate: task.path.own_name(name) if task.path else name
        for name, deviate in deviates(task.sources, task.events)
    }
    return Subject(
        task.name, [Summand(task, evaluation.system.structure)], task.quantity, point, task.goal, named, caveats(task)
    )


def summed_subject(run: Run, target: Target, parts: list[Subject]) -> Subject:
    summands, named, point = [], dict[Deviate, str](), 0.0
    for leg, part in zip(run.legs(target), parts, strict=True):
        path = leg.path
        summands.append(
            part.summands[0]._replace(models=[run.trees.variant(each.settings).lowered for each in path.multipliers])
        )
        point += float(run.trees.scale(leg, run.times, finite=run.finite)[0]) * part.point
        for name, expression, settings, _ in path.multipliers:
            sources = run.trees.sources(run.trees.variant(settings).lowered, settings)
            named = {deviate: path.own_name(own) for own, deviate in deviates(sources, (), {name: expression})} | named
        named = {**part.deviates, **named}
    notes = notes_of(run, target, (each.notes for each in parts))
    return Subject(target.name, summands, run.quantity_of(target), point, target.goal, named, notes)
