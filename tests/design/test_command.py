"""`faultwise design` as it is typed: what it shows, what it saves, and what it refuses."""

import json

import pytest
from support.figures import close

from faultwise._cli.main import run

MODEL = """\
time: 1000
gates:
  top: a and b or c and d or e and f
events: {a: 0.1, b: 0.2, c: &unit {rate: 1e-6}, d: *unit, e: *unit, f: *unit}
common_cause:
  pumps: {kind: beta, events: [c, d], beta: 0.1}
dependencies:
  fans: {kind: standby, events: [e, f]}
goals:
  top: 0.005
design:
  limits: {weight: 10}
  options:
    twin: {event: a, redundancy: {units: 2}, cost: 3, weight: 4}
    better: {event: a, set: {probability: 0.001}, cost: 2, weight: 20}
"""


@pytest.fixture
def design(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def design(*words, old="", new=""):
        (tmp_path / "m.yaml").write_text(MODEL.replace(old, new))
        status = run(["design", "m.yaml", *words])
        return status, *capsys.readouterr()

    return design


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("  top: 0.005", "  tpo: 0.005", 10, "goal 'tpo': there is no gate of this name"),
        ("twin: {event: a", "twin: {event: z", 14, "'z' is not an event"),
        ("units: 2", "units: 2, needed: 3", 14, "'needed' is 3, and cannot be above 'units'"),
        ("{weight: 10}", "{volume: 10}", 12, "limit 'volume': no option names this resource"),
        ("twin: {event: a", "twin: {event: c", 14, "'pumps', and changing one member alone would not respect"),
        ("better: {event: a", "better: {event: e", 15, "'fans', and changing one member alone would not respect"),
        (", cost: 3", "", 14, "'cost'"),
        ("probability: 0.001", "probability: 2", 15, "option 'better'"),
        ("goals:\n  top: 0.005\n", "", None, "the model has no goals"),
    ],
)
def test_a_faulty_study_is_refused_with_its_place(design, old, new, place, words):
    status, out, err = design(old=old, new=new)
    assert (status, out) == (2, "")
    assert (f"m.yaml:{place}: " if place else "m.yaml: ") in err
    assert words in " ".join(err.split())


def test_a_goal_on_an_undefined_quantity_is_refused(design):
    status, _, err = design("--time", "steady", old="top: 0.005", new="top: {expected_failures: 1}")
    assert status == 2
    assert "m.yaml:10: the goal of 'top' is on expected_failures, which is undefined" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--apply twin,better", "the options 'twin' and 'better' both change the event 'a'"),
        ("--apply twin,twin", "named twice"),
        ("--apply twim", "no design option 'twim' (did you mean 'twin'?)"),
        ("--save m.yaml", "this is one of the input files"),
        ("--save best.txt", "the extension decides the format"),
        ("--save nowhere/best.yaml", "its folder does not exist"),
        ("--save best.xlsx -o best.xlsx", "--save"),
    ],
)
def test_a_faulty_request_is_refused_and_nothing_is_written(design, tmp_path, words, message):
    status, out, err = design(*words.split())
    assert (status, out) == (2, "")
    assert message in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"m.yaml": MODEL}


def test_the_best_design_keeps_to_the_limits_and_is_saved(design, capsys):
    status, out, _ = design("--save", "best.yaml", "--format", "json")
    best = json.loads(out)["best"]
    assert (status, best["options"], best["resources"]) == (0, ["twin"], {"cost": 3, "weight": 4})
    assert run(["analyze", "best.yaml", "--require-goals", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["tops"][0]["probability"] == close(best["total"], rel=1e-13)


def test_applied_options_past_a_limit_are_marked(design):
    result = json.loads(design("--apply", "better", "--format", "json")[1])
    assert result["steps"][0]["within_limits"] is False
    assert "The applied options exceed a limit." in result["notes"]


def test_without_a_design_that_meets_the_goals_nothing_is_saved(design, tmp_path):
    status, out, err = design("--save", "best.yaml", "--require-goals", old="0.005", new="1e-9")
    assert status == 1
    assert "none was saved" in err and not (tmp_path / "best.yaml").exists()
    assert "out of reach: top" in out and "Nearest design" in out


def test_the_parts_come_in_order_and_names_stay_text(design):
    out = design(old="twin", new="'[bold]twin'")[1]
    parts = "Where each top stands", "Importance", "Allowed probability", "Guided path", "Best design", "Pareto front"
    assert sorted(parts, key=out.index) == list(parts)
    assert "[bold]twin" in out
    assert "cannot change alone e, f" in " ".join(out.split())
