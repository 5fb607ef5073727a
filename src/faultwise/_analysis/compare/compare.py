"""`compare`: each top in the baseline, in each scenario and in another revision."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from faultwise._analysis.compare.cases import Cases, Figures
from faultwise._analysis.compare.differences import DataChange, Revisions
from faultwise._analysis.end_states.figures import method_of
from faultwise._analysis.goals import verdict_on
from faultwise._errors import InputError, LimitError, Problem, warn
from faultwise._model.checks.problems import listed, quoted
from faultwise._model.goals import Goal
from faultwise._model.model import Model
from faultwise._model.variants import Variants, variant_of
from faultwise._model.what_if.revising import scenario_named
from faultwise._model.what_if.scenarios import BASELINE, Scenario
from faultwise._results.base import Interval, every_top
from faultwise._results.comparison import Case, Comparison, Difference, TopComparison
from faultwise._run.given import given_of, in_scenario
from faultwise._run.options import ModelOrFiles, Options, model_from
from faultwise._run.run import Run, running
from faultwise._run.turns import NO_RESULT, part_for

_BASELINE_TIME = 0.6  # of what is left, since it builds the diagrams for the others


def compare(
    model: ModelOrFiles, *, with_: ModelOrFiles | None = None, quantity: str | None = None, **options: Unpack[Options]
) -> Comparison:
    """The `quantity` of each top and end state as the model stands and in each scenario, with its ratio to the first.

    `scenario` names the scenarios to take, by default all. `with_` is another revision of the model: it becomes a case
    too, and the result lists what differs in logic and in data, with the effect of each change of data alone.
    """
    named = options.pop("scenario", None)
    with running(model, options) as run:
        run.ask_about(quantity)
        names = run.model.scenarios if named is None else dict.fromkeys([named] if isinstance(named, str) else named)
        scenarios = [scenario_named(run.model, name) for name in names]
        other = None if with_ is None else model_from(with_, options)
        revisions = other and Revisions(run.model, other)
        logic, changes = (tuple(revisions.logic()), list(revisions.data())) if revisions else (None, [])
        count = len(scenarios) + bool(other) + len(changes)
        parts = map(part_for, range(count, 0, -1))

        cases = Cases(run, _BASELINE_TIME if count else 1)
        found = [Case(BASELINE, "baseline", *cases.baseline)]
        variants = Variants(run.model, any_time=True)
        found += (_in_scenario(run, cases, variants, scenario, next(parts)) for scenario in scenarios)
        means, notes = tuple(_means(run.model, cases, found)), []
        if other and revisions:
            figures = cases.of_revision(other, given_of(other, options.get("given")), next(parts))
            found.append(Case(_name_of(with_), "revision", *figures, label=other.title))
            if sections := revisions.not_compared:
                notes.append(f"The revisions also differ in {', '.join(sections)}, which is not compared.")
        elif not scenarios:
            notes.append("There is nothing to compare with: add 'scenarios' to the model, or give --with.")
        data = [_alone(run, cases, change, next(parts)) for change in changes]
    _require_any(found)
    data.sort(key=lambda each: -max(map(_size_of_change, every_top(each)), default=0))
    return Comparison(run.time, tuple(found), means, logic, tuple(data) if other else None, tuple(notes))


def _in_scenario(run: Run, cases: Cases, variants: Variants, scenario: Scenario, part: float) -> Case:
    make, subject = partial(variant_of, "scenario", scenario, variants), f"scenario {quoted(scenario.name)}: "
    try:
        figures = cases.of(make, in_scenario(run.given, scenario, run.model), part, scenario.settings)
    except InputError as error:
        raise InputError(
            Problem(subject + message.removeprefix(subject), place or scenario.location)
            for message, place in error.problems
        ) from None
    fraction = None if scenario.fraction is None else float(run.sources.values(scenario.fraction))
    return Case(scenario.name, "scenario", *figures, scenario.label, scenario.alignment, fraction)


def _alone(run: Run, cases: Cases, change: DataChange, part: float) -> Difference:
    try:
        figures = cases.of(change.alone, run.given, part)
    except InputError as error:
        figures = cases.without_figures(
            f"{NO_RESULT}, since this change cannot be made alone: {error.problems[0].message}."
        )
    return replace(change.difference, tops=figures.tops, end_states=figures.end_states)


def _size_of_change(top: TopComparison) -> float:
    if top.ratio is None:
        return math.inf if top.value else 0
    return abs(math.log(top.ratio)) if top.ratio else math.inf


def _means(model: Model, cases: Cases, found: Sequence[Case]) -> Iterator[Case]:
    """Of each alignment whose phases are all there."""
    taken = {case.name: case for case in found[1:]}
    for name in dict.fromkeys(case.alignment for case in found if case.alignment):
        names = [each.name for each in model.scenarios.values() if each.alignment == name]
        if all(each in taken for each in names):
            phases = [taken[each] for each in names]
            mean = partial(_mean, cases, model.goals, [phase.fraction or 0 for phase in phases])
            tops, ends = ([getattr(phase, key) for phase in phases] for key in Figures._fields)
            yield Case(
                name, "mean", tuple(map(mean, zip(*tops, strict=True))), tuple(map(mean, zip(*ends, strict=True)))
            )


def _mean(
    cases: Cases, goals: Mapping[str, Goal], weights: Sequence[float], tops: Sequence[TopComparison]
) -> TopComparison:
    def total(values: Iterable[float | None]) -> float | None:
        terms = [(weight, value) for weight, value in zip(weights, values, strict=True) if weight]
        return None if any(value is None for _, value in terms) else math.fsum(w * (value or 0) for w, value in terms)

    counted = [top for weight, top in zip(weights, tops, strict=True) if weight]
    method, value = method_of(top.method for top in counted), total(top.value for top in tops)
    low, high = (total((top.interval or top.bounds or (top.value,) * 2)[end] for top in tops) for end in (0, 1))
    ends: Interval | None = None if low is None or high is None else (low, high)
    goal = goals.get(tops[0].name)
    return TopComparison(
        tops[0].name,
        value,
        cases.ratio(tops[0].name, value),
        tops[0].quantity,
        method,
        interval=ends if method == "simulated" else None,
        bounds=ends if method == "bounded" else None,
        notes=("Some of its phases have no value.",) * (value is None),
        met=verdict_on(ends, goal.limit) if ends and goal and goal.quantity == tops[0].quantity else None,
    )


def _name_of(revision: ModelOrFiles | None) -> str:
    files = revision.files if isinstance(revision, Model) else revision or ()
    return " ".join(map(str, [files] if isinstance(files, str | os.PathLike) else files)) or "revision"


def _require_any(found: Sequence[Case]) -> None:
    missing = [case for case in found if all(top.method == "unfinished" for top in every_top(case))]
    if missing and (reasons := [note for top in every_top(missing[0]) for note in top.notes]):
        reason = reasons[0].removeprefix(f"{NO_RESULT}: ").removesuffix(".")
        if len(missing) == len(found):
            raise LimitError(reason)
        warn(f"there is no result for {listed([case.name for case in missing])}: {reason}")
