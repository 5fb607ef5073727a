"""Tops that lack data, or room: what can be said is said, and the other tops lose nothing."""

import itertools
import math

import pytest
from quantify.test_bounds import Tangle
from support.figures import close

import faultwise
from faultwise._kernel import OutOfNodes
from faultwise._quantify.system import System

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
BLANKS = "abdefgh"


def sketch():
    return faultwise.build(
        time=100,
        gates={"top": "a and b or c and not d or e and f or g and h or k"},
        events={name: {} for name in BLANKS} | {"c": {"rate": 1e-3}, "k": 0.1},
        common_cause={"both": {"kind": "beta", "events": ["a", "b"], "beta": 0.1}},
        dependencies={"x": {"kind": "exclusive", "events": ["e", "f"]}, "s": {"kind": "standby", "events": ["g", "h"]}},
        goals={"top": {"mean_frequency": 1e-3}},
    )


@pytest.mark.parametrize("quantity", ["probability", "mean_probability", "goal"])
def test_sets_without_data_have_no_figures(quantity):
    (top,) = faultwise.cutsets(sketch(), quantity=quantity).tops
    unknown = [("both[a b]",), ("a", "b"), ("c",), ("g", "h")]
    assert {each.failed: each.probability for each in top.cut_sets} == {("k",): 0.1} | dict.fromkeys(unknown)
    assert (top.count, top.value, top.rare_event, top.upper_bound) == (5, None, None, None)
    (top,) = faultwise.analyze(sketch(), quantity=quantity, measures="structural").tops
    assert (top.value, top.row("k")["structural"]) == (None, close(0.5 * 0.75**4))


@pytest.mark.parametrize("analysis", ["analyze", "sensitivity", "uncertainty", "curve", "design", "report"])
def test_what_needs_data_names_every_event_without(analysis):
    with pytest.raises(faultwise.InputError) as caught:
        getattr(faultwise, analysis)(sketch())
    assert sorted(each.message.split("'")[1] for each in caught.value.problems) == list(BLANKS)


def test_a_bounded_top_lists_no_impossible_set():
    tangle = Tangle(1)
    formula = " or ".join(" and ".join(f"e{i}" for i, _ in term) for term in tangle.terms)
    events = {f"e{i}": chance for i, chance in enumerate(tangle.chances)}
    groups = {"modes": {"kind": "exclusive", "events": ["e0", "e1", "e2"]}}
    model = faultwise.build(gates={"top": f"e0 and e1 or {formula}"}, events=events, dependencies=groups)
    for analysis in faultwise.analyze, faultwise.cutsets:
        (top,) = analysis(model, memory_limit="400 kB").tops
        assert top.method == "bounded"
        assert max(len({"e0", "e1", "e2"} & set(each.failed)) for each in top.cut_sets) == 1


def beside_a_small_top(formula, events):
    return faultwise.build(
        time=1000,
        parameters={"x": {"kind": "uniform", "low": 0.5e-4, "high": 1.5e-4}},
        gates={"large": formula, "small": "a"},
        events=events | {"a": {"rate": "x"}},
        goals={name: {"mean_probability": 0.1} for name in ("large", "small")},
    )


def tangled(_):
    tangle = Tangle(1)
    formula = " or ".join(" and ".join(f"e{i}" for i, _ in term) for term in tangle.terms)
    return beside_a_small_top(formula, {f"e{i}": {"rate": chance / 1000} for i, chance in enumerate(tangle.chances)})


def too_large_to_integrate(monkeypatch, most=0):
    """Its diagram fits, but no more than the `most` values of its integrand at once."""
    table = System.table

    def limited(self, times, *, rows=None, **options):
        if "b" in self.place and (rows or len(times)) > max(most, 1):
            raise OutOfNodes("the tables are too large")
        return table(self, times, rows=rows, **options)

    monkeypatch.setattr(System, "table", limited)
    return beside_a_small_top("b", {"b": {"rate": "x"}})


def too_large_to_sample(monkeypatch):
    return too_large_to_integrate(monkeypatch, 30)


SMALL_MEAN = 1 + math.expm1(-0.1) / 0.1
LARGE = tangled, too_large_to_integrate


@pytest.mark.parametrize(
    ("analysis", "make"),
    [
        *itertools.product(["analyze", "cutsets", "sensitivity", "uncertainty"], LARGE),
        ("uncertainty", too_large_to_sample),
    ],
)
def test_a_top_that_does_not_fit_costs_the_others_nothing(analysis, make, monkeypatch):
    more = {"samples": 160} if analysis == "uncertainty" else {}
    large, small = getattr(faultwise, analysis)(make(monkeypatch), quantity="goal", memory_limit="400 kB", **more).tops
    assert (small.method, small.value) == ("exact", close(SMALL_MEAN, 1e-9))
    assert any("memory limit" in note for note in large.notes)
    if analysis in ("analyze", "cutsets"):
        assert large.value is None
    else:
        assert (large.method, large.value is None) == (("bounded", False) if make is tangled else ("unfinished", True))


@pytest.mark.parametrize("make", LARGE)
def test_a_design_leaves_out_the_goal_that_does_not_fit(make, monkeypatch):
    result = faultwise.design(make(monkeypatch), quantity="goal", memory_limit="400 kB")
    assert (result.unfinished, [top.value for top in result.baseline.tops]) == (("large",), [close(SMALL_MEAN, 1e-9)])
