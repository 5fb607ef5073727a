"""Figures over time."""

import math

import pytest
from support.cases import TIME, assert_shares, assert_static_measures, dependent_case, timed_case
from support.figures import close

import faultwise

TESTED = {"a": {"rate": 1e-3, "test_interval": 100, "first_test": 100}, "b": 0.25}


@pytest.mark.parametrize(
    ("make", "seed"), [(timed_case, s) for s in range(1, 24, 2)] + [(dependent_case, s) for s in range(1, 32, 4)]
)
def test_each_point_matches_enumeration(make, seed):
    case = make(seed)
    points = faultwise.curve(case.model(), at=[TIME, 30], measures="all")["top"].points
    assert [point.time for point in points] == [30, TIME]
    for point in points:
        moment = case.moment(point.time)
        assert (point.probability, point.frequency) == close(
            (moment.probability, moment.integrands()["frequency"]), 1e-10
        )
        assert_static_measures(point.importance, case, moment)
        assert_shares(point.importance, case, case.integrals(point.time))


def test_both_sides_of_each_test_are_given():
    model = faultwise.build(gates={"top": "a and b"}, events=TESTED, time=250)
    points = faultwise.curve(model, points=3)["top"].points
    sides = [(0, None), (100, "before"), (100, "after"), (125, None), (200, "before"), (200, "after"), (250, None)]
    assert [(point.time, point.side) for point in points] == sides
    ages = 0, 100, 0, 25, 100, 0, 50
    assert [point.probability for point in points] == close([0.25 * -math.expm1(-age / 1000) for age in ages], 1e-10)
    assert [point.frequency for point in points] == close([0.25e-3 * math.exp(-age / 1000) for age in ages], 1e-10)


def test_a_jump_counts_in_the_shares_only_after_it():
    events = {"a": TESTED["a"], "b": {"probability": 0.25, "frequency": 1e-3}}
    model = faultwise.build(gates={"top": "b and not a"}, events=events, time=150)
    _, before, after, _ = faultwise.curve(model, points=2, measures="initiator")["top"].points
    shares = [{row.event: row["initiator"] for row in p.importance if row["initiator"]} for p in (before, after)]
    assert shares == [close({"b": 1}, 1e-10), close({"b": 0.8, "a": 0.2}, 1e-10)]


def test_times_may_carry_units_and_pass_the_mission_time():
    model = faultwise.build(gates={"top": "a"}, events={"a": {"rate": 1e-4}}, time=10)
    points = faultwise.curve(model, at="1 y, 2 d")["top"].points
    assert {p.time: p.probability for p in points} == close({t: -math.expm1(-t / 1e4) for t in (48, 8760)}, 1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "steady"}, "finite times"),
        ({"at": "5, steady"}, "finite times"),
        ({"points": 1}, "at least 2"),
        ({"points": 5, "at": "3"}, "not both"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(faultwise.InputError, match=message):
        faultwise.curve(faultwise.build(gates={"top": "a"}, events={"a": 0.1}, time=10), **options)
