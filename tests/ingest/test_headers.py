"""Headers of several rows, in a workbook and in the CSV that is saved from it."""

import openpyxl
import pytest
from files import write
from sheets import filled_rows, only_sheet

# The rows above the data, the merged cells, and the names that they give.
HEADERS = {
    "a group over known names": (
        ["Bridge ID,Year built,Size,", ",,Length (m),Width (m)"],
        "A1:A2 B1:B2 C1:D1",
        "Bridge ID,Year built,Length (m),Width (m)",
    ),
    "groups over every name": (
        ["Identity,,Size,", "Bridge ID,Year built,Length,Depth"],
        "A1:B1 C1:D1",
        "Bridge ID,Year built,Length,Depth",
    ),
    "a unit in the group": (
        ["Bridge ID,Size (ft),", ",Length,Width"],
        "A1:A2 B1:C1",
        "Bridge ID,Length (ft),Width (ft)",
    ),
    "a unit in a group over the only names": (
        [",Size in ft,", "Bridge ID,Length,Width"],
        "B1:C1",
        "Bridge ID,Length (ft),Width (ft)",
    ),
    "a row of units": (["Bridge ID,Length,공사비", ",(ft),천원"], "", "Bridge ID,Length (ft),공사비 (천원)"),
    "a unit that the name has already": (["bridge_id,length_m,cost", ",m,$000"], "", "bridge_id,length_m,cost ($000)"),
    "members over the same names": (
        ["Bridge ID,Deck,,Super,", ",Rating,Date,Rating,Date"],
        "A1:A2 B1:C1 D1:E1",
        "Bridge ID,Deck Rating,Deck Date,Super Rating,Super Date",
    ),
    "a member over years": (["Bridge ID,Deck,", ",2019,2020"], "A1:A2 B1:C1", "Bridge ID,Deck 2019,Deck 2020"),
    "a member over one year": (["Bridge ID,Deck,Super", ",2019,2019"], "A1:A2", "Bridge ID,Deck 2019,Super 2019"),
    "years over members": (
        [",2019,,2020,", "Bridge ID,Deck,Super,Deck,Super"],
        "B1:C1 D1:E1",
        "Bridge ID,2019 Deck,2019 Super,2020 Deck,2020 Super",
    ),
    "names that wrap": (["Bridge,Year,Inspection", "ID,built,date"], "", "Bridge ID,Year built,Inspection date"),
    "a known name over a remark": (
        ["Bridge ID,Cost,Size,", ",as billed,Length,Depth"],
        "A1:A2 C1:D1",
        "Bridge ID,Cost,Length,Size Depth",
    ),
    "three rows": (
        ["교량번호,제원,,Condition,", ",연장,폭,Deck,Super", ",(m),(m),Rating,Rating"],
        "A1:A3 B1:C1 D1:E1",
        "교량번호,연장 (m),폭 (m),Deck Rating,Super Rating",
    ),
    "a title": (["Mill County,,", "Bridge ID,Year built,Depth"], "A1:C1", "Bridge ID,Year built,Depth"),
    "a title with a year": (["List,2021,", "Bridge ID,Year built,Depth"], "", "Bridge ID,Year built,Depth"),
    "a note on units": ([",,(단위: 천원)", "교량번호,준공년도,공사비"], "", "교량번호,준공년도,공사비"),
}


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(("lines", "merges", "names"), HEADERS.values(), ids=HEADERS)
def test_each_column_gets_one_name(site, kind, lines, merges, names):
    data = ["B1", *["7"] * names.count(",")]
    path = write("table.csv", "\n".join([*lines, ",".join(data)]))
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for cells in [*(line.split(",") for line in lines), data]:
            book.active.append(cells)
        for merge in merges.split():
            book.active.merge_cells(merge)
        book.save(path := site / "table.xlsx")
    sheet = only_sheet(path)
    expected = names.split(",")
    # A workbook's merged cells prove that the upper row holds groups. In a CSV it could as well be a title.
    if kind == "xlsx" and lines[0].startswith("Identity"):
        expected[-1] = "Size Depth"
    assert sheet.header == expected
    assert filled_rows(sheet) == {len(lines) + 1: data}


@pytest.mark.parametrize(
    "first_row", ["Mill,deck,repair,", ",deck,repair,", "Mill,joint,replace,a remark", "Mill,,,", ",,B,", ",,,2020"]
)
def test_a_first_row_of_words_is_data(first_row):
    sheet = only_sheet(write("work.csv", f"name,member,action,date\n{first_row}\nPost,deck,repair,2020\n"))
    assert sheet.header == ["name", "member", "action", "date"]
    assert list(filled_rows(sheet)) == [2, 3]


def test_known_words_in_the_data_do_not_outweigh_an_unknown_header():
    assert only_sheet(write("work.csv", "Nr,Jahr,Teil,Art\nB1,2020,deck,repair\n")).header[0] == "Nr"


def test_the_title_keeps_its_notes_and_the_lowest_names_are_kept_too():
    text = "Work of 2020\n,Deck,,(단위: 천원)\nBridge ID,Rating,Depth,공사비\nB1,7,1,10\n"
    sheet = only_sheet(write("work.csv", text))
    assert sheet.title == "Work of 2020 (단위: 천원)"
    assert sheet.header == ["Bridge ID", "Deck Rating", "Deck Depth", "공사비"]
    assert sheet.lowest_header == ["Bridge ID", "Rating", "Depth", "공사비"]
