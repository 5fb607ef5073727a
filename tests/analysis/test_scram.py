"""Probabilities against SCRAM's, on the examples of its Debian package."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import faultwise

FOLDER = Path("/usr/share/scram/input")
FILES = (
    "BSCU/BSCU.xml",
    "HIPPS/HIPPS.xml",
    "Lift/lift.xml",
    "SmallTree/SmallTree.xml",
    "Theatre/theatre.xml",
    "ThreeMotor/three_motor.xml",
    "TwoTrain/two_train.xml",
    "TwoTrain/common_cause.xml",
    "ne574/ne574.xml",
)


@pytest.mark.skipif(not (shutil.which("scram") and FOLDER.is_dir()), reason="needs the Debian package scram")
@pytest.mark.filterwarnings("ignore::faultwise.FaultwiseWarning")
@pytest.mark.parametrize("hours", [8760, 1000])
@pytest.mark.parametrize("name", FILES)
def test_probabilities_agree_to_the_six_digits_that_scram_prints(name, hours):
    command = ["scram", FOLDER / name, "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(hours)]
    report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    theirs = {each.get("name"): float(each.get("probability")) for each in report.iter("sum-of-products")}
    ours = faultwise.analyze(FOLDER / name, measures="none", time=hours, top=list(theirs))
    assert theirs
    assert {top.name: float(f"{top.probability:.6g}") for top in ours.tops} == theirs
