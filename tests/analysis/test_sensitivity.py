"""Derivatives and elasticities, against closed forms and differences of the oracle."""

import math

import pytest
from support import oracle
from support.cases import dependent_case, static_case
from support.figures import close

import faultwise


def slopes_of(model):
    return {each.name: each.derivative for each in faultwise.sensitivity(model)["top"].parameters}


@pytest.mark.parametrize("seed", range(20))
def test_the_slope_in_a_probability_is_the_difference_of_its_two_states(seed):
    case = static_case(seed)
    expected = {f"{e}.probability": case.moment().measures((e, "failed"))["derivative"] for e in case.names}
    assert slopes_of(case.model()) == close(expected, 1e-9, 1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_the_slopes_in_the_rates_of_a_group_match_enumeration(seed):
    case = dependent_case(seed)
    found, (chain, *others) = slopes_of(case.model()), case.parts
    for i, j in zip(*chain.rates.nonzero(), strict=True):
        ends = []
        for factor in 0.98, 0.99, 1.01, 1.02:
            rates = chain.rates.copy()
            rates[i, j] *= factor
            ends.append(oracle.Moment(case.logic, [chain._replace(rates=rates), *others], case.time).probability)
        slope = (8 * (ends[2] - ends[1]) - (ends[3] - ends[0])) / (0.12 * chain.rates[i, j])
        assert found[f"first.s{i}.to.s{j}"] == close(slope, 1e-6, 1e-8)


def test_a_shared_parameter_adds_up_over_its_users():
    events = {"a": {"rate": "x"}, "b": {"rate": "k * x"}, "c": {"rate": 1e-4}}
    model = faultwise.build(gates={"top": "a or b or c"}, events=events, parameters={"x": 2e-4, "k": 3}, time=500)
    survival = math.exp(-500 * 9e-4)
    expected = {"x": 500 * 4 * survival, "k": 500 * 2e-4 * survival, "c.rate": 500 * survival}
    parameters = faultwise.sensitivity(model)["top"].parameters
    assert [each.name for each in parameters] == list(expected)
    for each in parameters:
        assert each.derivative == close(expected[each.name], 1e-8)
        assert each.elasticity == close(expected[each.name] * each.value / (1 - survival), 1e-8)


def test_the_long_run_of_a_repaired_and_a_tested_event():
    events = {"a": {"rate": 1e-3, "repair_time": 20}, "b": {"rate": 1e-5, "test_interval": 1000}}
    a, b, x = 0.02 / 1.02, 1 + math.expm1(-0.01) / 0.01, 0.01
    by_x = (-math.expm1(-x) - x * math.exp(-x)) / x**2
    expected = {
        "a.rate": b * 20 / 1.02**2,
        "a.repair_time": b * 1e-3 / 1.02**2,
        "b.rate": a * by_x * 1000,
        "b.test_interval": a * by_x * 1e-5,
    }
    assert slopes_of(faultwise.build(gates={"top": "a and b"}, events=events, time="steady")) == close(expected, 1e-7)


def test_the_slope_in_a_beta_factor():
    common = {"pair": {"kind": "beta", "events": ["a", "b"], "beta": 0.1}}
    model = faultwise.build(
        gates={"top": "a and b"}, events={"a": "q", "b": "q"}, parameters={"q": 0.2}, common_cause=common
    )
    own, shared = 0.18, 0.02  # Q = shared + (1 − shared) own²
    by_own, by_shared = 2 * own * (1 - shared), 1 - own**2
    assert slopes_of(model) == close(
        {"q": 0.9 * by_own + 0.1 * by_shared, "pair.beta": 0.2 * (by_shared - by_own)}, 1e-8
    )


def test_a_jump_has_no_derivative():
    events = {"a": {"rate": 1e-3, "test_interval": 100, "first_test": 100}}
    top = faultwise.sensitivity(faultwise.build(gates={"top": "a"}, events=events, time=200))["top"]
    assert {each.name for each in top.parameters if each.derivative is None} == {"a.test_interval", "a.first_test"}
    assert any("no derivative" in note for note in top.notes)
