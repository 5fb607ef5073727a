"""The paper's three trees (Contini and Fabbri, section 3.4), and goals that pull against each other."""

import functools
import math
from pathlib import Path

import pytest
from support.figures import close

import faultwise

EXAMPLES = Path(__file__).parents[2] / "examples"
PAPER_PATH = (
    "A_twin D_repairable H_repairable C_cheaper F_slower_repair B_slower_repair K_slower_repair E_slower_repair"
)


@functools.cache
def study(name):
    return faultwise.design(EXAMPLES / f"{name}.yaml")


def q(rate, repair_time=math.inf):
    total = rate + 1 / repair_time
    return rate / total * -math.expm1(-total * 10_000)


def three_tops(a, b, c, d, e, f, h, k):
    return [a * (b + c - b * c), a + d * e - a * d * e, h * (b * f + k - b * f * k)]


def test_three_trees_at_the_start():
    baseline = study("three_trees").baseline
    first = three_tops(q(1e-5, 100), q(1e-4, 50), q(1e-6), q(1e-5), q(1e-5, 200), q(1e-4, 100), q(1e-5), q(1e-5, 50))
    assert [top.value for top in baseline.tops] == close(first, rel=1e-12)
    assert [row.event for row in baseline.importance] == list("ADEHKCBF")
    allowed = {row.event: row.allowed for row in baseline.importance}
    assert allowed["H"] == close((0, q(1e-5) * 1e-5 / first[2]))
    assert allowed["A"] is None


def test_the_guided_path_and_the_search_end_at_the_design_of_the_paper():
    result = study("three_trees")
    assert [step.option for step in result.steps] == ["A_faster_repair", *PAPER_PATH.split()]
    assert [step.phase for step in result.steps] == ["goal"] * 4 + ["cost"] * 5
    assert {other.option for other in result.steps[0].alternatives} == {"A_twin", "D_repairable", "H_repairable"}
    assert result.best.options == result.steps[-1].options == tuple(sorted(PAPER_PATH.split()))
    slow = q(1e-4, 300), q(1e-5, 300)
    last = three_tops(q(1e-5, 100) ** 2, slow[0], q(1e-4), q(1e-5, 100), slow[1], slow[0], q(1e-5, 100), slow[1])
    assert [top.value for top in result.best.tops] == close(last, rel=1e-12)
    assert (result.best.cost, result.best.proven) == (1000 + 610 + 730 - 201 - 52 - 84 - 38 - 16, True)
    assert any("no common cause" in note for note in result.notes)


def test_an_applied_path_is_replayed_without_a_search():
    result = faultwise.design(EXAMPLES / "three_trees.yaml", apply=", ".join(PAPER_PATH.split()))
    assert [step.option for step in result.steps] == PAPER_PATH.split()
    assert [step.met for step in result.steps] == [False] * 2 + [True] * 6
    assert (result.best, result.pareto) == (None, None)


def test_the_guided_path_does_not_buy_fewer_trips_with_a_far_worse_safety():
    result = study("trip_system")
    assert "bypass_at_every_start" not in {step.option for step in result.steps}
    assert result.steps[-1].met
    assert result.best.options == ("second_switch", "strict_bypass_rules", "surge_damper")
    assert result.best.cost < result.steps[-1].cost


def test_the_guided_path_may_miss_one_goal_a_little_for_a_large_gain_in_another():
    options = {
        "likelier": {"event": "a", "set": {"probability": 0.9}, "cost": 1},
        "mend": {"event": "c", "set": {"probability": 0.001}, "cost": 1},
    }
    model = faultwise.build(
        gates={"first": "not a and b", "second": "a and c"},
        events={"a": 0.5, "b": 0.1, "c": 0.01},
        goals={"first": 0.02, "second": 0.008},
        design={"options": options},
    )
    assert [(step.option, step.met) for step in faultwise.design(model).steps] == [("likelier", False), ("mend", True)]


def test_the_cost_phase_goes_back_to_an_option_that_has_become_enough():
    options = {
        "good": {"event": "a", "set": {"probability": 0.2}, "cost": 1},
        "better": {"event": "a", "set": {"probability": 0.1}, "cost": 50},
        "other": {"event": "b", "set": {"probability": 0.001}, "cost": 5},
    }
    model = faultwise.build(
        gates={"top": "a and b"}, events={"a": 0.5, "b": 0.5}, goals={"top": 3e-4}, design={"options": options}
    )
    assert [step.option for step in faultwise.design(model).steps] == ["good", "better", "other", "good"]


@pytest.mark.parametrize("name", ["three_trees", "trip_system"])
@pytest.mark.parametrize("extension", ["yaml", "xlsx"])
def test_the_saved_design_analyses_to_the_same_figures(name, extension, tmp_path):
    best = faultwise.design(EXAMPLES / f"{name}.yaml", save=tmp_path / f"best.{extension}", time=5000).best
    tops = faultwise.analyze(tmp_path / f"best.{extension}", measures="none").tops
    assert [getattr(top, top.goal_quantity) for top in tops] == close([t.value for t in best.tops], rel=1e-12)
    assert all(top.met for top in tops)
