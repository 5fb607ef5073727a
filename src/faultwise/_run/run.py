"""One call of an analysis: its model, tops, time and resources."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from faultwise._budget import EXHAUSTED, Resources, limit_of, timed
from faultwise._errors import InputError, LimitError, suggestion, warn
from faultwise._formats import parse_probability
from faultwise._kernel import OutOfTime
from faultwise._logic.structure import DiagramCache
from faultwise._lowering.passes import lower
from faultwise._model.checks.problems import listed
from faultwise._model.formula import Connective
from faultwise._model.model import Model
from faultwise._model.quantities import GOAL, PROBABILITY, QUANTITIES, Quantity, quantity_named
from faultwise._quantify.task import Task
from faultwise._results.base import Time
from faultwise._run.options import ModelOrFiles, Options, cores, memory_bytes, model_from, seconds, whole
from faultwise._workers import cluster, run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")


_PLANNING_TIME = 0.4  # of what is left, so that the tops that were planned can be finished too
_MOST_RIVALS = 4
"""A top shares the time that is left with no more tops than this, since most need far less than their part."""


class Unfinished(NamedTuple):
    """A top that did not fit the limits."""

    name: str
    quantity: Quantity
    reason: str
    out_of_time: bool = False

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"There is no result: {self.reason}.",)


class Run:
    """Shared by all commands. `times` and `finite` are as in `Task`."""

    def __init__(self, model: Model, options: Options, resources: Resources, executor: Executor | None) -> None:
        self.model, self.resources, self._executor = model, resources, executor
        self.seed = whole(options.get("seed", 0), 0, "the seed")
        self.precision = parse_probability(options.get("precision", 0.01))
        if not 0 < self.precision < 1:
            raise InputError("the precision must be above 0 and below 1, such as 1%")
        self.tops = _tops(model, options.get("top"))
        self.quantity = PROBABILITY.name
        """A quantity's name, or `GOAL`."""
        self.needs_data = True
        self.lowered = lower(model)
        self._planner, self._diagrams = self.lowered.planner(), DiagramCache()
        self.look_at(model.time)

    def look_at(self, horizon: float | None, instants: Sequence[float] = ()) -> None:
        """Set the latest time that will be asked about, and other times at which exact values are wanted."""
        self.sources = self.lowered.sources(horizon, instants=instants, seed=self.seed)
        self.times = np.array([horizon or 0.0])
        self.finite = horizon is not None and math.isfinite(horizon)

    @contextmanager
    def limited(self, part: float) -> Iterator[None]:
        """Gives the work within a part of the time that is left."""
        whole = self.resources
        try:
            with whole.share(part).in_force() as self.resources:
                yield
        finally:
            self.resources = whole

    def ask_about(self, quantity: str | None, default: str = PROBABILITY.name) -> None:
        self.quantity = (self.model.quantity or default) if quantity is None else quantity_named(quantity)

    def quantity_of(self, top: str) -> Quantity:
        if self.quantity != GOAL:
            return QUANTITIES[self.quantity]
        return QUANTITIES[self.model.goals[top].quantity] if top in self.model.goals else PROBABILITY

    @property
    def goal_quantities(self) -> dict[str, str]:
        return {name: goal.quantity for name, goal in self.model.goals.items()}

    @property
    def time(self) -> Time:
        return "steady" if self.model.time == math.inf else self.model.time

    @cached_property
    def events(self) -> list[str]:
        """The basic events under the tops."""
        names = self._planner.under(Connective("or", self.tops))[1]
        return list(dict.fromkeys(event for name in timed(names) for event in self.lowered.basic_events(name)))

    def task(self, top: str) -> Task:
        """Its sources are solved here, so that bad data is found before any long work."""
        task = Task(
            top,
            self._planner.plan(top),
            self.lowered,
            self.sources,
            self.times,
            self.finite,
            self.quantity_of(top),
            self.resources,
            self._diagrams,
        )
        if not task.static and self.model._time_assumed:
            task.notes = (f"The model gives no mission time, so {self.time:,g} h is taken; set another with --time.",)
        return task

    def each(
        self,
        work: Callable[[Task], T],
        blank: Callable[[Unfinished], T],
        prepare: Callable[[list[Task]], object] | None = None,
    ) -> list[T]:
        """The work on every top, or a `blank` for one that does not fit. `prepare` gets the tasks first, in batches."""
        found = self.attempts(work, prepare)
        self.require_any(found)
        return [blank(each) if isinstance(each, Unfinished) else each for each in found]

    def attempts(
        self, work: Callable[[Task], T], prepare: Callable[[list[Task]], object] | None = None, *, here: bool = False
    ) -> list[T | Unfinished]:
        """Each top has a part of the time. Those that ran out of it get what the others have left.

        Work that is done `here` is not sent to other machines, so its results may hold this run's own objects.
        """
        if self.needs_data:
            self.sources.require_data(self.events)
        found: dict[str, T | Unfinished] = {}
        for _ in range(2):
            last = [top for top in self.tops if top not in found or getattr(found[top], "out_of_time", False)]
            if found and len(last) == len(self.tops):
                break
            pending = deque(last)
            while pending and (self.resources.has_time() or not found):
                tasks = self._plan(pending, found)
                if prepare:
                    prepare(tasks)
                found |= self._work(work, tasks, None if here else self._executor)
        return [found[top] if top in found else self._unfinished(top, OutOfTime()) for top in self.tops]

    def require_any(self, found: Sequence[object]) -> None:
        """Warns of the unfinished tops, and raises if there is no other."""
        missing = [each for each in found if isinstance(each, Unfinished)]
        if missing and len(missing) == len(found):
            raise LimitError(missing[0].reason)
        if missing:
            warn(f"there is no result for {listed([each.name for each in missing])}: {missing[0].reason}")

    def _plan(self, pending: deque[str], found: dict[str, Any]) -> list[Task]:
        """Takes as many tops as can be planned in a part of the time."""
        tasks: list[Task] = []
        planning, count = self.resources.share(_PLANNING_TIME), len(pending)
        while pending and (planning.has_time() or len(pending) == count):
            self.resources.report("Simplifying", 1 - len(pending) / len(self.tops))
            own, top = self.resources.share(part_for(len(pending))), pending.popleft()
            try:
                with own.in_force():
                    tasks.append(self.task(top))
            except (*EXHAUSTED, LimitError) as error:
                found[top] = self._unfinished(top, error)
        return tasks

    def _work(
        self, work: Callable[[Task], T], tasks: Sequence[Task], executor: Executor | None
    ) -> dict[str, T | Unfinished]:
        """The small tops go first."""
        order = sorted(tasks, key=lambda task: task.plan.size)
        jobs = [partial(_attempt, work, task, part_for(len(order) - i)) for i, task in enumerate(order)]
        # Large diagrams take turns at the memory, and a top that waited for its turn would lose its time.
        resources = self.resources.in_turn() if self.resources.is_timed else self.resources
        results = run_all(jobs, executor, resources, "Analysing") if jobs else ()
        return {task.name: result for task, result in zip(order, results, strict=True)}

    def _unfinished(self, top: str, error: BaseException) -> Unfinished:
        return unfinished(top, self.quantity_of(top), error)

    def spread(self, jobs: Sequence[Callable[[], T]], doing: str) -> Iterator[T]:
        return run_all(jobs, self._executor, self.resources, doing)


def part_for(tops: int) -> float:
    """The part of the time that the next of so many tops gets."""
    return 1 / min(tops, _MOST_RIVALS)


def _attempt(work: Callable[[Task], T], task: Task, part: float) -> T | Unfinished:
    try:
        with task.resources.share(part).in_force() as resources:
            resources.clock.check()
            return work(task.within(resources))
    except (*EXHAUSTED, LimitError) as error:
        return unfinished(task.name, task.quantity, error)


def unfinished(top: str, quantity: Quantity, error: BaseException) -> Unfinished:
    if isinstance(error, LimitError):
        return Unfinished(top, quantity, str(error))
    reason = f"'{top}' does not fit the {limit_of(error)}; raise it, or leave that top out"
    return Unfinished(top, quantity, reason, isinstance(error, OutOfTime))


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
