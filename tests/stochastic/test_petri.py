import math
import pickle

import numpy as np
import pytest
from scipy import stats
from support.figures import close
from support.sources import at, group, integral, joint, simulate, without_solver

from faultwise._errors import InputError, LimitError
from faultwise._stochastic.petri import simulation, solving, splitting
from faultwise._stochastic.petri.simulation import Simulated


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(simulation, "FIRST_ROUND", 300_000)
    without_solver(monkeypatch)


def net(marking, failed, time=1000.0, options=None, **transitions):
    fields = {"kind": "petri", "marking": marking, "failed": failed, "transitions": transitions}
    return group(fields, time=time, **(options or {}))


def arc(takes, gives, **rest):
    return {"from": takes.split(), "to": gives.split(), **rest}


def one_crew(time, **options):
    return net(
        {"a_ok": 1, "b_ok": 1, "idle": 1, "counter": 0},
        {"A": "a_down", "B": "b_down"},
        time,
        options,
        a_fails=arc("a_ok", "a_down", rate=1e-3),
        b_fails=arc("b_ok", "b_down", delay={"kind": "exponential", "rate": 2e-3}),
        to_a=arc("idle", "at_a", delay=0, **{"while": ["a_down"]}),
        to_b=arc("idle", "at_b", delay=0, **{"while": ["b_down"]}),
        mends_a=arc("at_a a_down", "a_ok idle", rate=0.01),
        mends_b=arc("at_b b_down", "b_ok idle counter", rate=0.02),
    )


def crew_template(time):
    events = {"A": {"rate": 1e-3, "repair_rate": 0.01}, "B": {"rate": 2e-3, "repair_rate": 0.02}}
    return group({"kind": "shared_repair", "events": ["A", "B"]}, events, time)


def errors(source, measure, expected):
    """The distances from the truth, in jackknife standard errors."""
    spread = np.std([measure(replicate) for replicate in source.replicates()], axis=0) * math.sqrt(15)
    return np.abs(measure(source) - expected) / spread


def test_an_exponential_net_is_solved_exactly_despite_a_counter():
    source, times = one_crew(300.0), np.array([300.0, math.inf])
    assert source.probabilities(times) == close(crew_template(300.0).probabilities(times))
    assert source.flux(times) == close(crew_template(300.0).flux(times))


@pytest.mark.parametrize("exact", [True, False])
def test_weights_share_out_a_loop_of_immediate_transitions(monkeypatch, exact):
    monkeypatch.setattr(solving, "MOST_MARKINGS", 100 * exact)
    source = net(
        {"x": 1},
        {"A": "a", "B": "b"},
        to_a=arc("x", "a", delay=0),
        there=arc("x", "y", delay=0, weight=3),
        back=arc("y", "x", delay=0),
        to_b=arc("y", "b", delay=0),
    )
    assert isinstance(source, Simulated) != exact
    assert joint(source if exact else simulate(source), 0) == close({"A": 0.4, "B": 0.6}, 1e-12 if exact else 0.03)


def test_token_counts_and_inhibitors_bound_a_queue():
    arrives = {"to": ["jobs"], "unless": {"jobs": 3}, "rate": 1}
    source = net({}, {"A": "jobs"}, math.inf, arrives=arrives, leaves=arc("jobs", "", rate=2))
    assert at(source, math.inf) == close((7 / 15, 8 / 15, 8 / 15, 8 / 15))


def test_an_unbounded_net_is_simulated():
    source = net({}, {"A": "jobs"}, math.inf, arrives=arc("", "jobs", rate=1), leaves=arc("jobs", "", rate=2))
    assert at(simulate(source), math.inf)[0] == close(0.5, 0.03)
    assert "too many markings" in source.notes[0]


@pytest.mark.parametrize("first", [{"rate": 1}, {"delay": 5}])
def test_an_endless_loop_of_immediate_transitions_is_refused(first):
    loop = {"there": arc("x", "y", delay=0), "back": arc("y", "x", delay=0)}
    with pytest.raises(InputError, match="group 'g' has an endless loop"):
        net({"ok": 1}, {"A": "x"}, starts=arc("ok", "x", **first), **loop)


@pytest.mark.parametrize("time", [300.0, math.inf])
def test_simulated_intervals_cover_the_exact_solution(monkeypatch, time):
    monkeypatch.setattr(solving, "MOST_MARKINGS", 0)
    source, exact = simulate(one_crew(time, instants=[77.0]), rounds=2), crew_template(time)
    times = np.array([77.0, time] if time < math.inf else [time])
    assert errors(source, lambda s: s.probabilities(times), exact.probabilities(times)).max() < 4
    if time < math.inf:
        assert errors(source, lambda s: integral(s.flux, s, time), integral(exact.flux, exact, time)).max() < 4
        expected = integral(exact.probabilities, exact, time)
        assert errors(source, lambda s: integral(s.probabilities, s, time), expected).max() < 4
    else:
        assert errors(source, lambda s: s.flux(times), exact.flux(times)).max() < 4


@pytest.mark.parametrize(
    ("delay", "reference"),
    [
        ({"kind": "weibull", "shape": 0.5, "scale": 3}, stats.weibull_min(0.5, scale=3)),
        ({"kind": "gamma", "shape": 0.5, "scale": 3}, stats.gamma(0.5, scale=3)),
        ({"kind": "lognormal", "mean": 1, "sd": 1}, stats.lognorm(math.sqrt(math.log(2)), scale=math.sqrt(0.5))),
        ({"kind": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"kind": "uniform", "low": 0.5, "high": 2}, stats.uniform(0.5, 1.5)),
        ({"kind": "beta", "alpha": 2, "beta": 3}, stats.beta(2, 3)),
    ],
)
def test_each_kind_of_delay_has_its_distribution(delay, reference):
    source = simulate(net({"ok": 1}, {"A": "down"}, 0.7, fails=arc("ok", "down", delay=delay)))
    assert errors(source, lambda s: at(s, 0.7)[0], reference.cdf(0.7)) < 4


@pytest.mark.parametrize(("tick", "expected"), [(arc("ok", "ok", delay=3), 0), ({"while": ["ok"], "delay": 3}, 1)])
def test_taking_and_giving_a_token_restarts_a_delay_but_reading_does_not(tick, expected):
    source = simulate(net({"ok": 1}, {"A": "down"}, 20.0, fails=arc("ok", "down", delay=5), tick=tick))
    assert at(source, 20)[0] == expected


def test_fixed_delays_that_end_together_compete_by_weight():
    source = net(
        {"token": 1, "first": 1, "b": 0},
        {"A": "a"},
        1.0,
        waits=arc("first", "second", delay=0.1),
        late=arc("second token", "a", delay=0.2, weight=3),
        direct=arc("token", "b", delay=0.3),
    )
    assert at(simulate(source), 1)[0] == close(0.75, 0.02)


def test_a_snapshot_is_the_value_just_before_its_instant():
    source = net({"ok": 1}, {"A": "down"}, 10.0, {"instants": [3.0, 3.5]}, fails=arc("ok", "down", delay=3))
    assert [at(simulate(source), time)[0] for time in (0, 3, 3.5, 10)] == [0, 0, 1, 1]
    assert integral(source.probabilities, source, 10) == close([3, 7], 1e-9)
    assert at(source, 3, after=True) == (1, 0, 0, 0)
    assert [part.tolist() for part in source.impulses(10)] == [[3], [[1], [0]]]


def test_the_long_run_of_a_periodic_net_has_no_phase_bias():
    source = net({"ok": 1}, {"A": "down"}, math.inf, fails=arc("ok", "down", delay=7), mends=arc("down", "ok", delay=3))
    assert at(simulate(source), math.inf) == close((0.3, 0.7, 0.1, 0.1), 1e-4)


def test_the_long_run_weighs_closed_classes_by_their_chance_and_not_by_their_activity():
    source = net(
        {"start": 1},
        {"A": "dead"},
        math.inf,
        dies=arc("start", "dead", delay=1),
        lives=arc("start", "alive", delay=1, weight=3),
        ticks=arc("alive", "alive", delay=1),
    )
    assert errors(simulate(source, rounds=3), lambda s: at(s, math.inf)[0], 0.25) < 4


@pytest.fixture
def short_histories(monkeypatch):
    monkeypatch.setattr(simulation, "LONGEST_WATCH", 100_000)


def doomed(odds):
    """Fails and is mended in turn, until a repair goes wrong for good."""
    return net(
        {"ok": 1},
        {"A": "down", "B": "dead"},
        math.inf,
        fails=arc("ok", "down", delay=1),
        mends=arc("down", "ok", delay=1, weight=odds),
        dies=arc("down", "dead", delay=1),
    )


def test_a_slow_drift_into_an_absorbing_state_is_followed_up():
    source = doomed(1_000)
    while not simulate(source).settled:
        pass
    assert joint(source, math.inf)["B"] == 1


@pytest.mark.usefixtures("short_histories")
def test_a_stop_that_no_history_can_reach_is_refused():
    with pytest.raises(InputError, match=r"group 'g' .* does not reach its long run .*'dies' can change it for good"):
        simulate(doomed(1e12), rounds=10)


@pytest.mark.usefixtures("short_histories")
def test_a_change_of_mode_that_is_too_slow_to_be_watched_is_refused():
    modes = {"worsens": arc("good", "bad", rate=1e-9), "recovers": arc("bad", "good", rate=1e-8)}
    with pytest.raises(InputError, match=r"1e\+08 h to forget its past, because of 'recovers'"):
        net({"good": 1, "clock": 1}, {"A": "bad"}, math.inf, ticks=arc("clock", "clock", delay=1), **modes)


def test_a_rare_failure_does_not_lengthen_the_long_run():
    life = {"fails": arc("ok", "down", rate=1e-9), "mends": arc("down", "ok", rate=0.1)}
    source = net({"ok": 1, "clock": 1}, {"A": "down"}, math.inf, ticks=arc("clock", "clock", delay=1), **life)
    source.sharpen()
    assert at(simulate(source), math.inf)[0] == close(1e-8, 0.05)


def stocked(spares, **more):
    """A pump that ages, is inspected weekly, and has so many spares."""
    return net(
        {"clock": 1, "ok": 1, "spares": spares},
        {"A": "down"},
        math.inf,
        fails=arc("ok", "down", delay={"kind": "weibull", "shape": 2, "scale": 5000}),
        tick=arc("clock", "test", delay=168),
        swap=arc("down spares", "ok", delay=0, **{"while": ["test"]}),
        done=arc("test", "clock", delay=1),
        **more,
    )


def test_a_net_that_uses_up_its_spares_ends_failed_whatever_its_delays():
    source = stocked(300)
    assert not source.simulated
    assert at(source, math.inf) == (1, 0, 0, 0)


def test_the_long_run_begins_only_when_the_spares_are_gone():
    source = stocked(300, orders=arc("down", "ok", delay=2000, unless=["spares"]))
    while not simulate(source).settled:
        with pytest.raises(LimitError, match="did not reach its long run: the tokens in 'spares'"):
            at(source, math.inf)
    assert at(source, math.inf)[0] == close(2000 / (2000 + 5000 * math.gamma(1.5)), 0.03)


def test_a_way_out_that_a_shorter_delay_always_beats_is_not_taken_as_sure():
    cycle = {"fails": arc("ok", "down", rate=1), "mends": arc("down", "ok", delay=1)}
    assert net({"ok": 1}, {"A": "dead"}, math.inf, dies=arc("down", "dead", delay=2), **cycle).simulated


@pytest.mark.parametrize(
    ("delay", "reference"),
    [
        ({"kind": "weibull", "shape": 0.5, "scale": 1e14, "shift": 0.2}, stats.weibull_min(0.5, 0.2, 1e14)),
        ({"kind": "gamma", "shape": 4.5, "scale": 30}, stats.gamma(4.5, scale=30)),
        ({"kind": "gamma", "shape": 150, "scale": 0.004}, stats.gamma(150, scale=0.004)),
        ({"kind": "lognormal", "mean": 100, "sd": 100}, stats.lognorm(math.log(2) ** 0.5, scale=100 * 0.5**0.5)),
        ({"kind": "normal", "mean": 7, "sd": 1}, stats.truncnorm(-7, np.inf, 7, 1)),
        ({"kind": "uniform", "low": 0.5, "high": 1e8}, stats.uniform(0.5, 1e8 - 0.5)),
        ({"kind": "beta", "alpha": 2, "beta": 3}, stats.beta(2, 3)),
    ],
)
def test_splitting_keeps_each_distribution(monkeypatch, delay, reference):
    monkeypatch.setattr(simulation, "FIRST_ROUND", 100_000)
    monkeypatch.setattr(splitting, "PILOT_FIRINGS", 5_000)
    source = net({"ok": 1}, {"A": "down"}, 0.7, {"instants": [0.6]}, fails=arc("ok", "down", delay=delay))
    source.sharpen()
    times = np.array([0.6, 0.7])
    assert simulate(source).probabilities(times)[1] == close(reference.cdf(times), 0.03)


def test_a_state_that_was_never_seen_is_not_passed_off_as_impossible():
    source = net(
        {"a_ok": 1, "b_ok": 1},
        {"A": "a", "B": "b"},
        a_fails=arc("a_ok", "a", delay={"kind": "weibull", "shape": 2, "scale": 1000}),
        b_fails=arc("b_ok a", "b", rate=1e-15),
    )
    assert simulate(source).states.tolist() == [0, 1]
    assert "never saw the joint state that it may reach with these failed: B." in source.notes[-1]


def test_results_depend_on_the_seed_alone_and_rounds_double(monkeypatch):
    monkeypatch.setattr(solving, "MOST_MARKINGS", 0)
    here, there, other = (one_crew(5000.0, seed=seed) for seed in (1, 1, 2))
    there.absorb([pickle.loads(pickle.dumps(job))() for job in reversed(there.plan())][::-1])
    assert joint(simulate(here), 5000) == joint(there, 5000) != joint(simulate(other), 5000)
    assert simulate(here, rounds=2).firings == close(4 * there.firings, 0.2)
