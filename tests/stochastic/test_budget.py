"""Chains, nets and renewals under a time or memory limit. Every group here has independent members."""

import math

import numpy as np
import pytest
from support.clocks import time_for
from support.figures import close
from support.sources import at, group, joint, law, simulate, without_solver

from faultwise._budget import UNCOUNTED_BYTES, reserve, spare_bytes
from faultwise._errors import LimitError
from faultwise._kernel import OutOfNodes, OutOfTime
from faultwise._stochastic.markov import chain, dense
from faultwise._stochastic.petri import simulation, solving
from faultwise._stochastic.petri.simulation import Simulated

NAMES = "ABCDEFG"
REPAIR = 0.01


def rate(name):
    return 1e-3 * (1 + NAMES.index(name))


def all_failed(names, time):
    return math.prod(rate(x) / (rate(x) + REPAIR) * -np.expm1(-(rate(x) + REPAIR) * time) for x in names)


def standard(names, time):
    events = {name: {"rate": rate(name), "repair_rate": REPAIR} for name in names}
    return group({"kind": "shared_repair", "events": list(names), "crews": len(names)}, events, time)


def net(names, time):
    transitions = {}
    for x in names:
        transitions[f"{x}_fails"] = {"from": [f"{x}_ok"], "to": [f"{x}_seen"], "rate": rate(x)}
        transitions[f"{x}_calls"] = {"from": [f"{x}_seen"], "to": [f"{x}_down"], "delay": 0}
        transitions[f"{x}_mends"] = {"from": [f"{x}_down"], "to": [f"{x}_ok"], "rate": REPAIR}
    marking, failed = {f"{x}_ok": 1 for x in names}, {x: f"{x}_down" for x in names}
    return group({"kind": "petri", "marking": marking, "failed": failed, "transitions": transitions}, time=time)


def room_for(size):
    return time_for(memory=size - UNCOUNTED_BYTES)


def stops_and_goes_on(make, ask):
    """Stops the work early, midway and late. Returns what is answered afterwards, each time."""
    with time_for() as clock:
        ask(make())
    answers = []
    for looks in 0, clock.asked // 2, clock.asked - 1:
        source = None
        with pytest.raises(OutOfTime), time_for(looks):
            ask(source := make())
        answers.append(ask(source or make()))
    return answers


@pytest.mark.parametrize("make", [standard, net])
@pytest.mark.parametrize("time", [300.0, math.inf])
@pytest.mark.parametrize("is_dense", [True, False])
def test_a_chain_stops_with_the_clock_and_is_still_right_afterwards(make, time, is_dense, monkeypatch):
    if not is_dense:
        monkeypatch.setattr(chain, "ALWAYS_DENSE", 0)
        monkeypatch.setattr(chain, "NEVER_DENSE", 0)
    source = make("ABC", time)
    with pytest.raises(OutOfTime), time_for(0):
        joint(source, time)
    answers = stops_and_goes_on(lambda: make("ABC", time), lambda source: joint(source, time)["ABC"])
    assert answers == close([all_failed("ABC", time)] * 3, 1e-9)


def test_a_renewal_stops_with_the_clock_and_is_still_right_afterwards():
    life, repair = ({"kind": "gamma", "shape": 1, "scale": 1 / each} for each in (rate("A"), REPAIR))
    answers = stops_and_goes_on(lambda: law({"failure": life, "repair": repair}, 300.0), lambda x: at(x, 300.0)[0])
    assert answers == close([all_failed("A", 300.0)] * 3, 1e-8)


def test_a_large_product_asks_the_clock_between_its_rows(monkeypatch):
    monkeypatch.setattr(dense, "_MULTIPLICATIONS", 200)
    left, right = np.random.default_rng(0).random((2, 1, 10, 10))
    with time_for() as clock:
        assert dense._product(left, right) == close(left @ right)
    assert clock.asked == 5


def test_with_little_memory_a_chain_is_solved_in_pieces():
    times = np.linspace(1, 3000, 400)
    with room_for(1_500_000):  # solving all times at once takes 2.5 MB
        probabilities = standard(NAMES, 3000.0).probabilities(times)
    assert probabilities[-1] == close(all_failed(NAMES, times), 1e-9)


def test_a_chain_that_does_not_fit_is_not_built():
    with pytest.raises(OutOfNodes), room_for(20_000):
        standard(NAMES, 300.0)


def test_a_net_whose_markings_do_not_fit_is_simulated(monkeypatch):
    monkeypatch.setattr(solving, "BYTES_FOR_A_WAY", 10**8)
    assert not isinstance(net("AB", 300.0), Simulated)
    with room_for(10**8):
        assert isinstance(net("AB", 300.0), Simulated)


def test_a_round_of_a_simulation_counts_whole_or_not_at_all(monkeypatch):
    monkeypatch.setattr(simulation, "FIRST_ROUND", 20_000)
    monkeypatch.setattr(solving, "MOST_MARKINGS", 1)
    without_solver(monkeypatch)
    with time_for() as clock:
        source = net("AB", 300.0)
        tallies, before = [job() for job in source.plan()], clock.asked
        net("AB", 300.0).absorb(tallies)
    for looks in 0, 20, 33:
        assert looks < clock.asked - before
        with pytest.raises(OutOfTime), time_for(looks):
            source.absorb(tallies)
        with pytest.raises(LimitError, match="first round"):
            joint(source, 300.0)
    source.absorb(tallies)
    assert source.firings == sum(tally.firings for tally in tallies)
    assert joint(source, 300.0) == joint(simulate(net("AB", 300.0)), 300.0)


def test_memory_counts_for_as_long_as_its_owner_lives():
    with room_for(100_000):
        table = np.zeros(10_000)
        reserve(table.nbytes, table)
        with pytest.raises(OutOfNodes):
            reserve(30_000)
        del table
        assert spare_bytes() == 100_000


def test_a_tested_event_asks_the_clock_before_it_works_out_many_times():
    source = law({"rate": 1e-4, "test_interval": 100, "first_test": 100})
    with time_for(0):
        assert at(source, 150.0)[0] == close(-math.expm1(-50e-4))
        with pytest.raises(OutOfTime):
            source.probabilities(np.linspace(0, 1000, 1000))
