import datetime as dt
import shutil
from pathlib import Path

import openpyxl
import pytest
from files import assert_same, facts, nbi, rows_of, write

from bms import api

TABLES = {
    "bridges": "bridge_id,built_year,name,length_m,width_m,adt\n"
    "007,1980,한강교,120.5,10,15000\nB2,1995,새다리,30,8.25,900\n",
    "inspections": "bridge_id,date,grade,member\n007,2020-05-13,C,deck\n007,2020-05-13,B,joint\nB2,2021-11-02,D,\n",
    "maintenance": "bridge_id,date,action,member,cost\n007,2015-06-20,replace,joint,1500.5\nB2,2010-01-05,repair,,\n",
}
KOREAN = {
    "bridge_id": "교량번호",
    "built_year": "준공년도",
    "length_m": "연장(m)",
    "date": "일자",
    "grade": "등급",
    "member": "부재",
    "action": "조치",
    "deck": "바닥판",
    "joint": "신축이음",
    "replace": "교체",
    "repair": "보수",
}


def replaced(text, words):
    for old, new in words.items():
        text = text.replace(old, new)
    return text


def load(change=lambda text: text, encoding="utf-8", **where):
    return api.ingest([write(f"{name}.csv", change(text), encoding) for name, text in TABLES.items()], **where)


@pytest.fixture(scope="module")
def first_load():
    """The database and the facts of the three tables, once a test has loaded them."""
    return {}


@pytest.fixture
def plain_facts(first_load, tmp_path_factory):
    """Start the database with the three tables as they are written above, and return its facts."""
    if not first_load:
        saved = tmp_path_factory.mktemp("tables") / "bms.sqlite"
        load(db=saved)
        first_load.update(database=saved, facts=facts(db=saved))
    shutil.copy(first_load["database"], "bms.sqlite")
    return first_load["facts"]


def test_the_three_tables_become_a_history(plain_facts):
    assert rows_of("bridges", "bridge_id", "name", "deck_area_m2", "condition") == [
        ("007", "한강교", 1205.0, "fair"),
        ("B2", "새다리", 247.5, "poor"),
    ]
    assert rows_of("inspections", "member", "date", "grade")[-1] == ("bridge", "2021-11-02", "D")
    assert rows_of("events", "member", "action", "cost", "origin")[0] == ("joint", "replace", 1500.5, "recorded")


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (str, "utf-16-le"),
        (lambda text: replaced(text, KOREAN), "cp949"),
        (lambda text: replaced(text, {",": ";", ".": ","}), "utf-8"),
        (lambda text: replaced(text, {",": "\t", "\n": "\r"}), "utf-8"),
        (lambda text: text.upper().replace("_", " ").replace(",C,", ", c ,"), "utf-8"),
        (lambda text: "Our bridges, 2021\n\n" + text.replace("\n", "\n,,,\n") + "Total\n", "utf-8"),
        (lambda text: replaced(text, {"2020-05-13": "13/05/2020", "2021-11-02": "02/11/2021"}), "utf-8"),
        (lambda text: replaced(text, {"2020-05-13": "5/13/20", "2021-11-02": "11/2/21"}), "utf-8"),
        (lambda text: replaced(text, {"15000": '"15,000"', "1500.5": '"$1,500.50"'}), "utf-8"),
    ],
)
def test_another_spelling_of_the_same_tables_gives_the_same_facts(plain_facts, change, encoding):
    load(change, encoding, db="other.sqlite")
    assert_same(plain_facts, facts(db="other.sqlite"))


def test_a_workbook_with_a_sheet_per_table_gives_the_same_facts(plain_facts):
    book = openpyxl.Workbook()
    book.active.append(["Notes for the reader"])
    for name, text in TABLES.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([dt.date.fromisoformat(cell) if "-" in cell else cell for cell in line.split(",")])
    book["bridges"]["D2"] = 120.5
    book.save("all.xlsx")
    api.ingest("all.xlsx", db="other.sqlite")
    assert_same(plain_facts, facts(db="other.sqlite"))


def test_western_accents_are_not_read_as_korean():
    api.ingest(write("b.csv", "bridge_id,built_year,name\n1,1990,Pont de l’Église à Créteil\n", "cp1252"))
    assert rows_of("bridges", "name") == [("Pont de l’Église à Créteil",)]


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it():
    api.ingest(write("b.csv", 'bridge_id,name,built_year\n1,"Old,1990\n2,"Two\nlines",1991\n3,New,1992\n'))
    assert rows_of("bridges", "name", "built_year") == [('"Old', 1990), ("Two lines", 1991), ("New", 1992)]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("B2,2020-13-45,B,deck", "date '2020-13-45' is not a date"),
        ("B2,2020-01-01,Q,deck", "grade 'Q' is not a grade"),
        ("B2,2020-01-01,B,gargoyle", "add it under [members]"),
        (",2020-01-01,B,deck", "bridge_id is missing"),
        ("B2,2020-01-01,B,deck,extra", "has 5 fields where the header has 4"),
        ("B9,2020-01-01,B,deck", "bridge 'B9' is in no inventory"),
    ],
)
def test_a_bad_record_is_listed_and_the_rest_load(row, reason):
    _, account = api.ingest([write("b.csv", TABLES["bridges"]), write("i.csv", TABLES["inspections"] + row)])
    ((file, number, text),) = rows_of("rejected", "file", "row", "reason")
    assert (file, number, account.loaded, account.rejected) == ("i.csv", 5, 3, 1)
    assert reason in text


def test_records_loaded_before_their_bridges_wait_for_them():
    api.ingest(write("i.csv", TABLES["inspections"]))
    assert len(api.export("rejected")) == 3
    api.ingest(write("b.csv", TABLES["bridges"]))
    assert (len(api.export("rejected")), len(api.export("inspections"))) == (0, 3)


def test_records_reach_nbi_bridges_whatever_their_padding():
    api.ingest([nbi(2020, {"00000000000A123": {}}), write("m.csv", "bridge_id,date,action\na123,2018,repair\n")])
    assert rows_of("events", "bridge_id", "date", "date_precision") == [("00000000000A123", "2018-07-01", "year")]


def test_ambiguous_dates_stop_the_load_until_their_order_is_given(bms):
    files = write("b.csv", TABLES["bridges"]), write("i.csv", "bridge_id,date,grade\nB2,01/02/2020,B\n")
    assert "i.csv, row 2: in date, '01/02/2020' could be" in bms("ingest", *files, code=1).err
    bms("ingest", *files, "--date-order", "dmy")
    assert rows_of("inspections", "date") == [("2020-02-01",)]


def test_an_index_is_never_mistaken_for_ratings():
    files = (
        write("b.csv", TABLES["bridges"]),
        write("i.csv", "bridge_id,date,grade\nB2,2020,7\n007,2018,90\n007,2020,81.5\n"),
    )
    with pytest.raises(api.BmsError, match="--scale index"):
        api.ingest(files)
    api.ingest(files, scale="index")
    assert rows_of("bridges", "condition") == [("good",), ("poor",)]


def test_the_settings_can_add_a_member():
    write("bms.toml", "[members.lighting]\ncost_share = 0.01\n")
    api.ingest([write("b.csv", TABLES["bridges"]), write("i.csv", "bridge_id,date,grade,member\nB2,2020,B,Lighting\n")])
    assert rows_of("inspections", "member") == [("lighting",)]


def test_impossible_values_become_unknown_and_the_bridge_stays():
    (account,) = api.ingest(write("b.csv", "bridge_id,built_year,length_m\n1,9999,-5\n2,1990,370315\n"))
    bridges = api.export("bridges")
    assert bridges["built_year"].isna().tolist() == [True, False]
    assert bridges["length_m"].isna().all()
    assert "2 rows, from row 2: length_m is impossible; left unknown" in account.warnings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"bridge_id,built_year\n", "no rows"),
        (b"colour,size\nred,3\n", "fit no known layout: colour, size"),
        (b"bridge_id,built_year\n,1990\n", "row 2: no row can be loaded"),
        (b"PK\x03\x04 broken", "cannot be opened"),
        (bytes([0, 0, 0, 137, 5, 0, 0, 1]) * 100, "neither text nor"),
    ],
)
def test_a_bad_file_leaves_the_database_untouched(bms, plain_facts, content, message):
    Path("bad.csv").write_bytes(content)
    error = bms("ingest", nbi(2020, {"1": {}}), "bad.csv", code=1).err
    assert "Error: bad.csv" in error
    assert message in error
    assert_same(plain_facts, facts())


DESCRIBED = "007,2015-06-20,replace,joint,1500.5,De-icing  salt,=leak,강재 핑거조인트\nB2,2010-01-05,repair,,,,0012,\n"
DESCRIPTIONS = [("De-icing salt", "=leak", "강재 핑거조인트"), (None, "0012", None)]


@pytest.mark.parametrize(
    "headers",
    ["cause,defect,method", "Cause of Damage,Damage type,Repair Method", "손상원인,손상유형,보수공법", "Why,What,How"],
)
def test_recorded_work_keeps_its_cause_defect_and_method(bms, headers):
    mapped = {"bridge_id": "bridge_id", "date": "date", "action": "action", "member": "member", "cost": "cost"}
    mapped |= {"cause": "Why", "defect": "What", "method": "How"}
    columns = "".join(f'columns.{ours} = "{theirs}"\n' for ours, theirs in mapped.items())
    write("bms.toml", f'[layouts.ours]\ntable = "maintenance"\n{columns}')
    work = write("work.csv", f"bridge_id,date,action,member,cost,{headers}\n{DESCRIBED}")
    _, account = api.ingest([write("b.csv", TABLES["bridges"]), work])
    assert not account.warnings
    assert rows_of("events", "cause", "defect", "method") == DESCRIPTIONS
    header, first, _ = bms("export", "events").out.splitlines()
    assert header.endswith(",life,cause,defect,method")
    assert ",'=leak," in first


def test_a_later_file_adds_descriptions_to_work_and_does_not_repeat_it(plain_facts):
    api.ingest(write("work.csv", f"bridge_id,date,action,member,cost,cause,defect,method\n{DESCRIBED}"))
    assert rows_of("events", "cause", "defect", "method") == DESCRIPTIONS


def test_of_two_columns_for_the_method_the_first_is_read_and_the_other_is_named():
    work = write("work.csv", "bridge_id,date,action,보수공법,보강공법\nB2,2010,repair,단면보수,강판접착\n")
    _, account = api.ingest([write("b.csv", TABLES["bridges"]), work])
    assert rows_of("events", "method") == [("단면보수",)]
    assert "보강공법" in account.warnings[0]


def test_inferred_work_has_no_description():
    api.ingest([nbi(year, {"1": {"deck": deck}}) for year, deck in ((2018, 4), (2020, 8))])
    assert rows_of("events", "origin", "cause", "defect", "method") == [("inferred", None, None, None)]
