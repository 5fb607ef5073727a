"""Scenarios against enumeration, and revisions against closed forms."""

import itertools
import json
import math
import random

import pytest
from support.figures import close
from support.models import tangled

import faultwise
from faultwise import FaultwiseWarning, InputError, build, compare
from faultwise._cli.main import run
from faultwise._logic import structure

OPERATORS = {"and": all, "or": any, "xor": lambda states: sum(states) % 2 == 1}


class Random:
    """Gates over a beta group a0 to a2, an exclusive pair x0 and x1, two plain events and a house event."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.numbers = {"a": rng.uniform(0.1, 0.5), "beta": rng.uniform(0.1, 0.5), "e0": 0.3, "e1": 0.6}
        self.names, self.gates = ["a0", "a1", "a2", "x0", "x1", "e0", "e1", "h"], {}
        for number in range(6):
            inputs = rng.sample(self.names, 2) + [f"g{number - 1}"] * bool(number)
            self.gates[f"g{number}"] = rng.choice([*OPERATORS]), [(name, rng.random() < 0.2) for name in inputs]
            self.names.append(f"g{number}")

    def model(self, scenarios):
        def text(operator, inputs):
            return f" {operator} ".join("not " * negated + name for name, negated in inputs)

        events = dict.fromkeys(self.names[:3], self.numbers["a"]) | {"x0": 0.2, "x1": 0.3, "e0": 0.3, "e1": 0.6}
        return build(
            gates={name: text(*gate) for name, gate in self.gates.items()},
            events=events | {"h": False},
            common_cause={"group": {"kind": "beta", "events": "a*", "beta": self.numbers["beta"]}},
            dependencies={"pair": {"kind": "exclusive", "events": "x*"}},
            scenarios=scenarios,
        )

    def probability(self, forced, changed, given):
        numbers, both, seen = self.numbers | changed, 0.0, 0.0
        chances = [numbers["a"] * (1 - numbers["beta"])] * 3 + [numbers["a"] * numbers["beta"], numbers["e0"], 0.6]
        for bits, pair in itertools.product(itertools.product((False, True), repeat=6), range(3)):
            weight = (
                math.prod(q if bit else 1 - q for q, bit in zip(chances, bits, strict=True)) * (0.2, 0.3, 0.5)[pair]
            )
            own = [*(bit or bits[3] for bit in bits[:3]), pair == 0, pair == 1, *bits[4:], False]
            states = dict(zip(self.names, own, strict=False)) | forced
            for name, (operator, inputs) in self.gates.items():
                states.setdefault(name, OPERATORS[operator]([states[each] != negated for each, negated in inputs]))
            if given is None or states[given]:
                seen, both = seen + weight, both + weight * states["g5"]
        return both / seen if seen else None


@pytest.mark.parametrize("seed", range(15))
def test_scenarios_agree_with_enumeration(seed):
    tree, scenarios, expected = Random(seed), {}, {}
    rng = tree.rng
    for name in "pqrstu":
        forced = {each: rng.random() < 0.5 for each in rng.sample(tree.names[:-1], rng.randrange(3))}
        changed = {
            key: rng.choice([0, 0.25, 1]) for key in rng.sample(["beta", "e0"], rng.randrange(3)) if key not in forced
        }
        given = rng.choice(tree.names) if rng.random() < 0.3 else None
        if (value := tree.probability(forced, changed, given)) is not None:
            settings = forced | {key.replace("beta", "group.beta"): number for key, number in changed.items()}
            scenarios[name], expected[name] = {"set": settings} | ({"given": given} if given else {}), value
    model = tree.model(scenarios)
    result, baseline = compare(model), tree.probability({}, {}, None)
    assert {case.name: case["g5"].value for case in result.cases} == close({"baseline": baseline} | expected)
    for name, value in expected.items():
        assert result[name]["g5"].ratio == (close(value / baseline) if baseline else None)
        stated = scenarios[name]
        for options in {"scenario": name}, {"set": stated["set"], "given": stated.get("given")}:
            assert faultwise.analyze(model, measures="none", **options)["g5"].probability == close(value)


def plant(rate=1e-3, valve=0.1, frequency=2, **more):
    sections = {
        "time": "span",
        "parameters": {"wear": rate, "span": 100},
        "gates": {"top": "pump and valve"},
        "events": {"pump": {"rate": "wear"}, "valve": valve},
        "event_trees": {"leak": {"frequency": frequency, "barriers": "top", "outcomes": {"fire": "top", "safe": True}}},
    }
    return build(**sections | more)


def failed(exponent):
    return -math.expm1(-exponent)


SCENARIOS = {"long": {"set": {"span": 300}}, "stuck": {"set": {"valve": True}}, "seen": {"given": "pump"}}


def test_end_states_and_other_quantities():
    model = plant(scenarios=SCENARIOS)
    fires = [0.2 * failed(0.1), 0.2 * failed(0.3), 2 * failed(0.1), 0.2]
    assert [case["fire"].value for case in compare(model).cases] == close(fires)
    with pytest.warns(FaultwiseWarning, match="no result for 'seen'.*holds at the mission time"):
        result = compare(model, quantity="expected_failures", top="top")
    *counts, unseen = (case["top"].value for case in result.cases)
    assert (counts, unseen) == (close([0.1 * failed(0.1), 0.1 * failed(0.3), failed(0.1)]), None)
    assert "Its mission time is 300 h." in result["long"]["top"].notes
    both = compare(model, scenario=["seen"], given="valve", top="top")
    assert [case["top"].value for case in both.cases] == close([failed(0.1), 1])


def test_every_analysis_takes_a_scenario():
    model = plant(scenarios=SCENARIOS)
    for analysis in faultwise.cutsets, faultwise.sensitivity:
        top = analysis(model, scenario="stuck")["top"]
        assert "This is in the scenario 'stuck'." in top.notes
    assert faultwise.curve(model, scenario="long", points=2)["top"].points[-1].probability == close(0.1 * failed(0.3))
    with pytest.raises(InputError, match="did you mean 'stuck'"):
        faultwise.analyze(model, scenario="stuk")
    with pytest.raises(InputError, match=r"scenario 'never'.*cannot be"):
        compare(plant(scenarios={"never": {"set": {"valve": False}, "given": "top"}}))


def test_numbers_and_forced_events_build_no_diagram(monkeypatch):
    built, build_one = [], structure._built
    monkeypatch.setattr(structure, "_built", lambda *given: built.append(1) or build_one(*given))
    compare(plant(), top="top")
    once = len(built)
    compare(plant(scenarios={"a": {"set": {"valve": True, "wear": 1}}, "b": {"set": {"pump": False}}}), top="top")
    assert len(built) == 2 * once > 0


def test_a_case_that_does_not_fit_costs_no_other():
    hard = tangled().to_dict()
    model = build(
        gates=hard["gates"] | {"all": "a or on and top"},
        events=hard["events"] | {"a": 0.1, "on": False},
        scenarios={"hard": {"set": {"on": True}}, "easy": {"set": {"a": 0.2}}},
    )
    with pytest.warns(FaultwiseWarning, match="no result for 'hard'"):
        result = compare(model, memory_limit="10 kB", top="all")
    assert [case["all"].method == "exact" for case in result.cases] == [True, False, True]
    assert result["easy"]["all"].ratio == close(2)


def test_each_change_of_data_alone():
    gates = {"top": "valve and pump", "new": "pump or seal"}
    events = {"pump": {"rate": "wear", "label": "Pump"}, "valve": "leaks", "seal": 0.5}
    other = plant(frequency=6, gates=gates, events=events, parameters={"wear": 2e-3, "span": "100 h", "leaks": 0.4})
    result = compare(plant(), with_=other)
    assert [(each.name, each.before, each.after) for each in result.logic] == [
        ("new", None, "pump or seal"),
        ("seal", None, "0.5"),
    ]
    ratios = {"valve": 4, "leak.frequency": 3, "wear": failed(0.2) / failed(0.1)}
    assert [(each.name, each["fire"].ratio) for each in result.data] == [(name, close(r)) for name, r in ratios.items()]
    assert [(each.before, each.after) for each in result.data[:2]] == [("0.1", "leaks"), ("2", "6")]
    revision = result["revision"]
    assert revision["fire"].ratio == close(math.prod(ratios.values()))
    assert (revision["new"].value, revision["new"].ratio) == (close(1 - 0.5 * math.exp(-0.2)), None)
    assert compare(other, with_=plant())["revision"]["new"].value is None


def test_groups_in_two_revisions():
    def model(q, beta, first, second):
        return build(
            gates={"top": "a and b", "either": "x or y"},
            events={"a": q, "b": q, "x": first, "y": second},
            common_cause={"pair": {"kind": "beta", "events": ["a", "b"], "beta": beta}},
            dependencies={"one": {"kind": "exclusive", "events": ["x", "y"]}},
        )

    def both(q, beta):
        return 1 - (1 - q * beta) * (1 - (q * (1 - beta)) ** 2)

    result = compare(model(0.1, 0.1, 0.1, 0.8), with_=model(0.2, 0.3, 0.8, 0.1))
    data = {each.name: each for each in result.data}
    assert [data[name]["top"].value for name in ("a, b", "pair.beta")] == close([both(0.2, 0.1), both(0.1, 0.3)])
    assert (data["y"]["either"].value, data["x"]["either"].value, result.logic) == (close(0.2), None, ())
    assert "cannot be made alone" in data["x"]["either"].notes[0]


def test_every_output(tmp_path, capsys):
    old, new = str(tmp_path / "old.yaml"), str(tmp_path / "new.yaml")
    faultwise.convert(plant(scenarios={"=s": {"set": {"valve": 0.2}}}), old)
    faultwise.convert(plant(valve=0.3, gates={"top": "pump or valve"}), new)
    words = ["compare", old, "--with", new]
    assert run([*words, "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [case["name"] for case in found["cases"]] == ["baseline", "=s", new]
    assert found["data"][0]["tops"][0]["ratio"] == close(3)
    assert run(words) == 0 and "pump or valve" in capsys.readouterr().out
    assert run([*words, "--format", "csv"]) == 0 and "'=s" in capsys.readouterr().out
    assert run([*words, "-o", str(tmp_path / "c.xlsx")]) == 0
    assert run([*words, "-o", new, "--format", "json"]) == 2
    result = compare(old, with_=new)
    assert (
        result.to_frame("data").set_index("top")["ratio"]["fire"] == close(3)
        and "pump or valve" in result._repr_html_()
    )
    labels = result.plot(top="fire", kind="changes").get_yticklabels()
    assert [each.get_text() for each in labels] == ["baseline", "valve"]


def test_parts_are_compared_as_they_are_expanded():
    def model(logic, wear):
        train = {"parameters": {"wear": wear}, "gates": {"down": logic}, "events": {"pump": "wear", "valve": 0.5}}
        parts = {"A": {"template": "train"}, "B": {"template": "train", "wear": 0.2}}
        scenarios = {"new": {"set": {"*.wear": 0}}}
        return build(templates={"train": train}, parts=parts, gates={"top": "A.down and B.down"}, scenarios=scenarios)

    result = compare(model("pump or valve", 0.2), with_=model("pump and valve", 0.4))
    assert [each.after for each in result.logic] == ["A.pump and A.valve", "B.pump and B.valve"]
    assert [(each.name, each["top"].value) for each in result.data] == [("A.wear", close(0.7 * 0.6))]
    assert result["new"]["top"].value == close(0.25)


def test_each_case_and_the_mean_of_the_phases_are_judged_against_the_goal():
    phases = {
        "running": {"alignment": "year", "fraction": 0.99},
        "overhaul": {"alignment": "year", "fraction": 0.01, "set": {"a": True}},
    }
    plain = {"gates": {"top": "a and b", "other": "a or b"}, "events": {"a": 0.01, "b": 0.1}, "scenarios": phases}
    for goal, is_mean_met in (2e-3, True), (1.9e-3, False):  # the mean is 0.99 × 0.001 + 0.01 × 0.1
        result = compare(faultwise.build(**plain, goals={"top": goal}))
        assert [case["top"].met for case in result.cases] == [True, True, False]
        assert result["year"]["top"].met is is_mean_met
        assert [case["other"].met for case in (*result.cases, result["year"])] == [None] * 4
