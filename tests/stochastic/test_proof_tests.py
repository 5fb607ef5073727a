import math

import numpy as np
import pytest
from support.figures import close
from support.sources import at, integral, law

from faultwise._errors import FaultwiseWarning, InputError


def expm(generator):
    """By a series of positive terms. SciPy's keeps the digits of the largest entries only."""
    shift = -generator.diagonal().min()
    positive, terms = generator + shift * np.eye(3), [np.eye(3)]
    for k in range(1, 200):
        terms.append(terms[-1] @ positive / k)
    return sum(terms) * math.exp(-shift)


def by_matrices(rate, repair_rate, interval, first, duration, time):
    """Working, hidden and under repair, stepped from test to test."""

    def generator(failing):
        return np.array([[-failing, failing, 0], [0, 0, 0], [repair_rate, 0, -repair_rate]])

    state, now, test = np.array([1.0, 0, 0]), 0.0, first
    while test + duration < time:
        state = state @ expm(generator(rate) * (test - now)) @ expm(generator(0) * duration)
        state, now, test = np.array([state[0], 0, state[1] + state[2]]), test + duration, test + interval
    return state @ expm(generator(rate) * (time - now))


@pytest.mark.parametrize("repair_rate", [2e-3, 2.0000001e-3, 1e-4, 0.5])
@pytest.mark.parametrize("duration", [0, 20])
def test_a_followed_event_matches_its_chain(repair_rate, duration):
    data = {"rate": 2e-3, "repair_rate": repair_rate, "test_interval": 100, "first_test": 30, "test_duration": duration}
    for time in (10, 60, 130, 999):
        working, hidden, in_repair = by_matrices(2e-3, repair_rate, 100, 30, duration, time)
        expected = hidden + in_repair, working, 2e-3 * working, repair_rate * in_repair
        assert at(law(data), time) == close(expected, 1e-10)


def test_the_value_at_a_test_is_the_one_just_before_it_despite_rounding():
    source = law({"rate": 1.0, "test_interval": 0.1, "first_test": 0.1}, time=1.0)
    for time in (0.3, 0.1 + 0.2, 0.7):
        assert at(source, time)[0] == close(-math.expm1(-0.1))
        assert at(source, time, after=True)[0] == close(0, absolute=1e-15, rel=0)


def test_a_test_takes_the_unit_out_at_its_start_and_gives_it_back_at_its_end():
    source = law({"rate": 1e-3, "test_interval": 100, "first_test": 50, "test_duration": 5})
    times, mass = source.impulses(150)
    assert source.breaks(150).tolist() == [50, 55, 150]
    assert times.tolist() == [50, 55]
    assert mass == close(np.array([[math.exp(-0.05), 0], [0, 1]]))
    assert at(source, 52) == (1, 0, 0, 0)


@pytest.mark.parametrize("extra", [{}, {"repair_time": 30}, {"repair_time": 30, "test_duration": 7, "first_test": 0}])
def test_flux_and_impulses_account_for_all_change(extra):
    source = law({"rate": 2e-3, "test_interval": 100, "first_test": 30, **extra})
    failures, repairs = integral(source.flux, source, 1000) + source.impulses(1000).mass.sum(axis=1)
    assert failures - repairs == close(at(source, 1000)[0], 1e-10)


@pytest.mark.parametrize("extra", [{}, {"repair_time": 300}, {"repair_time": 30, "test_duration": 7}])
def test_the_average_is_that_of_a_late_cycle(extra):
    data = {"rate": 2e-3, "test_interval": 100, **extra}
    followed, source = law({**data, "first_test": 0}), law(data)
    q = integral(lambda times: followed.probabilities(times + 1e5)[1], followed, 100) / 100
    assert at(source, 5) == close((q, 1 - q, 2e-3 * (1 - q), 2e-3 * (1 - q)), 1e-10)
    assert source.averaged
    assert bool(source.notes) == ("test_duration" in extra)


def test_the_linear_approximation_adds_its_three_terms():
    data = {"rate": 1e-5, "test_interval": 1000, "repair_time": 10, "test_duration": 2, "approximation": "linear"}
    assert at(law(data), 0)[0] == close(1e-5 * 510 + 0.002)


def test_a_large_linear_approximation_is_warned_of_and_then_refused():
    with pytest.warns(FaultwiseWarning, match="above 0.1"):
        law({"rate": 1e-3, "test_interval": 300, "approximation": "linear"})
    with pytest.raises(InputError, match="linear"):
        law({"rate": 1e-3, "test_interval": 3000, "approximation": "linear"})


def test_a_followed_event_has_no_long_run():
    with pytest.raises(InputError, match=r"'A'.*steady"):
        law({"rate": 1e-3, "test_interval": 100, "first_test": 30}, time=math.inf)
