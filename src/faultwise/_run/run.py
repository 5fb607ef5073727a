"""One call of an analysis: its model, tops, time and resources."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import InputError, LimitError, suggestion
from faultwise._formats import parse_probability
from faultwise._logic.plan import Planner
from faultwise._logic.structure import DiagramCache
from faultwise._model.model import Model
from faultwise._quantify.task import Task, naming_the_top
from faultwise._results.base import Time
from faultwise._run.options import ModelOrFiles, Options, cores, memory_bytes, model_from, seconds, whole
from faultwise._stochastic.sources import Sources
from faultwise._workers import cluster, run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")


class Run:
    """Shared by all commands. `times` and `finite` are as in `Task`."""

    def __init__(self, model: Model, options: Options, resources: Resources, executor: Executor | None) -> None:
        self.model, self.resources, self._executor = model, resources, executor
        self.seed = whole(options.get("seed", 0), 0, "the seed")
        self.precision = parse_probability(options.get("precision", 0.01))
        if not 0 < self.precision < 1:
            raise InputError("the precision must be above 0 and below 1, such as 1%")
        self.tops = _tops(model, options.get("top"))
        self.look_at(model.time)

    def look_at(self, horizon: float | None, instants: Sequence[float] = ()) -> None:
        """Set the latest time that will be asked about, and other times at which exact values are wanted."""
        self.sources = Sources(self.model, horizon=horizon, instants=instants, seed=self.seed)
        self.times = np.array([horizon or 0.0])
        self.finite = horizon is not None and math.isfinite(horizon)

    @property
    def time(self) -> Time:
        return "steady" if self.model.time == math.inf else self.model.time

    def tasks(self) -> list[Task]:
        """One for each top. Every source is solved here, so that bad data is found before any long work."""
        planner = Planner(self.model, self.sources.parts, self.sources.group_of)
        diagrams, tasks = DiagramCache(), []
        for done, top in enumerate(self.tops):
            self.resources.report("Simplifying", done / len(self.tops))
            plan = planner.plan(top)
            sources = [self.sources.source_of(event) for event in plan.events]
            static = all(source.constant and source.intensity == "none" for source in sources)
            notes: tuple[str, ...] = ()
            if self.model._time_assumed and not static:
                notes = (f"The model gives no mission time, so {self.time:,g} h is taken; set another with --time.",)
            tasks.append(Task(plan, self.sources, self.times, self.finite, self.resources, diagrams, static, notes))
        return tasks

    def each(self, work: Callable[[Task], T], tasks: Sequence[Task]) -> list[T]:
        """Work on every top, the small ones first, so that one that does not fit cannot use up the others' time."""
        order = sorted(range(len(tasks)), key=lambda index: tasks[index].plan.size)
        for left, index in enumerate(reversed(order), 1):
            tasks[index].share = 1 / min(left, 4)
        jobs = [partial(naming_the_top, work, tasks[index]) for index in order]
        # Large diagrams take turns at the memory, and a top that waited for its turn would lose its time.
        timed = math.isfinite(self.resources.clock.remaining())
        found = run_all(jobs, self._executor, self.resources.in_turn() if timed else self.resources, "Analysing")
        results = dict(zip(order, found, strict=True))
        return [results[index] for index in range(len(tasks))]

    def spread(self, jobs: Sequence[Callable[[], T]], doing: str) -> Iterator[T]:
        return run_all(jobs, self._executor, self.resources, doing)


@contextmanager
def running(model: ModelOrFiles, options: Options) -> Iterator[Run]:
    """A run that leaves no thread behind, and turns the kernel's limits into `LimitError`."""
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{name}'{suggestion(name, Options.__annotations__)}")
    jobs = cores() if options.get("jobs") is None else whole(options["jobs"], 1, "the number of jobs")
    limits = seconds(options.get("time_limit")), memory_bytes(options.get("memory_limit"))
    resources = Resources(*limits, jobs, options.get("progress"))
    with ExitStack() as stack:
        stack.enter_context(resources.in_force())
        try:
            resources.report("Reading the model")
            loaded = model_from(model, options)
            executor, address = options.get("executor"), options.get("scheduler")
            if executor and address:
                raise InputError("give an executor or a scheduler, not both")
            if address:
                executor = stack.enter_context(cluster(address))
            stack.callback(resources.clock.cancel)
            yield Run(loaded, options, resources, executor)
        except EXHAUSTED as error:
            raise LimitError(f"no answer within the {limit_of(error)}; raise it, or pick a smaller top") from None


def _tops(model: Model, top: str | Iterable[str] | None) -> tuple[str, ...]:
    if top is None:
        return model.tops
    names = tuple(dict.fromkeys([top] if isinstance(top, str) else top))
    for name in names:
        if name in model.events:
            raise InputError(f"'{name}' is an event; a top must be a gate")
        if name not in model.gates:
            raise InputError(f"there is no gate '{name}'{suggestion(name, model.gates)}")
    return names or model.tops
