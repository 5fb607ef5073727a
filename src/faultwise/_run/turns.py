"""Sharing a run's time and threads among its tops and sequences."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from faultwise._budget import EXHAUSTED, Resources, limit_of
from faultwise._errors import LimitError
from faultwise._kernel import OutOfTime
from faultwise._model.quantities import Quantity
from faultwise._quantify.task import Task
from faultwise._run.event_trees import Leg
from faultwise._workers import run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
Prepare: TypeAlias = Callable[[list[Task]], object]

NO_RESULT = "There is no result"
_PLANNING_TIME = 0.4  # of what is left, so that the tops that were planned can be finished too
_TIME_ABREAST = 0.7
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
        return (f"{NO_RESULT}: {self.reason}.",)


class Abreast(NamedTuple):
    """A quicker way to do the `work` on some tasks, in the `ranks` that it picks by their places."""

    ranks: Callable[[Sequence[Task]], list[list[int]]]
    work: Callable[[Sequence[Task]], Sequence[Any]]


class Turns(NamedTuple):
    """`task` plans a subject, and `unfinished` stands in for one that an error has stopped."""

    task: Callable[[str | Leg], Task]
    unfinished: Callable[[str | Leg, BaseException], Unfinished]
    resources: Resources
    executor: Executor | None
    abreast: Abreast | None = None

    def taken(self, subjects: Sequence[str | Leg], work: Callable[[Task], T], prepare: Prepare) -> list[T | Unfinished]:
        """Each subject has a part of the time. Those that ran out of it get what is left."""
        found: dict[str | Leg, T | Unfinished] = {}
        for _ in range(2):
            last = [each for each in subjects if each not in found or getattr(found[each], "out_of_time", False)]
            if found and len(last) == len(subjects):
                break
            pending = deque(last)
            while pending and (self.resources.has_time() or not found):
                tasks = self._plan(pending, found, len(subjects))
                prepare(list(tasks.values()))
                found |= (quick := self._work_abreast(tasks))
                found |= self._work(work, {each: task for each, task in tasks.items() if each not in quick})
        return [found[each] if each in found else self.unfinished(each, OutOfTime()) for each in subjects]

    def _plan(self, pending: deque[str | Leg], found: dict[str | Leg, Any], total: int) -> dict[str | Leg, Task]:
        """Takes as many as can be planned in a part of the time."""
        tasks: dict[str | Leg, Task] = {}
        planning, count = self.resources.portion(_PLANNING_TIME), len(pending)
        while pending and (planning.has_time() or len(pending) == count):
            self.resources.report("Simplifying", 1 - len(pending) / total)
            own, subject = self.resources.portion(part_for(len(pending))), pending.popleft()
            try:
                with own.in_force():
                    tasks[subject] = self.task(subject)
            except (*EXHAUSTED, LimitError) as error:
                found[subject] = self.unfinished(subject, error)
        return tasks

    def _work_abreast(self, tasks: Mapping[str | Leg, Task]) -> dict[str | Leg, Any]:
        """For those that it suits, as far as they fit."""
        if not self.abreast:
            return {}
        subjects = list(tasks)
        rows = [[subjects[place] for place in rank] for rank in self.abreast.ranks(list(tasks.values()))]
        resources = self.resources.portion(_TIME_ABREAST)
        jobs = [partial(_attempt_all, self.abreast.work, [tasks[each] for each in row], resources) for row in rows]
        results = run_all(jobs, self.executor, self.resources, "Analysing") if jobs else ()
        return {
            each: one for row, found in zip(rows, results, strict=True) for each, one in zip(row, found, strict=False)
        }

    def _work(self, work: Callable[[Task], T], tasks: Mapping[str | Leg, Task]) -> dict[str | Leg, T | Unfinished]:
        """The small ones go first, and those with the same diagrams one after another."""
        order = sorted(tasks, key=lambda each: (tasks[each].plan.size, tasks[each].plan.root))
        if len(order) > _MOST_RIVALS * self.resources.jobs:
            tasks = {each: task.within(task.resources.among_many()) for each, task in tasks.items()}
        jobs = [partial(_attempt, work, tasks[each], part_for(len(order) - i)) for i, each in enumerate(order)]
        # Large diagrams take turns at the memory, and a top that waited for its turn would lose its time.
        resources = self.resources.in_turn() if self.resources.is_timed else self.resources
        return dict(zip(order, run_all(jobs, self.executor, resources, "Analysing") if jobs else (), strict=True))


def part_for(tops: int) -> float:
    """The part of the time that the next of so many tops gets."""
    return 1 / min(tops, _MOST_RIVALS)


def _attempt(work: Callable[[Task], T], task: Task, part: float) -> T | Unfinished:
    try:
        with task.resources.portion(part).in_force() as resources:
            resources.clock.check()
            return work(task.within(resources))
    except (*EXHAUSTED, LimitError) as error:
        return unfinished(task.name, task.quantity, error)


def _attempt_all(work: Callable[[Sequence[Task]], Sequence[T]], tasks: list[Task], resources: Resources) -> Sequence[T]:
    """Nothing, if they do not fit."""
    with suppress(*EXHAUSTED, LimitError), resources.in_force():
        resources.clock.check()
        return work([tasks[0].within(resources), *tasks[1:]])
    return ()


def unfinished(top: str, quantity: Quantity, error: BaseException) -> Unfinished:
    if isinstance(error, LimitError):
        return Unfinished(top, quantity, str(error))
    reason = f"'{top}' does not fit the {limit_of(error)}; raise it, or leave that top out"
    return Unfinished(top, quantity, reason, isinstance(error, OutOfTime))
