"""`uncertainty`: the spread that uncertain parameters give each top."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import partial
from itertools import accumulate
from typing import Any, Unpack, get_args

import numpy as np

from faultwise._analysis.uncertainty.replicates import Draws, Experiment, Sampling, Subject
from faultwise._analysis.uncertainty.statistics import summary_of
from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._budget import EXHAUSTED, check_clock
from faultwise._errors import InputError, LimitError
from faultwise._model.quantities import PROBABILITY
from faultwise._quantify.caveats import why_undefined
from faultwise._quantify.intervals import simulated_among
from faultwise._quantify.system import System
from faultwise._quantify.task import Task
from faultwise._results.measures import MEASURES, chosen
from faultwise._results.parameters import TopUncertainty, Uncertainty
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import Run, Unfinished, part_for, running, unfinished
from faultwise._stochastic.deviates import deviates

DEFAULT_SAMPLES = 10_000
_LEAST_REPLICATES, _LARGEST_REPLICATE = 16, 8192
_BUILDING_TIME = 0.6  # of what is left
_SAMPLES_FOR_MEASURES, _SAMPLES_ONE_BY_ONE = 10_000, 500
"""The measures are taken of the first samples only, and of fewer where each needs its own integrals."""


def uncertainty(
    model: ModelOrFiles,
    *,
    samples: int = DEFAULT_SAMPLES,
    sampling: Sampling = "latin_hypercube",
    measures: str | Iterable[str] = "none",
    quantity: str | None = None,
    **options: Unpack[Options],
) -> Uncertainty:
    """Sample the uncertain parameters, each once for all that uses it, and give the spread of each top's `quantity`.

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
        run.ask_about(quantity)
        if 40 * samples * len(run.tops) > run.resources.memory:
            raise LimitError(f"{samples:,} samples do not fit the memory limit; take fewer, or raise --memory-limit")
        run.sources.require_data(run.events)
        _refuse_simulated_groups(run)
        study = _Study(run, samples, sampling, names, bool(over_time))
        with run.limited(_BUILDING_TIME):
            built = run.attempts(_built, here=True)
        ready = [each for each in built if not isinstance(each, Unfinished)]
        summaries = dict(study.summaries(ready))
        found = [each if isinstance(each, Unfinished) else summaries[each[0].name] for each in built]
        run.require_any(found)
    tops = tuple(_unfinished(each) if isinstance(each, Unfinished) else each for each in found)
    return Uncertainty(run.time, samples, sampling, run.seed, study.clipped, tops)


def _built(task: Task) -> tuple[Task, Subject]:
    evaluation = task.evaluation(task.system())
    point = float(evaluation.value(task.quantity)[0])
    if not math.isfinite(point):
        why = why_undefined(task, evaluation) or " ".join(evaluation.notes)
        raise InputError(f"'{task.name}' has no {task.quantity.words} to be uncertain about. {why}")
    return task, Subject(evaluation.system.structure, task.quantity, point, task.goal)


def _unfinished(top: Unfinished) -> TopUncertainty:
    figures: dict[str, Any] = dict.fromkeys(each.name for each in fields(TopUncertainty))
    known: dict[str, Any] = {
        "name": top.name,
        "notes": top.notes,
        "quantity": top.quantity.name,
        "method": "unfinished",
        "contributions": (),
        "draws": np.empty(0),
    }
    return TopUncertainty(**figures | known)


class _Study:
    """Every top gets the same draws, whether the tops are sampled together or in turn."""

    def __init__(self, run: Run, samples: int, sampling: Sampling, measures: Sequence[str], left_out: bool) -> None:
        self._run, self._samples, self._sampling, self._measures, self._left_out = (
            run,
            samples,
            sampling,
            measures,
            left_out,
        )
        self._deviates = dict(deviates(run.sources, run.events))
        self.clipped = 0

    def summaries(self, tops: Sequence[tuple[Task, Subject]]) -> Iterator[tuple[str, TopUncertainty | Unfinished]]:
        """Under a time limit each top has its turn, the small ones first."""
        run = self._run
        systems = {task.name: System(subject.structure, run.sources.source_of, run.resources) for task, subject in tops}
        sizes = _replicates(
            self._samples, self._sampling, max((each.state_count for each in systems.values()), default=1)
        )
        turns = [[each] for each in sorted(tops, key=lambda each: systems[each[0].name].size)]
        if not run.resources.is_timed and tops:
            turns = [list(tops)]
        for done, turn in enumerate(turns):
            try:
                with run.limited(part_for(len(turns) - done)):
                    draws = self._draws([subject for _, subject in turn], sizes)
            except EXHAUSTED as error:
                yield from ((task.name, unfinished(task.name, task.quantity, error)) for task, _ in turn)
                continue
            self.clipped = max(self.clipped, sum(each.clipped for each in draws))
            for i, (task, subject) in enumerate(turn):
                parts, evaluation = [each.tops[i] for each in draws], task.evaluation(systems[task.name])
                yield (
                    task.name,
                    summary_of(task, evaluation, subject.point, parts, draws, list(self._deviates), self._left_out),
                )

    def _draws(self, subjects: Sequence[Subject], sizes: Sequence[int]) -> list[Draws]:
        check_clock()
        run, uncertain = self._run, list(self._deviates.values())
        experiment = Experiment(
            run.lowered,
            subjects,
            uncertain,
            Bins(self._samples),
            run.times,
            run.finite,
            self._sampling,
            run.seed,
            run.resources,
        )
        most = [_SAMPLES_FOR_MEASURES if each.quantity == PROBABILITY else _SAMPLES_ONE_BY_ONE for each in subjects]
        jobs = [
            partial(experiment.replicate, number, size, [self._measures if start < each else () for each in most])
            for number, (size, start) in enumerate(zip(sizes, accumulate(sizes, initial=0), strict=False))
        ]
        return list(run.spread(jobs, "Sampling"))


def _refuse_simulated_groups(run: Run) -> None:
    if simulated := simulated_among(run.sources, run.events):
        group = run.model.dependencies[simulated[0].name]
        message = "has to be simulated, and uncertainty needs exact groups; pick tops without it with --top"
        raise InputError(f"the group '{group.name}' {message}", group.location)


def _replicates(samples: int, sampling: Sampling, states: int) -> list[int]:
    size = max(min(-(-samples // _LEAST_REPLICATES), _LARGEST_REPLICATE, 8_000_000 // states), 1)
    if sampling == "sobol":  # its points are balanced in powers of two
        size = 1 << size.bit_length() - 1
    return [min(size, samples - start) for start in range(0, samples, size)]
