"""`report`: every analysis that a model allows, on one offline page."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from faultwise import __version__
from faultwise._analysis.compare.compare import compare
from faultwise._analysis.curve import curve
from faultwise._analysis.uncertainty.uncertainty import DEFAULT_SAMPLES, uncertainty
from faultwise._design.design import design
from faultwise._design.space import Space
from faultwise._errors import FaultwiseWarning, InputError, LimitError, warn
from faultwise._formats.files import StrPath
from faultwise._model.checks.lint import lint
from faultwise._model.quantities import GOAL, QUANTITIES
from faultwise._render.findings import Findings, Origin, TopFindings
from faultwise._render.page import page_of
from faultwise._reporting.destination import check_destination, deliver
from faultwise._reporting.end_states import end_states_of
from faultwise._reporting.lights import lights_of
from faultwise._reporting.tops import attempt, each_top, for_report
from faultwise._results.analysis import Analysis
from faultwise._results.comparison import Comparison
from faultwise._results.design import Design
from faultwise._results.measures import chosen
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import Run, running
from faultwise._run.turns import NO_RESULT

_TOPS_TIME, _CURVES_TIME, _SAMPLING_TIME, _DESIGN_TIME = 0.7, 0.4, 0.6, 0.7  # each of what is left
_END_STATES_TIME, _SCENARIOS_TIME = 0.75, 0.7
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
        run.resources.built = {}
        omissions: list[str] = []
        trees, ends, tops = _analysed(run, names, omissions)
        tops = [*ends, *tops]
        if samples is not None and not any(top.uncertain for top in tops):
            warn("no exact top rests on an uncertain parameter, so no samples were drawn")
        tops = _with_uncertainty(run, options, _with_curves(run, options, tops), count)
        study = _design(run, options, applied, omissions)
        cases = _scenarios(run, options, omissions)
        run.resources.built.clear()
        run.resources.report("Writing the report")

    given = {"measures": names, "samples": samples, "apply": applied, "depth": depth, "quantity": quantity, **options}
    origin = Origin(__version__, command or _call(model, given), run.seed, count)
    doubts = tuple(dict.fromkeys([*heard, *map(str, lint(run.model))]))
    with run.resources.overtime().portion(_PAGE_TIME).in_force():
        lights = partial(lights_of, run.lowered)
        findings = Findings(run.model, tuple(tops), study, tuple(omissions), doubts, origin, lights, trees, cases)
        page = page_of(findings._replace(conditions=_conditions(options)), levels)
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


def _analysed(
    run: Run, measures: tuple[str, ...] | None, omissions: list[str]
) -> tuple[Analysis | None, list[TopFindings], list[TopFindings]]:
    """The end states and the tops. Where none of one kind fits the limits, the others are still given."""
    trees, ends, tops = None, list[TopFindings](), list[TopFindings]()
    try:
        with run.limited(_END_STATES_TIME):
            trees, ends = end_states_of(run, measures) if run.targets else (None, [])
    except LimitError as error:
        if not run.tops:
            raise
        omissions.append(f"This report has no end states: {error}.")
    try:
        with run.limited(_TOPS_TIME):
            tops = each_top(run, partial(for_report, measures)) if run.tops else []
    except LimitError as error:
        if not ends:
            raise
        omissions.append(f"This report has no tops beside the end states: {error}.")
    return trees, ends, tops


def _with_part(
    tops: Sequence[TopFindings], names: Sequence[str], key: str, what: str, work: Callable[[], Any]
) -> list[TopFindings]:
    """Gives the named tops their part of another analysis under `key`, or says why there is none."""
    omissions: list[str] = []
    found = attempt(what, omissions, work) if names else None

    def completed(top: TopFindings) -> TopFindings:
        part = found[top.name] if found else None
        if part and part.method != "unfinished":
            return replace(top, **{key: part})
        missing = [note.replace(NO_RESULT, f"This report has no {what}") for note in part.notes] if part else omissions
        return replace(top, omissions=(*top.omissions, *missing))

    named = set(names)
    return [completed(top) if top.name in named else top for top in tops]


def _with_curves(run: Run, options: Options, tops: list[TopFindings]) -> list[TopFindings]:
    names = [top.name for top in tops if top.varies and run.finite and run.model.time and not top.analysis.bounds]
    work = partial(curve, run.model, **_passed_on(run, options, names, _CURVES_TIME))
    return _with_part(tops, names, "curve", "curves over time", work)


def _with_uncertainty(run: Run, options: Options, tops: list[TopFindings], samples: int) -> list[TopFindings]:
    def checked(top: TopFindings) -> TopFindings:
        found = top.analysis
        if not top.uncertain or found.estimate is not None or (found.method == "exact" and found.value is not None):
            return top
        why = "it needs exact groups, and one here is simulated"
        if top.analysis.value is None:
            why = f"there is no {QUANTITIES[top.analysis.quantity].words}"
        return replace(
            top, uncertain=False, omissions=(*top.omissions, f"This report has no uncertainty analysis: {why}.")
        )

    tops = list(map(checked, tops))
    names = [top.name for top in tops if top.uncertain]
    more = _passed_on(run, options, names, _SAMPLING_TIME)
    work = partial(uncertainty, run.model, samples=samples, quantity=run.quantity, **more)
    return _with_part(tops, names, "uncertainty", "uncertainty analysis", work)


def _design(run: Run, options: Options, apply: str | list[str] | None, omissions: list[str]) -> Design | None:
    goals = run.model.goals.values()
    if not (goals and (run.model.options or any(goal.consequence is not None for goal in goals))):
        return None
    return attempt(
        "design study",
        omissions,
        partial(design, run.model, apply=apply, quantity=run.quantity, **_passed_on(run, options, None, _DESIGN_TIME)),
    )


def _scenarios(run: Run, options: Options, omissions: list[str]) -> Comparison | None:
    """A report on one scenario is about that alone."""
    if not run.model.scenarios or options.get("scenario"):
        return None
    more = _passed_on(run, options, None, _SCENARIOS_TIME)
    more["top"] = None if run.is_whole else [*run.tops, *(target.name for target in run.targets)]
    return attempt("comparison of the scenarios", omissions, partial(compare, run.model, quantity=run.quantity, **more))


def _conditions(options: Options) -> tuple[str, ...]:
    """What a reader of the model's files would not expect."""
    found = []
    if scenario := options.get("scenario"):
        found.append(f"All figures are for the scenario '{scenario}'.")
    if settings := options.get("set"):
        changes = "; ".join(f"{name} = {value}" for name, value in settings.items())
        found.append(f"This run has other values in the place of the model's own: {changes}.")
    if seen := options.get("given"):
        found.append(f"Every probability is given that '{seen}' is seen at the mission time.")
    return tuple(found)


def _call(model: ModelOrFiles, given: Mapping[str, object]) -> str:
    """The call as Python, with the options that bear on the figures."""

    def plain(value: object) -> object:
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    unrelated = ("progress", "executor", "scheduler", "jobs")
    shown = [f"{key}={plain(value)!r}" for key, value in given.items() if value is not None and key not in unrelated]
    return f"faultwise.report({', '.join([repr(plain(model)), *shown])})"
