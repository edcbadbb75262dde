import re
from pathlib import Path
from types import ModuleType

import pytest
from files import nbi, rows_of, write

from bms import api
from bms.ingest.formats.registry import FORMATS, Format, format_named
from bms.settings.layouts import TABLES

GUIDE = (Path(__file__).parents[2] / "docs" / "adding-a-format.md").read_text(encoding="utf-8")
SAMPLE, MODULE, ENTRY = re.findall(r"```\w+\n(.*?)```", GUIDE, re.DOTALL)


@pytest.fixture
def toytown():
    """Add the guide's module and entry, for one test."""
    module = ModuleType("toytown")
    exec(MODULE, vars(module))
    FORMATS.append(eval(ENTRY, {"Format": Format, "toytown": module}))
    yield
    FORMATS.pop()


def test_the_guides_sample_is_unknown_without_its_format():
    with pytest.raises(api.BmsError, match="fit no known layout"):
        api.ingest(write("toytown_2024.csv", SAMPLE))


def test_a_format_added_by_the_guide_is_detected_read_and_followed(toytown, bms):
    printed = bms("ingest", write("toytown_2024.csv", "Our list\n\n" + SAMPLE))
    assert "toytown 2024" in printed.out
    assert "bridges  2 added" in printed.out
    assert "row 5: Opened 'long ago' is not a year" in printed.err

    bms("ingest", write("toytown_2025.csv", SAMPLE.replace("T3;2001;31;9,5\n", "")), "--complete")
    assert rows_of("bridges", "authority", "bridge_id", "deck_area_m2", "status") == [
        ("toytown", "T1", 196.0, "in_service"),
        ("toytown", "T3", 294.5, "removed"),
    ]


def test_names_are_unique_and_every_name_that_is_referred_to_is_listed():
    names = [entry.name for entry in FORMATS]
    assert len(names) == len(set(names))
    assert {included for entry in FORMATS for included in entry.includes} | set(TABLES) <= set(names)
    assert format_named("committed").holds_promised_work


def infobridge(year, numbers):
    rows = "".join(f"Maryland,{number},1960\n" for number in numbers)
    return write(f"export_{year}.csv", f"1 - State Name,8 - Structure Number,27 - Year Built\n{rows}")


def test_a_dump_shows_gone_only_the_bridges_of_a_format_that_it_includes():
    others = [f"Z{number}" for number in range(10)]
    api.ingest(
        [nbi(2010, {"A": {}}, others=10), write("ours_2012.csv", "bridge_id,built_year\nZ1,1960\n")], authority="MD"
    )
    assert rows_of("bridges", "bridge_id", query="status == 'removed'") == []
    api.ingest([infobridge(2010, ["A", *others]), nbi(2012, {}, others=10)], db="other.sqlite")
    assert api.export("bridges", db="other.sqlite").query("status == 'removed'")["bridge_id"].tolist() == ["A"]
