"""`convert`, `check` and `--data` as they are typed."""

import json
import math

import pytest
from support.figures import close

from faultwise._cli.main import run

MODEL = """\
time: 1000
gates: {top: pump or tank}
events:
  pump: {rate: 1e-4, label: Cooling pump}
  tank: 0.01
"""


@pytest.fixture
def faultwise(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("m.yaml", MODEL)
    return lambda words: (run(words.split()), *capsys.readouterr())


@pytest.mark.parametrize("extension", ["yaml", "XML", "xlsx"])
def test_a_converted_model_holds_its_data_table(faultwise, write, extension):
    write("d.csv", "Event;Rate (FIT)\r\npump;2,0E+05\r\n")
    assert faultwise(f"convert m.yaml --data d.csv -o copy.{extension}")[0] == 0
    top = json.loads(faultwise(f"analyze copy.{extension} --format json")[1])["tops"][0]
    assert top["probability"] == close(1 - 0.99 * math.exp(-0.2), rel=1e-14)
    assert top["importance"][0]["label"] == "Cooling pump"


def test_a_refused_conversion_leaves_the_files_as_they_were(faultwise, write):
    old = write("old.xml", "mine")
    status, _, err = faultwise("convert m.yaml --set pump.test_interval=100 -o old.xml")
    assert (status, old.read_text()) == (2, "mine")
    assert "Open-PSA cannot hold a test cycle that is averaged" in err
    assert faultwise("convert m.yaml -o ./m.yaml")[0] == 2
    assert (old.parent / "m.yaml").read_text() == MODEL


def test_check_gives_each_fault_of_a_table_with_its_line(faultwise, write):
    write("d.csv", "event,rate,probability\npump,fast,\ntank,,1.5\n")
    status, _, err = faultwise("check m.yaml --data d.csv")
    assert status == 2
    assert "d.csv:2: event 'pump'" in err and "d.csv:3: event 'tank'" in err


def test_check_warns_of_an_event_that_cannot_matter(faultwise, write):
    write("m.yaml", MODEL.replace("pump or tank", "tank or tank and pump"))
    status, _, err = faultwise("check m.yaml")
    assert status == 0
    assert "m.yaml:2: 'pump' cannot affect the top 'top'" in err


def test_check_tries_the_options_too(faultwise, write):
    options = "design:\n  options:\n    ageing: {event: a, set: {rate: 1e-6}, cost: 1}"
    write("m.yaml", f"gates: {{top: a}}\nevents: {{a: 0.1}}\n{options}")
    status, _, err = faultwise("check m.yaml")
    assert status == 2
    assert "m.yaml:5: option 'ageing': " in err and "no mission time" in err
