"""Bounds on gates that did not fit, against the truth table."""

import random

import pytest
from support import models
from support.figures import close

import faultwise
from faultwise._quantify import gates


@pytest.fixture
def drawn(monkeypatch):
    """Draws with only the gates that `keeps` picks solved. Gives the bounds, all solved values, and the drawing."""

    def drawn(model, keeps=lambda: False, **options):
        whole, bounds, together, bounded = {}, {}, gates._together, gates.bounds_of_gates

        def some(*given):
            whole.update(together(*given))
            return {each: value for each, value in whole.items() if keeps()}

        with monkeypatch.context() as patch:
            patch.setattr(gates, "_together", some)
            patch.setattr(gates, "_one_by_one", lambda *_: {})
            patch.setattr(gates, "bounds_of_gates", lambda *given: bounds.update(bounded(*given)) or bounds)
            svg = faultwise.draw(model, measure="none", **options)
        return bounds, whole, svg

    return drawn


def holds(ends, value):
    return ends[0] - 1e-12 <= value <= ends[1] + 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_they_hold_the_probability(drawn, seed):
    (model, expected), rng = models.random_tree(seed), random.Random(seed)
    bounds, _, svg = drawn(model, lambda: rng.random() < 0.5)
    named = bounds.keys() & expected.keys()
    assert named
    assert all(holds(bounds[name], expected[name]) for name in named)
    assert "P –" not in svg


def test_inputs_that_share_nothing_give_the_exact_value(drawn):
    logic = {"top": "g or h", "g": "on and a and (b or c)", "h": "g and (a or b)"}
    bounds, _, svg = drawn(faultwise.build(gates=logic, events={"a": 0.5, "b": 0.1, "c": 0.2, "on": True}))
    assert bounds["g"] == close((0.14, 0.14))
    assert bounds["h"] == close((0.14 * 0.55, 0.14))
    assert "has a range" in svg


def test_groups_and_means_are_not_taken_as_independent(drawn):
    logic = {"top": "both or x", "both": "a and b"}
    twins = {"twins": {"kind": "beta", "events": ["a", "b"], "beta": 0.5}}
    tied = faultwise.build(gates=logic, events={"a": 0.1, "b": 0.1, "x": 0.1}, common_cause=twins)
    ageing = faultwise.build(time=1000, gates=logic, events={"a": {"rate": 1e-3}, "b": {"rate": 1e-3}, "x": 0.1})
    for model, options in ((tied, {}), (ageing, {"quantity": "pfdavg"}), (models.hostile(), {})):
        bounds, whole, _ = drawn(model, **options)
        assert bounds
        assert all(holds(ends, whole[gate]) for gate, ends in bounds.items())
