"""Event trees as the model holds them: reading, merging, checking and writing."""

import openpyxl
import pytest
import yaml
from jsonschema import Draft202012Validator
from support.figures import close

import faultwise
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import build, load, revise
from faultwise._formats.native.document import document_of, json_schema
from faultwise._model.checks.lint import lint
from faultwise._model.event_trees import Branch
from faultwise._model.formula import Connective
from faultwise._model.values.evaluate import Evaluator

TREES = """\
parameters: {leaks: {kind: lognormal, mean: 0.1 /y, error_factor: 3}, share: 0.9, wear: 1e-4}
gates: {lost: a and b}
events: {a: 0.1, b: {rate: wear, test_interval: 730}, c: 0.2, dark: false}
event_trees:
  leak:
    frequency: leaks
    label: A leak
    barriers: [lost, c]
    outcomes: {next: lost and c, safe: true}
  trip:
    initiator: b
    set: {wear: 2e-4, b.repair_time: 8, b.partial_test.interval: 100, b.partial_test.coverage: 0.5}
    functional_events: {power: Power is lost, pumps: ''}
    sequences:
      1: {when: not dark, factor: share, end: safe, branches: {power: success}, label: All is well}
      2: {factor: 1 - share, set: {dark: true, lost: false, a: {rate: 1e-3}}, end: next,
          branches: [[power, failure], [power, late]]}
  next:
    sequences:
      only: {when: 'atleast(2, a, b, c)', set: {b.repair_time: '', c: 0.5}, end: fire}
  unknown: {root: true, sequences: {all: {when: false, end: safe}}}
end_states: {fire: {label: Jet fire, consequence: 2 * 5}}
goals: {fire: {frequency: 1e-3 /y}}
design: {options: {better: {set: {c: 0.1}, cost: 1}}}
"""


@pytest.fixture
def loaded(tmp_path):
    def loaded(*texts):
        paths = [tmp_path / f"{index}.yaml" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return load(*paths)

    return loaded


def test_all_that_a_tree_says_is_read(loaded):
    model = loaded(TREES)
    trees, evaluate = model.event_trees, Evaluator(model.parameters)
    first, second = trees["trip"].sequences
    assert [name for name, tree in trees.items() if tree.is_root] == ["leak", "trip", "unknown"]
    assert evaluate(trees["leak"].frequency) == close(0.1 / 8760)
    assert [outcome[:2] for outcome in trees["leak"].outcomes] == [
        ("next", Connective("and", ("lost", "c"))),
        ("safe", True),
    ]
    assert (first.when, first.branches, second.when) == (
        Connective("not", ("dark",)),
        (Branch("power", "success"),),
        True,
    )
    assert trees["unknown"].sequences[0].when is False
    assert evaluate(second.factor) == close(0.1)
    assert {name: state.consequence for name, state in model.end_states.items()} == {"safe": None, "fire": 10}
    assert (model.tops, lint(model)) == (("lost",), [])
    Draft202012Validator(json_schema()).validate(yaml.safe_load(TREES))


@pytest.mark.parametrize("name", ["copy.yaml", "copy.xlsx"])
def test_a_round_trip_keeps_it(loaded, tmp_path, name):
    model = loaded(TREES)
    faultwise.convert(model, tmp_path / name)
    written = document_of(load(tmp_path / name))
    assert written == document_of(model) == document_of(build(**yaml.safe_load(TREES)))
    assert written["event_trees"]["trip"]["sequences"]["2"] == {
        "when": "true",
        "factor": "1 - share",
        "set": {"dark": "true", "lost": "false", "a": {"rate": "0.001"}},
        "end": "next",
        "branches": [["power", "failure"], ["power", "late"]],
    }


def test_a_workbook_holds_a_tree_that_no_cell_could(tmp_path):
    sequences = {str(n): {"when": "a_rather_long_name", "end": f"end_state_{n % 7}"} for n in range(900, 0, -1)}
    model = build(events={"a_rather_long_name": 0.1}, event_trees={"t": {"frequency": 1, "sequences": sequences}})
    faultwise.convert(model, tmp_path / "m.xlsx")
    copy = load(tmp_path / "m.xlsx").event_trees["t"]
    assert [(s.name, s.end) for s in copy.sequences] == [(name, s["end"]) for name, s in sequences.items()]


@pytest.mark.parametrize(("again", "says"), [("{Frequency: 2}", "frequency"), ("{sequences: {s: {end: f}}}", "s")])
def test_the_rows_of_a_tree_cannot_say_the_same_twice(tmp_path, again, says):
    book = openpyxl.Workbook()
    book.active.title = "model"
    book.active.append(["section", "name", "value"])
    for value in "{frequency: 1}", "{sequences: {s: {end: e}}}", again:
        book.active.append(["event_trees", "t", value])
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match=f":4: '{says}' is given twice"):
        load(tmp_path / "m.xlsx")


def test_a_parameter_that_only_a_tree_names_is_used(loaded):
    model = loaded(
        "parameters: {p: 0.5, idle: 1}\nevent_trees: {t: {frequency: 1, sequences: {s: {factor: p, end: e}}}}"
    )
    assert [problem.message for problem in lint(model)] == ["parameter 'idle' is not used"]


ROOT = (
    "events: {a: 0.1}\nevent_trees: {t: {root: true, sequences: {s: {when: a, end: e}}}}\nend_states: {e: {label: E}}"
)
ADDED = "event_trees: {t: {frequency: 2 /h, set: {a: 0.2}}}\nend_states: {e: {consequence: 3}}"


@pytest.mark.parametrize("texts", [(ROOT, ADDED), (ADDED, ROOT)])
def test_a_second_file_gives_the_frequency(loaded, texts):
    model = revise(loaded(*texts), set={"a": 0.3})
    tree, state = model.event_trees["t"], model.end_states["e"]
    assert (tree.frequency.value, len(tree.sequences), len(tree.settings), state.label, state.consequence) == (
        2,
        1,
        1,
        "E",
        3,
    )


@pytest.mark.parametrize(
    ("third", "says"), [(ADDED, "has a frequency or an initiator at"), (ROOT, "'t' is also defined")]
)
def test_files_cannot_say_the_same_twice(loaded, third, says):
    with pytest.raises(InputError, match=says):
        loaded(ROOT, ADDED, third)


def test_an_event_that_only_a_tree_uses_gets_its_data_from_outside(tmp_path):
    (path := tmp_path / "m.yaml").write_text(ROOT.replace("a: 0.1", ""))
    assert load(path, set={"a": 0.25}).events["a"].data["probability"].value == 0.25


BASE = """\
time: hours
parameters: {p: 0.1, hours: 24}
gates: {g: a or b}
events: {a: p, b: p, c: 0.1, h: true}
common_cause: {pair: {kind: beta, events: [a, b], beta: 0.1}}
event_trees:
  u: {frequency: 1, barriers: [c], outcomes: {e: true}}
  t: {%s}
"""
PATH = "frequency: 1, sequences: {s: {end: e, %s}}"
FAULTS = {
    "frequency: 1": "no file gives its 'sequences'",
    "frequency: 1, barriers: [a]": "'outcomes' is missing",
    "frequency: 1, barriers: [a], outcomes: {e: true}, sequences: {s: {end: e}}": "both forms",
    "frequency: 1, barriers: [a, a], outcomes: {e: true}": "lists 'a' twice",
    "frequency: 1, barriers: [aa], outcomes: {e: true}": "'aa' is neither a gate nor an event (did you mean 'a'?)",
    "frequency: 1, barriers: [a], outcomes: {e: a and c}": "it names 'c', which 'barriers' lacks",
    "frequency: 1, initiator: a, sequences: {s: {end: e}}": "both a 'frequency' and an 'initiator'",
    "frequency: 1 y, sequences: {s: {end: e}}": "a time where a rate belongs",
    "frequency: -1, sequences: {s: {end: e}}": "must be 0 or more",
    "initiator: x, sequences: {s: {end: e}}": "initiator: 'x' is neither",
    "initiator: h, sequences: {s: {end: e}}": "is a house event",
    "frequency: 1, sequences: {s: {when: a}}": "'end' is missing",
    "frequency: 1, sequences: {s: {end: t}}": "circle: t -> t",
    "frequency: 1, sequences: {s: {end: g}}": "'g' is both an end state and a gate",
    "frequency: 1, sequences: {s: {end: t.s}}": "'t.s' is both an end state and a sequence",
    "frequency: 1, sequences: {s: {end: u.1}}": "the name of a numbered sequence",
    PATH % "when: x": "sequence 's': 'x' is neither",
    PATH % "when: 'atleast(3, a, b)'": "asks for 3 of 2",
    PATH % "factor: q": "'q' is neither a number nor a parameter",
    PATH % "set: {x: 0.1}": "'x' is not a parameter, an event or a gate",
    PATH % "set: {g: 0.1}": "can be set to true or false only",
    PATH % "set: {c: 1.5}": "between 0 and 1",
    PATH % "set: {c.rat: 1}": "did you mean 'rate'",
    PATH % "set: {c.repair_time: 1}": "'repair_time' does not go with 'probability'",
    PATH % "set: {c: ''}": "it has no failure data",
    PATH % "set: {p: 2 * p}": "depends on itself",
    PATH % "set: {p: 2}": "between 0 and 1",
    PATH % "set: {a: 0.3}": "common cause group 'pair'",
    PATH % "set: {hours: 48}": "the mission time",
}


@pytest.mark.parametrize("tree", FAULTS)
def test_a_fault_is_named_with_its_line(loaded, tree):
    with pytest.raises(InputError) as caught:
        loaded(BASE % tree)
    assert all(FAULTS[tree] in problem.message and problem.location.line == 8 for problem in caught.value.problems)


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("goals: {e: 1e-3}", "an end state has a frequency and no probability"),
        ("goals: {ee: {frequency: 1}}", "no gate or reached end state of this name"),
        ("end_states: {t: {}}", "'t' is both an end state and an event tree"),
        ("end_states: {e: {consequence: -1}}", "must be 0 or more"),
        ("design: {options: {o: {set: {p: 2}, cost: 1}}}", "between 0 and 1"),
        ("design: {options: {o: {set: {rate: 0.2}, cost: 1}}}", "'event' is missing"),
    ],
)
def test_what_refers_to_a_tree_is_checked(loaded, more, says):
    with pytest.raises(InputError, match=says):
        loaded(BASE % (PATH % "when: a") + more)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (BASE % "sequences: {s: {end: e}}", "'t' is not counted"),
        (BASE % (PATH % "when: a") + "end_states: {ee: {consequence: 1}}", "no sequence ends in the end state 'ee'"),
    ],
)
def test_risk_that_would_be_left_out_is_named(loaded, text, says):
    with pytest.warns(FaultwiseWarning, match=says):
        loaded(text)


def test_an_option_that_names_its_event_in_its_set_is_the_same_option():
    model = {"time": 100, "gates": {"top": "a"}, "events": {"a": {"rate": 1e-2}}, "goals": {"top": 0.2}}
    for settings in {"a.rate": 1e-3}, {"a": {"rate": 1e-3}}:
        best = faultwise.design(build(**model, design={"options": {"o": {"set": settings, "cost": 1}}})).model
        assert faultwise.analyze(best)["top"].probability == close(0.09516258196404043)  # 1 − e^−0.1
