"""What a run may spend: one clock that all long loops ask, and one memory limit."""

from __future__ import annotations

import math
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeVar

from faultwise._kernel import Budget, Clock, OutOfNodes, OutOfSteps, OutOfTime

if TYPE_CHECKING:
    from concurrent.futures import Executor

_T = TypeVar("_T")

EXHAUSTED = (OutOfNodes, OutOfSteps, OutOfTime, MemoryError)
"""What is raised when something does not fit. Everything stays usable afterwards."""

UNCOUNTED_BYTES = 50_000_000
"""Of the model and the tables beside the diagrams, so much goes with Python itself and counts against no limit."""
KEPT_MEMORY = 0.25
"""The part of the memory limit that diagrams may take while they wait to be used."""
_TRIFLE = 5_000  # bytes that are not worth counting
_BYTES_TO_BUILD = 48  # a node with its share of both tables, at the moment when they double
_BYTES_TO_SWEEP = 128  # and with its laid-out copy and its numbers in a sweep
_BYTES_FOR_A_STEP = 40
_MOST_STEPS_BESIDE_OTHERS = 1_000_000
_BYTES_FOR_A_NODE_PAIR = 64
_LEAST_OVERTIME, _OVERTIME_SHARE = 0.5, 0.1

_in_force: ContextVar[Resources | None] = ContextVar("resources", default=None)


def check_clock() -> None:
    """Raises once the time in force is up, or the run is cancelled."""
    if resources := _in_force.get():
        resources.clock.check()


def timed(items: Iterable[_T], every: int = 256) -> Iterator[_T]:
    """The items, with a look at the clock now and then. For loops whose steps take microseconds."""
    for count, item in enumerate(items, 1):
        if not count % every:
            check_clock()
        yield item


def in_time(items: Iterable[_T]) -> Iterator[_T]:
    """As `timed`, but it ends early where that raises. The caller has to say what is missing."""
    with suppress(OutOfTime):
        yield from timed(items)


def part_of_the_time(share: float) -> AbstractContextManager[object]:
    """Within it, time is up when this share of what is left has passed."""
    resources = _in_force.get()
    return resources.portion(share).in_force() if resources else nullcontext()


def spare_bytes() -> float:
    """How much more the model and the tables beside the diagrams may take."""
    resources = _in_force.get()
    return math.inf if resources is None else resources.limit + UNCOUNTED_BYTES - resources.held.total


def reserve(size: float, owner: object = None) -> None:
    """Raises unless so many more bytes fit the memory limit. With an `owner`, they count for as long as it lives."""
    if size > spare_bytes():
        raise OutOfNodes("the memory limit is reached")
    if owner is not None and size > _TRIFLE and (resources := _in_force.get()):
        resources.held.count(size, owner)


def limit_of(error: BaseException) -> str:
    return "time limit (--time-limit)" if isinstance(error, OutOfTime) else "memory limit (--memory-limit)"


def thread_pool(threads: int) -> Executor:
    from concurrent.futures import ThreadPoolExecutor  # with `logging`, which a small run does not wait for

    return ThreadPoolExecutor(threads)


class _Held:
    def __init__(self) -> None:
        self.total, self._lock = 0.0, threading.RLock()

    def count(self, size: float, owner: object) -> None:
        """So many bytes, for as long as their `owner` lives."""
        self._add(size)
        weakref.finalize(owner, self._add, -size)

    def _add(self, size: float) -> None:
        with self._lock:
            self.total += size


class Resources:
    """A deadline, a memory limit in bytes and a number of threads, with a way to report progress."""

    def __init__(
        self, seconds: float, memory: float, jobs: int, progress: Callable[[str, float | None], None] | None = None
    ) -> None:
        self.clock = Clock(seconds)
        self._last_moment = self.clock_with_overtime(seconds)
        self.limit, self.held, self._memory_share = memory, _Held(), 1.0
        self.built: dict[object, Any] | None = None
        """If there is such a table, diagrams are kept in it. A run within this one shares it."""
        if (outer := _in_force.get()) and outer.built is not None:
            self.built, self.held = outer.built, outer.held
        self.jobs, self._progress = jobs, progress
        self.race_steps = 2**62
        """The steps after which a race between variable orders is given up."""
        self.steps_beside_others = 0
        """Up to so many steps, a race keeps to its own thread and leaves the other threads to their tops."""
        self.thorough = True
        """Whether a smaller diagram is worth a longer race."""
        self.worth_sifting = math.inf
        """A finished diagram is sifted if it has more nodes than this."""
        self.large = threading.RLock()
        """Held by whoever may use the whole memory limit, so that tops in other threads wait for their turn."""

    @staticmethod
    def clock_with_overtime(seconds: float) -> Clock:
        """The clock for putting what is finished into a result or a file."""
        return Clock(seconds + max(_LEAST_OVERTIME, _OVERTIME_SHARE * seconds))

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (time.time(), self.clock.remaining(), self.memory, self.jobs)

    @contextmanager
    def in_force(self) -> Iterator[Resources]:
        """Makes these the limits that `check_clock` and `reserve` ask, in this thread."""
        token = _in_force.set(self)
        try:
            yield self
        finally:
            _in_force.reset(token)

    def report(self, doing: str, done: float | None = None) -> None:
        if self._progress:
            self._progress(doing, done)

    def _with(self, **changes: object) -> Resources:
        other = object.__new__(Resources)  # `copy` would go through __reduce__, and so lose the lock
        other.__dict__.update(self.__dict__, **changes)
        return other

    def within(self, seconds: float) -> Resources:
        return self._with(clock=self.clock.within(seconds))

    def portion(self, part: float) -> Resources:
        """The same with a part of the time that is left."""
        return self.within(part * self.clock.remaining())

    def overtime(self) -> Resources:
        """For the short last steps that turn what a limit has left into an answer."""
        return self._with(clock=self._last_moment)

    def brief(self, race_steps: int) -> Resources:
        return self._with(race_steps=race_steps)

    def hasty(self) -> Resources:
        """For a diagram that is swept once."""
        return self._with(thorough=False)

    def sifting_above(self, nodes: int) -> Resources:
        """For a diagram on which far more work is done than it takes to build."""
        return self._with(worth_sifting=nodes)

    def has_time(self, seconds: float = 0) -> bool:
        return self.clock.remaining() > seconds

    @property
    def is_overdue(self) -> bool:
        """Whether work that stopped at the deadline should have come back by now."""
        return not self._last_moment.remaining() > _LEAST_OVERTIME / 2

    @property
    def is_timed(self) -> bool:
        return math.isfinite(self.clock.remaining())

    def in_turn(self) -> Resources:
        return self._with(jobs=1)

    def among_many(self) -> Resources:
        """For tops that keep every thread busy. A step makes at most one node, and a race has five runners."""
        return self._with(steps_beside_others=min(_MOST_STEPS_BESIDE_OTHERS, self.nodes // (20 * self.jobs)))

    def halved(self) -> Resources:
        """For one of two that work side by side."""
        return self.with_memory(1 / 2)

    def with_memory(self, part: float) -> Resources:
        return self._with(_memory_share=self._memory_share * part)

    @property
    def memory(self) -> float:
        """The bytes that are left for diagrams and what is derived from them."""
        return self._memory_share * max(self.limit - max(self.held.total - UNCOUNTED_BYTES, 0), 0)

    @property
    def nodes(self) -> int:
        """How many nodes may be held while a diagram is built."""
        return int(min(self.memory / _BYTES_TO_BUILD, 2**30))

    @property
    def steps(self) -> int:
        """The work allowed for one measure. It goes with the memory limit, so that one setting gives more of both."""
        return int(min(self.memory / _BYTES_FOR_A_STEP, 2**62))

    @property
    def node_pairs(self) -> int:
        """How many pairs of nodes a top's failure/repair split may hold, and its enablers again."""
        return int(min(self.memory / _BYTES_FOR_A_NODE_PAIR, 2**31))

    def budget(self, steps: int = 2**62) -> Budget:
        """For deriving functions from a diagram and sweeping them."""
        return Budget(self.clock, max(steps, 0), int(min(self.memory / _BYTES_TO_SWEEP, 2**30)))

    def building_budget(self, steps: int = 2**62) -> Budget:
        """For work whose nodes are never swept."""
        return Budget(self.clock, steps, self.nodes)


def _arrived(sent: float, seconds: float, memory: float, jobs: int) -> Resources:
    """In another process, less the time spent in its queue, unless the two machines disagree about the time."""
    queued = time.time() - sent
    plausible = 0 <= queued <= Resources.clock_with_overtime(seconds).remaining()
    return Resources(max(seconds - queued * plausible, 0), memory, jobs)
