import pytest

from faultwise._formats import build

WEIBULL = {"kind": "weibull", "shape": 2, "scale": 100}


@pytest.mark.parametrize(
    ("event", "change", "keys"),
    [
        ({"rate": 1}, {"repair_time": 2}, {"rate", "repair_time"}),
        ({"rate": 1, "repair_time": 2, "demand": 0}, {"repair_rate": 3}, {"rate", "repair_rate", "demand"}),
        ({"rate": 1, "repair_rate": 2}, {"repair_time": 3}, {"rate", "repair_time"}),
        ({"rate": 1, "test_interval": 2, "approximation": "linear"}, {"probability": 0.1}, {"probability"}),
        ({"probability": 0.1, "frequency": 1}, {"rate": 1}, {"rate"}),
        ({"rate": 1, "repair_time": 2}, {"failure": WEIBULL, "repair": 2}, {"failure", "repair"}),
        ({"rate": 1, "test_interval": 2}, {"without": ["test_interval"]}, {"rate"}),
    ],
)
def test_a_change_keeps_the_keys_that_it_does_not_displace(event, change, keys):
    model = build(
        gates={"top": "a"},
        events={"a": event | {"label": "Pump", "best": change}},
        design={"options": {"new": {"event": "a", "set": change, "cost": 1}}},
    )
    for changed in (model.events["a"].best, model.options["new"].replacement):
        assert (changed.data.keys(), changed.label, changed.linear) == (keys, "Pump", False)


def test_the_best_version_of_a_block_is_a_block_of_the_best_units():
    model = build(
        gates={"top": "a"},
        events={"a": {"rate": 1, "best": {"rate": 0.5}}},
        design={"options": {"twin": {"event": "a", "redundancy": {"units": 2}, "cost": 1}}},
    )
    best = model.options["twin"].replacement.best
    assert (best.data["rate"].value, best.redundancy.units, best.best) == (0.5, 2, None)
