"""What changes the answer is never guessed: the load stops, and the remedy that it names works."""

import datetime as dt
import tomllib

import numpy as np
import pytest
from files import nbi, rows_of, write

from bms import api
from bms.domain.scales import OwnScale
from bms.settings.config import load_settings

BRIDGES = "bridge_id,built_year\n" + "".join(f"B{number},1970\n" for number in range(120))


def inspections(grades, name="i.csv", year=2020):
    return write(name, "bridge_id,date,grade\n" + "".join(f"B{n},{year},{grade}\n" for n, grade in enumerate(grades)))


@pytest.fixture
def bridges():
    api.ingest(write("b.csv", BRIDGES))


@pytest.mark.parametrize(
    "grades",
    [
        [5, 4, 4, 3] * 5,
        [1, 2, 2, 3, 6] * 4,
        [10, 9, 8, 10, 7],
        [7, 6, 5, 4] * 30,
        [0, 0, 7, 8] * 3,
        [6.5, 7.2, 8],
        ["I", "II", "III"] * 4,
    ],
    ids=["5 is best", "1 is best", "to 10", "to 7", "0 is none", "decimals", "Roman"],
)
def test_numbers_that_are_not_plainly_nbi_ratings_stop_the_load(bridges, grades):
    with pytest.raises(api.BmsError, match="--scale"):
        api.ingest(inspections(grades))


def test_any_sample_of_real_nbi_ratings_is_plain(data, bridges):
    api.ingest(data / "nbi" / "DE22.txt", db="real.sqlite")
    ratings = api.export("inspections", db="real.sqlite")["grade"].to_numpy()
    random = np.random.default_rng(1)
    for size in (10, 30, 120):
        (account,) = api.ingest(inspections(random.choice(ratings, size)), dry_run=True)
        assert (account.loaded, account.warnings) == (size, [])


def test_a_few_low_grades_are_nbi_ratings_if_their_bridges_have_such():
    api.ingest(nbi(2020, {"B0": {}, "B1": {}}))
    (account,) = api.ingest(inspections([4, 3], year=2021))
    assert "as the other grades of these bridges" in account.warnings[0]
    assert rows_of("bridges", "condition") == [("poor",), ("poor",)]


def test_grades_that_look_like_nbi_ratings_do_not_join_those_of_another_scale(bridges):
    scale = "7 to 1, fair from 5, poor from 3"
    api.ingest(inspections([7, 6, 2]), scale=scale)
    with pytest.raises(api.BmsError, match=f'--scale "{scale}"'):
        api.ingest(inspections([7, 6, 4], "later.csv", 2022))


@pytest.mark.parametrize("scale", ["1 to 4, fair from 2, poor from 3", "7 to 1 in decimals, fair from 5, poor from 4"])
def test_a_network_on_an_owners_scale_runs_to_a_report(bridges, scale):
    own = OwnScale.parsed(scale)
    random = np.random.default_rng(2)
    wear = np.sort(random.uniform(0, 1, (3, 120)), axis=0) ** 2
    grades = (own.best + wear * (own.worst - own.best)).round(2 * own.decimals)
    api.ingest([inspections(row, f"{2016 + 3 * n}.csv", 2016 + 3 * n) for n, row in enumerate(grades)], scale=scale)
    is_poor = (grades[-1] - own.poor_from) * own.direction >= 0
    assert (api.export("bridges")["condition"] == "poor").sum() == is_poor.sum() > 0
    api.run(as_of=dt.date(2022, 12, 31), budget=1e6)
    assert api.export("past_condition").query("year == 2022")["poor_count"].tolist() == [is_poor.sum()]
    assert len(api.export("programme"))


@pytest.mark.parametrize("definition", ["best = 1\nworst = 4\nfair_from = 3\npoor_from = 2", "best = 1\nworst = 4"])
def test_a_scale_whose_bands_do_not_fit_is_refused_by_name(definition):
    with pytest.raises(api.BmsError, match=r"scales\.ours"):
        load_settings(write("bms.toml", f"[scales.ours]\n{definition}"))


def test_a_column_of_grades_in_unknown_words_stops_the_load():
    table = "bridge_id,built_year,date,condition\n1,1970,2020,Good\n2,1970,2020,OK\n3,1970,2020,Bad\n"
    with pytest.raises(api.BmsError, match=r"not understood \(OK, Bad\)"):
        api.ingest(write("b.csv", table))


def test_many_zeros_on_an_index_are_pointed_out(bridges):
    (account,) = api.ingest(inspections([0, 0, 0, 71.5, 80]), scale="index")
    assert "3 rows, from row 2: a grade of 0" in account.warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("bridge_id,date,action,Element\nB1,2020,replace,Widget\n", "Element 'Widget' is not a known member"),
        ("bridge_id,date,action,Elem Key\nB1,2020,replace,300\nB2,2020,replace,12\n", "'300' is not a known member"),
        ("bridge_id,date,Span,grade\nB1,2020-05-21,a,B\nB1,2020-05-21,b,D\n", "several grades on one date"),
        ("bridge_id,date,action,cost,Unit\nB1,2020,repair,12,lakh\n", "'lakh' is not a unit"),
        ("bridge_id,date,action,Cost (lakh)\nB1,2020,repair,12\n", "'lakh' in the header"),
        ("bridge_id,built_year,Length,Units\nX,1970,10,rods\n", "'rods' is not a unit"),
        ("bridge_id,built_year,Length,Width\nX,1970,100,20\n", "nothing says what unit Length is in"),
        ("bridge_id,built_year,length_m,width_m,deck_area_m2\nX,1970,100,30,279\n", "as if those were in feet"),
        ("bridge_id,age\nX,30\n", "Pass --year"),
    ],
)
def test_a_member_or_unit_that_is_not_understood_stops_the_load(bms, bridges, table, cause):
    error = bms("ingest", write("t.csv", table), code=1).err
    assert cause in error
    assert "t.csv, row " in error
    assert "bms map" in error or "--year" in error


def test_a_column_can_be_ignored_on_purpose(bridges):
    columns = '{ bridge_id = "bridge_id", date = "date", grade = "grade" }'
    write("bms.toml", f'[layouts.spans]\ntable = "inspections"\nignore = ["Span"]\ncolumns = {columns}\n')
    (account,) = api.ingest(write("t.csv", "bridge_id,date,Span,grade\nB1,2020-05-21,a,B\nB1,2020-05-21,b,D\n"))
    assert (account.warnings, rows_of("inspections", "grade")) == ([], [("D",)])


@pytest.mark.parametrize(
    "table",
    [
        "Ref,When,What,Thing\nB1,2020,Replace,Joint\n",
        "Ref,When,What,Comments\nB1,2020,Replace,expansion joint\n",
        "Ref,When,What,Deck,Joint\nB1,2020,Replace,,X\n",
    ],
)
def test_a_mapping_does_not_hide_the_column_that_names_the_member(bridges, table):
    write(
        "bms.toml",
        '[layouts.w]\ntable = "maintenance"\ncolumns = { bridge_id = "Ref", date = "When", action = "What" }',
    )
    api.ingest(write("t.csv", table))
    assert rows_of("events", "member", "action") == [("joint", "replace")]


def test_a_doubtful_new_bridge_is_rejected_or_pointed_out(bridges):
    table = "bridge_id,date,action,cost,Notes\nB1,2020,replace,9000,leaking joint at north end\nB2,2020,replace,9000,\n"
    (account,) = api.ingest(write("t.csv", table))
    assert "mentions the joint" in account.first_rejections[0][1]
    assert "row 3: a replacement with no member is read as a new bridge" in account.warnings[-1]


def test_several_works_on_a_row_share_its_cost(bridges):
    api.ingest(write("t.csv", "bridge_id,date,action,cost\nB1,2020,Repair deck and joints,32000\n"))
    assert rows_of("events", "member", "cost") == [("deck", 30_000), ("joint", 2000)]


@pytest.mark.parametrize(("width", "expected"), [(32, 9.75), (9, 9)])
def test_the_widths_of_many_bridges_show_their_unit(width, expected):
    rows = "".join(f"{number},1970,100,{width}\n" for number in range(10))
    (account,) = api.ingest(write("b.csv", f"Bridge ID,Year Built,Length,Width\n{rows}"))
    assert "--lengths-in" in account.warnings[0]
    assert set(api.export("bridges")["width_m"]) == {expected}


def test_an_option_or_a_layout_gives_the_missing_unit(bms):
    bms("ingest", write("a.csv", "Bridge ID,Year Built,Length\nA,1970,100\n"), "--lengths-in", "ft")
    write("bms.toml", '[layouts.b]\nareas_in = "ft2"\ncolumns = { bridge_id = "Ref", deck_area_m2 = "Size" }')
    bms("ingest", write("b.csv", "Ref,Size\nB,1000\n"))
    assert api.export("bridges")[["length_m", "deck_area_m2"]].max().tolist() == [30.48, 92.9]


@pytest.mark.parametrize(("bad", "stops"), [(4, False), (5, True)])
def test_over_a_fifth_rejected_stops_the_load_with_the_commonest_cause(bms, bridges, bad, stops):
    rows = ["B0,never,B", *(f"B{number},2020,Q" for number in range(1, bad)), *(f"B{n},2020,B" for n in range(bad, 20))]
    path = write("i.csv", "\n".join(["bridge_id,date,grade", *rows]))
    if stops:
        error = bms("ingest", path, code=1).err
        assert "i.csv, row 3: 5 of its 20 rows" in error
        assert "in 4 of them, is that of this row: grade 'Q' is not a grade" in error
        assert len(api.export("imports")) == 1
    bms("ingest", path, *["--keep-going"] * stops)
    assert len(api.export("inspections")) == 20 - bad


def test_records_whose_numbers_fit_no_loaded_bridge_stop_the_load(bridges):
    path = write("i.csv", "bridge_id,date,grade\n" + "".join(f"X-{number},2020,B\n" for number in range(12)))
    with pytest.raises(api.BmsError, match="is in no inventory"):
        api.ingest(path)
    assert api.ingest(path, keep_going=True)[0].rejected == 12


def test_a_row_for_each_inspection_gives_one_bridge_and_leaves_its_description_alone():
    api.ingest(write("b.csv", "bridge_id,built_year,length_m\nA,1970,20\n"))
    (account,) = api.ingest(write("i.csv", "bridge_id,built_year,date,grade\nA,1970,2018,B\nA,1970,2020,C\n"))
    assert (account.loaded, account.merged) == (2, 0)
    assert rows_of("bridges", "length_m", "condition") == [(20, "fair")]
    assert len(api.export("inspections")) == 2


def test_a_panel_of_only_the_inspected_bridges_removes_none():
    rows = [f"B{n},{year},1970,7" for year in range(2016, 2021) for n in range(20) if n > 2 or year % 2]
    accounts = api.ingest(write("p.csv", "\n".join(["bridge_id,year,built_year,deck", *rows])))
    assert "skip a year" in accounts[0].warnings[0]
    assert set(api.export("bridges")["status"]) == {"in_service"}


def test_counts_of_members_are_not_grades():
    (account,) = api.ingest(
        write("b_2020.csv", "bridge_id,built_year,Piers,Girders,Superstructure\nA,1970,2,6,Steel\n")
    )
    assert account.warnings == ["columns not used: Piers, Girders, Superstructure"]


@pytest.mark.parametrize(
    ("table", "format_name"),
    [
        ("교량명,교량연장,교량폭,교량준공연도\n가람교,20,8,1990\n", "korea-standard"),
        ("교량명,시군구명,최종안전점검결과\n가람교,가상시,B\n", "korea-standard"),
        ("시설명,총길이(m),총폭,준공년도\n가람교,20,8,1990\n", "korea-census"),
        ("연번,교량명,교량연장,교량폭,준공년도,안전등급\n1,가람교,20,8,1990,B등급\n", "bridges"),
    ],
)
def test_a_korean_list_with_no_identifiers_is_read_whatever_was_trimmed(table, format_name):
    (account,) = api.ingest(write("list_2023.csv", table))
    assert (account.format, rows_of("bridges", "authority", "name")) == (format_name, [("korea", "가람교")])
    assert len(api.export("inspections")) == ("B" in table)


def test_a_korean_list_goes_on_under_the_authority_that_its_earlier_years_have():
    table = "교량명,연장,준공년도\n가람교,20,1990\n"
    api.ingest(write("list_2022.csv", table), authority="agency")
    api.ingest(write("list_2023.csv", table))
    assert rows_of("bridges", "authority", "last_seen_year") == [("agency", 2023)]


def test_a_layout_can_name_its_owner(bridges):
    write("bms.toml", '[layouts.b]\nauthority = "Brown"\ncolumns = { bridge_id = "Ref", built_year = "Opened" }')
    api.ingest(write("brown.csv", "Ref,Opened\nB1,2005\n"))
    assert rows_of("bridges", "authority", query="bridge_id == 'B1'") == [("Brown",), ("agency",)]


def test_the_draft_of_a_mapping_marks_its_doubts_and_shows_the_rows(bms, bridges):
    path = write("jobs.csv", 'Ref,Done,Kind,Paid,Memo\nB1,2016-09-30,REPAIR,$1.2M,"a\nb"\nB2,2017-08-31,SCOUR,45K,\n')
    draft = bms("map", path).out
    columns = {"bridge_id": "Ref", "date": "Done", "action": "Kind", "cost": "Paid"}
    assert tomllib.loads(draft)["layouts"]["jobs"] == {"table": "maintenance", "columns": columns, "words": {}}
    assert 'bridge_id = "Ref"  # CHECK' in draft
    assert "2016-09-30 repair 1200000" in draft
    write("bms.toml", draft.replace('# "SCOUR" = ""', '"SCOUR" = "repair foundation"'))
    api.ingest(path)
    assert rows_of("events", "member", "cost") == [("bridge", 1.2e6), ("foundation", 45e3)]


def test_a_draft_leaves_the_scale_and_the_unit_to_the_user(bms):
    draft = bms(
        "map", write("a.csv", "Ref,Opened,Span,Seen,Score\nA,1970,30,2020-05-01,2\nB,1980,9,2020-06-01,1\n")
    ).out
    assert "# scale = " in draft
    assert "# lengths_in = " in draft
    write("bms.toml", draft)
    assert "--scale" in bms("ingest", "a.csv", code=1).err


def test_a_published_format_needs_no_mapping(bms):
    assert "needs no mapping" in bms("map", nbi(2020, {"1": {}})).out
