"""`uncertainty`: the spread that uncertain parameters give each top."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Unpack, get_args

import numpy as np

from faultwise._analysis.caveats import caveats
from faultwise._analysis.contributions import Bins, shares
from faultwise._analysis.goals import meets
from faultwise._analysis.importance import STATES, literals_shown
from faultwise._analysis.options import ModelOrFiles, Options, whole
from faultwise._analysis.run import Task, running
from faultwise._analysis.sampled import Draws, Experiment, Sampling, TopDraws
from faultwise._analysis.simulated import simulated_among
from faultwise._analysis.study import Study
from faultwise._analysis.system import System
from faultwise._errors import InputError, LimitError
from faultwise._results.base import defined
from faultwise._results.measures import MEASURES, chosen
from faultwise._results.parameters import Contribution, ImportanceSpread, Spread, TopUncertainty, Uncertainty
from faultwise._stochastic.sampling import deviates
from faultwise._typing import Floats

DEFAULT_SAMPLES = 10_000
_LEAST_REPLICATES, _LARGEST_REPLICATE = 16, 8192
_SAMPLES_FOR_MEASURES = 10_000
_DOMINANT = 0.1
_ROUNDING = 1e-14


def uncertainty(
    model: ModelOrFiles,
    *,
    samples: int = DEFAULT_SAMPLES,
    sampling: Sampling = "latin_hypercube",
    measures: str | Iterable[str] = "none",
    **options: Unpack[Options],
) -> Uncertainty:
    """Sample the uncertain parameters, each once for all that uses it, and give the spread of each top's probability.

    The samples come as independent replicates of the design, from which the mean's standard error follows.
    `measures` adds the spread of importance measures.
    """
    samples, names = whole(samples, 2, "the number of samples"), chosen(measures)
    if sampling not in get_args(Sampling):
        raise InputError(f"there is no sampling '{sampling}'; give {' or '.join(get_args(Sampling))}")
    over_time = [name for name in names if MEASURES[name]._needs == "time"]
    if over_time and names != tuple(MEASURES):
        raise InputError(f"the spread of {over_time[0]} is not offered, since each sample would need its own integrals")
    names = tuple(name for name in names if name not in over_time)

    with running(model, options) as run:
        if 40 * samples * len(run.tops) > run.resources.memory:
            raise LimitError(f"{samples:,} samples do not fit the memory limit; take fewer, or raise --memory-limit")
        tasks = run.tasks()
        for task in tasks:
            for source in simulated_among(run.sources, task.plan.events):
                group = run.model.dependencies[source.name]
                message = "has to be simulated, and uncertainty needs exact groups; pick tops without it with --top"
                raise InputError(f"the group '{group.name}' {message}", group.location)
        systems = [task.system() for task in tasks]
        structures = {task.plan.top: system.structure for task, system in zip(tasks, systems, strict=True)}
        points = {top: float(system.probability(run.times)[0]) for top, system in zip(structures, systems, strict=True)}
        named = dict(deviates(run.model, dict.fromkeys(event for task in tasks for event in task.plan.events)))
        experiment = Experiment(
            run.model,
            structures,
            points,
            list(named.values()),
            Bins(samples),
            run.times,
            run.finite,
            sampling,
            run.seed,
            run.resources,
        )
        sizes = _replicates(samples, sampling, max(system.state_count for system in systems))
        starts = np.cumsum([0, *sizes])
        jobs = [
            partial(experiment.replicate, number, size, names if starts[number] < _SAMPLES_FOR_MEASURES else ())
            for number, size in enumerate(sizes)
        ]
        draws = list(run.spread(jobs, "Sampling"))
        tops = [
            _summary(task, system, [each.tops[i] for each in draws], draws, list(named), bool(over_time))
            for i, (task, system) in enumerate(zip(tasks, systems, strict=True))
        ]
    return Uncertainty(run.time, samples, sampling, run.seed, sum(each.clipped for each in draws), tuple(tops))


def _replicates(samples: int, sampling: Sampling, states: int) -> list[int]:
    size = max(min(-(-samples // _LEAST_REPLICATES), _LARGEST_REPLICATE, 8_000_000 // states), 1)
    if sampling == "sobol":  # its points are balanced in powers of two
        size = 1 << size.bit_length() - 1
    return [min(size, samples - start) for start in range(0, samples, size)]


def _spread(values: Floats) -> Spread:
    with np.errstate(invalid="ignore"):
        ends = np.quantile(values, [0.05, 0.5, 0.95], method="linear" if np.isfinite(values).all() else "nearest")
        return Spread(defined(values.mean()), defined(values.std(ddof=1)), *map(defined, ends))


def _contributions(
    task: Task, excess: Floats, parts: Sequence[TopDraws], draws: Sequence[Draws], parameters: Sequence[str]
) -> list[Contribution]:
    own = {name for name, _ in deviates(task.sources.model, task.plan.events)}
    if len(own) == 1:
        return [Contribution(own.pop(), 1.0)]
    found = shares(excess, np.sum([d.binned for d in draws], axis=0), np.sum([p.binned for p in parts], axis=0))
    named = [Contribution(name, defined(share)) for name, share in zip(parameters, found, strict=True) if name in own]
    return sorted(named, key=lambda each: -(each.share or 0))


def _summary(
    task: Task,
    system: System,
    parts: Sequence[TopDraws],
    draws: Sequence[Draws],
    parameters: Sequence[str],
    skipped: bool,
) -> TopUncertainty:
    values = np.concatenate([part.probability for part in parts])
    study = Study(system, task.sources, task.times, finite=task.finite)
    mean, point = float(values.mean()), float(study.probability[0])
    varies = bool(np.ptp(values) > _ROUNDING * mean)
    excess = np.array([(part.probability - mean).sum() for part in parts])
    error = float(np.sqrt((excess**2).sum() * len(parts) / (len(parts) - 1)) / len(values))
    notes = [*caveats(task), *dict.fromkeys(note for part in parts for note in part.notes)]

    contributions = []
    if varies:
        contributions = _contributions(task, values - point, parts, draws, parameters)
        squares = (values - mean) ** 2
        if (largest := squares.max() / squares.sum()) > _DOMINANT:
            notes.append(
                f"One sample makes up {100 * largest:.0f} % of the variance, so the standard deviation, the standard "
                "error and the contributions are rough. The quantiles are not affected. More samples help."
            )
        if any(each.share is None for each in contributions):
            notes.append("There are too few samples to tell the parameters' contributions.")
    else:
        notes.append("No uncertain parameter moves this top's probability, so it has no spread.")
    if clipped := sum(each.clipped for each in draws):
        notes.append(f"Draws that were out of range, such as a probability above 1, and clipped to it: {clipped:,}.")

    goal, missing = task.sources.model.goals.get(task.plan.top), None
    if goal:
        reached = np.concatenate([part.goal_value for part in parts if part.goal_value is not None])
        if np.isnan(reached).any():
            quantity = goal.quantity.replace("_", " ")
            notes.append(f"The chance of missing the goal is undefined, since the samples have no {quantity}.")
        else:
            missing = float(np.mean(~meets(reached, goal.limit)))

    importance = None
    if parts[0].measures:
        found = {
            name: np.hstack([part.measures[name] for part in parts if part.measures]) for name in parts[0].measures
        }
        importance = tuple(
            ImportanceSpread(
                system.structure.events[event], STATES[state], {n: _spread(v[row]) for n, v in found.items()}
            )
            for row, (event, state) in enumerate(literals_shown(study))
        )
        if (used := sum(len(part.probability) for part in parts if part.measures)) < len(values):
            notes.append(f"The spread of the measures is that of the first {used:,} samples.")
        if skipped:
            notes.append("The initiator and enabler measures are left out: each sample would need its own integrals.")

    p05, median, p95 = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    return TopUncertainty(
        name=task.plan.top,
        mean=mean,
        standard_error=error if varies else 0.0,
        sd=float(values.std(ddof=1)) if varies else 0.0,
        p05=p05,
        median=median,
        p95=p95,
        point=point,
        goal=goal.limit if goal else None,
        goal_quantity=goal.quantity if goal else None,
        chance_of_missing_goal=missing,
        notes=tuple(notes),
        contributions=tuple(contributions),
        draws=values,
        importance=importance,
    )
