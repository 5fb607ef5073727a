"""Frequency, its integrals, and the shares of initiators and enablers."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import quad
from support.cases import Case, assert_analysis, timed_case
from support.figures import close

import faultwise
from faultwise._quantify.mission import integrals


def top_of(formula, events, time, measures="initiator,enabler", **options):
    model = faultwise.build(gates={"top": formula}, events=events, time=time)
    return faultwise.analyze(model, measures=measures, **options)["top"]


@pytest.mark.parametrize("seed", range(80))
def test_frequency_integrals_shares_and_pairs_match_enumeration(seed):
    assert_analysis(timed_case(seed))


@pytest.mark.parametrize("repair_time", [1e-4, 1, 1e4])
def test_integrals_resolve_a_transient_of_any_speed(repair_time):
    rate, total, time = 1e-4, 1e-4 + 1 / repair_time, 1e5
    top = top_of("a", {"a": {"rate": rate, "repair_time": repair_time, "demand": 0.5}}, time)
    area = rate / total * time + (0.5 - rate / total) * -math.expm1(-total * time) / total
    assert top.mean_probability == close(area / time, 1e-8)
    assert top.expected_failures == close(rate * (time - area), 1e-8)


@pytest.mark.parametrize("shape", [0.3, 0.7, 3])
def test_what_is_never_repaired_fails_as_often_as_it_has_failed(shape):
    events = {"a": {"failure": {"kind": "weibull", "shape": shape, "scale": 900}}, "b": {"rate": 1e-3}}
    top = top_of("a or b", events, 500)
    assert top.expected_failures == close(-math.expm1(-((5 / 9) ** shape) - 0.5), 1e-7)
    by_b = quad(lambda t: 1e-3 * math.exp(-((t / 900) ** shape) - t / 1000), 0, 500, epsrel=1e-11)[0]
    assert top.row("b")["initiator"] == close(by_b / top.probability, 1e-7)


def _any_law(rng):
    def time(low, high):
        mean = rng.uniform(low, high)
        return rng.choice(
            [
                {"kind": "weibull", "shape": rng.choice([0.6, 2, 8]), "scale": mean},
                {"kind": "lognormal", "mean": mean, "sd": mean * rng.choice([0.05, 1])},
                {"kind": "uniform", "low": mean / 2, "high": mean},
            ]
        )

    tested = {
        "rate": 10 ** rng.uniform(-4, -2),
        "test_interval": rng.uniform(90, 400),
        "first_test": rng.uniform(0, 400),
    }
    return rng.choice(
        [
            tested,
            tested | {"test_duration": rng.uniform(0.1, 20)},
            tested | {"test_duration": rng.uniform(0.1, 20), "repair_time": 10 ** rng.uniform(-2, 2)},
            {"rate": 1e-3, "repair_time": 10 ** rng.uniform(-3, 2), "demand": rng.random()},
            {"failure": time(300, 2000)},
            {"failure": time(600, 2000), "repair": rng.choice([time(5, 50), rng.uniform(1, 50)])},
        ]
    )


@pytest.mark.parametrize("seed", range(12))
def test_failures_less_recoveries_are_the_rise_in_probability_for_any_laws(seed):
    case = Case(seed)
    events = {name: _any_law(case.rng) for name in case.names}
    model = faultwise.build(gates=case.gates | {"back": "not top"}, events=events, time=1000)
    top, back = faultwise.analyze(model, top=["top", "back"], measures="none").tops
    start = faultwise.analyze(model, top="top", measures="none", time=0).tops[0].probability
    assert top.expected_failures + start == close(back.expected_failures + top.probability, 1e-7)


@pytest.mark.parametrize("repair", [None, 1e6])
def test_a_narrow_peak_of_failures_is_not_missed(repair):
    event = {"failure": {"kind": "normal", "mean": 3777, "sd": 0.5}} | ({"repair": repair} if repair else {})
    events = {"a": event, "b": {"probability": 1e-9, "frequency": 1e-5}}
    assert top_of("a or b", events, 1e5).expected_failures == close(1 - 1e-9 + 3777e-5, 1e-7)


def test_every_corner_of_the_repairs_of_a_uniform_life_is_integrated_over():
    low, high, repair = 281.9288088136604, 402.755441162372, 4.950709938775466
    top = top_of("not a", {"a": {"failure": {"kind": "uniform", "low": low, "high": high}, "repair": repair}}, 1000)
    x = (1000 - 3 * (low + repair)) / (high - low)  # two repairs are certain, and a third ends three uniform lives
    assert top.expected_failures == close(2 + (x**3 - 3 * (x - 1) ** 3) / 6, 1e-9)


def test_a_short_outage_at_a_nearly_fixed_time_is_not_missed():
    top = top_of("a", {"a": {"failure": {"kind": "normal", "mean": 3777, "sd": 2}, "repair": 1}}, 1e4)
    assert (top.expected_failures, top.mean_probability) == close((2, 2e-4), 1e-7)


@pytest.mark.filterwarnings("error")
def test_no_failure_is_expected_in_no_time_even_at_an_infinite_frequency():
    top = top_of("a", {"a": {"failure": {"kind": "weibull", "shape": 0.5, "scale": 100}}}, 0)
    assert (top.frequency, top.expected_failures) == (math.inf, 0)


def test_a_pair_that_is_tested_together_has_the_mean_of_its_square():
    x, unit = 2e-6 * 8760, {"rate": 2e-6, "test_interval": 8760}
    together = top_of("a and b", dict.fromkeys("ab", unit | {"first_test": 8760}), "10 y")
    assert together.mean_probability == close(1 + 2 * math.expm1(-x) / x - math.expm1(-2 * x) / (2 * x), 1e-7)
    assert together.expected_failures == close(10 * math.expm1(-x) ** 2, 1e-7)
    assert not together.notes

    averaged = top_of("a and b", dict.fromkeys("ab", unit), "10 y")
    assert averaged.mean_probability == close((1 + math.expm1(-x) / x) ** 2, 1e-10)
    assert any("understates" in note for note in averaged.notes)
    assert not top_of("a or b", dict.fromkeys("ab", unit), "10 y").notes


def test_the_start_of_a_test_counts_as_a_failure():
    events = {"a": {"rate": 0, "test_interval": 100, "first_test": 50, "test_duration": 2}, "b": 0.25}
    top = top_of("a and b", events, 1000)
    assert (top.expected_failures, top.mean_probability) == close((10 * 0.25, 0.02 * 0.25), 1e-10)
    assert (top.row("a")["initiator"], top.row("b")["enabler"]) == close((1, 1), 1e-10)


def test_an_instant_repair_that_causes_the_top_is_counted():
    top = top_of("b and not a", {"a": {"rate": 1e-3, "test_interval": 100, "first_test": 100}, "b": 0.25}, 350)
    assert top.expected_failures == close(3 * 0.25 * -math.expm1(-0.1), 1e-10)
    assert top.row("a", "working")["initiator"] == close(1, 1e-10)


def test_simultaneous_tests_count_once_or_are_undefined_where_their_order_matters():
    events = {name: {"rate": 0, "test_interval": 100, "first_test": 50, "test_duration": 2} for name in "ab"}
    for formula in "a and b", "a or b":
        top = top_of(formula, events, 1000)
        assert (top.expected_failures, top.group_initiators) == (
            close(10, 1e-10),
            {"simultaneous tests": close(1, 1e-10)},
        )
    top = top_of("a and not b", events, 1000)
    assert top.expected_failures is None
    assert any("depends on their order" in note for note in top.notes)


@pytest.mark.parametrize(
    ("probability", "frequency", "low", "high"),
    [
        (0.5, 2e-5, 0, 0),
        (0.1, 1e-5, 0, 0),
        (0.05, 5e-6, 1, 1),
        (0.01, 5e-7, 1, 2),
        (5e-4, 1e-8, 3, 3),
        (1e-9, 1e-12, 4, 4),
    ],
)
@pytest.mark.parametrize("time", ["steady", 1000])
def test_sil_bands_are_those_of_iec_61508(probability, frequency, low, high, time):
    sil = top_of("a", {"a": {"probability": probability, "frequency": frequency}}, time, sil=True).sil
    assert (sil.low_demand, sil.high_demand, sil.mean_frequency) == (low, high, close(frequency, 1e-10))


def test_rounding_does_not_lift_a_figure_into_a_better_band():
    top = top_of("a and b", {"a": 1 / 49, "b": 0.49}, 1, sil=True)
    assert top.probability < 0.01
    assert (top.sil.low_demand, top.sil.high_demand) == (1, None)


def test_only_a_missing_mission_time_gets_a_note():
    events = {"a": {"probability": 0.1, "frequency": 1e-3}}
    assert not top_of("a", events, "steady").notes
    assert "no mission time" in top_of("a", events, None).notes[0]


def _history(rng, fails, rates, time):
    """The failures of one history, and the literals that started and that enabled them."""
    failed, now, counts = dict.fromkeys(rates, False), 0.0, Counter()
    due = {event: rng.expovariate(rate) for event, (rate, _) in rates.items()}
    while (now := min(due.values())) < time:
        event, before = min(due, key=due.get), fails(**failed)
        failed[event] = not failed[event]
        due[event] = now + rng.expovariate(rates[event][failed[event]])
        if fails(**failed) and not before:
            counts["failures"] += 1
            for other, state in failed.items():
                if not fails(**failed | {other: not state}):
                    counts["initiator" if other == event else "enabler", other, "failed" if state else "working"] += 1
    return counts


def test_a_system_simulated_event_by_event_has_the_computed_failures_initiators_and_enablers():
    def fails(a, b, c, d):
        return (a and b) or (not a and c and not d)

    rng, rates = random.Random(1), {"a": (0.02, 0.05), "b": (0.03, 0.04), "c": (0.01, 0.03), "d": (0.04, 0.08)}
    histories = [_history(rng, fails, rates, 150) for _ in range(10_000)]
    events = {event: {"rate": rate, "repair_rate": repair} for event, (rate, repair) in rates.items()}
    top = top_of("a and b or not a and c and not d", events, 150)
    computed = {"failures": top.expected_failures} | {
        (name, row.event, row.state): share * top.expected_failures
        for row in top.importance
        for name, share in row.measures.items()
        if share
    }
    assert computed.keys() == set().union(*histories)
    assert ("initiator", "a", "working") in computed
    for key, value in computed.items():
        counts = np.array([history[key] for history in histories])
        error = counts.std() / math.sqrt(len(counts))
        assert abs(counts.mean() - value) < 4 * error < 0.15 * value, key


def test_a_large_diagram_keeps_the_digits_of_a_tiny_frequency(monkeypatch):
    monkeypatch.setattr(integrals, "SMALL", 0)
    events = {"s": {"rate": 1e-3}, "a": 0.3, "b": 0.3, "r": 1e-15, "u": 1e-15}
    top = top_of("b and s and u or a and b or a and r and s", events, 1000, "initiator")
    birnbaum = 2 * 1e-15 * 0.3 * 0.7
    assert top.expected_failures == close(birnbaum * -math.expm1(-1), rel=1e-7)


def test_the_time_limit_stops_an_integral():
    events = {name: {"rate": 1e-4, "test_interval": 1 + i / 7, "first_test": 1} for i, name in enumerate("abcd")}
    top = top_of("atleast(2, a, b, c, d)", events, "3 y", "none", time_limit="1 s")
    assert (top.method, top.expected_failures) == ("exact", None)
    assert any("time limit" in note for note in top.notes)
