"""Dependent events anywhere in a tree, solved exactly."""

import math

import numpy as np
import pytest
from support import oracle
from support.cases import TIME, Case, assert_analysis, assert_static_measures, dependent_case
from support.figures import close

import faultwise

PUMP = {"rate": 1e-3, "repair_time": 50}


@pytest.mark.parametrize("seed", range(100))
def test_random_groups_match_enumeration_of_the_joint_states(seed):
    assert_analysis(dependent_case(seed))


def _independent_group(kind, data):
    """A group of the events in `data` that ties nothing together."""
    members = list(data)
    if kind == "markov":
        states = {
            f"s{mask}": {
                "failed": [event for bit, event in enumerate(members) if mask >> bit & 1],
                "to": {
                    f"s{mask ^ 1 << bit}": data[event]["repair_rate" if mask >> bit & 1 else "rate"]
                    for bit, event in enumerate(members)
                },
            }
            for mask in range(2 ** len(members))
        }
        return {"kind": kind, "states": states}
    if kind == "petri":
        transitions = {}
        for event, rates in data.items():
            transitions[f"{event}_fails"] = {"from": [f"{event}_up"], "to": [f"{event}_down"], "rate": rates["rate"]}
            transitions[f"{event}_mends"] = {
                "from": [f"{event}_down"],
                "to": [f"{event}_up"],
                "rate": rates["repair_rate"],
            }
        marking, failed = {f"{event}_up": 1 for event in members}, {event: f"{event}_down" for event in members}
        return {"kind": kind, "marking": marking, "failed": failed, "transitions": transitions}
    keys = {"standby": {"dormancy": 1}, "load_sharing": {"factors": [1] * 3}, "shared_repair": {"crews": 3}}
    return {"kind": kind, "events": members, **keys[kind]}


@pytest.mark.parametrize("kind", ["markov", "petri", "standby", "load_sharing", "shared_repair"])
@pytest.mark.parametrize("seed", range(6))
def test_a_group_of_independent_members_gives_the_independent_results(kind, seed):
    case = Case(seed, time=TIME if seed % 2 else math.inf)
    for name in case.names:
        case.repaired(name, case.rate(), case.rate())
    members, template = case.rng.sample(case.names, 3), kind not in ("markov", "petri")
    group = _independent_group(kind, {event: case.events[event] for event in members})
    if template:
        case.events[members[0]]["best"] = {"rate": 1e-4}
    measures = [name for name in faultwise.MEASURES if name != "enabler_lambert"]
    alone = faultwise.analyze(case.model(), measures=measures)["top"]
    case.groups["group"] = group
    case.events = {event: data for event, data in case.events.items() if template or event not in members}
    grouped = faultwise.analyze(case.model(), measures=measures)["top"]

    for name in "probability", "frequency", "expected_failures", "mean_probability", "unreliability_bound":
        assert getattr(grouped, name) == close(getattr(alone, name), 1e-7), name
    assert grouped.probability_if_independent == close(alone.probability, 1e-10)
    assert len(grouped.importance) == len(alone.importance)
    for row in alone.importance:
        for name, value in row.measures.items():
            assert grouped.row(row.event, row.state)[name] == close(value, 1e-7, 1e-12), (row.event, row.state, name)


@pytest.mark.parametrize("seed", range(20))
def test_exclusive_events_match_enumeration(seed):
    case = Case(seed)
    members, chances = tuple(case.rng.sample(case.names, 3)), [0.1, 0.25, 0.4]
    case.events = dict(zip(members, chances, strict=True))
    case.groups["modes"] = {"kind": "exclusive", "events": list(members)}
    case.parts.append(oracle.Part("modes", members, np.array([0.25, 0.1, 0.25, 0, 0.4, 0, 0, 0]), np.zeros((8, 8))))
    for name in sorted(set(case.names) - set(members)):
        case.constant(name, case.rng.random())
    top = faultwise.analyze(case.model(), measures="all")["top"]
    assert top.probability == close(case.moment().probability, 1e-10)
    assert_static_measures(top.importance, case, case.moment())


def test_members_may_be_in_several_tops():
    gates = {"both": "a and b", "first": "a and c", "only_second": "b and not a"}
    crew = {"crew": {"kind": "shared_repair", "events": ["a", "b"]}}
    model = faultwise.build(gates=gates, events={"a": PUMP, "b": PUMP, "c": 0.5}, dependencies=crew, time="steady")
    one, two = np.array([0.05, 2 * 0.05**2]) / (1 + 2 * 0.05 + 2 * 0.05**2)
    found = {top.name: top.probability for top in faultwise.analyze(model).tops}
    assert found == close({"both": two, "first": (one + two) / 2, "only_second": one}, 1e-10)


def test_the_working_shows_modules_joint_states_and_the_cost_of_the_dependency():
    gates = {"top": "pumps or valves", "pumps": "a and b", "valves": "c and d"}
    load = {"load": {"kind": "load_sharing", "events": ["a", "b"], "factors": [1, 4]}}
    events = {"a": PUMP, "b": PUMP, "c": 0.1, "d": 0.2}
    top = faultwise.analyze(
        faultwise.build(gates=gates, events=events, dependencies=load, time="steady"), explain=True
    )["top"]
    none, one, two = np.array([1, 0.05, 4 * 0.05**2]) / 1.11
    assert {module.name: (module.parent, module.kind, module.probability) for module in top.modules} == {
        "top": (None, "or", close(1 - 0.98 * (1 - two), 1e-10)),
        "pumps": ("top", "dependent", close(two, 1e-10)),
        "valves": ("top", "and", close(0.02, 1e-10)),
    }
    (group,) = top.groups
    assert {s.failed: s.probability for s in group.states} == close(
        {(): none, ("a",): one, ("b",): one, ("a", "b"): two}, 1e-10
    )
    assert top.probability_if_independent == close(1 - 0.98 * (1 - (0.05 / 1.05) ** 2), 1e-10)
    assert any("what one learns" in note for note in top.notes)


@pytest.mark.parametrize("seed", range(30))
def test_a_module_that_is_named_after_a_gate_has_its_probability(seed):
    case = dependent_case(seed)
    modules = faultwise.analyze(case.model(), explain=True, measures="none")["top"].modules
    named = {module.name: module.probability for module in modules if module.name in case.gates}
    assert named["top"] == close(case.moment().probability, 1e-10)
    assert named == close({t.name: t.probability for t in faultwise.analyze(case.model(), top=list(named)).tops}, 1e-10)


@pytest.mark.parametrize("command", [faultwise.analyze, faultwise.curve, faultwise.sensitivity, faultwise.cutsets])
def test_a_chain_that_would_take_minutes_ends_at_the_time_limit(command):
    events = {f"e{i}": {"rate": 1e-4, "repair_time": 1e-3 if i else 1e4} for i in range(12)}
    load = {"load": {"kind": "load_sharing", "events": list(events), "factors": [2] * 12}}
    model = faultwise.build(gates={"top": "e0 and e1"}, events=events, dependencies=load, time="1 y")
    with pytest.raises(faultwise.LimitError, match="time limit"):
        command(model, time_limit="0.3 s")
