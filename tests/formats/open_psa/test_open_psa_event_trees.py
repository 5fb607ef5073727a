"""The figures come from enumeration of the model that was read and from `analyze`, and are compared with SCRAM's."""

import itertools
import random
import re
import shutil
import subprocess
import warnings
from collections import Counter
from pathlib import Path

import pytest
from support.figures import close
from support.open_psa import TIME, event, floats, gate, parameter, tag

from faultwise import analyze, build
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, save
from faultwise._model.formula import Connective, names_in
from faultwise._model.outcomes import sequences_of
from faultwise._model.values.evaluate import Evaluator

pytestmark = pytest.mark.filterwarnings("error")
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM")
EXAMPLES = Path("/usr/share/scram/input")


def chance(model, formula, houses):
    """By Shannon's expansion, over the events that the formula still depends on."""
    evaluate, known = Evaluator(model.parameters), {}

    def reduced(part, states):
        if isinstance(part, str):
            return reduced(model.gates[part].formula, states) if part in model.gates else states.get(part, part)
        if isinstance(part, bool):
            return part
        inputs = [reduced(item, states) for item in part.inputs]
        rest = tuple(item for item in inputs if not isinstance(item, bool))
        if part.operator == "not":
            return Connective("not", rest) if rest else not inputs[0]
        needed = {"and": len(inputs), "or": 1, "atleast": part.minimum}[part.operator] - inputs.count(True)
        return Connective("atleast", rest, needed) if 0 < needed <= len(rest) else needed <= 0

    def expanded(part):
        if not isinstance(part, bool) and part not in known:
            p = evaluate(model.events[name := names_in(part)[0]].data["probability"])
            known[part] = p * expanded(reduced(part, {name: True})) + (1 - p) * expanded(reduced(part, {name: False}))
        return known.get(part, part)

    return expanded(reduced(formula, {n: e.house for n, e in model.events.items() if e.house is not None} | houses))


def outcomes(model, name="I"):
    found, evaluate = Counter(), Evaluator(model.parameters, time=model.time)
    pending = [(name, (), 1.0, ())]
    for tree, formulas, factor, settings in ((model.event_trees[name], *rest) for name, *rest in pending):
        for path in sequences_of(tree):
            so_far = (*formulas, path.when), factor * (evaluate(path.factor) if path.factor else 1)
            changes = settings + tree.settings + path.settings
            if path.end in model.event_trees:
                pending.append((path.end, *so_far, changes))
            else:
                houses = {each.name: each.value for each in changes}
                found[path.end] += so_far[1] * chance(model, Connective("and", so_far[0]), houses)
    return dict(found)


def analysed(model):
    with warnings.catch_warnings(action="ignore"):  # of paths that overlap
        return {tree.name: dict(tree.outcomes) for tree in analyze(model, measures="none").event_trees}


def scram(*paths):
    run = subprocess.run(["scram", "--probability", "true", *paths], capture_output=True, text=True, check=False)
    assert run.stderr == ""
    found = re.findall(r'<initiating-event name="(.*?)"(.*?)</initiating-event>', run.stdout, re.DOTALL)
    return {name: {k: float(v) for k, v in re.findall(r'name="(.*?)" value="(.*?)"', body)} for name, body in found}


def named(element, name, *parts, **keys):
    rest = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in keys.items())
    return f'<{element} name="{name}"{rest}>{"".join(parts)}</{element}>'


def fork(name, **ways):
    paths = "".join(f'<path state="{state}">{body}</path>' for state, body in ways.items())
    return f'<fork functional-event="{name}">{paths}</fork>'


def tree(body, *definitions, name="T"):
    return named("define-event-tree", name, *definitions, f"<initial-state>{body}</initial-state>")


def start(name="I", *parts, of="T"):
    return named("define-initiating-event", name, *parts, event_tree=of)


def house(value, name="h", **keys):
    return named("set-house-event", name, f'<constant value="{str(value).lower()}"/>', **keys)


def times(value):
    return tag("collect-expression", value)


def end(name):
    return named("sequence", name)


def linked(body):
    return tree(body + end("R"), named("define-sequence", "R"), name="U")


DATA = named("define-fault-tree", "f", gate("g", tag("or", named("basic-event", "a"), named("house-event", "h"))))
DATA += tag("model-data", named("define-house-event", "h"), event("a", floats(0.1)), event("b", floats(0.2)))
G, B = tag("collect-formula", named("gate", "g")), tag("collect-formula", named("basic-event", "b"))
NOT_G = tag("collect-formula", tag("not", named("gate", "g")))
F, S, OK = named("define-functional-event", "F"), named("define-sequence", "S"), named("define-sequence", "OK")
LINK = named("define-sequence", "L", named("event-tree", "U"))
IF_X = tag("if", named("test-functional-event", "F", state="x"), times(0.1), times(0.02))
IF_I = tag("if", named("test-initiating-event", "I"), times(0.1), times(0.02))
BOTH = fork("F", x=end("S"), y=end("S"))


def test_a_tree_takes_the_name_of_its_start_and_numbers_its_paths(xml, write):
    pumps = named("define-branch", "pumps", fork("P", works=NOT_G + end("OK"), fails=G + end("S")))
    body = fork(
        "F", up=times(0.8) + named("branch", "pumps"), down=times(0.2) + named("rule", "r") + named("branch", "pumps")
    )
    columns = F, named("define-functional-event", "P", "<label>Pumps</label>")
    ends = OK, named("define-sequence", "S", "<label>Flood</label>")
    path = xml(start(), tree(body, *columns, *ends, pumps), named("define-rule", "r", house(True)), DATA)
    model = load(path)
    found = model.event_trees["I"]
    assert (list(model.event_trees), model.tops, found.is_root, found.frequency) == (["I"], ("g",), True, None)
    assert [(each.name, each.end) for each in found.sequences] == [("1", "OK"), ("2", "S"), ("3", "OK"), ("4", "S")]
    assert found.sequences[2].branches == (("F", "down"), ("P", "works"))
    assert (found.functional_events, model.end_states["S"].label) == ({"F": "", "P": "Pumps"}, "Flood")
    assert outcomes(model) == close({"OK": 0.72, "S": 0.28})
    given = load(path, write("f.yaml", "event_trees: {I: {frequency: 2 /y}}"))
    assert given.event_trees["I"].frequency.value == close(2 / 8760)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([tree(house(True) + G + B + end("S"), S)], 0.2),
        ([tree(G + B + house(True) + end("S"), S)], 0.02),
        ([tree(house(False) + G + house(True) + B + G + end("S"), S)], 0.02),
        ([tree(NOT_G + house(True) + G + end("S"), S)], 0.9),
        ([tree(G + B + house(True, direction="backward") + NOT_G + end("S"), S)], 0.18),
        ([tree(G + B + house(True, direction="both") + G + end("S"), S)], 0.2),
        ([tree(tag("block", G, times(0.5), tag("block", times(0.5))) + end("S"), S)], 0.025),
        ([tree(BOTH, F, named("define-sequence", "S", IF_X))], 0.12),
        ([tree(IF_X + BOTH, F, S)], 0.04),
        ([tree(house(True) + B + end("L"), LINK), linked(G)], 0.2),
        ([tree(G + end("L"), LINK), linked(house(True) + B)], 0.02),
        ([tree(G + house(True) + end("L"), LINK), linked(G + B)], 0.02),
        ([tree(fork("F", x=end("L"), y=end("L")), F, LINK), linked(IF_X)], 0.04),
        ([tree(end("L"), LINK), linked(IF_I)], 0.1),
        ([tree(G + end("R")), linked(B), start("J", of="U")], 0.1),
        ([tree(times(tag("div", TIME, 87600)) + end("S"), S)], 0.1),
    ],
)
def test_instructions_act_in_their_order(xml, tmp_path, parts, expected):
    model = load(xml(start(), *parts, DATA))
    save(model, tmp_path / "saved.xml")
    assert [*outcomes(model).values(), *outcomes(load(tmp_path / "saved.xml")).values()] == close([expected] * 2)


def test_a_link_is_a_transfer_under_the_name_of_the_start_of_its_tree(xml):
    parts = start(), tree(G + end("L"), LINK), linked(B), DATA
    for more, name, is_root in (("", "U", False), (start("J", of="U"), "J", True)):
        trees = load(xml(*parts, more)).event_trees
        assert (trees["I"].sequences[0].end, list(trees), trees[name].is_root) == (name, ["I", name], is_root)


def test_each_initiating_event_has_its_own_tree(xml):
    members = named("initiating-event", "K"), named("initiating-event-group", "all")
    group = named("define-initiating-event-group", "all", *members, event_tree="T")
    starts = start(), start("J", house(True)), named("define-initiating-event", "K"), group
    model = load(xml(*starts, tree(IF_I + G + end("S"), S), DATA))
    assert [outcomes(model, name)["S"] for name in "IJK"] == close([0.01, 0.02, 0.002])


@pytest.mark.parametrize(("arm", "paths", "expected"), [(times(0.5), 1, [0.1, 0.05]), (house(True), 2, [0.1, 1])])
def test_a_condition_follows_its_parameter(xml, arm, paths, expected):
    path = xml(start(), tree(tag("if", tag("gt", "p", 1), arm) + G + end("S"), S), DATA, parameter("p", floats(0)))
    assert [outcomes(load(path, set={"p": p}))["S"] for p in (0, 2)] == close(expected)
    assert len(load(path).event_trees["I"].sequences) == paths


def test_a_factor_has_its_units_followed_and_a_reference_declares_an_event(xml):
    body = times(tag("div", tag("mul", "p", TIME), 8760)) + tag("collect-formula", named("basic-event", "new"))
    with pytest.warns(FaultwiseWarning, match="converted to hours|taken as a conversion"):
        model = load(xml(start(), tree(body + end("S"), S), parameter("p", floats(0.3), "years-1")), set={"new": 0.5})
    assert outcomes(model) == close({"S": 0.15})


def doubling(kind, last, body):
    return [named(f"define-{kind}", i, last if i == 40 else body(named(kind, i + 1))) for i in range(41)]


@pytest.mark.parametrize(
    ("parts", "says"),
    [
        ([tree(named("set-parameter", "p", floats(1)) + end("S"), S)], "<set-parameter> is not supported"),
        ([tree(G, S)], "stops here without a <sequence>"),
        ([tree(end("X"), S)], "the sequence 'X' is not defined"),
        ([tree(end("S") + G, S)], "nothing may follow a <sequence>"),
        ([tree(named("rule", "r") + end("S"), S)], "the rule 'r' is not defined"),
        ([tree(house(True, "a") + end("S"), S)], "'a', which is not a house event"),
        ([tree(G.replace('"g"', '"z"') + end("S"), S)], "'z' is neither a gate nor an event"),
        ([tree(tag("collect-formula", '<atleast min="2"><gate name="g"/></atleast>') + end("S"), S)], "2 of 1 input"),
        ([tree(times(-1) + end("S"), S)], "0 or more"),
        ([tree(times("p") + end("S"), S)], "'p' is neither a number nor a parameter"),
        ([tree("<collect-expression>0.5</collect-expression>" + end("S"), S)], "holds the text '0.5'"),
        ([tree(IF_X + end("S"), S)], "names 'F', which is not defined"),
        ([tree(BOTH.replace('"y"', '"x"'), F, S)], "each with a state of its own"),
        ([tree(named("branch", "b"), named("define-branch", "b", named("branch", "b")))], "'b' leads back to itself"),
        ([tree(end("L"), LINK) + tree(named("event-tree", "T"), name="U")], "leads back to itself"),
        ([tree(end("L"), LINK) + linked(named("set-gate", "g"))], "<set-gate> is not supported"),
        ([tree(end("g"), named("define-sequence", "g"))], "'g' also names a gate"),
        ([tree(end("I"), named("define-sequence", "I"))], "'I' names both a sequence and a tree"),
        ([tree(named("branch", 0), S, *doubling("branch", end("S"), lambda b: fork("F", x=b, y=b)))], "2,000 steps"),
        ([tree(named("rule", 0) + end("S"), S) + "".join(doubling("rule", G, lambda r: r * 2))], "limit of"),
    ],
)
def test_a_tree_that_cannot_be_analysed_is_passed_over(xml, monkeypatch, parts, says):
    monkeypatch.setattr("faultwise._limits.TREE_STEPS", 2000)
    sound = start("J", of="V") + tree(B + end("OK"), OK, name="V")
    with pytest.warns(FaultwiseWarning, match=f"m.xml:2: .*gives no figure: .*{says}.*passed over 'I'$") as caught:
        model = load(xml(start() + "".join(parts), sound, DATA))
    assert (len(caught), list(model.event_trees), list(model.end_states), model.tops) == (1, ["J"], ["OK"], ("g",))


def test_a_gate_wins_the_name_of_an_initiating_event(xml):
    with pytest.warns(FaultwiseWarning, match="'g' also names a gate"):
        model = load(xml(start("g"), tree(G + end("S"), S), DATA))
    assert (model.tops, model.event_trees) == (("g",), {})


@needs_scram
@pytest.mark.parametrize(
    "pattern",
    ["EventTrees/attack.xml", "EventTrees/bcd.xml", "*/gas_leak/*.xml", "*/gas_leak/*reactive.xml", "ThreeMotor/*"],
)
def test_the_examples_of_scram_agree_with_it_as_read_and_as_written(tmp_path, pattern):
    if not (paths := sorted(EXAMPLES.glob(pattern))):
        pytest.skip("needs SCRAM's examples")
    model, expected = load(*paths), scram(*paths)
    with warnings.catch_warnings(action="ignore"):  # of private names
        save(model, tmp_path / "m.xml")
    written, found = scram(tmp_path / "m.xml"), analysed(model)
    assert expected.keys() == model.event_trees.keys() == written.keys()
    for name, figures in expected.items():
        assert outcomes(model, name) == close(figures, rel=1e-5)
        assert found[name] == close(figures, rel=1e-5)
        assert written[name] == close(figures, rel=1e-5)


@needs_scram
def test_random_settings_rules_and_links_agree_with_scram(xml):
    """Each path ends in a sequence of its own, since SCRAM joins those of one sequence by OR."""
    rng, numbers = random.Random(5), itertools.count()

    def grown(depth, ends, link):
        body = "".join(rng.choices([G, NOT_G, B, house(True), house(False), named("rule", "r"), ""], k=2))
        if depth:
            return body + fork(f"F{depth}", x=grown(depth - 1, ends, link), y=grown(depth - 1, ends, link))
        ends.append(named("define-sequence", name := f"S{next(numbers)}", link.pop() if link else ""))
        return body + B + end(name)

    for _ in range(15):
        parts = [start(), named("define-rule", "r", house(True), G, house(False)), DATA]
        for name, link in (("T", [named("event-tree", "U")]), ("U", [])):
            body = grown(2, ends := [], link)
            parts.append(tree(body, *(named("define-functional-event", f) for f in ("F2", "F1")), *ends, name=name))
        model, expected = load(path := xml(*parts)), close(scram(path)["I"], rel=1e-5)
        assert (outcomes(model), analysed(model)["I"]) == (expected, expected)


@pytest.fixture
def plant():
    first = {"when": "not g", "end": "safe", "label": "All is well", "branches": {"the pump": "it works"}}
    second = {"when": "g", "factor": 0.5, "end": "late fire", "branches": {"the pump": "fails"}}
    late = {"x": {"when": "b", "set": {"h": True}, "end": "fire"}, "y": {"when": "not b", "end": "safe"}}
    trees = {
        "leak": {"frequency": "0.1 /y", "barriers": ["g", "b"], "outcomes": {"fire": "g and b", "safe": True}},
        "trip": {"initiator": "a", "label": "Trip", "sequences": {"ok": first, "on": second}},
        "late fire": {"sequences": late},
    }
    ends = {"fire": {"label": "Jet fire", "consequence": 10}}
    return build(gates={"g": "a or h"}, events={"a": 0.1, "b": 0.2, "h": False}, event_trees=trees, end_states=ends)


def test_what_open_psa_has_no_place_for_comes_back(plant, tmp_path):
    with pytest.warns(FaultwiseWarning, match="kept in attributes|does not allow"):
        save(plant, tmp_path / "m.xml")
    model = load(tmp_path / "m.xml")
    leak, trip = model.event_trees["leak"], model.event_trees["trip"]
    assert (leak.frequency.value, trip.initiator, trip.label) == (close(0.1 / 8760), "a", "Trip")
    assert (model.end_states["fire"][1:3], model.parameters) == ((10, "Jet fire"), {})
    assert (trip.sequences[0].name, trip.sequences[0].label) == ("ok", "All is well")
    assert trip.sequences[0].branches == (("the pump", "it works"),)
    assert [each.when for each in leak.sequences] == [each.when for each in sequences_of(plant.event_trees["leak"])]
    assert outcomes(model, "trip") == close({"safe": 0.9 + 0.5 * 0.1 * 0.8, "fire": 0.5 * 0.2})


@needs_scram
def test_scram_takes_a_tree_of_barriers(tmp_path):
    trees = {"I": {"root": True, "barriers": ["a", "b"], "outcomes": {"fire": "a and b", "on": True}}}
    trees["on"] = {"sequences": {"x": {"when": "c", "end": "leak"}, "y": {"when": "not c", "end": "safe"}}}
    save(build(events={"a": 0.1, "b": 0.2, "c": 0.5}, event_trees=trees), tmp_path / "m.xml")
    assert scram(tmp_path / "m.xml") == {"I": close({"fire": 0.02, "leak": 0.49, "safe": 0.49})}


def test_only_a_house_event_can_be_set_in_a_file_that_is_written(tmp_path):
    trees = {"I": {"root": True, "set": {"a": 0.5}, "sequences": {"x": {"when": "a", "end": "fire"}}}}
    with pytest.raises(InputError, match="event tree 'I': Open-PSA cannot hold a 'set' of 'a'"):
        save(build(events={"a": 0.1}, event_trees=trees), tmp_path / "m.xml")
