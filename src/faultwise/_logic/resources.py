"""What a run may spend."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from faultwise._kernel import Budget, Clock, OutOfNodes, OutOfSteps, OutOfTime

if TYPE_CHECKING:
    from concurrent.futures import Executor

EXHAUSTED = (OutOfNodes, OutOfSteps, OutOfTime, MemoryError)
"""What the kernel raises when something does not fit. Everything stays usable afterwards."""

_BYTES_TO_BUILD = 48  # a node with its share of both tables, at the moment when they double
_BYTES_TO_SWEEP = 128  # and with its laid-out copy and its numbers in a sweep
_BYTES_FOR_A_STEP = 40
_BYTES_FOR_A_COUPLE = 64


def thread_pool(threads: int) -> Executor:
    from concurrent.futures import ThreadPoolExecutor  # with `logging`, which a small run does not wait for

    return ThreadPoolExecutor(threads)


class Resources:
    """A deadline, a memory limit in bytes and a number of threads, with a way to report progress."""

    def __init__(
        self, seconds: float, memory: float, jobs: int, progress: Callable[[str, float | None], None] | None = None
    ) -> None:
        self.clock = Clock(seconds)
        self.memory, self.jobs, self._progress = memory, jobs, progress
        self.race_steps = 2**62
        """The steps after which a race between variable orders is given up."""
        self.thorough = True
        """Whether a smaller diagram is worth a longer race."""
        self.large = threading.RLock()
        """Held by whoever may use the whole memory limit, so that tops in other threads wait for their turn."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Resources, (self.clock.remaining(), self.memory, self.jobs)

    def report(self, doing: str, done: float | None = None) -> None:
        if self._progress:
            self._progress(doing, done)

    def _with(self, **changes: object) -> Resources:
        other = object.__new__(Resources)  # `copy` would go through __reduce__, and so lose the lock
        other.__dict__.update(self.__dict__, **changes)
        return other

    def within(self, seconds: float) -> Resources:
        return self._with(clock=self.clock.within(seconds))

    def share(self, part: float) -> Resources:
        """The same with a part of the time that is left."""
        return self.within(part * self.clock.remaining())

    def untimed(self) -> Resources:
        """For the short last steps that turn what a limit has left into an answer."""
        return self._with(clock=Clock(math.inf))

    def brief(self, race_steps: int) -> Resources:
        return self._with(race_steps=race_steps)

    def hasty(self) -> Resources:
        """For a diagram that is swept once."""
        return self._with(thorough=False)

    def has_time(self, seconds: float) -> bool:
        return self.clock.remaining() > seconds

    def in_turn(self) -> Resources:
        return self._with(jobs=1)

    def halved(self) -> Resources:
        """For one of two that work side by side."""
        return self._with(memory=self.memory / 2)

    @property
    def nodes(self) -> int:
        """How many nodes may be held while a diagram is built."""
        return int(min(self.memory / _BYTES_TO_BUILD, 2**30))

    @property
    def steps(self) -> int:
        """The work allowed for one measure. It goes with the memory limit, so that one setting gives more of both."""
        return int(min(self.memory / _BYTES_FOR_A_STEP, 2**62))

    @property
    def couples(self) -> int:
        """How many couples of nodes a top's failure/repair split may hold, and its enablers again."""
        return int(min(self.memory / _BYTES_FOR_A_COUPLE, 2**31))

    def budget(self, steps: int = 2**62) -> Budget:
        """For deriving functions from a diagram and sweeping them."""
        return Budget(self.clock, max(steps, 0), int(min(self.memory / _BYTES_TO_SWEEP, 2**30)))

    def building_budget(self, steps: int = 2**62) -> Budget:
        """For work whose nodes are never swept."""
        return Budget(self.clock, steps, self.nodes)
