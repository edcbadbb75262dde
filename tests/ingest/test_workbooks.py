"""Workbooks as owners keep them."""

import datetime as dt
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
import xlwt
from files import rows_of
from sheets import filled_rows, only_sheet, records, warnings

from bms import api
from bms.errors import BmsError


def xlsx(rows, merges=(), formats=None, hidden_rows=(), hidden_sheet=False):
    """`merges` are (first row, last row, first column, last column), and like all places count from 0."""
    book = xlsxwriter.Workbook("book.xlsx")
    sheet = book.add_worksheet("Data")
    for top, bottom, left, right in merges:
        sheet.merge_range(top, left, bottom, right, "")
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            sheet.write(row, column, value, book.add_format({"num_format": (formats or {}).get((row, column), 0)}))
    for row in hidden_rows:
        sheet.set_row(row, options={"hidden": True})
    if hidden_sheet:
        draft = book.add_worksheet("Draft")
        draft.write_row(0, 0, rows[0])
        draft.hide()
    book.close()
    return Path("book.xlsx")


def xls(rows, merges=(), formats=None, hidden_rows=(), hidden_sheet=False):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=(formats or {}).get((row, column))))
    for row in hidden_rows:
        sheet.row(row).hidden = True
    if hidden_sheet:
        draft = book.add_sheet("Draft")
        draft.write(0, 0, rows[0][0])
        draft.visibility = 1
    book.save("book.xls")
    return Path("book.xls")


either_format = pytest.mark.parametrize("workbook", [xlsx, xls])
WORK = ["bridge_id", "date", "action", "cost"]


@either_format
def test_a_cell_merged_down_fills_its_rows_and_says_so(workbook):
    rows = [
        WORK,
        ["B1", 2020, "repair", 9000],
        ["B2", "", "repair"],
        ["B3", 2021, "repair"],
        [],
        ["B4", 2021, "repair"],
    ]
    sheet = only_sheet(workbook(rows, merges=[(1, 2, 1, 1), (1, 4, 3, 3)]))
    assert filled_rows(sheet) == {
        2: ["B1", "2020", "repair", "9000"],
        3: ["B2", "2020", "repair", "9000"],
        4: ["B3", "2021", "repair", "9000"],
        6: ["B4", "2021", "repair", ""],
    }
    assert sheet.filled_from_merge(3) == {3: 2, 4: 2, 5: 2}
    assert sheet.filled_from_merge(0) == {}


@either_format
def test_a_cell_merged_across_is_not_smeared(workbook):
    rows = [["Work"], WORK, ["North district"], ["B1", 2020, "repair", 10], ["Total", "", "", 10]]
    sheet = only_sheet(workbook(rows, merges=[(0, 0, 0, 3), (2, 2, 0, 3), (4, 4, 0, 2)]))
    assert (sheet.title, sheet.header) == ("Work", WORK)
    assert filled_rows(sheet) == {4: ["B1", "2020", "repair", "10"], 5: ["Total", "", "", "10"]}
    assert "row 3: a heading merged across the table, such as 'North district'" in warnings(sheet)
    assert "row 5: a cell merged across several columns" in warnings(sheet)


@either_format
def test_hidden_sheets_are_passed_over_and_hidden_rows_are_read(workbook):
    rows = [WORK, ["B1", 2020, "repair", 1], ["B2", 2020, "repair", 2]]
    sheet = only_sheet(workbook(rows, hidden_rows=[2, 9], hidden_sheet=True))
    assert list(filled_rows(sheet)) == [2, 3]
    assert "hidden sheets were passed over: Draft" in warnings(sheet)
    assert "row 3: hidden in the workbook" in warnings(sheet)


@either_format
@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (123, "00000", "00123"),
        (1234, "000-000", "001-234"),
        (1234567, r"000\-000", "1234-567"),
        (7, '"B-"000', "B-007"),
        (12.5, "000", "12.5"),
        (1234.5, "#,##0.00", "1234.5"),
        (1969.0, "0.0", "1969"),
        (12, '0"m"', "12"),
        (1980, "yyyy", "1980"),
        (1980, "yyyy-mm-dd", "1980"),
        (20210315, "yyyy-mm-dd", "20210315"),
        (44270.6, 'yyyy"년" m"월" d"일" h"시" mm"분"', "2021-03-15"),
        (44270, "[$-411]ggge.m.d;@", "2021-03-15"),
        (44270.6, "dd.mm.yyyy hh:mm:ss.000", "2021-03-15"),
    ],
)
def test_a_number_is_read_as_its_format_means_it(workbook, number, code, text):
    sheet = only_sheet(workbook([["name", "date"], ["Mill", number]], formats={(1, 1): code}))
    assert records(sheet) == [{"name": "Mill", "date": text}]
    assert sheet.typed_columns == ({1} if "." in text else set())


@pytest.mark.parametrize("built_in", [14, 22, *range(27, 37), *range(50, 59)])
def test_every_built_in_date_format_is_a_date(built_in):
    path = xlsx([["name", "date"], ["Mill", 44270.6]], formats={(1, 1): built_in})
    assert records(only_sheet(path))[0]["date"] == "2021-03-15"


def test_dates_may_count_from_1904():
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    book.active.append(["name", "date"])
    book.active.append(["Mill", dt.date(2021, 3, 15)])
    book.save("mac.xlsx")
    assert records(only_sheet(Path("mac.xlsx")))[0]["date"] == "2021-03-15"


def test_a_zero_that_stands_in_for_every_formula_is_no_value():
    sheet = only_sheet(xlsx([WORK, ["B1", 2020, "repair", "=3*20"]]))
    assert records(sheet)[0]["cost"] == ""
    assert "the formula in D2 has no stored value" in warnings(sheet)


def test_formulas_with_values_give_no_warning():
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, WORK)
        for column, value in enumerate(["B1", 2020, "repair", 0]):
            sheet.write_formula(1, column, "=Z1", value=value)
    sheet = only_sheet(Path("book.xlsx"))
    assert filled_rows(sheet) == {2: ["B1", "2020", "repair", "0"]}
    assert not sheet.warnings


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["bridge_id", "built_year"], ['="B"&1', 1980]], "A2"),
        ([["bridge_id", "built_year"], ["=Z1", "=Z2"]], "A2"),
        ([["=Z1", "=Z2"], ["=Z3", "=Z4"]], "A1"),
    ],
)
def test_a_refusal_names_the_formulas_that_may_have_caused_it(rows, cell):
    book = openpyxl.Workbook()
    for cells in rows:
        book.active.append(cells)
    book.save("book.xlsx")
    with pytest.raises(BmsError, match=f"{cell}.* no stored value.*recalculate"):
        api.ingest("book.xlsx")


def test_a_style_in_the_last_cell_costs_nothing():
    book = openpyxl.Workbook()
    book.active.append(["bridge_id", "built_year"])
    book.active.append(["B1", 1980])
    book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    book.save("book.xlsx")
    assert list(only_sheet(Path("book.xlsx")).rows()) == [(2, ["B1", "1980"])]


def load(folder, name):
    """Load a case after its inventory, and return its warnings."""
    return "\n".join(
        str(text) for account in api.ingest([folder / "bridges.csv", folder / name]) for text in account.warnings
    )


def test_case_of_a_merged_member(cases):
    load(cases / "workbooks", "merged_member.xlsx")
    expected = [(bridge, "joint", "replace", 9000) for bridge in ("B1", "B2", "B3")]
    assert rows_of("events", "bridge_id", "member", "action", "cost") == expected


def test_case_of_a_hidden_sheet(cases):
    assert "old draft" in load(cases / "workbooks", "hidden_sheet.xlsx")
    assert rows_of("inspections", "bridge_id", "grade") == [("B1", "B")]


def test_case_of_formulas_with_no_value(cases):
    assert "6 formulas, from C2, have no stored value" in load(cases / "workbooks", "uncached_formulas.xlsx")


def test_case_of_line_breaks_in_cells(cases):
    api.ingest(cases / "workbooks" / "crlf_cell.xlsx")
    assert rows_of("bridges", "bridge_id", "name", "length_m") == [("B9", "Mill Bridge", 55)]


def test_case_of_padded_identifiers(cases):
    api.ingest(cases / "workbooks" / "padded_ids.xlsx")
    assert rows_of("bridges", "bridge_id") == [("00123",)]


def test_case_of_a_korean_date_format(cases):
    load(cases / "workbooks", "korean_date_format.xlsx")
    assert rows_of("inspections", "bridge_id", "date") == [("B3", "2021-03-15")]


@pytest.mark.parametrize(("name", "length"), [("two_row_header.xlsx", 24.5), ("two_row_sheet_dropped.xlsx", 24)])
def test_cases_of_two_header_rows(cases, name, length):
    assert len(api.ingest(cases / "agency" / name)) == 3
    assert rows_of("bridges", "bridge_id", "built_year", "length_m")[0] == ("B101", 1975, length)
    assert rows_of("inspections", "bridge_id", "member", "grade") == [("B101", "deck", "C")]
    assert rows_of("events", "cost") == [(5000,)]


def test_case_of_merged_identifiers(cases):
    load(cases / "agency", "merged_ids.xlsx")
    assert set(rows_of("inspections", "member", "grade")) == {("deck", "B"), ("girder", "D"), ("bearing", "C")}


def test_case_of_stray_styles(cases):
    (account,) = api.ingest(cases / "agency" / "styled.xlsx")
    assert account.loaded == 1900
