import re
from pathlib import Path

import pytest

from faultwise import _limits
from faultwise._errors import InputError
from faultwise._formats import build, load, save
from faultwise._model.values.evaluate import Evaluator

LONG = 2000  # well past Python's limit on recursion


def test_the_docs_state_every_limit():
    text = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = set(re.findall(r"[0-9][0-9,]*[0-9]|[0-9]", text))
    limits = {name: value for name, value in vars(_limits).items() if name.isupper()}
    assert [name for name, value in limits.items() if f"{value:,}" not in stated] == []


def test_a_huge_file_is_refused_unread(write, refusal):
    path = write("m.yaml", "")
    with path.open("wb") as file:
        file.truncate(_limits.FILE_BYTES + 1)
    assert "larger than the limit" in refusal(path)


def test_aliases_cannot_blow_up(write, refusal):
    levels = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, 30)]
    assert "aliases expand" in refusal(write("m.yaml", "\n".join(["l0: &l0 text", *levels])))


def test_entities_cannot_blow_up(write, refusal):
    levels = "".join(f'<!ENTITY l{n} "{f"&l{n - 1};" * 9}">' for n in range(1, 12))
    text = f'<!DOCTYPE x [<!ENTITY l0 "text">{levels}]><opsa-mef><label>&l11;</label></opsa-mef>'
    assert "entities expand" in refusal(write("m.xml", text))


def nested(start, end, levels):
    formula = start * levels + '<event name="a"/>' + end * levels
    return f'<opsa-mef><define-gate name="top">{formula}</define-gate></opsa-mef>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", "title: " + "[" * 100_000),
        ("m.yaml", "l0: &l0 a\n" + "".join(f"l{n + 1}: &l{n + 1} [*l{n}]\n" for n in range(200))),
        ("m.xml", nested("<not>", "</not>", 150)),
        ("m.xml", nested("<nand>", "</nand>", 60)),
        ("m.xml", nested("<not>", "</not>", 100_000)),
        ("m.xml", nested('<cardinality min="1" max="1"><constant value="true"/>', "</cardinality>", 40)),
    ],
    ids=range(6),
)
def test_deep_nesting_is_refused(write, refusal, name, text):
    assert "nested deeper than the limit" in refusal(write(name, text))


@pytest.mark.parametrize("name", ["m.yaml", "m.xml"])
def test_nesting_up_to_the_limit_can_be_written_and_read(tmp_path, name):
    levels = _limits.NESTING - 1
    gates = {"top": "atleast(2, b, c, " * levels + "a" + ")" * levels}
    model = build(gates=gates, events={"a": "abs(" * levels + "0.5" + ")" * levels, "b": 0.1, "c": 0.1})
    save(model, tmp_path / name)
    copy = load(tmp_path / name)
    assert (copy.gates["top"].formula, copy.events["a"].data) == (model.gates["top"].formula, model.events["a"].data)


@pytest.mark.parametrize("name", ["m.yaml", "m.xml", "m.xlsx"])
def test_chains_of_gates_and_parameters_have_no_limit(tmp_path, name):
    gates = {f"g{n}": f"a or g{n + 1}" for n in range(LONG)} | {f"g{LONG}": "a"}
    parameters = {f"p{n}": f"p{n + 1}" for n in range(LONG)} | {f"p{LONG}": 0.5}
    save(build(gates=gates, parameters=parameters, events={"a": "p0"}), tmp_path / name)
    model = load(tmp_path / name)
    assert (model.tops, Evaluator(model.parameters)(model.events["a"].data["probability"])) == (("g0",), 0.5)


def test_many_unknown_names_all_get_a_message():
    events = {f"{n}": 0.1 for n in range(10_000)}
    with pytest.raises(InputError) as caught:
        build(gates={"top": " or ".join(f"misspelt_{name}_name" for name in events)}, events=events)
    assert len(caught.value.problems) == len(events)
