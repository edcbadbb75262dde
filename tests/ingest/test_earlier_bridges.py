"""Records around a replacement: those of an earlier bridge, contracts of no stated kind, and grades that predate it."""

import datetime as dt
import json
from pathlib import Path

import pandas as pd
import pytest
from files import assert_same, nbi, rows_of, write
from sqlalchemy import update
from written import all_packed

from bms import api
from bms.db.engine import open_database, writing
from bms.db.facts import Record
from bms.ingest.history.refresh import refresh_history
from bms.settings.config import load_settings

TABLES = ("bridges.csv", "inspections.csv", "maintenance.csv")
WORK = "bridge_id,date,action,cost\n"
DAY = dt.date(2022, 12, 31)


def built_in_2012():
    return write("b.csv", "bridge_id,built_year,length_m,width_m\nV1,2012,30,10\n")


def test_records_older_than_the_year_built_are_an_earlier_bridges(db, cases):
    accounts = api.ingest([cases / "published/B1-predecessor" / name for name in TABLES])
    assert [account.rejected for account in accounts] == [0, 0, 0]
    assert "earlier bridge" in accounts[1].warnings[0]
    assert rows_of("bridges", "life", "status", "condition", query="bridge_id == 'V1'") == [
        (1, "replaced", "poor"),
        (2, "in_service", "good"),
    ]
    assert pd.isna(api.export("bridges")["built_year"][0])
    assert rows_of("events", "life", "member", "date", "action", "origin", query="bridge_id == 'V1'") == [
        (1, "bridge", "2010-07-01", "replace", "recorded"),
        (1, "deck", "1994-07-01", "repair", "recorded"),
    ]


def test_an_earlier_bridge_has_an_inferred_replacement_and_goes_with_its_records():
    api.ingest([built_in_2012(), write("i.csv", "bridge_id,date,grade\nV1,2011,D\nV1,2011-12-01,A\n")])
    assert rows_of("inspections", "life", "grade") == [(1, "D"), (2, "A")]
    assert rows_of("events", "life", "date", "action", "origin") == [(1, "2012-07-01", "replace", "inferred")]
    api.undo(2)
    assert rows_of("bridges", "life", "status") == [(1, "in_service")]


@pytest.mark.parametrize("year", [2009, 2011, 2014])
def test_the_record_of_building_a_bridge_shows_no_earlier_one(year):
    grades = write("i.csv", "bridge_id,date,grade\nV1,2013,C\n")
    api.ingest([built_in_2012(), grades, write("w.csv", f"{WORK}V1,{year},replace,9\n")])
    assert rows_of("bridges", "life", "condition", "grade_predates_work") == [(1, "fair", False)]
    assert rows_of("events", "action", "cost") == [("replace", 9)]


@pytest.mark.parametrize("year", [2009, 2015])
def test_a_replacement_recorded_a_few_years_from_the_opening_is_not_doubled(year):
    dumps = [nbi(2008, {"1": {"deck": 3}}), nbi(2014, {"1": {"built_year": 2012}})]
    api.ingest([*dumps, write("w.csv", f"{WORK}1,{year},replace,9\n")])
    assert rows_of("events", "life", "action", "origin") == [(1, "replace", "recorded")]


def test_earlier_bridges_change_no_fit_and_add_only_their_recorded_cost():
    numbers = range(40)
    listed = "".join(f"{number},{1975 + number},20,9\n" for number in numbers)
    grades = "".join(f"{n},{year},{'ABC'[(n + year // 2020) % 3]}\n" for n in numbers for year in (2017, 2021))
    common = [
        write("b.csv", "bridge_id,built_year,length_m,width_m\n" + listed),
        write("i.csv", "bridge_id,date,grade\n" + grades),
        write("w.csv", f"{WORK}1,2012,repair,5000\n"),
    ]
    older = "".join(f"{n},{1970 + n},C\n{n},{1973 + n},E\n" for n in numbers)
    earlier = [write("i0.csv", "bridge_id,date,grade\n" + older), write("w0.csv", f"{WORK}39,2012,repair,7000\n")]
    results = []
    for db, files in (("without.sqlite", common), ("with.sqlite", common + earlier)):
        api.ingest(files, db=db)
        api.run(as_of=DAY, budget=1e6, db=db)
        results.append({table: api.export(table, db=db) for table in ("lifetimes", "deterioration", "outlook")})
    assert_same(*results)
    costs = [api.export("past_work", db=db)["cost"].sum() for db in ("without.sqlite", "with.sqlite")]
    assert costs[1] - costs[0] == pytest.approx(7000)


def load_spending(rows):
    """Load rows of `bridge_id,date,cost` as a reader stores a table with no kind of work."""
    api.ingest(write("spending.csv", "bridge_id,date,cost,action\n" + "".join(f"{row},repair\n" for row in rows)))
    with open_database("bms.sqlite") as engine, writing(engine) as connection:
        connection.execute(update(Record).values(action_assumed=True))
        refresh_history(connection, load_settings().members)


def test_work_of_no_stated_kind_takes_the_kind_that_the_inventories_show():
    later = {"NEW": {"built_year": 2012}, "REBUILT": {"rebuilt_year": 2012}, "SAME": {}}
    api.ingest([nbi(2008, {number: {} for number in later}), nbi(2016, later)])
    load_spending(["NEW,2001,1", "NEW,2011,20", "NEW,2015,300", "REBUILT,2014,4000", "SAME,2012,50000"])
    assert rows_of("events", "bridge_id", "life", "action", "cost", "evidence") == [
        ("NEW", 1, "repair", 1, "kind assumed"),
        ("NEW", 1, "replace", 20, "kind inferred from the year built"),
        ("NEW", 1, "replace", 300, "kind inferred from the year built"),
        ("REBUILT", 1, "strengthen", 4000, "kind inferred from the reconstruction year"),
        ("SAME", 1, "repair", 50000, "kind assumed"),
    ]
    api.run(as_of=DAY, only="outlook")
    recorded = api.export("past_work").query("basis == 'recorded' and kind == 'replacement'")
    assert recorded[["year", "works", "cost"]].to_numpy().tolist() == [[2012, 1, 320]]


def test_a_grade_that_predates_a_replacement_gives_one_answer_everywhere(db, cases, bms):
    api.ingest([cases / "published/A9-recorded-replacement" / name for name in TABLES])
    assert rows_of("bridges", "condition", "grade_predates_work") == [("good", True), ("good", False)]
    assert "2 good, 0 fair, 0 poor, 0 ungraded; 1 taken as new, since the last grade predates" in bms("status").out
    api.run(as_of=DAY, budget=1e6)
    forecast = api.export("forecast", year=2023).query("bridge_id == 'R1'")
    assert forecast.loc[forecast["grade"].astype(int) >= 7, "probability"].sum() > 0.9
    pages = "".join(path.read_text(encoding="utf-8") for path in Path("out").rglob("*.*") if path.suffix != ".xlsx")
    assert "its last grade predates its replacement in 2020" in str(all_packed())
    assert "No bridge is graded poor" in pages


def test_a_replacement_in_the_future_does_not_count_yet(cases, bms):
    api.ingest([cases / "published/A9-recorded-replacement" / name for name in TABLES])
    with open_database("bms.sqlite") as engine, writing(engine) as connection:
        tomorrow = dt.date.today() + dt.timedelta(days=1)
        connection.execute(update(Record).where(Record.action == "replace").values(date=tomorrow))
        refresh_history(connection, load_settings().members)
    assert rows_of("bridges", "condition", "grade_predates_work")[0] == ("poor", False)
    assert json.loads(bms("status", "--json").out)["condition"]["poor"] == 1
