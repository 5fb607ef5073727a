"""A variant must give what the same changes give when they are written into the model."""

import pickle

import pytest
from support.figures import close

import faultwise
from faultwise._errors import InputError
from faultwise._formats import build
from faultwise._model.formula import with_states
from faultwise._model.variants import Variants

MODEL = {
    "time": 100,
    "parameters": {"p": 0.1, "q": "p / 2", "beta": 0.2, "law": "exponential(1e-3, mission_time())"},
    "gates": {"top": "pumps or valve and c or h", "pumps": "a and b"},
    "events": {"a": "q", "b": "q", "c": "law", "valve": {"rate": 1e-2, "repair_time": 50}, "h": False},
    "common_cause": {"pair": {"kind": "beta", "events": ["a", "b"], "beta": "beta"}},
}


def variant(*sets):
    """Each set is that of one tree, which transfers to the next."""
    trees = {f"t{n}": {"set": each, "sequences": {"s": {"end": f"t{n + 1}"}}} for n, each in enumerate(sets)}
    trees["t0"]["frequency"] = 1
    model = build(**MODEL, event_trees=trees)
    return Variants(model)(setting for tree in model.event_trees.values() for setting in tree.settings)


def probability(model):
    return faultwise.analyze(model, top="top", measures="none")["top"].probability


@pytest.mark.parametrize(
    "sets",
    [
        [{"p": 0.4}],
        [{"beta": 0.5, "h": False}],
        [{"law": 0.3}],
        [{"p": "law"}],
        [{"law": "exponential(2e-2, mission_time())"}, {"c.repair_time": 10}],
        [{"a": 0.3}, {"b": 0.3}],
        [{"valve": True}],
        [{"valve.repair_time": ""}],
        [{"valve": {"rate": 1e-3}}, {"valve.test_interval": 30}],
        [{"h": True, "p": 0.3}, {"h": 0.25, "p": 0.2}],
    ],
)
def test_sets_do_what_the_overrides_of_a_run_do(sets):
    merged = {target: value for each in sets for target, value in each.items()}
    expected = faultwise.analyze(build(**MODEL), set=merged, measures="none")["top"].probability
    assert probability(variant(*sets)) == close(expected)


def test_a_forced_member_leaves_its_group_as_it_was():
    forced = variant({"a": True, "c": False})
    assert probability(forced) == close(1 - (1 - 0.8 * 0.05) * (1 - 0.2 * 0.05))
    assert (with_states("a", forced._forced), with_states("b", forced._forced)) == (True, "b")
    assert probability(variant({"a": False, "c": False})) == 0


def test_the_later_state_wins():
    assert probability(variant({"pumps": False}, {"pumps": True})) == 1
    assert probability(variant({"a": True}, {"a": "q"})) == close(probability(build(**MODEL)))


def test_equal_sets_share_one_model_and_the_rest_of_the_original():
    sequences = {name: {"set": {"h": True, "c": c}, "end": "e"} for name, c in zip("xyz", (0.1, 0.1, 0.2), strict=True)}
    model = build(**MODEL, event_trees={"t": {"frequency": 1, "sequences": sequences}})
    variants = Variants(model)
    x, y, z = (variants(sequence.settings) for sequence in model.event_trees["t"].sequences)
    assert x is y and x is not z and variants(()) is model and x.gates is model.gates
    assert (model.events["h"].house, pickle.loads(pickle.dumps(x)).events["h"].house) == (False, True)


def test_a_fault_that_only_a_transfer_makes_is_found():
    with pytest.raises(InputError, match=r"event tree 't1'.*'repair_time' does not go with 'probability'"):
        variant({"valve": 0.1}, {"valve.repair_time": 5})
