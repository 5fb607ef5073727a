import math

import numpy as np
import pytest
from scipy import stats
from support.figures import close
from support.sources import at, integral, law

from faultwise._stochastic.renewal import laws


def gamma(shape, scale):
    return {"kind": "gamma", "shape": shape, "scale": scale}


@pytest.mark.parametrize(
    ("failure", "reference"),
    [
        ({"kind": "weibull", "shape": 0.5, "scale": 300}, stats.weibull_min(0.5, scale=300)),
        (gamma(3, 100), stats.gamma(3, scale=100)),
        (
            {"kind": "lognormal", "mean": 300 * math.exp(0.125), "error_factor": math.exp(stats.norm.ppf(0.95) / 2)},
            stats.lognorm(0.5, scale=300),
        ),
        ({"kind": "normal", "mean": 100, "sd": 80}, stats.truncnorm(-1.25, np.inf, 100, 80)),
        ({"kind": "uniform", "low": 0.1, "high": 400}, stats.uniform(0.1, 399.9)),
        ({"kind": "exponential", "rate": 0.01}, stats.expon(scale=100)),
        ({"kind": "beta", "alpha": 2, "beta": 3}, stats.beta(2, 3)),
    ],
)
def test_an_unrepaired_event_follows_its_distribution(failure, reference):
    for time in (0.05, 0.5, 200, 900):
        expected = reference.cdf(time), reference.sf(time), reference.pdf(time), 0
        assert at(law({"failure": failure}), time) == close(expected, 1e-9)


def test_cutting_a_normal_time_at_zero_is_noted():
    assert "cut off at 0" in law({"failure": {"kind": "normal", "mean": 100, "sd": 80}}).notes[0]
    assert not law({"failure": {"kind": "normal", "mean": 100, "sd": 8}}).notes


@pytest.mark.parametrize(("rate", "repair_rate", "horizon"), [(1e-6, 1, 1e7), (1e-15, 0.1, 100), (0.1, 1, 1000)])
def test_exponential_times_written_as_gammas_give_the_closed_form(rate, repair_rate, horizon):
    source = law({"failure": gamma(1, 1 / rate), "repair": gamma(1, 1 / repair_rate)}, horizon)
    for time in (1e-3, 2, horizon):
        assert at(source, time) == close(at(law({"rate": rate, "repair_rate": repair_rate}), time), 1e-8)
    assert not source.notes


@pytest.mark.parametrize("shape", [0.5, 4])
def test_a_fixed_repair_gives_a_sum_of_shifted_gammas(shape):
    source = law({"failure": gamma(shape, 200 / shape), "repair": 24})
    repairs = np.arange(60)
    lives = stats.gamma(shape * (repairs + 1), scale=200 / shape)
    for time in (5, 24.001 if shape < 1 else 25, 50, 1000):
        since = time - 24 * repairs
        q = np.sum(lives.cdf(since) - lives.cdf(since - 24))
        assert at(source, time) == close((q, 1 - q, lives.pdf(since).sum(), lives.pdf(since - 24).sum()), 1e-8)
    assert (source.time_scale == 0) == (shape < 1)


def test_a_fixed_life_ends_in_an_impulse_and_then_in_shifted_gammas():
    source = law({"failure": 100, "repair": gamma(2, 10)}, 500.0)
    times, mass = source.impulses(500)
    assert (times.tolist(), mass.tolist()) == ([100], [[1], [0]])
    assert (at(source, 100)[0], at(source, 100, after=True)[0]) == (0, 1)
    count = np.arange(1, 6)
    mended, since = stats.gamma(2 * count, scale=10), 470 - 100 * count
    assert at(source, 470)[0] == close(1 + np.sum(mended.cdf(since - 100) - mended.cdf(since)), 1e-8)


def test_narrow_peaks_are_all_found():
    source = law({"failure": {"kind": "normal", "mean": 100, "sd": 0.05}, "repair": 5}, 440.0)
    fourth = stats.norm(415, 0.1)
    assert at(source, 415.1)[::2] == close((fourth.cdf(415.1), fourth.pdf(415.1)), 1e-7)
    assert np.abs(source.breaks(440) - 415).min() < 0.1


def test_intensities_account_for_all_change_and_tend_to_the_long_run():
    uniform = {"kind": "uniform", "low": 10, "high": 200}
    source = law({"failure": uniform, "repair": {"kind": "uniform", "low": 0, "high": 30}}, 2500.0)
    failures, repairs = integral(source.flux, source, 400)
    assert failures - repairs == close(at(source, 400)[0], 1e-7)
    assert at(source, math.inf) == close((15 / 120, 105 / 120, 1 / 120, 1 / 120))
    assert at(source, 2500) == close(at(source, math.inf), 1e-7)


def test_two_fixed_times_alternate():
    source = law({"failure": 0.3, "repair": 0.1}, 1.0)
    assert [at(source, time)[0] for time in (0, 0.3, 0.35, 0.4, 0.45, 0.75, math.inf)] == close(
        [0, 0, 1, 1, 0, 1, 0.25]
    )
    times, mass = source.impulses(0.8)
    assert times == close([0.3, 0.4, 0.7])
    assert mass.tolist() == [[1, 0, 1], [0, 1, 0]]


def test_a_spike_too_sharp_to_integrate_is_noted():
    assert "infinite just after a fixed delay" in law({"failure": 100, "repair": gamma(0.3, 10)}, 150.0).notes[0]
    assert not law({"failure": 100, "repair": gamma(0.8, 10)}, 150.0).notes


def test_a_missed_aim_is_noted(monkeypatch):
    monkeypatch.setattr(laws, "AIM", 1e-16)
    assert "only solved to about" in law({"failure": gamma(2, 100), "repair": gamma(2, 10)}, 50.0).notes[0]


def test_a_second_life_that_hardly_reaches_into_the_mission_is_no_obstacle():
    mean, sd, repair = 720.8314797061678, 36.04157398530839, 18.878585964283975
    source = law({"failure": {"kind": "lognormal", "mean": mean, "sd": sd}, "repair": repair}, 1000.0)
    sigma = math.sqrt(math.log1p((sd / mean) ** 2))
    life = stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))
    assert at(source, 750)[0] == close(life.cdf(750) - life.cdf(750 - repair), 1e-8)
