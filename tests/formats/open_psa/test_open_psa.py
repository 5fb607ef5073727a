import itertools
import math
from pathlib import Path

import pytest
from support.figures import close
from support.open_psa import TIME, TOP, event, floats, gate, parameter

from faultwise import analyze
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, revise
from faultwise._model.values.expression import Number, Reference

SHARED = Path(__file__).parents[4] / "shared"
ABC = '<event name="a"/><basic-event name="b"/><event name="c" type="basic-event"/>'


EVENTS = "".join(event(name, floats(0.1)) for name in "abc")


def holds(formula, state):
    if isinstance(formula, bool | str):
        return state.get(formula, formula)
    count = sum(holds(item, state) for item in formula.inputs)
    truths = {"and": count == len(formula.inputs), "or": count > 0, "not": count == 0, "xor": count % 2 == 1}
    return truths.get(formula.operator, count >= formula.minimum)


@pytest.mark.parametrize(
    ("formula", "truth"),
    [
        (f"<nand>{ABC}</nand>", lambda a, b, c: not (a and b and c)),
        (f"<nor>{ABC}</nor>", lambda a, b, c: not (a or b or c)),
        (f"<xor>{ABC}</xor>", lambda a, b, c: a ^ b ^ c),
        (f"<iff>{ABC}</iff>", lambda a, b, c: (a == b) == c),
        ('<iff><event name="a"/><event name="b"/></iff>', lambda a, b, c: a == b),
        ('<imply><event name="a"/><event name="b"/></imply>', lambda a, b, c: b or not a),
        (f'<atleast min="2">{ABC}</atleast>', lambda *state: sum(state) >= 2),
        (f'<cardinality min="1" max="2">{ABC}</cardinality>', lambda *state: 1 <= sum(state) <= 2),
        (f'<cardinality min="0" max="0">{ABC}</cardinality>', lambda *state: not any(state)),
        (f'<cardinality min="0" max="9">{ABC}</cardinality>', lambda *state: True),
        ('<and><not><event name="a"/></not><constant value="true"/></and>', lambda a, b, c: not a),
    ],
)
def test_connectives_have_the_standards_truth_tables(xml, formula, truth):
    read = load(xml(gate("top", formula), EVENTS)).gates["top"].formula
    for state in itertools.product([False, True], repeat=3):
        assert holds(read, dict(zip("abc", state, strict=True))) == truth(*state)


def test_names_are_sought_in_their_container_first(xml):
    inner = f'<define-component name="C" role="private"><define-gate name="g"><or>{ABC}</or></define-gate>'
    inner += f"{event('a', floats(0.2), 'private')}{event('x', floats(0.2))}</define-component>"
    top = gate(
        "top", '<or><gate name="C.g"/><event name="FT.C.x"/><event name="a"/><event name="C.a"/></or>', "private"
    )
    model = load(xml(f'<define-fault-tree name="FT">{top}{inner}</define-fault-tree>', EVENTS))
    assert model.gates["FT.top"].formula.inputs == ("FT.C.g", "x", "a", "FT.C.a")
    assert model.gates["FT.C.g"].formula.inputs == ("FT.C.a", "b", "c")


def test_a_typed_reference_passes_a_private_name_of_another_type(xml):
    tree = gate("a", '<or><basic-event name="a"/><basic-event name="b"/></or>', "private")
    model = load(xml(f'<define-fault-tree name="FT">{tree}</define-fault-tree>', EVENTS))
    assert model.gates["FT.a"].formula.inputs == ("a", "b")


def test_defaults_are_a_false_house_event_and_one_year(xml):
    model = load(xml(TOP, '<define-house-event name="e"><label> Two\n lines </label></define-house-event>'))
    assert (model.events["e"].house, model.events["e"].label) == (False, "Two lines")
    assert (model.time, model._time_assumed) == (8760, True)
    assert revise(model, time=5)._time_assumed is False


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"<exponential>{floats(1e-4)}{TIME}</exponential>", {"rate": 1e-4}),
        (f"<GLM>{floats(0.03, 1e-4, 0.002)}{TIME}</GLM>", {"demand": 0.03, "rate": 1e-4, "repair_rate": 0.002}),
        (f"<Weibull>{floats(100, 0.5, 7)}{TIME}</Weibull>", {"failure": 207}),  # 7 + 100 Γ(3)
        (
            f"<periodic-test>{floats(1e-4, 300, 150)}{TIME}</periodic-test>",
            {"rate": 1e-4, "test_interval": 300, "first_test": 150},
        ),
        (
            f"<periodic-test>{floats(1e-4, 0.01, 300, 150)}{TIME}</periodic-test>",
            {"rate": 1e-4, "repair_rate": 0.01, "test_interval": 300, "first_test": 150},
        ),
        (f"<div>{TIME}{floats(87600)}</div>", {"probability": 0.1}),
        (f"<lognormal-deviate>{floats(0.2, 3, 0.9)}</lognormal-deviate>", {"probability": 0.2}),
        (f"<lognormal-deviate>{floats(-3, 1)}</lognormal-deviate>", {"probability": math.exp(-2.5)}),
        (f"<beta-deviate>{floats(1, 3)}</beta-deviate>", {"probability": 0.25}),
        (
            f"<histogram>{floats(1)}<bin>{floats(2, 0.1)}</bin><bin>{floats(5, 0.5)}</bin></histogram>",
            {"probability": 0.4},
        ),
        (f"<switch><case><gt>{floats(1, 2)}</gt>{floats(0.1)}</case>{floats(0.3)}</switch>", {"probability": 0.3}),
        (floats("1,0E-04"), {"probability": 1e-4}),
    ],
)
def test_expressions_become_the_keys_of_an_event(xml, numbers, body, expected):
    assert numbers(load(xml(TOP, event("e", body))), "e") == close(expected)


@pytest.mark.parametrize("body", [floats(1e-4, 24), f"<mul>{floats(1e-9)}{TIME}</mul>{TIME}"])
def test_a_law_of_another_time_or_a_changing_rate_stays_a_probability(xml, body):
    data = load(xml(TOP, event("e", f"<exponential>{body}</exponential>"))).events["e"].data
    assert data["probability"].operator == "exponential"


def test_a_law_reached_through_parameters_follows_them_when_they_are_set(xml):
    law = parameter("law", f'<exponential>{floats(1e-4)}<parameter name="t"/></exponential>')
    model = load(xml(TOP, event("e", '<parameter name="law"/>'), law, parameter("t", TIME)))
    assert model.events["e"].data == {"rate": Number(1e-4)}
    for setting in ({"law": 0.5}, {"t": 24}):
        assert revise(model, set=setting).events["e"].data == {"probability": Reference("law")}


def group(model, factors, members='<basic-event name="e"/><basic-event name="f"/><basic-event name="g"/>'):
    body = f"<members>{members}</members><distribution>{floats(0.1)}</distribution><factors>{factors}</factors>"
    return f'<define-CCF-group name="pumps" model="{model}">{body}</define-CCF-group>'


def test_a_common_cause_group_defines_its_members_and_orders_its_factors(xml, numbers):
    factors = f'<factor level="3">{floats(0.3)}</factor><factor level="2">{floats(0.2)}</factor>'
    model = load(xml(TOP, group("MGL", factors), event("f", "<label>Second</label>")))
    assert model.common_cause["pumps"][1:6] == ("mgl", ("e", "f", "g"), (Number(0.2), Number(0.3)), False, True)
    assert (numbers(model, "f"), model.events["f"].label) == ({"probability": 0.1}, "Second")


def test_the_last_of_two_definitions_is_taken_with_a_warning(xml, numbers):
    with pytest.warns(FaultwiseWarning, match="1 name defined more than once"):
        model = load(xml(TOP, event("e", floats(0.1)), event("e", floats(0.2))))
    assert numbers(model, "e") == {"probability": 0.2}


@pytest.mark.parametrize(("tag", "says"), [("event-tree", "event tree"), ("alignment", "alignments")])
def test_what_is_not_analysed_is_named_once(xml, tag, says):
    with pytest.warns(FaultwiseWarning, match=f"{says}.*'one', 'two'") as caught:
        load(xml(TOP, event("e", floats(0.1)), f'<define-{tag} name="one"/><define-{tag} name="two"/>'))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("start", "end", "encoding"),
    [
        ('<?xml version="1.0"?><!DOCTYPE open-psa><open-psa>', "</open-psa>", "utf-8"),
        (
            '<opsa-mef xmlns="urn:example"><attributes><attribute name="a" value="b"/></attributes>',
            "</opsa-mef>",
            "utf-8",
        ),
        ('\n<?xml version="1.0" encoding="UTF-8"?><opsa-mef>', "</opsa-mef>", "utf-16"),
        ('<?xml version="1.0" encoding="UTF-8"?><opsa-mef>', "</opsa-mef>", "cp1252"),
        ('<?xml version="1.0" encoding="cp850"?><opsa-mef>', "</opsa-mef>", "cp850"),
        ('<!DOCTYPE x [<!ENTITY unused "text">]><opsa-mef><!-- note -->', "</opsa-mef>", "utf-8-sig"),
    ],
)
def test_dialects_and_encodings_read_the_same(write, numbers, start, end, encoding):
    body = gate("top", '<event name=" Kühler "/>') + event(
        "Kühler", f"<exponential>{floats(1)}<mission-time/></exponential>"
    )
    assert numbers(load(write("m.OPSA", (start + body + end).encode(encoding))), "Kühler") == {"rate": 1}


def test_includes_are_found_beside_their_file_and_read_once(xml, numbers):
    xml(event("e", floats(0.25)), '<include file="../m.xml"/>', name="parts/data.xml")
    with pytest.warns(FaultwiseWarning, match="in a circle.*each is read once"):
        model = load(xml(TOP, '<include file="parts/data.xml"/>' * 2))
    assert (numbers(model, "e"), len(model.files)) == ({"probability": 0.25}, 2)


def test_an_entity_never_reads_another_file(write, refusal):
    other = write("other.txt", "private")
    text = f'<!DOCTYPE x [<!ENTITY other SYSTEM "{other}">]><opsa-mef><label>&other;</label></opsa-mef>'
    assert "use <include>" in refusal(write("m.xml", text))


def test_yaml_can_give_data_and_goals_to_an_open_psa_tree(xml, write, numbers):
    model = load(
        xml(TOP, event("e", "<label>Pump</label>")), write("m.yaml", "time: 5\nevents: {e: 0.5}\ngoals: {top: 1}")
    )
    assert (numbers(model, "e"), model.events["e"].label) == ({"probability": 0.5}, "Pump")
    assert (model.time, model._time_assumed, list(model.goals)) == (5, False, ["top"])


def test_an_event_without_data_is_refused_once_its_number_is_needed(xml):
    model = load(xml(TOP, event("e", "")))
    with pytest.raises(InputError, match=r"m\.xml:3: event 'e': it has no failure data"):
        analyze(model)


YEARLY = parameter("p", floats(0.1), "years-1")


@pytest.mark.filterwarnings("ignore:.*converted to hours")
@pytest.mark.parametrize(
    ("part", "says"),
    [
        (event("e", floats("NaN")), "not a number"),
        (event("e", floats("1,234")), "ambiguous"),
        (event("e", floats(0.1, 0.2)), "exactly one expression"),
        (event("e", '<float value="1" unit="fit"/>'), "takes no unit"),
        (event("e", f"<exponential>{floats(-1)}{TIME}</exponential>"), "0 or more"),
        (event("e", f"<Weibull>{floats(1, 2)}{TIME}</Weibull>"), "cannot take 3"),
        (event("e", '<extern-function name="f"/>'), "must not run code"),
        (event("e", '<parameter name="p" unit="hours-1"/>') + YEARLY, "defined in years-1"),
        (event("e", '<parameter name="p"/>') + YEARLY, "a rate where a plain number belongs"),
        (gate("e", "<or/>"), "no inputs"),
        (gate("e", f"<not>{ABC}</not>"), "takes 1 input"),
        (gate("e", f"<pand>{ABC}</pand>"), "not a connective"),
        (gate("e", '<or><gate name="a"/></or>') + EVENTS, "used as a gate but defined as a basic-event"),
        (event("top", floats(0.1)), "both a basic-event and a gate"),
        ("<define-substitution/>", "would change the results"),
        ("<define-gaet/>", "did you mean 'define-gate'"),
        ('<include file="https://example.invalid/data.xml"/>', "m.xml:3: <include> takes local files only"),
        ('<include file="absent.xml"/>', "'absent.xml' was not found"),
        (group("MGL", f"<factor>{floats(0.1)}</factor>" * 3), "takes 2 factors, not 3"),
        (group("alpha-factor", f'<factor level="2">{floats(0.1)}</factor>'), "levels from 1"),
        (group("beta-factor", f"<factor>{floats(0.1)}</factor>") + event("e", floats(0.5)), "other data of its own"),
    ],
)
def test_refuses_with_the_cause(xml, refusal, part, says):
    assert says in refusal(xml(TOP, part))


@pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="needs the shared data")
def test_a_plant_model_keeps_its_figures_under_its_own_table():
    folder = SHARED / "data" / "pwr"
    with pytest.warns(FaultwiseWarning) as caught:
        model = load(folder / "loss_of_offsite_power.xml")
        revised = revise(model, data=folder / "basic_events.csv")
    assert (len(model.events), "FT2.TOP" in model.tops) == (735, True)
    assert all(event.data == revised.events[name].data for name, event in model.events.items())
    assert any("rows disagree" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("definition", "words"),
    [
        ('<define-house-event name="e" value="true"/>', "does not take the attribute 'value'"),
        ('<define-house-event name="e">true</define-house-event>', "holds the text 'true'"),
        ('<define-house-event name="e"><label>On</label> true</define-house-event>', "holds the text 'true'"),
        (f'<define-basic-event name="e" unit="years-1">{floats(0.1)}</define-basic-event>', "attribute 'unit'"),
        (f'<define-parameter name="p" units="fit">{floats(5)}</define-parameter>', "attribute 'units'"),
        (event("e", f'<float value="0.1">{floats(0.3)}</float>'), "<float> cannot hold other elements"),
        (gate("e", f'<atleast min="1" max="2">{ABC}</atleast>'), "it belongs on <cardinality>"),
        (gate("e", f"<or>{ABC}d</or>"), "holds the text 'd'"),
    ],
)
def test_what_would_be_ignored_in_a_definition_is_refused(write, refusal, definition, words, encoding):
    content = f"<opsa-mef>\n{TOP}{EVENTS}\n{definition}\n</opsa-mef>"
    message = refusal(write("m.xml", content.encode(encoding)))
    assert "m.xml:3: " in message and words in message


def test_unknown_xml_attributes_are_named_unless_they_have_a_namespace(xml):
    formula = '<or xmlns:x="urn:x" x:colour="red"><event name="a" negated="true"/><event name="b"/></or>'
    with pytest.warns(FaultwiseWarning, match="m.xml:2: 1 XML attribute not understood and not used: 'negated'$"):
        assert load(xml(gate("top", formula), EVENTS)).gates["top"].formula.inputs == ("a", "b")


@pytest.mark.parametrize("step", [1, -1])
def test_never_replaces_what_a_file_of_another_format_defines(xml, write, refusal, step):
    other = write("m.dft", "toplevel top; top or a b; a prob=0.1; b prob=0.2;")
    for part in (event("a", floats(0.5)), gate("top", '<basic-event name="a"/>')):
        assert "is also defined at" in refusal(*[other, xml(part)][::step])
    declared = xml('<define-basic-event name="a"/>')
    assert load(*[other, declared][::step]).events["a"].data == {"probability": Number(0.1)}
