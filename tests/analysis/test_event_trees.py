"""Event trees at the edges: what is missing, what does not fit, and what is likely a mistake."""

import json
import math
import random
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support import models
from support.figures import close
from support.tree_cases import built, random_sections
from support.tree_oracle import Enumeration

import faultwise
from faultwise._cli.main import run

quiet = pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")


def tree(*barriers, **start):
    return {"t": {"barriers": list(barriers), "outcomes": {"harm": " and ".join(barriers), "safe": True}, **start}}


def model(events, **start):
    return faultwise.build(time=100, events={"a": 0.1, "b": 0.2} | events, event_trees=tree("a", "b", **start))


def doubts(model):
    return [each.message for each in faultwise.check(model).warnings]


@pytest.mark.parametrize("data", [0.1, {"rate": 0.1, "enabler": True}])
def test_an_initiator_that_never_occurs_is_refused(data):
    never = model({"i": data, "b": {"rate": 1e-3}}, initiator="i")
    with pytest.raises(faultwise.InputError, match="its initiator 'i' never occurs"):
        faultwise.analyze(never)
    assert "never occurs" in faultwise.check(never).errors[0].message


def test_a_tree_without_a_frequency_has_probabilities_only():
    unknown = model({}, root=True)
    result = faultwise.analyze(unknown)
    assert result.event_trees[0].outcomes == close({"safe": 0.98, "harm": 0.02})
    assert (result["harm"].frequency, result.event_trees[0].frequency) == (None, None)
    (each,) = faultwise.cutsets(unknown)["harm"].cut_sets
    assert (each.probability, each.value) == (close(0.02), None)
    for analysis in faultwise.analyze, faultwise.sensitivity, faultwise.uncertainty, faultwise.curve:
        assert "No frequency is known for 't'" in analysis(unknown)["harm"].notes[0]
    with pytest.raises(faultwise.InputError, match="no frequency for --cutoff"):
        faultwise.cutsets(unknown, cutoff=1e-9)


def test_events_without_data_leave_the_cut_sets():
    blank = model({"b": {}, "i": {}}, initiator="i")
    assert [(each.failed, each.value) for each in faultwise.cutsets(blank)["harm"].cut_sets] == [
        (("a", "b", "i"), None)
    ]
    with pytest.raises(faultwise.InputError, match="event 'b': it has no failure data"):
        faultwise.analyze(blank)


def test_a_factor_that_varies_with_time_leaves_no_mean():
    sequences = {"early": {"factor": "exp(-0.01 * mission_time())", "end": "harm"}}
    sequences["late"] = {"factor": "1 - exp(-0.01 * mission_time())", "end": "safe"}
    varying = faultwise.build(time=100, event_trees={"t": {"frequency": 0.1, "sequences": sequences}})
    harm = faultwise.analyze(varying)["harm"]
    assert (harm.frequency, harm.mean_frequency, harm.expected_failures) == (close(0.1 / math.e), None, None)
    assert "varies with time" in harm.notes[0]


def test_an_initiator_and_its_barriers_may_be_tested_at_one_instant():
    tested = {"rate": 0.01, "test_interval": 40, "first_test": 40}
    sections = {"time": 100, "gates": {"start": "a or c"}, "event_trees": tree("a", "b", initiator="start")}
    sections["events"] = {"a": tested, "b": tested, "c": {"rate": 0.01, "repair_rate": 0.03}}
    truth, result = Enumeration(sections), faultwise.analyze(faultwise.build(**sections))
    for end in "harm", "safe":
        assert result[end].expected_failures == close(truth.value(end, "expected_failures"), 1e-7)


@pytest.mark.parametrize(("quantity", "count"), [("frequency", 1), ("mean_frequency", 0)])
def test_a_goal_at_one_instant_between_tests_gets_a_warning(quantity, count):
    events = {"a": 0.1, "b": {"rate": 1e-3, "test_interval": 50, "first_test": 49}}
    goals = {"harm": {quantity: 1e-3}}
    tested = faultwise.build(time=100, events=events, event_trees=tree("a", "b", frequency=1), goals=goals)
    assert ["a goal on mean_frequency is usually" in each for each in doubts(tested)] == [True] * count


REPAIRED = {"rate": 0.01, "repair_time": 20}
DEVICE = {"rate": 0.01, "diagnostic_coverage": 0.6, "repair_time": 8, "test_interval": 40, "test_coverage": 0.9}


@pytest.mark.parametrize(
    ("data", "more"),
    [
        (DEVICE, {}),
        (DEVICE | {"redundancy": {"units": 3, "needed": 2, "beta": 0.1}}, {}),
        ({"rate": 1e-3, "test_interval": 40}, {}),
        ({"failure": {"kind": "weibull", "shape": 2, "scale": 90}}, {}),
        (DEVICE, {"common_cause": {"both": {"kind": "beta", "events": ["a", "b"], "beta": 0.2}}}),
        (REPAIRED, {"dependencies": {"crew": {"kind": "standby", "events": ["a", "b"]}}}),
        (REPAIRED, {"dependencies": {"crew": {"kind": "shared_repair", "events": ["a", "b"]}}}),
    ],
)
def test_the_end_states_after_an_initiator_are_those_of_tops_that_say_the_same(data, more):
    """The pair starts the tree only while c works, and e stands in for c as an enabler."""
    gates = {"start": "a and b or c", "pair": "a and b", "own": "a and b and not e"}
    events = {"a": data, "b": data, "c": {"rate": 0.01}, "e": {"rate": 0.01, "enabler": True}}
    trees = {"t": {"initiator": "start", "barriers": ["c"], "outcomes": {"other": "c", "harm": True}}}
    trees["u"] = {"initiator": "start", "barriers": ["pair"], "outcomes": {"loss": "pair", "rest": True}}
    study = faultwise.build(time=100, gates=gates, events=events, event_trees=trees, **more)
    result = faultwise.analyze(study, top=["own", "start", "harm", "loss", "u"], measures="none")
    for name, same in ("harm", "own"), ("loss", "own"), ("u", "start"):
        assert result[name].frequency == close(result[same].frequency, 1e-9)
        assert result[name].expected_failures == close(result[same].expected_failures, 1e-6)
    slopes = faultwise.sensitivity(study, top=["u", "start"], quantity="frequency")
    expected = {each.name: close(each.elasticity, 1e-6, 1e-9) for each in slopes["start"].parameters}
    assert {each.name: each.elasticity for each in slopes["u"].parameters} == expected


def test_what_a_tree_sets_wins_over_the_command_line():
    result = faultwise.analyze(model({}, frequency=2, set={"a": 0.5}), set={"a": 0.9, "b": 0.4})
    assert result["harm"].frequency == close(2 * 0.5 * 0.4)


def test_a_sequence_is_conditioned_on_a_member_that_only_another_one_holds():
    trees = {
        name: {"frequency": 1, "barriers": [name.upper()], "outcomes": {"harm": name.upper(), "safe": True}}
        for name in "ab"
    }
    groups = {"upkeep": {"kind": "exclusive", "events": ["A", "B"]}}
    events = {"A": {"probability": {"kind": "uniform", "low": 0.0999, "high": 0.1001}}, "B": 0.2}
    upkeep = faultwise.build(events=events, dependencies=groups, event_trees=trees)
    assert faultwise.analyze(upkeep)["harm"].row("A")["raw"] == close(1 / 0.3)
    assert [row.event for row in faultwise.analyze(upkeep, top="b").end_states[0].importance] == ["B"]
    spread = faultwise.uncertainty(upkeep, top=["harm", "b"], samples=16, measures="raw")
    assert [(row.event, row.measures["raw"].mean) for row in spread["harm"].importance] == [
        (e, close(1 / 0.3, 1e-3)) for e in "AB"
    ]
    assert [row.event for row in spread["b"].importance] == ["B"]


@pytest.mark.parametrize(
    ("start", "barrier", "exact"), [({"frequency": 0.1}, "part", 0.005), ({"initiator": "part"}, "b", 0.0025)]
)
def test_a_simulated_end_state_has_an_interval(start, barrier, exact):
    harm = faultwise.analyze(models.simulated(event_trees=tree("a", barrier, **start)), top="harm")["harm"]
    low, high = harm.intervals["frequency"]
    assert (harm.method, harm.sequences[0].method) == ("simulated", "simulated")
    assert abs(harm.frequency - exact) < high - low < 0.05 * exact


def test_a_simulated_group_cannot_serve_both_the_initiator_and_a_barrier():
    both = models.simulated(event_trees=tree("a", "part", initiator="top"))
    with pytest.raises(faultwise.InputError, match="cannot serve both"):
        faultwise.analyze(both)
    assert ["cannot serve both" in each.message for each in faultwise.check(both).errors] == [True]


@quiet
def test_sequences_that_do_not_fit_are_bounded():
    tangle = models.tangled()
    gates = {"top": " or ".join(f"p{i}" for i in range(150))}
    gates |= {f"p{i}": " and ".join(tangle.gates[f"p{i}"].formula.inputs) for i in range(150)}
    events = {f"e{i}": 0.1 for i in range(20)} | {"a": 0.5, "i": {"frequency": 1}}
    trees = tree("a", "top", frequency=3)
    trees["u"] = {"initiator": "i", "barriers": ["top"], "outcomes": {"lost": "top", "kept": True}}
    trees["v"] = {"frequency": 1, "barriers": ["a"], "outcomes": {"small": "a", "safe": True}}
    large = faultwise.build(gates=gates, events=events, event_trees=trees, goals={"harm": {"frequency": 1}})
    exact = faultwise.analyze(tangle, measures="none").tops[0].probability
    result = faultwise.analyze(large, memory_limit="400 kB")
    assert {each.name: each.method for each in result.end_states} == {
        "safe": "bounded",
        "harm": "bounded",
        "kept": "bounded",
        "lost": "bounded",
        "small": "exact",
    }
    assert result["lost"].bounds[0] <= exact <= result["lost"].bounds[1]
    assert result["kept"].bounds[0] <= 1 - exact <= result["kept"].bounds[1]
    harm = result["harm"]
    assert (harm.frequency, harm.met, harm.importance_approximate) == (None, True, True)
    assert harm.bounds[0] <= 1.5 * exact <= harm.bounds[1] < 1
    assert harm.sequences[0].bounds == close((harm.bounds[0] / 3, harm.bounds[1] / 3))
    assert result.event_trees[0].outcomes == {"safe": None, "harm": None}
    assert (result["lost"].frequency, result["small"].frequency) == (None, 0.5)
    sets = faultwise.cutsets(large, top="harm", memory_limit="400 kB")["harm"]
    assert (sets.method, sets.count, sets.rare_event, sets.cut_sets[0].value) == ("bounded", None, None, close(1.5e-5))


@quiet
def test_a_bounded_sequence_after_an_initiator_has_bounds_on_its_probability():
    sections = models.tangled().to_dict()
    sections["events"]["i"] = {"frequency": 1e-3}
    large = faultwise.build(**sections, time=100, event_trees=tree("top", initiator="i"))
    exact = faultwise.analyze(models.tangled(), measures="none").tops[0].probability
    (sequence,) = faultwise.analyze(large, top="harm", measures="none", memory_limit="400 kB")["harm"].sequences
    assert sequence.bounds[0] <= exact <= sequence.bounds[1]


@quiet
def test_a_row_has_the_probability_of_the_event_where_no_sequence_sets_it():
    sequences = {
        "worse": {"when": "a and b", "end": "harm", "set": {"a": 0.5}},
        "plain": {"when": "a and not b", "end": "harm"},
    }
    trees, goals = {"t": {"frequency": 1, "sequences": sequences}}, {"harm": {"frequency": 0.01}}
    varied = faultwise.build(time=100, events={"a": 0.1, "b": 0.2}, event_trees=trees, goals=goals)
    tables = [
        faultwise.analyze(varied)["harm"].importance,
        faultwise.curve(varied, at=[100], measures="raw")["harm"].points[0].importance,
        faultwise.design(varied).baseline.importance,
    ]
    for rows in tables:
        assert {row.event: row.probability for row in rows} == close({"a": 0.1, "b": 0.2})


@quiet
def test_other_processes_give_the_same():
    sections = random_sections(2, initiators=0)
    sections["event_trees"]["three"] = {"initiator": "g0", **tree("g1", "e0")["t"]}
    sections["parameters"]["chance"] = {"value": {"kind": "uniform", "low": 0.2, "high": 0.4}}
    runs = [faultwise.analyze, faultwise.cutsets, faultwise.sensitivity]
    runs += [
        lambda m, **how: faultwise.curve(m, points=2, **how),
        lambda m, **how: faultwise.uncertainty(m, samples=2, **how),
    ]
    study = built(sections)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for analysis in runs:
            assert analysis(study, executor=pool).to_dict() == analysis(study, jobs=1).to_dict()


@pytest.mark.parametrize(("goal", "status"), [("2.1e-8", 0), ("1.9e-8", 1)])
def test_goals_and_bands_on_the_command_line(tmp_path, capfd, goal, status):
    sections = {"events": {"a": 0.1, "b": 0.2}, "event_trees": tree("a", "b", frequency=1e-6)}
    (path := tmp_path / "m.yaml").write_text(json.dumps(sections | {"goals": {"harm": {"frequency": goal}}}))
    assert run(["analyze", str(path), "--require-goals", "--sil", "--format", "json"]) == status
    _, harm = json.loads(capfd.readouterr().out)["end_states"]
    assert (harm["met"], harm["sil"]["high_demand"], harm["sil"]["low_demand"]) == (not status, 3, None)


def test_an_event_that_a_tree_switches_in_can_affect_the_top():
    gates = {"top": "a or (b and switch) or (a and c) or (d and never)"}
    events = dict.fromkeys("abcd", 0.1) | {"switch": False, "never": False}
    switched = faultwise.build(gates=gates, events=events, event_trees=tree("top", frequency=1, set={"switch": True}))
    assert doubts(switched) == ["'c', 'd' cannot affect the top 'top', whatever the other events do"]


def test_sequences_that_exclusive_events_keep_apart_do_not_overlap():
    sequences = {
        end: {"when": when, "end": "end"} for end, when in zip("xyz", ["a", "b", "not a and not b"], strict=True)
    }
    sections = {"events": {"a": 0.1, "b": 0.2}, "event_trees": {"t": {"frequency": 1, "sequences": sequences}}}
    assert "'x', 'y' hold where 'a and b'" in doubts(faultwise.build(**sections))[0]
    assert doubts(faultwise.build(**sections, dependencies={"wind": {"kind": "exclusive", "events": ["a", "b"]}})) == []


@pytest.mark.parametrize("seed", range(40))
def test_overlaps_and_gaps_are_found_where_enumeration_finds_them(seed):
    """A whole tree is cut, split, widened or switched."""
    rng, sections = random.Random(seed), random_sections(4 * seed + 3)
    barriers = rng.sample([*sections["gates"], "e0", "e1"], 3)
    trees = {
        "t": {"frequency": 1, "barriers": barriers, "outcomes": {"x": f"atleast(2, {', '.join(barriers)})", "y": True}}
    }
    paths = Enumeration(sections | {"event_trees": trees}).paths
    sequences = {f"s{i}": {"when": path.when[0], "end": "x"} for i, path in enumerate(paths)}
    for name in rng.sample(list(sequences), 2):
        split = {name: {"factor": 0.3}, f"{name}_rest": {"factor": "1 - chance"}}
        wider = {name: {"when": f"{sequences[name]['when']} or e2 and {rng.choice(barriers)}"}}
        forced = {name: {"set": {rng.choice(["switch", "e3", "g0"]): rng.random() < 0.5}}}
        changes = rng.choice([split, split, wider, {name: {"factor": rng.choice([0, 0.5])}}, forced, forced])
        sequences |= {key: sequences[name] | change for key, change in changes.items()}
    sections |= {"event_trees": {"t": {"frequency": 1, "sequences": sequences}}, "end_states": {}}
    truth = Enumeration(sections)
    world = truth.world(truth.start("t"))
    total = np.sum([truth.weight(path) * truth.world(path).table(*path.when) for path in truth.paths], axis=0)
    found = {"more than once" in each: each for each in doubts(built(sections)) if each.startswith("event tree 't'")}
    assert (True in found, False in found) == ((total > 1.001).any(), (total < 0.999).any())
    for is_overlap, message in ((key, each) for key, each in found.items() if "[" not in each and "always" not in each):
        there = total[world.table(re.search("where '(.*?)'", message)[1])]
        assert len(there)
        assert ((there > 1.001) if is_overlap else (there < 0.999)).all()
