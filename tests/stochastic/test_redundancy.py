import math
from decimal import Decimal

import numpy as np
import pytest
from support.figures import close
from support.sources import at, group, integral, law

REPAIRED = {"rate": 1e-3, "repair_time": 40}
TESTED = {"rate": 1e-12, "test_interval": 1000}


def block(data, **redundancy):
    return law({**data, "redundancy": redundancy})


def test_two_of_three_follows_the_binomial_law():
    q, p, w, v = at(law(REPAIRED), 30)
    source = block(REPAIRED, units=3, needed=2)
    assert at(source, 30) == close((3 * q * q * p + q**3, 3 * q * p * p + p**3, 6 * q * p * w, 6 * q * p * v))
    assert "no common cause" in source.notes[0]


def test_beta_adds_one_copy_that_fails_the_block():
    source = block({"probability": 0.1}, units=2, beta=0.1)
    assert source.q == close(1 - (1 - 0.09**2) * 0.99)
    assert (source.intensity, source.notes) == ("none", ())


def test_a_cold_spare_gives_an_erlang_life():
    q, _, w, v = at(block({"rate": 1e-3}, units=2, dormancy=0), 1000)
    assert (q, w, v) == close((1 - 2 / math.e, 1e-3 / math.e, 0))


def test_a_warm_block_is_a_standby_group():
    fields = {"kind": "standby", "events": list("ABCD"), "needed": 2, "dormancy": 0.3}
    whole = group(fields, dict.fromkeys("ABCD", REPAIRED))
    expected = whole.probabilities(np.array([50.0]))[np.bitwise_count(whole.states) > 2].sum()
    assert at(block(REPAIRED, units=4, needed=2, dormancy=0.3), 50)[0] == close(expected)


@pytest.mark.parametrize(("testing", "factor"), [("simultaneous", 1 / 3), ("staggered", 5 / 24)])
def test_a_tested_pair_is_averaged_as_a_whole(testing, factor):
    source = block(TESTED, units=2, testing=testing)
    assert (source.q, source.w) == close((factor * 1e-18, 1e-21), 1e-8)
    assert source.averaged


def test_one_unit_averages_to_its_own_closed_form():
    data = {"rate": 1e-3, "test_interval": 1000, "repair_time": 0.01, "test_duration": 3}
    assert at(block(data, units=1), 0) == close(at(law(data), 0), 1e-11)


def test_sequential_tests_never_take_both_copies_out():
    data = {"rate": 0, "test_interval": 1000, "test_duration": 0.1}
    assert block(data, units=2, testing="simultaneous").q == close(1e-4)
    assert block(data, units=2, testing="sequential", beta=0.1).q == 0
    assert not block({**data, "first_test": 0.7}, units=2, testing="sequential").impulses(5000).mass.any()


@pytest.mark.parametrize("testing", ["simultaneous", "sequential", "staggered"])
def test_flux_and_impulses_of_a_followed_block_account_for_all_change(testing):
    data = {"rate": 2e-3, "test_interval": 100, "first_test": 10.1, "test_duration": 3.3, "repair_time": 20}
    source = block(data, units=3, needed=2, beta=0.1, testing=testing)
    failures, repairs = integral(source.flux, source, 1000) + source.impulses(1000).mass.sum(axis=1)
    assert failures - repairs == close(at(source, 1000)[0], 1e-9)


def exact_binomial(units, failed, q):
    """The chance that so many have failed, in decimals of 28 digits."""
    return math.comb(units, failed) * Decimal(q) ** failed * (1 - Decimal(q)) ** (units - failed)


@pytest.mark.parametrize(
    ("units", "needed", "q"), [(75, 35, 0.0026), (2000, 1900, 0.01), (2000, 3, 0.9999), (40, 40, 1e-15), (40, 1, 0.5)]
)
def test_many_copies_keep_their_digits(units, needed, q):
    source = block({"probability": q, "frequency": 1e-3, "repair_frequency": 1}, units=units, needed=needed)
    down = sum(exact_binomial(units, failed, q) for failed in range(units - needed + 1, units + 1))
    up = sum(exact_binomial(units, failed, q) for failed in range(units - needed + 1))
    critical = units * float(exact_binomial(units - 1, units - needed, q))
    assert at(source, 0) == close((float(down), float(up), 1e-3 * critical, critical), 1e-11)


@pytest.mark.parametrize("needed", [1, 2500, 9999])
def test_ten_thousand_tested_copies_average_to_the_mean_of_an_order_statistic(needed):
    """Half an interval is 50 mean lives, so the block fails in each cycle: after Σ 1/(iλ) on average."""
    source = block({"rate": 0.1, "test_interval": 1000}, units=10_000, needed=needed)
    life = math.fsum(10 / working for working in range(needed, 10_001))
    assert (source.p, source.w) == close((life / 1000, 1 / 1000), 1e-10)


@pytest.mark.parametrize("repair", [{}, {"repair_time": 20}])
def test_flux_and_impulses_of_many_copies_account_for_all_change(repair):
    data = {"rate": 2e-3, "test_interval": 100, "first_test": 10.1, "test_duration": 3.3, **repair}
    source = block(data, units=200, needed=165, beta=0.1)
    failures, repairs = integral(source.flux, source, 1000) + source.impulses(1000).mass.sum(axis=1)
    assert failures - repairs == close(at(source, 1000)[0], 1e-8)
