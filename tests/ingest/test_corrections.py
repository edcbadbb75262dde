"""Loading a file in place of an earlier one, the notices that point to it, and the count of rejected rows."""

import json
import shutil

import openpyxl
import pytest
from files import assert_same, facts, nbi, rows_of, write

from bms import api

GRADES = "bridge_id,date,grade\n"


@pytest.fixture
def agency(data):
    """The folder of the cases, whose inventory is import 1."""
    folder = data.parent / "cases" / "agency"
    api.ingest(folder / "bridges.csv")
    return folder


def copies(folder, version, renamed):
    return [
        shutil.copy(folder / f"{name}_{version}.csv", f"{name}{version * renamed}.csv") for name in ("insp", "work")
    ]


@pytest.mark.parametrize("renamed", [False, True])
def test_a_correction_is_noticed_and_then_stands_alone(agency, bms, renamed):
    bms("ingest", *copies(agency, "v1", renamed))
    files = copies(agency, "v2", renamed)
    notices = bms("ingest", *files).err
    assert "--replaces 2" in notices
    assert "--replaces 3" in notices
    assert "it now replaces import 2" in bms("ingest", *files, "--replaces", 2, "--replaces", 3).out
    api.ingest([agency / "bridges.csv", *files], db="fresh.sqlite")
    assert_same(facts(db="fresh.sqlite"), facts())


def test_a_file_is_replaced_in_one_step(db, agency):
    api.ingest(agency / "insp_v1.csv")
    api.ingest(agency / "insp_v2.csv", replaces=2, dry_run=True)
    assert len(api.export("inspections")) == 3
    (account,) = api.ingest(agency / "insp_v2.csv", replaces=2)
    assert (account.replaces, account.warnings) == ([2], [])
    assert rows_of("inspections", "bridge_id", "grade") == [("B101", "B"), ("B105", "C")]


@pytest.mark.parametrize(
    "later",
    ["B101,2021-05-21,C\nB104,2021-01-09,D\n", "B101,2020-05-21,C\nB104,2020-01-09,D\nB101,2021-05-21,C\n"],
    ids=["next year's", "a running list"],
)
def test_an_ordinary_later_file_of_the_same_name_gets_no_notice(agency, later):
    api.ingest(write("i.csv", GRADES + "B101,2020-05-21,C\nB104,2020-01-09,D\n"))
    assert api.ingest(write("i.csv", GRADES + later))[0].warnings == []


def test_next_years_dump_gets_no_notice_but_one_read_differently_does():
    api.ingest(nbi(2020, {"1": {}}, "dump.txt"), year=2020)
    assert api.ingest(nbi(2021, {"1": {}}, "dump.txt"), year=2021)[0].warnings == []
    assert "--replaces 2" in api.ingest("dump.txt", year=2022)[0].warnings[-1]


def test_a_file_that_is_loaded_again_says_which_import_overrules_it(agency, bms):
    api.ingest(agency / "insp_v1.csv")
    api.ingest(agency / "insp_v2.csv")
    again = bms("ingest", agency / "insp_v1.csv")
    assert "already loaded as import 2" in again.out
    assert "import 3 (insp_v2.csv) overrules 1 of its rows" in again.err
    bms("ingest", agency / "insp_v1.csv", "--replaces", 3)
    assert rows_of("inspections", "grade") == [("C",), ("D",), ("C",)]


@pytest.mark.parametrize(("number", "cause"), [(9, "no import 9"), (10**30, "no import"), (1, "another kind")])
def test_a_wrong_number_changes_nothing(agency, bms, number, cause):
    before = facts()
    assert cause in bms("ingest", agency / "insp_v1.csv", "--replaces", number, code=1).err
    assert_same(before, facts())


def test_one_state_cannot_replace_another():
    api.ingest(nbi(2020, {"1": {}}))
    with pytest.raises(api.BmsError, match="another state"):
        api.ingest(nbi(2020, {"1": {"state": "10"}}, "DE20.txt"), replaces=1)


def test_the_identical_file_replaces_nothing(agency):
    (account,) = api.ingest(agency / "bridges.csv", replaces=1)
    assert (account.already_loaded, account.replaces) == (True, [])
    assert len(api.export("bridges")) == 5


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(name)
    return name


def test_a_workbook_is_replaced_whole_but_a_single_table_replaces_one_sheet():
    listed = "bridge_id,built_year\n1,1960\n"
    api.ingest(workbook("all.xlsx", b=listed, i=GRADES + "1,2020,C", w="bridge_id,date,action\n1,2015,repair"))
    api.ingest(workbook("all.xlsx", b=listed, i=GRADES + "1,2021,B"), replaces=2)
    assert rows_of("imports", "id", "sheet") == [(4, "b"), (5, "i")]
    api.ingest(write("i.csv", GRADES + "1,2019,A\n"), replaces=5)
    assert rows_of("imports", "id") == [(4,), (6,)]
    assert rows_of("inspections", "grade") == [("A",)]


def test_a_correction_keeps_the_authority_of_what_it_replaces():
    api.ingest(write("b.csv", "bridge_id,built_year\n1,1960\n"), authority="Brown")
    api.ingest(write("b.csv", "bridge_id,built_year\n1,1961\n"), replaces=1)
    assert rows_of("bridges", "authority", "built_year") == [("Brown", 1961)]


def test_a_waiting_row_has_one_count_and_its_text(agency, bms):
    assert "1 loaded, 0 merged, 0 skipped, 1 rejected" in bms("ingest", agency / "unknown_bridge.csv").out
    assert bms("imports").out.splitlines()[-1].split()[3:8] == ["2", "1", "0", "0", "1"]
    assert json.loads(bms("status", "--json").out)["rejected_rows"] == 1
    assert api.ingest(agency / "unknown_bridge.csv")[0].rejected == 1
    api.ingest(write("w.csv", "bridge_id,date,member,action,cost\nZZ9,2019-03-04,deck,repair,1250000\n"))
    assert rows_of("rejected", "text") == [("ZZ9,2020,B",), ("ZZ9,2019-03-04,deck,repair,1250000",)]
    api.ingest(write("more.csv", "bridge_id,built_year\nZZ9,1990\n"))
    assert api.export("imports")["rows_rejected"].sum() == 0
