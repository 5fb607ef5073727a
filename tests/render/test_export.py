import csv
import io
import math

import openpyxl
import pytest
from support import models
from support.figures import close

import faultwise
from faultwise._cli.main import run
from faultwise._render.export import exported

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "{=1+1}", 'x";=1+1', "<r><t>x & y</t></r>", "mailto:x", "007"]


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    found = {}
    for sheet in book:
        header, *rows = sheet.iter_rows()
        found[sheet.title] = [dict(zip((cell.value for cell in header), row, strict=True)) for row in rows]
    return found


def labelled(labels):
    events = {f"e{i}": {"probability": 0.5 / (i + 1), "label": label} for i, label in enumerate(labels)}
    return faultwise.analyze(faultwise.build(gates={"top": " or ".join(events)}, events=events))


def test_the_command_writes_one_sheet_for_each_table_with_numbers_as_numbers(tmp_path):
    (tmp_path / "m.yaml").write_text("gates: {top: a and b}\nevents: {a: 1e-7, b: 0.2}\ngoals: {top: 1e-3}\n")
    assert run(["analyze", str(tmp_path / "m.yaml"), "--explain", "-o", str(tmp_path / "r.xlsx")]) == 0
    book = sheets((tmp_path / "r.xlsx").read_bytes())
    assert list(book) == ["importance", "tops", "modules", "verdict"]
    (top,) = book["tops"]
    assert top["probability"].value == close(2e-8, rel=1e-14)
    assert (top["met"].value, top["frequency"].value) == (True, None)
    assert {row["event"].value: row["birnbaum"].value for row in book["importance"]} == {"a": 0.2, "b": 1e-7}
    assert book["importance"][0]["rrw"].value == "Infinity"


@pytest.mark.parametrize("command", ["cutsets", "curve", "sensitivity", "uncertainty", "design", "check"])
def test_every_result_makes_a_workbook_that_agrees_with_its_csv(command):
    options = {"samples": 50} if command == "uncertainty" else {}
    result = getattr(faultwise, command)(models.hostile(), **options)
    main = next(iter(sheets(exported(result, "xlsx")).values()))
    rows = list(csv.DictReader(io.StringIO(exported(result, "csv").decode())))
    numbers = [
        (cell.value, float(row[key]))
        for cells, row in zip(main, rows, strict=True)
        for key, cell in cells.items()
        if cell.data_type == "n" and cell.value is not None
    ]
    assert numbers
    assert all(math.isclose(*pair, rel_tol=1e-15) for pair in numbers)


def test_text_stays_text_in_a_workbook():
    cells = [row["label"] for row in sheets(exported(labelled(FORMULAS), "xlsx"))["importance"]]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in FORMULAS]


def test_no_csv_cell_starts_a_formula():
    rows = list(csv.DictReader(io.StringIO(exported(labelled(FORMULAS), "csv").decode())))
    assert [row["label"] for row in rows] == ["'" + text for text in FORMULAS[:4]] + FORMULAS[4:]


def test_a_users_word_in_a_csv_header_is_quoted():
    option = {"event": "pump", "set": {"probability": 0.01}, "cost": 1, "x;=1+1": 2}
    model = models.pumps(goals={"top": 0.07}, design={"limits": {"x;=1+1": 5}, "options": {"better": option}})
    assert '"uses_x;=1+1"' in exported(faultwise.design(model), "csv").decode().splitlines()[0]


def test_a_count_keeps_all_its_digits():
    events = {f"{name}{i}": 0.5 for i in range(40) for name in "abc"}
    formula = " and ".join(f"(a{i} or b{i} or c{i})" for i in range(40))
    result = faultwise.cutsets(faultwise.build(gates={"top": formula}, events=events), limit=1)
    assert sheets(exported(result, "xlsx"))["by_order"][0]["count"].value == str(3**40)


def test_a_cell_that_a_sheet_cannot_hold_is_refused():
    events = {f"event_with_a_long_name_{i}": 0.99 for i in range(1300)}
    result = faultwise.cutsets(faultwise.build(gates={"top": " and ".join(events)}, events=events))
    with pytest.raises(faultwise.InputError, match="longer than 32,767"):
        exported(result, "xlsx")
