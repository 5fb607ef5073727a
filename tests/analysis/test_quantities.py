"""Sensitivity and uncertainty of every quantity, on random models, against enumeration."""

import copy
import math

import numpy as np
import pytest
from support.figures import close
from support.missions import QUANTITIES, with_numbers
from support.plants import Plant

import faultwise

pytestmark = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


def numbers_of(plant):
    """By the name that `sensitivity` gives it, the path to each number in the sections."""
    found = {f"{name}.beta": ("common_cause", name, "beta") for name in plant.common}
    for name, spec in plant.groups.items():
        found |= {f"{name}.dormancy": ("dependencies", name, "dormancy")} if "dormancy" in spec else {}
    for name, data in plant.events.items():
        found |= {f"{name}.{key}": ("events", name, key) for key, value in data.items() if isinstance(value, float)}
    return found


def alike(plant, path):
    """The members of a common cause group change together."""
    members = next((each["events"] for each in plant.common.values() if path[1] in each["events"]), [path[1]])
    return [(path[0], member, path[2]) for member in members]


def changed(plant, paths, value):
    sections = copy.deepcopy(plant.sections)
    for section, name, key in paths:
        sections[section][name][key] = value
    return sections


def enumerated(plant, sections, quantity):
    mission = plant.mission(sections)
    return mission.quantity(quantity)(mission.logic(plant.table).table)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", range(7))
def test_sensitivity_equals_differences(seed, quantity):
    plant = Plant(seed)
    (top,) = faultwise.sensitivity(plant.model(), quantity=quantity).tops
    found, numbers = {each.name: each.derivative for each in top.parameters}, numbers_of(plant)
    if top.value is None:
        assert set(found.values()) <= {None}
        return
    base = enumerated(plant, plant.sections, quantity)
    assert top.value == close(base, 1e-6, 1e-14)
    for name in plant.rng.sample(sorted(numbers), 2):
        paths, (section, owner, key) = alike(plant, numbers[name]), numbers[name]
        x = plant.sections[section][owner][key]
        steps = (1e-6 * x, -1e-6 * x)
        changes = [enumerated(plant, changed(plant, paths, x + step), quantity) - base for step in steps]
        slopes = [found[f"{member}.{key}"] for _, member, _ in paths]
        if max(map(abs, changes)) > 1e-4 * base + 1e-12:  # a jump
            assert None in slopes, name
            continue
        right, left = np.divide(changes, steps)
        corner, floor = abs(right - left) > 1e-2 * abs(right) + 1e-4 * base / x + 1e-12, 1e-5 * base / x + 1e-12
        if corner and quantity in ("probability", "frequency"):
            assert None in slopes, name
            continue
        assert None not in slopes, name
        assert sum(slopes) == close((right + left) / 2, 1e-4, floor), name
        assert not corner or any("corner" in note and name in note for note in top.notes), name


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("seed", range(7))
def test_each_sample_equals_enumeration(seed, quantity):
    plant = Plant(seed)
    numbers = numbers_of(plant)
    section, owner, key = path = numbers[plant.rng.choice(sorted(numbers))]
    x, sections = plant.sections[section][owner][key], changed(plant, alike(plant, path), "x")
    parameters = {"x": {"kind": "uniform", "low": 0.98 * x, "high": 1.01 * x}}
    probe = {
        "gates": sections["gates"] | {"probe": "shown"},
        "events": sections["events"] | {"shown": {"probability": "x / 100"}},
    }
    model = plant.model(**sections | probe, parameters=parameters)
    draws = 100 * faultwise.uncertainty(model, samples=40, top=["probe", "top"])["probe"].draws
    if faultwise.analyze(model, quantity=quantity, measures="none")["top"].value is None:
        with pytest.raises(faultwise.InputError, match="'top' has no"):
            faultwise.uncertainty(model, samples=40, top="top", quantity=quantity)
        return
    top = faultwise.uncertainty(model, samples=40, top="top", quantity=quantity)["top"]
    for sample in 1, 39:
        expected = enumerated(plant, with_numbers(sections, {"x": float(draws[sample])}), quantity)
        assert top.draws[sample] == close(expected, 1e-6, 1e-14), key


def hidden_mean(rate, interval, time):
    """Of a unit that is renewed at each test."""

    def area(length):
        return length + np.expm1(-rate * length) / rate

    return (time // interval * area(interval) + area(time % interval)) / time


def one_valve(interval, rate=1e-4, **more):
    data = {"rate": "rate", "test_interval": "interval", "first_test": "interval"} | more
    parameters = {"interval": interval, "rate": rate}
    return faultwise.build(time=1000, parameters=parameters, gates={"top": "valve"}, events={"valve": data})


def slope_in(name, model, quantity):
    (top,) = faultwise.sensitivity(model, quantity=quantity).tops
    return next(each.derivative for each in top.parameters if each.name == name), " ".join(top.notes)


def test_a_corner_has_the_mean_of_its_sides_though_one_is_flat():
    slope, notes = slope_in("interval", one_valve(250), "mean_probability")
    assert slope == close((hidden_mean(1e-4, 250.0001, 1000) - hidden_mean(1e-4, 249.9999, 1000)) / 2e-4, 1e-5)
    assert "corner in interval" in notes
    assert "corner" not in slope_in("interval", one_valve(300), "mean_probability")[1]


def test_a_test_that_causes_a_failure_at_the_end_of_the_mission_is_a_jump():
    slope, notes = slope_in("interval", one_valve(250, test_duration=2), "expected_failures")
    assert slope is None
    assert "no derivative in interval: it jumps" in notes


def test_the_best_time_for_a_test_is_neither_a_corner_nor_a_jump():
    """One test does most for the mean in the middle of the mission."""
    events = {"a": {"rate": 1e-4, "test_interval": 2000, "first_test": 500}}
    model = faultwise.build(time=1000, gates={"top": "a"}, events=events)
    slope, notes = slope_in("a.first_test", model, "mean_probability")
    assert (slope, "corner" in notes) == (close(0, absolute=1e-12), False)


def test_a_member_moves_its_own_part_and_half_the_shared_one():
    events = {name: {"rate": 1e-6} for name in "ab"}
    common = {"pair": {"kind": "beta", "events": ["a", "b"], "beta": 0.2}}
    model = faultwise.build(time=0, gates={"top": "a", "other": "b"}, events=events, common_cause=common)
    found = {
        each.name: each.derivative for each in faultwise.sensitivity(model, quantity="frequency")["top"].parameters
    }
    assert (found["a.rate"], found["b.rate"]) == close((0.9, 0.1), 1e-7)


def with_probe(data, x, **sections):
    """The model, and the draws of x that `uncertainty` makes for 48 samples."""
    gates, events = {"top": "valve", "probe": "shown"}, {"valve": data, "shown": {"probability": "x / 1000"}}
    model = faultwise.build(time=1000, parameters={"x": x}, gates=gates, events=events, **sections)
    return model, 1000 * faultwise.uncertainty(model, samples=48, top="probe")["probe"].draws


def test_uncertain_test_times_give_each_sample_its_own_integral():
    data, x = {"rate": 1e-4, "test_interval": "x", "first_test": "x"}, {"kind": "uniform", "low": 150, "high": 400}
    model, intervals = with_probe(data, x, goals={"top": {"mean_probability": 0.012}})
    top, means = faultwise.uncertainty(model, samples=48, quantity="goal")["top"], hidden_mean(1e-4, intervals, 1000)
    assert top.draws == close(means, 1e-9)
    assert 0 < top.chance_of_missing_goal == np.mean(means > 0.012) < 1


@pytest.mark.parametrize("uncertain", ["test_interval", "test_duration", "rate"])
def test_tests_that_cause_failures_count_in_each_sample(uncertain):
    """The valve fails once in each cycle: by itself, or else by the test that ends the cycle."""
    data = {"rate": 1e-3, "test_interval": 300, "first_test": 100, "test_duration": 2}
    model, x = with_probe(data | {uncertain: f"x * {data[uncertain]}"}, {"kind": "uniform", "low": 0.5, "high": 1.4})
    rate, interval, first, duration = (data | {uncertain: x * data[uncertain]}).values()
    last = np.ceil((1000 - first) / interval - 1e-9)
    expected = last - np.expm1(-rate * np.maximum(1000 - first - (last - 1) * interval - duration, 0))
    top = faultwise.uncertainty(model, samples=48, top="top", quantity="expected_failures")["top"]
    assert top.draws == close(expected, 1e-9)


def test_the_spread_of_a_measure_is_in_the_quantity():
    model, x = with_probe({"rate": "x / 1000"}, {"kind": "uniform", "low": 0.1, "high": 2})
    (row,) = faultwise.uncertainty(model, samples=48, top="top", quantity="mean_probability", measures="raw")[
        "top"
    ].importance
    assert row.measures["raw"].mean == close(np.mean(1 / hidden_mean(x / 1000, 1000, 1000)), 1e-9)


def test_samples_of_a_standby_block():
    model, x = with_probe(
        {"rate": "x / 1000", "redundancy": {"units": 2, "dormancy": 0}}, {"kind": "uniform", "low": 1, "high": 2}
    )
    top = faultwise.uncertainty(model, samples=48, top="top", quantity="expected_failures")["top"]
    assert top.draws == close(1 - (1 + x) * np.exp(-x), 1e-9)


def test_credible_improvement_of_a_mean_takes_the_better_tests():
    model = one_valve(400, best={"test_interval": 150, "first_test": 150})
    (row,) = faultwise.analyze(model, quantity="mean_probability", measures="credible_improvement")["top"].importance
    assert row["credible_improvement"] == close(hidden_mean(1e-4, 400, 1000) - hidden_mean(1e-4, 150, 1000), 1e-8)


@pytest.mark.parametrize("analysis", ["analyze", "cutsets", "sensitivity", "uncertainty"])
def test_each_top_is_about_its_own_goal(analysis):
    q, goals = -math.expm1(-1), {name: {name: 0.5} for name in QUANTITIES}
    model = faultwise.build(
        time=100, gates=dict.fromkeys([*goals, "free"], "a"), events={"a": {"rate": 0.01}}, goals=goals
    )
    tops = getattr(faultwise, analysis)(
        model, quantity="goal", **{"samples": 2} if analysis == "uncertainty" else {}
    ).tops
    values = dict(zip(QUANTITIES, (q, 1 - q, (1 - q) / 100, q, q / 100), strict=True))
    expected = {name: (name, close(value, 1e-9)) for name, value in values.items()} | {
        "free": ("probability", close(q))
    }
    assert {top.name: (top.quantity, top.value) for top in tops} == expected
