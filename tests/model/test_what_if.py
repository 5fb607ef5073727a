"""What a `set` reaches, wherever it stands, and the sections that hold one."""

import pytest
from support.figures import close

import faultwise
from faultwise._errors import InputError
from faultwise._formats import build, load, revise, save
from faultwise._formats.native.document import document_of
from faultwise._model.variants import Variants
from faultwise._model.what_if.patterns import matching
from faultwise._model.what_if.revising import with_options, with_settings

RATE = {"rate": 1e-2}
CHAIN = {"kind": "markov", "states": {"up": {"to": {"down": 1e-3}}, "down": {"failed": "m", "to": {"up": 0.1}}}}
NET = {
    "kind": "petri",
    "marking": "up",
    "failed": {"n": "down"},
    "transitions": {"fail": {"from": "up", "to": "down", "rate": 1e-3}},
}
MODEL = {
    "time": 100,
    "parameters": {"wear": 1e-3},
    "gates": {
        "top": "pumps_out or V1 and V2 or s1 and s2 or m and n and h",
        "pumps_out": "pump_a and pump_b and pump_c",
    },
    "events": {
        **dict.fromkeys(("pump_a", "pump_b", "pump_c"), 0.1),
        "V2": {"rate": "wear"},
        "V1": RATE,
        "s1": RATE,
        "s2": RATE,
        "h": True,
    },
    "common_cause": {"pumps": {"kind": "mgl", "events": ["pump_*"], "factors": [0.2, 0.5]}},
    "dependencies": {"spares": {"kind": "standby", "events": "s*"}, "chain": CHAIN, "net": NET},
}
OPTIONS = {
    "slow": {"set": {"wear": 1e-4}, "cost": 1, "requires": ["card"]},
    "card": {"set": {"V1.rate": 1e-3}, "cost": 1, "requires": 2},
    "mended": {"set": {"V*.repair_time": 5}, "cost": 1, "excludes": "diverse"},
    "diverse": {"set": {"pumps.factors.1": 0.1, "h": False}, "cost": 1},
    "whole": {"event": "V1", "set": {"demand": 0.1}, "cost": 1},
}


def probability(model):
    return faultwise.analyze(model, measures="none")["top"].probability


def edited(section, name, **keys):
    return {section: MODEL[section] | {name: MODEL[section][name] | keys}}


@pytest.mark.parametrize(
    ("settings", "edit"),
    [
        ({"pumps.factors.2": 0.9}, edited("common_cause", "pumps", factors=[0.2, 0.9])),
        ({"pumps.factors.*": 0}, edited("common_cause", "pumps", factors=[0, 0])),
        ({"*.dormancy": 0.5}, edited("dependencies", "spares", dormancy=0.5)),
        (
            {"chain.up.to.down": "50 * wear"},
            edited("dependencies", "chain", states=CHAIN["states"] | {"up": {"to": {"down": 0.05}}}),
        ),
        (
            {"net.fail.rate": 0.5},
            edited("dependencies", "net", transitions={"fail": {"from": "up", "to": "down", "rate": 0.5}}),
        ),
        ({"pump*": 0.3}, {"events": MODEL["events"] | dict.fromkeys(("pump_a", "pump_b", "pump_c"), 0.3)}),
        ({"V*.rate": 0.1, "V1.rate": 1e-2}, edited("events", "V2", rate=0.1)),
        ({"w*": 0.1}, {"parameters": {"wear": 0.1}}),
        ({"pump_b": True}, {"gates": MODEL["gates"] | {"pumps_out": "pump_a and pump_c"}}),
        ({"*_out": False, "s1": True, "m": False}, {"gates": {"top": "V1 and V2 or s2"}}),
    ],
    ids=str,
)
def test_a_set_does_what_an_edit_does(settings, edit):
    model = build(**MODEL, scenarios={"s": {"set": settings}})
    stated = model.scenarios["s"].settings
    changed = [revise(model, set=settings), Variants(model)(stated), with_settings(model, stated)]
    assert list(map(probability, changed)) == close([probability(build(**MODEL | edit))] * 3)


def test_patterns():
    names = ["a.b.c", "ab", "aba", "a", "a[1]", "A"]
    assert [matching(each, names) for each in ("a*", "a*a", "*.*.*", "a[*", "a*b*b")] == [
        names[:5],
        ["aba"],
        ["a.b.c"],
        ["a[1]"],
        [],
    ]
    model = build(**MODEL, subsystems={"valves": ["V*", "V1", "*_out"]})
    assert model.subsystems == {"valves": ("V2", "V1", "pumps_out")}


def test_a_declared_name_is_no_pattern_and_no_number():
    model = build(**MODEL | {"events": MODEL["events"] | {"V*": 0.5, "pumps.factors.1": 0.5}})
    revised = revise(model, set={"V*": 0.25, "pumps.factors.1": 0.25})
    assert [name for name, event in revised.events.items() if event != model.events[name]] == ["V*", "pumps.factors.1"]
    assert revised.common_cause == model.common_cause


def test_a_pattern_finds_what_a_later_file_declares(tmp_path):
    (tmp_path / "a.yaml").write_text("scenarios: {s: {set: {'x*': true}}}\ngates: {top: x1 or x2}")
    (tmp_path / "b.yaml").write_text("events: {x2: 0.1, x1: 0.2}")
    settings = load(tmp_path / "a.yaml", tmp_path / "b.yaml").scenarios["s"].settings
    assert [each.name for each in settings] == ["x2", "x1"]


def test_a_later_set_undoes_a_forcing():
    model = build(**MODEL, scenarios={"s": {"set": {"pump_b": False, "top": False}}, "t": {"set": {"pump_b": False}}})
    forced = revise(model, set={"pump_b": True, "top": True})
    assert (forced.tops, probability(Variants(forced)(model.scenarios["s"].settings))) == (("top",), 0)
    undone = Variants(revise(model, set={"pump_b": True}))(model.scenarios["t"].settings)
    assert probability(undone) == close(probability(revise(model, set={"pump_b": False})))


@pytest.mark.parametrize("suffix", ["yaml", "xlsx"])
def test_all_of_it_is_saved(tmp_path, suffix):
    scenarios = {
        "s": {"set": {"V*.rate": "2 * wear", "spares.dormancy": 1, "pump_a": True}, "given": "not V1", "label": "S"},
        "day": {"alignment": "clock", "fraction": 1},
        "plain": {},
    }
    model = build(**MODEL, scenarios=scenarios, subsystems={"v": "V*"}, design={"options": OPTIONS})
    save(model, tmp_path / f"m.{suffix}")
    again = load(tmp_path / f"m.{suffix}")
    assert document_of(again) == document_of(model) and list(again.scenarios) == ["s", "day", "plain"]
    forced = revise(build(**MODEL), set={"top": True})
    save(forced, tmp_path / f"forced.{suffix}")
    assert load(tmp_path / f"forced.{suffix}").tops == ("top",)
    with pytest.raises(InputError, match="forced member 'pump_a'"):
        save(revise(model, set={"pump_a": False}), tmp_path / f"lost.{suffix}")


def test_options():
    model = build(**MODEL, design={"options": OPTIONS})
    options = model.options
    assert [each.event for each in options.values()] == [None, "V1", None, None, "V1"]
    assert (options["slow"].requires, options["mended"].excludes) == (("card",), ("diverse",))
    assert (options["card"].requires, options["card"].resources["requires"]) == ((), 2)
    clashes = [(a, b) for a in options for b in options if a < b and options[a].clashes_with(options[b])]
    assert clashes == [("card", "whole"), ("mended", "whole")]
    taken = with_options(model, ["slow", "diverse", "whole"])
    expected = revise(model, set={"wear": 1e-4, "pumps.factors.1": 0.1, "h": False, "V1.demand": 0.1})
    assert (probability(taken), taken.options) == (close(probability(expected)), {})


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("subsystems: {s: ['x*']}", "the pattern 'x\\*' matches no gate or event"),
        ("subsystems: {s: [a, tpo]}", "did you mean 'top'"),
        ("scenarios: {s: {set: {'x*.rate': 1}}}", "matches no parameter, event"),
        ("scenarios: {s: {set: {pair.bta: 0.1}}}", "did you mean 'pair.beta'"),
        ("scenarios: {s: {set: {pair.beta: 2}}}", "scenario 's'.*between 0 and 1"),
        ("scenarios: {s: {given: a and x}}", "'x' is neither a gate nor an event"),
        ("scenarios: {baseline: {}}", "rename it"),
        ("scenarios: {s: {alignment: year, fraction: 0.5}}", "add up to 0.5"),
        ("design: {options: {o: {set: {a: 0.2}, cost: 1}}}", "option 'o'.*differ in probability"),
        ("design: {options: {o: {set: {a: true}, requires: [p], cost: 1}}}", "'p' is not another option"),
        (
            "design: {options: {o: {set: {a: true}, requires: p, cost: 1}, p: {set: {a: false}, cost: 1}}}",
            "it can never be taken",
        ),
    ],
)
def test_faults_are_told_with_their_line(tmp_path, text, says):
    head = (
        "gates: {top: a and b}\nevents: {a: 0.1, b: 0.1}\ncommon_cause: {pair: {kind: beta, events: [a, b], beta: 0.1}}"
    )
    (tmp_path / "m.yaml").write_text(f"{head}\n{text}")
    with pytest.raises(InputError, match=f"m.yaml:4.*{says}"):
        load(tmp_path / "m.yaml")


VOTED = {
    "gates": {"top": "eye or logic"},
    "events": {"eye": {"probability": 0.1, "redundancy": {"units": 2, "beta": 0.2}}, "logic": 0},
}


def voted(units=2, beta=0.2, q=0.1):
    return 1 - (1 - beta * q) * (1 - ((1 - beta) * q) ** units)


def test_a_set_changes_one_key_of_a_block_and_keeps_the_others():
    cases = {"three": {"set": {"eye.redundancy.units": 3}}, "diverse": {"set": {"*.redundancy.beta": "5%"}}}
    model = build(**build(**VOTED, scenarios=cases).to_dict())
    assert [case["top"].value for case in faultwise.compare(model).cases] == close(
        [voted(), voted(3), voted(beta=0.05)]
    )
    both = {"eye.redundancy.beta": 0.05, "eye.redundancy.units": 3}
    assert faultwise.analyze(model, set=both)["top"].probability == close(voted(3, 0.05))


def test_options_on_different_keys_of_a_block_go_together():
    changes = {"redundancy.units": 3, "redundancy.beta": 0.05, "probability": 0.05}
    options = {key[-4:]: {"set": {f"eye.{key}": value}, "cost": 1} for key, value in changes.items()}
    best = faultwise.design(build(**VOTED, goals={"top": 3e-3}, design={"options": options})).best
    assert (best.cost, best.total) == (3, close(voted(3, 0.05, 0.05)))


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ({"logic.redundancy.beta": 0.1}, "no such block"),
        ({"eye.redundancy.needed": 3}, "cannot be above 'units'"),
        ({"eye.redundancy.beat": 0.1}, "beat"),
        ({"leak.frequency": 2}, "give its frequency to a parameter"),
    ],
)
def test_a_set_that_fits_no_block_or_names_a_tree_is_refused(setting, said):
    sections = VOTED | {"event_trees": {"leak": {"frequency": 1, "barriers": ["top"], "outcomes": {"end": True}}}}
    with pytest.raises(InputError, match=said):
        faultwise.analyze(build(**sections), set=setting)
    with pytest.raises(InputError, match=said):
        build(**sections, scenarios={"case": {"set": setting}})


@pytest.mark.parametrize(("key", "quantity"), [("PFDavg", "mean_probability"), ("pfh", "mean_frequency")])
def test_a_goal_takes_the_standards_word_for_its_quantity(key, quantity):
    assert build(**MODEL, goals={"top": {key: 1e-3}}).to_dict()["goals"] == {"top": {quantity: 1e-3}}
    with pytest.raises(InputError, match="exactly one"):
        build(**MODEL, goals={"top": {key: 1e-3, quantity: 1e-4}})


def test_an_event_that_a_scenario_or_an_option_switches_in_can_affect_the_top():
    model = build(
        gates={"top": "a or b and out or c and fitted or d and never"},
        events=dict.fromkeys("abcd", 0.1) | dict.fromkeys(("out", "fitted", "never"), False),
        scenarios={"outage": {"set": {"out": True}}},
        goals={"top": 0.5},
        design={"options": {"fit": {"set": {"fitted": True}, "cost": 1}}},
    )
    assert [each.message.partition(" cannot affect")[0] for each in faultwise.check(model).warnings] == ["'d'"]


def test_a_scenario_is_judged_by_the_goal_that_its_parameters_give():
    """The top is 1 − 0.9² = 0.19, which is below 0.5 and above 0.01."""
    model = build(
        parameters={"risk": 1, "allowed": "risk / 2"},
        gates={"top": "a or b"},
        events={"a": 0.1, "b": 0.1},
        goals={"top": {"probability": "allowed"}},
        scenarios={"strict": {"set": {"risk": 0.02}}},
    )
    assert [case.tops[0].met for case in faultwise.compare(model).cases] == [True, False]
    assert faultwise.analyze(model, scenario="strict")["top"].met is False
