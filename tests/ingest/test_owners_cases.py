"""Small tables in the shapes, units and words that owners use, each with its right result."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest
from files import rows_of, write

from bms import api


def conditions():
    return api.export("bridges")["condition"].value_counts().to_dict()


def events(*columns):
    return rows_of("events", "bridge_id", *columns)


def test_grades_from_1_to_4_stop_the_load_and_load_rightly_once_declared(case, bms):
    case("published/A1-*")
    error = bms("ingest", "bridges.csv", code=1).err
    assert '--scale "1 to 4, fair from 2, poor from 3"' in error
    bms("ingest", "bridges.csv", "--scale", "1 to 4, fair from 2, poor from 3")
    assert conditions() == {"good": 5, "fair": 5, "poor": 2}


def test_a_panel_is_a_dump_for_each_year(case):
    case("published/A2-*")
    assert [account.year for account in api.ingest("panel.csv")] == [2010, 2012, 2014, 2016]
    assert len(api.export("inspections")) == 24
    assert rows_of("bridges", "bridge_id", "built_year", "status", "condition") == [
        ("P1", 1931, "replaced", "poor"),
        ("P1", 2013, "in_service", "good"),
        ("P2", 1977, "in_service", "fair"),
    ]


@pytest.mark.parametrize("year", [None, 2022])
def test_an_export_with_a_column_for_each_year_gives_its_history(case, year):
    case("published/A5-*")
    api.ingest("history.txt", year=year)
    assert len(api.export("inspections")) == 12
    assert rows_of("inspections", "date", "grade")[:2] == [("2019-07-01", "fair"), ("2020-07-01", "poor")]


def test_two_layouts_that_fit_both_apply(case):
    case("published/A6-*")
    assert [account.format for account in api.ingest("list.csv")] == ["bridges", "inspections"]
    assert rows_of("inspections", "member", "grade") == [("deck", "4"), ("deck", "7"), ("deck", "8")]


def test_square_feet_are_noticed_from_length_and_width(case):
    case("published/A7-*")
    (account,) = api.ingest("bridges.csv")
    assert "read as square feet" in account.warnings[0]
    assert api.export("bridges")["deck_area_m2"].tolist() == pytest.approx([200, 96, 480], abs=0.05)


@pytest.mark.parametrize("mapped", [False, True])
def test_a_trimmed_census_needs_no_mapping_and_joins_the_standard_list(case, mapped):
    case("published/A11-*")
    if not mapped:
        Path("bms.toml").unlink()
    api.ingest(["census_2022.csv", "standard_2022.csv"])
    assert conditions() == {"good": 3}
    assert len(api.export("bridges")) == 3


def test_decimal_grades_load_on_a_scale_from_the_settings(case, bms):
    case("published/B2-*")
    assert "in decimals" in bms("ingest", "bridges.csv", code=1).err
    write("bms.toml", "[scales.ours]\nbest = 7\nworst = 1\ndecimals = true\nfair_from = 5.8\npoor_from = 5\n")
    bms("ingest", "bridges.csv", "--scale", "ours")
    assert rows_of("inspections", "grade") == [("4.625",), ("5.375",), ("6.125",), ("7",)]
    assert rows_of("bridges", "condition") == [("poor",), ("fair",), ("good",), ("good",)]


def test_numbers_that_repeat_by_county_stop_the_load_until_the_county_joins_them(case, bms):
    case("published/B3-*")
    error = bms("ingest", "bridges.csv", code=1).err
    assert "4 of its 6 rows" in error
    assert "several columns" in error
    write("bms.toml", bms("map", "bridges.csv").out)
    bms("ingest", "bridges.csv")
    assert rows_of("bridges", "bridge_id")[1:3] == [("Alder-2",), ("Basswood-1",)]
    assert len(api.export("bridges")) == 6


def test_a_year_of_19_or_0_is_unknown_and_the_bridge_stays(case):
    case("published/B4-*")
    api.ingest(["bridges.csv", "zero.csv"])
    assert api.export("bridges")["built_year"].isna().tolist() == [True, False, True, True, False]


FLAGS = """[layouts.work]
table = "maintenance"
columns = { bridge_id = "Ref", date = "Year" }
flags = { NewBuild = "skip", Overlay = "repair deck", Redeck = "replace deck", Paint = "replace coating" }
"""


@pytest.mark.parametrize("settings", [None, FLAGS], ids=["one column mapped", "all mapped"])
def test_each_marked_column_is_work_on_its_member(case, settings):
    case("published/B5-*")
    if settings:
        write("bms.toml", settings)
    api.ingest(["bridges.csv", "work.csv"])
    assert events("member", "date", "action") == [
        ("F1", "coating", "2009-07-01", "replace"),
        ("F1", "deck", "1991-07-01", "repair"),
        ("F1", "deck", "2009-07-01", "replace"),
        ("F2", "deck", "2003-07-01", "repair"),
    ]


@pytest.mark.parametrize("words", [{}, {'"replace"': '"replace deck"', '"N"': '"skip"'}])
def test_a_word_can_skip_a_row_or_give_a_member_and_an_action(case, words):
    case("published/B6-*")
    for old, new in words.items():
        write("bms.toml", Path("bms.toml").read_text().replace(old, new))
    _, account = api.ingest(["bridges.csv", "projects.csv"])
    assert (account.skipped, account.rejected) == (1, 0)
    assert events("member", "action") == [("G1", "bridge", "repair"), ("G2", "deck", "replace")]


@pytest.mark.parametrize(
    ("folder", "table", "columns", "expected"),
    [
        ("B7", "inspections", ["grade"], list("4657776")),
        ("B7", "bridges", ["condition"], ["poor", "good", "fair"]),
        ("B8", "bridges", ["condition"], ["poor", "good", "fair"]),
        ("B9", "inspections", ["date"], ["2019-04-01", "2018-11-01", "2020-07-01"]),
        ("B10", "bridges", ["built_year"], [1990, 1963]),
        ("B11", "bridges", ["bridge_id"], ["NAN", "NAS", "NAT", "NAU"]),
    ],
)
def test_an_unambiguous_list_is_read_with_no_mapping(case, site, folder, table, columns, expected):
    case(f"published/{folder}-*")
    (account,) = api.ingest(site.glob("*.csv"))
    assert not account.warnings
    assert rows_of(table, *columns) == [(value,) for value in expected]


def test_work_records_are_offered_a_mapping_for_work_that_loads_them(case, bms):
    case("published/C3-*")
    error = bms("ingest", "work.csv", code=1).err
    assert "`bms map FILE`" in error
    write("bms.toml", error[error.index("[layouts") :])
    api.ingest([write("b.csv", "bridge_id,built_year\nW1,1960\nW2,1960\n"), "work.csv"])
    assert events("date", "action") == [("W1", "2019-09-30", "repair"), ("W2", "2020-10-30", "replace")]


@pytest.mark.parametrize("day_first", [False, True])
def test_an_infobridge_date_is_the_first_of_its_month(case, day_first):
    case("published/C4-*")
    if day_first:
        text = Path("export_2022.csv").read_text()
        write("export_2022.csv", text.replace(",10/1/", ",1/10/").replace(",6/1/", ",1/6/").replace(",3/1/", ",1/3/"))
    api.ingest("export_2022.csv")
    assert rows_of("inspections", "date", query="member == 'deck'") == [
        ("2021-10-01",),
        ("2020-06-01",),
        ("2021-03-01",),
    ]


@pytest.fixture
def agency(case):
    case("agency")
    api.ingest("bridges.csv")


def test_a_replaced_element_does_not_make_its_bridge_new(agency):
    api.ingest(["grade_e.csv", "element_work.csv"])
    assert events("member", "action", "cost") == [("B104", "joint", "replace", 9000)]
    api.run(as_of=dt.date(2023, 12, 31), only="refit")
    chances = api.export("forecast", year=2024, policy="none").query("bridge_id == 'B104' and member == 'bridge'")
    assert chances.set_index("grade")["probability"]["E"] > 0.8


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("component_insp", [("deck", "7"), ("railing", "3"), ("superstructure", "7")]),
        ("wide", [("deck", "6"), ("substructure", "4"), ("superstructure", "7")]),
        ("good_fair_poor", [("bridge", "good"), ("bridge", "fair"), ("bridge", "poor")]),
        ("future", [("bridge", "D")]),
    ],
)
def test_grades_reach_their_members(agency, file, expected):
    (account,) = api.ingest(f"{file}.csv")
    assert rows_of("inspections", "member", "grade") == expected
    assert account.rejected == (file == "future")


def test_a_few_grades_from_1_to_3_stop_the_load_too(agency, bms):
    assert "--scale" in bms("ingest", "scale_1_to_5.csv", code=1).err
    assert len(api.export("imports")) == 1
    api.ingest("scale_1_to_5.csv", scale="1 to 5, fair from 3, poor from 4")
    assert conditions() == {"good": 4, "fair": 1}


def test_fiscal_years_have_one_reading_for_the_column(agency):
    api.ingest("fiscal.csv")
    assert api.export("events")["date"].dt.year.tolist() == [2021, 2022, 2011, 2012]
    assert set(api.export("events")["date_precision"]) == {"year"}


def test_money_is_read_with_its_scale_and_a_job_stays_without_it(agency):
    api.ingest(["costs.csv", "cost_thousands.csv"])
    costs = [1.2e6, 1.2e6, 1.2e6, None, 1200, 45e3, None, None, 3e8]
    pd.testing.assert_series_equal(api.export("events")["cost"], pd.Series(costs, dtype=float, name="cost"))


def test_us_words_for_work_are_read(agency):
    api.ingest("us_words.csv")
    assert [f"{action} {member}" for _, member, action in events("member", "action")] == [
        *("strengthen deck", "repair deck"),
        *("repair substructure", "preserve superstructure", "repair superstructure"),
        *("preserve bridge", "strengthen bridge", "replace deck"),
        *("repair substructure", "repair substructure"),
    ]


@pytest.mark.parametrize(("file", "lengths"), [("feet_headers.csv", [36.58]), ("feet_marks.csv", [36.58, 36.73])])
def test_feet_in_a_header_or_a_cell_are_converted(case, file, lengths):
    case("agency")
    api.ingest(file)
    assert rows_of("bridges", "length_m", "width_m") == [(length, 9.75) for length in lengths]


def test_an_unreadable_optional_cell_costs_only_that_cell(case):
    case("agency")
    (account,) = api.ingest("optional_cells.csv")
    bridges = api.export("bridges").set_index("bridge_id")
    assert (account.loaded, len(account.warnings)) == (5, 2)
    assert (bridges.loc["B2", "built_year"], bridges.loc["B4", "latitude"]) == (1930, pytest.approx(39 + 444 / 3600))
    assert pd.isna(bridges.loc["B1", "adt"])
    assert pd.isna(bridges.loc["B3", "width_m"])


def test_a_windows_path_in_double_quotes_is_refused_with_its_remedy(case, bms):
    case("agency")
    error = bms("run", "--config", "winpath.toml", code=1).err
    assert "winpath.toml, row 2" in error
    assert r"single quotes, as 'D:\reports\bridges'" in error
