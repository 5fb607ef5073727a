import math

import numpy as np
import pytest
from scipy import stats
from support.figures import close
from support.sources import model_of, without_solver

from faultwise._errors import InputError
from faultwise._lowering.passes import lower
from faultwise._stochastic.deviates import deviates
from faultwise._stochastic.quantiles import quantile
from faultwise._stochastic.values import Values

U = np.array([1e-9, 0.05, 0.5, 0.95])
UNCERTAIN = {"kind": "lognormal", "mean": 1e-3, "error_factor": 3}
TESTED = {"rate": "x", "test_interval": "0.1 / x", "repair_time": "0.01 / x", "test_duration": "1e-3 / x"}


@pytest.mark.parametrize(
    ("kind", "arguments", "reference"),
    [
        ("lognormal", {"mean": 1.0, "sd": 1.0}, stats.lognorm(math.sqrt(math.log(2)), scale=math.sqrt(0.5))),
        ("lognormal", {"mu": 1.0, "sigma": 2.0}, stats.lognorm(2, scale=math.e)),
        ("normal", {"mean": 1.0, "sd": 2.0}, stats.norm(1, 2)),
        ("uniform", {"low": 1.0, "high": 3.0}, stats.uniform(1, 2)),
        ("exponential", {"rate": 4.0}, stats.expon(scale=0.25)),
        ("weibull", {"shape": 2.0, "scale": 3.0, "shift": 1.0}, stats.weibull_min(2, 1, 3)),
        ("gamma", {"shape": 2.0, "scale": 3.0}, stats.gamma(2, scale=3)),
        ("beta", {"alpha": 2.0, "beta": 3.0}, stats.beta(2, 3)),
    ],
)
def test_quantiles_match_scipy(kind, arguments, reference):
    assert quantile(kind, arguments, U) == close(reference.ppf(U))


def test_an_error_factor_is_a_percentile_over_the_median():
    _, _, median, high = quantile("lognormal", {"mean": 2.0, "error_factor": 3.0}, U)
    assert high / median == close(3)
    assert quantile("lognormal", {"mean": 0.3, "error_factor": 1.0}, U).tolist() == [0.3] * 4


def test_a_histogram_takes_each_value_by_the_width_of_its_bin():
    bins = {"low": 0.0, "bound_1": 1.0, "value_1": 7.0, "bound_2": 10.0, "value_2": 9.0}
    assert quantile("histogram", bins, U).tolist() == [7, 7, 9, 9]


def test_deviates_are_found_through_parameters_and_groups():
    events = {"A": {"rate": "2 * y"}, "B": {"rate": UNCERTAIN}, "C": {"rate": UNCERTAIN}}
    standby = {"g": {"kind": "standby", "events": ["A", "B"]}}
    model = model_of(events, parameters={"x": UNCERTAIN, "y": "x", "z": UNCERTAIN}, dependencies=standby)
    assert [name for name, _ in deviates(lower(model).sources(None), ["A"])] == ["B.rate", "x"]


def net(delay):
    transitions = {
        "fails": {"from": ["ok"], "to": ["odd"], "delay": delay},
        "bad": {"from": ["odd"], "to": ["down"], "delay": 0, "weight": "1000 * x"},
        "good": {"from": ["odd"], "to": ["ok"], "delay": 0},
    }
    return {"kind": "petri", "marking": {"ok": 1}, "failed": {"A": "down"}, "transitions": transitions}


@pytest.mark.parametrize("time", [500.0, math.inf])
@pytest.mark.parametrize(
    ("events", "group"),
    [
        ({"A": "x"}, None),
        ({"A": {"rate": "x", "repair_time": 10, "demand": "x"}}, None),
        ({"A": TESTED}, None),
        ({"A": {**TESTED, "first_test": "0.01 / x"}}, None),
        ({"A": {**TESTED, "redundancy": {"units": 2, "beta": "x", "testing": "staggered"}}}, None),
        ({"A": {"rate": 1e-3, "repair_time": 9, "redundancy": {"units": 3, "dormancy": "100 * x"}}}, None),
        ({"A": {"probability": "x", "redundancy": {"units": 2}}}, None),
        ({"A": {"failure": {"kind": "weibull", "shape": "1000 * x", "scale": 300}}}, None),
        ({"A": {"failure": {"kind": "gamma", "shape": 3, "scale": "1 / x"}, "repair": 200}}, None),
        ({"A": {"failure": "0.1 / x", "repair": 70}}, None),
        (
            {"A": {"rate": "x", "repair_time": 9}, "B": {"rate": 1e-3, "repair_time": 5}},
            {"kind": "shared_repair", "events": ["A", "B"]},
        ),
        ({"A": "x", "B": 0.1}, {"kind": "exclusive", "events": ["A", "B"]}),
        ({}, net({"kind": "exponential", "rate": "x"})),
    ],
)
@pytest.mark.filterwarnings("ignore:.*never repaired")
def test_each_sample_is_what_its_values_would_give_alone(events, group, time):
    if time == math.inf and "first_test" in events.get("A", ""):
        time = 5000.0
    model = model_of(events, "A", parameters={"x": UNCERTAIN}, dependencies=group and {"g": group})
    draws, times = np.array([5e-4, 1e-3, 3e-3]), np.array([time])
    together = lower(model).sources(time, draw=lambda deviate, arguments: draws).source_of("A")
    for column, value in enumerate(draws.tolist()):
        alone = (
            lower(model).sources(time).recipe_of("A").build(Values(model.parameters, horizon=time, given={"x": value}))
        )
        assert together.probabilities(times)[:, column] == close(alone.probabilities(times)[:, 0], 1e-10)
        flux = np.broadcast_to(together.flux(times), (len(together.jumps), 3))
        assert flux[:, column] == close(alone.flux(times)[:, 0], 1e-10)


def test_draws_out_of_range_are_clipped_and_counted_once():
    model = model_of({"A": "x", "B": "x"}, parameters={"x": UNCERTAIN})
    sources = lower(model).sources(None, draw=lambda deviate, arguments: np.array([-0.1, 0.5, 1.2]))
    assert sources.source_of("A").q.tolist() == sources.source_of("B").q.tolist() == [0, 0.5, 1]
    assert sources.values.clipped == 2


def test_a_simulated_group_is_refused(monkeypatch):
    without_solver(monkeypatch)
    model = model_of({}, "A", parameters={"x": UNCERTAIN}, dependencies={"g": net(5)})
    with pytest.raises(InputError, match="group 'g' has to be simulated"):
        lower(model).sources(10.0, draw=lambda deviate, arguments: U).source_of("A")
