"""`report`: every analysis that a model allows, on one offline page."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar, Unpack

from faultwise import __version__
from faultwise._analysis.curve import curve
from faultwise._analysis.uncertainty.uncertainty import DEFAULT_SAMPLES, uncertainty
from faultwise._design.design import design
from faultwise._design.space import Space
from faultwise._errors import FaultwiseWarning, InputError, warn
from faultwise._formats.files import StrPath
from faultwise._model.checks.lint import lint
from faultwise._model.quantities import GOAL, QUANTITIES
from faultwise._render.findings import Findings, Origin, TopFindings
from faultwise._render.page import page_of
from faultwise._reporting.destination import check_destination, deliver
from faultwise._reporting.lights import lights_of
from faultwise._reporting.tops import attempt, each_top, for_report
from faultwise._results.curves import TopCurve
from faultwise._results.design import Design
from faultwise._results.measures import chosen
from faultwise._results.parameters import TopUncertainty
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import NO_RESULT, Run, running

_Part = TypeVar("_Part", TopCurve, TopUncertainty)

_TOPS_TIME, _CURVES_TIME, _SAMPLING_TIME, _DESIGN_TIME = 0.7, 0.4, 0.6, 0.7  # each of what is left
_PAGE_TIME = 0.75  # the rest is for the answers, which are always written


def report(
    model: ModelOrFiles,
    output: StrPath | None = None,
    *,
    measures: str | Iterable[str] | None = None,
    samples: int | None = None,
    apply: str | Iterable[str] | None = None,
    depth: int | None = None,
    command: str | None = None,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> str:
    """One HTML page with the answer, diagrams, plots and tables. It is also written to `output`, if given.

    `measures` is as in `analyze`, by default those that suit the model; `samples` is as in `uncertainty`, `apply` as
    in `design`, and `depth` as in `draw`. `command` is recorded as the way to make the page again. `quantity` is as
    in `analyze`, but by default that of each top's goal.
    """
    names = None if measures is None else chosen(measures)
    count = DEFAULT_SAMPLES if samples is None else whole(samples, 2, "the number of samples")
    levels = None if depth is None else whole(depth, 1, "the depth")
    applied = apply if apply is None or isinstance(apply, str) else list(apply)
    with _overheard() as heard, running(model, options) as run:
        check_destination(output, run.model, ".html", ".htm")
        if applied is not None:
            if not run.model.goals:
                raise InputError("the model has no goals, so there is no design study to apply options in")
            Space(run.model, run.sources).applied(applied)
        run.ask_about(quantity, default=GOAL)
        with run.limited(_TOPS_TIME):
            tops = each_top(run, partial(for_report, names))
        if samples is not None and not any(top.uncertain for top in tops):
            warn("no exact top rests on an uncertain parameter, so no samples were drawn")
        tops = _with_uncertainty(run, options, _with_curves(run, options, tops), count)
        omissions: list[str] = []
        study = _design(run, options, applied, omissions)
        run.resources.report("Writing the report")

    given = {"measures": names, "samples": samples, "apply": applied, "depth": depth, "quantity": quantity, **options}
    origin = Origin(__version__, command or _call(run, given), run.seed, count)
    doubts = tuple(dict.fromkeys([*heard, *map(str, lint(run.model))]))
    with run.resources.overtime().share(_PAGE_TIME).in_force():
        lights = partial(lights_of, run.lowered)
        page = page_of(Findings(run.model, tuple(tops), study, tuple(omissions), doubts, origin, lights), levels)
    return deliver(page, output, run.model)


@contextmanager
def _overheard() -> Iterator[list[str]]:
    """Keeps the warnings for the page. The caller gets them all the same."""
    heard: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FaultwiseWarning)
            yield heard
    finally:
        for each in {str(each.message): each for each in caught}.values():
            if each.category is FaultwiseWarning:
                heard.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _passed_on(run: Run, options: Options, tops: Sequence[str] | None, part: float) -> Options:
    """The options for another analysis of the loaded model, with a part of the time that is left."""
    left = run.resources.clock.remaining()
    limit = None if math.isinf(left) else max(part * left, 1e-3)
    return {**options, "time": None, "set": None, "data": None, "top": tops, "time_limit": limit}


def _with_curves(run: Run, options: Options, tops: list[TopFindings]) -> list[TopFindings]:
    names = [top.name for top in tops if top.varies]
    if not (names and run.finite and run.model.time):
        return tops
    omissions: list[str] = []
    found = attempt(
        "curves over time", omissions, lambda: curve(run.model, **_passed_on(run, options, names, _CURVES_TIME))
    )

    def completed(top: TopFindings) -> TopFindings:
        part, missing = _finished(found[top.name], "curves over time") if found else (None, omissions)
        return replace(top, curve=part, omissions=(*top.omissions, *missing))

    return [completed(top) if top.varies else top for top in tops]


def _finished(part: _Part, what: str) -> tuple[_Part | None, list[str]]:
    """One top's part of another analysis, or why there is none."""
    if part.method != "unfinished":
        return part, []
    return None, [note.replace(NO_RESULT, f"This report has no {what}") for note in part.notes]


def _with_uncertainty(run: Run, options: Options, tops: list[TopFindings], samples: int) -> list[TopFindings]:
    names = [
        top.name for top in tops if top.uncertain and top.analysis.method == "exact" and top.analysis.value is not None
    ]
    omissions: list[str] = []
    work = partial(
        uncertainty,
        run.model,
        samples=samples,
        quantity=run.quantity,
        **_passed_on(run, options, names, _SAMPLING_TIME),
    )
    found = attempt("uncertainty analysis", omissions, work) if names else None

    def completed(top: TopFindings) -> TopFindings:
        if top.name in names:
            part, missing = _finished(found[top.name], "uncertainty analysis") if found else (None, omissions)
            return replace(top, uncertainty=part, omissions=(*top.omissions, *missing))
        why = "This report has no uncertainty analysis: it needs exact groups, and one here is simulated."
        if top.analysis.value is None:
            why = f"This report has no uncertainty analysis: there is no {QUANTITIES[top.analysis.quantity].words}."
        return replace(top, omissions=(*top.omissions, why)) if top.uncertain else top

    return list(map(completed, tops))


def _design(run: Run, options: Options, apply: str | list[str] | None, omissions: list[str]) -> Design | None:
    goals = run.model.goals.values()
    if not (goals and (run.model.options or any(goal.consequence is not None for goal in goals))):
        return None
    return attempt(
        "design study",
        omissions,
        partial(design, run.model, apply=apply, quantity=run.quantity, **_passed_on(run, options, None, _DESIGN_TIME)),
    )


def _call(run: Run, given: Mapping[str, object]) -> str:
    """The call as Python, with the options that bear on the figures."""
    unrelated = ("progress", "executor", "scheduler", "jobs")
    shown = [f"{name}={value!r}" for name, value in given.items() if value is not None and name not in unrelated]
    return f"faultwise.report({', '.join([repr(run.model), *shown])})"
