"""Events given by the distributions of their times to failure and to repair."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from faultwise._errors import LimitError
from faultwise._model.values.expression import Delay
from faultwise._stochastic.components.laws import SAME_INSTANT, Law, Revealed, State, Step, distinct_instants
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.renewal.equations import Solution
from faultwise._stochastic.renewal.tables import FLOOR, Table, TooRough
from faultwise._stochastic.values import Owner, Values
from faultwise._typing import Floats

AIM = 1e-7
USELESS = 1e-3
RESOLUTION = 2 * SAME_INSTANT
MOST_CYCLES = 1_000_000
MANY_SAMPLES = 100
_BULK = np.array([1e-12, 0.16, 0.5, 0.84, 1 - 1e-12])


def renewal_law(name: str, failure: Delay, repair: Delay | None, values: Values, owner: Owner) -> Law:
    horizon = values.need_time(owner)
    life = Duration.read(failure, values, owner, "failure")
    mending = None if repair is None else Duration.read(repair, values, owner, "repair")
    law: Law
    if mending is None or np.all(mending.start == math.inf) or np.all(life.start == math.inf):
        values.warn_if_never_repaired(owner)
        law = Ageing(name, life)
    elif life.kind == mending.kind == "exponential":
        law = Revealed(name, life.arguments["rate"], mending.arguments["rate"])
    elif life.kind == mending.kind == "fixed":
        if not np.all(life.start + mending.start):
            owner.refuse("fails and is repaired in no time, over and over; give `failure` a time above 0")
        law = Clockwork(name, life, mending)
    else:
        samples = math.prod(np.broadcast_shapes(life.shape, mending.shape))
        if samples > MANY_SAMPLES and horizon < math.inf:
            values.warn(owner, f"needs its renewal equations solved for each of {samples:,} samples, which is slow")
        law = Renewal(name, life, mending, horizon)
    law.notes += life.notes(f"The time to failure of '{name}'")
    law.notes += mending.notes(f"The time to repair of '{name}'") if mending else ()
    return law


def _nudged(times: Floats, after: bool) -> Floats:
    return times * (1 + RESOLUTION) + 1e-300 if after else times * (1 - RESOLUTION)


def _width(duration: Duration) -> float:
    """How long a density takes to change, and 0 where it is infinite."""
    if duration.kind == "fixed":
        return float(np.min(duration.start)) or math.inf
    if min(duration.corners().values()) < 1:
        return 0.0
    _, low, middle, high, _ = duration.quantiles(_BULK[:, None])
    return float(np.min(np.minimum(high - low, middle)))


def _certain(name: str, *numbers: object) -> None:
    if any(isinstance(number, np.ndarray) for number in numbers):
        Owner("event", name, None).refuse("changes abruptly at uncertain times, so its samples cannot be integrated")


def _spike_notes(name: str, hidden: float) -> tuple[str, ...]:
    """`hidden` is the probability that an infinite density holds closer to its start than times can tell apart."""
    if hidden <= AIM:
        return ()
    return (
        f"An intensity of '{name}' is infinite just after a fixed delay, so integrals of it may miss up to about "
        f"{hidden:.0e} failures or repairs there. Its probability is not affected.",
    )


class Ageing(Law):
    """Fails once, and is not repaired."""

    def __init__(self, name: str, life: Duration) -> None:
        super().__init__(name)
        self._life = life
        if life.kind != "fixed" and np.any(life.start):
            self.notes = _spike_notes(name, float(np.max(life.functions(np.asarray(RESOLUTION * life.start))[0])))

    def state(self, times: Floats, after: bool = False) -> State:
        life = self._life
        if life.kind == "fixed":
            failed = np.where(_nudged(times, after) > life.start, 1.0, 0.0)
            return State(failed, 1 - failed, 0.0, 0.0)
        q, p, w = life.functions(times - life.start)
        if life.kind == "uniform" or np.any(life.start):
            w = life.functions(_nudged(times, after) - life.start)[2]
        return State(q, p, w, 0.0)

    def step(self, times: Floats) -> Step:
        before, after = self.state(times), self.state(times, True)
        return Step(after.p, after.q - before.q if self._life.kind == "fixed" else 0.0, 0.0, before.q)

    def breaks(self, horizon: float) -> Floats:
        """The corners, and the outline of a peak so narrow that a quadrature could step over it."""
        life = self._life
        _certain(self.name, life.start, life.arguments.get("high"))
        bulk = life.quantiles(_BULK[:, None]).mean(axis=1)
        outline = bulk[::2] if bulk[3] - bulk[1] < 0.3 * bulk[2] else []
        times = life.start + np.array([*life.corners(), *outline])
        return distinct_instants(times[(times > 0) | (life.kind == "fixed")], horizon)

    @property
    def time_scale(self) -> float:
        return _width(self._life)


class Clockwork(Law):
    """Fixed times to failure and to repair."""

    def __init__(self, name: str, life: Duration, repair: Duration) -> None:
        super().__init__(name)
        self._life, self._repair, self._cycle = life.start, repair.start, life.start + repair.start

    def _counts(self, times: Floats, after: bool) -> tuple[Floats, Floats]:
        """The failures and the repairs so far."""
        times = _nudged(times, after)
        return np.ceil((times - self._life) / self._cycle), np.maximum(np.ceil(times / self._cycle) - 1, 0.0)

    def state(self, times: Floats, after: bool = False) -> State:
        steady = np.isinf(times)
        failures, repairs = self._counts(np.where(steady, 0.0, times), after)
        q = np.maximum(failures - repairs, 0.0)
        q, p = np.where(steady, self._repair / self._cycle, q), np.where(steady, self._life / self._cycle, 1 - q)
        return State(q, p, steady / self._cycle, steady / self._cycle)

    def step(self, times: Floats) -> Step:
        before, after = self.state(times), self.state(times, True)
        return Step(before.p * after.p, before.p * after.q, before.q * after.p, before.q * after.q)

    def breaks(self, horizon: float) -> Floats:
        _certain(self.name, self._cycle)
        if horizon > MOST_CYCLES * self._cycle:
            raise LimitError(f"event '{self.name}' fails more than {MOST_CYCLES:,} times; ask for the time `steady`")
        renewals = self._cycle * np.arange(math.floor(horizon / self._cycle) + 2)
        return distinct_instants(np.concatenate([renewals + self._life, renewals[1:]]), horizon)


def _first_instant(table: Table) -> float:
    """The integral of a table that starts as a power law, over the time that cannot be told from its start."""
    instant = RESOLUTION * table.start
    return float(instant * table.local(np.array([instant]))[0] / table.corners[0.0]) if table.peak else 0.0


class Renewal(Law):
    """An alternating renewal process: as good as new after each repair."""

    def __init__(self, name: str, life: Duration, repair: Duration, horizon: float) -> None:
        super().__init__(name)
        self._life, self._repair = life, repair
        self._solutions: Sequence[Solution] = ()
        if horizon < math.inf:
            self._solve(horizon)

    def _solve(self, horizon: float) -> None:
        samples = range(math.prod(np.broadcast_shapes(self._life.shape, self._repair.shape)))
        solutions = []
        try:
            for i in samples:
                solutions.append(Solution.solve(self._life.sample(i), self._repair.sample(i), horizon))
        except TooRough:
            raise LimitError(
                f"event '{self.name}' goes through too many cycles of nearly equal length to follow them all; "
                "shorten the time, or ask for the time `steady`"
            ) from None
        self.accuracy = max(1e-10, *(solution.error() for solution in solutions))
        if self.accuracy > USELESS:
            raise LimitError(
                f"the renewal equations of event '{self.name}' cannot be solved to {USELESS:g}: its distributions are "
                "too sharp for so long a time; shorten the time, or ask for the time `steady`"
            )
        if self.accuracy > AIM:
            self.notes += (f"The renewal equations of '{self.name}' are only solved to about {self.accuracy:.0e}.",)
        if not self._life.shape + self._repair.shape and self._is_faint(solutions[0]):
            self.notes += (
                f"At the mission time, the probability of '{self.name}' is so far below its earlier values that it "
                "is only known to be less than 1e-12 of them.",
            )
        shifted = (table for each in solutions for table in (*each.repairs, *each.later_failures) if table.start)
        self.notes += _spike_notes(self.name, sum(map(_first_instant, shifted)) / len(solutions))
        self._solutions = solutions

    @staticmethod
    def _is_faint(solution: Solution) -> bool:
        weighted = solution.horizon * solution.unscaled(np.array([solution.horizon]))[0, 0]
        return bool(weighted < FLOOR * max((table.peak for table in solution.failed), default=0.0))

    def state(self, times: Floats, after: bool = False) -> State:
        up, down = self._life.mean, self._repair.mean
        steady = np.isinf(times)
        limits = down / (up + down), up / (up + down), 1 / (up + down), 1 / (up + down)
        if steady.all():
            return State(*limits)
        finite = np.where(steady, 0.0, times)
        if not self._solutions or finite.max() > self._solutions[0].horizon * (1 + 1e-10):
            self._solve(float(finite.max()))
        rows = np.concatenate([solution.unscaled(_nudged(finite, after)) for solution in self._solutions], axis=-1)
        rows /= rows[0] + rows[1]
        return State(*(np.where(steady, limit, row) for limit, row in zip(limits, rows, strict=True)))

    def step(self, times: Floats) -> Step:
        """Only the end of a fixed first life is a sure instant."""
        before, life = self.state(times), self._life
        fails = np.where(np.abs(times - life.start) <= SAME_INSTANT * times, float(life.kind == "fixed"), 0.0)
        return Step(before.p * (1 - fails), fails, 0.0, before.q)

    def breaks(self, horizon: float) -> Floats:
        """The sharper corners, and the peaks of the first cycles for as long as those stand apart."""
        if not self._solutions or horizon > self._solutions[0].horizon:
            self._solve(horizon)
        _certain(self.name, self._repair.start, self._repair.arguments.get("high"))
        solution = self._solutions[0]
        corners = [
            table.start + x
            for table in (*solution.repairs, *solution.later_failures)
            for x, order in table.corners.items()
            if order < 4 and table.start + x > 0
        ]
        life, repair = (part.start + part.quantiles(_BULK[1:4]) for part in (solution.life, solution.repair))
        cycle, width = life[1] + repair[1], math.hypot(life[2] - life[0], repair[2] - repair[0])
        renewals = cycle * np.arange(math.floor(min(horizon / cycle + 1, (0.3 * cycle / width) ** 2)))
        first = Ageing(self.name, self._life).breaks(horizon)
        return distinct_instants(np.concatenate([first, corners, renewals + life[1], renewals + cycle]), horizon)

    @property
    def time_scale(self) -> float:
        life, repair = _width(self._life), _width(self._repair)
        # A life with a density smooths out whatever the repair's density does at its start.
        return min(life, repair if repair or self._life.kind == "fixed" else 1e-6 * float(np.min(self._repair.mean)))
