import dataclasses
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm
from support.figures import close
from support.sources import group, joint, model_of

import faultwise
from faultwise._errors import InputError
from faultwise._lowering.passes import lower
from faultwise._model.groups import StandardGroup
from faultwise._stochastic.markov import standard_groups


def by_the_rules(events, needed, dormancy, factors, crews, time):
    """A chain whose states keep the whole order of failure."""
    names = list(events)
    states, moves = [(frozenset(names[:needed]), ())], []
    for number, (active, failed) in enumerate(states):
        waiting = [name for name in names if name not in active and name not in failed]
        results = [((active, (*failed, name)), dormancy * events[name]["rate"]) for name in waiting]
        for name in active:
            rate, down = factors[len(failed)] * events[name]["rate"], (*failed, name)
            for called in waiting:
                chance = events[called].get("start_failure", 0)
                results.append(((active - {name} | {called}, down), rate * (1 - chance)))
                rate, down = rate * chance, (*down, called)
            results.append(((active - {name}, down), rate))
        for name in [name for name in failed if "repair_rate" in events[name]][:crews]:
            now_active = active | {name} if len(active) < needed else active
            results.append(
                ((now_active, tuple(other for other in failed if other != name)), events[name]["repair_rate"])
            )
        for state, rate in (result for result in results if result[1]):
            if state not in states:
                states.append(state)
            moves.append((number, states.index(state), rate))
    generator = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        generator[source, target] += rate
        generator[source, source] -= rate
    result = {}
    for (_, failed), probability in zip(states, expm(generator * time)[0], strict=True):
        result["".join(sorted(failed))] = result.get("".join(sorted(failed)), 0) + probability
    return result


@pytest.mark.parametrize("seed", range(45))
def test_templates_match_a_chain_that_keeps_every_order(seed):
    chance = random.Random(seed)
    kind, crews = ("standby", "load_sharing", "shared_repair")[seed % 3], chance.choice([1, 2, 4])
    events = {name: {"rate": chance.uniform(0.1, 1), "repair_rate": chance.uniform(0.1, 1)} for name in "ABCD"}
    if seed % 5 == 0:
        events = dict.fromkeys(events, events["A"])
    elif seed % 5 == 1:
        del events[chance.choice("ABCD")]["repair_rate"]
    if kind == "standby" and seed % 2:
        events |= {name: events[name] | {"start_failure": chance.random()} for name in "CD"[seed % 4 // 2 :]}
    own = {
        "standby": {"needed": chance.randint(1, 3), "dormancy": chance.choice([0, 0.3])},
        "load_sharing": {"factors": [1, 2, chance.choice([0, 3]), 5]},
        "shared_repair": {},
    }[kind]
    found = joint(group({"kind": kind, "events": list(events), "crews": crews, **own}, events), 3)
    expected = by_the_rules(events, **{"needed": 4, "dormancy": 0, "factors": [1] * 4, **own}, crews=crews, time=3)
    assert {state: found.get(state, 0) for state in expected} == close(expected, rel=1e-10, absolute=1e-14)


def test_a_queue_of_members_that_are_alike_needs_no_order():
    events = {name: {"rate": 1e-3, "repair_time": 10} for name in "ABCDEFGHIJ"}
    source = group({"kind": "shared_repair", "events": list(events)}, events, math.inf)
    weights = [math.perm(10, failed) * 0.01**failed for failed in range(11)]
    assert joint(source, math.inf)["ABCDEFGHIJ"] == close(weights[-1] / sum(weights))


def test_too_many_states_are_refused_with_the_name_of_the_group(monkeypatch):
    monkeypatch.setattr(standard_groups, "CHAIN_STATES", 1000)
    events = {f"A{'x' * place}": {"rate": 1e-3, "repair_time": 1 + place} for place in range(12)}
    with pytest.raises(InputError, match="group 'g' has more than 1,000 states"):
        group({"kind": "shared_repair", "events": list(events)}, events)


def test_exclusive_events_need_no_time_and_never_occur_together():
    source = group({"kind": "exclusive", "events": ["A", "B"]}, {"A": 0.25, "B": 0.5}, time=None)
    assert joint(source, 0) == {"": 0.25, "A": 0.25, "B": 0.5}
    assert source.intensity == "none"


def test_the_frequencies_of_an_exclusive_event_lead_from_and_to_none():
    model = model_of({"A": 0.25, "B": {"probability": 0.5, "frequency": 2, "repair_frequency": 3}})
    model = dataclasses.replace(model, dependencies={"g": StandardGroup("g", "exclusive", ("A", "B"))})
    source = lower(model).sources(None).source_of("A")
    flux = dict(zip(map(tuple, source.states[source.jumps].tolist()), source.flux(np.zeros(1))[:, 0], strict=True))
    assert flux == {(0, 1): 0, (1, 0): 0, (0, 2): 2, (2, 0): 3}


def diesels(first, second, kind="standby"):
    return model_of(
        {"A": first, "B": second}, "A and B", time=24, dependencies={"g": {"kind": kind, "events": ["A", "B"]}}
    )


@pytest.mark.parametrize("chance", [0, 0.02, 1])
def test_a_failure_to_start_has_its_closed_form_and_its_derivative(chance):
    model, x = diesels({"rate": 2e-3}, {"rate": 2e-3, "start_failure": chance}), 0.048
    assert faultwise.analyze(model)["top"].probability == close(1 - math.exp(-x) * (1 + (1 - chance) * x))
    slopes = {row.name: row.derivative for row in faultwise.sensitivity(model)["top"].parameters}
    assert slopes["B.start_failure"] == close(x * math.exp(-x), 1e-6)


def test_a_start_failure_that_nothing_calls_on_does_not_pass_in_silence():
    unsure = {"rate": 1e-3, "start_failure": 0.1}
    with pytest.raises(InputError, match="'start_failure' needs a unit that waits"):
        model_of({"A": unsure})
    with pytest.raises(InputError, match="'start_failure' needs a unit that waits"):
        model_of(
            {"A": {"rate": 1e-3}}, design={"options": {"o": {"event": "A", "set": {"start_failure": 0.1}, "cost": 1}}}
        )
    with pytest.raises(InputError, match="'start_failure' needs a unit that waits"):
        diesels({"rate": 1e-3}, unsure, "shared_repair")
    with pytest.warns(UserWarning, match="never waits"):
        diesels(unsure, {"rate": 1e-3})
