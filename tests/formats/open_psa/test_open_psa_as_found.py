"""Includes, private names, short lists of factors, and models that are not finished."""

import shutil
import subprocess
from pathlib import Path

import pytest
from support.figures import close
from support.open_psa import TOP, basic, container, event, floats, gate, parameter, tag

from faultwise import analyze, build
from faultwise._budget import Resources
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, save
from faultwise._kernel import OutOfNodes, OutOfTime
from faultwise._model.formula import Connective

pytestmark = pytest.mark.filterwarnings("error")


def probability(*paths):
    return analyze(load(*paths), top="top")["top"].probability


def group(model, factors, members="abcd"):
    body = tag("members", basic(members)) + tag("distribution", 0.1)
    body += tag("factors", *(tag("factor", factor) for factor in factors))
    return f'<define-CCF-group name="g" model="{model}">{body}</define-CCF-group>'


def include(file, pointer=None):
    rest = f' xpointer="{pointer}"' if pointer else ""
    return f'<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="{file}"{rest}/>'


def marked(**attributes):
    return tag("attributes", *(f'<attribute name="{name}" value="{value}"/>' for name, value in attributes.items()))


VOTE = gate("top", f'<atleast min="3">{basic("abcd")}</atleast>')
BOTH = gate("top", '<and><gate name="X.g"/><gate name="Y.g"/></and>')
OWN = gate("g", basic("e"), "private")


@pytest.mark.parametrize(
    ("model", "factors", "scram"),
    [
        ("MGL", [0.1], 0.00621151),
        ("MGL", [0.1, 0.3], 0.00911461),
        ("alpha-factor", [0.9, 0.1], 0.00806099),
        ("phi-factor", [0.9, 0.1], 0.013829),
    ],
)
def test_a_short_list_of_factors_gives_what_scram_gives(xml, tmp_path, model, factors, scram):
    path = xml(VOTE, group(model, factors))
    with pytest.warns(FaultwiseWarning, match="m.xml:3: .*no cause fails more than [23] of its 4 members"):
        found = load(path)
    save(found, tmp_path / "saved.xml")
    assert [analyze(found)["top"].probability, probability(tmp_path / "saved.xml")] == close([scram] * 2, rel=1e-5)


def test_alpha_factors_that_nearly_add_up_are_taken_with_a_note(xml):
    vote = gate("top", f'<atleast min="2">{basic("abc")}</atleast>')
    with pytest.warns(FaultwiseWarning, match="m.xml:3: .*add up to 0.998 and not to 1; only their ratios count"):
        found = probability(xml(vote, group("alpha-factor", [0.95, 0.04, 0.008], "abc")))
    assert found == close(0.0361892, rel=1e-5)  # SCRAM's


def test_the_slack_of_a_sum_goes_with_its_effect():
    def made(**keys):
        groups = {"g": {"events": ["a", "b"], **keys}}
        return build(gates={"top": "a and b"}, events={"a": 0.1, "b": 0.1}, common_cause=groups)

    with pytest.warns(FaultwiseWarning, match="0.998.*total is scaled"):
        model = made(kind="alpha", factors=[0.95, 0.048], testing="staggered")
    assert analyze(model)["top"].probability == close(1 - (1 - 0.0048) * (1 - 0.095**2))
    for keys in (
        {"kind": "alpha", "factors": [0.95, 0.03], "testing": "staggered"},
        {"kind": "alpha", "factors": [0.89, 0.05]},
        {"kind": "phi", "factors": [0.95, 0.048]},
    ):
        with pytest.raises(InputError, match="must add up to 1"):
            made(**keys)


@pytest.mark.parametrize("outside", [event("a", floats(0.1)), group("beta-factor", [0.5], "az").replace('"g"', '"h"')])
def test_a_private_member_is_not_its_public_namesake(xml, outside):
    inner = container("C", gate("both", tag("and", basic("ab")), "private"), group("beta-factor", [0.1], "ab"))
    with pytest.warns(FaultwiseWarning, match="namesakes: 'C.a'"):
        found = probability(xml(gate("top", tag("and", '<gate name="C.both"/>', basic("a"))), outside, inner))
    public = 1 - 0.95**2 if "CCF" in outside else 0.1
    assert found == close(public * (0.01 + 0.99 * 0.09**2))


def test_a_private_event_is_not_a_public_member(xml):
    inner = container("C", event("a", floats(0.5), "private"), gate("top", tag("and", basic("ab"))))
    assert probability(xml(inner, group("beta-factor", [0.1], "ab"))) == close(0.04955)  # SCRAM's


@pytest.mark.parametrize("spelling", ["part.inc", "./sub/../part.inc", "soft.inc", "hard.inc", "p%61rt.inc"])
def test_each_component_has_its_own_copy_of_an_included_file(xml, write, tmp_path, spelling):
    part = write("part.inc", f'<define-basic-event name="e">{floats(0.1)}</define-basic-event>')
    (tmp_path / "soft.inc").symlink_to(part)
    (tmp_path / "hard.inc").hardlink_to(part)
    twice = container("X", OWN, include("part.inc"), include(spelling)), container("Y", OWN, include(spelling))
    assert probability(xml(BOTH, *twice, event("e", floats(0.5)))) == close(0.01)


def test_every_included_file_is_among_those_read(xml, tmp_path):
    (tmp_path / "link.xml").hardlink_to(xml(include("../data.xml", "element(/1/1)"), name="sub/part.xml"))
    xml(event("e", floats(0.1)), name="data.xml")
    model = load(xml(TOP, include("sub/part.xml"), include("link.xml")))
    assert {Path(path).name for path in model.files} == {"m.xml", "part.xml", "link.xml", "data.xml"}


def test_what_is_public_in_a_file_included_twice_is_one_thing(xml, refusal):
    xml(event("e", '<parameter name="p"/>'), name="part.xml")
    x, p = container("X", OWN, include("part.xml")), parameter("p", floats(0.1))
    assert probability(xml(BOTH, x, container("Y", OWN, include("part.xml")), p)) == close(0.1)
    y = container("Y", OWN, include("part.xml"), parameter("p", floats(0.2)))
    assert "part.xml:2: 'e' is included in both 'X' and 'Y', where 'p' differs" in refusal(xml(BOTH, x, y, p))


def test_includes_that_would_never_end_are_refused(xml, refusal):
    xml(include("m.xml"), name="part.xml")
    assert "part.xml:2: the files include each other in a circle" in refusal(xml(container("X", include("part.xml"))))
    for level in range(30):
        xml(*(container(name, include(f"{level + 1}.xml")) for name in "XY"), name=f"{level}.xml")
    xml(name="30.xml")
    assert "limit of 1,000" in refusal(xml(include("0.xml")))


@pytest.fixture
def pointed(xml):
    second = f'<model-data xml:id="two">{event("b", floats(0.2))}{event("c", floats(0.3))}</model-data>'
    xml(tag("model-data", event("a", floats(0.1))), second, name="data.xml")
    return lambda *pointers: xml(gate("top", '<constant value="true"/>'), *(include("data.xml", p) for p in pointers))


@pytest.mark.parametrize(
    ("pointers", "events"),
    [
        (["xpointer(/opsa-mef/*)"], "abc"),
        (["xpointer(/*/node())", "element(/1)", None], "abc"),
        (["xpointer(opsa-mef/child::model-data[last()]/*)"], "bc"),
        (["xpointer(//define-basic-event[@name='a' or @name='c'])"], "ac"),
        (["xpointer(/opsa-mef/*[1] | //*[starts-with(@name, 'c')])"], "ac"),
        (["xpointer(/opsa-mef/*[not(self::label)])"], "abc"),
        (["xmlns(m=urn:x) xpointer(/m:opsa-mef/m:model-data[1])"], "a"),
        (["xpointer(/absent)element(/1/2/1)"], "b"),
        (["element(/1/1)", "element(two/2)"], "ac"),
        (["two"], "bc"),
    ],
)
def test_an_xpointer_includes_what_it_selects(pointed, pointers, events):
    assert "".join(load(pointed(*pointers)).events) == events


@pytest.mark.parametrize(
    ("pointer", "says"),
    [
        ("xpointer(/opsa-mef/absent)", "selects nothing"),
        ("element(/1/9)", "selects nothing"),
        ("xpointer(/opsa-mef/*", "not understood"),
        ("xpointer(//*[@name=])", "not understood"),
        ("xpointer(//@name)", "not understood"),
        ("xpointer(//*[//*[//*]])", "not understood"),
        ("other(/1)", "not understood"),
    ],
)
def test_an_xpointer_that_gives_no_elements_is_refused(pointed, refusal, pointer, says):
    message = refusal(pointed(pointer))
    assert "m.xml:3: " in message and says in message


def test_an_xpointer_takes_nothing_from_a_file_that_is_not_open_psa(xml, write, refusal):
    write("other.xml", tag("notes", event("e", floats(0.1))))
    assert "not an Open-PSA model" in refusal(xml(TOP, include("other.xml", "xpointer(/*/*)")))


@pytest.mark.parametrize(
    ("text", "says"),
    [("T&M work", "&amp;"), ("T & M", "&amp;"), ("R&D; x", "&amp;"), ("a&#b", "&amp;"), ("p < 5", "&lt;")],
)
def test_a_bare_sign_is_refused_with_what_to_write(xml, refusal, text, says):
    for body in (f"<label>{text}</label>", marked(source=text)):
        message = refusal(xml(TOP, event("e", body)))
        assert "m.xml:3: " in message and says in message


def test_a_reference_alone_declares_a_basic_event(xml, write, refusal):
    path = xml(gate("top", tag("or", "\n" + basic("abc"))))
    assert {name: (each.data, each.location.line) for name, each in load(path).events.items()} == dict.fromkeys(
        "abc", ({}, 3)
    )
    assert probability(path, write("m.yaml", "gates: {c: a and b}\nevents: {a: 0.1, b: 0.2}")) == close(0.28)
    assert "'e' is neither a gate nor an event" in refusal(xml(TOP))
    private = container("C", event("pump", floats(0.1), "private"))
    assert "did you mean 'C.pump'" in refusal(xml(gate("top", basic(["C.pmup"])), private))
    with pytest.warns(FaultwiseWarning, match="'Pump' is not defined, and is taken as another event than 'C.pump'"):
        load(xml(gate("top", basic(["Pump"])), private))


@pytest.mark.parametrize(
    ("inputs", "expected"), [("ab", ("a", "b")), ("ca", ("a", "c")), ("acb", (Connective("and", ("a", "b")), "c"))]
)
def test_the_conditional_event_is_the_condition_of_an_inhibit(xml, inputs, expected):
    top = gate("top", marked(flavor="inhibit") + tag("and", basic(inputs)))
    events = event("a", marked(flavor="undeveloped", source="OREDA")), event("c", marked(flavor="conditional"))
    model = load(xml(top, *events[: 1 + ("c" in inputs)]))
    assert model.gates["top"].formula == Connective("inhibit", expected)
    assert (model.events["a"].undeveloped, model.events["a"].source, model._unkept) == (True, "OREDA", ())


def test_a_flavor_never_changes_the_logic(xml):
    with pytest.warns(FaultwiseWarning, match="flavor 'inhibit' is left out"):
        model = load(xml(gate("top", marked(flavor="inhibit") + tag("or", basic("ab")))))
    assert model.gates["top"].formula == Connective("or", ("a", "b"))


@pytest.fixture
def unfinished():
    gates = {"top": "plain or of_gate or swapped or nested or of_member", "plain": "inhibit(a or b, c)"}
    gates |= {"of_gate": "inhibit(a, plain)", "swapped": "inhibit(d, a)", "of_member": "inhibit(b, m) or inhibit(n, h)"}
    gates["nested"] = "inhibit(a and b and inhibit(b, d), c)"
    events = {"a": {"undeveloped": True}, "b": {"source": "R&D <3>"}, "c": 0.5, "d": {}, "n": 0.1}
    events |= {"m": {"probability": 0.1, "undeveloped": True, "source": "Log"}, "h": {"house": True, "source": "Plan"}}
    return build(gates=gates, events=events, common_cause={"g": {"kind": "beta", "events": ["m", "n"], "beta": 0.1}})


def test_an_unfinished_model_comes_back_as_it_was(unfinished, tmp_path):
    def content(model):
        events = {name: (e.data, e.house, e.source, e.undeveloped) for name, e in model.events.items()}
        return events, {name: each.formula for name, each in model.gates.items()}

    save(unfinished, path := tmp_path / "m.xml")
    assert content(load(path)) == content(unfinished)
    assert path.read_text().count('name="flavor" value="inhibit"') == 2


@pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM")
def test_scram_takes_an_unfinished_model(unfinished, tmp_path):
    save(unfinished, tmp_path / "m.xml")
    run = subprocess.run(["scram", tmp_path / "m.xml"], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stderr) == (0, "")


def test_a_group_without_data_cannot_be_written(tmp_path):
    groups = {"g": {"kind": "beta", "events": ["a", "b"], "beta": 0.1}}
    model = build(gates={"top": "a and b"}, events={"a": {}, "b": {}}, common_cause=groups)
    with pytest.raises(InputError, match="cannot hold a group whose members have no data"):
        save(model, tmp_path / "m.xml")


@pytest.mark.parametrize(("seconds", "memory", "error"), [(0, 1e9, OutOfTime), (60, 1e6, OutOfNodes)])
def test_reading_keeps_the_limits(xml, seconds, memory, error):
    path = xml(TOP, event("e", floats(0.1)), "<label/>" * 200_000)
    with Resources(seconds, memory, 1).in_force(), pytest.raises(error):
        load(path)


def test_an_unused_event_without_data_is_a_warning(xml):
    with pytest.warns(FaultwiseWarning, match="m.xml:4: 1 event without data and not used: 'spare'"):
        assert probability(xml(TOP, event("e", floats(0.1)), event("spare", ""))) == close(0.1)
