"""The rows that we write into a workbook, against XlsxWriter's own."""

import io
import math

import openpyxl
import pandas as pd
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st

from bms.reports.xlsx import long_sheets

TEXTS = st.none() | st.text(st.characters(codec="utf-8"), min_size=1, max_size=8)
AWKWARD = ["=1+1", "007", " a ", "a\nb\r\n", "<b>&amp;</t>", "{0}", "\x01", "_x0041_", "한강교", "x" * 40_000]


def workbook(rows=()):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Name", "Cost", "Saving"])
        sheet.set_column(0, 0, 20, book.add_format({"indent": 1}))
        sheet.set_column(1, 2, 12, book.add_format({"num_format": "#,##0"}))
        for at, (text, number) in enumerate(rows, 1):
            if text is not None:
                sheet.write_string(at, 0, text)
            if math.isfinite(number):
                sheet.write_row(at, 1, [number, -number])
    return file


def cells(file):
    filled = (cell for row in openpyxl.load_workbook(file).active for cell in row if cell.value is not None)
    return {
        each.coordinate: (unescape(each.value), each.data_type, each.number_format, each.alignment.indent)
        for each in filled
    }


def unescape(value):
    return openpyxl.utils.escape.unescape(value) if isinstance(value, str) else value


@given(st.lists(st.tuples(TEXTS, st.floats(-1e300, 1e300) | st.sampled_from([math.nan, math.inf])), max_size=6))
@example([(each, 0.1) for each in AWKWARD if each != "_x0041_"])
def test_cells_read_back_as_if_xlsxwriter_had_written_them(rows):
    texts, numbers = (
        pd.Series([each[0] for each in rows], dtype=object),
        pd.Series([each[1] for each in rows], dtype=float),
    )
    long_sheets.fill(workbook(), {1: [texts, numbers, -numbers]}, file := io.BytesIO())
    assert cells(file) == cells(workbook(rows))


def test_every_row_of_a_long_sheet_keeps_its_place_and_its_text(monkeypatch):
    monkeypatch.setattr(long_sheets, "_CHUNK_ROWS", 4)
    numbers = pd.Series(range(len(AWKWARD)), dtype=float)
    long_sheets.fill(workbook(), {1: [pd.Series(AWKWARD), numbers, numbers]}, file := io.BytesIO())
    _, *rows = openpyxl.load_workbook(file, read_only=True).active.values
    # openpyxl has already restored a text that only looks like an escape.
    read = [(text if text in AWKWARD else unescape(text), at) for text, at, _ in rows]
    assert read == [(text[:32_767], at) for at, text in enumerate(AWKWARD)]
