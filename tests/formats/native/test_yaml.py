import hashlib
import json
import math
from pathlib import Path

import numpy as np
import pytest
from support.figures import close

from faultwise import analyze
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import build, load
from faultwise._model.values.expression import Deviate, Distribution, Number

CASES = Path(__file__).parents[4] / "shared" / "cases"
MODEL = "time: 1000\ngates:\n  top: Kühlpumpe or tank\nevents:\n  Kühlpumpe: {rate: 1e-4}\n  tank: 0.5\n"


def test_scalars_are_not_guessed(write, numbers):
    model = load(write("m.yaml", "gates: {no: on or 010 or null}\nevents: {on: 1e-1, 010: 20%, null: .25}"))
    assert model.gates["no"].formula.inputs == ("on", "010", "null")
    assert [numbers(model, name)["probability"] for name in model.events] == [0.1, 0.2, 0.25]


def test_reads_every_section():
    model = load(Path(__file__).parents[1] / "everything.yaml")
    assert model.time == 17520
    assert model.tops == ("top", "rest")
    assert model.events["maintenance"].house is False
    assert isinstance(model.events["t"].data["rate"], Deviate)
    assert isinstance(model.events["w"].data["failure"], Distribution)
    assert (model.events["D"].label, model.events["H"].data) == ("Drive", {})
    assert model.dependencies["crew"].crews == 1
    assert model.dependencies["lines"].crews is None
    assert model.dependencies["coolers"].transitions["wears"].inhibitors == {"down": 2}
    assert model.goals["rest"][1:4] == ("frequency", close(1e-4 / 8760), 100)
    assert model.limits == close({"cost": 30, "weight": 40})
    assert model.options["spare"].resources == {"cost": -2, "weight": 25}
    assert model._risk_lines.acceptable == ((1, 1e-4), (100, 1e-6))


@pytest.mark.parametrize(
    "content",
    [
        MODEL.encode("utf-8-sig"),
        MODEL.encode("utf-16"),
        MODEL.encode("utf-16-be"),
        MODEL.encode("cp1252"),
        MODEL.replace("\n", "\r\n"),
        MODEL.replace("\n", "\r"),
        MODEL.replace("\n", "  \n\n"),
        MODEL.replace(" ", "\xa0"),
        MODEL.replace("ü", "u\u0308", 1),
        MODEL.replace("events", "EVENTS").replace("rate", "Rate"),
        MODEL.replace("0.5", "0,5"),
        f"---\n{MODEL}---\n",
    ],
    ids=range(12),
)
def test_files_as_people_save_them_read_the_same(write, numbers, content):
    model = load(write("M.YAML", content))
    assert (numbers(model, "Kühlpumpe"), numbers(model, "tank")) == ({"rate": 1e-4}, {"probability": 0.5})


def test_a_stray_byte_does_not_garble_the_rest(write):
    with pytest.warns(FaultwiseWarning, match=r"m\.yaml:7: this line is not UTF-8"):
        assert "Kühlpumpe" in load(write("m.yaml", MODEL.encode() + b"# caf\xe9\n")).events


def test_anchors_and_merges_share_data(write, numbers):
    text = "gates: {top: a or b}\nevents:\n  a: &pump {rate: 1e-4, repair_time: 8}\n  b: {<<: *pump, rate: 2e-4}"
    assert numbers(load(write("m.yaml", text)), "b") == {"rate": 2e-4, "repair_time": 8}


def test_all_errors_come_at_once_in_the_order_of_their_lines(write):
    lines = [
        "gates:",
        "  top: a or vlave or g",
        "  g: (b",
        "events:",
        "  a: 2",
        "  valve: {rat: 1}",
        "  a: 1",
        "tile: x",
    ]
    with pytest.raises(InputError) as caught:
        load(write("m.yaml", "\n".join(lines)))
    assert [problem.location.line for problem in caught.value.problems] == [2, 3, 5, 6, 7, 8]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "m.yaml: the file is empty"),
        ("- a\n- b", "not a model"),
        ("format: 2\nnew: 1", "format 2"),
        ("gates:\n\ttop: a", "m.yaml:2: this is not valid YAML"),
        ("gates:\n  top: `a b` or c", "goes in quotes"),
        ("gates: {top: a}\nevents: {a: {rate: 1, RATE: 2}}", "'rate' is repeated"),
        ("gates: {top: a}\nevents: {a: {rate: 1,5e-4}}", "decimals with a point"),
        ("gates: {top: a}\nevents: {a: {rate:1}}", "space after the colon"),
        ("gates: {top: a}\nevents: {a: {rate: 1, PTC: 0.9}}", "'PTC' is unknown; write 'test_coverage'"),
        ("gates: {top: a}\nevents: {a: {λDU: 1e-6}}", "give λDU + λDD as 'rate'"),
        ("gates: {top: a}\nevents: {a: {rate: 1, redundancy: 2oo3}}", "{units: 3, needed: 2}"),
        ("gates: {top: a}\nevents: {a: 0.1}\ngoals: {top: SIL 2}", "{pfdavg: 1e-2} in low demand, or {pfh: 1e-6}"),
        ("gates: {top: a}\nevents:\n  a:\n    rate: 1\n    repair_time:", "m.yaml:5: event 'a': repair_time: expected"),
        ("gates: {top: a}\n---\nevents: {a: 0.1}", "second YAML document"),
        ("gates:\n  top: ! a", "tag '!'"),
        ("title: !!python/object/apply:os.getcwd []", "has no meaning"),
        ("title: &loop [*loop]", "no complete anchor"),
        ("title: \x07", "control character"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a text file"),
    ],
)
def test_refuses_bad_files_with_the_cause(write, refusal, content, says):
    assert says in refusal(write("m.yaml", content))


def test_a_missing_file_gets_a_suggestion(write, refusal):
    assert "did you mean 'model.yaml'" in refusal(write("model.yaml", MODEL).with_name("modle.yaml"))


def test_several_files_make_one_model(write, numbers):
    logic = write("logic.yaml", "gates: {top: a}\nevents: {a: {label: Pump}}")
    data = write("data.yaml", "time: steady\nparameters: {p: 0.25}\nevents: {a: p}")
    model = load(logic, data, logic)
    assert (numbers(model, "a"), model.events["a"].label, model.time) == ({"probability": 0.25}, "Pump", math.inf)
    assert model.files[str(data)] == hashlib.sha256(data.read_bytes()).hexdigest()


def test_files_that_contradict_each_other_are_refused(write, refusal):
    message = refusal(write("one.yaml", MODEL), write("two.yaml", "time: 5\nevents: {tank: 0.1}"))
    assert "two.yaml:1: 'time' differs" in message
    assert "event 'tank' is also defined at" in message


def test_builds_a_model_from_python_values():
    model = build(
        gates={"top": "a or b or h"},
        events={"a": np.float64(0.1) + 0.2, "b": {"rate": np.int64(2), "enabler": np.True_}, "h": False},
        time=math.inf,
        title=None,
    )
    assert model.events["a"].data == {"probability": Number(0.1 + 0.2)}
    assert (model.events["b"].enabler, model.events["h"].house, model.time) == (True, False, math.inf)


@pytest.mark.parametrize("value", [math.nan, object(), {0.1}, [0.1], 1j, b"1"])
def test_build_refuses_what_is_not_a_value(value):
    with pytest.raises(InputError):
        build(gates={"top": "a"}, events={"a": value})


@pytest.mark.skipif(not CASES.is_dir(), reason="needs the shared cases")
def test_the_shared_bad_models_are_refused_with_their_words():
    for case in json.loads((CASES / "refused" / "refused.json").read_text()):
        with pytest.raises(InputError) as caught:
            analyze(CASES / "refused" / case["args"][1])
        message = str(caught.value)
        assert [word for word in case["says"] if word not in message] == []


@pytest.mark.parametrize("blank", ["\t", " \t ", "\t\t", "\f", "\u3000", "\u200b", "\t# a comment"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_line_of_any_white_space_is_blank(write, blank, end):
    lines = ["gates:", "  top: a or b", "events:", "  a: 0.1", "  b:", "    probability: 0.2", ""]
    model = load(write("m.yaml", f"{blank}{end}" + f"{end}{blank}{end}".join(lines) + blank))
    assert [(event.name, event.location.line) for event in model.events.values()] == [("a", 8), ("b", 10)]


def test_a_block_of_text_keeps_its_words_among_tabs(write):
    text = "title: |\n  Pump\n\t\n  \t#2 and\n  \tits valve\ngates: {top: a}\nevents: {a: 0.1}\n"
    assert load(write("m.yaml", text)).title == "Pump #2 and its valve"
