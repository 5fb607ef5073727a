"""`uncertainty`: the spread that uncertain parameters give each top."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Unpack, get_args

import numpy as np

from faultwise._analysis.uncertainty.replicates import Experiment, Sampling
from faultwise._analysis.uncertainty.statistics import summary_of
from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._errors import InputError, LimitError
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.task import Task
from faultwise._results.measures import MEASURES, chosen
from faultwise._results.parameters import Uncertainty
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import Run, running
from faultwise._stochastic.deviates import deviates

DEFAULT_SAMPLES = 10_000
_LEAST_REPLICATES, _LARGEST_REPLICATE = 16, 8192
_SAMPLES_FOR_MEASURES = 10_000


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
        _refuse_simulated_groups(run, tasks)
        systems = [task.exact_system() for task in tasks]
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
            summary_of(task, system, [each.tops[i] for each in draws], draws, list(named), bool(over_time))
            for i, (task, system) in enumerate(zip(tasks, systems, strict=True))
        ]
    return Uncertainty(run.time, samples, sampling, run.seed, sum(each.clipped for each in draws), tuple(tops))


def _refuse_simulated_groups(run: Run, tasks: Sequence[Task]) -> None:
    if simulated := simulated_among(run.sources, [event for task in tasks for event in task.plan.events]):
        group = run.model.dependencies[simulated[0].name]
        message = "has to be simulated, and uncertainty needs exact groups; pick tops without it with --top"
        raise InputError(f"the group '{group.name}' {message}", group.location)


def _replicates(samples: int, sampling: Sampling, states: int) -> list[int]:
    size = max(min(-(-samples // _LEAST_REPLICATES), _LARGEST_REPLICATE, 8_000_000 // states), 1)
    if sampling == "sobol":  # its points are balanced in powers of two
        size = 1 << size.bit_length() - 1
    return [min(size, samples - start) for start in range(0, samples, size)]
