from faultwise._formats import build
from faultwise._model.checks.lint import lint


def test_names_unused_events_and_parameters_and_repeated_inputs():
    model = build(parameters={"p": 0.1}, gates={"top": "b and (a or a)"}, events={"a": 0.1, "b": 0.1, "c": 0.1})
    assert [problem.message for problem in lint(model)] == [
        "event 'c' is not used by any gate",
        "parameter 'p' is not used",
        "gate 'top' repeats 'a' in one 'or'",
    ]


def test_what_acts_through_a_group_a_goal_an_option_or_a_law_is_used():
    model = build(
        time="span",
        parameters={
            "span": 1,
            "warm": 0.1,
            "target": 0.1,
            "price": 1,
            "ideal": 0,
            "law": "exponential(1, mission_time())",
        },
        gates={"top": "a or c"},
        events={"a": {"rate": 1, "best": {"rate": "ideal"}}, "b": {"rate": 1}, "c": "law"},
        dependencies={"pair": {"kind": "standby", "events": ["b", "a"], "dormancy": "warm"}},
        goals={"top": "target"},
        design={"options": {"twin": {"event": "c", "redundancy": {"units": 2}, "cost": "price"}}},
    )
    assert lint(model) == []
