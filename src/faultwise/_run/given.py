"""The observation that a run is conditioned on."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from faultwise._errors import InputError, suggestion
from faultwise._formats.text.formula_text import format_formula, parse_formula
from faultwise._logic.plan import Planner
from faultwise._model.checks.problems import quoted, within
from faultwise._model.formula import Connective, Formula, names_in, with_states
from faultwise._model.model import Model
from faultwise._model.quantities import PROBABILITY
from faultwise._model.what_if.scenarios import Scenario
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.observation import Observation
from faultwise._quantify.task import Task


class Given(NamedTuple):
    formula: Formula
    text: str


def given_of(model: Model, text: str | None) -> Given | None:
    if text is None:
        return None
    known = {*model.gates, *model.events}
    try:
        formula = parse_formula(str(text), known)
    except InputError as error:
        raise InputError(within("--given", error, None)) from None
    for name in names_in(formula):
        if name not in known:
            raise InputError(f"--given: {quoted(name)} is no gate or event{suggestion(name, known)}")
    return Given(formula, str(text))


def in_scenario(given: Given | None, scenario: Scenario | None, model: Model) -> Given | None:
    """With what the scenario has observed too."""
    if scenario is None or scenario.given is None:
        return given
    formula = Connective("and", (given.formula, scenario.given)) if given else scenario.given
    return Given(formula, format_formula(formula, {*model.gates, *model.events}))


def observed(task: Task, given: Given, planner: Planner) -> Task:
    """The same task, given an observation."""
    if task.path and task.path.initiator is not None:
        reason = f"the event tree '{task.path.tree.name}', whose initiator has a frequency and no probability"
        raise InputError(f"--given cannot be used with {reason}; give the tree a frequency")
    if task.quantity != PROBABILITY:
        asked = f"the {task.quantity.words}" if task.path is None else "an end state's mean or count"
        raise InputError(
            f"--given holds at the mission time, so it cannot be used with {asked}; give --quantity probability"
        )
    seen = with_states(given.formula, task.lowered.model._forced)
    task = replace(task, observation=Observation(task.lowered, planner, task.plan.formula, seen, given.text))
    task.sources.require_data(task.events)
    if simulated := simulated_among(task.sources, task.events):
        raise InputError(f"--given cannot be used with the group '{simulated[0].name}', which has to be simulated")
    return task
