"""What an assessor reads before signing."""

import datetime
import math

import openpyxl
import pytest
from support import models
from support.figures import close
from support.models import parsed, records, section, text_of

import faultwise
from faultwise._cli.main import run

ABOUT = {"author": "Ng, A.", "revision": "1.10", "date": "2026-03-04", "assumptions": ["Dry gas, only.", "12"]}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("faultwise._render.page.inline_svg", lambda *_: "")


def page_of(model, **options):
    return parsed(faultwise.report(model, **options))


def verdicts(page):
    return records(page.get_element_by_id("answer"))


def trip(goal):
    events = {"valve": {"rate": 2e-7, "test_interval": 10_000, "first_test": 10_000}}
    return faultwise.build(time=10_000, gates={"no_trip": "valve"}, events=events, goals={"no_trip": goal})


def test_a_safety_function_has_its_band_for_the_mode_of_its_goal():
    page = page_of(trip({"mean_probability": 1e-2}))
    (row,), mean = verdicts(page), 1 + math.expm1(-2e-3) / 2e-3
    assert float(row["Value"].split()[0]) == close(mean, rel=1e-4)
    assert float(row["Value"].split("risk reduction factor ")[1]) == close(1 / mean, rel=1e-3)
    assert (row["Verdict"], row["SIL band"]) == ("✓ met by a factor of 10.01", "SIL 3 low demand")
    assert "covers the failure measure only" in text_of(page.get_element_by_id("answer"))
    assert verdicts(page_of(trip({"mean_frequency": 1e-7})))[0]["SIL band"] == "SIL 2 high demand"
    assert "SIL" not in text_of(page_of(trip({"expected_failures": 1e-2})).get_element_by_id("answer"))


def test_a_goal_is_judged_by_its_own_quantity_whatever_the_page_is_about():
    (row,) = verdicts(page_of(trip({"mean_probability": 1e-2}), quantity="pfh"))
    assert row["Target"] == "mean probability at most 0.01000 The mean probability (PFDavg) is 9.993e-4."
    assert row["SIL band"] == "SIL 3 low demand"


def test_an_end_state_that_no_failure_leads_to_has_its_sequences():
    gravest, *_, harmless = verdicts(page_of(models.leak_tree("2 /y")))
    assert gravest["Contributes most"].startswith("100 % valve 100 % spark")
    assert harmless["Contributes most"].startswith("100 % leak.1")


def test_the_page_names_its_author_and_what_it_rests_on():
    events = {
        "a": {"probability": 0.1, "source": "Handbook, table 3"},
        "b": {"rate": 1e-3, "repair_time": 5, "undeveloped": True},
        "c": {"rate": 1e-4, "test_interval": 50},
        "on": True,
    }
    model = faultwise.build(time=100, gates={"top": "on and (a or b or c)"}, events=events, **ABOUT)
    page = page_of(model, set={"a": 0.2})
    head = text_of(page.get_element_by_id("answer"))
    assert "Author: Ng, A. · Revision: 1.10 · Date: 2026-03-04" in head
    assert "2 stated assumptions, 1 undeveloped event and 2 events without a source" in head
    assert "in the place of the model's own: a = 0.2." in head
    assert [row["Law"] for row in records(section(page, "Events"))] == [
        "constant probability",
        "constant rate, repaired",
        "constant rate, averaged over its test cycle",
        "house event",
    ]
    assumed = [row["Assumption"] for row in records(section(page, "Assumptions"))]
    assert assumed[:2] == ABOUT["assumptions"]
    assert {"The mission time is 100 h.", "Held true: on."} <= set(assumed)
    assert text_of(section(page, "Gaps in the data")).endswith("without a source: b, c. Undeveloped events: b.")
    assert [row["Name"] for row in records(section(page, "Signatures"))] == ["Ng, A.", "", ""]
    assert "revision 1.10 of the model" in text_of(section(page, "Signatures"))


def test_the_events_of_parts_have_their_data_and_source():
    template = {"events": {"pump": {"probability": 0.25, "source": "Plant log"}}, "gates": {"fails": "pump"}}
    model = faultwise.build(templates={"train": template}, parts={"A": {"template": "train"}}, gates={"top": "A.fails"})
    (row,) = records(section(page_of(model), "Events"))
    assert (row["Name"], row["Data"], row["Source"]) == ("A.pump", "probability: 0.25", "Plant log")


def test_a_call_from_python_is_recorded_with_its_files(tmp_path):
    (path := tmp_path / "m.yaml").write_text("gates: {top: a}\nevents: {a: 0.1}\n")
    facts = {row["Item"]: row["Value"] for row in records(section(page_of(path, seed=3), "Provenance"))}
    assert facts["Command"] == f"faultwise.report({str(path)!r}, seed=3)"


def test_each_scenario_is_compared_unless_the_report_is_about_one():
    model = faultwise.build(
        gates={"top": "a and b", "other": "a"}, events={"a": 0.1, "b": 0.2}, scenarios={"out": {"set": {"b": True}}}
    )
    page = page_of(model, top="top")
    chapter = page.get_element_by_id("scenarios")
    assert [list(row.values()) for row in records(chapter)] == [
        ["baseline", "0.02000", "1"],
        ["out", "0.1000", "5.000"],
    ]
    assert "other" not in text_of(chapter)
    assert "is 5.000, in out." in text_of(page.get_element_by_id("answer"))
    page = page_of(model, top="top", scenario="out")
    assert "All figures are for the scenario 'out'." in text_of(page.get_element_by_id("answer"))
    assert not page.xpath("//*[@id='scenarios']")


@pytest.mark.parametrize("extension", ["yaml", "xlsx", "xml"])
def test_author_revision_date_and_assumptions_survive_every_format(tmp_path, extension):
    given = ABOUT | {"date": datetime.date(2026, 3, 4)}
    faultwise.convert(faultwise.build(gates={"top": "a"}, events={"a": 0.1}, **given), tmp_path / f"m.{extension}")
    kept = faultwise.load(tmp_path / f"m.{extension}", set={"a": 0.2}).changed(title="New").to_dict()
    assert {key: kept[key] for key in ABOUT} == ABOUT


def test_two_files_may_not_give_two_revisions(tmp_path):
    (tmp_path / "a.yaml").write_text("revision: A\ngates: {top: a}\n")
    (tmp_path / "b.yaml").write_text("events: {a: 0.1}\nrevision: B\n")
    with pytest.raises(faultwise.InputError, match=r"b.yaml:2.*revision: another file gives 'A'"):
        faultwise.load(tmp_path / "a.yaml", tmp_path / "b.yaml")


def test_the_terminal_the_page_and_the_workbook_word_a_goal_and_rank_alike(tmp_path, capsys):
    faultwise.convert(models.pumps(goals={"top": 0.01}), path := tmp_path / "m.yaml")
    assert run(["analyze", str(path)]) == run(["analyze", str(path), "-o", str(tmp_path / "r.xlsx")]) == 0
    terminal, book, page = capsys.readouterr().out, openpyxl.load_workbook(tmp_path / "r.xlsx"), page_of(path)
    (row,), sheet = verdicts(page), dict(zip(*book["verdict"].values, strict=True))
    assert row["Target"] == sheet["target"] == "probability at most 0.01000"
    assert f"{sheet['target']}: {sheet['verdict']}" in terminal.lower()
    order = ["spare", "valve", "pump", "tank"]
    assert [each["Event"] for each in records(section(page, "Importance"))] == order
    assert [cells[1] for cells in book["importance"].values][1:] == order
    assert [word for line in terminal.splitlines() for word in line.split()[:1] if word in order] == order


def test_an_end_state_has_from_one_visit_what_each_analysis_gives_alone():
    model = models.leak_tree("2 /y").changed(time=100, events={"valve": {"rate": 1e-3}})
    page = page_of(model)
    gravest = text_of(page.xpath("//td[@class='subject']/a")[0])
    slopes = {row["Parameter"]: float(row["Elasticity"]) for row in records(section(page, "Sensitivity"))}
    assert slopes["valve.rate"] == close(0.1 / math.expm1(0.1), rel=1e-3)
    assert slopes.keys() == {each.name for each in faultwise.sensitivity(model)[gravest].parameters}
