"""The unreliability and the MTTF, against closed forms."""

import math

import pytest
from scipy.integrate import quad
from support.figures import close

from faultwise import InputError, analyze, build
from faultwise._quantify.first_failure import product

UNIT = {"rate": 1e-4, "repair_rate": 0.5}


def first(formula, events, time=1000, **more):
    return analyze(build(time=time, gates={"top": formula}, events=events, **more), first_failure=True).tops[0]


def pair_survives(time, rate=1e-4, repair=0.5):
    """Two units in parallel, with a crew each."""
    total, root = 3 * rate + repair, math.sqrt((3 * rate + repair) ** 2 - 8 * rate**2)
    fast, slow = (total + root) / 2, 4 * rate**2 / (total + root)
    return (fast * math.exp(-slow * time) - slow * math.exp(-fast * time)) / root


def test_without_repair_it_is_the_probability_and_the_mean_life():
    top = first("atleast(2, a, b, c)", {name: {"rate": 1e-3} for name in "abc"})
    assert (top.unreliability, top.mttf) == close((top.probability, 5000 / 6), 1e-9)
    for shape in 0.5, 3:
        life = {"failure": {"kind": "weibull", "shape": shape, "scale": 40}}
        assert first("a", {"a": life}).mttf == close(40 * math.gamma(1 + 1 / shape), 1e-8)
    assert first("a", {"a": {"failure": 70}}).mttf == close(70, 1e-9)


def test_constants_occur_at_once_or_never():
    top = first("a and not b", {"a": 0.5, "b": 0.2}, time=None)
    assert (top.unreliability, top.mttf) == (close(0.4), math.inf)
    assert first("a or b", {"a": 0.25, "b": {"rate": 0.01}}).mttf == close(75, 1e-9)
    assert first("a", {"a": 1}).mttf == 0


def test_a_repaired_pair():
    top = first("a and b", dict.fromkeys("ab", UNIT))
    assert top.unreliability == close(1 - pair_survives(1000), 1e-8)
    assert top.mttf == close((3e-4 + 0.5) / 2e-8, 1e-10)
    standby = {"g": {"kind": "standby", "events": ["a", "b"], "crews": 1}}
    assert first("a and b", dict.fromkeys("ab", UNIT), dependencies=standby).mttf == close((2e-4 + 0.5) / 1e-8, 1e-10)


def test_independent_parts_multiply_and_a_lone_event_needs_no_chain():
    events = {f"{side}{i}": UNIT for side in "ab" for i in range(20)} | {"c": {"rate": 1e-7, "test_interval": 100}}
    top = first(" or ".join(f"a{i} and b{i}" for i in range(20)) + " or c", events)

    def survives(time):
        return pair_survives(time) ** 20 * math.exp(-1e-7 * time)

    assert top.unreliability == close(1 - survives(1000), 1e-8)
    assert top.mttf == close(quad(survives, 0, 1e8, points=[10, 100, 1e6, 1e7], epsrel=1e-11)[0], 1e-7)


def test_a_failure_that_ends_the_top_does_not_undo_it():
    top = first("a and not b", {"a": {"rate": 1}, "b": {"rate": 2}}, time=1)
    assert (top.unreliability, top.mttf) == (close(-math.expm1(-3) / 3), math.inf)


def test_where_there_is_no_figure_a_note_says_why(monkeypatch):
    top = first("a and b", {"a": UNIT, "b": {"rate": 1e-4, "test_interval": 100}})
    assert (top.unreliability, top.mttf) == (None, None)
    assert "'b' are no Markov chain" in " ".join(top.notes)
    monkeypatch.setattr(product, "CHAIN_STATES", 3)
    assert "states before it" in " ".join(first("a and b and c", dict.fromkeys("abc", UNIT)).notes)


def test_the_keys_are_there_only_when_asked_for():
    model = build(time=1, gates={"top": "a"}, events={"a": {"rate": 2}})
    assert "mttf" not in analyze(model).to_dict()["tops"][0]
    assert analyze(model, first_failure=True).to_dict()["tops"][0]["mttf"] == close(0.5, 1e-9)
    with pytest.raises(InputError, match="--first-failure"):
        analyze(model, first_failure=True, given="a")
