import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm
from support.figures import close
from support.sources import at, group, joint

from faultwise._errors import LimitError
from faultwise._stochastic.markov import chain, sparse
from faultwise._stochastic.markov.chain import Chain, ChainSource


@pytest.fixture(params=["dense", "sparse"])
def solver(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(chain, "ALWAYS_DENSE", 0)
        monkeypatch.setattr(chain, "NEVER_DENSE", 0)


def source_of(rates, initial, horizon=1.0):
    """Each state is a joint state of its own."""
    sources, targets = np.nonzero(rates)
    kinds, values = np.arange(len(sources)), rates[sources, targets][:, None]
    states = Chain(np.arange(len(rates)), np.array(initial)[:, None], sources, targets, kinds, values)
    return ChainSource("g", tuple("abcdefgh"), states, horizon)


@pytest.mark.usefixtures("solver")
@pytest.mark.parametrize("seed", range(12))
def test_random_chains_with_any_classes_match_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    rates = random.uniform(0.2, 2, (9, 9)) * (random.random((9, 9)) < 0.17) * (1 - np.eye(9))
    initial = random.dirichlet(np.ones(9))
    source, generator = source_of(rates, initial), rates - np.diag(rates.sum(axis=1))
    times = np.array([7.0, 0, 0.3, math.inf, 400])
    expected = np.array([initial @ expm(generator * min(time, 5000)) for time in times]).T
    assert source.probabilities(times) == close(expected, rel=1e-9, absolute=1e-12)
    before, after = source.jumps.T
    assert source.flux(times) == close(expected[before] * rates[before, after][:, None], rel=1e-9, absolute=1e-12)


@pytest.mark.usefixtures("solver")
@pytest.mark.parametrize("time", [1e-3, 3, 300])
def test_far_and_emptied_states_keep_their_digits(time):
    source = source_of(np.eye(50, k=1), np.eye(50)[0])
    assert source.probabilities(np.array([time]))[:-1, 0] == close(stats.poisson(time).pmf(range(49)), 1e-10)


@pytest.mark.usefixtures("solver")
@pytest.mark.parametrize("time", [87_600, math.inf])
def test_rates_nine_orders_apart_keep_their_digits(time):
    events = {name: {"rate": f"{place}e-8", "repair_time": 0.1} for place, name in enumerate("ABC", 1)}
    source = group({"kind": "shared_repair", "events": list("ABC")}, events, time)
    a, b, c = (Fraction(place, 10**9) for place in (1, 2, 3))
    total = 1 + (a + b + c) + 2 * (a * b + a * c + b * c) + 6 * a * b * c
    assert joint(source, time)["ABC"] == close(float(6 * a * b * c / total), 1e-10)


def test_a_slow_leak_beside_fast_rates_keeps_its_digits():
    source = source_of(np.array([[0, 1e6, 1e-12], [1e6, 0, 1e-12], [0, 0, 0]]), [1, 0, 0])
    assert source.probabilities(np.array([1e9]))[2, 0] == close(-math.expm1(-1e-3))


def test_a_long_drift_does_not_overflow_the_long_run():
    source = source_of(1e3 * np.eye(200, k=1) + np.eye(200, k=-1), np.eye(200)[0])
    assert source.probabilities(np.array([math.inf]))[-2:, 0] == close([0.999e-3, 0.999])


def test_a_large_chain_of_independent_members_gives_their_product():
    rates = {name: 1e-4 * place for place, name in enumerate("ABCDEFGHIJKL", 1)}
    events = {name: {"rate": rate, "repair_time": 20} for name, rate in rates.items()}
    source = group({"kind": "load_sharing", "events": list(rates), "factors": [1] * 12}, events, 8760.0)
    for time in (0.01, 30, 8760, math.inf):
        expected = math.prod(rate / (rate + 0.05) * -math.expm1(-(rate + 0.05) * time) for rate in rates.values())
        assert joint(source, time)["ABCDEFGHIJKL"] == close(expected, 1e-9)


@pytest.mark.parametrize("time", [1e12, math.inf])
def test_an_iteration_that_has_not_converged_gives_no_answer(monkeypatch, time):
    monkeypatch.setattr(chain, "ALWAYS_DENSE", 0)
    monkeypatch.setattr(chain, "NEVER_DENSE", 0)
    monkeypatch.setattr(sparse, "MOST_WORK", 10**7)
    rates = np.array([[0, 1, 0, 0], [1, 0, 1e-11, 0], [0, 3e-11, 0, 1], [0, 0, 1, 0]])
    with pytest.raises(LimitError, match="group 'g'"):
        source_of(rates, [0.25] * 4).probabilities(np.array([time]))


def test_a_group_of_one_event_has_both_states_and_both_jumps():
    states = {"new": {"to": {"worn": 1e-3}}, "worn": {"to": {"broken": 1e-3}}, "broken": {"failed": ["A"]}}
    source = group({"kind": "markov", "states": states})
    assert at(source, 1000) == close((1 - 2 / math.e, 2 / math.e, 1e-3 / math.e, 0))


def test_a_chain_without_transitions_stays_as_it_starts():
    fields = {
        "kind": "markov",
        "initial": {"up": 0.75, "down": 0.25},
        "states": {"up": {}, "down": {"failed": ["A", "B"]}},
    }
    source = group(fields)
    assert joint(source, 10) == joint(source, math.inf) == {"": 0.75, "AB": 0.25}
    assert source.flux(np.ones(3)).shape == (0, 3)


def test_times_that_were_solved_ahead_get_their_own_columns():
    states = {"up": {"to": {"down": 0.01}}, "down": {"failed": ["A"]}}
    source, times = group({"kind": "markov", "states": states}), np.array([5.0, 5.0, 80.0, 20.0, 300.0, 7.0])
    source.expect(times)
    for asked in times[:2], times[1:4], times[4:], times[[0, 2]], np.array([11.0]), times[3:5]:
        assert source.probabilities(asked)[0] == close(np.exp(-0.01 * asked))
        assert source.flux(asked)[0] == close(0.01 * np.exp(-0.01 * asked))
