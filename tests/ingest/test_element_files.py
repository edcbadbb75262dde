"""Elements: reading, storing, placing on bridges, and the export."""

import datetime as dt
from xml.etree import ElementTree

import pandas as pd
import pytest
from element_files import FIELDS, elements_csv, elements_xml
from files import nbi, rows_of, write

from bms import api
from bms.db.engine import open_database, reading, writing
from bms.domain.elements import ELEMENTS
from bms.ingest import store
from bms.ingest.derive import derive
from bms.ingest.formats.detect import read_files
from bms.ingest.formats.elements import read_cells
from bms.ingest.history.refresh import refresh_history
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.sheets import Sheet
from bms.settings.config import load_settings

ROWS = [
    ("1", 12, 0, 60, 30, 10, 0),
    ("1", 510, 12, 90, 0, 0, 10),
    ("1", 515, 107, 5, 5, 0, 0),
    ("1", 515, 330, 0, 0, 10, 0),
]
WORN, NEW = (40, 30, 30, 0), (100, 0, 0, 0)


def test_every_element_is_exported_in_its_own_unit_with_its_health(db):
    api.ingest([nbi(2020, {"001": {}}), elements_xml(2020, [*ROWS, ("1", 205, 0, 3, 0, 0, 1)])])
    table = api.export("elements").astype({"parent": float}).fillna({"parent": 0})
    assert list(table.columns[:11]) == [
        *("bridge_id", "date", "element", "parent", "unit", "total", "cs1", "cs2", "cs3", "cs4", "health_index")
    ]
    assert table[["bridge_id", "element", "parent", "unit", "total", "health_index"]].to_numpy().tolist() == [
        ["001", 12, 0, "ft2", 100, 83.3],
        ["001", 205, 0, "each", 4, 75],
        ["001", 510, 12, "ft2", 100, 90],
        ["001", 515, 107, "ft2", 10, 83.3],
        ["001", 515, 330, "ft2", 10, 33.3],
    ]
    grades = rows_of("inspections", "member", "grade", query="scale == 'index'")
    assert grades == [("coating", "58.3"), ("pavement", "90")]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_table_gives_the_same_as_the_xml(separator):
    for name, file in (("a.sqlite", elements_xml(2020, ROWS)), ("b.sqlite", elements_csv(2020, ROWS, separator))):
        api.ingest([nbi(2020, {"1": {}}), file], db=name)
    assert len(api.export("elements", db="a.sqlite")) == len(ROWS)
    pd.testing.assert_frame_equal(api.export("elements", db="a.sqlite"), api.export("elements", db="b.sqlite"))


def test_repeats_add_up_and_every_other_row_is_accounted_for():
    lines = [
        "24,1,12,,100,60,40,0,0",
        "24,1,12,0,50,0,0,50,0",
        "24,1,8001,,5,5,0,0,0",
        "24,1,107,,100,50,10,0,0",
        "24,1,215,,0,0,0,0,0",
        "24,1,510,99999999999,10,10,,,",
        "24,1,234,,10,20,-10,0,0",
        "24,1,331,,100,99,0,0,0",
    ]
    file = write("elements_2020.csv", "\n".join([",".join(FIELDS), *lines]))
    _, account = api.ingest([nbi(2020, {"1": {}}), file], keep_going=True)
    assert (account.read, account.loaded, account.merged, account.skipped, account.rejected) == (8, 3, 1, 2, 2)
    assert len(account.warnings) == 4
    assert rows_of("elements", "element", "total", "cs1", "cs2", "cs3", "health_index") == [
        (12, 150, 60, 40, 50, 68.9),
        (331, 100, 99, 0, 0, 100),
        (510, 10, 10, 0, 0, 100),
    ]


def test_rows_wait_for_their_bridge_and_are_exported_all_the_same(db):
    api.ingest(nbi(2020, {"1": {}}))
    (account,) = api.ingest(elements_xml(2020, [*ROWS, ("2", 12, 0, *WORN), ("2", 310, 0, 4, 0, 0, 0)]))
    assert (account.loaded, account.rejected) == (4, 2)
    assert rows_of("rejected", "row", "text") == [(5, "2,12,0,100,40,30,30,0"), (6, "2,310,0,4,4,0,0,0")]
    assert rows_of("imports", "rows_loaded", "rows_rejected")[-1] == (4, 2)
    assert rows_of("elements", "status", query="bridge_id == '2'") == [("not_in_inventory",)] * 2
    api.ingest(nbi(2021, {"1": {}, "2": {"latitude": "39100406"}}))
    assert api.export("rejected").empty
    assert set(api.export("elements")["status"]) == {"in_service"}


def test_a_later_file_corrects_a_bridges_whole_survey_until_it_is_taken_back():
    api.ingest([nbi(2020, {"1": {}, "2": {}}), elements_xml(2020, [("1", 12, 0, *WORN), ("2", 12, 0, *WORN)])])
    (later,) = api.ingest(elements_xml(2020, [("01", 13, 0, *NEW)], "corrected_2020.xml"))
    assert rows_of("elements", "bridge_id", "element") == [("1", 13), ("2", 12)]
    api.undo(later.import_id)
    assert rows_of("elements", "bridge_id", "element") == [("1", 12), ("2", 12)]
    api.undo(later.import_id - 1)
    assert api.export("elements").empty


def test_the_elements_of_an_earlier_bridge_never_describe_its_successor():
    successor = {"built_year": "2016", "deck": "9", "superstructure": "9", "substructure": "9"}
    api.ingest([nbi(2012, {"1": {}}), nbi(2020, {"1": successor, "2": successor | {"latitude": "39100406"}})])
    # The file of 2017 still repeats the last inspection of the old bridges.
    by_year = {2014: WORN, 2015: NEW, 2017: WORN, 2018: NEW, 2022: WORN}
    api.ingest([elements_xml(year, [(bridge, 300, 0, *states) for bridge in "12"]) for year, states in by_year.items()])
    status = api.export("elements").groupby("bridge_id")["status"].agg(list)
    assert status["1"] == ["replaced"] * 3 + ["in_service"] * 2
    assert status["2"] == ["earlier_bridge"] * 3 + ["in_service"] * 2
    grades = rows_of("inspections", "date", query="member == 'joint' and life == 2")
    assert grades == [("2018-07-01",), ("2022-07-01",)] * 2


def test_a_run_sees_only_the_surveys_of_its_day():
    api.ingest([nbi(2015, {"1": {}}), elements_xml(2016, ROWS), elements_xml(2018, ROWS)])
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        known = [len(derive(connection, dt.date(year, 12, 31)).element_surveys) for year in (2015, 2017, 2018)]
    assert known == [0, 1, 2]


def test_a_row_takes_the_date_of_its_inspection_or_else_the_middle_of_the_year():
    rows = [["24", bridge, "310", "0", "4", "4", "0", "0", "0"] for bridge in "12"]
    sheet = Sheet("a.json", "", None, 0, list(FIELDS), lambda: enumerate(rows, 1), [])
    cells = Cells(sheet, {field: place for place, field in enumerate(FIELDS)}, ReadOptions())
    inspected = pd.DataFrame({"date": pd.to_datetime(["2025-03-04", None]), "date_precision": ["day", None]}, [1, 2])
    draft = read_cells(cells, 2026, inspected)
    for frame in (draft.elements, draft.records):
        assert frame["date"].astype(str).tolist() == ["2025-03-04", "2026-07-01"]
        assert frame["date_precision"].tolist() == ["day", "year"]


def test_the_statements_of_an_import_can_be_written_again():
    _, account = api.ingest([nbi(2020, {"1": {}}), elements_xml(2020, ROWS[:2])])
    settings = load_settings(None)
    (parsed,) = read_files([elements_xml(2020, ROWS)], ReadOptions(), settings)
    with open_database("bms.sqlite") as engine, writing(engine) as connection:
        store.write_statements(connection, account.import_id, parsed)
        refresh_history(connection, settings.members)
    assert len(api.export("elements")) == len(ROWS)


@pytest.mark.slow
def test_oregons_records_are_all_accounted_for_and_add_up(data):
    file = data / "nbe" / "2015OR_ElementData.xml"
    _, account = api.ingest([data / "nbe" / "OR22.txt", file])
    table = api.export("elements")
    assert account.read == account.loaded + account.rejected == len(table) == 13_419
    assert account.rejected == (table["status"] == "not_in_inventory").sum()
    assert table.loc[table["status"] != "not_in_inventory", "bridge_id"].nunique() == 1702
    records = ElementTree.parse(file).getroot()
    for column, field in zip(["total", "cs1", "cs2", "cs3", "cs4"], FIELDS[4:], strict=True):
        assert table[column].sum() == sum(int(record.findtext(field)) for record in records)
    assert set(table["element"]) <= set(ELEMENTS)
