"""`check`: a model's errors, its warnings and its size."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Unpack

from faultwise._analysis.caveats import warn_of_instant_goal
from faultwise._budget import EXHAUSTED, limit_of
from faultwise._errors import FaultwiseWarning, InputError, Problem
from faultwise._model.checks.lint import lint
from faultwise._model.checks.problems import listed, quoted, within
from faultwise._quantify.task import Task
from faultwise._results.check import Check, Finding
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Run, running

_MOST_NAMED = 10


def check(model: ModelOrFiles, **options: Unpack[Options]) -> Check:
    """Everything that is wrong or doubtful in a model. Its faults are returned, not raised."""
    errors: list[Problem] = []
    doubts: list[Problem] = []
    size: dict[str, int] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaultwiseWarning)
        try:
            with running(model, options) as run:
                size, doubts = _size(run), lint(run.model)
                errors += _data_errors(run)
                if not errors:
                    tasks = run.tasks()
                    for task in tasks:
                        warn_of_instant_goal(task)
                    doubts += filter(None, run.each(_idle_events, tasks))
        except InputError as error:
            errors += error.problems
    raised = [each.message.problem for each in caught if isinstance(each.message, FaultwiseWarning)]
    return Check(_findings(errors), _findings(raised + doubts), size)


def _findings(problems: Iterable[Problem]) -> tuple[Finding, ...]:
    return tuple(Finding(message, *(location or (None, None))) for message, location in dict.fromkeys(problems))


def _data_errors(run: Run) -> list[Problem]:
    """What shows only when the law of an event or an option, or a group's chain, is set up."""
    errors: list[Problem] = []
    parts, refused = run.sources.parts, set()
    for name, event in run.model.events.items():
        for part in parts.get(name, (name,)) if event.house is None else ():
            if (owner := run.sources.group_of(part) or part) not in refused:
                try:
                    run.sources.source_of(part)
                except InputError as error:
                    errors += error.problems
                    refused.add(owner)
    for option in run.model.options.values():
        try:
            if option.event not in refused:
                run.sources.replacement(option.replacement)
        except InputError as error:
            errors += within(f"option {quoted(option.name)}", error, option.location)
    return errors


def _idle_events(task: Task) -> Problem | None:
    top = task.sources.model.gates[task.plan.top]
    try:
        directions = task.diagrams.build(task.plan, task.resources.share(task.share)).directions
    except EXHAUSTED as error:
        message = (
            f"'{top.name}' does not fit the {limit_of(error)}, so events that cannot affect it were not looked for"
        )
        return Problem(message, top.location)
    idle = [event for event in task.plan.events if not directions[event]]
    if not idle:
        return None
    names = listed(idle, _MOST_NAMED)
    return Problem(f"{names} cannot affect the top '{top.name}', whatever the other events do", top.location)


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
    }
