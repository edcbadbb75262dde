"""Packed tables, as the browser unpacks them, and reports that are written on two cores."""

import datetime as dt
import json
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from element_files import elements_csv
from files import nbi, write
from playwright.sync_api import expect
from written import newest, sheet

from bms import api
from bms.db import cores
from bms.reports import site as site_writer
from bms.reports.html import browser, rows
from bms.reports.html.packing import packed

DAY = dt.date(2022, 12, 31)
TEXTS = ["</script>", "한강교", "a\nb", '"\\', "\u2028", "", "007", None, "😀", "007"]


def test_the_browser_unpacks_every_cell_whatever_the_number_of_distinct_values(page):
    page.add_script_tag(content=(files("bms.reports.html") / "templates" / "packing.js").read_text(encoding="utf-8"))
    rng = np.random.default_rng(0)
    for distinct in (0, 1, 255, 256, 257, 65_537):
        numbers = np.concatenate([np.arange(distinct), rng.integers(0, distinct or 1, min(distinct, 300))])
        texts = np.resize(np.array(TEXTS, dtype=object), len(numbers))
        text = packed([numbers, texts, np.where(numbers % 3, numbers / 8, np.nan), numbers % 2 == 0], 3)
        expected = [[n, t, n / 8 if n % 3 else None, n % 2 == 0] for n, t in zip(numbers.tolist(), texts, strict=True)]
        assert json.loads(page.evaluate(f"unpacked({text}).then(JSON.stringify)")) == expected


def load_three_states():
    bridges = {
        f"N{at}": {"deck": 3 + at % 5, "state": (24, 10, 54)[at % 3], "carries": f"Road {at}"} for at in range(12)
    }
    api.ingest([nbi(2022, bridges), elements_csv(2022, [(f"N{at}", 12, 0, 600, at, 1, 0) for at in range(0, 12, 3)])])
    api.run(as_of=DAY, budget=1e6, only="schedule")


@pytest.fixture
def three_states(shared_site):
    shared_site(load_three_states)


def test_names_and_rows_meet_across_shards(three_states, page, monkeypatch):
    for module in (rows, browser):
        monkeypatch.setattr(module, "SHARD_BRIDGES", 4)
    api.run(as_of=DAY, budget=1e6)
    page.goto(newest("bridges.html").as_uri())
    listed = page.locator("[data-widget=bridges] tbody tr")
    expect(listed).to_have_count(12)
    for text in listed.all_inner_texts():
        assert re.search(r"N(\d+)\s+Road \1\b", text)
    last = sheet("Bridges")[-1]
    listed.last.get_by_role("link").click()
    expect(page.locator("h2").first).to_have_text(last["Name"])
    expect(page.locator(".tree")).to_contain_text(f"index {last['Reliability index']:.2f}")


def test_a_split_report_is_the_same_on_one_core_as_in_lots_on_two(three_states, monkeypatch):
    def regions():
        api.run(as_of=DAY, budget=1e6, only="report")
        data = {path.relative_to(newest("")): path.read_bytes() for path in newest("").glob("*/data/bridge-0.js")}
        books = sorted(newest("").glob("region-*/programme.xlsx"))
        return data, [openpyxl.load_workbook(book).sheetnames for book in books]

    write("bms.toml", "[report]\nsplit_above = 1")
    monkeypatch.setattr(cores, "usable_cores", lambda: 1)
    data, sheets = regions()
    assert len(data) == 3
    assert ["Elements" in names for names in sheets] == [False, True, False]
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)
    monkeypatch.setattr(site_writer, "_LOT_BRIDGES", 3)
    assert regions() == (data, sheets)


def test_each_long_sheet_is_a_table_with_filters_over_all_its_rows(three_states):
    api.run(as_of=DAY, budget=1e6)
    for listed in openpyxl.load_workbook(Path("out/programme.xlsx")).worksheets[1:]:
        for table in listed.tables.values():
            assert table.ref == table.autoFilter.ref
            assert table.ref.endswith(str(max(listed.max_row, 2))), listed.title
    assert len(sheet("Bridges")) == 12
