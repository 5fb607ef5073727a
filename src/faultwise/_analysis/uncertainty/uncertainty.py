"""`uncertainty`: the spread that uncertain parameters give each top."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import partial
from itertools import accumulate
from typing import Any, Unpack, get_args

import numpy as np

from faultwise._analysis.uncertainty.replicates import Draws, Experiment, Sampling
from faultwise._analysis.uncertainty.statistics import between, summary_of
from faultwise._analysis.uncertainty.subjects import Subject, subject_of, summed_subject
from faultwise._analysis.uncertainty.variance_shares import Bins
from faultwise._budget import EXHAUSTED, check_clock
from faultwise._errors import InputError, LimitError
from faultwise._model.quantities import PROBABILITY
from faultwise._quantify.system import System
from faultwise._results.measures import MEASURES, chosen
from faultwise._results.parameters import TopUncertainty, Uncertainty
from faultwise._run.options import ModelOrFiles, Options, whole
from faultwise._run.run import Run, running
from faultwise._run.turns import Unfinished, part_for, unfinished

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
        if 40 * samples * (len(run.tops) + len(run.targets)) > run.resources.memory:
            raise LimitError(f"{samples:,} samples do not fit the memory limit; take fewer, or raise --memory-limit")
        built: tuple[list[Any], list[Any], object]
        with run.limited(_BUILDING_TIME):
            built = run.each_and_targets(
                subject_of, subject_of, partial(summed_subject, run), lambda each: each, here=True
            )
        subjects = [*built[0], *built[1]]
        ready = [each for each in subjects if isinstance(each, Subject) and not math.isnan(each.point)]
        uppers = {each.name: each.upper for each in ready if each.upper}
        study = _Study(run, [*ready, *uppers.values()], samples, sampling, names, bool(over_time))
        summaries = dict(study.summaries())
        for name, upper in uppers.items():
            low, high = summaries[name], summaries.pop(upper.name)
            if isinstance(low, TopUncertainty):
                summaries[name] = between(low, high if isinstance(high, TopUncertainty) else None)
        if any(isinstance(each, Unfinished) for each in summaries.values()):
            run.require_any(list(summaries.values()))
        found = [summaries.get(each.name, each) for each in subjects]
    tops = tuple(each if isinstance(each, TopUncertainty) else _without_figures(each) for each in found)
    return Uncertainty(
        run.time, samples, sampling, run.seed, study.clipped, tops[: len(run.tops)], tops[len(run.tops) :]
    )


def _without_figures(top: Unfinished | Subject) -> TopUncertainty:
    figures: dict[str, Any] = dict.fromkeys(each.name for each in fields(TopUncertainty))
    known: dict[str, Any] = {
        "name": top.name,
        "notes": tuple(top.notes),
        "quantity": top.quantity.name,
        "method": "unfinished" if isinstance(top, Unfinished) else "exact",
        "contributions": (),
        "draws": np.empty(0),
    }
    return TopUncertainty(**figures | known)


class _Study:
    """Every top gets the same draws, whether the tops are sampled together or in turn."""

    def __init__(
        self,
        run: Run,
        subjects: Sequence[Subject],
        samples: int,
        sampling: Sampling,
        measures: Sequence[str],
        left_out: bool,
    ) -> None:
        self._run, self._subjects, self._samples, self._sampling = run, subjects, samples, sampling
        self._measures, self._left_out, self.clipped = measures, left_out, 0
        named = {deviate: name for each in reversed(subjects) for deviate, name in each.deviates.items()}
        self._deviates = dict(sorted(named.items(), key=lambda pair: pair[1]))

    def summaries(self) -> Iterator[tuple[str, TopUncertainty | Unfinished]]:
        """Under a time limit, or where they do not fit together, each top has its turn, the small ones first."""
        run, subjects = self._run, self._subjects
        systems = (
            System(part.structure, part.task.sources.source_of, run.resources)
            for each in subjects
            for part in each.summands
        )
        sizes = _replicates(self._samples, self._sampling, max((each.state_count for each in systems), default=1))
        by_size = sorted(subjects, key=lambda each: sum(part.task.plan.size for part in each.summands))
        turns = deque([[each] for each in by_size] if run.resources.is_timed or not subjects else [list(subjects)])
        while turns:
            turn = turns.popleft()
            try:
                with run.limited(part_for(len(turns) + 1)):
                    draws = self._draws(turn, sizes)
            except (*EXHAUSTED, LimitError) as error:
                if len(turn) > 1:
                    turns += ([each] for each in by_size)
                else:
                    yield turn[0].name, unfinished(turn[0].name, turn[0].quantity, error)
                continue
            self.clipped = max(self.clipped, sum(each.clipped for each in draws))
            for i, subject in enumerate(turn):
                yield (
                    subject.name,
                    summary_of(
                        subject, [each.tops[i] for each in draws], draws, self._deviates, self._measures, self._left_out
                    ),
                )

    def _draws(self, subjects: Sequence[Subject], sizes: Sequence[int]) -> list[Draws]:
        check_clock()
        run, bins = self._run, Bins(self._samples)
        experiment = Experiment(subjects, list(self._deviates), bins, self._sampling, run.seed, run.resources)
        jobs = [
            partial(experiment.replicate, number, size, [self._measures_of(each, start) for each in subjects])
            for number, (size, start) in enumerate(zip(sizes, accumulate(sizes, initial=0), strict=False))
        ]
        return list(run.spread(jobs, "Sampling"))

    def _measures_of(self, subject: Subject, first_sample: int) -> list[str]:
        at_once = all(each.task.quantity == PROBABILITY for each in subject.summands)
        if first_sample >= (_SAMPLES_FOR_MEASURES if at_once else _SAMPLES_ONE_BY_ONE):
            return []
        return [name for name in self._measures if MEASURES[name]._of_end_states or not subject.is_end_state]


def _replicates(samples: int, sampling: Sampling, states: int) -> list[int]:
    size = max(min(-(-samples // _LEAST_REPLICATES), _LARGEST_REPLICATE, 8_000_000 // states), 1)
    if sampling == "sobol":  # its points are balanced in powers of two
        size = 1 << size.bit_length() - 1
    return [min(size, samples - start) for start in range(0, samples, size)]
