import copy
import pickle

import pytest

from faultwise._formats import build

MODEL = build(gates={"top": "a or b"}, events={"a": 0.1, "b": "p"}, parameters={"p": 0.2}, goals={"top": 0.5})
CHANGES = [
    lambda model: model.gates.__setitem__("x", 1),
    lambda model: model.events.pop("a"),
    lambda model: model.parameters.clear(),
    lambda model: model.limits.update(cost=1),
    lambda model: model.files.setdefault("x", ""),
    lambda model: model.goals.__delitem__("top"),
    lambda model: model.event_trees.__ior__({"x": 1}),
    lambda model: setattr(model, "time", 1),
    lambda model: delattr(model, "gates"),
]


@pytest.mark.parametrize("model", [MODEL, pickle.loads(pickle.dumps(MODEL)), copy.deepcopy(MODEL)])
def test_a_model_and_its_copies_never_change(model):
    for change in CHANGES:
        with pytest.raises((TypeError, AttributeError), match="never changes"):
            change(model)
    assert (model.tops, [*model.events], model.goals["top"].limit) == (("top",), ["a", "b"], 0.5)
