"""A search that is stopped says so, and its gap is true. The clock here counts the times that it is read."""

import contextlib

from design.exhaustive import Study
from support.figures import close

import faultwise
from faultwise._design import design, optimum, problem


class Countdown:
    """Stands in for the resources of the searches, and for their clock."""

    memory = 1e9

    def __init__(self, left):
        self.left, self.clock = left, self

    def remaining(self):
        self.left -= 1
        return self.left

    def portion(self, part):
        return Countdown(part * self.left)

    def has_time(self):
        return self.remaining() > 0

    def in_force(self):
        return contextlib.nullcontext()

    def report(self, doing):
        pass


def test_a_stopped_search_claims_no_more_than_it_knows(monkeypatch):
    monkeypatch.setattr(problem, "_WORK_AT_ONCE", 1_000)
    gaps = incomplete = 0
    for seed in range(25):
        study = Study(seed)
        good = [outcome.cost for outcome in study.allowed() if study.met(outcome).all()]
        for ticks in 1, 4, 12:
            monkeypatch.setattr(
                design, "optimum", lambda p, start, _, notes, n=ticks: optimum.optimum(p, start, Countdown(n), notes)
            )
            result = faultwise.design(faultwise.build(**study.sections))
            if best := result.best:
                assert best.met and best.cost - best.gap - 1e-9 <= min(good) <= best.cost
                assert best.proven == (best.gap == 0) == (not any("cheaper may exist" in n for n in result.notes))
                gaps += not best.proven
            elif good:
                assert not result.out_of_reach
                assert any("one may exist" in note for note in result.notes)
            if result.pareto_complete:
                assert [(s.cost, s.total) for s in result.pareto] == [(c, close(t)) for c, t in study.front()]
            else:
                assert any("front is not complete" in note for note in result.notes)
                incomplete += 1
    assert gaps >= 5 and incomplete >= 5
