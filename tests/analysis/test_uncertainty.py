"""Sampled parameters, against the moments and quantiles of their distributions."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from support.figures import close

import faultwise

Z95 = NormalDist().inv_cdf(0.95)


def lognormal(mean, factor):
    return {"kind": "lognormal", "mean": mean, "error_factor": factor}


def uniform(low, high):
    return {"kind": "uniform", "low": low, "high": high}


def model_of(formula, events, parameters, **sections):
    return faultwise.build(gates={"top": formula}, events=events, parameters=parameters, **sections)


def shares_of(model, **options):
    return {each.name: each.share for each in faultwise.uncertainty(model, **options)["top"].contributions}


@pytest.mark.parametrize("sampling", ["latin_hypercube", "sobol"])
def test_one_draw_serves_all_users_of_a_parameter(sampling):
    model = model_of("a and b", {"a": "q", "b": "q"}, {"q": lognormal(1e-3, 2)})
    top = faultwise.uncertainty(model, samples=20_000, sampling=sampling)["top"]
    sigma = math.log(2) / Z95
    mean, median = 1e-6 * math.exp(sigma**2), 1e-6 * math.exp(-(sigma**2))
    assert abs(top.mean - mean) < 4 * top.standard_error < 0.01 * mean
    assert top.sd == close(mean * math.sqrt(math.expm1(4 * sigma**2)), 0.05)
    assert (top.p05, top.median, top.p95) == close((median / 4, median, median * 4), 0.01)
    assert (top.point, len(top.draws)) == (close(1e-6, 1e-10), 20_000)


@pytest.mark.parametrize("sampling", ["latin_hypercube", "sobol"])
def test_the_standard_error_is_that_of_the_mean_over_seeds(sampling):
    model = model_of("a and b", {"a": "x", "b": "y"}, {"x": uniform(0, 1), "y": uniform(0, 0.5)})
    tops = [faultwise.uncertainty(model, samples=256, sampling=sampling, seed=seed)["top"] for seed in range(30)]
    actual = math.sqrt(np.mean([(top.mean - 0.125) ** 2 for top in tops]))
    assert np.mean([top.standard_error for top in tops]) == close(actual, 0.35)


def test_a_seed_fixes_the_result_on_any_number_of_threads():
    model = model_of("a or b", {"a": "x", "b": "y"}, {"x": uniform(0, 1), "y": lognormal(0.01, 3)})
    first, again, other = (
        faultwise.uncertainty(model, samples=999, seed=seed, jobs=jobs) for seed, jobs in ((5, 1), (5, 2), (6, 1))
    )
    assert first.to_dict() == again.to_dict()
    assert first["top"].mean != other["top"].mean


def test_contributions_are_the_first_order_sobol_indices():
    parameters = {"x": uniform(0, 1), "y": uniform(0.25, 0.75), "z": uniform(0.4, 0.6)}
    model = model_of("a and b and (c or not c)", {"a": "x", "b": "y", "c": "z"}, parameters)
    of_x, of_y = 1 / 12, 1 / 48
    whole = of_x * of_y + (of_x + of_y) / 4
    assert shares_of(model) == close({"x": of_x / 4 / whole, "y": of_y / 4 / whole, "z": 0}, 0, 0.015)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("formula", "factor"), [("a", 30), ("a and b", 3), ("a and b", 10)])
def test_a_parameter_with_a_long_tail_explains_all_that_it_causes(formula, factor, seed):
    events, parameters = dict.fromkeys(formula.split(" and "), "x"), {"x": lognormal(1e-5, factor)}
    assert shares_of(model_of(formula, events, parameters), seed=seed) == {"x": 1}
    beside = model_of(f"{formula} or c", events | {"c": "y"}, parameters | {"y": uniform(0, 1e-14)})
    assert shares_of(beside, seed=seed) == close({"x": 1, "y": 0}, 0, 0.04)


def test_a_variance_that_rests_on_one_sample_gets_a_note():
    for factor, noted in (1.5, False), (30, True):
        model = model_of("a and b", {"a": "x", "b": "x"}, {"x": lognormal(1e-7, factor)})
        assert any("rough" in note for note in faultwise.uncertainty(model)["top"].notes) == noted


def test_too_few_samples_give_no_contributions():
    model = model_of("a or b", {"a": "x", "b": "y"}, {"x": uniform(0, 1), "y": uniform(0, 1)})
    assert shares_of(model, samples=5) == {"x": None, "y": None}


def test_draws_above_1_are_clipped_and_counted_once():
    result = faultwise.uncertainty(model_of("a and b", {"a": "x", "b": "x"}, {"x": uniform(0, 1.25)}))
    assert result.clipped == close(2000, 0, 16)
    assert result["top"].mean == close(0.8 / 3 + 0.2, 1e-3)
    assert any("clipped" in note for note in result["top"].notes)


@pytest.mark.parametrize(
    "goal",
    [
        {"probability": -math.expm1(-0.3)},
        {"expected_failures": -math.expm1(-0.3)},
        {"mean_probability": 1 + math.expm1(-0.3) / 0.3},
        {"frequency": 3e-4 * math.exp(-0.3)},
    ],
)
def test_the_chance_of_missing_a_goal_on_any_quantity(goal):
    """Each goal is just met at a rate of 3e-4."""
    model = model_of("a", {"a": {"rate": "x"}}, {"x": uniform(0, 1e-3)}, time=1000, goals={"top": goal})
    assert faultwise.uncertainty(model, samples=2000)["top"].chance_of_missing_goal == close(0.7, 0, 0.005)


def test_the_spread_of_a_measure():
    model = model_of("a and b", {"a": "x", "b": 0.5}, {"x": uniform(0.1, 0.3)})
    rows = {row.event: row.measures for row in faultwise.uncertainty(model, measures="birnbaum,raw")["top"].importance}
    assert tuple(vars(rows["b"]["birnbaum"]).values()) == close((0.2, 0.2 / math.sqrt(12), 0.11, 0.2, 0.29), 2e-3)
    assert rows["a"]["raw"].mean == close(math.log(3) / 0.2, 1e-3)


def test_an_uncertain_rate_in_a_group():
    spare = {"pair": {"kind": "standby", "events": ["a", "b"]}}
    events = {"a": {"rate": "x"}, "b": {"rate": "x"}}
    model = model_of("a and b", events, {"x": uniform(0, 1e-3)}, time=1000, dependencies=spare)
    top = faultwise.uncertainty(model, samples=2000)["top"]
    assert (top.mean, top.median) == close((3 / math.e - 1, 1 - 1.5 * math.exp(-0.5)), 5e-3)


def test_without_uncertain_parameters_there_is_no_spread():
    top = faultwise.uncertainty(model_of("a", {"a": 0.1}, None), samples=50)["top"]
    assert (top.mean, top.sd, top.contributions) == (close(0.1, 1e-10), 0, ())
    assert "no spread" in top.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"samples": 1}, "at least 2"), ({"sampling": "grid"}, "sobol"), ({"measures": "initiator"}, "not offered")],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(faultwise.InputError, match=message):
        faultwise.uncertainty(model_of("a", {"a": 0.1}, None), **options)


def test_the_first_table_is_complete():
    pytest.importorskip("pandas")
    model = model_of("a and b", {"a": "x", "b": 0.5}, {"x": uniform(0.1, 0.3)})
    assert faultwise.uncertainty(model, samples=200).to_frame()["share x"].tolist() == [1]
    frame = faultwise.uncertainty(model, samples=200, measures="raw").to_frame().set_index("event")
    assert frame.loc["b", ["mean", "top_mean", "top_share x"]].tolist() == close([2, 0.1, 1], 0.01)


def test_best_data_may_be_uncertain_too():
    events = {"a": {"probability": "x", "best": {"probability": uniform(0, 0.06)}}, "b": 0.5}
    model = model_of("a and b", events, {"x": uniform(0.1, 0.18)})
    top = faultwise.uncertainty(model, measures="credible_improvement")["top"]
    (gain,) = (row.measures["credible_improvement"] for row in top.importance if row.event == "a")
    assert (gain.mean, gain.sd) == close((0.5 * (0.14 - 0.03), 0.5 * math.hypot(0.08, 0.06) / math.sqrt(12)), 0.02)
