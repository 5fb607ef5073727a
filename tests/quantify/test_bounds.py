import itertools
import random

import numpy as np
import pytest
from support.cases import dependent_case, static_case
from support.figures import close

import faultwise
from faultwise._logic.enclosure import Enclosure
from faultwise._quantify.engines import solve
from faultwise._quantify.system import System
from faultwise._run.run import running

SIZE = 20
TIGHT = {"memory_limit": "400 kB"}


@pytest.mark.parametrize("make", [static_case, dependent_case])
@pytest.mark.parametrize("seed", range(40))
def test_bounds_from_a_tiny_node_budget_hold_the_exact_value(make, seed, monkeypatch):
    monkeypatch.setattr("faultwise._logic.enclosure._STEPS_FOR_A_MODULE", seed % 2 * 1000 + 1)
    case = make(seed)
    exact = case.moment().probability
    with running(case.model(), {"top": "top"}) as run:
        enclosure = Enclosure(run.lowered.planner().plan("top"), run.resources)
        pilot = enclosure.as_written({})
        orders = [pilot, *enclosure.in_good_orders(pilot, 1e-3, {})]
        for (order, encloser), tolerance, kept in itertools.product(orders, (0.3, 0), (1, 2, 4)):
            sides = [enclosure.structure(s, order) for s in encloser.run(tolerance, kept, run.resources.budget())]
            low, high = (System(s, run.sources.source_of, run.resources).probability(run.times)[0] for s in sides)
            assert low - 1e-13 <= exact <= high + 1e-13


class Tangle:
    """A sum of random products, whose diagram is large in every order, and its truth table."""

    def __init__(self, seed, negated=0.0):
        rng = random.Random(seed)
        self.terms = [[(i, rng.random() >= negated) for i in rng.sample(range(SIZE), 5)] for _ in range(150)]
        self.chances = [rng.uniform(0.01, 0.05) for _ in range(SIZE)]
        self.truth = np.zeros([2] * SIZE, dtype=bool)
        for term in self.terms:
            self.truth[tuple(int(dict(term)[i]) if i in dict(term) else slice(None) for i in range(SIZE))] = True
        rest = self.truth
        for chance in reversed(self.chances):
            rest = rest @ [1 - chance, chance]
        self.probability = float(rest)

    def model(self, goal=None):
        formula = " or ".join(" and ".join(f"{'not ' * (not up)}e{i}" for i, up in term) for term in self.terms)
        events = {f"e{i}": chance for i, chance in enumerate(self.chances)}
        return faultwise.build(gates={"top": formula}, events=events, goals=goal and {"top": {"probability": goal}})

    def holds(self, failed):
        return self.truth[tuple(int(f"e{i}" in failed) for i in range(SIZE))]


@pytest.mark.parametrize(("seed", "negated"), [(1, 0), (2, 0), (3, 0.05), (4, 0.3)])
def test_a_top_that_does_not_fit_is_bounded_and_says_so(seed, negated):
    tangle = Tangle(seed, negated)
    top = faultwise.analyze(tangle.model(), **TIGHT)["top"]
    assert (top.method, top.probability, top.importance_approximate) == ("bounded", None, True)
    assert 0 < top.bounds[0] <= tangle.probability <= top.bounds[1] < 1
    assert top.coherent is (None if negated else True)
    assert any("approximate" in note for note in top.notes)
    assert top.cut_sets
    for each in top.cut_sets:
        assert tangle.holds(each.failed)
        assert not any(tangle.holds(set(each.failed) - {event}) for event in each.failed)


@pytest.mark.parametrize(("seed", "negated"), [(1, 0), (3, 0.05)])
def test_a_precision_stops_at_bounds_that_are_so_close(seed, negated, monkeypatch):
    monkeypatch.setattr(solve, "_BRIEF_STEPS", 1)
    monkeypatch.setattr(solve.time, "monotonic", lambda: 0)  # so that the bounds keep their turn
    tangle = Tangle(seed, negated)
    top = faultwise.analyze(tangle.model(), precision="2%")["top"]
    low, high = top.bounds
    assert low <= tangle.probability <= high <= 1.02 * low
    assert low < top.estimate < high


def test_a_precision_leaves_a_small_top_exact():
    model = faultwise.build(gates={"top": "a and b"}, events={"a": 0.1, "b": 0.2})
    top = faultwise.analyze(model, precision=0.5)["top"]
    assert (top.probability, top.estimate) == (close(0.02), None)


def test_the_same_top_is_exact_with_more_memory():
    tangle = Tangle(1)
    top = faultwise.analyze(tangle.model())["top"]
    assert (top.method, top.probability) == ("exact", close(tangle.probability, rel=1e-12))


def test_a_goal_is_met_or_missed_only_when_both_bounds_say_so():
    tangle = Tangle(1)
    low, high = faultwise.analyze(tangle.model(), measures="none", **TIGHT)["top"].bounds
    goals = low / 2, (low + high) / 2, high * 2
    verdicts = [faultwise.analyze(tangle.model(goal), measures="none", **TIGHT)["top"].met for goal in goals]
    assert verdicts == [False, None, True]


def test_cut_sets_of_a_bounded_top_are_listed_but_not_counted():
    tangle = Tangle(2)
    top = faultwise.cutsets(tangle.model(), limit=5, **TIGHT)["top"]
    assert (top.method, top.count, len(top.cut_sets)) == ("bounded", None, 5)
    assert all(tangle.holds(each.failed) for each in top.cut_sets)


def test_a_limit_that_leaves_no_bounds_is_an_error():
    with pytest.raises(faultwise.LimitError, match="--memory-limit"):
        faultwise.analyze(Tangle(1).model(), memory_limit="1 kB")


def test_a_top_that_fits_only_without_its_certain_events_is_exact_but_for_those():
    tangle = Tangle(1)
    changes = {f"e{i}": int(i % 2) for i in range(10)}
    whole, tight = (
        faultwise.analyze(tangle.model(), set=changes, measures="raw,structural", **limit)["top"]
        for limit in ({}, TIGHT)
    )
    assert (tight.method, tight.probability) == ("exact", close(whole.probability))
    assert tight.row("e15").measures == {"raw": close(whole.row("e15")["raw"]), "structural": None}
    assert tight.row("e1")["raw"] is None
    assert any("10 events at probability 0 or 1" in note for note in tight.notes)
