"""Dynamic gates with the other features, against closed forms and models that say the same in other words."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from support.dynamic import Oracle, Tree
from support.figures import close

import faultwise
from faultwise import FaultwiseWarning, InputError, analyze, build, cutsets, design, sensitivity, uncertainty
from faultwise._formats import save
from faultwise._lowering.dynamic import lowering
from faultwise._lowering.lowered import View
from faultwise._lowering.passes import lower
from faultwise._quantify.importance.sums import SequenceTerms, summed_terms
from faultwise._stochastic.dynamic import solving

A, B, T = 1.0, 0.5, 1.2
EVENTS = {"a": {"rate": A}, "b": {"rate": B}}
SUPPLIED = {"power": {"kind": "trigger", "trigger": "c", "events": ["b"]}}


def pand(a=A, b=B):
    return -math.expm1(-b * T) + b / (a + b) * math.expm1(-(a + b) * T)


def cold(a=A, b=B):
    return 1 - (a * math.exp(-b * T) - b * math.exp(-a * T)) / (a - b)


def model(formula, events=EVENTS, **more):
    return build(time=T, gates={"top": formula, **more.pop("gates", {})}, events=events, **more)


def probability(*arguments, **more):
    """The same with the groups open and closed."""
    built = model(*arguments, **more)
    opened, closed = (analyze(built, measures=each)["top"].probability for each in ("raw", "none"))
    assert opened == close(closed, 1e-10)
    return opened


@pytest.fixture(params=["open", "closed"])
def either(request, monkeypatch):
    monkeypatch.setattr(lowering, "MOST_OPEN_STATES", 1e9 if request.param == "open" else 0)
    return request.param


def test_closed_forms():
    assert probability("pand(a, b)") == close(pand())
    assert probability("por(a, b)") == close(-A / (A + B) * math.expm1(-(A + B) * T))
    assert probability("spare(a, b)") == close(cold())
    assert probability("a and b", dependencies={"s": {"kind": "sequence", "events": ["a", "b"]}}) == close(cold())
    assert probability("a", dependencies={"x": {"kind": "exclusive", "events": ["a", "b"]}}) == close(
        probability("por(a, b)")
    )
    unsure = {**EVENTS, "b": {"rate": B, "start_failure": 0.1}}
    assert probability("spare(a, b)", unsure) == close(0.9 * cold() - 0.1 * math.expm1(-A * T))


def test_constants_are_tied_at_time_0_and_need_no_time():
    events = {"a": 0.2, "b": 0.3}
    tops = analyze(build(gates={"x": "pand(a, b)", "y": "pand_exclusive(a, b)"}, events=events)).tops
    assert [top.probability for top in tops] == close([0.06, 0])


def test_a_trigger_over_static_gates_makes_no_group():
    built = model("a and b", {**EVENTS, "c": {"rate": 2}}, dependencies=SUPPLIED)
    assert lower(built).groups == {}
    assert analyze(built).tops[0].probability == close(math.expm1(-A * T) * math.expm1(-(B + 2) * T))


def test_a_dependent_gate_is_tied_with_its_trigger_and_a_trigger_gate_is_no_top():
    rule = {"kind": "trigger", "trigger": "cause", "events": ["left"]}
    more = {"gates": {"left": "a or false", "cause": "b or false"}, "dependencies": {"t": rule}}
    assert model("pand(left, b)", **more).tops == ("top",)
    assert probability("pand(left, b)", **more) == close(-math.expm1(-B * T))


def test_a_common_cause_is_a_tie_and_strikes_a_cold_spare():
    events, cause = {"a": {"rate": 1}, "b": {"rate": 1}}, {"c": {"kind": "beta", "events": ["a", "b"], "beta": 0.2}}
    both, strict = (probability(each, events, common_cause=cause) for each in ("a and b", "pand_exclusive(a, b)"))
    assert probability("pand(a, b)", events, common_cause=cause) == close(both - strict)
    assert probability("spare(a, b)", events, common_cause=cause) == close(1 - math.exp(-T) * (1 + 0.8 * T))


@pytest.mark.parametrize("needed", [1, 2])
def test_a_standby_group_is_the_same_within_a_dynamic_group(needed):
    events = {name: {"rate": rate, "repair_rate": 2 / rate} for name, rate in zip("abc", (1, 0.5, 2), strict=True)}
    events["c"]["start_failure"] = 0.1
    group = {"g": {"kind": "standby", "events": [*"abc"], "needed": needed, "dormancy": 0.3}}
    alone = probability("a and c", events, dependencies=group)
    assert probability("pand(a, c) or pand(c, a)", events, dependencies=group) == close(alone, 1e-10)


def test_a_unit_runs_on_from_its_repair_also_where_lives_age():
    events = {"a": {"rate": 5}, "b": {"rate": 2, "repair_rate": 4, "start_failure": 0.5}}
    exact = probability("a and b", events, dependencies={"g": {"kind": "standby", "events": ["a", "b"]}})
    assert probability("spare(a, b)", events) == close(exact, 1e-10)
    events["a"] = {"failure": {"kind": "weibull", "shape": 1, "scale": 0.2}}
    assert analyze(model("spare(a, b)", events), measures="none").tops[0].probability == close(exact, 0.03)


def test_a_standby_group_waits_within_a_spare():
    events = {name: {"rate": 1} for name in "abc"}
    group = {"g": {"kind": "standby", "events": ["b", "c"]}}
    assert probability("spare(a, b and c)", events, dependencies=group) == close(1 - math.exp(-T) * (1 + T + T**2 / 2))


def triads(count, supplies):
    """Each has three units and a shared spare, and unit i of every triad hangs on supply i."""
    tree = Tree({}, {f"n{i}": {"rate": 0.3} for i in range(supplies)}, {})
    for j in range(count):
        tree.events.update({f"u{j}{i}": {"rate": 1.0, "dormancy": 0} for i in range(4)})
        tree.gates.update({f"s{j}{i}": ("spare", [f"u{j}{i}", f"u{j}3"]) for i in range(3)})
        tree.gates[f"t{j}"] = "atleast", [f"s{j}{i}" for i in range(3)]
    tree.gates["top"] = "or", [f"t{j}" for j in range(count)]
    for i in range(supplies):
        tree.dependencies[f"f{i}"] = {
            "kind": "trigger",
            "trigger": f"n{i}",
            "events": [f"u{j}{i}" for j in range(count)],
        }
    return tree


def test_symmetry_makes_fewer_states_and_the_same_figure(monkeypatch):
    tree = triads(2, 2)
    built, oracle, sizes = build(time=T, **tree.sections()), Oracle(tree), []
    for patch in ("_WORTH_MIRRORS", 0), ("mirrors_of", lambda *_: []), ("alike_blocks", lambda *_: []):
        monkeypatch.setattr(solving, *patch)
        sizes.append(len(lower(built, View(opens=False)).sources(T).source_of("n0").chain.failed))
        assert analyze(built, measures="none").tops[0].probability == close(
            oracle.at(T)[oracle.holds("top")].sum(), 1e-9
        )
    assert sizes[0] < sizes[1] < sizes[2]


def test_a_chain_of_priority_gates_forgets_what_no_longer_matters():
    events = {f"e{i}": {"rate": 1 + i} for i in range(30)}
    built = model(f"pand({', '.join(events)})", events)
    assert len(lower(built).sources(T).source_of("e0").chain.failed) == 32


def test_a_group_past_the_limit_names_what_ties_it(monkeypatch):
    monkeypatch.setattr(solving, "CHAIN_STATES", 10)
    monkeypatch.setattr(solving, "_WORTH_MIRRORS", 5)
    with pytest.raises(InputError, match=r"more than 10 states.*tied together by .*'s00'.*'f0'|'f0'.*'s00'"):
        analyze(build(time=T, **triads(2, 2).sections()))


def test_every_event_has_its_importance(either):
    top = analyze(model("pand(a, b)")).tops[0]
    for name, rate in ("a", A), ("b", B):
        assert top.row(name).measures["raw"] == close(-1 / math.expm1(-rate * T))
        assert top.row(name).measures["criticality"] == (close(1) if either == "open" else None)


def test_cut_sets_say_where_order_matters_and_hold_nothing_impossible():
    sets = {each.failed: each.probability for each in cutsets(model("pand(a, b)")).tops[0].cut_sets}
    assert {frozenset(key): value for key, value in sets.items()} == {
        frozenset(["a", "b", "top[in order]"]): close(pand())
    }
    shared = model("x and y", {**EVENTS, "s": {"rate": 1}}, gates={"x": "spare(a, s)", "y": "spare(b, s)"})
    assert [{*each.failed} for each in cutsets(shared).tops[0].cut_sets] == [{"a", "b", "s"}]
    assert [{*each.failed} for each in cutsets(shared, top="x").tops[0].cut_sets] == [
        {"a", "s"},
        {"a", "x[spare taken]"},
    ]


def test_sensitivity_and_uncertainty(either):
    rate = {"kind": "uniform", "low": 0.5, "high": 1.5}
    built = model("pand(a, b)", {"a": {"rate": "r"}, "b": {"rate": B}}, parameters={"r": rate})
    slopes = {row.name: row.derivative for row in sensitivity(built).tops[0].parameters}
    assert slopes["r"] == close((pand(a=A + 1e-5) - pand(a=A - 1e-5)) / 2e-5, 1e-6)
    assert slopes["b.rate"] == close((pand(b=B + 1e-5) - pand(b=B - 1e-5)) / 2e-5, 1e-6)
    assert uncertainty(built, samples=512).tops[0].mean == close(quad(pand, 0.5, 1.5)[0], 1e-3)


def test_event_trees(either):
    paths = {"bad": {"when": "top and c", "end": "loss"}, "good": {"when": "not (top and c)", "end": "safe"}}
    events = {**EVENTS, "c": 0.1}
    for start, expected in (
        ({"frequency": 2}, 0.2 * cold()),
        ({"frequency": 2, "set": {"a": True}}, -0.2 * math.expm1(-B * T)),
    ):
        built = model("spare(a, b)", events, event_trees={"t": {**start, "sequences": paths}})
        assert analyze(built)["loss"].frequency == close(expected, 1e-9)
    paths = {"bad": {"when": "b", "end": "loss"}, "good": {"when": "not b", "end": "safe"}}
    built = model("pand(b, a)", event_trees={"t": {"initiator": "top", "sequences": paths}})
    assert analyze(built)["loss"].frequency == close(-A * math.exp(-A * T) * math.expm1(-B * T), 1e-9)


def test_an_end_state_has_the_importance_of_a_closed_group_and_names_what_that_hides(monkeypatch):
    monkeypatch.setattr(lowering, "MOST_OPEN_STATES", 0)
    paths = {"bad": {"when": "top and c", "end": "loss"}, "good": {"when": "not (top and c)", "end": "safe"}}
    trees = {"t": {"frequency": 2, "sequences": paths}}
    loss = analyze(model("spare(a, b)", {**EVENTS, "c": 0.1}, event_trees=trees), measures="derivative")["loss"]
    assert {row.event: row["derivative"] for row in loss.importance} == close({"top[as a whole]": 0.2, "c": 2 * cold()})
    assert loss.notes == ("There is no importance for 'a', 'b', within a closed dynamic group; try `sensitivity`.",)


def test_a_sum_leaves_out_an_event_that_one_sequence_hides_and_another_shows():
    def terms(events, **more):
        return SequenceTerms(events, *np.ones((4, len(events), 2, 1)), **more)

    one = np.ones(1)
    summed = summed_terms([(one, one, terms(["a", "c"])), (one, one, terms(["c"], hidden=["a"]))])
    assert (summed.events, summed.hidden, summed.derivative.ravel().tolist()) == (["c"], ["a"], [2, 2])


def test_design_changes_a_spare_within_its_group(either):
    options = {"better": {"event": "b", "set": {"rate": 0.1}, "cost": 2}, "slight": {"set": {"a.rate": 0.9}, "cost": 1}}
    built = model("spare(a, b)", goals={"top": 1.01 * cold(b=0.1)}, design={"options": options})
    best = design(built).best
    assert best.options == ("better",)
    assert best.tops[0].probability == close(cold(b=0.1))


def test_any_gate_can_be_asked_about_observed_or_checked(either):
    built = model("g or c", {**EVENTS, "c": {"rate": 1}}, gates={"g": "pand(h, b)", "h": "a or false"})
    assert analyze(built, top="h").tops[0].probability == close(-math.expm1(-A * T))
    assert analyze(built, top="g", given="b").tops[0].probability == close(-pand() / math.expm1(-B * T))
    assert analyze(built, of="a").tops[0].subsystems[0].raw is None
    assert faultwise.check(built).errors == ()


def test_templates_rename_triggers():
    train = {
        "gates": {"down": "spare(a, b)"},
        "events": {**EVENTS, "c": 1},
        "dependencies": SUPPLIED,
    }
    built = build(time=T, templates={"train": train}, parts={"x": {"template": "train"}}, gates={"top": "x.down"})
    assert analyze(built).tops[0].probability == close(-math.expm1(-A * T))


def test_an_ageing_life_before_a_cold_spare():
    events = {"a": {"failure": {"kind": "weibull", "shape": 2, "scale": 1}}, "b": {"rate": B}}
    top = analyze(model("spare(a, b)", events), measures="none").tops[0]
    exact = quad(lambda u: -2 * u * math.exp(-u * u) * math.expm1(-B * (T - u)), 0, T)[0]
    assert (top.method, top.probability) == ("exact", close(exact, 1e-6))


@pytest.mark.parametrize("ending", ["yaml", "xlsx"])
def test_the_example_is_saved_whole(ending, tmp_path):
    example = faultwise.load(faultwise.examples()["pump_station"])
    save(example, path := tmp_path / f"m.{ending}")
    assert faultwise.load(path).to_dict() == example.to_dict()


def test_drawings_and_the_report_have_the_symbols(either, tmp_path):
    example = faultwise.examples()["pump_station"]
    faultwise.draw(example, output=tmp_path / "tree.svg")
    faultwise.report(example, output=tmp_path / "report.html")
    for text in map(Path.read_text, tmp_path.iterdir()):
        assert all(word in text for word in (">PAND<", ">SPARE<", "fails with supply"))


def test_a_dynamic_gate_within_a_formula_is_drawn_with_its_probability(either):
    drawing = faultwise.draw(model("pand(a, b) or c", EVENTS | {"c": 0.5}))
    assert f"P {pand():.4f}" in drawing


def test_the_best_data_of_a_common_cause_member_leave_the_shared_part():
    hot = {"rate": A, "dormancy": 1}
    events = {"a": hot | {"best": {"rate": A / 4}}, "b": hot}
    built = model("spare(a, b)", events, common_cause={"both": {"kind": "beta", "events": ["a", "b"], "beta": 0.2}})
    own, better = (-math.expm1(-0.8 * rate * T) for rate in (A, A / 4))
    found = analyze(built, measures="credible_improvement")["top"].row("a")["credible_improvement"]
    assert found == close(math.exp(-0.2 * A * T) * own * (own - better), 1e-9)


def test_the_order_of_dependents_gets_a_warning_where_it_may_matter():
    rule = {"t": {"kind": "trigger", "trigger": "c", "events": ["b", "a"]}}
    with pytest.warns(FaultwiseWarning, match="order may matter under 'top'"):
        assert probability("pand(a, b)", {**EVENTS, "c": 1}, dependencies=rule) == 0


REPAIRED = {name: {"rate": 1, "repair_rate": 1} for name in "ab"}
CYCLE = {
    "t": {"kind": "trigger", "trigger": "a", "events": ["b"]},
    "u": {"kind": "trigger", "trigger": "b", "events": ["a"]},
}


@pytest.mark.parametrize(
    ("formula", "events", "dependencies", "words"),
    [
        ("spare(a, a)", EVENTS, {}, "more than once"),
        ("a or b", {**EVENTS, "b": {"rate": 1, "dormancy": 0.5}}, {}, "'dormancy' needs an event under a 'spare'"),
        ("a or b", EVENTS, SUPPLIED, "'c' is neither a gate nor an event"),
        ("pand(a, b)", {**EVENTS, "b": {"rate": 1, "test_interval": 1}}, {}, "tests, diagnostics"),
        ("pand(a, b)", {**EVENTS, "b": {"rate": 1, "redundancy": {"units": 2}}}, {}, "write out its copies"),
        ("pand(a, b)", REPAIRED, {"g": {"kind": "shared_repair", "events": ["a", "b"]}}, "shared_repair group 'g'"),
        ("pand(a, b)", REPAIRED, {"g": {"kind": "standby", "events": ["a", "b"], "crews": 1}}, "remove its `crews`"),
        ("a and b", REPAIRED, CYCLE, "form a cycle"),
        (
            "a and b",
            {**EVENTS, "b": 0.5},
            {"s": {"kind": "sequence", "events": ["a", "b"]}},
            "can start with 'b' failed",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(formula, events, dependencies, words):
    with pytest.raises(InputError, match=words):
        analyze(model(formula, events, dependencies=dependencies))


def test_open_psa_and_event_trees_refuse_a_dynamic_operator(tmp_path):
    with pytest.raises(InputError, match="Open-PSA cannot hold the dynamic operator 'pand'"):
        save(model("pand(a, b)"), tmp_path / "m.xml")
    with pytest.raises(InputError, match="can stand only in a gate"):
        model("a", event_trees={"t": {"frequency": 1, "sequences": {"s": {"when": "pand(a, b)", "end": "e"}}}})
