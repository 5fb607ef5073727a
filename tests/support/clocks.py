"""A clock that runs by how often it is asked, so that no test depends on the machine's speed."""

import math
from contextlib import contextmanager

from faultwise._budget import Resources
from faultwise._kernel import OutOfTime


class CountingClock:
    def __init__(self, looks):
        self.looks, self.asked = looks, 0

    def remaining(self):
        return math.inf

    def within(self, _):
        return self

    def check(self):
        self.asked += 1
        if self.asked > self.looks:
            raise OutOfTime("the time is up")


@contextmanager
def time_for(looks=math.inf, memory=1e10):
    """Puts a clock in force whose time is up after so many looks at it."""
    resources = Resources(math.inf, memory, 1)
    resources.clock = CountingClock(looks)
    with resources.in_force():
        yield resources.clock
