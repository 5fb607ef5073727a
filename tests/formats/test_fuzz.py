"""Whatever the input, the outcome is a model or an `InputError`; and what is accepted is read as Python reads it."""

import io
import math
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.figures import close

from faultwise._errors import InputError
from faultwise._formats import build, load, save
from faultwise._formats.native.write_values import ValueWriter
from faultwise._formats.text.formula_text import format_formula, parse_formula
from faultwise._formats.text.value_text import parse_value
from faultwise._model.values.evaluate import Evaluator

pytestmark = pytest.mark.filterwarnings("ignore::faultwise._errors.FaultwiseWarning")
fuzz = settings(derandomize=True, deadline=None, max_examples=100, suppress_health_check=list(HealthCheck))

EVERYTHING = Path(__file__).with_name("everything.yaml")
NUMBERS = ["0", "1", "12", "234", ".", ",", "e", "E-3", "1e308", "-", " ", "%", "'"]
VALUES = [*NUMBERS, "+", " - ", "*", "/", "(", ")", "p", "d", "y", "h", "FIT", "per", "`", "exp(", "min(", "pi()", "é"]
FORMULAS = ["a", "b", " ", " and ", " or ", " xor ", "not ", "atleast(", "2", ",", "(", ")", "`", "true", "é", "\n"]
PIECES = [*VALUES, "\n", ": ", "{", "}", "[", "]", '"', "&x ", "*x", "<", ">", ";", "\t", "\0", "kind", "true", "a"]
PARAMETERS = build(parameters={"p": 2, "d": 3}, gates={"top": "true"})
TABLE = "Event;Probability (%);Rate (FIT);MTTR;Enabler;Best;Label\na;1,5;;;;;Pump\nb;;2,0E+04;2 d;x;{rate: 0};Valve\n"
OPEN_PSA = """<opsa-mef><define-fault-tree name="T"><define-gate name="top" role="private"><atleast min="2">
<event name="a"/><not><basic-event name="b"/></not><house-event name="h"/></atleast></define-gate>
<define-CCF-group name="g" model="MGL"><members><basic-event name="a"/><basic-event name="b"/></members><distribution>
<exponential><parameter name="p"/><system-mission-time/></exponential></distribution><factor level="2">
<histogram><int value="0"/><bin><int value="1"/><float value="0.1"/></bin></histogram></factor></define-CCF-group>
<define-parameter name="p" unit="fit"><switch><case><bool value="true"/><int value="5"/></case><pi/></switch>
</define-parameter><define-house-event name="h"><constant value="true"/></define-house-event>
</define-fault-tree></opsa-mef>"""


def texts(pieces):
    return st.lists(st.sampled_from(pieces), max_size=10).map("".join)


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(["", *PIECES])) + text[start + draw(st.integers(0, 8)) :]
    return text


def loaded(*paths, **overrides):
    """The model, or None after a refusal in which every problem has its place."""
    try:
        return load(*paths, **overrides)
    except InputError as error:
        assert error.problems and all(problem.location for problem in error.problems)
        return None


@fuzz
@given(texts(FORMULAS))
def test_any_formula_is_refused_or_can_be_written_back(text):
    try:
        formula = parse_formula(text)
    except InputError:
        return
    assert parse_formula(format_formula(formula)) == formula


@fuzz
@given(texts(VALUES))
def test_any_value_is_refused_or_can_be_written_back(text):
    try:
        value = parse_value(text, PARAMETERS.parameters)
    except InputError:
        return
    assert parse_value(ValueWriter(PARAMETERS).text(value), PARAMETERS.parameters) == value


arithmetic = st.recursive(
    st.sampled_from(["1.", "2.5", "7e-1", "p"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", " - ", "*", "/"]), inner).map("".join),
        inner.map("({})".format),
        inner.map("(-{})".format),
    ),
    max_leaves=8,
)


@fuzz
@given(arithmetic)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text, {"p": 2.0})
    except ZeroDivisionError:
        return
    assert Evaluator(PARAMETERS.parameters)(parse_value(text)) == expected


@fuzz
@given(texts(NUMBERS), st.sampled_from(",;"))
def test_a_cell_is_refused_or_keeps_its_digits(write, numbers, cell, delimiter):
    data = write("d.csv", f'event{delimiter}rate\na{delimiter}"{cell}"')
    model = loaded(write("m.yaml", "gates: {top: a}"), data=data)
    if cell.strip() in ("", "-"):
        assert numbers(model, "a") == {}
    elif model and not set(cell) & set("eE-"):
        rate, digits = numbers(model, "a")["rate"], int("".join(filter(str.isdigit, cell)))
        assert rate == digits == 0 or math.log10(digits / rate) == close(round(math.log10(digits / rate)))


@fuzz
@given(damaged(TABLE))
def test_a_damaged_table_is_read_or_refused(write, text):
    model = loaded(write("m.yaml", "gates: {top: a or b}"), data=write("d.csv", text))
    assert model is None or model.events.keys() == {"a", "b"}


@pytest.mark.parametrize(("name", "text"), [("m.yaml", EVERYTHING.read_text("utf-8")), ("m.xml", OPEN_PSA)], ids="yx")
@fuzz
@given(data=st.data())
def test_a_damaged_model_is_refused_or_can_be_saved(write, tmp_path, name, text, data):
    if model := loaded(write(name, data.draw(damaged(text)))):
        save(model, tmp_path / "copy.yaml")
        assert load(tmp_path / "copy.yaml").events.keys() == model.events.keys()


@settings(fuzz, max_examples=40)
@given(st.data())
def test_a_damaged_workbook_is_read_or_refused(write, tmp_path, data):
    save(build(gates={"top": "a"}, events={"a": 0.5}), tmp_path / "m.xlsx")
    with zipfile.ZipFile(tmp_path / "m.xlsx") as source, zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        victim = data.draw(st.sampled_from([name for name in source.namelist() if name.startswith("xl/")]))
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, data.draw(damaged(text)) if name == victim else text)
    model = loaded(write("damaged.xlsx", buffer.getvalue()))
    assert model is None or len(model.gates) == 1
