from collections import Counter

import pytest
from lxml import etree
from support import models
from support.clocks import time_for
from support.figures import close

import faultwise
from faultwise._quantify import gates
from faultwise._render.diagram.svg import diagram_of, svg_of
from faultwise._render.diagram.text import wrapped


def nodes(svg):
    return [each for each in etree.fromstring(svg).iter("{*}g") if "node" in each.get("class", "").split()]


def classes(node):
    return node.get("class").split()


def lines(node, style):
    return [text.text for text in node.iter("{*}text") if text.get("class") == style]


def by_name(svg):
    return {node.get("data-name"): node for node in nodes(svg) if "transfer" not in classes(node)}


def probability(node):
    return " ".join(lines(node, "value")).split(" · ")[0].split(" I")[0].removeprefix("P ")


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_every_box_has_the_probability_that_enumeration_gives(seed, together, monkeypatch):
    def too_large(*_):
        raise MemoryError

    if not together:
        monkeypatch.setattr(gates, "race", too_large)
    model, expected = models.random_tree(seed)
    for node in nodes(faultwise.draw(model)):
        shown = float(probability(node))
        assert shown == close(expected[name], rel=6e-4) if (name := node.get("data-name")) else 0 <= shown <= 1


def test_each_kind_of_gate_and_event_has_its_symbol():
    formulas = {"top": "both or vote or odd or off or on", "both": "a and b", "vote": "atleast(2, a, b, c)"}
    formulas |= {"odd": "b xor c", "off": "not d"}
    drawn = by_name(faultwise.draw(faultwise.build(gates=formulas, events=dict.fromkeys("abcd", 0.1) | {"on": False})))
    kinds = {"top": "or", "both": "and", "vote": "atleast", "odd": "xor", "off": "not", "a": "basic", "on": "house"}
    assert {name: classes(drawn[name])[1] for name in kinds} == kinds
    assert [lines(drawn[name], "mark") for name in ("vote", "b", "d")] == [["2/3"], ["×3"], []]


def test_an_undeveloped_event_is_a_diamond_and_an_inhibit_a_hexagon():
    events = {"leak": {"probability": 0.1, "undeveloped": True}, "spark": 0.3}
    model = faultwise.build(gates={"top": "inhibit(leak, spark)"}, events=events)
    drawn = by_name(svg := faultwise.draw(model))
    outlines = {
        name: next(path.get("d") for path in node.iter("{*}path") if path.get("class") == "symbol")
        for name, node in drawn.items()
    }
    assert [sum(map(outlines[name].count, "lvz")) for name in ("leak", "top")] == [4, 6]
    assert [lines(drawn[name], "group") for name in ("leak", "spark")] == [[], ["condition"]]
    assert (probability(drawn["top"]), "shade4" in classes(drawn["leak"])) == ("0.03000", True)
    for picture in svg, faultwise.report(model):
        assert "undeveloped event" in picture
        assert "the cause, if the condition holds" in picture


def test_whenever_the_time_is_up_the_top_alone_is_drawn_with_a_note():
    names = [f"e{i}" for i in range(600)]
    model = faultwise.build(gates={"top": " or ".join(names)}, events=dict.fromkeys(names, 0.1))
    with time_for() as clock:
        assert len(by_name(svg_of(model, [diagram_of(model, "top")]))) == 601
    assert clock.asked > 10
    for looks in range(clock.asked):
        with time_for(looks):
            svg = svg_of(model, [diagram_of(model, "top")])
        assert [classes(node)[1] for node in nodes(svg)] == ["cut"]
        assert "not drawn: the time limit" in svg


def test_a_gate_within_a_formula_has_its_probability():
    model = faultwise.build(gates={"top": "a or b and c"}, events={"a": 0.1, "b": 0.2, "c": 0.3})
    assert probability(by_name(faultwise.draw(model))[None]) == "0.06000"


def test_a_shared_gate_is_developed_once_and_each_transfer_leads_to_it():
    svg = faultwise.draw(models.random_tree(0, 6, 60)[0])
    developed = Counter(n.get("data-name") for n in nodes(svg) if classes(n)[1] not in ("transfer", "basic"))
    assert all(developed[f"g{i}"] == 1 for i in range(60))
    targets = {node.get("data-id"): node.get("data-name") for node in nodes(svg)}
    transfers = [node for node in nodes(svg) if "transfer" in classes(node)]
    assert len(transfers) > 60
    assert all(targets[node.get("data-to")] == node.get("data-name") for node in transfers)


def test_a_large_tree_is_split_into_sheets_and_loses_no_event():
    svg = faultwise.draw(models.wide())
    assert "top: sheet 2 of" in svg
    assert sum("basic" in classes(node) for node in nodes(svg)) == 120


def test_depth_cuts_the_tree_but_not_the_figures():
    drawn = by_name(faultwise.draw(models.pumps(), depth=1))
    assert drawn.keys() == {"top", "tank", "trains"}
    assert ("cut" in classes(drawn["trains"]), probability(drawn["trains"])) == (True, "0.08400")


@pytest.mark.parametrize(("measure", "darkest"), [("criticality", ["spare", "valve"]), ("raw", ["tank"]), ("none", [])])
def test_events_are_shaded_by_the_chosen_measure(measure, darkest):
    drawn = by_name(faultwise.draw(models.pumps(), measure=measure))
    assert sorted(name for name, node in drawn.items() if "shade4" in classes(node)) == darkest


def test_members_of_groups_are_marked_and_their_gates_are_not_taken_as_independent():
    model = faultwise.build(
        gates={"top": "modes or pair", "modes": "a or b", "pair": "c and d"},
        events={"a": 0.2, "b": 0.3, "c": 0.1, "d": 0.1},
        dependencies={"valve": {"kind": "exclusive", "events": ["a", "b"]}},
        common_cause={"twins": {"kind": "beta", "events": ["c", "d"], "beta": 0.5}},
    )
    drawn = by_name(faultwise.draw(model))
    assert [" ".join(lines(drawn[name], "group")) for name in "ac"] == ["group valve", "common cause twins"]
    assert probability(drawn["modes"]) == "0.5000"
    assert float(probability(drawn["pair"])) == close(0.05 + 0.95 * 0.05**2, rel=1e-3)


def test_what_rests_on_a_simulation_is_marked():
    drawn = by_name(faultwise.draw(models.simulated()))
    assert [probability(drawn[name])[0] for name in ("top", "part")] == ["≈", "≈"]
    assert float(probability(drawn["top"])[1:]) == close(0.075, rel=0.03)
    assert probability(drawn["plain"]) == "0.7500"


def test_a_bounded_top_shows_a_range_and_its_small_gates_their_probability():
    svg = faultwise.draw(models.tangled(), memory_limit="400 kB")
    drawn = by_name(svg)
    low, high = map(float, probability(drawn["top"]).split(" to "))
    assert 0 < low < high
    assert {probability(drawn[f"p{i}"]) for i in range(150)} == {"1.000e-5"}
    assert "only bounded" in svg


def test_markup_stays_text():
    svg = faultwise.draw(models.hostile())
    tags = {etree.QName(each).localname for each in etree.fromstring(svg).iter()}
    assert tags == {"svg", "title", "style", "rect", "g", "text", "path"}
    assert "".join(lines(by_name(svg)[models.NAME], "label")).replace(" ", "") == models.MARKUP.replace(" ", "")


def test_a_number_is_not_broken_at_its_exponent():
    assert wrapped("P 9.939e-6 to 1.252e-5", 118, 11) == ["P 9.939e-6 to", "1.252e-5"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"measure": "raw,rrw"}, "one measure"), ({"measure": "rwa"}, "no measure"), ({"depth": 0}, "at least 1")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(faultwise.InputError, match=message):
        faultwise.draw(models.pumps(), **options)


def test_a_box_says_what_its_probability_does_not_show():
    events = {
        "demand": {"frequency": "1 per month"},
        "monitor": {"rate": 1e-7, "exposure": "2 * check"},
        "valves": {"rate": 1e-6, "test_interval": 100, "test_coverage": 0.9, "redundancy": {"units": 3, "needed": 2}},
    }
    model = faultwise.build(gates={"top": " and ".join(events)}, events=events, parameters={"check": 500}, time=100)
    boxes = by_name(faultwise.draw(model))
    said = [" ".join(" ".join(lines(boxes[name], "group")).split()) for name in events]
    assert said == ["momentary, 0.001370 /h", "exposure 1,000 h", "2 of 3 needed PTC 90 %"]
