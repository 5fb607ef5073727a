"""The renewal equations of a unit that fails and is repaired, for any two distributions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from faultwise._budget import check_clock, reserve
from faultwise._stochastic.durations import Duration
from faultwise._stochastic.renewal.convolution import convolve, with_repeats
from faultwise._stochastic.renewal.tables import Table, tabulate
from faultwise._typing import Floats

_LANDMARKS = np.array([1e-30, 1e-20, 1e-12, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-6, 1 - 1e-11, 1 - 1e-16])


def _table(duration: Duration, horizon: float, *, survival: bool = False) -> Table:
    """The density of a duration, or its survival function."""
    start = float(duration.start)
    origin, lag = (0.0, start) if survival else (start, 0.0)
    corners = {lag + x: order + survival for x, order in duration.corners().items()}
    if survival:
        corners[0.0] = 1.0
    return tabulate(
        lambda x: duration.functions(x - lag)[1 if survival else 2],
        origin,
        (1e-200, horizon - origin),
        lag + duration.quantiles(_LANDMARKS),
        corners,
    )


class Solution(NamedTuple):
    """The renewal equations w = a + a∗v and v = b∗w for the densities a of a life and b of a repair.

    With c = a∗b for a whole cycle, v = c + c∗c + …, and the number of its terms doubles with each pair of
    convolutions. Then q = B̄∗w and p = Ā + Ā∗v with the survival functions Ā and B̄. Nothing is subtracted, and since
    q and p are found apart, their sum measures the error.
    """

    life: Duration
    repair: Duration
    horizon: float
    repairs: list[Table]
    later_failures: list[Table]
    working_again: list[Table]
    failed: list[Table]

    @classmethod
    def solve(cls, life: Duration, repair: Duration, horizon: float) -> Solution:
        reach = horizon * (1 + 1e-9)
        unworn, unfinished = (_table(part, reach, survival=True) for part in (life, repair))
        if life.kind == "fixed":
            repairs = _renewals(_delayed(_table(repair, reach), life), reach)
            later_failures = [_delayed(table, life) for table in repairs]
            failed = []
        else:
            first = _table(life, reach)
            cycle = _delayed(first, repair) if repair.kind == "fixed" else convolve(first, _table(repair, reach), reach)
            repairs = _renewals(cycle, reach)
            later_failures = [convolve(first, table, reach) for table in repairs]
            failed = [convolve(unfinished, first, reach)]
        failed += [convolve(unfinished, table, reach) for table in later_failures]
        working_again = [convolve(unworn, table, reach) for table in repairs]
        tables = *repairs, *later_failures, *working_again, *failed
        reserve(sum(table.powers.nbytes + table.edges.nbytes for table in tables), failed[0].powers)
        return cls(life, repair, horizon, repairs, later_failures, working_again, failed)

    def unscaled(self, times: Floats) -> Floats:
        """Rows of q, p, w and v."""
        rows = np.zeros((4, *times.shape))
        excess = times - self.life.start
        _, rows[1], rows[2] = self.life.functions(excess)
        if self.life.kind == "fixed":
            rows[0] = np.where(excess > 0, self.repair.functions(excess - self.repair.start)[1], 0.0)
        for row, tables in zip(rows, (self.failed, self.working_again, self.later_failures, self.repairs), strict=True):
            for table in tables:
                check_clock()
                row += table(times)
        return rows

    def error(self) -> float:
        """Looks in the middle of each panel, but for those so close to a corner that a time cannot tell them apart."""
        tables = [table for table in (*self.working_again, *self.failed) if table.peak]
        times = [table.start + (table.edges[1:] + table.edges[:-1]) / 2 for table in tables]
        wide = [time[np.diff(table.edges) > 1e-7 * time] for time, table in zip(times, tables, strict=True)]
        q, p, _, _ = self.unscaled(np.concatenate([[self.horizon], *wide]))
        return float(np.max(np.abs(q + p - 1)))


def _delayed(table: Table, by: Duration) -> Table:
    return table._replace(start=table.start + float(by.start))


def _renewals(cycle: Table, horizon: float) -> list[Table]:
    """Tables that add up to c + c∗c + c∗c∗c + …

    After a fixed delay, a term that starts with an infinite value or slope needs a table of its own, whose time is
    counted from that start.
    """
    terms = [cycle]
    while cycle.start and terms[-1].peak and terms[-1].corners[0.0] + cycle.corners[0.0] < 2:
        terms.append(convolve(terms[-1], cycle, horizon))
    while terms[-1].peak and cycle.peak > 1e-17 and terms[-1].start + cycle.start < horizon:
        terms[-1] = with_repeats(terms[-1], cycle, horizon)
        cycle = convolve(cycle, cycle, horizon)
    return terms
