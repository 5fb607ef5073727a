"""Nets whose answers are known in closed form or by quadrature, each as a model and its top's figures."""

import math

import numpy as np
from scipy import integrate, linalg, special, stats

import faultwise


def arc(takes, gives, reads="", unless="", **timing):
    return {"from": takes.split(), "to": gives.split(), "while": reads.split(), "unless": unless.split(), **timing}


def model(top, time, marking, failed, transitions, **sections):
    marking = dict.fromkeys(marking.split(), 1) if isinstance(marking, str) else marking
    net = {"kind": "petri", "marking": marking, "failed": failed, "transitions": transitions}
    return faultwise.build(gates={"top": top}, time=time, dependencies={"g": net}, **sections)


def weibull(shape, scale):
    return {"kind": "weibull", "shape": shape, "scale": scale}


def area(function, end, start=0):
    return integrate.quad(function, start, end, epsabs=0, epsrel=1e-12, limit=500)[0]


def unit(life, repair, time, **sections):
    """`life` and `repair` are the timings of its two transitions."""
    transitions = {"fails": arc("ok", "down", **life), "mends": arc("down", "ok", **repair)}
    return model("A", time, "ok", {"A": "down"}, transitions, **sections)


def fixed_repair(rate=0.01, repair=30.0, time=250.0):
    """It works at t after k repairs if there were k failures in the t − k·repair hours of work."""
    k = np.arange(math.ceil(time / repair))
    work = rate * (time - k * repair)
    up, failures = stats.poisson.pmf(k, work).sum(), special.gammainc(k + 1, work).sum()
    figures = {"probability": 1 - up, "frequency": rate * up, "expected_failures": failures}
    return unit({"rate": rate}, {"delay": repair}, time), figures | {"mean_probability": 1 - failures / rate / time}


def gamma_life(shape=2.5, time=400.0):
    """Life and repair have one scale, so that any sum of them is a gamma variable."""
    k, scale = np.arange(200), 40
    failed, mended = (stats.gamma(k * (shape + 1) + first, scale=scale) for first in (shape, shape + 1))
    figures = {
        "probability": (failed.cdf(time) - mended.cdf(time)).sum(),
        "frequency": failed.pdf(time).sum(),
        "expected_failures": failed.cdf(time).sum(),
    }
    return unit({"delay": {"kind": "gamma", "shape": shape, "scale": scale}}, {"rate": 1 / scale}, time), figures


def alternating():
    cycle = 100 * math.gamma(1.5) + 10
    net = unit({"delay": weibull(2, 100)}, {"delay": {"kind": "lognormal", "mean": 10, "sd": 8}}, "steady")
    return net, {"probability": 10 / cycle, "frequency": 1 / cycle}


def wearing(scale=1500.0, time=1000.0):
    life = stats.weibull_min(3, scale=scale)
    net = model("A", time, "ok", {"A": "down"}, {"wears": arc("ok", "down", delay=weibull(3, scale))})
    return net, {
        "probability": life.cdf(time),
        "frequency": life.pdf(time),
        "mean_probability": area(life.cdf, time) / time,
    }


def _inspected(names, rate, interval):
    transitions = {
        "tick": arc("clock", "test", delay=interval),
        "done": arc("test", "clock", unless=" ".join(names), delay=0),
    }
    for name in names:
        transitions[f"{name}_fails"] = arc(f"{name}_ok", name, rate=rate)
        transitions[f"{name}_mends"] = arc(name, f"{name}_ok", "test", delay=0)
    return " ".join(["clock", *(f"{name}_ok" for name in names)]), {name.upper(): name for name in names}, transitions


def inspected_pair(inside="ab", rate=1e-4, cycles=12, **sections):
    """Two units that are tested together. The second may be an event outside the net."""
    events = None if "b" in inside else {"B": {"rate": rate, "test_interval": 730, "first_test": 730}}
    net = model(
        "A and B", 730 * cycles if cycles else "steady", *_inspected(inside, rate, 730), events=events, **sections
    )
    q, mean = -math.expm1(-rate * 730), area(lambda t: math.expm1(-rate * t) ** 2, 730) / 730
    if not cycles:
        return net, {"probability": mean, "frequency": q * q / 730}
    figures = {"probability": q * q, "frequency": 2 * rate * q * (1 - q), "expected_failures": cycles * q * q}
    return net, figures | {"mean_probability": mean}


def one_crew(rate=1e-5, time="steady"):
    """Two pumps, and a fixed repair of 8 h. A mission must be long beside that."""
    transitions = {}
    for name in "ab":
        transitions[f"{name}_fails"] = arc(f"{name}_ok", f"{name} {name}_waits", rate=rate)
        transitions[f"{name}_starts"] = arc(f"{name}_waits crew", f"{name}_busy", delay=0)
        transitions[f"{name}_mends"] = arc(f"{name}_busy {name}", f"{name}_ok crew", delay=8)
    second = -math.expm1(-8 * rate)  # fails during a repair
    cycle, both = 8 + (1 - second) / (2 * rate), area(lambda t: -math.expm1(-rate * t), 8)
    net = model("A and B", time, "a_ok b_ok crew", {"A": "a", "B": "b"}, transitions)
    return net, {"probability": both / cycle, "frequency": second / cycle}


def ageing_pair(scale=3e5, time="steady"):
    """Weibull lives and lognormal repairs, each with its own crew, and so independent.

    In a mission that is short beside the lives, a unit's third failure can be left out.
    """
    transitions, sigma = {}, math.sqrt(math.log(1 + 0.75**2))
    for name in "ab":
        transitions[f"{name}_fails"] = arc(f"{name}_ok", name, delay=weibull(2, scale))
        transitions[f"{name}_mends"] = arc(name, f"{name}_ok", delay={"kind": "lognormal", "mean": 8, "sd": 6})
    life, repair = stats.weibull_min(2, scale=scale), stats.lognorm(sigma, scale=8 * math.exp(-(sigma**2) / 2))
    if time == "steady":
        q, w = 8 / (life.mean() + 8), 1 / (life.mean() + 8)
    else:
        w = life.pdf(time) + area(lambda first: life.pdf(first) * life.pdf(time - 8 - first), time)
        q = w * area(lambda age: life.pdf(time - age) * repair.sf(age), 1000) / life.pdf(time)
    return model("A and B", time, "a_ok b_ok", {"A": "a", "B": "b"}, transitions), {
        "probability": q * q,
        "frequency": 2 * q * w,
    }


def on_demand(odds=1e7):
    """A call every 50 to 150 h, which fails once in so many times and then takes 20 h to mend."""
    transitions = {
        "calls": arc("idle", "called", delay={"kind": "uniform", "low": 50, "high": 150}),
        "starts": arc("called", "idle", delay=0, weight=odds - 1),
        "sticks": arc("called", "down", delay=0),
        "mends": arc("down", "idle", delay=20),
    }
    cycle = 100 * odds + 20
    return model("A", "steady", "idle", {"A": "down"}, transitions), {"probability": 20 / cycle, "frequency": 1 / cycle}


def overhauled(hours=50):
    """Trips, and stops for 72 h after so many whole hours of running."""
    transitions = {
        "counts": arc("run", "run n", delay=1),
        "trips": arc("run", "down tripped", rate=0.01),
        "mends": arc("down tripped", "run", delay=8),
        "stops": {"from": {"run": 1, "n": hours}, "to": ["down", "stopped"], "delay": 0},
        "returns": arc("down stopped", "run", delay=72),
    }
    trips = hours * math.expm1(0.01)
    cycle = trips / 0.01 + 8 * trips + 72
    net = model("A", "steady", {"run": 1, "n": 0}, {"A": "down"}, transitions)
    return net, {"probability": (8 * trips + 72) / cycle, "frequency": (trips + 1) / cycle}


def repaired_after_tests(cycles=6, rate=2e-3, repair=0.05):
    """A test every 100 h finds a failure, whose repair is exponential. The states: working, hidden, in repair."""
    transitions = {
        "fails": arc("ok", "down hidden", rate=rate),
        "tick": arc("clock", "test", delay=100),
        "finds": arc("hidden", "found", "test", delay=0),
        "done": arc("test", "clock", unless="hidden", delay=0),
        "mends": arc("found down", "ok", rate=repair),
    }
    cycle = linalg.expm(100 * np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]]))
    up = (np.linalg.matrix_power(cycle @ np.eye(3)[[0, 2, 2]], cycles - 1) @ cycle)[0, 0]
    return model("A", 100 * cycles, "ok clock", {"A": "down"}, transitions), {
        "probability": 1 - up,
        "frequency": rate * up,
    }


KNOWN = {
    "a fixed repair": fixed_repair,
    "a gamma life": gamma_life,
    "Weibull and lognormal in the long run": alternating,
    "rare wear": lambda: wearing(1e6),
    "a pair tested together": inspected_pair,
    "a net and an event tested together": lambda: inspected_pair("a"),
    "repairs after tests": repaired_after_tests,
    "a counter": overhauled,
    "a rare failure on demand": on_demand,
    "a rare pair in the long run": one_crew,
    "a rare pair after a year": lambda: one_crew(time=8760),
    "a rare ageing pair in the long run": ageing_pair,
    "a rare ageing pair after a year": lambda: ageing_pair(7e4, 8760),
}
