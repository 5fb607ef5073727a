"""Nets with delays that are not exponential, solved: against closed forms, other laws and the simulator."""

import math
import random

import numpy as np
import pytest
from support import nets
from support.figures import close
from support.nets import arc, weibull
from support.sources import at, group, joint, law, simulate, without_solver

import faultwise
from faultwise._stochastic.petri import simulation


def source(marking, failed, time, **transitions):
    fields = {"kind": "petri", "marking": dict.fromkeys(marking.split(), 1), "failed": failed}
    return group(fields | {"transitions": transitions}, time=time)


def unit(life, repair, time):
    return source("ok", {"A": "down"}, time, fails=arc("ok", "down", **life), mends=arc("down", "ok", **repair))


CASES = {name: make for name, make in nets.KNOWN.items() if "ageing" not in name} | {
    "a counter of thousands": lambda: nets.overhauled(3_000),
    "a calendar in the long run": lambda: nets.inspected_pair(cycles=0),
    "a life with an infinite density": lambda: nets.gamma_life(0.5),
    "a pair at 1e-20 after a century": lambda: nets.one_crew(1e-11, "100 y"),
}


@pytest.mark.parametrize("name", CASES)
def test_known_answers_are_met_within_the_stated_error(name):
    model, truth = CASES[name]()
    top = faultwise.analyze(model, measures="none")["top"]
    note = next(note for note in top.notes if "is solved as a" in note)
    stated = float(note.partition("about ")[2].split()[0])
    assert top.method == "exact"
    assert stated <= 1e-8
    assert {key: getattr(top, key) for key in truth} == close(truth, max(stated, 1e-11))


def test_a_curve_follows_the_corners_that_a_fixed_repair_makes():
    times = [0.001, 29.9, 30.1, 60, 61, 250, 2000]
    points = faultwise.curve(nets.fixed_repair()[0], at=times)["top"].points
    assert [each.probability for each in points] == close(
        [nets.fixed_repair(time=t)[1]["probability"] for t in times], 1e-8
    )


@pytest.mark.parametrize("time", [0, 250])
@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (weibull(3, 100), 7.3),
        ({"kind": "uniform", "low": 40, "high": 140}, {"kind": "normal", "mean": 9, "sd": 2}),
        (90, weibull(2, 5)),
    ],
)
def test_a_unit_in_a_net_is_the_event_with_those_distributions(life, repair, time):
    found, expected = unit({"delay": life}, {"delay": repair}, time), law({"failure": life, "repair": repair}, time)
    assert at(found, time) == close(at(expected, time), 1e-6, 1e-10)


def test_clocks_with_unrelated_periods_and_outages_make_one_calendar():
    transitions, events = {}, {}
    for name, interval in ("a", 730), ("b", 168.3):
        transitions |= {
            f"{name}_fails": arc(f"{name}_ok", f"{name} {name}_hidden", unless=f"{name}_out", rate=1e-3),
            f"{name}_stops": arc(f"{name}_clock", f"{name} {name}_out", delay=interval - 4),
            f"{name}_passes": arc(f"{name} {name}_out", f"{name}_clock", f"{name}_ok", delay=4),
            f"{name}_mends": arc(f"{name}_out {name}_hidden", f"{name}_clock {name}_ok", delay=4)
            | {"from": {name: 2, f"{name}_out": 1, f"{name}_hidden": 1}},
        }
        events[name.upper()] = {"rate": 1e-3, "test_interval": interval, "first_test": interval - 4, "test_duration": 4}
    net = nets.model("A and B", 5000, "a_ok b_ok a_clock b_clock", {"A": "a", "B": "b"}, transitions)
    found, expected = (
        faultwise.analyze(each)["top"]
        for each in (net, faultwise.build(gates={"top": "A and B"}, events=events, time=5000))
    )
    assert "multi-phase" in found.notes[0]
    for name in "probability", "mean_probability", "frequency", "expected_failures":
        assert getattr(found, name) == close(getattr(expected, name), 1e-8), name


def test_delays_that_end_together_compete_by_weight_and_closed_classes_keep_their_chance():
    transitions = {
        "waits": arc("first", "second", delay=0.1),
        "late": arc("second token", "a", delay=0.2, weight=3),
        "direct": arc("token", "", delay=0.3),
    }
    for time in 1, math.inf:
        assert at(source("token first", {"A": "a"}, time, **transitions), time)[0] == close(0.75)


@pytest.mark.parametrize(("tick", "expected"), [(arc("ok", "ok", delay=3), 0), (arc("", "", "ok", delay=3), 1)])
def test_taking_and_giving_a_token_restarts_a_delay_but_reading_does_not(tick, expected):
    assert at(source("ok", {"A": "down"}, 20, fails=arc("ok", "down", delay=5), tick=tick), 20)[0] == close(expected)


def test_a_stop_is_reached_in_the_long_run_however_rare():
    cycle = {"fails": arc("ok", "down", rate=1), "mends": arc("down", "ok", delay=1, weight=1e15)}
    found = source("ok", {"A": "down", "B": "dead"}, math.inf, dies=arc("down", "dead", delay=1), **cycle)
    assert joint(found, math.inf) == close({"": 0, "A": 0, "B": 1})


@pytest.mark.parametrize("seed", range(12))
def test_random_nets_agree_with_their_simulation(monkeypatch, seed):
    """One token goes round with delays of any kind, and a second one switches at exponential times."""
    chance, time = random.Random(seed), math.inf if seed % 3 == 0 else 23.0
    delays = [
        {"rate": 0.3},
        {"delay": 2},
        {"delay": 3.5},
        {"delay": weibull(2, 3)},
        {"delay": {"kind": "uniform", "low": 1, "high": 4}},
    ]
    transitions = {"off": arc("on", "off", rate=0.2), "on": arc("off", "on", rate=0.5)}
    for here, there in "pq", "qr", "rp":
        transitions[here] = arc(here, there, chance.choice(["", "on"]), **chance.choice(delays))
        transitions[f"{here}_slips"] = arc(here, chance.choice("pqr"), chance.choice(["", "off"]), rate=0.1)
    solved = source("p on", {"A": "q", "B": "off"}, time, **transitions)
    without_solver(monkeypatch)
    monkeypatch.setattr(simulation, "FIRST_ROUND", 400_000)
    simulated = simulate(source("p on", {"A": "q", "B": "off"}, time, **transitions))
    assert not solved.simulated
    assert joint(solved, time) == close(joint(simulated, time), 0, 0.015)


def test_a_net_that_cannot_be_solved_says_why():
    life = {"fails": arc("ok", "down", rate=0.01), "mends": arc("down", "ok", delay=8)}
    found = source("ok clock", {"A": "down"}, 100, ticks=arc("clock", "clock", delay=24), **life)
    assert found.reason == "the delay of 'mends' can start at any time during that of 'ticks'"


@pytest.mark.parametrize("quantity", ["probability", "mean_probability", "expected_failures"])
def test_sensitivity_reaches_rates_and_fixed_delays(quantity):
    def slope(key, value):
        low, high = (nets.fixed_repair(**{key: value * (1 + by)})[1][quantity] for by in (-1e-4, 1e-4))
        return (high - low) / (2e-4 * value)

    found = faultwise.sensitivity(nets.fixed_repair()[0], quantity=quantity)["top"].parameters
    expected = {"g.fails.rate": slope("rate", 0.01), "g.mends.delay": slope("repair", 30)}
    assert {row.name: row.derivative for row in found} == close(expected, 1e-4)


UNIFORM = {"kind": "uniform", "low": 0.005, "high": 0.02}


@pytest.mark.parametrize(
    ("uncertain", "time", "quantity"),
    [("rate", "steady", "probability"), ("rate", 100, "mean_probability"), ("repair", 100, "expected_failures")],
)
def test_each_sample_of_an_uncertain_number_is_solved(uncertain, time, quantity):
    life, repair = ({"rate": "x"}, {"delay": 30}) if uncertain == "rate" else ({"rate": 0.01}, {"delay": "3000 * x"})
    model, samples = nets.unit(life, repair, time, parameters={"x": UNIFORM}), 32 if uncertain == "rate" else 4
    draws = faultwise.uncertainty(model, samples=samples, quantity=quantity)["top"].draws
    plain = faultwise.build(gates={"top": "A"}, events={"A": "x"}, parameters={"x": UNIFORM})
    xs = faultwise.uncertainty(plain, samples=samples)["top"].draws
    if time == "steady":
        expected = 30 * xs / (1 + 30 * xs)
    else:
        expected = [
            nets.fixed_repair(time=time, **{uncertain: x * (1 if uncertain == "rate" else 3000)})[1][quantity]
            for x in xs
        ]
    assert draws == close(np.array(expected), 1e-6)


def test_samples_of_a_calendar_have_its_impulses():
    transitions = {"fails": arc("ok", "worn", rate="x"), "shows": arc("worn", "down", "test", delay=0)}
    transitions |= {"tick": arc("clock", "test", delay=40), "done": arc("test", "clock", unless="worn", delay=0)}
    model = nets.model("A", 100, "ok clock", {"A": "down"}, transitions, parameters={"x": UNIFORM})
    plain = faultwise.build(gates={"top": "A"}, events={"A": "x"}, parameters={"x": UNIFORM})
    xs = faultwise.uncertainty(plain, samples=64)["top"].draws
    draws = faultwise.uncertainty(model, samples=64, quantity="expected_failures")["top"].draws
    assert draws == close(-np.expm1(-80 * xs), 1e-9)


def test_a_solved_net_serves_a_design_and_both_ends_of_an_event_tree():
    truth, life, repair = nets.fixed_repair()[1], {"rate": 0.01}, {"delay": 30}
    tree = {"initiator": "A", "barriers": ["barrier"], "outcomes": {"lost": "barrier", "safe": True}}
    sections = nets.unit(life, repair, 250).to_dict() | {
        "gates": {"barrier": "A and b"},
        "events": {"b": 0.1},
        "event_trees": {"trip": tree},
        "goals": {"barrier": {"mean_probability": 0.01}},
        "design": {"options": {"better": {"event": "b", "set": {"probability": 0.02}, "cost": 1}}},
    }
    model = faultwise.build(**sections)
    assert faultwise.analyze(model)["lost"].frequency == close(0.1 * truth["frequency"], 1e-8)
    design = faultwise.design(model)
    assert (design.method, design.best.options) == ("exact", ("better",))
    assert design.best.tops[0].value == close(0.02 * truth["mean_probability"], 1e-7)


def test_two_calendars_that_are_each_averaged_are_pointed_out():
    sections = nets.inspected_pair("a", cycles=0)[0].to_dict() | {"events": {"B": {"rate": 1e-4, "test_interval": 730}}}
    assert any("calendars as unrelated" in note for note in faultwise.analyze(faultwise.build(**sections))["top"].notes)
