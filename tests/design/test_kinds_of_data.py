"""Tested, standby, ageing and dependent events: the batches against one analysis for each design."""

import itertools
import math

import pytest
from support.figures import close
from support.sources import without_solver

import faultwise
from faultwise._run import simulating

QUANTITIES = ("probability", "mean_probability", "frequency", "expected_failures")
REPAIRED = {"rate": 1e-4, "repair_time": 20}
TESTED = {"rate": 1e-4, "test_interval": 400, "first_test": 50, "test_duration": 2}
PLANTS = {
    "tested": (
        {"gates": {"top": "a and b or c"}, "events": {"a": TESTED, "b": TESTED | {"first_test": 250}, "c": 1e-5}},
        {
            "a": [{"redundancy": {"units": 2, "testing": "sequential"}}, {"first_test": 250}],
            "b": [{"redundancy": {"units": 2, "testing": "staggered", "beta": 0.1}}, {"test_interval": 130}],
        },
    ),
    "ageing": (
        {
            "gates": {"top": "a and b or c"},
            "events": {"a": {"failure": {"kind": "weibull", "shape": 3, "scale": 2000}}, "b": REPAIRED, "c": REPAIRED},
        },
        {
            "a": [{"redundancy": {"units": 4}}, {"failure": {"kind": "weibull", "shape": 6, "scale": 1500}}],
            "c": [{"redundancy": {"units": 2, "dormancy": 0}}, {"redundancy": {"units": 3, "dormancy": 0.3}}],
        },
    ),
    "beside groups": (
        {
            "gates": {"top": "g1 and g2 or a and not g1 or p1 and p2 and b"},
            "events": dict.fromkeys(("g1", "g2", "p1", "p2", "a"), REPAIRED) | {"b": REPAIRED | {"enabler": True}},
            "dependencies": {"generators": {"kind": "standby", "events": ["g1", "g2"]}},
            "common_cause": {"pumps": {"kind": "beta", "events": ["p1", "p2"], "beta": 0.2}},
        },
        {"a": [{"redundancy": {"units": 2}}, {"repair_time": 1}], "b": [{"rate": 1e-2}, {"redundancy": {"units": 2}}]},
    ),
}


def one_event(event, goal, time=100, **options):
    design = {"options": {name: {"event": "a", "cost": 1} | option for name, option in options.items()}}
    return faultwise.build(time=time, gates={"top": "a"}, events={"a": event}, goals={"top": goal}, design=design)


@pytest.mark.filterwarnings("ignore:the goal of 'top' bounds its probability at one instant")
@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("plant", PLANTS)
def test_the_search_equals_one_analysis_for_each_design(plant, quantity):
    sections, changes = PLANTS[plant]
    offers = {f"{event}{i}": (event, change) for event, some in changes.items() for i, change in enumerate(some)}
    costs = {name: 2**i for i, name in enumerate(offers)}
    tops = {}
    for design in itertools.product(*([None, f"{event}0", f"{event}1"] for event in changes)):
        names = tuple(filter(None, design))
        events = sections["events"] | {offers[n][0]: sections["events"][offers[n][0]] | offers[n][1] for n in names}
        model = faultwise.build(**sections | {"events": events}, time=1000)
        tops[names] = faultwise.analyze(model, measures="none").tops[0]
    values = {names: getattr(top, quantity) for names, top in tops.items()}
    goal = sorted(values.values())[3]  # one design is exactly at the goal
    options = {
        name: {"event": event, "cost": costs[name]} | (change if "redundancy" in change else {"set": change})
        for name, (event, change) in offers.items()
    }
    model = faultwise.build(**sections, time=1000, goals={"top": {quantity: goal}}, design={"options": options})
    result = faultwise.design(model)

    good = [names for names, value in values.items() if value <= goal]
    assert result.best.options == min(good, key=lambda names: sum(map(costs.get, names)))
    assert result.best.met
    for state in *result.pareto, *(other for step in result.steps for other in (step, *step.alternatives)):
        assert state.tops[0].value == close(values[state.options], rel=1e-7)
        assert state.total == close(tops[state.options].probability, rel=1e-12)


def test_a_dependent_event_has_no_allowed_range():
    result = faultwise.design(faultwise.build(**PLANTS["beside groups"][0], time=1000, goals={"top": 0.5}))
    rows = {row.event: row for row in result.baseline.importance if row.state == "failed"}
    assert (rows["g1"].allowed, rows["g1"].group) == (None, "generators")
    assert rows["a"].allowed is not None and rows["a"].group is None
    assert any("dependent event has no allowed range" in note for note in result.notes)


def test_beta_bounds_what_copies_can_do():
    model = one_event(0.1, 0.05, twin={"redundancy": {"units": 2, "beta": 0.2}})
    result = faultwise.design(model)
    assert result.best.tops[0].value == close(0.02 + 0.98 * 0.08**2)
    assert not any("common cause" in note for note in result.notes)


def test_a_design_without_a_frequency_does_not_meet_a_goal_on_it():
    bare, real = {"set": {"probability": 0.5}}, {"set": {"rate": 1e-6}, "cost": 5}
    result = faultwise.design(one_event({"rate": 1e-3}, {"frequency": 1e-5}, bare=bare, real=real))
    assert result.best.options == ("real",)
    assert result.best.tops[0].value == close(1e-6 * math.exp(-1e-4))
    assert any("undefined" in note for note in result.notes)
    assert any("With 'bare', an event has a bare probability" in note for note in result.notes)


def test_an_option_that_brings_a_second_averaged_event_brings_the_note_on_it():
    model = faultwise.build(
        time=1000,
        gates={"top": "a and b"},
        events={"a": {"rate": 1e-3}, "b": {"rate": 1e-4, "test_interval": 100}},
        goals={"top": 1e-3},
        design={"options": {"tests": {"event": "a", "set": {"test_interval": 100}, "cost": 1}}},
    )
    assert any("tested together" in note for note in faultwise.design(model).notes)


def test_a_saving_under_no_goal_is_pointed_out():
    model = faultwise.build(
        gates={"top": "a", "other": "b"},
        events={"a": 0.1, "b": 0.1},
        goals={"top": 0.5},
        design={"options": {"cheap": {"event": "b", "set": {"probability": 0.9}, "cost": -1}}},
    )
    assert any("No top with a goal has the event of 'cheap'" in note for note in faultwise.design(model).notes)


@pytest.mark.parametrize(("factor", "in_doubt"), [(1, True), (3, False)])
def test_a_verdict_within_the_noise_of_a_simulation_is_pointed_out(monkeypatch, factor, in_doubt):
    without_solver(monkeypatch)
    monkeypatch.setattr(simulating, "MOST_WORK", 0)
    wears = {"from": ["ok"], "to": ["down"], "delay": {"kind": "weibull", "shape": 2, "scale": 1000}}
    net = {"kind": "petri", "marking": {"ok": 1}, "failed": {"h": "down"}, "transitions": {"wears": wears}}
    sections = {"time": 1000, "gates": {"top": "h and b"}, "events": {"b": 0.1}, "dependencies": {"net": net}}
    estimate = faultwise.design(faultwise.build(**sections, goals={"top": 1})).baseline.total
    assert estimate == close(0.1 * (1 - math.exp(-1)), rel=0.03)
    notes = faultwise.design(faultwise.build(**sections, goals={"top": factor * estimate})).notes
    assert any("rest on a simulation" in note for note in notes)
    assert any("verdict is in doubt" in note for note in notes) == in_doubt
