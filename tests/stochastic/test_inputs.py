import math

import numpy as np
import pytest
from support.figures import close
from support.sources import model_of, without_solver

from faultwise._errors import InputError
from faultwise._lowering.passes import lower
from faultwise._stochastic.inputs import inputs, state_slopes


def slopes(events, time=1000.0, top=None, **sections):
    """For each number and source, the derivative of the last joint state."""
    model = model_of(events, top, **sections)
    lowered = lower(model)
    sources, times = lowered.sources(time), np.array([time])
    parts = [part for event in model.events for part in lowered.basic_events(event)]
    return {
        name: {use.source.name: use.portion * state_slopes(use, sources.values, value, times)[-1] for use in uses}
        for name, value, uses in inputs(sources, parts, time)
    }


def test_parameters_act_through_other_parameters():
    parameters = {"base": 1e-4, "double": "2 * base", "unused": 3}
    found = slopes({"A": {"rate": "base"}, "B": {"rate": "double"}, "C": 0.1}, parameters=parameters)
    assert found == {
        "base": close({"A": 1000 * math.exp(-0.1), "B": 2000 * math.exp(-0.2)}, 1e-9),
        "double": close({"B": 1000 * math.exp(-0.2)}, 1e-9),
        "unused": {},
        "C.probability": {"C": 1},
    }


@pytest.mark.parametrize("rate", [0, 1e-18, 1e-3, 0.1])
def test_tiny_and_nearly_certain_probabilities_keep_their_digits(rate):
    assert slopes({"A": {"rate": rate}})["A.rate"]["A"] == close(1000 * math.exp(-1000 * rate), 1e-8)


@pytest.mark.parametrize("value", [0, 1, 1 - 1e-7])
def test_a_probability_at_the_end_of_its_range_has_a_one_sided_derivative(value):
    assert slopes({"A": "p * p / 2 + p / 2"}, parameters={"p": value})["p"]["A"] == close(value + 0.5, 1e-7)


def test_the_arguments_of_a_distribution_are_numbers_too():
    found = slopes({"A": {"failure": {"kind": "weibull", "shape": 3, "scale": 2000}}})
    assert found["A.failure.shape"]["A"] == close(math.exp(-1 / 8) / 8 * math.log(0.5), 1e-8)
    assert found["A.failure.scale"]["A"] == close(-math.exp(-1 / 8) / 8 * 3 / 2000, 1e-8)


def test_the_renewal_equations_are_smooth_enough_to_differentiate():
    by_rate = slopes({"A": {"rate": 0.01, "repair_rate": 0.1}}, 20.0)["A.rate"]["A"]
    data = {
        "failure": {"kind": "gamma", "shape": "one", "scale": "1 / rate"},
        "repair": {"kind": "exponential", "rate": 0.1},
    }
    assert slopes({"A": data}, 20.0, parameters={"one": 1, "rate": 0.01})["rate"]["A"] == close(by_rate, 1e-7)


def test_a_test_interval_has_a_derivative_except_at_a_test():
    data = {"A": {"rate": 1e-3, "test_interval": 10, "first_test": 10}}
    assert slopes(data, 1000.5)["A.test_interval"]["A"] == close(-99e-3 * math.exp(-5e-4), 1e-8)
    assert math.isnan(slopes(data, 1000.0)["A.test_interval"]["A"])


def test_the_numbers_of_groups_are_named_by_their_place():
    states = {"good": {"to": {"bad": 1e-3}}, "bad": {"failed": ["A"], "to": {"good": 4e-3}}}
    assert slopes({}, math.inf, "A", dependencies={"g": {"kind": "markov", "states": states}}) == {
        "g.good.to.bad": close({"g": 160}, 1e-9),
        "g.bad.to.good": close({"g": -40}, 1e-9),
    }
    events = {name: {"rate": 1, "repair_rate": 1} for name in "AB"}
    sharing = {"g": {"kind": "load_sharing", "events": ["A", "B"], "factors": [1, 2]}}
    assert slopes(events, math.inf, dependencies=sharing)["g.factors.2"]["g"] == close(3 / 25, 1e-9)


def test_the_members_of_a_common_cause_group_share_its_derivative():
    found = slopes(dict.fromkeys("AB", 0.01), common_cause={"g": {"kind": "beta", "events": ["A", "B"], "beta": 0.1}})
    assert found["A.probability"] == close({"A": 0.9, "g[A B]": 0.05}, 1e-9)
    assert found["g.beta"] == close({"A": -0.01, "B": -0.01, "g[A B]": 0.01}, 1e-9)


def test_a_factor_that_would_bring_a_new_part_has_no_derivative():
    found = slopes(dict.fromkeys("AB", 0.01), common_cause={"g": {"kind": "beta", "events": ["A", "B"], "beta": 0}})
    assert np.isnan(found["g.beta"]["A"])


def test_a_simulated_group_is_refused(monkeypatch):
    without_solver(monkeypatch)
    transitions = {"fails": {"from": ["ok"], "to": ["down"], "delay": 5}}
    net = {"kind": "petri", "marking": {"ok": 1}, "failed": {"A": "down"}, "transitions": transitions}
    with pytest.raises(InputError, match="group 'g' has to be simulated"):
        slopes({}, top="A", dependencies={"g": net})
