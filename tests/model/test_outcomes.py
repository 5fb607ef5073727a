import itertools
import random

import pytest

from faultwise import InputError, build
from faultwise._model.outcomes import sequences_of


def tree(barriers, outcomes):
    trees = {"t": {"frequency": 1, "barriers": [*barriers], "outcomes": outcomes}}
    return build(events=dict.fromkeys(barriers, 0.1), event_trees=trees).event_trees["t"]


def ways(sequences):
    return [({name: state == "failure" for name, state in each.branches}, each.end) for each in sequences]


def test_a_barrier_is_skipped_where_the_end_does_not_depend_on_it():
    found = sequences_of(tree("abc", {"bad": "(a and b or a and not b) and c", "safe": True}))
    assert ways(found) == [({"a": False}, "safe"), ({"a": True, "c": False}, "safe"), ({"a": True, "c": True}, "bad")]
    assert [each.name for each in found] == ["1", "2", "3"]


def test_a_branch_without_an_outcome_is_spelt_out():
    with pytest.raises(InputError, match="no outcome holds on the branch 'not a and b'"):
        sequences_of(tree("ab", {"bad": "a", "safe": "not b"}))


def test_each_state_is_on_one_path_which_ends_in_the_first_outcome_that_holds():
    rng = random.Random(3)
    forms = {
        "{} and not ({} or {})": lambda x, y, z: x and not (y or z),
        "not ({} xor {} xor {})": lambda x, y, z: not x ^ y ^ z,
        "atleast(2, {}, {}, {})": lambda x, y, z: x + y + z >= 2,
        "inhibit({}, {}) or {}": lambda x, y, z: (x and y) or z,
    }
    for _ in range(20):
        rules = {end: (rng.choice([*forms]), rng.sample("abcde", 3)) for end in "xyz"}
        outcomes = {end: form.format(*names) for end, (form, names) in rules.items()}
        found = ways(sequences_of(tree("abcde", outcomes | {"rest": True})))
        for values in itertools.product((False, True), repeat=5):
            state = dict(zip("abcde", values, strict=True))
            holding = [end for end, (form, names) in rules.items() if forms[form](*map(state.get, names))]
            assert [end for way, end in found if way.items() <= state.items()] == [*holding, "rest"][:1]
