"""Every figure of a bounded top, on small models that are kept from being solved exactly, against enumeration."""

import math

import openpyxl
import pytest
from support.cases import TIME, dependent_case, timed_case
from support.figures import close

import faultwise
from faultwise._cli.main import run
from faultwise._kernel import OutOfNodes
from faultwise._logic import enclosure
from faultwise._quantify.engines import enclosing
from faultwise._quantify.task import Task

VOTE = """
time: 1000 h
gates:
  top: atleast(2, a, b, c, d) or a and not b and e
events:
  a: {rate: {kind: lognormal, mean: 1e-4, error_factor: 3}, repair_time: 100 h}
  b: {rate: 2e-4, repair_time: 100 h}
  c: {rate: 1e-6, test_interval: 300 h}
  d: {rate: 1e-7, repair_time: 10 h}
  e: 1e-3
goals:
  top: {mean_probability: 0.1}
"""


@pytest.fixture
def bound(monkeypatch):
    """After a call, no exact diagram fits, and the bounds get one round with so many nodes."""

    def no_room(*_):
        raise OutOfNodes

    def start(kept):
        monkeypatch.setattr(Task, "system", no_room)
        monkeypatch.setattr(enclosure, "_STEPS_FOR_A_MODULE", 1)
        monkeypatch.setattr(enclosing, "_FIRST_KEPT", kept)
        monkeypatch.setattr(enclosing, "_USUAL_STEPS", 0)

    return start


@pytest.fixture
def vote(tmp_path):
    (path := tmp_path / "vote.yaml").write_text(VOTE)
    return path


def holds(ends, value):
    """The oracle's own figures are good to 1e-7."""
    return ends[0] * (1 - 1e-7) - 1e-15 <= value <= ends[1] * (1 + 1e-7) + 1e-15


@pytest.mark.parametrize("make", [timed_case, dependent_case])
@pytest.mark.parametrize("seed", range(40))
def test_the_bounds_of_each_quantity_hold_its_exact_value(make, seed, bound):
    case = make(seed)
    bound(3 + seed % 2)
    (top,) = faultwise.analyze(case.model(), measures="none").tops
    exact = {"probability": case.moment().probability, "frequency": case.moment().integrands()["frequency"]}
    if case.time < math.inf:
        integrals = case.integrals()
        exact |= {"mean_probability": integrals["probability"] / TIME, "expected_failures": integrals["frequency"]}
        exact["mean_frequency"] = integrals["frequency"] / TIME
    assert (top.method, top.probability, top.frequency) == ("bounded", None, None)
    assert {name: value for name, value in exact.items() if not holds(top.figure_bounds[name], value)} == {}


@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_the_bounds_of_a_curve_hold_at_each_time(seed, bound):
    case = timed_case(seed)
    bound(2)
    (top,) = faultwise.curve(case.model(), at=[TIME / 7, TIME]).tops
    assert (top.method, len(top.points)) == ("bounded", 2)
    for point in top.points:
        moment = case.moment(point.time)
        assert holds(point.bounds, moment.probability)
        assert holds(point.bounds, point.probability)
        assert holds(point.frequency_bounds, moment.integrands()["frequency"])


@pytest.mark.parametrize("quantity", ["probability", "mean_probability", "frequency"])
def test_a_bounded_top_is_ranked_and_estimated_in_its_quantity(quantity, vote, bound):
    exact = faultwise.analyze(vote, quantity=quantity)["top"]
    bound(3)
    top = faultwise.analyze(vote, quantity=quantity)["top"]
    low, high = top.figure_bounds[quantity]
    assert low < exact.value < high
    assert low < top.estimate < high
    assert (top.value, top.met, top.importance_approximate) == (None, True, True)
    assert {row.event for row in top.importance[:2]} == {row.event for row in exact.importance[:2]}


def test_sensitivities_of_a_bounded_top_are_marked_as_estimates(vote, bound):
    exact = {each.name: each.elasticity for each in faultwise.sensitivity(vote)["top"].parameters}
    bound(3)
    top = faultwise.sensitivity(vote)["top"]
    assert top.method == "bounded"
    assert "are estimates" in top.notes[0]
    assert top.parameters[0].elasticity == close(exact[top.parameters[0].name], 0.1)


def test_statistics_of_a_bounded_top_hold_those_of_the_same_samples(vote, bound):
    exact = faultwise.uncertainty(vote, samples=500)["top"]
    bound(3)
    (top,) = faultwise.uncertainty(vote, samples=500).tops
    assert top.method == "bounded"
    for name in "mean", "p05", "median", "p95", "point":
        assert top.figure_bounds[name][0] < getattr(exact, name) < top.figure_bounds[name][1]


@pytest.mark.parametrize("command", ["analyze", "cutsets", "curve", "sensitivity", "uncertainty"])
def test_the_terminal_says_that_the_exact_diagram_did_not_fit(command, vote, bound, capsys):
    bound(3)
    assert run([command, str(vote)]) == 0
    assert "The exact diagram did not fit the memory limit" in " ".join(capsys.readouterr().out.split())


def test_the_report_on_a_bounded_top_has_every_chapter(vote, bound, tmp_path):
    bound(3)
    assert run(["report", str(vote), "--samples", "200", "-o", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text()
    for words in "is only bounded", "Importance", "Cut sets", "Over time", "Sensitivity (approximate)", "Uncertainty":
        assert words in page


def test_the_workbook_has_the_range_that_a_goal_was_judged_by(vote, bound, tmp_path):
    exact = faultwise.analyze(vote)["top"].mean_probability
    bound(3)
    assert run(["analyze", str(vote), "-o", str(tmp_path / "r.xlsx")]) == 0
    sheet = dict(zip(*openpyxl.load_workbook(tmp_path / "r.xlsx")["verdict"].values, strict=True))
    low, high = map(float, sheet["value"].split(" to "))
    assert low < exact < high
    least, most = faultwise.analyze(vote)["top"].figure_bounds["mean_probability"]
    assert low <= least < most <= high
