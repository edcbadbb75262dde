import datetime as dt
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from files import rows_of, write

from bms import api

ONTARIO = Path(__file__).parents[2] / "examples" / "ontario.toml"


def test_the_real_ontario_table_loads_through_its_example(data):
    (account,) = api.ingest(data / "ontario" / "bridge_data.csv", config=ONTARIO)
    assert (account.read, account.loaded, account.merged, account.rejected) == (2781, 2780, 1, 0)
    grades = api.export("inspections")
    assert set(grades["date"].dt.year) == set(range(2000, 2014))
    assert grades["grade"].astype(float).between(1, 100).all()


def test_an_unknown_layout_shows_its_columns_and_a_mapping_that_works(bms):
    error = bms("ingest", write("a.csv", "Asset,Opened,Bridge name\n7,1980,Mill\n"), code=1).err
    assert "Asset, Opened, Bridge name" in error
    mapping = error[error.index("[layouts") :]
    write("bms.toml", mapping.replace("YOUR IDENTIFIER COLUMN", "Asset").replace("YOUR YEAR COLUMN", "Opened"))
    bms("ingest", "a.csv")
    assert rows_of("bridges", "bridge_id", "built_year", "name") == [("7", 1980, "Mill")]


def test_a_mapping_can_convert_feet_and_translate_words(bms):
    write(
        "bms.toml",
        """
        [layouts.assets]
        lengths_in = "ft"
        columns = { bridge_id = "Asset", built_year = "Opened", length_m = "Span" }
        [layouts.visits]
        table = "inspections"
        date_order = "dmy"
        words = { sound = "B", bad = "D" }
        columns = { bridge_id = "Asset", date = "Seen", grade = "Verdict" }
        """,
    )
    api.ingest(
        [write("a.csv", "Asset,Opened,Span\n7,1980,100\n"), write("v.csv", "Asset,Seen,Verdict\n7,01/02/2020,Bad")]
    )
    assert rows_of("bridges", "length_m", "condition") == [(30.48, "poor")]
    assert rows_of("inspections", "date", "grade") == [("2020-02-01", "D")]
    assert "assets would fit, but for Span" in bms("ingest", write("b.csv", "Asset,Opened,Len\n8,1980,9\n"), code=1).err


def test_a_bridges_table_may_carry_its_last_grade():
    api.ingest(write("bridges_2021.csv", "bridge_id,built_year,grade\n1,1980,D\n2,1990,\n"))
    assert rows_of("inspections", "bridge_id", "date", "grade") == [("1", "2021-07-01", "D")]


@pytest.mark.slow
def test_massachusetts_loads_as_it_is_and_runs_to_a_report(data):
    panel, spending = (data / "massachusetts" / f"{name}_2000_2010.csv" for name in ("panel", "spending"))
    api.ingest(panel)
    api.ingest(spending, config=ONTARIO.with_name("massachusetts.toml"))
    grades = pd.read_csv(panel)[["deck", "superstructure", "substructure", "culvert"]].count().sum()
    assert len(api.export("inspections")) >= 0.99 * grades
    assert api.export("events")["cost"].sum() == pytest.approx(pd.read_csv(spending)["cost"].sum(), rel=0.01)
    api.run(as_of=dt.date(2010, 12, 31))
    # One of the 3,848 bridges of 2010 opened only in 2011.
    assert "3,847" in Path("out/index.html").read_text(encoding="utf-8")
    assert len(api.export("programme"))


def saved(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("book.xlsx")
    return "book.xlsx"


def test_a_mapping_may_name_the_lowest_text_of_a_header():
    write("bms.toml", '[layouts.a]\ngrade_by_year = "{year}"\ncolumns = { bridge_id = "Ref", length_m = "Length" }')
    rows = [["Ref", "Size (ft)", None, "Condition"], [None, "Length", "Width", 2019, 2020], ["A", 100, 30, "B", "C"]]
    api.ingest(saved(rows, "A1:A2", "B1:C1", "D1:E1"))
    assert rows_of("bridges", "length_m", "condition") == [(30.48, "fair")]


def test_a_cost_that_is_merged_over_several_rows_is_counted_once():
    rows = [["bridge_id", "date", "action", "cost"], ["A", 2020, "Redeck", 90_000], ["B", 2020, "Redeck"]]
    api.ingest([write("b.csv", "bridge_id,built_year\nA,1970\nB,1980\n"), saved(rows, "D2:D3")])
    assert rows_of("events", "cost") == [(45_000,), (45_000,)]


def test_a_stored_number_has_no_decimal_mark_to_mistake(bms):
    bms(
        "ingest",
        saved([["bridge_id", "built_year", "length_m", "width_m"], ["A", 1970, 1.234, "8,5"]]),
        "--decimal",
        "comma",
    )
    assert rows_of("bridges", "length_m", "width_m") == [(1.234, 8.5)]
