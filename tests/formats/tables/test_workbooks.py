"""What a workbook shows beside its values: number formats, superscripts, merged cells and what is hidden."""

import warnings

import openpyxl
import pytest
import xlsxwriter
from odf import number, opendocument, style, table, text
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill
from support.figures import close

from faultwise import _limits
from faultwise._budget import Resources
from faultwise._errors import FaultwiseWarning
from faultwise._formats import load
from faultwise._kernel import OutOfNodes, OutOfTime

pytestmark = pytest.mark.filterwarnings("error::faultwise._errors.FaultwiseWarning", "ignore:.*earlier versions")


@pytest.fixture
def tree(write):
    return write("tree.yaml", "gates: {top: a or b}\nevents: {a: {rate: 7}, b: {rate: 7}}")


@pytest.fixture
def read(tree, numbers):
    return lambda data: close(numbers(load(tree, data=data), "a"))


@pytest.fixture
def xlsx(tmp_path):
    def xlsx(*rows, change=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return xlsx


@pytest.fixture
def formatted(xlsx):
    def formatted(heading, value, code):
        return xlsx(["Event", heading], ["a", value], change=lambda sheet: setattr(sheet["B2"], "number_format", code))

    return formatted


@pytest.mark.parametrize(
    ("heading", "value", "code", "key", "expected"),
    [
        ("Repair time", 2, '0 "days"', "repair_time", 48),
        ("Repair time (d)", 2, r"0.0\ \d;[Red]-0.0", "repair_time", 48),
        ("Repair time", 2, 'General" min"', "repair_time", 2 / 60),
        ("Repair time", 1.5, "[h]:mm", "repair_time", 36),
        ("Repair time (h)", 8.5 / 24, "[h]:mm:ss", "repair_time", 8.5),
        ("Repair time", 1234.5, "[$-409]#,##0.00_);(#,##0.00)", "repair_time", 1234.5),
        ("Repair time", 0.5, "# ?/?", "repair_time", 0.5),
        ("Repair time", "2", '@" d"', "repair_time", 48),
        ("MTTF", 50_000, '0.0,"k"', "rate", 2e-5),
        ("Rate", 2, '0" FIT"', "rate", 2e-9),
        ("Rate", 2, '0.0"E-6"', "rate", 2e-6),
        ("Rate", 2e-6, '0.00E+00" /h"', "rate", 2e-6),
        ("Demand", 0.5, '0.0"%"', "demand", 0.005),
        ("Demand", 0.5, r"0.0\%", "demand", 0.005),
        ("Demand", 0.5, "0.0%", "demand", 0.5),
        ("Demand (%)", 0.5, '0.0" %"', "demand", 0.005),
    ],
)
def test_a_number_counts_as_its_format_shows_it(read, formatted, heading, value, code, key, expected):
    assert read(formatted(heading, value, code)) == {"rate": 7, key: expected}


@pytest.mark.parametrize(
    ("heading", "value", "code", "says"),
    [
        ("MTTR", 2, '0 "shifts"', "shows 'shifts', which is not understood"),
        ("MTTR (h)", 2, '0 "days"', "but its column is in h"),
        ("MTTF", 50_000, "#,##0,", "shows another number"),
        ("Demand", 1, '"1 in "0', "is not understood"),
        ("MTTR", 2, '[>=24]0" d";0" h"', "depends on the value"),
        ("MTTR", 0, '0;-0;"-"', "hides the number"),
        ("MTTR", 2, ";;;", "hides the number"),
        ("MTTR", 0.35, "h:mm", "date or clock time"),
        ("MTTR", 45_000, "mm-dd-yy", "'2023-03-15'"),
    ],
)
def test_a_doubtful_format_is_refused_with_its_cell(tree, refusal, formatted, heading, value, code, says):
    message = refusal(tree, data=formatted(heading, value, code))
    assert "cell B2" in message
    assert says in message


@pytest.mark.parametrize("inline", [False, True])
def test_raised_digits_are_exponents_except_in_names(write, tmp_path, numbers, inline):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"constant_memory": inline}) as book:
        sheet, raised = book.add_worksheet(), book.add_format({"font_script": 1})
        sheet.write("A1", "Event")
        sheet.write_rich_string("B1", "Rate (per 10", raised, "6", " h)")
        sheet.write("C1", "Demand")
        sheet.write_rich_string("A2", "P", raised, "1")
        sheet.write("B2", 20)
        sheet.write_rich_string("C2", "2×10", raised, "-3")
    model = load(write("m.yaml", "gates: {top: P1}"), data=tmp_path / "book.xlsx")
    assert numbers(model, "P1") == {"rate": 2e-5, "demand": 2e-3}


def test_a_conditional_format_with_a_unit_is_refused(tree, tmp_path, refusal):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet, days = book.add_worksheet(), book.add_format({"num_format": '0 "d"'})
        sheet.write_column(0, 0, ["Event", "a"])
        sheet.write_column(0, 1, ["MTTR", 2])
        sheet.conditional_format("B2:B9", {"type": "cell", "criteria": ">", "value": 1, "format": days})
    assert "conditional formatting" in refusal(tree, data=tmp_path / "book.xlsx")


def test_a_unit_in_a_text_box_is_not_passed_over(tree, tmp_path, refusal):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Event", "Rate"])
        sheet.write_row(1, 0, ["a", 2])
        sheet.insert_textbox("D1", "Plant 2\nAll rates per year")
    assert "a text box or page header says 'per year'" in refusal(tree, data=tmp_path / "book.xlsx")


def merging(*areas):
    return lambda sheet: [sheet.merge_cells(area) for area in areas]


def test_a_row_of_units_under_a_merged_name(read, xlsx):
    data = xlsx(["Event", "Rate", "Repair time"], [None, "1/y", "d"], ["a", 0.1, 2], change=merging("A1:A2"))
    assert read(data) == {"rate": 0.1 / 8760, "repair_time": 48}


@pytest.mark.parametrize("group", ["days", "Times (d)", "All times in days"])
def test_a_merged_heading_holds_for_its_columns_alone(read, xlsx, group):
    rows = [["Part", group], ["Event", "MTTR", "Test interval", "MTTF"], ["a", 2, 30, 1000]]
    assert read(xlsx(*rows, change=merging("B1:C1"))) == {"rate": 1e-3, "repair_time": 48, "test_interval": 720}


def test_a_heading_that_is_merged_over_two_numbers_is_refused(tree, xlsx, refusal):
    assert "merged over several" in refusal(tree, data=xlsx(["Event", "Rate"], ["a", 2, -6], change=merging("B1:C1")))


@pytest.mark.parametrize(
    "change",
    [
        lambda sheet: setattr(sheet["B1"], "comment", Comment("Vendor figures per year", "")),
        lambda sheet: setattr(sheet["B2"], "comment", Comment("Ann:\nper year", "Ann")),
        lambda sheet: setattr(sheet.oddHeader.center, "text", "&BAll rates per year"),
        lambda sheet: setattr(sheet, "title", "Rates per year"),
        lambda sheet: sheet.parent.create_sheet("Notes").append(["All rates are per year"]),
    ],
)
def test_a_unit_beside_the_table_is_not_passed_over(tree, xlsx, refusal, change):
    warnings.filterwarnings("ignore", ".*not used")
    assert "says 'per year'" in refusal(tree, data=xlsx(["Event", "Rate"], ["a", 2], change=change))


def hidden_sheet(name):
    def change(sheet):
        old = sheet.parent.create_sheet(name)
        old.sheet_state = "hidden"
        old.append(["Event", "MTTR"])
        old.append(["a", 99])

    return change


def test_a_hidden_sheet_never_wins(tree, read, xlsx, refusal):
    rows = ["Event", "Rate"], ["a", 2]
    with pytest.warns(FaultwiseWarning, match="1 hidden sheet not used: 'Old'"):
        assert read(xlsx(*rows, change=hidden_sheet("Old"))) == {"rate": 2}
    assert "this sheet is hidden" in refusal(tree, data=xlsx(*rows, change=hidden_sheet("events")))
    with pytest.warns(FaultwiseWarning, match="this sheet is hidden, and is read"):
        assert read(xlsx(change=hidden_sheet("Old"))) == {"rate": 7, "repair_time": 99}


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), "1 hidden row read like the others: 'a'"),
        (lambda sheet: setattr(sheet.column_dimensions["B"], "hidden", True), "1 hidden column .* 'Rate'"),
    ],
)
def test_hidden_rows_and_columns_are_named(read, xlsx, change, says):
    with pytest.warns(FaultwiseWarning, match=says):
        assert read(xlsx(["Event", "Rate"], ["a", 2], change=change)) == {"rate": 2}


def test_empty_cells_count_against_no_limit(read, xlsx, monkeypatch):
    def far(sheet):
        sheet.cell(1_000_000, 50).fill = PatternFill("solid", "FFFF00")
        sheet.cell(1_000_001, 50, " ")

    monkeypatch.setattr(_limits, "TABLE_CELLS", 20)
    assert read(xlsx(["Event", "Rate"], ["a", 2], change=far)) == {"rate": 2}


def test_reading_asks_the_clock(tree, xlsx, write):
    for data in (xlsx(["Event", "Rate"], ["a", 2]), write("d.csv", "Event,Rate\n" + "a,2\n" * 1000)):
        with Resources(0, 1e9, 1).in_force(), pytest.raises(OutOfTime):
            load(tree, data=data)


class Ods:
    """A workbook with a heading and one number for the event `a`."""

    def __init__(self, path):
        self.path, self.document = path, opendocument.OpenDocumentSpreadsheet()

    def style(self, family, *parts, **attributes):
        own = style.Style(name=f"s{len(self.document.automaticstyles.childNodes)}", family=family, **attributes)
        self.document.automaticstyles.addElement(holding(own, *parts))
        return own

    def format(self, data, *parts):
        self.document.styles.addElement(holding(data, *parts))
        return self.style("table-cell", datastylename="N")

    def sheet(self, heading, cell, column=None, row=None, **attributes):
        def words(paragraph):
            return holding(table.TableCell(valuetype="string"), paragraph)

        heading = text.P(text=heading) if isinstance(heading, str) else heading
        sheet = holding(
            table.Table(**{"name": "Data"} | attributes),
            table.TableColumn(),
            table.TableColumn(**column or {}),
            holding(table.TableRow(), words(text.P(text="Event")), words(heading)),
            holding(table.TableRow(**row or {}), words(text.P(text="a")), table.TableCell(**cell)),
            holding(table.TableRow(numberrowsrepeated=1_048_000), table.TableCell(numbercolumnsrepeated=1024)),
        )
        self.document.spreadsheet.addElement(sheet)
        self.document.save(str(self.path))
        return self.path


def holding(element, *parts):
    for part in parts:
        element.addElement(part)
    return element


@pytest.fixture
def ods(tmp_path):
    return Ods(tmp_path / "book.ods")


TWO = {"valuetype": "float", "value": 2}


def test_ods_raised_digits(read, ods):
    raised = ods.style("text", style.TextProperties(textposition="super 58%"))
    heading = holding(text.P(text="Rate (per 10"), text.Span(stylename=raised, text="6"), text.Span(text=" h)"))
    assert read(ods.sheet(heading, TWO)) == {"rate": 2e-6}


@pytest.mark.parametrize(
    ("heading", "words", "key", "value"), [("MTTR", " days", "repair_time", 48), ("Demand", "%", "demand", 0.02)]
)
@pytest.mark.parametrize("by_column", [False, True])
def test_ods_words_in_a_format(read, ods, heading, words, key, value, by_column):
    own = ods.format(number.NumberStyle(name="N"), number.Number(), number.Text(text=words))
    cell, column = (TWO, {"defaultcellstylename": own}) if by_column else (TWO | {"stylename": own}, {})
    assert read(ods.sheet(heading, cell, column)) == {"rate": 7, key: value}


def test_ods_duration(read, ods):
    own = ods.format(number.TimeStyle(name="N", truncateonoverflow="false"), number.Hours(), number.Minutes())
    cell = {"valuetype": "time", "timevalue": "PT36H30M00S", "stylename": own}
    assert read(ods.sheet("MTTR", cell)) == {"rate": 7, "repair_time": 36.5}


def test_ods_scaling_is_refused(tree, ods, refusal):
    own = ods.format(number.NumberStyle(name="N"), number.Number(displayfactor=1000))
    assert "shows another number" in refusal(tree, data=ods.sheet("MTTF", TWO | {"stylename": own}))


def test_ods_conditional_unit_is_refused(tree, ods, refusal):
    days = ods.format(number.NumberStyle(name="N"), number.Number(), number.Text(text=" d"))
    ods.document.styles.addElement(days)
    own = ods.style("table-cell", style.Map(condition="cell-content()>1", applystylename=days))
    assert "depends on the value" in refusal(tree, data=ods.sheet("MTTR", TWO | {"stylename": own}))


def test_ods_unit_in_a_page_header_is_not_passed_over(tree, ods, refusal):
    header = holding(style.Header(), text.P(text="All rates per year"))
    ods.document.masterstyles.addElement(holding(style.MasterPage(name="P", pagelayoutname="L"), header))
    data = ods.sheet("Rate", TWO, stylename=ods.style("table", masterpagename="P"))
    assert "says 'per year'" in refusal(tree, data=data)


def test_rows_count_against_the_memory_limit(tree, ods, write):
    many = ods.sheet("Rate", TWO, row={"numberrowsrepeated": 100_000})
    for data in (many, write("d.csv", "Event,Rate\n" + "a,2\n" * 100_000)):
        with Resources(1e9, 1e6, 1).in_force(), pytest.raises(OutOfNodes):
            load(tree, data=data)


def test_ods_hidden_sheets_rows_and_columns(read, ods):
    ods.sheet("MTTR", TWO, name="Old", stylename=ods.style("table", style.TableProperties(display="false")))
    with pytest.warns(FaultwiseWarning) as caught:
        assert read(ods.sheet("Rate", TWO, {"visibility": "collapse"}, {"visibility": "filter"})) == {"rate": 2}
    assert [warning.message.problem.message.split()[:3] for warning in caught] == [
        ["1", "hidden", noun] for noun in ("sheet", "row", "column")
    ]
