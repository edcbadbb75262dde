"""Several tables in one file or sheet."""

import openpyxl
import pytest
from files import rows_of, write
from sheets import filled_rows, only_sheet, sheets, warnings

from bms import api

BRIDGES = "bridge_id,built_year\nB1,1980\nB2,1990\n"
GRADES = "bridge_id,date,member,grade\nB1,2020-05-01,deck,C\n"


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, site):
    """Saves comma-separated lines as a CSV, or as a workbook."""

    def save(text):
        if request.param == "csv":
            return write("tables.csv", text)
        book = openpyxl.Workbook()
        for line in text.splitlines():
            book.active.append(line.split(","))
        book.save(site / "tables.xlsx")
        return site / "tables.xlsx"

    return save


def outline(path):
    """The first name, and the numbers of the rows, of each table."""
    return [(sheet.header[0], list(filled_rows(sheet))) for sheet in sheets(path)]


LAYOUTS = {
    "directly beneath": (BRIDGES + GRADES, [("bridge_id", [2, 3]), ("bridge_id", [5])]),
    "under titles": (f"Bridges\n{BRIDGES}\n\nInspections\n\n{GRADES}", [("bridge_id", [3, 4]), ("bridge_id", [10])]),
    "under a title of two cells": (
        f"{BRIDGES}\nInspections,2020\n{GRADES}",
        [("bridge_id", [2, 3]), ("bridge_id", [7])],
    ),
    "with other names": (
        BRIDGES + "date,structure number,grade\n2020-05-01,B1,C\n",
        [("bridge_id", [2, 3]), ("date", [5])],
    ),
    "far down": (BRIDGES + "B3,1990\n" * 300 + GRADES, [("bridge_id", list(range(2, 304))), ("bridge_id", [305])]),
    "with a header of two rows": (
        f"{BRIDGES}\nStructure number,Inspection,,\n,Date,Member,Grade\nB1,2020,deck,C\n",
        [("bridge_id", [2, 3]), ("Structure number", [7])],
    ),
    "unknown below": (f"{BRIDGES}\nPost,Height,Colour\n1,2.5,red\n", [("bridge_id", [2, 3]), ("Post", [6])]),
    "unknown above": (f"Post,Height,Colour\n1,2,red\n2,3,red\n\n{BRIDGES}", [("Post", [2, 3]), ("bridge_id", [6, 7])]),
    "side by side": (
        "bridge_id,built_year,,bridge_id,date,grade\nB1,1980,,B1,2020,C\n,,,B1,2022,D\n",
        [("bridge_id", [2]), ("bridge_id", [2, 3])],
    ),
    "side by side with other names": (
        "bridge_id,built_year,,structure number,date,grade\nB1,1980,,B2,2020,C\nB2,1990,,B1,2022,D\n",
        [("bridge_id", [2, 3]), ("structure number", [2, 3])],
    ),
    "side by side at different heights": (
        "name,built_year,,,\nMill,1980,,date,grade\nPost,1990,,2020,C\n",
        [("name", [2, 3]), ("date", [3])],
    ),
    "side by side under a wide one": (
        f"{GRADES}\nbridge_id,built_year,,bridge_id,cost\nB1,1980,,B1,5\n",
        [("bridge_id", [2]), ("bridge_id", [5]), ("bridge_id", [5])],
    ),
    "a repeated header": (BRIDGES + BRIDGES.upper() + "\n" + BRIDGES, [("bridge_id", [2, 3, 5, 6, 9, 10])]),
    "a repeated header of two rows": ("bridge_id,Size,\n,Length,Width\nB1,20,8\n" * 2, [("bridge_id", [3, 6])]),
    "a spacer": ("bridge_id,built_year,,length,width\nB1,1980,,20,8\nB2,1990,,,\n", [("bridge_id", [2, 3])]),
    "a spacer between like names": (
        "bridge_id,date,rating,,date,rating\nB1,2020-05-01,7,,2020-05-01,7\n",
        [("bridge_id", [2])],
    ),
    "known words in the data": (
        "name,member,action,date\nMill,deck,repair,2020\n\nPost,joint,replace,\n,deck,repair,unknown\n",
        [("name", [2, 4, 5])],
    ),
    "a block of titles": (f"Owner,Mill County\nPrinted,2021-03-01\n\n{BRIDGES}", [("bridge_id", [5, 6])]),
}


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_table_has_its_own_header_and_its_true_rows(saved, text, expected):
    assert outline(saved(text)) == expected


def test_tables_are_numbered_and_keep_their_own_titles(saved):
    first, second = sheets(saved(f"Bridges\n{BRIDGES}a footnote\n\nWork,(단위: 천원)\n{GRADES}"))
    assert (first.name[-7:], second.name[-7:]) == ("table 1", "table 2")
    assert first.title == "Bridges"
    assert "(단위: 천원)" in second.title
    assert 5 in filled_rows(first)
    assert only_sheet(saved(BRIDGES)).name in ("", "Sheet")


def test_a_header_within_a_cell_of_several_lines_starts_no_table():
    sheet = only_sheet(write("notes.csv", 'bridge_id,built_year,name\nB1,1980,"see\n\nbridge_id,date"\nB2,1990,x\n'))
    assert list(filled_rows(sheet)) == [2, 5]
    assert not warnings(sheet)


def test_stacked_tables_load_once(saved):
    path = saved(f"{BRIDGES}\n{GRADES}")
    assert len(api.ingest(path)) == 2
    api.ingest(path)
    assert len(api.export("imports")) == 2
    assert rows_of("inspections", "bridge_id", "member", "grade") == [("B1", "deck", "C")]
