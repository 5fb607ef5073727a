"""The columns of safety data sheets. A table must give the event that the model file's keys give."""

import warnings

import openpyxl
import pytest
from support.figures import close

from faultwise._errors import FaultwiseWarning
from faultwise._formats import load, save
from faultwise._model.values.evaluate import Evaluator

pytestmark = pytest.mark.filterwarnings("error::faultwise._errors.FaultwiseWarning", "ignore:.*earlier versions")
TESTED = {"rate": 7, "test_interval": 8760}


@pytest.fixture
def tree(write):
    def tree(more=""):
        return write("tree.yaml", f"gates: {{top: a}}\nevents: {{a: {{rate: 7, test_interval: 1 y, {more}}}}}")

    return tree


@pytest.mark.parametrize(
    "content",
    [
        "λDU (FIT);λDD (FIT)\na;100;900",
        "λ_du [1/h];λ_dd [1/h]\na;1,0E-07;9,0E-07",
        "Lambda DD;Lambda DU\na;900 FIT;100 FIT",
        "Dangerous undetected (FIT);Fail dangerous detected (FIT)\na;100;900",
        "Failure rate λDU (10⁻⁹/h);Failure rate λDD (10⁻⁹/h)\na;100;900",
        "λD (FIT);DC\na;1000;90 %",
        "λD (FIT);λDU (FIT)\na;1000;100",
        "λD (FIT);λDD (FIT)\na;1000;900",
        "λDU (FIT);DC (%)\na;100;90",
        "λDD (FIT);Diagnostic coverage\na;900;0,9",
        "MTTFd (h);DCavg (%)\na;1000000;90",
        "λD (FIT);λDU (FIT);λDD (FIT);DC (%)\na;1002;100;900;90",
        "Failure rates (FIT);;;\n;SD;SU;DD;DU\na;5;50;900;100",
        "Failure rates (FIT);\n;λDU;λDD\na;100;900",
        "λS;λDU;λDD\na;5;100;900\nAll failure rates in FIT",
    ],
)
def test_any_two_of_the_rates_and_the_coverage_give_the_device(tree, write, numbers, content):
    warnings.filterwarnings("ignore", ".*not used")
    model = load(tree(), data=write("d.csv", f"Event;{content}"))
    assert numbers(model, "a") == close(TESTED | {"rate": 1e-6, "diagnostic_coverage": 0.9})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("λDU (FIT);λDD (FIT)\na;100;–", {"rate": 1e-7}),
        ("λDU;λDD;DC\na;0;0;90 %", {"rate": 0, "diagnostic_coverage": 0}),
        ("λDU;λDD;DC\na;73;927;93 %", {"rate": 1000, "diagnostic_coverage": 0.927}),
        ("λDU\na;2 * 3", {"rate": 6}),
        ("PTC (%);TI (months)\na;95;6", {"test_coverage": 0.95, "test_interval": 4380}),
        ("Cpt;T1 (y)\na;0,95;2", {"test_coverage": 0.95, "test_interval": 17520}),
        ("PST interval (weeks);PST coverage\na;2;60%", {"partial_test.interval": 336, "partial_test.coverage": 0.6}),
        ("Partial test\na;{interval: 5, coverage: 0.6}", {"partial_test.interval": 5, "partial_test.coverage": 0.6}),
        (
            "Rate;Partial stroke test;\n;;Interval (d);Coverage (%)\na;7;2;60",
            {"partial_test.interval": 48, "partial_test.coverage": 0.6},
        ),
    ],
)
def test_the_other_columns_of_a_device(tree, write, numbers, content, expected):
    assert numbers(load(tree(), data=write("d.csv", f"Event;{content}")), "a") == close(TESTED | expected)


def test_exposures_and_momentary_initiators(write, numbers):
    model = write("m.yaml", "gates: {top: a and b}")
    data = write("d.csv", "Event;Rate;Exposure time (FH);Initiating frequency (1/month)\na;1e-6;500;\nb;;;2")
    assert numbers(load(model, data=data), "a") == {"rate": 1e-6, "exposure": 500}
    assert numbers(load(model, data=data), "b") == close({"frequency": 2 / 730})


def test_a_parameter_wins_over_the_month(write, numbers):
    model = write("m.yaml", "parameters: {month: 720}\ngates: {top: a}")
    assert numbers(load(model, data=write("d.csv", "Event;Rate\na;2/month")), "a") == close({"rate": 2 / 720})


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("λDU;λDD;DC\na;1;9;60 %", "'λDD' in cell C2 give a coverage of 90 %, but 'DC' in cell D2 is 60 %"),
        ("λDU;λDD;DC\na;1;999;99 %", "a coverage of 99.9 %"),
        ("λDU;λDD;DC\na;5;995;99,9 %", "a coverage of 99.5 %"),
        ("λDU;λD;DC\na;1;10;60 %", "a coverage of 90 %"),
        ("λDU;λDD;λD\na;1;9;12", "'λDU' in cell B2 and 'λDD' in cell C2 sum to 10 /h, but 'λD' in cell D2 is 12 /h"),
        ("λDU;λD\na;2;1", "the part is more than the whole"),
        ("λDU;DC\na;2;100 %", "contradict each other"),
        ("λDD;DC\na;0;0", "leave λD open"),
        ("λDD\na;2", "give λDU too"),
        ("λDU;λDD\na;-1;9", "'λDU' in cell B2 must be a rate of 0 or more"),
        ("λDU;λDD\na;1 h;9", "must be a rate"),
        ("λDU;DC\na;1;90", "'DC' in cell C2 must be from 0 to 1"),
        ("λDU;λDD\na;2 * 3;9", "must be a number"),
        ("DC\na;90", "diagnostic_coverage"),
        ("PTC;PST interval;PST coverage\na;0,5;100;0,6", "more than the full test's"),
        ("β;Redundancy\na;0,1;{units: 2, beta: 0.2}", "'beta' is given in a column and within 'redundancy'"),
    ],
)
def test_contradictions_are_refused_with_their_place(tree, write, refusal, content, says):
    message = refusal(tree(), data=write("d.csv", f"Event;{content}"))
    assert "d.csv:2: " in message
    assert says in message


def test_the_model_s_coverage_is_not_applied_to_undetected_failures(tree, write, refusal):
    assert "λDU alone is ambiguous" in refusal(tree("diagnostic_coverage: 0.9"), data=write("d.csv", "Event;λDU\na;1"))


def block_of(model):
    block, evaluate = model.events["a"].redundancy, Evaluator(model.parameters, time=model.time)
    return block.units, block.needed, evaluate(block.beta), evaluate(block.beta_detected), block.common_found_by


@pytest.mark.parametrize("headings", ["β (%);βD (%)", "Beta factor %;Beta_D %", "βDU [%];βDD [%]"])
def test_beta_goes_into_the_block_of_the_model_or_of_the_row(tree, write, headings):
    columns, cells = f"Event;DC;{headings};Common found by", "a;0,9;10;5;any"
    in_model = load(tree("redundancy: {units: 3, needed: 2, beta: 0.5}"), data=write("d.csv", f"{columns}\n{cells}"))
    table = write("e.csv", f"{columns};Rate;Test interval;Redundancy\n{cells};1;100;{{units: 3, needed: 2}}")
    in_row, alone = load(tree(), data=table), load(write("gates.yaml", "gates: {top: a}"), table)
    assert block_of(in_model) == block_of(in_row) == block_of(alone) == (3, 2, 0.1, 0.05, "any")


def test_beta_without_a_block_is_named(tree, write):
    table, says = write("d.csv", "Event;Rate;β\na;1;0,1"), "β not used for 1 event without a 'redundancy' block: 'a'"
    with pytest.warns(FaultwiseWarning, match=says):
        assert load(tree(), data=table).events["a"].redundancy is None
    with pytest.warns(FaultwiseWarning, match=says):
        load(write("gates.yaml", "gates: {top: a}"), table)


def test_a_saved_device_has_its_numbers_in_columns(tree, tmp_path, numbers):
    model = load(tree("diagnostic_coverage: 0.9, test_coverage: 0.8, partial_test: {interval: 100, coverage: 0.6}"))
    save(model, tmp_path / "m.xlsx")
    row = dict(zip(*openpyxl.load_workbook(tmp_path / "m.xlsx")["events"].values, strict=True))
    assert (row["diagnostic_coverage"], row["partial_test.interval"], row["partial_test.coverage"]) == (0.9, 100, 0.6)
    assert numbers(load(tmp_path / "m.xlsx"), "a") == numbers(model, "a")
