import pytest

from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import build

RATE = {"rate": 1e-3, "repair_time": 10}
TESTED = {"rate": 1e-3, "test_interval": 100}
WEIBULL = {"kind": "weibull", "shape": 2, "scale": 100}


def model(**sections):
    events = {"a": RATE, "b": RATE} | sections.pop("events", {})
    return build(**{"gates": {"top": "a or b"}, "events": events} | sections)


def only_problem(**sections):
    with pytest.raises(InputError) as caught:
        model(**sections)
    [problem] = caught.value.problems
    return problem.message


@pytest.mark.parametrize(
    ("gates", "says"),
    [
        ({"top": "a or g1", "g1": "g2", "g2": "b and g1"}, "g1 -> g2 -> g1"),
        ({"top": "top"}, "top -> top"),
        ({"top": "pump", "other": "pump"}, "'pump' is neither a gate nor an event"),
        ({"top": "A"}, "did you mean 'a'"),
        ({"top": "b", "a": "b"}, "both an event and a gate"),
        ({"top": "atleast(3, a, b)"}, "3 of 2 inputs"),
        ({"top": "atleast(0, a, b)"}, "0 of 2 inputs"),
        ({"top": "not atleast(2, a, a, b)"}, "count 'a' more than once"),
        ({}, "no gates"),
    ],
)
def test_faulty_logic(gates, says):
    assert says in only_problem(gates=gates)


@pytest.mark.parametrize(
    ("event", "says"),
    [
        (1.2, "between 0 and 1"),
        ({"repair_time": 5}, "no failure data"),
        ({"rate": -1}, "0 or more"),
        ({"rate": "1 / 0"}, "division by 0"),
        ({"rate": "1-beta"}, "spaces around '-'"),
        ({"rate": "1e-9 * mission_time()"}, "only a probability may"),
        ({"rate": 1, "repair_time": 0}, "above 0"),
        ({"rate": 1, "probability": 0.1}, "'rate' does not go with 'probability'"),
        ({"rate": 1, "repair": 5}, "'repair' does not go with 'rate'"),
        (RATE | {"repair_rate": 1}, "contradict each other"),
        (RATE | {"first_test": 1}, "needs a 'test_interval'"),
        (RATE | {"approximation": "linear"}, "needs a 'test_interval'"),
        (TESTED | {"demand": 0.1}, "contradict each other"),
        (TESTED | {"first_test": 1, "approximation": "linear"}, "keep one"),
        (TESTED | {"test_duration": 100}, "shorter than"),
        ({"house": True, "rate": 1}, "house event"),
        ({"failure": WEIBULL | {"shape": 0}}, "'shape' is 0"),
        ({"failure": {"kind": "weibul"}}, "did you mean 'weibull'"),
        ({"failure": {"kind": "lognormal", "mean": 1}}, "takes mean, sd; or mean, error_factor"),
        ({"failure": {"kind": "uniform", "low": -1, "high": 9}}, "'low' is -1"),
        ({"kind": "lognormal", "mean": 0.1, "error_factor": 0.5}, "1 or more"),
        ({"kind": "uniform", "low": 0.2, "high": 0.1}, "above its 'high'"),
        ({"kind": "histogram", "low": 2, "bins": [[1, 0.1]]}, "must rise"),
        (RATE | {"best": {"rate": -1}}, "best: rate"),
        (RATE | {"redundancy": {"units": 2, "needed": 3}}, "above 'units'"),
        (TESTED | {"diagnostic_coverage": 90}, "diagnostic_coverage: it is 90, and must be between 0 and 1"),
        (TESTED | {"test_coverage": 0.5, "partial_test": {"interval": 1, "coverage": 0.6}}, "more than the full"),
        (TESTED | {"partial_test": {"interval": "1 y", "coverage": 0.6}}, "rarer than full ones"),
        (TESTED | {"partial_test": {"interval": 1}}, "needs both"),
        (TESTED | {"partial_test": {}}, "needs an 'interval'"),
        (TESTED | {"test_coverage": 0.9, "approximation": "linear"}, "with a coverage is followed"),
        (RATE | {"test_coverage": 0.9}, "'test_coverage' needs a 'test_interval'"),
        (RATE | {"partial_test": {"interval": 1, "coverage": 0.6}}, "'partial_test' needs a 'test_interval'"),
        (RATE | {"diagnostic_coverage": 0.9, "demand": 0.1}, "contradict"),
        (RATE | {"diagnostic_coverage": 0.9, "redundancy": {"units": 2, "dormancy": 0}}, "makes a standby"),
        (RATE | {"exposure": 5}, "'repair_time' does not go with"),
        ({"probability": 0.1, "exposure": 5}, "'exposure' does not go with 'probability'"),
        (TESTED | {"redundancy": {"units": 2, "beta_detected": 0.1}}, "needs an event with a 'diagnostic_coverage'"),
        (TESTED | {"redundancy": {"units": 2, "common_found_by": "any"}}, "needs a 'beta'"),
        (RATE | {"redundancy": {"units": 100_001}}, "limit of 100,000"),
        (RATE | {"redundancy": {"units": 1001, "dormancy": 0}}, "limit of 1,000 with 'dormancy'"),
        (TESTED | {"redundancy": {"units": 101, "testing": "staggered"}}, "limit of 100 with 'testing: staggered'"),
        (RATE | {"redundancy": {"units": 2, "testing": "staggered"}}, "'testing' needs"),
        (TESTED | {"redundancy": {"units": 2, "dormancy": 0}}, "makes a standby"),
        (TESTED | {"test_duration": 60, "redundancy": {"units": 2, "testing": "sequential"}}, "must end within"),
        ({"failure": WEIBULL, "redundancy": {"units": 2, "beta": 0.1}}, "cannot split"),
    ],
)
def test_faulty_events(event, says):
    message = only_problem(events={"a": event})
    assert message.startswith("event 'a'")
    assert says in message


UNITS = {"life": "5 y", "lam": "2 /y", "bare": 1e-4, "unsure": {"kind": "normal", "mean": "8 h", "sd": 1}}


@pytest.mark.parametrize(
    "event",
    [
        {"rate": "5 y"},
        {"rate": "life"},
        {"rate": "2 * 3 * life"},
        {"rate": "1 / lam"},
        {"rate": "unsure"},
        {"rate": "5 %"},
        {"rate": "lam + life"},
        {"rate": 1, "repair_time": "lam"},
        {"probability": "lam"},
        {"failure": WEIBULL | {"scale": "lam"}},
        {"failure": WEIBULL | {"shape": "life"}},
        {"failure": {"kind": "exponential", "rate": "life"}},
        {"probability": "exponential(life, 24)"},
    ],
)
def test_wrong_dimensions_are_found_through_parameters_and_arithmetic(event):
    assert any(words in only_problem(events={"a": event}, parameters=UNITS) for words in ("belongs", "mixes"))


@pytest.mark.parametrize(
    "event",
    [
        {"rate": "1 / life"},
        {"rate": "10 % * lam + bare"},
        {"rate": "lam", "repair_time": "2 * unsure + 1"},
        {"probability": "lam * 730 / 2"},
        {"probability": "bare * 730 h"},
        {"failure": {"kind": "exponential", "rate": "lam"}},
    ],
)
def test_a_number_without_a_unit_fits_where_hours_would(event):
    assert model(events={"a": event}, parameters=UNITS).events["a"].data.keys() == event.keys()


@pytest.mark.parametrize(
    ("parameters", "says"),
    [({"p": "q", "q": "2 * p"}, "p -> q -> p"), ({"p": "q", "q": "1 / 0"}, "parameter 'q'"), ({"p": "("}, "'p'")],
)
def test_a_faulty_parameter_is_reported_once_and_not_for_its_users(parameters, says):
    assert says in only_problem(parameters=parameters, events={"a": "p", "b": "2 * p"})


@pytest.mark.parametrize(
    ("group", "events", "says"),
    [
        ({"kind": "beta", "beta": 1.5}, {}, "between 0 and 1"),
        ({"kind": "beta", "beta": 0.1}, {"b": RATE | {"rate": 2e-3}}, "differ in rate"),
        ({"kind": "beta", "beta": 0.1}, {"b": {"rate": 1e-3}}, "differ in repair_time"),
        ({"kind": "beta", "beta": 0.1}, {"b": True}, "house event"),
        ({"kind": "beta", "beta": 0.1}, {"b": RATE | {"redundancy": {"units": 2}}}, "has 'redundancy'"),
        ({"kind": "beta", "beta": 0.1, "events": ["a"]}, {}, "at least 2"),
        ({"kind": "beta", "beta": 0.1, "events": ["a", "a"]}, {}, "twice"),
        ({"kind": "beta", "beta": 0.1, "events": ["a", "c"]}, {}, "'c' is not an event"),
        ({"kind": "mgl", "factors": [0.1, 0.2]}, {}, "takes 1 factor, not 2"),
        ({"kind": "alpha", "factors": [0.5, 0.1]}, {}, "add up to 0.6"),
    ],
)
def test_faulty_common_cause_groups(group, events, says):
    message = only_problem(common_cause={"pumps": {"events": ["a", "b"]} | group}, events=events)
    assert "'pumps'" in message
    assert says in message


def test_common_cause_members_may_differ_in_units_but_not_be_distributions():
    group = {"pumps": {"kind": "beta", "events": ["a", "b"], "beta": 0.1}}
    assert model(common_cause=group, events={"b": {"rate": "8.76 /y", "repair_time": "600 min"}}).common_cause
    with pytest.raises(InputError, match="given by distributions"):
        model(common_cause=group, events={name: {"failure": WEIBULL} for name in "ab"})


def test_the_limit_on_common_cause_counts_only_parts_that_exist():
    def large(factors):
        names = [f"e{n}" for n in range(30)]
        return {
            "events": dict.fromkeys(names, 0.1),
            "common_cause": {"g": {"kind": "mgl", "events": names, "factors": factors}},
        }

    assert model(**large([0.1, 0.1] + [0] * 27)).common_cause  # 30 + 435 + 4,060 parts
    assert "limit of 5,000" in only_problem(**large([0.1] * 3 + [0] * 26))


MARKOV = {"kind": "markov", "states": {"up": {"to": {"down": 1}}, "down": {"failed": ["m"]}}}
FAILS = {"from": ["up"], "to": ["down"], "rate": 1}
PETRI = {"kind": "petri", "marking": {"up": 1}, "failed": {"m": "down"}, "transitions": {"fails": FAILS}}


@pytest.mark.parametrize(
    ("group", "events", "says"),
    [
        ({"kind": "standby", "events": ["a", "b"], "needed": 3}, {}, "'needed' is 3"),
        ({"kind": "standby", "events": ["a", "b"], "dormancy": 2}, {}, "between 0 and 1"),
        ({"kind": "standby", "events": ["a", "b"]}, {"b": TESTED}, "'b' needs a 'rate' and at most"),
        ({"kind": "shared_repair", "events": ["a", "b"], "crews": 0}, {}, "whole number from 1"),
        ({"kind": "load_sharing", "events": ["a", "b"], "factors": [1]}, {}, "takes 2 factors"),
        ({"kind": "exclusive", "events": ["a", "b"]}, {"a": 0.1, "b": {"frequency": 1}}, "'b' needs a constant"),
        ({"kind": "exclusive", "events": ["a", "b"]}, {"a": 0.6, "b": 0.5}, "add up to 1.1"),
        (MARKOV | {"initial": "upp"}, {}, "did you mean 'up'"),
        (MARKOV | {"initial": {"up": 0.5, "down": 0.4}}, {}, "add up to 0.9"),
        (MARKOV | {"states": {"up": {"failed": "m", "to": {"gone": 1}}}}, {}, "'gone' is not one of its states"),
        (MARKOV | {"states": {"up": {"failed": "m", "to": {"down": -1}}, "down": None}}, {}, "0 or more"),
        (MARKOV | {"states": {"up": None}}, {}, "no members"),
        (MARKOV, {"m": 0.1}, "the group decides"),
        (MARKOV | {"colour": "red"}, {"m": {"label": "Motor"}}, "'colour' is unknown"),
        (PETRI | {"marking": {"up": 1, "down": 0}, "failed": {"m": "dwon"}}, {}, "did you mean 'down'"),
        (PETRI | {"transitions": {"fails": FAILS | {"while": ["crew"]}}}, {}, "'crew' is unknown"),
        (PETRI | {"transitions": {"fails": FAILS | {"delay": 0}}}, {}, "either a 'rate' or a 'delay'"),
        (PETRI | {"transitions": {"fails": FAILS | {"weight": 0}}}, {}, "above 0"),
        (PETRI | {"failed": {f"m{n}": "down" for n in range(63)}}, {}, "limit of 62"),
    ],
)
def test_faulty_dependency_groups(group, events, says):
    message = only_problem(dependencies={"pumps": group}, events=events)
    assert "'pumps'" in message
    assert says in message


def test_a_chain_starts_in_its_first_state():
    assert model(dependencies={"g": MARKOV}).dependencies["g"].initial == {"up": (1.0, None)}


def test_a_place_that_nothing_uses_is_named():
    with pytest.warns(FaultwiseWarning, match="tokens put in 'okk'"):
        model(dependencies={"g": PETRI | {"transitions": {"fails": FAILS | {"to": ["down", "okk"]}}}})


def test_an_event_is_in_one_group_at_most():
    message = only_problem(
        common_cause={"pumps": {"kind": "beta", "events": ["a", "b"], "beta": 0.1}},
        dependencies={"crew": {"kind": "shared_repair", "events": ["a"]}},
    )
    assert "'a' is in both common cause group 'pumps' and shared_repair group 'crew'" in message


def option(**keys):
    return {"design": {"options": {"change": {"event": "a", "set": {"rate": 1e-4}, "cost": 1} | keys}}}


@pytest.mark.parametrize(
    ("sections", "says"),
    [
        ({"goals": {"tpo": 0.1}}, "did you mean 'top'"),
        ({"goals": {"top": 2}}, "between 0 and 1"),
        ({"goals": {"top": {"frequency": "1 y"}}}, "a time where a rate belongs"),
        ({"goals": {"top": {"frequency": 1, "probability": 0.1}}}, "exactly one of"),
        ({"design": {"limits": {"weight": 1}}}, "no option names this resource"),
        ({"design": {"options": {"change": {"event": "a", "set": {"rate": 1}}}}}, "'cost' is missing"),
        (option(event="c"), "'c' is not an event"),
        (option(set={}), "changes nothing"),
        (option(rate=1), "belongs under 'set'"),
        (option(redundnacy={"units": 2}), "did you mean 'redundancy'"),
        (option(set={"failure": WEIBULL}), "'repair_time' does not go with 'failure'"),
        (option(redundancy={"units": 2, "needed": 3}), "above 'units'"),
        (option() | {"events": {"a": False}}, "house event"),
        (option() | {"dependencies": {"g": {"kind": "standby", "events": ["a", "b"]}}}, "is in the standby group 'g'"),
        (option(redundancy={"units": 2}) | {"events": {"a": RATE | {"redundancy": {"units": 2}}}}, "cannot be nested"),
        ({"risk_lines": {"acceptable": [[1, 0.1], [9, 0.1]], "unacceptable": [[1, 0.1]]}}, "two points"),
        ({"time": -1}, "0 or more"),
    ],
)
def test_faulty_goals_and_options(sections, says):
    assert says in only_problem(**sections)


def test_a_resource_that_is_nearly_a_limited_one_is_named():
    sections = option(weight=1, wieght=2)
    with pytest.warns(FaultwiseWarning, match="'wieght' has no limit"):
        model(design=sections["design"] | {"limits": {"weight": 5}})
