"""Simulated groups: their intervals must cover the truth, also where a state was never seen."""

import math

import numpy as np
import pytest
from support import nets, oracle
from support.figures import close
from support.sources import without_solver

import faultwise
from faultwise._run import simulating
from faultwise._stochastic.petri import simulation, splitting


@pytest.fixture(autouse=True)
def simulated(monkeypatch):
    without_solver(monkeypatch)


def exponential(rate):
    """A delay that is exponential, in a form that has to be simulated."""
    return {"kind": "weibull", "shape": 1, "scale": 1 / rate}


def shared_load(time):
    """b fails three times as often while a is down. The model, and its logic and parts for the oracle."""
    transitions = {
        "a_fails": {"from": ["a_up"], "to": ["a_down"], "delay": exponential(0.01)},
        "a_mends": {"from": ["a_down"], "to": ["a_up"], "delay": exponential(0.02)},
        "b_fails": {"from": ["b_up"], "to": ["b_down"], "rate": 0.01},
        "b_strains": {"from": ["b_up"], "while": ["a_down"], "to": ["b_down"], "rate": 0.02},
        "b_mends": {"from": ["b_down"], "to": ["b_up"], "rate": 0.03},
    }
    net = {"kind": "petri", "marking": {"a_up": 1, "b_up": 1}, "failed": {"a": "a_down", "b": "b_down"}}
    model = faultwise.build(
        gates={"top": "a and b or c and not a"},
        events={"c": {"probability": 0.2, "frequency": 1e-3}},
        dependencies={"net": net | {"transitions": transitions}},
        time="steady" if time == math.inf else time,
    )
    rates = np.array([[0, 1, 1, 0], [2, 0, 0, 3], [3, 0, 0, 1], [0, 3, 2, 0]]) / 100
    parts = [oracle.Chain("net", ("a", "b"), [0, 1, 2, 3], rates), oracle.constant("c", 0.2, 1e-3, 1e-3)]
    return model, oracle.Logic("abc", [0, 0, 0, 1, 1, 0, 1, 1]), parts


@pytest.mark.parametrize("time", [math.inf, 150])
def test_about_95_in_100_intervals_cover_the_exact_solution(time):
    model, logic, parts = shared_load(time)
    moment, integrals = oracle.Moment(logic, parts, time), oracle.integrals(logic, parts, time)
    exact = {
        "probability": moment.probability,
        "frequency": moment.integrands()["frequency"],
        "mean_probability": integrals["probability"] / (time if time < math.inf else 1),
    }
    misses = []  # each error, in half widths of its interval
    for seed in range(12):
        top = faultwise.analyze(model, measures="birnbaum,raw,initiator,enabler", seed=seed)["top"]
        assert top.method == "simulated"
        assert top.interval == close((top.probability,) * 2, 0.01)
        pairs = [(top.intervals[name], value) for name, value in exact.items()]
        for row in top.importance:
            literal = row.event, row.state
            pairs += [(row.intervals[name], moment.measures(literal)[name]) for name in ("birnbaum", "raw")]
            pairs += [
                (row.intervals[n], integrals[n, literal] / integrals["frequency"]) for n in ("initiator", "enabler")
            ]
        misses += [abs(2 * value - low - high) / (high - low) for (low, high), value in pairs if high - low > 1e-12]
    assert len(misses) > 180
    assert np.mean(np.array(misses) <= 1) > 0.88
    assert 0.35 < math.sqrt(np.mean(np.square(misses))) < 0.65  # Student's t gives 0.5
    assert max(misses) < 2.5


def test_a_curve_has_intervals_that_cover_the_exact_solution():
    model, logic, parts = shared_load(150)
    for point in faultwise.curve(model, points=4)["top"].points:
        low, high = point.interval
        assert abs(point.probability - oracle.Moment(logic, parts, point.time).probability) < high - low < 0.01


def test_a_seed_fixes_the_result_on_any_number_of_threads():
    model, *_ = shared_load(math.inf)
    first, again, other = (faultwise.analyze(model, seed=seed, jobs=jobs) for seed, jobs in ((1, 1), (1, 2), (2, 1)))
    assert first.to_dict() == again.to_dict()
    assert first["top"].probability != other["top"].probability


def test_the_simulation_goes_on_until_the_precision_is_reached():
    top = faultwise.analyze(shared_load(math.inf)[0], precision="0.15%")["top"]
    assert top.interval == close((top.probability,) * 2, 0.0015)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(simulating, "MOST_WORK", 0)


def rare(formula, time, **sections):
    """A part of which a second fails only in the hundredth of an hour for which the first is down."""
    transitions = {
        "first_fails": {"from": ["up"], "to": ["one"], "rate": 0.01},
        "first_mends": {"from": ["one"], "to": ["up"], "delay": 0.01},
        "second_fails": {"from": ["one"], "to": ["two"], "rate": 1e-8},
        "both_mend": {"from": ["two"], "to": ["up"], "delay": 50},
    }
    net = {"kind": "petri", "marking": {"up": 1}, "failed": {"a": "one", "b": "two"}, "transitions": transitions}
    events = {"c": 1e-12} if "c" in formula else None
    return faultwise.build(gates={"top": formula}, events=events, dependencies={"net": net}, time=time, **sections)


@pytest.mark.usefixtures("brief")
@pytest.mark.parametrize("time", ["steady", 1000])
@pytest.mark.parametrize("formula", ["b", "b or c"])
def test_a_state_that_was_never_seen_does_not_pass_as_impossible(formula, time):
    top = faultwise.analyze(rare(formula, time, goals={"top": 1e-11}), sil=True)["top"]
    frequency = 0.01 * 0.01 * 1e-8
    assert top.probability <= 1e-12
    assert top.interval[0] < 50 * frequency < top.interval[1] < 1e-3
    assert top.intervals["frequency"][1] > frequency
    assert top.met is None
    assert top.sil.mean_frequency > frequency
    assert any("never saw" in note for note in top.notes)
    assert any("before the precision" in note for note in top.notes)


@pytest.mark.usefixtures("brief")
def test_a_curve_does_not_call_the_unseen_impossible():
    assert all(point.interval[1] > 0 for point in faultwise.curve(rare("b", 1000), points=3)["top"].points)


def wearing(shape, scale, time, formula="a", **events):
    wears = {"from": ["up"], "to": ["down"], "delay": {"kind": "weibull", "shape": shape, "scale": scale}}
    net = {"kind": "petri", "marking": {"up": 1}, "failed": {"a": "down"}, "transitions": {"wears": wears}}
    return faultwise.build(gates={"top": formula}, events=events or None, dependencies={"net": net}, time=time)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("time", [0, 1])
def test_a_net_that_never_fires_still_comes_to_an_end(monkeypatch, time):
    monkeypatch.setattr(simulating, "MOST_WORK", 3_000_000)
    top = faultwise.analyze(wearing(50, 1e6, time))["top"]
    assert top.probability == 0 < top.interval[1] < 1e-3
    assert any("its usual length" in note for note in top.notes)


def test_the_interval_of_a_rising_frequency_covers_its_lag():
    top = faultwise.analyze(wearing(12, 1200, 1000), measures="none")["top"]
    exact = 12 / 1000 * (1 / 1.2) ** 12 * math.exp(-((1 / 1.2) ** 12))
    assert top.frequency < 0.96 * exact
    assert top.intervals["frequency"][0] < exact < top.intervals["frequency"][1] < 1.1 * exact


def test_a_curve_has_snapshots_at_the_tests_of_other_events():
    model = wearing(3, 500, 6400, "a or b", b={"rate": 1e-4, "test_interval": 1e4, "first_test": 410})
    (after,) = (point for point in faultwise.curve(model, points=2)["top"].points if point.side == "after")
    low, high = after.interval
    assert abs(after.probability + math.expm1(-(0.82**3))) < high - low < 0.03


def test_a_net_of_fixed_delays_needs_no_spread_to_finish():
    transitions = {
        "stops": {"from": ["on"], "to": ["off"], "delay": 90},
        "starts": {"from": ["off"], "to": ["on"], "delay": 10},
    }
    net = {"kind": "petri", "marking": {"on": 1}, "failed": {"a": "off"}, "transitions": transitions}
    model = faultwise.build(gates={"top": "a and b"}, events={"b": 0.5}, dependencies={"net": net}, time=295)
    top = faultwise.analyze(model)["top"]
    assert (top.probability, top.mean_probability, top.expected_failures) == close((0.5, 0.5 * 25 / 295, 1.5), 1e-10)
    assert not any("before the precision" in note for note in top.notes)


@pytest.mark.parametrize("command", [faultwise.sensitivity, faultwise.uncertainty])
def test_commands_that_need_exact_groups_refuse_by_name(command):
    with pytest.raises(faultwise.InputError, match="group 'net' has to be simulated"):
        command(shared_load(10)[0])


def test_the_interval_of_an_events_probability_ends_at_1():
    low, high = faultwise.analyze(wearing(3, 100, 1000))["top"].row("a").intervals["probability"]
    assert low < high == 1


def test_a_drift_is_followed_up_even_where_the_interval_is_narrow_enough():
    transitions = {
        "fails": {"from": ["up"], "to": ["down"], "delay": 1},
        "mends": {"from": ["down"], "to": ["up"], "delay": 1, "weight": 1e4},
        "dies": {"from": ["down"], "to": ["dead"], "delay": 1},
    }
    net = {"kind": "petri", "marking": {"up": 1}, "failed": {"a": "down", "b": "dead"}, "transitions": transitions}
    model = faultwise.build(gates={"top": "a or b"}, dependencies={"net": net}, time="steady")
    top = faultwise.analyze(model, precision="10%")["top"]
    assert top.probability > 0.99
    assert not any("still changing" in note for note in top.notes)


def rarely_wearing(goal):
    """H fails at 1.875e-7 /h by the end, which the histories seldom show, though they do show it failed."""
    wears = {"from": ["ok"], "to": ["down"], "delay": {"kind": "weibull", "shape": 1.5, "scale": 4e5}}
    net = {"kind": "petri", "marking": {"ok": 1}, "failed": {"H": "down"}, "transitions": {"wears": wears}}
    goals = goal and {"top": {"frequency": goal}}
    return faultwise.build(time=1000, gates={"top": "H or x"}, events={"x": 0.05}, dependencies={"n": net}, goals=goals)


@pytest.mark.parametrize("seed", range(8))
def test_a_jump_that_was_seldom_seen_widens_the_frequency(seed):
    frequency = 0.95 * 1.5 / 4e5 * (1000 / 4e5) ** 0.5 * math.exp(-((1000 / 4e5) ** 1.5))
    low, high = faultwise.analyze(rarely_wearing(None), seed=seed)["top"].intervals["frequency"]
    assert low <= frequency <= high
    low, high = faultwise.curve(rarely_wearing(None), at=[1000], seed=seed)["top"].points[0].frequency_interval
    assert low <= frequency <= high


def test_the_simulation_goes_on_until_a_goal_on_the_frequency_is_decided():
    assert faultwise.analyze(rarely_wearing(1e-8), measures="none")["top"].met is False


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(simulation, "FIRST_ROUND", 100_000)
    monkeypatch.setattr(splitting, "PILOT_FIRINGS", 10_000)


@pytest.mark.usefixtures("short_rounds")
def test_the_intervals_of_many_nets_hold_their_known_answers():
    """A part of benchmarks/nets.py."""
    misses = []  # each error, in half widths of its interval
    for make in nets.KNOWN.values():
        model, truth = make()
        for seed in range(2):
            top = faultwise.analyze(model, measures="none", precision="10%", seed=seed)["top"]
            assert top.method == "simulated"
            assert top.interval == close((top.probability,) * 2, 0.1)
            misses += [
                abs(getattr(top, key) - truth[key]) / (top.intervals[key][1] - getattr(top, key)) for key in truth
            ]
    assert np.mean(np.array(misses) <= 1) >= 0.9
    assert max(misses) < 2.5


@pytest.mark.usefixtures("short_rounds")
def test_bins_are_shortened_until_a_mean_is_as_precise_as_asked(monkeypatch):
    monkeypatch.setattr(simulation, "PARTS", 2)
    model, truth = nets.inspected_pair("a", cycles=40, goals={"top": {"mean_probability": 1.6e-3}})
    top = faultwise.analyze(model, measures="none", precision="3%")["top"]
    assert top.intervals["mean_probability"] == close((truth["mean_probability"],) * 2, 0.05)
    assert top.met is False


@pytest.mark.usefixtures("short_rounds")
def test_a_frequency_is_that_just_before_a_test_of_the_net():
    model, truth = nets.inspected_pair(cycles=100, rate=1e-3)
    top = faultwise.analyze(model, measures="none", precision="10%", quantity="frequency")["top"]
    assert top.frequency == close(truth["frequency"], 0.1)


@pytest.mark.usefixtures("short_rounds")
@pytest.mark.parametrize(("factor", "met"), [(1.005, True), (0.995, False), (1, None)])
def test_a_goal_within_the_interval_is_simulated_further_and_else_left_undecided(monkeypatch, factor, met):
    monkeypatch.setattr(simulating, "MOST_WORK", 4_000_000)
    life = {"delay": {"kind": "uniform", "low": 0, "high": 180}}
    model = nets.unit(life, {"rate": 0.1}, "steady", goals={"top": 0.1 * factor})
    top = faultwise.analyze(model, measures="none", precision="10%")["top"]
    assert top.met is met
    assert top.interval == close((top.probability,) * 2, 0.01)
