import math

import pytest

from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import build, revise
from faultwise._model.values.expression import Number


@pytest.fixture
def model():
    return build(
        time="span",
        parameters={"lam": 1e-4, "target": 1e-3, "span": "1 y"},
        gates={"top": "FT.pump or valve"},
        events={"FT.pump": {"rate": "lam", "repair_time": 10, "best": {"rate": 1e-6}}, "valve": 0.1},
        goals={"top": "target"},
        design={
            "limits": {"weight": 5},
            "options": {"better": {"event": "FT.pump", "set": {"rate": 1e-5}, "cost": "1000 * target", "weight": 1}},
        },
    )


def test_a_parameter_carries_through_to_all_that_is_derived(model, numbers):
    revised = revise(model, set={"lam": "500 FIT", "target": 0.5, "span": 24})
    assert numbers(revised, "FT.pump")["rate"] == 5e-7
    assert (revised.goals["top"].limit, revised.options["better"].resources["cost"], revised.time) == (0.5, 500, 24)
    assert (model.goals["top"].limit, model.time) == (1e-3, 8760)


def test_a_key_carries_through_to_best_and_options(model):
    revised = revise(model, set={"FT.pump.repair_rate": 0.5})
    assert revised.events["FT.pump"].best.data == {"rate": Number(1e-6), "repair_rate": Number(0.5)}
    assert revised.options["better"].replacement.data == {"rate": Number(1e-5), "repair_rate": Number(0.5)}


def test_an_empty_value_removes_a_key(model, numbers):
    assert numbers(revise(model, set={"FT.pump.repair_time": ""}), "FT.pump") == {"rate": 1e-4}


@pytest.mark.parametrize(("value", "house"), [(True, True), ("FALSE", False)])
def test_an_event_can_be_forced(model, value, house):
    event = revise(model, set={"valve": value}).events["valve"]
    assert (event.house, event.data) == (house, {})


def test_an_event_can_be_given_whole(model, numbers):
    assert numbers(revise(model, set={"valve": "{rate: 2, repair_time: 1 d}"}), "valve") == {
        "rate": 2,
        "repair_time": 24,
    }


def test_replacing_an_event_names_what_no_longer_fits(model, numbers):
    with pytest.warns(FaultwiseWarning) as caught:
        revised = revise(model, set={"FT.pump": 0.2})
    assert ["'best'" in str(caught[0].message), "'better'" in str(caught[1].message)] == [True, True]
    assert (numbers(revised, "FT.pump"), revised.events["FT.pump"].best) == ({"probability": 0.2}, None)
    assert (revised.options, revised.limits) == ({}, {})


def test_a_new_time_outlasts_later_revisions(model):
    assert revise(revise(model, time="steady"), set={"span": 1}).time == math.inf


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ({"vlave": 0.1}, "did you mean 'valve'"),
        ({"vlave.rate": 0.1}, "did you mean 'valve'"),
        ({"valve.rat": 0.1}, "did you mean 'rate'"),
        ({"top": 0.5}, "is a gate"),
        ({"x*.rate": 1}, "matches no"),
        ({"valve": 2}, "between 0 and 1"),
        ({"valve": ""}, "no failure data"),
        ({"lam": "5 y"}, "a time where a rate belongs"),
        ({"lam": "2 * lam"}, "lam -> lam"),
        ({"valve.repair_time": 5}, "does not go with 'probability'"),
    ],
)
def test_refuses_bad_settings(model, setting, says):
    with pytest.raises(InputError, match=says):
        revise(model, set=setting)


def test_a_partial_test_is_changed_whole_or_by_one_key(model, numbers):
    tested = {"FT.pump.test_interval": 900, "FT.pump.partial_test": "{interval: 100, coverage: 0.5}"}
    model = revise(revise(model, set=tested), set={"FT.pump.partial_test.interval": 50})
    plain = {"rate": 1e-4, "repair_time": 10, "test_interval": 900}
    assert numbers(model, "FT.pump") == plain | {"partial_test.interval": 50, "partial_test.coverage": 0.5}
    assert numbers(revise(model, set={"FT.pump.partial_test": ""}), "FT.pump") == plain


def test_a_frequency_changes_a_constant_and_a_rate_replaces_a_momentary_event(model, numbers):
    assert numbers(revise(model, set={"valve.frequency": 2}), "valve") == {"probability": 0.1, "frequency": 2}
    momentary = revise(model, set={"valve": "{frequency: 2}"})
    assert numbers(revise(momentary, set={"valve.rate": 1}), "valve") == {"rate": 1}
