import datetime as dt
from pathlib import Path

import openpyxl
import pytest
from census import COLUMNS
from files import assert_same, facts, rows_of, write

from bms import api
from bms.ingest.formats.structure_types import structure_type

STANDARD = {
    "교량명": "한내교",
    "도로노선명": "지방도301호선",
    "시도명": "경기도",
    "시군구명": "평택시",
    "소재지지번주소": "경기도 평택시 진위면 한내리",
    "교량시작점위도": "37.1",
    "교량시작점경도": "127.1",
    "교량연장": "50",
    "교량폭": "10",
    "상부구조형식": "RC슬래브교",
    "교량준공연도": "1990",
    "최종안전점검일자": "",
    "최종안전점검결과": "B",
    "교량보수보강내역": "",
    "데이터기준일자": "",
}


def standard(year, *rows, encoding="cp949"):
    dated = STANDARD | {"최종안전점검일자": f"{year}-05-01", "데이터기준일자": f"{year}-12-31"}
    lines = [",".join(STANDARD), *(",".join((dated | row).values()) for row in rows)]
    return write(f"list{year % 10}.csv", "\r\n".join(lines), encoding)


def census_row(name, length=30, built=1995, district="평택시"):
    place = ["지방도", "지방도301호선", name, "경기", district, "진위면", "한내리"]
    return [*place, length, 10, 9, 5, 2, 15, "라멘교", "T형교각", "DB-24", 1500, "지자체", "경기도", "", built]


def test_the_real_list_of_2019_gives_the_same_bridges_as_xls_and_as_csv(load_real):
    for suffix in ("xls", "csv"):
        account = load_real(f"korea/전국교량표준데이터.{suffix}", db=suffix)
        assert (account.year, account.read, account.loaded, account.merged) == (2019, 3026, 3013, 13)
        assert any("211" in warning and "placeholder" in warning for warning in account.warnings)
    grades = api.export("inspections", db="csv")["grade"].value_counts().to_dict()
    assert grades == {"A": 592, "B": 1947, "C": 447, "D": 25, "E": 2}
    bridges = api.export("bridges", db="csv")
    assert bridges["length_m"].max() < 60_000
    assert set(bridges["bridge_id"]) == set(api.export("bridges", db="xls")["bridge_id"])


@pytest.mark.slow
def test_the_real_list_of_2019_alone_gives_a_report(load_real):
    load_real("korea/전국교량표준데이터.xls")
    api.run(as_of=dt.date(2019, 12, 31))
    assert "3,013" in Path("out/index.html").read_text(encoding="utf-8")
    assert len(api.export("programme"))


def test_the_real_73_bridges_of_2024_and_2025_match_one_to_one(data):
    first, second = sorted((data / "korea").glob("EXCERPT_head*"))
    api.ingest(first)
    identifiers = set(api.export("bridges")["bridge_id"])
    (account,) = api.ingest(second)
    assert (account.loaded, account.added, account.removed, account.replaced) == (73, 0, 0, 0)
    assert set(rows_of("bridges", "bridge_id", "first_seen_year", "last_seen_year")) == {
        (identifier, 2024, 2025) for identifier in identifiers
    }


def test_the_real_underpasses_are_declined(data, bms):
    assert "not bridges" in bms("ingest", data / "korea" / "Underpasses.csv", code=1).err
    assert not Path("bms.sqlite").exists()


def test_placeholders_become_unknown_and_the_bridge_stays():
    row = {"교량준공연도": "1905", "교량연장": "370315", "교량폭": "00.0", "상부구조형식": "미상", "시도명": "09"}
    (account,) = api.ingest(standard(2020, row))
    (bridge,) = api.export("bridges").to_dict("records")
    assert (bridge["region"], bridge["condition"]) == ("경기도", "good")
    assert api.export("bridges")[["built_year", "length_m", "width_m", "structure_type"]].isna().all(axis=None)
    assert any("length_m is impossible" in warning for warning in account.warnings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_encoding_makes_no_difference(encoding):
    api.ingest(standard(2020, {}), db="a")
    api.ingest(standard(2020, {}, encoding=encoding), db="b")
    assert_same(facts(db="a"), facts(db="b"))


def test_twin_carriageways_keep_their_own_grades_through_a_renaming():
    api.ingest(standard(2020, {"교량명": "한내교(상)"}, {"교량명": "한내교(하)", "최종안전점검결과": "D"}))
    moved = {"시군구명": "평택시 북구", "소재지지번주소": "경기도 평택시 북구 진위읍 한내리 12"}
    later = {"교량명": "한내교(하행)", "최종안전점검결과": "E"}, {"교량명": "한내교(상행)"}
    api.ingest(standard(2021, *(moved | row for row in later)))
    assert sorted(api.export("inspections").groupby("bridge_id")["grade"].sum()) == ["BB", "DE"]


def test_a_new_repair_note_dates_the_work_between_the_dumps():
    notes = ["", "교면포장::재포장", "교면포장:: 재포장"]
    api.ingest([standard(2020 + 2 * cycle, {"교량보수보강내역": note}) for cycle, note in enumerate(notes)])
    assert rows_of("events", "date", "origin", "evidence") == [
        ("2021-07-01", "inferred", "new repair note: 교면포장::재포장")
    ]


def census_workbook(year, rows):
    book = openpyxl.Workbook()
    book.active.title = "총괄"
    book.active.append(["구분", "개소", "연장"])
    book.active.append(["교량", len(rows), 1000])
    bridges = book.create_sheet("교량")
    tunnels = book.create_sheet("터널")
    for row in ([f"{year}년 도로 교량 및 터널 현황조서"], [], COLUMNS.split(","), *rows, [], [None, None, "합계"]):
        bridges.append(row)
    tunnels.append(["도로종류", "노선명", "시설명", "시도", "총길이", "총폭", "준공년도"])
    tunnels.append(["지방도", "지방도301호선", "한내터널", "경기", 400, 9, 2001])
    book.save(name := f"조서{year % 10}.xlsx")
    return name


def test_the_census_workbook_gives_its_bridge_sheet_and_names_the_others():
    rows = [census_row(f"한내{number}교", 10 + 7 * number, 1980 + number) for number in range(1, 9)]
    (account,) = api.ingest(census_workbook(2021, rows))
    assert (account.format, account.year, account.loaded) == ("korea-census", 2021, 8)
    assert any("터널" in warning and "not loaded" in warning for warning in account.warnings)
    (account,) = api.ingest(census_workbook(2022, rows[1:]))
    assert rows_of("bridges", "name", query="status == 'removed'") == [("한내1교",)]


def test_the_census_and_the_standard_list_of_one_year_describe_one_bridge():
    api.ingest([census_workbook(2021, [census_row("한내교", 50, 1990)]), standard(2021, {})])
    assert rows_of("bridges", "name", "adt", "latitude", "condition") == [("한내교", 1500, 37.1, "good")]


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["RCS", "RC 슬래브교", "RC슬라브교", "R.C SLAB"], "slab"),
        (["PSCI", "P.S.C-I", "PSC빔", "프리플렉스거더교", "Tee Beam"], "girder"),
        (["STB", "강박스거더교", "PSC BOX", "Steel Box Girder"], "box girder"),
        (["RA", "라멘교", "Frame"], "frame"),
        (["흙다리"], None),
    ],
)
def test_spellings_of_a_structure_type(spellings, name):
    assert {structure_type(spelling, {}) for spelling in spellings} == {name}


def test_the_settings_can_add_a_structure_type():
    (account,) = api.ingest(standard(2020, {"상부구조형식": "흙다리"}), dry_run=True)
    assert any("흙다리" in warning and "structure_types" in warning for warning in account.warnings)
    write("bms.toml", '[structure_types]\n"흙 다리" = "arch"')
    api.ingest("list0.csv")
    assert rows_of("bridges", "structure_type", "structure_detail") == [("arch", "흙다리")]
