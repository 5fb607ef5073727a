import csv
import itertools
import json
import math
import random
from pathlib import Path

import pytest
from support.clocks import time_for
from support.figures import close
from support.saphire import solver_input, yearly_frequencies

from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, save
from faultwise._formats.native.document import document_of
from faultwise._formats.saphire import logic
from faultwise._kernel import OutOfNodes, OutOfTime

PWR = Path(__file__).parents[4] / "shared" / "data" / "pwr"
POWER = {5: ("and", "GRID DIESEL")}
SYSTEMS = {
    "FEED": {1: ("or", "2 5 FLOOD"), 2: ("2/3", "P1 P2 P3")} | POWER,
    "COOL": {1: ("or", "5 -P1 <FALSE>")} | POWER,
    "POWER": POWER,
}
EVENTS = {"GRID": 0.5, "DIESEL": 0.2, "P1": 0.1, "P2": 0.1, "P3": 0.1, "FLOOD": False}


def text(tree="TRIP", frequency=2.5, systems=SYSTEMS, sequences=None, events=(), **more):
    sequences = sequences or {7: "FEED", 9: "-FEED COOL"}
    return solver_input(tree, frequency, systems, sequences, EVENTS | dict(events), **more)


def notes(model):
    return "\n".join(map(str, model._readings))


def test_a_file_is_an_event_tree(write):
    model = load(write("a.JSInp", text()))
    assert yearly_frequencies(model) == close({"TRIP.7": 2.5 * (1 - 0.9 * 0.972), "TRIP.9": 2.5 * 0.9 * 0.9 * 0.99})
    tree = model.event_trees["TRIP"]
    assert (tree.label, [*tree.functional_events], [*model.end_states]) == (
        "IE-TRIP",
        ["FEED", "COOL"],
        ["all_sequences"],
    )
    assert tree.sequences[1].branches == (("FEED", "success"), ("COOL", "failure"))
    assert model.gates.keys() == {"FEED", "FEED.G2", "COOL", "POWER"}
    assert model.events["FLOOD"].house is False
    assert "a.JSInp: SAPHIRE's truncation (of sequences at 0.001) is not applied" in notes(model)


def test_it_is_known_by_its_opening_and_in_any_encoding(write):
    expected = document_of(load(write("a.JSInp", text())))
    assert document_of(load(write("a.json", text().replace("\n", "\r\n").encode("utf-16")))) == expected


@pytest.mark.parametrize(("flag", "gates"), [("W", POWER), ("Y", POWER), ("Z", POWER), (" ", {})])
def test_a_fault_tree_may_stand_for_its_own_event(write, flag, gates):
    content = text(systems={"S": gates}, sequences={1: "-S"}, events={"S": 0.3}, flags={"S": flag})
    model = load(write("a.JSInp", content))
    assert (yearly_frequencies(model), model.gates) == (close({"TRIP.1": 2.5 * 0.7}), {})
    assert ("its gates are left out: 'S'" in notes(model)) == bool(gates)


def test_the_own_event_of_a_fault_tree_stands_for_its_logic(write, refusal):
    systems = {"A": {1: ("and", "POWER P1")}, "POWER": POWER}
    first = write("a.JSInp", text(systems=systems, sequences={1: "A"}))
    second = write("b.JSInp", text(systems=systems | {"POWER": {5: ("or", "GRID")}}, sequences={2: "A"}))
    assert yearly_frequencies(load(first, second)) == close({"TRIP.1": 2.5 * 0.01, "TRIP.2": 2.5 * 0.05})
    circle = text(systems=systems | {"POWER": {5: ("or", "A")}}, sequences={1: "A"})
    assert "it depends on itself" in refusal(write("c.JSInp", circle))


def test_a_repeated_fault_tree_is_read_once(write, monkeypatch):
    read, original = [], logic._gates_in
    monkeypatch.setattr(logic, "_gates_in", lambda tree: read.append(tree) or original(tree))
    model = load(*(write(f"{n}.JSInp", text(f"T{n}")) for n in range(5)))
    assert (len(read), len(model.gates), len(model.event_trees)) == (3, 4, 5)


def test_the_same_ids_may_mean_other_events_in_another_file(write):
    paths = write("a.JSInp", text("A")), write("b.JSInp", text("B").replace('"P2"', '"P4"'))
    model = load(*paths, set={"P4": 0})
    assert yearly_frequencies(model)["A.7"] == close(2.5 * (1 - 0.9 * 0.972))
    assert yearly_frequencies(model)["B.7"] == close(2.5 * (1 - 0.9 * 0.99))
    assert "fault tree 'FEED' is the gate 'FEED.B', since its logic differs" in notes(model)


def test_values_that_differ_are_set_where_they_hold(write):
    model = load(
        write("a.JSInp", text("A")),
        write("b.JSInp", text("B", events={"FLOOD": True, "P1": 0.4})),
        write("c.JSInp", text("B", sequences={3: "COOL"}, events={"FLOOD": True})),
    )
    trees = document_of(model)["event_trees"]
    assert ("set" in trees["A"], trees["B"]["set"]) == (False, {"FLOOD": "true"})
    assert [each.get("set") for each in trees["B"]["sequences"].values()] == [None, {"P1": "0.4"}, {"P1": "0.4"}]


def test_a_gate_gives_way_to_other_names(write):
    model = load(
        write("a.JSInp", text("FEED")),
        write("b.JSInp", text("B", sequences={1: "COOL"}, events={"COOL": 0.25}, flags={"COOL": "W"})),
    )
    assert {"FEED_2", "COOL_2"} < model.gates.keys()
    assert yearly_frequencies(model)["B.1"] == close(2.5 * 0.25)


def test_a_model_file_can_add_to_it(write):
    added = write("m.yaml", "end_states: {all_sequences: {consequence: 3}}\nevent_trees: {TRIP: {set: {P1: 1}}}")
    model = load(write("a.JSInp", text()), added)
    assert model.end_states["all_sequences"].consequence == 3
    assert yearly_frequencies(model)["TRIP.7"] == close(2.5 * (1 - 0.9 * 0.81))


def random_plant(seed):
    """The arguments of `solver_input` for some files, which share most of their logic and values."""
    rng = random.Random(seed)

    def fault_tree():
        gates = {}
        for number in range(1, (size := rng.randint(1, 3)) + 1):
            inputs = rng.sample("abcd", 2) + ([str(number + 1)] if number < size else ["e"])
            kind = rng.choice(["and", "or", "or", "2/3", "nand", "nor"])
            gates[number] = kind, " ".join("-" * (rng.random() < 0.2) + each for each in inputs)
        return gates

    def value():
        return rng.choice([True, False, 1.0, 0.0, rng.random(), rng.random(), rng.random(), rng.random()])

    systems, events = {name: fault_tree() for name in "XYZ"}, {name: value() for name in "abcde"}
    for number in range(4):
        tree, frequency = rng.choice([("S", 0.3), ("T", 12.0)])
        steps = ("-" * (rng.random() < 0.5) + name for name in rng.sample("XYZ", rng.randint(0, 3)))
        yield (
            *(tree, frequency),
            {name: fault_tree() if rng.random() < 0.2 else gates for name, gates in systems.items()},
            {number: " ".join(steps)},
            {name: value() if rng.random() < 0.3 else each for name, each in events.items()},
            (),
            rng.choice([100, 101]),
        )


def enumerated(systems, steps, events):
    def holds(word, gates, state):
        name = word.removeprefix("-")
        if name in systems:
            return holds("1", systems[name], state) == (name == word)
        if name in state:
            return state[name] == (name == word)
        kind, inputs = gates[int(name)]
        count = sum(holds(each, gates, state) for each in inputs.split())
        return (count in {"and": [3], "or": [1, 2, 3], "2/3": [2, 3], "nand": [0, 1, 2], "nor": [0]}[kind]) == (
            name == word
        )

    states = (dict(zip(events, bits, strict=True)) for bits in itertools.product([False, True], repeat=len(events)))
    return sum(
        math.prod(q if state[name] else 1 - q for name, q in events.items())
        for state in states
        if all(holds(word, None, state) for word in steps.split())
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_plants_agree_with_enumeration_in_any_order_and_after_conversion(write, tmp_path, seed):
    files = list(random_plant(seed))
    paths = [write(f"{number}.JSInp", solver_input(*file)) for number, file in enumerate(files)]
    expected = {
        f"{tree}.{number}": frequency * enumerated(systems, steps, events)
        for tree, frequency, systems, sequences, events, *_ in files
        for number, steps in sequences.items()
    }
    model = load(*paths)
    assert yearly_frequencies(model) == close(expected)
    assert json.dumps(document_of(load(*paths[::-1]))) == json.dumps(document_of(model))
    save(model, copy := tmp_path / ("copy.yaml" if seed % 4 else "copy.xlsx"))
    assert yearly_frequencies(load(copy)) == yearly_frequencies(model)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"becount": 12', '"becount": 13', "header: 'becount' is 13, but 'eventlist' has 12"),
        ('"sqcount": 2', '"sqcount": 3', "header: 'sqcount' is 3, but 'sequencelist' has 2"),
        ('"initevent": 102', '"initevent": 2', "'eventlist' lacks the initiating event 2"),
        ('"numgates": 3', '"numgates": 4', "fault tree 'FEED': 'numgates' is 4, but 'gatelist' has 3"),
        ('"gtid": 1', '"gtid": 8', "fault tree 'FEED': its top gate 8 is not in its 'gatelist'"),
        ('"ftid": 107', '"ftid": 1', "'sysgatelist' has no fault tree 1"),
        ('"eventid": 103', '"eventid": 104', "fault tree 'FEED': 'eventid' is 104, but its 'evid' is 103"),
        ('"gatet": " "', '"gatet": "Q"', "fault tree 'FEED': its process flag 'Q' is not"),
        ('"gatelist"', '"gateslist"', "'gateslist' is not understood (did you mean 'gatelist'?)"),
        ('"compeventinput"', '"noteventinput"', "fault tree 'COOL': gate 1: 'noteventinput' is not understood"),
        ('"numinputs": 3', '"numinputs": 4', "fault tree 'FEED': gate 1: 'numinputs' is 4, but it has 3"),
        ('"2/3"', '"2/4"', "gate 2: a vote of 2/4 does not fit its 3 inputs"),
        ('"2/3"', '"tran"', "gate 2: the type 'tran' is not"),
        ("       2,", "       4,", "gate 1: this fault tree has no gate 4"),
        ("       111", "       7", "gate 1: 'eventlist' has no event 7"),
        ("       111", "       true", "'eventinput' must hold whole numbers, but has true"),
        ("262252", "262999", "sequence 9: 262999 asks for fault tree 855, which the file lacks"),
        ("262252", str(262252 + 2**25), "is neither the failure nor the success of a fault tree"),
        ('"numlogic": 2', '"numlogic": 3', "sequence 9: 'numlogic' is 3, but 'logiclist' has 2"),
        ('"initid": 102', '"initid": 5', "sequence 7: 'initid' is 5, but the file is for initiating event 102"),
        ('"value": 0.2', '"value": 1.2', "event 'DIESEL': its probability 1.2 is above 1"),
        ('"value": 0.2', '"value": NaN', "event 'DIESEL': 'value' must be a number, 0 or more, but is NaN"),
        ('"value": 2.5', '"value": -1', "event 'IE-TRIP': 'value' must be a number"),
        ('"value": 0.2', '"value": 0,2', "the JSON is damaged at column"),
        ('"calctype": "F"', '"calctype": "I"', "event 'FLOOD': calculation type I (ignore) is not supported"),
        ('"name": "P2"', '"name": "P1"', "event 'P1': it has two ids, 108 and 109"),
        ('"id": "109"', '"id": "108"', "event 'P2': its id 108 is also that of event 'P1'"),
    ],
)
def test_a_fault_is_named_with_its_line(write, refusal, old, new, message):
    line = text().count("\n", 0, text().index(old)) + 1
    found = refusal(write("a.JSInp", text().replace(old, new, 1)))
    assert f"a.JSInp:{line}: " in found and message in found


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("[]", "expected an object, but found a list"),
        ("[" * 100_000, "nested too deeply"),
        ('{"gates": {}}', "this is not SAPHIRE's solver input"),
        (text().replace('"value": 0.2', '"value": 0.2, "value": 0.3'), "it has 'value' twice"),
        (text().replace('"seqid": 9', '"seqid": 7'), "sequence 7: it is defined twice"),
        (text().replace('"gateid": 2', '"gateid": 5'), "gate 5: it is defined twice"),
        (text(systems=SYSTEMS | {"COOL": {1: ("or", "2"), 2: ("or", "1")}}), "it depends on itself: 1 -> 2 -> 1"),
        (text(systems=SYSTEMS | {"COOL": {1: ("or", "")}}), "gate 1: it has no inputs"),
        (text(systems=SYSTEMS | {"COOL": {1: ("2/2", "P1 P1")}}), "would count an input more than once"),
        (text(systems=SYSTEMS | {"COOL": {1: ("or", "IE-TRIP")}}), "an initiating event within the logic"),
    ],
    ids=range(11),
)
def test_what_makes_no_sense_is_refused(write, refusal, content, message):
    assert message in refusal(write("a.JSInp", content))


def test_files_that_disagree_are_both_named(write, refusal):
    first = write("a.JSInp", text())
    assert f"b.JSInp: event tree 'TRIP': sequence 7 is also in {first}" in refusal(first, write("b.JSInp", text()))
    other = write("b.JSInp", text(frequency=2.6, sequences={8: "COOL"}))
    assert f"'IE-TRIP' at 2.6 a year, but in {first} with 'IE-TRIP' at 2.5" in refusal(first, other)


def test_gates_that_are_not_under_the_top_are_named(write):
    with pytest.warns(FaultwiseWarning, match="fault tree 'COOL': 1 gate not under its top, such as 5"):
        load(write("a.JSInp", text(systems=SYSTEMS | {"COOL": {1: ("or", "P1")} | POWER})))


def test_a_cut_off_file_is_refused(write, refusal):
    whole = text()
    for length in range(1, len(whole), 37):
        assert "it is cut off" in refusal(write("a.JSInp", whole[:length]))


@pytest.mark.filterwarnings("ignore::faultwise._errors.FaultwiseWarning")
def test_a_damaged_file_is_refused_with_its_line_or_can_be_saved(write):
    rng, whole, refused = random.Random(1), text(), 0
    junk = [None, True, -1, 1, 5, 103, 107, 0.5, 10**400, "", "x", "7", "²", [], [1], [[]], [{}], {}, {"id": 1}]
    for _ in range(300):
        holders = [document := json.loads(whole)]
        for holder in holders:
            holders += (
                each
                for each in (holder.values() if isinstance(holder, dict) else holder)
                if isinstance(each, list | dict)
            )
        holder = rng.choice(holders)
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if rng.random() < 0.3:
            del holder[key]
        else:
            holder[key] = rng.choice(junk)
        try:
            assert document_of(load(write("a.JSInp", json.dumps(document, indent=rng.choice([None, 1])))))
        except InputError as error:
            refused += 1
            assert all(problem.location.line for problem in error.problems)
    assert refused > 200


def test_the_limits_hold_and_a_file_that_has_been_read_takes_no_room(write, monkeypatch):
    monkeypatch.setattr("faultwise._budget.UNCOUNTED_BYTES", 0)
    paths = [write(f"{n}.JSInp", text(f"T{n}") + " " * 50_000) for n in range(20)]
    with time_for(memory=1e6):
        assert len(load(*paths).event_trees) == 20
    with time_for(memory=3e5), pytest.raises(OutOfNodes):
        load(*paths)
    with time_for(looks=10), pytest.raises(OutOfTime):
        load(*paths)


@pytest.mark.skipif(not PWR.is_dir(), reason="needs the shared data")
def test_the_public_plant_gives_its_known_frequencies():
    with (PWR / "saphire.csv").open() as file:
        exact = {row["event tree"]: float(row["exact frequency per year"]) for row in csv.DictReader(file)}
    model = load(*(PWR / "saphire").iterdir())
    for tree in "EQK-BIN7", "ISL-RHR-CL", "ISL-RHR-HL", "XLOCA", "LLOCA", "FRI-MCR":
        assert sum(yearly_frequencies(model, [tree]).values()) == close(exact[tree], 1e-8)
