"""`analyze`: how likely and how frequent each top is, and which events matter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Unpack

from faultwise._analysis import explain
from faultwise._analysis.dynamic import with_first_failure, with_hidden_events
from faultwise._analysis.end_states.figures import (
    Sequences,
    end_state_of,
    figures_abreast,
    figures_of,
    risk_of,
    starts_of,
)
from faultwise._analysis.goals import judged, sil_of
from faultwise._errors import InputError, suggestion
from faultwise._lowering.event_trees import TreePath
from faultwise._model.checks.problems import quoted
from faultwise._model.model import Model
from faultwise._model.what_if.patterns import expanded
from faultwise._quantify.caveats import caveats, warn_of_instant_goal
from faultwise._quantify.engines.solution import SequenceFigures, require_an_answer
from faultwise._quantify.engines.solve import solve
from faultwise._quantify.importance.pairs import pairs_of
from faultwise._quantify.importance.subsystems import Subsystems, subsystem_rows
from faultwise._quantify.task import Task
from faultwise._results.analysis import Analysis, SubsystemImportance, TopAnalysis
from faultwise._results.measures import DEFAULT_FOR_END_STATES, MEASURES, chosen, default_measures
from faultwise._run.options import ModelOrFiles, Options
from faultwise._run.run import Run, running
from faultwise._run.simulating import simulate
from faultwise._run.turns import Unfinished


class Request(NamedTuple):
    """`measures` of None are the default ones for each top's quantity. `by_default` says that the user named none."""

    measures: tuple[str, ...] | None
    sil: bool = False
    pairs: bool = False
    explain: bool = False
    by_default: bool = False
    subsystems: Subsystems | None = None
    first_failure: bool = False


def analyze(
    model: ModelOrFiles,
    *,
    measures: str | Iterable[str] | None = None,
    sil: bool = False,
    pairs: bool = False,
    explain: bool = False,
    quantity: str | None = None,
    of: str | Iterable[str] = (),
    first_failure: bool = False,
    **options: Unpack[Options],
) -> Analysis:
    """The probability, frequency and importance measures of each top, and of each end state of the event trees.

    The measures are about `quantity`, which is a quantity's name or "goal". `measures` is "all", "none" or some names;
    by default birnbaum, criticality, raw and rrw, with initiator in place of birnbaum for a frequency. `sil` adds the
    IEC 61508 bands, `pairs` the table of which literal enables which initiator, and `explain` the modules and the joint
    states of dependency groups. `of` names gates, members of groups or patterns, which are measured as subsystems.
    `first_failure` adds each top's unreliability and MTTF. A top that does not fit the limits gets certain bounds.
    """
    request = Request(None if measures is None else chosen(measures), sil, pairs, explain, measures is None)
    with running(model, options, opens=request.measures != () or pairs or explain) as run:
        run.ask_about(quantity)
        if explain:
            run.keep_tops_apart()
            run.refuse_observation("--explain, whose modules are independent only without it")
        return analysis_of(run, request._replace(subsystems=subsystems_of(run.model, of), first_failure=first_failure))


def analysis_of(run: Run, request: Request) -> Analysis:
    run.needs_data = bool(run.targets) or (
        request.pairs
        or request.explain
        or request.first_failure
        or not request.measures
        or any(MEASURES[m]._needs_data for m in request.measures)
    )
    for_ends = DEFAULT_FOR_END_STATES if request.measures is None else request.measures
    run.trees.warn_of_instant_goals(run.targets)
    tops, ends, found = run.each_and_targets(
        partial(analyze_top, request),
        partial(figures_of, for_ends, request.subsystems or {}),
        partial(end_state_of, run, for_ends, request.sil, request.subsystems or {}),
        partial(unfinished_top, run.model),
        partial(prepare, run),
        starts_of(run),
        abreast=None if request.subsystems else figures_abreast(for_ends),
    )
    return analysis_from(run, request, tops, ends, found)


def analysis_from(
    run: Run,
    request: Request,
    tops: Sequence[TopAnalysis],
    ends: Sequence[TopAnalysis],
    found: Mapping[TreePath, SequenceFigures | Unfinished],
) -> Analysis:
    """`found` has the work on each sequence."""
    require_an_answer([*tops, *ends])
    with run.resources.overtime().in_force():
        sequences = Sequences(run, found)
        ends = [
            replace(end, sequences=sequences.leading(target)) for end, target in zip(ends, run.targets, strict=True)
        ]
        trees = sequences.trees()
    names = request.measures
    if names is None:
        defaults = [
            *(default_measures(run.quantity_of(top)) for top in run.tops),
            *[DEFAULT_FOR_END_STATES] * bool(ends),
        ]
        names = tuple(dict.fromkeys(name for each in defaults for name in each))
    return Analysis(
        run.time,
        names,
        tuple(tops),
        run.model.title,
        request.by_default,
        end_states=tuple(ends),
        event_trees=trees,
        risk=risk_of(run, ends),
        _consequences={name: end.consequence for name, end in run.model.end_states.items() if end.consequence},
    )


def subsystems_of(model: Model, of: str | Iterable[str] = ()) -> dict[str, Sequence[str]]:
    """Those that are declared, each outermost part, and those that are named."""
    found: dict[str, Sequence[str]] = {**model.subsystems, **model._part_events}
    known = {**model.events, **model.gates}
    for name in [of] if isinstance(of, str) else of:
        if name not in found and name not in known and "*" not in name:
            raise InputError(f"--of: {quoted(name)} is no gate or event{suggestion(name, known)}")
        found[name] = found.get(name) or expanded([name], known, "gate or event")
    return found


def prepare(run: Run, tasks: Sequence[Task]) -> None:
    for task in tasks:
        warn_of_instant_goal(task)
    simulate(run, tasks)


def unfinished_top(model: Model, each: Unfinished) -> TopAnalysis:
    top = TopAnalysis(each.name, None, "unfinished", None, notes=each.notes, quantity=each.quantity.name)
    return judged(top, model.goals.get(each.name), {})


def analyze_top(request: Request, task: Task) -> TopAnalysis:
    measures = default_measures(task.quantity) if request.measures is None else request.measures
    solution = solve(task, measures)
    top, ranges, basis = solution.figures(measures, by_default=request.by_default)
    if basis:
        evaluation = basis.evaluation
        top = replace(
            top,
            probability_if_independent=explain.if_independent(task, evaluation),
            pairs=pairs_of(task, basis) if request.pairs else None,
            modules=explain.modules_of(task, evaluation) if request.explain and not task.observation else None,
            groups=explain.groups_of(task, evaluation) if request.explain and not task.observation else None,
        )
    notes, value = (
        [*caveats(task), *top.notes, *(basis.evaluation.notes if basis else ())],
        getattr(top, task.quantity.name),
    )
    if request.subsystems and value is not None:
        top = replace(
            top, subsystems=subsystem_rows(request.subsystems, solution.forced(request.subsystems), value, notes)
        )
    elif request.subsystems:
        top = replace(
            top, subsystems=tuple(SubsystemImportance(name, None, None, None, None) for name in request.subsystems)
        )
    label = task.lowered.label_of(task.name)
    top = replace(top, label=label, notes=tuple(dict.fromkeys(notes)), quantity=task.quantity.name, value=value)
    if top.importance:
        top = with_hidden_events(top, task, measures)
    if request.first_failure:
        top = with_first_failure(top, task)
    if request.sil:
        top = replace(top, sil=sil_of(top, ranges))
    return judged(top, task.goal, ranges)
