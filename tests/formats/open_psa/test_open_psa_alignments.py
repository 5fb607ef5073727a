import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.figures import close
from support.open_psa import event, floats, gate

import faultwise
from faultwise import FaultwiseWarning
from faultwise._formats import build, load, save

FOLDER = Path("/usr/share/scram/input")
LOGIC = (
    gate("top", '<and><event name="a"/><or><event name="b"/><event name="out"/></or></and>'),
    event("a", floats(0.1)),
    event("b", floats(0.2)),
    '<define-house-event name="out"/>',
)


def setting(name, state="true"):
    return f'<set-house-event name="{name}"><constant value="{state}"/></set-house-event>'


def alignment(name, *phases):
    parts = (f'<define-phase name="{n}" time-fraction="{part}">{body}</define-phase>' for n, part, body in phases)
    return f'<define-alignment name="{name}">{"".join(parts)}</define-alignment>'


def values(result):
    return {case.name: case["top"].value for case in (*result.cases, *result.alignments)}


def test_phases_are_scenarios_with_a_mean_and_are_written(xml, tmp_path):
    year, day = alignment("year", ("run", 0.9, ""), ("work", 0.1, setting("out"))), alignment("day", ("run", 1, ""))
    model = load(xml(*LOGIC, year, day))
    expected = {"baseline": 0.02, "year.run": 0.02, "work": 0.1, "day.run": 0.02, "year": 0.028, "day": 0.02}
    assert values(faultwise.compare(model)) == close(expected)
    with pytest.warns(FaultwiseWarning, match="does not allow 2 names"):
        save(model, tmp_path / "again.xml")
    assert values(faultwise.compare(tmp_path / "again.xml")) == close(expected)
    assert not faultwise.compare(model, scenario="work").alignments


@pytest.mark.parametrize(
    ("phases", "says"),
    [
        ([("p", 0.5, "")], "add up to 0.5"),
        ([("p", "nan", "")], "no number from 0 to 1"),
        ([("p", 0.5, ""), ("p", 0.5, "")], "a name of its own"),
        ([("p", 1, setting("a"))], "not a house event"),
        ([("p", 1, "<block/>")], "not <block>"),
    ],
)
def test_a_faulty_alignment_is_passed_over(xml, phases, says):
    with pytest.warns(FaultwiseWarning, match=f"{says}.*passed over 'year'"):
        assert not load(xml(*LOGIC, alignment("year", *phases))).scenarios


def test_other_scenarios_are_named_as_left_out(tmp_path):
    scenarios = {"plain": {"set": {"h": True}}, "worn": {"set": {"a": 0.5}, "alignment": "life", "fraction": 1}}
    model = build(gates={"top": "a or h"}, events={"a": 0.1, "h": False}, scenarios=scenarios)
    with pytest.warns(FaultwiseWarning, match="the scenarios 'plain', 'worn': left out"):
        save(model, tmp_path / "m.xml")


@pytest.mark.skipif(not (shutil.which("scram") and FOLDER.is_dir()), reason="needs the Debian package scram")
@pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
@pytest.mark.parametrize("name", ["TwoTrain/two_train_alignment.xml", "ThreeMotor/three_motor.xml"])
def test_phases_agree_with_scram_as_read_and_as_written(name, tmp_path):
    files = [FOLDER / name, tmp_path / "phases.xml"]
    houses = [each.name for each in load(files[0]).events.values() if each.house is not None and "." not in each.name]
    phases = ("off", 0.25, "".join(setting(each, "false") for each in houses)), ("on", 0.75, setting(houses[0]))
    files[1].write_text(f"<opsa-mef>{alignment('extra', *phases)}</opsa-mef>")
    faultwise.convert(files, tmp_path / "ours.xml")
    ours = {case.name: float(f"{case.tops[0].value:.6g}") for case in faultwise.compare(files).cases[1:]}
    for inputs in files, [tmp_path / "ours.xml"]:
        command = ["scram", *inputs, "--bdd", "--probability", "true", "--ccf", "true"]
        report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
        assert {each.get("phase"): float(each.get("probability")) for each in report.iter("sum-of-products")} == ours
    assert len(set(ours.values())) > 1
