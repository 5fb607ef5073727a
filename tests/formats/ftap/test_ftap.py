import random
from pathlib import Path

import pytest
from support.clocks import time_for
from support.figures import close

import faultwise
from faultwise._errors import FaultwiseWarning, InputError
from faultwise._formats import load, save
from faultwise._formats.native.document import document_of
from faultwise._kernel import OutOfTime

MHTGR = Path(__file__).parents[4] / "shared" / "data" / "mhtgr" / "loss_of_cooling.ftp"
STATIC = """**CHAR32
TOP * PUMPS -V/1
PUMPS 2 P1 P2
         P3
SPARE + P1
ENDTREE
PROCESS TOP
    PUMPS
IMPORT
         1.000000E-01 P1
         1.000000E-01 P2
         1.000000E-01 P3
         2.500000E-01 V/1
LIMIT    1.000000E-05
**FTITLE: Feed water
*XEQ
"""
STARTED = """MELT + S1 S2
S1 * TRIP FEED -LEAK
S2 * LEAK INJECT
ENDTREE
PROCESS MELT
IMPORT
 27 TRIP I
 1E-3 LEAK I
 1D-4 FEED
 0.1 INJECT
*XEQ
"""


def probabilities(model):
    return {top.name: top.probability for top in faultwise.analyze(model, measures="none").tops}


def test_gates_values_and_tops(write):
    model = load(write("a.ftp", STATIC))
    assert probabilities(model) == close({"TOP": 0.028 * 0.75, "PUMPS": 0.028})
    assert (model.title, model.time, model.quantity, "SPARE" in model.gates) == ("Feed water", None, None, True)
    assert str(model._readings[0]).endswith("a.ftp:14: the truncation (LIMIT 1e-05) is not applied")


def test_without_process_the_tops_are_the_unused_gates(write):
    assert load(write("a.ftp", STATIC.replace("PROCESS TOP\n    PUMPS\n", ""))).tops == ("TOP", "SPARE")


def test_it_is_known_by_its_opening_and_in_any_encoding(write):
    odd = STATIC.replace("\n", " \r\n\r\n").replace("         ", "\t").encode("utf-16")
    assert document_of(load(write("a.txt", odd))) == document_of(load(write("a.ftp", STATIC)))


def test_an_initiator_is_a_factor_of_its_cut_sets(write):
    model = load(write("a.ftp", STARTED))
    top = faultwise.analyze(model)["MELT"]
    assert (top.value, top.frequency, top.probability) == close((27e-4 + 1e-4, 28e-4 / 8760, 0), 1e-9)
    counts = [faultwise.cutsets(model, coherent=True, cutoff=cutoff)["MELT"].count for cutoff in (3e-3, 2e-3, 9e-5)]
    assert counts == [0, 1, 2]


def test_a_model_file_may_choose_the_quantity_and_the_time(write):
    model = load(write("a.ftp", STARTED), write("m.yaml", "quantity: frequency\ntime: 100"))
    assert (model.quantity, model.time) == ("frequency", 100)


def test_tops_with_and_without_initiators_get_a_warning(write):
    content = STARTED.replace("ENDTREE\nPROCESS", "BOTH * FEED INJECT\nENDTREE\nPROCESS BOTH")
    with pytest.warns(FaultwiseWarning, match="frequency of 'MELT' and not to the probability; .* --quantity"):
        assert load(write("a.ftp", content)).quantity is None


def test_minus_one_is_one_with_a_warning(write):
    with pytest.warns(FaultwiseWarning, match=r"a.ftp:10: 1 event with the value -1.*taken as 1.*'P1'"):
        model = load(write("a.ftp", STATIC.replace(" 1.000000E-01 P1", "-1.000000E+00 P1")))
    assert probabilities(model)["PUMPS"] == close(0.19)


def test_an_event_without_a_value_has_no_data_until_another_file_gives_it(write):
    path = write("a.ftp", STATIC.replace("2.500000E-01 V/1", ""))
    with pytest.raises(InputError, match="V/1"):
        probabilities(load(path))
    assert probabilities(load(path, write("m.yaml", "events: {V/1: 0.5}")))["TOP"] == close(0.014)


def test_files_may_repeat_each_other_but_not_differ(write, refusal):
    first, other = write("a.ftp", STATIC), STATIC.replace("TOP", "OTHER")
    assert load(first, write("b.ftp", other)).tops == ("TOP", "PUMPS", "OTHER")
    found = refusal(first, write("b.ftp", other.replace("PUMPS 2", "PUMPS 3").replace("2.5", "2.6")))
    assert f"b.ftp:3: gate 'PUMPS' is also defined at {first}:3" in found
    assert f"b.ftp:13: event 'V/1' is also defined at {first}:13" in found


@pytest.mark.parametrize("content", [STATIC, STARTED], ids=["static", "started"])
@pytest.mark.parametrize("name", ["copy.yaml", "copy.xlsx"])
def test_conversion_keeps_the_tops_and_their_figures(write, tmp_path, content, name):
    save(model := load(write("a.ftp", content)), tmp_path / name)
    before, after = (
        [(t.name, t.value, t.frequency) for t in faultwise.analyze(m).tops] for m in (model, tmp_path / name)
    )
    assert before == after


def test_open_psa_cannot_hold_the_choice_of_tops(write, tmp_path):
    with pytest.warns(FaultwiseWarning, match="cannot hold the choice of the tops 'TOP', 'PUMPS'"):
        save(load(write("a.ftp", STATIC.replace("/", ""))), tmp_path / "copy.xml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TOP *", "TOP &", "2: gate 'TOP': expected +, * or the number of a vote, but found '&'"),
        ("         P3", "P3", "4: gate 'P3': expected +, * or the number of a vote, but found nothing"),
        ("SPARE +", " SPARE +", "5: gate 'PUMPS': expected the name of an input, but found '+'; a line that starts"),
        ("-V/1", "- V/1", "2: gate 'TOP': expected the name of an input, but found '-'"),
        ("SPARE + P1", "SPARE +", "5: gate 'SPARE': it has no inputs"),
        ("SPARE", "-SPARE", "5: expected the name of a gate"),
        ("SPARE", "TOP", "5: gate 'TOP' is also defined at"),
        ("PUMPS 2", "PUMPS 4", "3: gate 'PUMPS': 'atleast' asks for 4 of 3 inputs"),
        ("P1 P2", "P1 TOP", "2: gate 'TOP' depends on itself"),
        ("PROCESS TOP", "PROCESS TOPS", "7: the top 'TOPS' is not a gate (did you mean 'TOP'?)"),
        ("IMPORT", "TRUE P1\nIMPORT", "9: 'TRUE P1' is not understood"),
        ("2.500000E-01", "2,500000E-01", "13: expected a number such as 1.5E-03, but found '2,500000E-01'"),
        ("2.500000E-01", "1E999", "13: expected a number"),
        ("2.500000E-01", "2.5", "13: event 'V/1': its probability 2.5 is above 1"),
        ("2.500000E-01", "-2", "13: event 'V/1': its value -2 is below 0"),
        ("01 V/1", "01 V/1 X", "13: expected a value, a name and, for an initiator, I"),
        ("01 P2", "01 P1", "11: event 'P1' is also defined at"),
        ("01 P2", "01 SPARE", "11: 'SPARE' is both an event and a gate"),
        ("*XEQ", "*XEQ\nPROCESS SPARE", "17: this follows '*XEQ'"),
        ("ENDTREE", "", "16: the file ends without 'ENDTREE'"),
    ],
)
def test_a_fault_is_named_with_its_line(write, refusal, old, new, message):
    assert f"a.ftp:{message}" in refusal(write("a.ftp", STATIC.replace(old, new, 1)))


@pytest.mark.parametrize("content", [STATIC, STARTED], ids=["static", "started"])
def test_a_cut_off_file_is_refused_unless_only_its_closing_lines_are_lost(write, content):
    whole = document_of(load(write("a.ftp", content))) | {"title": None}
    for length in range(len(content)):
        try:
            assert document_of(load(write("a.ftp", content[:length]))) | {"title": None} == whole
        except InputError as error:
            assert all(problem.location for problem in error.problems)


@pytest.mark.filterwarnings("ignore::faultwise._errors.FaultwiseWarning")
def test_a_damaged_file_is_refused_with_its_line_or_can_be_saved(write, tmp_path):
    rng = random.Random(1)
    pieces = ["", " ", "\n", "\n ", "-", "*", "+", "**", "0", "9", " I", "`", "²", "é", "true", "IMPORT\n", "ENDTREE\n"]
    for _ in range(250):
        content = rng.choice([STATIC, STARTED])
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(content))
            content = content[:at] + rng.choice(pieces) + content[at + rng.randrange(6) :]
        try:
            model = load(write("a.ftp", content))
        except InputError as error:
            assert all(problem.location.line for problem in error.problems)
        else:
            save(model, tmp_path / "copy.yaml")
            assert document_of(load(tmp_path / "copy.yaml")) == document_of(model)


def test_the_clock_is_asked(write):
    path = write("a.ftp", "".join(f"G{n} + A\n" for n in range(3000)) + "ENDTREE\n*XEQ\n")
    with time_for(looks=5), pytest.raises(OutOfTime):
        load(path)


@pytest.mark.skipif(not MHTGR.is_file(), reason="needs the shared data")
def test_a_real_export_is_read_whole():
    with pytest.warns(FaultwiseWarning) as caught:
        model = load(MHTGR)
    assert "28 events with the value -1" in str(caught[0].message)
    assert (len(model.gates), len(model.events), len(model.tops)) == (1190, 1811, 31)
