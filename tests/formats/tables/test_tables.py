import datetime

import openpyxl
import pytest
import xlsxwriter
from odf import opendocument, table, text
from support.figures import close

from faultwise._errors import FaultwiseWarning
from faultwise._formats import load

pytestmark = pytest.mark.filterwarnings("error::faultwise._errors.FaultwiseWarning")

CLEAN = 'event,probability,rate,repair_time,label\nKühler,,1e-4,48,"Pump, cooling"\ntank,0.00001,,,\n'


@pytest.fixture
def tree(write):
    return write("tree.yaml", "time: 1000\nparameters: {lam: 5e-5}\ngates: {top: Kühler or tank}")


@pytest.fixture
def single(write):
    return write("single.yaml", "gates: {top: a or b}\nevents: {b: 0.5}")


@pytest.fixture
def workbook(tmp_path):
    def workbook(change=lambda sheet: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(sheet)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("Pump\t", "Pump,").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\nData; plant 2\n\nEvent;Probability;Rate (FIT);Repair time (d);Label\n"
        "Kühler\xa0;;100 000;2;Pump, cooling\n"
        ";;;;\ntank;0,001%;;;\n",
        " NAME ;Value (%);Failure Rate [1/y];MTTR;Description\nKühler;-;8,76E-01;2 d;Pump, cooling\ntank;0,001;;;\n",
        "Name|Lambda (per 1e6 h)|mttr_min|Probability|Label\nKühler|100|2880||Pump, cooling\ntank|||1e-5\n",
        "event;MTBF;Repair time;Probability;Label\n;[d];h;-;\nKühler;10 000 h;48;;Pump, cooling\ntank;;;1,0E-05;\n",
        'event,rate,MTTF,MTTR,value,label\nKühler,1e-4,10010,48,,"Pump, cooling"\ntank,,,,1e-5,\ntank,,,,1e-5,\n',
        'event,rate,repair_time,value,label\nKühler,2 * lam,４８,,"Pump, cooling"\ntank,,,1e-5,\n',
    ],
    ids=range(11),
)
def test_tables_as_people_save_them_read_the_same(tree, write, numbers, content):
    model = load(tree, data=write("DATA.CSV", content))
    assert numbers(model, "Kühler") == close({"rate": 1e-4, "repair_time": 48}, rel=1e-14)
    assert numbers(model, "tank") == close({"probability": 1e-5}, rel=1e-14)
    assert model.events["Kühler"].label == "Pump, cooling"


@pytest.mark.parametrize(
    ("rate", "interval", "hours"),
    [("0,5", "1,234", 1.234), ("0.5", "1.234", 1.234), ("1", "1.234,5", 1234.5), ("1", "1,234,567", 1234567)],
)
def test_a_separator_is_read_where_the_table_shows_its_meaning(single, write, numbers, rate, interval, hours):
    data = write("d.csv", f"event;rate;test_interval\na;{rate};{interval}")
    assert numbers(load(single, data=data), "a")["test_interval"] == hours


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ('event,rate,test_interval\na,1e-4,"1,234"', "d.csv:2: row 'a': test_interval: '1,234' is ambiguous"),
        ("event;rate;test_interval\na;1e-4;8.760", "the point may mark thousands"),
        ("event;rate;test_interval\na;0,5;8.760", "the point may mark thousands"),
        ("event;rate;test_interval\na;0,5;2 * 8.760", "the point may mark thousands"),
        ("event,probability\na,0,5", "it has 3 cells"),
        ("event,probability,label\na,0,5", "split at its comma"),
        ("event,rate\na,see note", "'see note' is not a number"),
        ("event,rate,repair_time\na,1,n/a", "unknown or not applicable"),
        ("event,rate,repair_time\na,1,#REF!", "spreadsheet error"),
        ("event,rate,repair_time\na,1,8:30", "date or clock time"),
        ("event,rate (per demand)\na,1", "a probability where a rate belongs"),
        ("event,rate (d)\na,1", "a time where a rate belongs"),
        ("event,rate,unit\na,500,FIT", "holds units"),
        ("event,rate,mttf\na,1e-4,5000", "another column gives another 'rate'"),
        ("event,mttf\na,0", "a time above 0"),
        ("event,rate\na,1\na,2", "a row with other data"),
        ("event,rate\na,1\n,2", "d.csv:3: this row has data but no name"),
        ("event,rate,repair_time\na,,8", "no failure data"),
        ('event,rate,label\na,1,"Pump\nb,2,Valve', "d.csv:2: a quote that opens"),
        ("a,0.1\nb,0.2", "no header was found"),
        (b"PK\x03\x04 cut short", "cannot be read"),
    ],
)
def test_refuses_doubtful_tables_with_the_cause(single, write, refusal, content, says):
    assert says in refusal(single, data=write("d.csv", content))


def test_a_row_adds_to_and_overrides_the_model(write, numbers):
    model = write("m.yaml", "gates: {top: a}\nevents: {a: {rate: 1, repair_rate: 2, demand: 0.1, label: Pump}}")
    revised = load(model, data=write("d.csv", "event,repair_time,enabler\na,8,yes"))
    assert numbers(revised, "a") == {"rate": 1, "demand": 0.1, "repair_time": 8}
    assert (revised.events["a"].label, revised.events["a"].enabler) == ("Pump", True)


def test_a_row_without_data_declares_its_event(single, write, numbers):
    assert numbers(load(single, data=write("d.csv", "event,rate\na,")), "a") == {}


def test_a_value_column_is_not_guessed_to_be_a_rate(write, refusal):
    model = write("m.yaml", "gates: {top: a}\nevents: {a: {rate: 1}}")
    assert "'Value' is ambiguous" in refusal(model, data=write("d.csv", "name,value\na,1e-4"))


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("event,rate\na,1\nx,1\ny,1", "2 rows matching no event and not used: 'x', 'y'"),
        ("event,rate,repair tme\na,1,5", r"'repair tme' \(did you mean 'repair_time'"),
        ("event,rate\na,1\nb,1", "replaces the kind of data of 1 event: 'b'"),
        ("event,value\na,1\nb,1\nb,0.5", "rows disagree on 1 event"),
    ],
)
def test_what_is_passed_over_is_named(single, write, content, says):
    with pytest.warns(FaultwiseWarning, match=says):
        load(single, data=write("d.csv", content))


def test_a_workbook_is_a_whole_model(workbook, numbers):
    path = workbook(
        Gates=[["Plant 2"], [], ["Gate", "Formula", "Label"], ["top", "a or 10 or h", "Loss"]],
        events=[["Event", "Probability", "Rate (/y)"], ["a", None, 8.76], [10, 0.125], ["h", False]],
        notes=[["Checked in May"]],
    )
    with pytest.warns(FaultwiseWarning, match="1 sheet not used: 'notes'"):
        model = load(path)
    assert (model.gates["top"].label, model.gates["top"].location.line) == ("Loss", 4)
    assert (numbers(model, "a"), numbers(model, "10")) == (close({"rate": 1e-3}), {"probability": 0.125})
    assert model.events["h"].house is False


def test_a_percentage_is_not_divided_twice(single, workbook, numbers):
    def as_percentage(sheet):
        sheet["B2"].number_format = "0.0%"

    model = load(single, data=workbook(as_percentage, data=[["event", "probability (%)"], ["a", 0.05], ["b", 5]]))
    assert numbers(model, "a") == numbers(model, "b") == {"probability": 0.05}


def test_a_merged_cell_belongs_to_each_of_its_rows(write, workbook, numbers):
    rows = [["event", "rate", "repair_time"], ["a", 1, 8], ["b", 2]]
    data = workbook(lambda sheet: sheet.merge_cells("C2:C3"), data=rows)
    assert numbers(load(write("m.yaml", "gates: {top: a or b}"), data=data), "b") == {"rate": 2, "repair_time": 8}


@pytest.mark.parametrize(
    ("cell", "says"),
    [("#DIV/0!", "spreadsheet error"), ("=1+1", "without its result"), (datetime.date(2020, 5, 1), "date or clock")],
)
def test_a_cell_without_a_number_is_not_taken_as_empty(single, workbook, refusal, cell, says):
    message = refusal(single, data=workbook(data=[["event", "rate", "repair_time"], ["a", 1, cell]]))
    assert "book.xlsx[data]:2" in message
    assert says in message


def test_a_formula_counts_only_with_its_result(single, tmp_path, refusal, numbers):
    def saved(*result):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["event", "probability"])
            sheet.write(1, 0, "a")
            sheet.write_formula(1, 1, "=1/4", None, *result)
        return tmp_path / "book.xlsx"

    assert "without its result" in refusal(single, data=saved())
    assert numbers(load(single, data=saved(0.25)), "a") == {"probability": 0.25}


@pytest.fixture
def ods(tmp_path):
    def ods(*rows):
        document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
        for cells in rows:
            sheet.addElement(row := table.TableRow())
            for shown, attributes in cells:
                row.addElement(
                    cell := table.TableCell(**attributes) if attributes is not None else table.CoveredTableCell()
                )
                if shown:
                    cell.addElement(text.P(text=shown))
        sheet.addElement(rest := table.TableRow(numberrowsrepeated=1_000_000))
        rest.addElement(table.TableCell(numbercolumnsrepeated=1024))
        document.spreadsheet.addElement(sheet)
        document.save(str(tmp_path / "book.ods"))
        return tmp_path / "book.ods"

    return ods


def words(*cells):
    return [(cell, {"valuetype": "string"}) for cell in cells]


def test_ods_cells_are_read_by_their_value_and_not_as_shown(write, ods, numbers):
    two = ("2,0", {"valuetype": "float", "value": 2.04, "numbercolumnsrepeated": 2})
    share = ("5 %", {"valuetype": "percentage", "value": 0.05, "numberrowsspanned": 2})
    data = ods(
        words("event", "rate", "repair_time", "demand (%)"), [*words("a"), two, share], [*words("b"), two, ("", None)]
    )
    model = load(write("m.yaml", "gates: {top: a or b}"), data=data)
    assert numbers(model, "a") == numbers(model, "b") == {"rate": 2.04, "repair_time": 2.04, "demand": 0.05}


def test_an_ods_error_is_not_taken_as_0(single, ods, refusal):
    data = ods(words("event", "rate"), [*words("a"), ("#DIV/0!", {"valuetype": "float", "value": 0})])
    assert "spreadsheet error" in refusal(single, data=data)


def test_a_far_cell_is_refused_before_memory_is_taken(single, workbook, ods, refusal):
    far = workbook(lambda sheet: sheet.cell(1_000_000, 16_000, "x"), data=[["event", "rate"]])
    wide = ods([("x", {"valuetype": "string", "numbercolumnsrepeated": 10**12})])
    assert "limit of 10,000,000 cells" in refusal(single, data=far)
    assert "limit of 10,000,000 cells" in refusal(single, data=wide)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("event,probability\nb,0.3\nevent,rate,repair time\na,1e-3,5", "d.csv:1: lines 1 and 3 are headers"),
        ("event,probability\na,0.3\n\nName,Rate\nb,1e-3", "d.csv:4: lines 1 and 4 are headers"),
        ("event,probability\na,0.3\nprobability,event\n0.1,b", "d.csv:3: lines 1 and 3 are headers"),
        ("event,rate,,event,repair time\na,1e-3,,b,5", "two columns are headed 'event'"),
        ("event,rate,Einheit\na,5,FIT\nb,2,1/y", "the column 'Einheit' holds units"),
    ],
)
def test_rows_are_never_read_under_another_table_s_header_or_unit(write, single, refusal, content, words):
    assert words in refusal(single, data=write("d.csv", content))


def test_a_title_block_and_a_repeated_header_are_no_second_table(write, single, numbers):
    content = "Name,Pumps,Description,Plant 2\nBy,me\nevent,probability\na,0.3\nevent,probability\nb,0.1"
    model = load(single, data=write("d.csv", content))
    assert [numbers(model, name) for name in "ab"] == [{"probability": 0.3}, {"probability": 0.1}]
