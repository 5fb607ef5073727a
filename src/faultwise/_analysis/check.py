"""`check`: a model's errors, its warnings and its size."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Unpack

from faultwise._budget import timed
from faultwise._errors import FaultwiseWarning, InputError, Problem, with_parts
from faultwise._lowering.event_trees import TreePath
from faultwise._model.checks.check_events import NO_DATA
from faultwise._model.checks.lint import lint
from faultwise._model.checks.problems import listed, quoted, within
from faultwise._model.model import Model
from faultwise._model.quantities import FREQUENCY
from faultwise._quantify.caveats import warn_of_instant_goal
from faultwise._quantify.task import Task
from faultwise._results.check import Check, Finding
from faultwise._run.event_trees import Leg
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Run, running
from faultwise._run.turns import Unfinished

_MOST_NAMED = 10


def check(model: ModelOrFiles, **options: Unpack[Options]) -> Check:
    """Everything that is wrong or doubtful in a model. Its faults are returned, not raised."""
    errors: list[Problem] = []
    doubts: list[Problem] = []
    notes: list[Problem] = []
    size: dict[str, int] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaultwiseWarning)
        try:
            with running(model, options) as run:
                size, doubts, notes = _size(run), lint(run.model), list(run.model._readings)
                errors += _data_errors(run)
                if not errors:
                    paths = [path for target in run.targets for path in target.paths]
                    run.trees.warn_of_instant_goals(run.targets)
                    run.trees.warn_of_flaws(paths, run.times, run.resources)
                    found = run.attempts(_idle_events, lambda tasks: list(map(warn_of_instant_goal, tasks)))
                    doubts += (
                        _passed_over(run, each) if isinstance(each, Unfinished) else each for each in found if each
                    )
        except InputError as error:
            errors += error.problems
    raised = [each.message.problem for each in caught if isinstance(each.message, FaultwiseWarning)]
    return Check(_findings(errors), _findings(raised + doubts), size, _findings(notes))


def _findings(problems: Iterable[Problem]) -> tuple[Finding, ...]:
    distinct = with_parts(dict.fromkeys(problems))
    return tuple(Finding(message, *(location or (None, None))) for message, location in distinct)


def _data_errors(run: Run) -> list[Problem]:
    """What shows only when the law of an event or an option, or a group's chain, is set up."""
    errors: list[Problem] = []
    refused = set()
    errors += [
        Problem(f"event {quoted(each.name)}: {NO_DATA}", each.location) for each in run.sources.without_data(run.events)
    ]
    for path in timed(path for target in run.targets for path in target.paths):
        errors += _errors_under(run, path)
    for name in timed(run.model.events):
        for part in run.lowered.basic_events(name):
            if (owner := run.lowered.groups.get(part, part)) not in refused:
                try:
                    run.sources.source_of(part)
                except InputError as error:
                    errors += error.problems
                    refused.add(owner)
    for option in run.model.options.values():
        try:
            if option.event is not None and option.event not in refused:
                run.sources.replacement(option.replacement)
        except InputError as error:
            errors += within(f"option {quoted(option.name)}", error, option.location)
    return errors


def _errors_under(run: Run, path: TreePath) -> Sequence[Problem]:
    """A sequence may have laws of its own, and its initiator may not be able to share a group with it."""
    sources, events = run.trees.events_under(path)
    if blanks := sources.without_data(events):
        return [Problem(f"event {quoted(each.name)}: {NO_DATA}", each.location) for each in blanks]
    try:
        if path.initiator is not None:
            run.task(Leg(path, FREQUENCY))
        elif path.settings:
            list(map(sources.source_of, events))
    except InputError as error:
        return error.problems
    return ()


def _passed_over(run: Run, top: Unfinished) -> Problem:
    message = f"{top.reason.partition(';')[0]}, so events that cannot affect it were not looked for"
    return Problem(message, run.model.gates[top.name].location)


def _idle_events(task: Task) -> Problem | None:
    top, polarity = task.lowered.model.gates[task.name], task.diagrams.build(task.plan, task.resources).polarity
    idle = [event for event in task.plan.events if not polarity[event]]
    if idle and (switches := _switches(task.lowered.model)):
        free = copy.copy(task.lowered)
        free.expansions = {name: formula for name, formula in free.expansions.items() if name not in switches}
        polarity = task.diagrams.build(free.planner().plan(task.name), task.resources).polarity
        idle = [event for event in idle if not polarity[event]]
    if not idle:
        return None
    names = listed(idle, _MOST_NAMED)
    return Problem(f"{names} cannot affect the top '{top.name}', whatever the other events do", top.location)


def _switches(model: Model) -> set[str]:
    """The house events that an event tree, a scenario or an option sets."""
    trees = model.event_trees.values()
    sequences = (each for tree in trees for each in tree.sequences)
    settings = chain(
        *(tree.settings for tree in trees),
        *(each.settings for each in sequences),
        *(each.settings for each in model.scenarios.values()),
        *(each.settings for each in model.options.values()),
    )
    names = {setting.name for setting in settings}
    return {name for name in names if name in model.events and model.events[name].house is not None}


def _size(run: Run) -> dict[str, int]:
    model = run.model
    houses = sum(event.house is not None for event in model.events.values())
    return {
        "tops": len(model.tops),
        "gates": len(model.gates),
        "basic_events": len(model.events) - houses,
        "house_events": houses,
        "parameters": len(model.parameters),
        "common_cause_groups": len(model.common_cause),
        "dependency_groups": len(model.dependencies),
        "goals": len(model.goals),
        "options": len(model.options),
    } | (
        {
            "event_trees": len(model.event_trees),
            "sequences": sum(map(len, run.trees.paths.values())),
            "end_states": len(run.trees.end_states),
        }
        if model.event_trees
        else {}
    )
