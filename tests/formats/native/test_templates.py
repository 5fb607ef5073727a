import math
import pickle
import random
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from support.figures import close

import faultwise
from faultwise import FaultwiseWarning, InputError
from faultwise._formats import revise
from faultwise._formats.native.document import json_schema

TRAINS = Path(__file__).with_name("trains.yaml")
TEXT = TRAINS.read_text(encoding="utf-8")


def probability(model, top=None, **options):
    return faultwise.analyze(model, top=top, measures=[], **options).tops[0].probability


def no_flow(wear_a=1e-4, wear_b=3e-4, valve_a=0.002, winding_b=0.001):
    def works(wear, valve, winding):
        bearing = wear / (wear + 1 / 24) * -math.expm1(-(wear + 1 / 24) * 1000)
        return (1 - bearing) * (1 - valve) * (1 - winding)

    return 0.01 + 0.99 * (1 - works(wear_a, valve_a, 0.001)) * (1 - 0.95 * works(wear_b, 0.002, winding_b))


def test_parts_get_their_own_names_and_arguments():
    model = faultwise.load(TRAINS)
    assert model.tops == ("no_flow",)
    assert probability(model) == close(no_flow())
    assert model._part_events == {
        name: (f"{name}.drive.winding", f"{name}.drive.bearing", f"{name}.valve") for name in "AB"
    }
    assert probability(model, "B.alarm") == close(0.002 * (1 - 0.99 * 0.95))
    assert "B.drive.bearing" in faultwise.draw(model)
    assert probability(pickle.loads(pickle.dumps(model))) == close(no_flow())


def test_a_name_is_sought_in_the_template_and_then_in_the_model_but_not_in_between():
    model = faultwise.build(
        parameters={"p": 0.1, "q": 0.2},
        templates={
            "inner": {"inputs": "x", "gates": {"g": "a and b and x"}, "events": {"b": "p * q"}, "parameters": {"q": 1}},
            "outer": {
                "parameters": {"p": 0.5},
                "events": {"a": 0.7},
                "parts": {"i": {"template": "inner", "x": "a", "q": "p"}},
            },
        },
        parts={"O": {"template": "outer", "p": "3 * p"}},
        gates={"top": "O.i.g"},
        events={"a": 0.9},
    )
    assert probability(model) == close(0.9 * (0.1 * 0.3) * 0.7)


def _formula(rng, names):
    picked = rng.sample(names, min(len(names), rng.randint(1, 3)))
    if len(picked) == 3 and rng.random() < 0.3:
        return "atleast(2, {}, {}, {})", picked
    return rng.choice([" and ", " or ", " or ", " or not ", " xor "]).join(["{}"] * len(picked)), picked


def _random_twins(rng):
    """Each template comes with a function that pastes it, by formatting texts, into a plain model."""
    plain = {"gates": {}, "events": {"bus": 0.1, "e": 0.3}, "common_cause": {}, "dependencies": {}}
    templates, pastes = {}, {}

    def uses(names, scale):
        chosen = {f"p{i}": rng.choice([*pastes]) for i in range(rng.randint(1, 2) if pastes else 0)}
        return {part: (t, _formula(rng, names), rng.choice([None, scale])) for part, t in chosen.items()}

    def add_template(name):
        own, default, group = ["e", "f", "h"], rng.uniform(0.5, 2), rng.choice(["beta", "standby", "markov", None])
        inner = uses([*own, "feed", "bus"], rng.uniform(0.5, 2))
        text, names = _formula(rng, [*own, "feed", "bus", *(f"{part}.out" for part in inner)])
        text, names = f"({text})" + " or {}" * len(inner), names + [f"{part}.out" for part in inner]

        def body(prefix, k):
            e, f, h = (prefix + each for each in own)
            law = {"rate": f"{k} * 1e-3", "repair_time": 50}
            states = {"up": {"to": {"down": f"{k} * 2e-3"}}, "down": {"failed": [f, h], "to": {"up": 0.01}}}
            groups = {
                "beta": ("common_cause", {"kind": "beta", "events": [f, h], "beta": f"{k} / 100"}),
                "standby": ("dependencies", {"kind": "standby", "events": [f, h]}),
                "markov": ("dependencies", {"kind": "markov", "states": states}),
            }
            sections = {"events": {e: f"{k} / 50"} | ({} if group == "markov" else {f: law, h: law})}
            return sections | ({groups[group][0]: {f"{prefix}pair": groups[group][1]}} if group else {})

        def paste(prefix, feed, k):
            k = default if k is None else k

            def full(names):
                return [f"({feed})" if each == "feed" else each if each == "bus" else prefix + each for each in names]

            for section, entries in body(prefix, k).items():
                plain[section] |= entries
            plain["gates"][f"{prefix}out"] = text.format(*(f"({each} or false)" for each in full(names)))
            for part, (template, (given, inputs), scale) in inner.items():
                formula = given.format(*(f"({each} or false)" for each in full(inputs)))
                pastes[template](f"{prefix}{part}.", formula, scale and k * scale)

        parts = {
            part: {"template": template, "feed": given.format(*inputs)} | ({"k": f"k * {scale}"} if scale else {})
            for part, (template, (given, inputs), scale) in inner.items()
        }
        gates = {"out": text.format(*names)}
        templates[name] = {"inputs": ["feed"], "parameters": {"k": default}, "gates": gates, "parts": parts}
        templates[name] |= body("", "k")
        pastes[name] = paste

    for index in range(rng.randint(1, 3)):
        add_template(f"t{index}")
    parts = {}
    for part, (template, (given, inputs), k) in uses(["bus", "e"], rng.uniform(0.5, 2)).items():
        parts[part] = {"template": template, "feed": given.format(*inputs)} | ({"k": k} if k else {})
        pastes[template](f"{part}.", given.format(*inputs), k)
    top = {"top": " and ".join(f"{part}.out" for part in parts)}
    templated = {"templates": templates, "parts": parts, "gates": top, "events": {"bus": 0.1, "e": 0.3}}
    return templated, plain | {"gates": plain["gates"] | top}


@pytest.mark.parametrize("seed", range(25))
def test_random_models_equal_their_pasted_twins(seed):
    models = [faultwise.build(time=200, **sections) for sections in _random_twins(random.Random(seed))]
    models.append(faultwise.build(**models[0].to_dict()))
    made, pasted, again = (faultwise.analyze(model, measures=["derivative"]).to_dict()["tops"] for model in models)
    assert made == again
    (made,), (pasted,) = made, pasted
    assert models[0].events.keys() == models[1].events.keys()
    assert made["probability"] == close(pasted["probability"], 1e-10)
    assert made["frequency"] == close(pasted["frequency"], 1e-9, 1e-18)
    rows = [{(row["event"], row["state"]): row["derivative"] for row in top["importance"]} for top in (made, pasted)]
    assert rows[0] == {key: close(value, 1e-8, 1e-14) for key, value in rows[1].items()}


def test_templates_and_parts_may_be_in_any_file(write):
    library, rest = TEXT.split("parts:\n")
    assert probability([write("b.yaml", "parts:\n" + rest), write("a.yaml", library)]) == close(no_flow())
    with pytest.raises(InputError, match=r"template 'motor' is also defined at .*trains.yaml:3"):
        faultwise.load(TRAINS, write("a.yaml", library))


def test_set_tables_trees_and_options_reach_into_parts(write):
    assert probability(TRAINS, set={"A.wear": 5e-4, "A.valve": 0.1}) == close(no_flow(5e-4, valve_a=0.1))
    assert probability(TRAINS, set={"B.drive.bearing.rate": 1e-3}) == close(no_flow(wear_b=1e-3))
    table = write("data.csv", "event,probability\nB.drive.winding,0.2\n")
    assert probability(TRAINS, data=table) == close(no_flow(winding_b=0.2))
    tree = {"frequency": 2, "set": {"A.wear": 5e-4, "A.valve": 0.1}, "barriers": ["no_flow"]}
    model = faultwise.load(TRAINS).changed(
        event_trees={"call": tree | {"outcomes": {"dry": "no_flow", "safe": True}}},
        goals={"no_flow": 1e-6},
        design={"options": {"better": {"event": "A.valve", "set": 1e-4, "cost": 1}}},
    )
    assert faultwise.analyze(model, top="dry")["dry"].frequency == close(2 * no_flow(5e-4, valve_a=0.1))
    faultwise.design(model, apply=["better"], save=(better := write("better.yaml", "")))
    assert probability(better, "no_flow") == close(no_flow(valve_a=1e-4))


@pytest.mark.parametrize("suffix", ["yaml", "xlsx"])
def test_convert_keeps_templates_and_writes_only_what_has_changed(tmp_path, suffix):
    stated, path = faultwise.load(TRAINS).to_dict(), tmp_path / f"out.{suffix}"
    faultwise.convert(TRAINS, path)
    assert faultwise.load(path).to_dict() == stated
    assert stated["templates"]["motor"]["events"]["bearing"] == {"rate": "wear", "repair_time": 24}
    assert stated["events"] == {"bus_1": 0.01, "bus_2": 0.05}
    assert "parameters" not in stated

    faultwise.convert(TRAINS, path, set={"A.wear": 5e-4, "A.valve": 0.1, "B.drive.wear": 1e-3})
    model = faultwise.load(path)
    assert probability(model) == close(no_flow(5e-4, 1e-3, 0.1))
    parts = {
        "A": stated["parts"]["A"] | {"wear": {"value": 5e-4, "label": "Wear"}, "instead": {"events": {"valve": 0.1}}},
        "B": stated["parts"]["B"] | {"instead": {"parameters": {"drive.wear": 1e-3}}},
    }
    assert model.to_dict() == stated | {"parts": parts}
    Draft202012Validator(json_schema()).validate(model.to_dict())


def test_a_change_keeps_its_meaning_where_the_template_has_the_same_name(tmp_path):
    model = faultwise.load(TRAINS).changed(parameters={"wear": 0.1})
    faultwise.convert(model, tmp_path / "out.yaml", set={"A.valve": "wear"})
    assert probability(tmp_path / "out.yaml") == close(no_flow(valve_a=0.1))


def test_a_template_too_long_for_a_cell_takes_many_rows(tmp_path):
    events = {f"{'long' * 20}_{index}": 0.001 for index in range(450)}
    model = faultwise.build(
        templates={"t": {"events": events | {"e": 0.5}}, "empty": {}},
        parts={"A": {"template": "t", "instead": {"events": events}}},
        gates={"top": "A.e"},
    )
    faultwise.convert(model, tmp_path / "out.xlsx")
    assert faultwise.load(tmp_path / "out.xlsx").to_dict() == model.to_dict()


def test_open_psa_gets_the_expansion(tmp_path):
    with pytest.warns(FaultwiseWarning) as caught:
        faultwise.convert(TRAINS, tmp_path / "out.xml")
    assert any("unused gates become tops: 'A.alarm', 'B.alarm'" in str(each.message) for each in caught)
    assert probability(tmp_path / "out.xml", "no_flow") == close(no_flow())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "wear: 3e-4",
            "wear: -1",
            r":6: event 'B.drive.bearing': rate: it is -1.*'B.drive' at .*:10, within 'B' at .*:15\)",
        ),
        ("valve: 0.002", "valve: 2", r":12: event 'A.valve': .* \(in part 'A' at .*:14, and in 1 more\)"),
        (
            "or bearing",
            "or baering",
            r":5: gate 'A.drive.stops': 'baering' is neither .* \(in part 'A.drive' at .*:10.*",
        ),
        (
            "or bearing",
            "or",
            r":5: template 'motor': gate 'stops': expected .*'A.drive' at .*:10, within 'A' at .*:14\)",
        ),
        ("supply: bus_1}", "supply: bus1}", r":14: gate 'A.supply': 'bus1' is neither .*"),
        (", supply: bus_1}", "}", r":14: part 'A': template 'train' needs a formula for 'supply'"),
        ("wear: 3e-4", "waer: 3e-4", r":15: part 'B': template 'train' has no input or parameter 'waer' .*'wear'.*"),
        ("A: {template: train", "A: {template: trian", r":14: part 'A': there is no template 'trian' .*'train'.*"),
        ("  A: {template: train, supply: bus_1}\n  B:", "  - B:", r":13: parts: expected entries .* found a list"),
        ("A: {template: train,", "A: {", r":14: part 'A': 'template' is missing"),
        ("  A: {", "  A.1: {", r":14: part 'A.1': the name of a part cannot hold .*"),
        ("out: false", "supply: false", r":7: template 'train': 'supply' is an input, and is defined here too.*"),
        ("{wear: 1e-4}", "{wear: 1e-4, label: 1}", r":3: template 'motor': 'label' is a key of every part.*"),
        ("    gates: {stops", "    goals: {stops", r":5: template 'motor': the key 'goals' is unknown.*"),
        ("{bus_1: 0.01", "{A.valve: 0.1, bus_1: 0.01", r":12: event 'A.valve' is also defined at .*:18.*part 'A'.*"),
        ("wear: 3e-4", "instead: {events: {vlave: 0}}", r":15: part 'B': instead: its template has no 'vlave'.*"),
        ("wear: 3e-4", "wear: 1, instead: {parameters: {wear: 2}}", r":15: part 'B': parameter 'wear' is also .*"),
        ("motor, wear", "train, supply: valve, wear", r":10: template 'train' holds itself .*: train -> train.*"),
        (
            "    gates: {stops",
            "    parts: {t: {template: train, supply: true}}\n    gates: {stops",
            r":5: template 'motor' holds itself through its part 't': motor -> train -> motor.*",
        ),
    ],
)
def test_a_fault_gets_one_message_with_the_line_and_the_part(write, refusal, old, new, message):
    assert TEXT.count(old) == 1
    found = refusal(write("m.yaml", TEXT.replace(old, new)))
    assert re.fullmatch(rf".*m\.yaml{message}", found), found


@pytest.mark.parametrize(
    ("levels", "width", "words", "limit"),
    [(60, 2, 1, "100,000 parts"), (2_000, 1, 1, "100 levels"), (5, 10, 1_000, "5,000,000 names and numbers")],
)
def test_parts_that_multiply_too_far_are_refused_before_any_is_made(monkeypatch, levels, width, words, limit):
    monkeypatch.delattr("faultwise._formats.native.parts.assembling.expand")
    templates = {"t0": {"gates": {"g": " or ".join(["e"] * words)}}}
    for level in range(1, levels):
        templates[f"t{level}"] = {"parts": {f"p{i}": {"template": f"t{level - 1}"} for i in range(width)}}
    with pytest.raises(InputError, match=f"part 'A': with it, the model passes the limit of {limit}"):
        faultwise.build(templates=templates, parts={"A": {"template": f"t{levels - 1}"}}, gates={"top": "true"})


def test_a_part_s_gate_is_a_top_only_on_request():
    model = faultwise.load(TRAINS).changed(gates=None)
    with pytest.raises(InputError, match="the model has no top"):
        faultwise.analyze(model)
    assert model.changed(tops=["A.down"]).tops == ("A.down",)
    assert model.changed(goals={"B.down": 0.1}).tops == ("B.down",)


def test_check_names_an_unused_template_and_says_once_what_parts_have_alike(write):
    text = TEXT.replace("out: false", "out: false, spare: 0.1").replace("templates:", "templates:\n  idle: {}")
    found = faultwise.check(write("m.yaml", text)).warnings
    assert [(each.line, re.sub(r" at \S+:15", "", each.message)) for each in found] == [
        (13, "event 'A.spare' is not used by any gate (in part 'A', and in 1 more)"),
        (3, "template 'idle' is not used by any part"),
    ]


@pytest.mark.parametrize("quantity", ["probability", "mean_probability"])
def test_the_rows_of_many_parts_that_share_groups_are_those_of_forcing(quantity):
    names = [f"T{index}" for index in range(10)]
    template = {
        "parameters": {"q": 0.1},
        "gates": {"down": "pump or out or valve and not bus"},
        "events": {"pump": {"rate": 1e-3}, "out": "q / 10", "valve": "q"},
    }
    model = faultwise.build(
        time=100,
        templates={"t": template},
        parts={name: {"template": "t", "q": 0.02 * index} for index, name in enumerate(names, 1)},
        gates={"top": f"atleast(3, {', '.join(f'{name}.down' for name in names)}) xor T0.valve"},
        events={"bus": 0.3},
        common_cause={"pumps": {"kind": "beta", "events": ["*.pump"], "beta": 0.1}},
        dependencies={"crew": {"kind": "exclusive", "events": ["*.out"]}},
        subsystems={"mixed": ["T1.down", "T2.pump", "bus"]},
    )
    top = faultwise.analyze(model, quantity=quantity, measures=[])["top"]
    rows = {row.name: row for row in top.subsystems}
    for name, held in (
        ("mixed", model.subsystems["mixed"]),
        *((each, model._part_events[each]) for each in ("T0", "T7")),
    ):
        failed, working = (
            faultwise.analyze(model, quantity=quantity, measures=[], set=dict.fromkeys(held, state))["top"].value
            for state in (True, False)
        )
        assert [rows[name].raw, rows[name].rrw] == close([failed / top.value, top.value / working], 1e-8)


def pumps(default, **arguments):
    return faultwise.build(
        time=1,
        parameters={"p": 0.1, "other": 0.1},
        templates={"t": {"parameters": {"q": default, "r": 0.1}, "events": {"pump": "q"}}},
        parts={name: {"template": "t"} | ({"q": arguments[name]} if name in arguments else {}) for name in "ABC"},
        gates={"top": "A.pump and B.pump and C.pump"},
        common_cause={"g": {"kind": "beta", "events": ["A.pump", "B.pump", "C.pump"], "beta": 0.2}},
    )


def test_copies_of_a_parameter_share_a_common_cause_while_they_are_equal():
    for model in pumps(0.1), pumps("p"), pumps(0.1, A="p", B="2 * 0.05"):
        assert probability(model) == close(0.02 + 0.98 * 0.08**3)
    with pytest.raises(InputError, match=r"'A.pump' and 'B.pump' differ in probability; .* keep 'B.q' equal"):
        probability(pumps(0.1), set={"B.q": 0.2})
    with pytest.raises(InputError, match="differ in probability"):
        probability(pumps(0.1), set={"B.pump": "B.r"})
    with pytest.raises(InputError, match="differ in probability"):
        pumps(0.1, B={"kind": "uniform", "low": 0, "high": 0.2})
    with pytest.raises(InputError, match="depends on itself"):
        pumps("q")


def test_each_copy_takes_an_equal_portion_of_a_common_cause_s_sensitivity():
    whole = 0.2 * (1 - 0.08**3) + 0.98 * 3 * 0.8 * 0.08**2
    rows = faultwise.sensitivity(pumps(0.1, A="p", B="p")).to_dict()["tops"][0]["parameters"]
    slopes = {row["name"]: row["derivative"] for row in rows}
    assert [slopes[name] for name in ("A.q", "B.q", "C.q", "p")] == close([whole / 3] * 3 + [2 * whole / 3], 1e-6)


def test_uncertain_copies_are_drawn_apart_but_in_a_common_cause_group():
    def mean(model):
        return faultwise.uncertainty(model, samples=4096).tops[0].mean

    model = pumps({"kind": "uniform", "low": 0, "high": 1})
    assert mean(model) == close(0.2 / 2 + 0.8**3 * (1 / 4 - 0.2 / 5), 0.01)
    assert mean(model.changed(common_cause=None)) == close(1 / 8, 0.03)


def test_a_pattern_in_a_template_matches_within_each_part():
    group = {"kind": "beta", "events": ["*valve"], "beta": 0.1}
    sections = {
        "templates": {
            "line": {"events": {"valve": 0.1}},
            "pair": {"parts": {name: {"template": "line"} for name in "xy"}, "common_cause": {"g": group}},
        },
        "parts": {name: {"template": "pair"} for name in "AB"},
        "gates": {"top": "A.x.valve and A.y.valve and B.x.valve and valve"},
        "events": {"valve": 0.5},
    }
    model = faultwise.build(**sections)
    assert probability(model) == close((0.01 + 0.99 * 0.09**2) * (0.01 + 0.99 * 0.09) * 0.5)
    assert model.to_dict() == {"format": 1, **sections}
    for change in {"A.g.beta": 0.5}, {"A.x.valve": True}, {"*.valve": 0.2}:
        written = faultwise.build(**revise(model, set=change).to_dict())
        assert probability(written) == close(probability(model, set=change)) != probability(model)
    group["events"] = ["*pump"]
    with pytest.raises(InputError, match=r"group 'A.g': the pattern 'A.\*pump' matches no event"):
        faultwise.build(**sections)
