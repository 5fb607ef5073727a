import random

import numpy as np
import pytest
from support.cases import random_tree

import faultwise
from faultwise._lowering.passes import lower


def plans(gates, tops=("top",), groups=None):
    names = {word for formula in gates.values() for word in formula.replace("(", " ").replace(")", " ").split()}
    events = {name.strip(","): 0.1 for name in names if name[0] == "e"}
    dependencies = groups and {"g": {"kind": "exclusive", "events": groups}}
    model = faultwise.build(gates=gates, events=events, dependencies=dependencies)
    planner = lower(model).planner()
    return [planner.plan(top) for top in tops]


def events_by_module(plan):
    held = [sorted(each for each in module.variables if each in plan.events) for module in plan.modules.values()]
    return sorted(filter(None, held))


@pytest.mark.parametrize("seed", range(150))
def test_simplification_and_modules_keep_the_function(seed):
    rng = random.Random(seed)
    events = [f"e{i}" for i in range(rng.randint(4, 9))]
    gates, logic = random_tree(rng, events, coherent=seed % 2 == 0)
    points = np.arange(2 ** len(events))

    def packed(column):
        return sum(1 << int(point) for point in points[column])

    (plan,) = plans(gates)
    failed = {event: packed(points >> bit & 1 == 1) for bit, event in enumerate(events)}
    assert plan.holds(failed, len(points)) == packed(logic.table)


def test_factoring_turns_a_repeated_event_into_modules():
    (plan,) = plans({"top": "(e1 or e2) and (e1 or e3)"})
    assert events_by_module(plan) == [["e1"], ["e2", "e3"]]


def test_private_inputs_become_a_module_though_shared_ones_are_visited_before_and_after_them():
    gates = {"top": "atleast(2, one, two, three)", "one": "e1 xor e2", "two": "e1 or e3 or e4", "three": "e1 xor e5"}
    assert events_by_module(*plans(gates)) == [["e1", "e2", "e5"], ["e3", "e4"]]


def test_the_members_of_a_group_stay_in_one_module():
    gates = {"top": "(e1 and e2) or (e3 and e4) or (e5 and e6)"}
    assert events_by_module(*plans(gates)) == [["e1", "e2"], ["e3", "e4"], ["e5", "e6"]]
    assert events_by_module(*plans(gates, groups=["e1", "e3"])) == [["e1", "e2", "e3", "e4"], ["e5", "e6"]]


def test_tops_share_a_common_module():
    gates = {"one": "common and e1", "two": "common or e2", "common": "atleast(2, e3, e4, e5)"}
    first, second = plans(gates, ["one", "two"])
    (shared,) = set(first.modules.values()) & set(second.modules.values())
    assert sorted(shared.units) == [("e3",), ("e4",), ("e5",)]
