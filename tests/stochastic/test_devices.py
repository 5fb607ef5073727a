"""Devices, against a chain for each mode that is solved by matrix exponentials, and enumeration of their states."""

import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.linalg import expm
from support.figures import close
from support.sources import at, integral, law, model_of

import faultwise
from faultwise import InputError
from faultwise._formats import save

VALVE = {
    "rate": 2e-3,
    "diagnostic_coverage": 0.3,
    "repair_time": 12,
    "test_interval": 170,
    "test_coverage": 0.9,
    "partial_test": {"interval": 47, "coverage": 0.6},
}


def mode(rate, repair_time, tests, time, *, seen=False):
    """q, w and v of working → hidden → in repair. `tests` are (start, end); nothing fails between the two."""
    repair = 1 / repair_time if repair_time else 0.0
    if seen and not repair:
        return 0.0, rate, rate
    state = np.array([1.0, 0.0, 0.0])
    for low, high in pairwise(sorted({0.0, time, *(edge for test in tests for edge in test if edge < time)})):
        if any(end == low for _, end in tests):
            state = state @ [[1, 0, 0], [0, 0, 1] if repair else [1, 0, 0], [0, 0, 1]]
        now = rate * (not any(start <= low < end for start, end in tests))
        failure = [-now, 0, now] if seen else [-now, now, 0]
        state = state @ expm(np.array([failure, [0, 0, 0], [repair, 0, -repair]]) * (high - low))
    return state[1:].sum(), now * state[0], repair * state[2]


def every(first, interval, duration=0.0):
    return [(first + count * interval, first + count * interval + duration) for count in range(40)]


def modes(data, time, lags=((0, 0),), share=1.0, of_detected=1.0):
    """The four modes of one copy, which is tested at each of the `lags` of its full and its partial tests."""
    interval, partial, repair = data["test_interval"], data["partial_test"], data.get("repair_time")
    first, duration = data.get("first_test", interval), data.get("test_duration", 0)
    full = [test for lag, _ in lags for test in every(first + lag, interval, duration)]
    some = [test for _, lag in lags for test in every(partial["interval"] + lag, partial["interval"])]
    hidden = share * data["rate"] * (1 - data["diagnostic_coverage"])
    return [
        mode(of_detected * data["rate"] * data["diagnostic_coverage"], repair, [], time, seen=True),
        mode(hidden * partial["coverage"], repair, full + some, time),
        mode(hidden * (data["test_coverage"] - partial["coverage"]), repair, full, time),
        mode(hidden * (1 - data["test_coverage"]), repair, [], time),
    ]


def enumerated(parts, is_down):
    """q, w and v of a function of independent parts, from each combination of their states."""
    q = w = v = 0.0
    for states in filter(is_down, product((0, 1), repeat=len(parts))):
        chances = [part[0] if state else 1 - part[0] for part, state in zip(parts, states, strict=True)]
        q += math.prod(chances)
        for place in np.flatnonzero(states):
            if not is_down((*states[:place], 0, *states[place + 1 :])):
                others = math.prod(chances[:place] + chances[place + 1 :])
                w, v = w + others * parts[place][1], v + others * parts[place][2]
    return q, w, v


def random_device(rng):
    data = {
        "rate": rng.uniform(1e-4, 5e-3),
        "diagnostic_coverage": rng.choice([0, rng.random()]),
        "test_interval": rng.choice([200, rng.uniform(100, 300)]),
        "test_coverage": rng.choice([1, rng.uniform(0.7, 1)]),
        "partial_test": {"interval": rng.choice([50, rng.uniform(30, 100)]), "coverage": rng.uniform(0, 0.7)},
    }
    extras = {"repair_time": rng.uniform(1, 80), "first_test": rng.uniform(0, 300), "test_duration": rng.uniform(1, 9)}
    return data | {key: value for key, value in extras.items() if rng.random() < 0.5}


@pytest.mark.parametrize("seed", range(30))
def test_a_block_of_devices_is_the_enumeration_of_their_modes(seed):
    rng = random.Random(seed)
    data, units, time = random_device(rng), rng.randint(1, 3), rng.uniform(1, 1000)
    block = {
        "units": units,
        "needed": rng.randint(1, units),
        "beta": rng.uniform(0, 0.3),
        "beta_detected": rng.uniform(0, 0.3),
        "testing": rng.choice(["simultaneous", "staggered", "sequential"]),
        "common_found_by": rng.choice(["first", "any"]),
    }
    interval, duration = data["test_interval"], data.get("test_duration", 0)
    steps = {"staggered": (interval / units, data["partial_test"]["interval"] / units), "sequential": (duration, 0)}
    lags = [tuple(copy * step for step in steps.get(block["testing"], (0, 0))) for copy in range(units)]

    def copy(lag):
        if any(
            start < time < end for start, end in every(data.get("first_test", interval) + lag[0], interval, duration)
        ):
            return 1.0, 0.0, 0.0
        return enumerated(modes(data, time, [lag], 1 - block["beta"], 1 - block["beta_detected"]), any)

    finders = lags if block["common_found_by"] == "any" else lags[:1]
    parts = [*map(copy, lags), *modes(data, time, finders, block["beta"], block["beta_detected"])]
    expected = enumerated(parts, lambda s: units - sum(s[:units]) < block["needed"] or any(s[units:]))
    q, p, w, v = at(law({**data, "redundancy": block}), time)
    assert (q, w, v) == close(expected, 1e-10)
    assert q + p == close(1)


@pytest.mark.parametrize("seed", range(16))
def test_flux_and_impulses_account_for_all_change(seed):
    rng = random.Random(seed)
    data = random_device(rng)
    if seed % 2:
        testing = rng.choice(["simultaneous", "staggered", "sequential"])
        data["redundancy"] = {"units": 2, "beta": 0.1, "testing": testing, "common_found_by": "any"}
    source = law(data)
    failures, repairs = integral(source.flux, source, 1000) + source.impulses(1000).mass.sum(axis=1)
    assert failures - repairs == close(at(source, 1000)[0], 1e-8)


def test_a_device_without_a_block_is_followed_from_one_interval_in():
    source = law(VALVE)
    q, _, w, v = at(source, 700)
    assert (q, w, v) == close(enumerated(modes(VALVE, 700), any), 1e-11)
    assert source.followed
    assert source.breaks(200).tolist() == [47, 94, 141, 170, 188]


def test_a_tiny_rate_keeps_its_digits():
    data = {"rate": 1e-20, "test_interval": 1000, "partial_test": {"interval": 300, "coverage": 0.6}}
    assert at(law(data, 2000), 1250)[0] == close(1e-20 * (0.6 * 50 + 0.4 * 250))


@pytest.mark.parametrize("testing", ["staggered", "sequential"])
@pytest.mark.parametrize("repair", [{}, {"repair_time": 30}])
def test_a_block_whose_common_failure_any_test_finds_is_averaged_over_its_settled_cycle(testing, repair):
    block = {"units": 3, "beta": 0.2, "testing": testing, "common_found_by": "any"}
    data = {"rate": 3e-3, "test_interval": 100, "test_duration": 5, "redundancy": block, **repair}
    followed = law({**data, "first_test": 0}, 2100)
    late = integral(lambda times: followed.probabilities(times + 2000), followed, 100)[1] / 100
    assert law(data).q == close(late, 1e-10)


def test_diagnostics_alone_have_a_long_run():
    data = {"rate": 1e-3, "diagnostic_coverage": 1, "repair_time": 10}
    assert at(law(data, math.inf), math.inf) == close((1 / 101, 100 / 101, 0.1 / 101, 0.1 / 101))
    with pytest.warns(UserWarning, match="diagnostics miss"):
        assert at(law(data | {"diagnostic_coverage": 0.9}, math.inf), math.inf) == (1, 0, 0, 0)
    with pytest.raises(InputError, match=r"no value at time `steady`; give a finite time$"):
        law(VALVE, math.inf)


def changed(data, key, value):
    outer, _, inner = key.partition(".")
    return {**data, outer: {**data[outer], inner: value} if inner else value}


def test_each_number_of_a_device_has_its_derivative():
    found = faultwise.sensitivity(model_of({"A": VALVE}, time=700))["top"].parameters
    assert len(found) == 7
    for row in found:
        step, key = 1e-5 * row.value, row.name.removeprefix("A.")
        low, high = (enumerated(modes(changed(VALVE, key, row.value + s), 700), any)[0] for s in (-step, step))
        assert row.derivative == close((high - low) / (2 * step), 1e-6)


@pytest.mark.parametrize("key", ["rate", "test_coverage", "test_interval", "partial_test.interval"])
def test_an_uncertain_number_moves_a_device_as_its_values_do(key):
    low, high = {"rate": (1e-3, 3e-3), "test_coverage": (0.7, 1), "test_interval": (160, 170)}.get(key, (47, 49))
    model = model_of({"A": changed(VALVE, key, {"kind": "uniform", "low": low, "high": high})}, time=700)
    middle = enumerated(modes(changed(VALVE, key, (low + high) / 2), 700), any)[0]
    assert faultwise.uncertainty(model, samples=4000)["top"].median == close(middle, 0.02)


def test_a_common_cause_group_splits_each_mode():
    group = {"pair": {"kind": "beta", "events": ["A", "B"], "beta": 0.1}}
    model = model_of({"A": VALVE, "B": VALVE}, "A and B", time=700, common_cause=group)
    parts = [*modes(VALVE, 700, share=0.9, of_detected=0.9) * 2, *modes(VALVE, 700, share=0.1, of_detected=0.1)]
    q, w, _ = enumerated(parts, lambda s: (any(s[:4]) and any(s[4:8])) or any(s[8:]))
    top = faultwise.analyze(model)["top"]
    assert (top.probability, top.frequency) == close((q, w), 1e-10)
    assert {row.event for row in top.importance} == {"A", "B", "pair[A B]"}


def test_a_dependency_group_refuses_a_device():
    device = {"rate": 1e-3, "diagnostic_coverage": 0.5}
    with pytest.raises(InputError, match="'A' needs a 'rate' and at most"):
        model_of({"A": device, "B": {"rate": 1e-3}}, dependencies={"g": {"kind": "standby", "events": ["A", "B"]}})


def test_an_exposure_is_a_constant_that_needs_no_mission_time():
    source = law({"rate": 1e-3, "exposure": "2 weeks"}, None)
    assert at(source, 5) == close((1 - math.exp(-0.336), math.exp(-0.336), 0, 0))
    assert source.intensity == "none"
    pair = law({"rate": 1e-3, "exposure": 100, "redundancy": {"units": 2, "beta": 0.1}}, None)
    assert pair.q == close(1 - (1 - math.expm1(-0.09) ** 2) * math.exp(-0.01))


@pytest.mark.parametrize("data", [{}, {"probability": 0}, {"redundancy": {"units": 3, "needed": 3}}])
def test_a_frequency_without_probability_is_momentary(data):
    source = law({"frequency": 1e-3, **data}, None)
    assert source.momentary
    assert at(source, 0)[:3] == close((0, 1, 3e-3 if "redundancy" in data else 1e-3))


@pytest.mark.parametrize("data", [0, {"probability": 1e-9, "frequency": 1}, {"rate": 0}])
def test_other_events_are_not_momentary(data):
    assert not law(data).momentary


FIRSTS = {"A": 30.0, "B": 95.0, "C": 140.0}


def staggered_group(data, firsts=FIRSTS, **fields):
    events = {name: {**data, "first_test": first} for name, first in firsts.items()}
    group = {"kind": "mgl", "events": list(firsts), "factors": [0.2, 0.4], **fields}
    return model_of(events, "atleast(2, A, B, C)", time=700, common_cause={"g": group})


def two_of_three(data, firsts, scales_probability=False):
    """q and w, where each part is found by the tests of its own members."""
    shares = {"A": 0.8, "B": 0.8, "C": 0.8, "AB": 0.06, "AC": 0.06, "BC": 0.06, "ABC": 0.08}
    parts = []
    for members, share in shares.items():
        inner, outer = (1, share) if scales_probability else (share, 1)
        found = modes(data | {"first_test": 0}, 700, [(firsts[name], 0) for name in members], inner, inner)
        parts.append(outer * np.array(enumerated(found, any)))
    return enumerated(parts, lambda s: sum(s[:3]) > 1 or any(s[3:]))[:2]


PLAIN = {"rate": 2e-3, "test_interval": 170}
NO_COVERAGES = {"diagnostic_coverage": 0, "test_coverage": 1, "partial_test": {"interval": 170, "coverage": 0}}


@pytest.mark.parametrize("scales", ["rate", "probability"])
@pytest.mark.parametrize("data", [PLAIN, PLAIN | {"repair_time": 12}, VALVE])
def test_a_shared_part_is_found_by_the_test_of_any_of_its_members(data, scales):
    top = faultwise.analyze(staggered_group(data, **({"scales": scales} if scales == "probability" else {})))["top"]
    expected = two_of_three(NO_COVERAGES | data, FIRSTS, scales == "probability")
    assert (top.probability, top.frequency) == close(expected, 1e-10)


def test_the_tests_of_a_staggered_group_may_take_time():
    data = PLAIN | {"test_duration": 4}
    assert faultwise.analyze(staggered_group(data))["top"].probability == close(
        two_of_three(NO_COVERAGES | data, FIRSTS)[0], 1e-10
    )
    with pytest.raises(InputError, match="differ in `first_test`, and `scales: probability`"):
        faultwise.analyze(staggered_group(data, scales="probability"))


def test_each_member_of_a_staggered_group_has_its_own_first_test_and_a_share_of_the_rate():
    data = PLAIN | {"repair_time": 12}
    found = {row.name: row.derivative for row in faultwise.sensitivity(staggered_group(data))["top"].parameters}
    for name, first in FIRSTS.items():
        low, high = (two_of_three(NO_COVERAGES | data, FIRSTS | {name: first + step})[0] for step in (-1e-3, 1e-3))
        assert found[f"{name}.first_test"] == close((high - low) / 2e-3, 1e-6)
    low, high = (two_of_three(NO_COVERAGES | data | {"rate": 2e-3 + step}, FIRSTS)[0] for step in (-1e-8, 1e-8))
    assert sum(found[f"{name}.rate"] for name in FIRSTS) == close((high - low) / 2e-8, 1e-6)


def test_a_group_is_not_part_followed_and_part_averaged():
    group = {"g": {"kind": "beta", "events": ["A", "B"], "beta": 0.1}}
    with pytest.raises(InputError, match="only one of 'A' and 'B' has a 'first_test'"):
        model_of({"A": PLAIN, "B": PLAIN | {"first_test": 5}}, common_cause=group)


def test_open_psa_cannot_hold_a_staggered_group(tmp_path):
    with pytest.raises(InputError, match="cannot hold members that differ in 'first_test'"):
        save(staggered_group(PLAIN, scales="probability"), tmp_path / "copy.xml")


@pytest.mark.parametrize("quantity", ["probability", "mean_probability"])
def test_shared_parts_of_one_size_but_other_tests_have_their_own_derivatives(quantity):
    def model(rate):
        events = {name: {"rate": "r", "test_interval": 170, "first_test": 30} for name in "AB"}
        events |= {name: {"first_test": 95, "test_interval": 170, "rate": "r"} for name in "CD"}
        group = {"kind": "mgl", "events": list(events), "factors": [0.2, 0, 0]}
        return model_of(events, "A and B or C and D", time=700, parameters={"r": rate}, common_cause={"g": group})

    found = {
        row.name: row.derivative for row in faultwise.sensitivity(model(2e-3), quantity=quantity)["top"].parameters
    }
    low, high = (getattr(faultwise.analyze(model(2e-3 + step))["top"], quantity) for step in (-1e-7, 1e-7))
    assert found["r"] == close((high - low) / 2e-7, 1e-6)
