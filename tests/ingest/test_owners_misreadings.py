"""Ordinary tables that are easily misread, with what they really say."""

import datetime as dt
import tomllib

import openpyxl
import pytest
from files import rows_of, write

from bms import api

THIS_YEAR = dt.date.today().year


def table(text, name="t.csv"):
    """A file whose lines are separated by bars."""
    return write(name, text.replace("|", "\n") + "\n")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("|"):
            sheet.append(line.split(","))
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.fixture
def bridges():
    api.ingest(table("bridge_id,built_year|A1,1960|A2,1970|A3,1980", "b.csv"))


def replaced(remark):
    """What a replacement with this remark is taken to be of, or None if its row is rejected."""
    api.ingest(table(f"Bridge ID,Date,Action,Description|A1,2020,Replacement,{remark}|A2,2020,Repair,"))
    return next((member for (member,) in rows_of("events", "member", query="bridge_id == 'A1'")), None)


@pytest.mark.parametrize(
    ("remark", "member"),
    [
        ("교량받침 교체공사", "bearing"),
        ("한내교 교량받침 교체공사", None),
        ("Replace bridge deck joints at both ends", None),
        ("Superstructure swap on existing abutments", None),
        ("Replace girder 3 after a strike", None),
        ("new 3-span prestressed girder", "bridge"),
        ("old truss removed", "bridge"),
        ("Replace the old bridge with a wider deck", "bridge"),
        ("한내교 개축 및 포장", "bridge"),
    ],
)
def test_remarks_decide_whether_a_replacement_is_a_new_bridge(bridges, remark, member):
    assert replaced(remark) == member


def test_remarks_do_not_overrule_a_row_that_says_bridge(bridges):
    api.ingest(table("Bridge ID,Date,Action,Member,Notes|A1,2020,Replace,Bridge,deck had failed"))
    assert rows_of("events", "member") == [("bridge",)]


@pytest.mark.parametrize("row", ["Asphalt replacement,", "강재 교체,", "Replace,Unknown"])
def test_a_replacement_of_something_unnamed_is_no_new_bridge(bridges, row):
    (account,) = api.ingest(table(f"Bridge ID,Date,Action,Element|A1,2020,{row}|A2,2020,Timber bridge replacement,"))
    assert (account.rejected, rows_of("events", "bridge_id", "member")) == (1, [("A2", "bridge")])


def test_a_sheet_or_a_title_can_name_the_member(bridges):
    work = "Bridge ID,Date,Action|{},2020,Replace"
    api.ingest(
        workbook(
            Joints=work.format("A1"), S=f"Bearing replacements 2020|{work}".format("A2"), Secondary=work.format("A3")
        )
    )
    assert rows_of("events", "member") == [("joint",), ("bearing",), ("bridge",)]


def test_work_that_is_only_planned_or_recommended_is_not_done(bridges):
    api.ingest(table("Bridge ID,Inspection Date,Condition,Action|A1,2020-05-01,Poor,Replace", "recommended.csv"))
    api.ingest(table("Bridge ID,Date,Action,Status|A1,2021,Replace,Cancelled|A2,2021,Repair,Complete", "status.csv"))
    api.ingest(table(f"Bridge ID,FY,Work Type,Estimated Cost|A1,{THIS_YEAR},Replace,900000|A3,2019,Repair,9000"))
    assert rows_of("events", "bridge_id", "action") == [("A2", "repair"), ("A3", "repair")]
    assert rows_of("inspections", "grade") == [("poor",)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Bridge ID,Date,Condition,Action|A1,2020,Poor,Replace", "both inspections and maintenance"),
        (
            "관리번호,준공년도,점검일자,경간,바닥판|X,1960,2021-05-01,S1,b|X,1960,2021-05-01,S2,e",
            "several grades on one date",
        ),
        ("Bridge ID,Date,SLB,Super,Sub|A1,2020,4,7,7|A2,2020,7,7,8", "SLB seems to hold ratings"),
        ("Bridge ID,Date,Condition|A1,2020,E|A2,2020,G|A3,2020,E", "could be for excellent"),
        ("Bridge ID,Date,Work Type,Amount,Unit|A1,2020,Deck patching,120,SF", "may be no money"),
        ("(단위: 천원 / 백만원)|관리번호,일자,공종,공사비|A1,2020,보수,12", "several units"),
        ("bridge_id,built_year,length_m,deck_area_m2|X,1960,30,3229", "over 50 m wide"),
        ("Bridge ID,Year,Length (ft),Width (ft)|X,1960,100,30", "fit no known layout"),
    ],
)
def test_a_table_with_two_readings_stops_the_load(bridges, text, cause):
    with pytest.raises(api.BmsError, match=cause):
        api.ingest(table(text))


def test_of_two_rows_for_one_visit_the_worse_grade_stands():
    (account,) = api.ingest(table("bridge_id,built_year,date,grade|X,1960,2021-05-01,B|X,1960,2021-05-01,E"))
    assert (account.merged, rows_of("inspections", "grade")) == (0, [("E",)])


def test_an_overall_grade_stands_only_where_it_is_worse_than_the_members():
    header = "Bridge ID,Year Built,Date,DKRATING,SUPERSTRUC,SUBS_SUMMARY,CONDITION"
    api.ingest(table(f"{header}|1,1960,2021,,7,7,Poor|2,1970,2021,4,7,8,Good|3,1970,2021,7,7,8,Good"))
    assert rows_of("bridges", "condition") == [("poor",), ("poor",), ("good",)]
    assert rows_of("inspections", "bridge_id", query="member == 'bridge'") == [("1",)]


def test_a_table_that_comes_again_under_another_unit_or_year_is_another_table(bridges):
    work = "(단위: {})|관리번호,일자,공종,공사비|{},2020-05-01,보수,90"
    api.ingest(table(f"{work.format('m / 천원', 'A1')}||{work.format('백만원', 'A2')}"))
    assert rows_of("events", "cost") == [(9e4,), (9e7,)]
    listed = "{} Inspections|bridge_id,built_year,grade|X,1960,{}"
    api.ingest(table(f"{listed.format(2019, 'B')}||{listed.format(2021, 'C')}", "blocks_2023.csv"))
    assert rows_of("inspections", "date", "grade") == [("2019-07-01", "B"), ("2021-07-01", "C")]


def test_a_forecast_in_a_column_of_its_own_is_no_inspection(bridges):
    (account,) = api.ingest(table(f"Bridge ID,2024,{THIS_YEAR + 4}|A1,Poor,Good"))
    assert (rows_of("inspections", "grade"), len(account.warnings)) == ([("poor",)], 1)


def test_the_sheets_of_a_workbook_are_one_list():
    header = "bridge_id,built_year,length_m,width_m"
    api.ingest(workbook(North=f"{header}|N1,1960,30,10|X,1970,40,10", South=f"{header}|S1,1960,30,10|X,1970,41,10"))
    assert rows_of("bridges", "bridge_id", "length_m") == [("N1", 30), ("S1", 30), ("X", 41)]


def test_a_corrected_panel_leaves_the_years_that_it_lacks():
    rows = [f"X,{year},1960,7" for year in (2018, 2019, 2020)]
    api.ingest(table("|".join(["bridge_id,year,built_year,deck", *rows]), "p.csv"))
    api.ingest(table("bridge_id,year,built_year,deck|X,2019,1960,7|X,2020,1960,6", "q.csv"), replaces=2)
    assert rows_of("inspections", "date", "grade") == [("2018-07-01", "7"), ("2019-07-01", "7"), ("2020-07-01", "6")]


def test_ratings_are_not_read_on_the_index_that_was_declared_for_another_file(bridges):
    files = [table("Bridge ID,Date,BCI|A1,2020,71.5", "i.csv"), table("Bridge ID,Date,Deck|A2,2020,8|A3,2020,7")]
    with pytest.raises(api.BmsError, match="Deck look like NBI ratings"):
        api.ingest(files, scale="index")


def test_korean_words_have_one_reading_for_the_table(bridges):
    api.ingest(table("관리번호,점검일자,바닥판,교량받침|A1,2021-05-01,양호,미흡"))
    assert rows_of("inspections", "grade") == [("D",), ("B",)]


def test_tunnels_in_a_list_of_facilities_are_skipped():
    (account,) = api.ingest(table("시설명,구분,연장(m),준공년도|한내교,교량,30,1990|한내터널,터널,400,2000"))
    assert (account.skipped, rows_of("bridges", "name")) == (1, [("한내교",)])


def test_records_find_the_bridges_of_a_list_with_no_identifiers_by_name():
    api.ingest(table("교량명,연장(m),준공년도|한내교,30,1990|송정교,50,2000|송정교,12,1975", "list.csv"))
    (account,) = api.ingest(table("교량명,공사일자,공사내용|한내교,2023-09-01,신축이음 교체|송정교,2023-09-01,보수"))
    assert rows_of("events", "member") == [("joint",)]
    assert "fits more than one bridge" in account.first_rejections[0][1]


def test_a_header_that_only_mentions_a_member_is_left_unused(bridges):
    (account,) = api.ingest(table("bridge_id,date,grade,inspection_team_member|A1,2020-05-01,B,Kim"))
    assert account.warnings == ["columns not used: inspection_team_member"]


def test_a_draft_knows_work_by_its_columns_and_points_out_unread_ratings(bms):
    work = table("Str No,Let Date,Work Code,Award ($K)|A1,3/14/2020,REPL,120|A2,3/15/2020,RPR,20")
    assert tomllib.loads(bms("map", work).out)["layouts"]["t"]["table"] == "maintenance"
    draft = bms("map", table("Str No,Built,INSPDATE,SP,SB|A1,1960,2020-05-21,7,6")).out
    assert 'date = "INSPDATE"\n' in draft
    assert '"SP" seems to hold ratings' in draft


def test_one_bridge_listed_twice_leaves_a_dump_a_dump():
    rows = [f"B{number},1960,2021-05-01,B" for number in range(10)]
    (account,) = api.ingest(
        table("|".join(["bridge_id,built_year,date,grade", *rows, "B0,1960,2019-05-01,A"]), "b_2022.csv")
    )
    assert (account.format, account.year, account.loaded) == ("bridges", 2022, 11)


def test_a_sheet_of_removed_bridges_does_not_put_them_in_service():
    (account,) = api.ingest(workbook(Active="bridge_id,built_year|A,1960", Removed="bridge_id,built_year|Z,1930"))
    assert "no year of removal" in account.warnings[0]


def test_a_korean_table_has_the_year_first_and_may_give_its_unit_below(bridges):
    api.ingest(table("관리번호,공사일자,공사구분,공사비|A1,23.05.12,보수,90|※ 단위: 백만원"))
    assert rows_of("events", "date", "cost") == [("2023-05-12", 9e7)]
