import ast
import datetime as dt
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

import openpyxl
import pytest
from element_files import elements_csv
from files import nbi, write
from playwright.sync_api import expect
from written import newest, packed_in, sheet

from bms import api
from bms.domain.elements import ELEMENTS
from bms.reports.elements import name_of
from bms.reports.html.render import render
from bms.reports.language import Language, catalogue
from bms.reports.studies.documents import study_document
from bms.reports.xlsx import workbook

DAY, ROOT = dt.date(2022, 12, 31), Path(__file__).parents[2]
NASTY = "</script><b>x<img src=y onerror=alert(1)>"


def plan_network():
    rows = {
        f"N{at}": {"deck": 3 + at % 5, "owner": f"0{1 + at % 2}", "adt": 900 * at, "state": 24 if at < 20 else 10}
        for at in range(28)
    }
    rows["=1+1"] = {"deck": 3, "carries": NASTY, "adt": 50_000, "latitude": "39100406"}
    api.ingest([nbi(2020, rows), nbi(2022, rows | {"bad": {"deck": "x"}})])
    api.run(as_of=DAY, budget=1e6, only="schedule")


@pytest.fixture
def network(shared_site):
    shared_site(plan_network)


def open_bridge(page, identifier):
    page.goto(f"{Path('out/index.html').resolve().as_uri()}?{urlencode({'bridge': identifier})}")


@pytest.mark.slow
def test_a_planner_can_filter_search_and_open_a_bridge_whose_name_stays_text(network, page, site, bms):
    write("studies/a.toml", f'title = "{NASTY}"\nbridge_id = "=1+1"\nage_yr = 30\nmembers."<b>deck</b>".grade = "C"')
    api.run(as_of=DAY, budget=1e6)
    items, money = api.export("programme"), Language("en").money
    page.goto((site / "out" / "index.html").as_uri())
    expect(page.locator(".cards")).to_contain_text(money(items.query("year == 2023")["cost"].sum()))
    page.get_by_role("link", name="Program", exact=True).click()
    projects = page.locator("[data-widget=projects]")
    expect(projects.get_by_role("status")).to_contain_text(money(items["cost"].sum()))
    projects.locator("[name=year]").select_option("2024")
    projects.locator("[name=action]").select_option("strengthen")
    expect(projects.locator("tbody td.bridge")).to_have_count(
        len(items.query("year == 2024 and action == 'strengthen'"))
    )
    projects.get_by_role("button", name="Cost").press("Enter")
    expect(projects.locator("[aria-sort]")).to_have_text("Cost")
    for name in ("Models", "Data and assumptions", "Bridges"):
        page.get_by_role("link", name=name, exact=True).click()
    page.get_by_role("searchbox").first.fill("onerror")
    page.locator("[data-widget=bridges] tbody a").click()
    expect(page.locator("h2").first).to_contain_text(NASTY)
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    page.get_by_role("link", name=NASTY).click()
    expect(page.locator(".legendtext").first).to_have_text("<b>deck</b>")

    assert (
        sum(row["Cost"] for row in sheet("Projects"))
        == sum(row["Cost"] for row in sheet("Program"))
        == items["cost"].sum()
    )
    first = openpyxl.load_workbook("out/programme.xlsx")["Bridges"]
    (cell,) = (each for each in first["A"] if each.value == "=1+1")
    assert (cell.data_type, first.freeze_panes, sheet("Bridges")[0]["Inspected"]) == (
        "s",
        "A2",
        dt.datetime(2022, 3, 1),
    )
    assert "\n'=1+1," in bms("export", "programme").out


@pytest.mark.slow
def test_a_national_report_splits_by_region_and_the_parts_add_up(network, page, site):
    write("bms.toml", "[report]\nsplit_above = 10")
    api.run(as_of=DAY, budget=1e6)
    parts = [sheet("Projects", each) for each in Path("out").glob("reports/*/region-*/programme.xlsx")]
    assert len(parts) == 2
    assert sum(row["Cost"] for part in parts for row in part) == api.export("programme")["cost"].sum()
    page.goto((site / "out" / "index.html").as_uri())
    page.get_by_role("link", name="N25").click()
    expect(page.locator("h1")).to_have_text("Delaware")
    expect(page.locator(".facts").first).to_contain_text("N25")


@pytest.mark.slow
def test_regions_are_listed_by_name_and_each_link_leads_to_its_own(page, site):
    write("bms.toml", "[report]\nsplit_above = 1")
    api.ingest(nbi(2022, {"in Alaska": {"state": "02"}, "in Alabama": {"state": "01"}}))
    api.run(as_of=DAY, budget=1e6)
    page.goto((site / "out" / "index.html").as_uri())
    links = page.locator("a[href*='/index.html'][href*='region-']")
    expect(links).to_have_text(["Alabama", "Alaska"])
    links.first.click()
    expect(page.locator("h1")).to_have_text("Alabama")


def test_a_bridge_of_unknown_size_costs_the_same_in_its_regions_report(site):
    def ways(**part):
        api.run(as_of=DAY, budget=1e6, **part)
        return [cells[0] for cells in packed_in("bridge-0.js", "ways: ")]

    rows = {f"N{at}": {"length_m": 300} for at in range(9)} | {"B": {"state": 10}, "A": {"state": 10, "length_m": ""}}
    api.ingest(nbi(2022, rows))
    assert ways() == ways(region="Delaware")


def test_a_report_for_one_owner_and_the_keeping_of_dated_ones(network, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    api.run(as_of=DAY, budget=1e6)
    api.run(as_of=DAY, budget=1e6, owner="county")
    assert [row["Owner"] for name in ("Bridges", "Bridges 2") for row in sheet(name)] == ["County"] * 14
    assert len(list(Path("out/reports").iterdir())) == 2
    write("bms.toml", "[report]\nkeep_days = 0")
    api.run(as_of=DAY, budget=1e6, region="Delaware")
    assert [each.name for each in Path("out/reports").iterdir()] == ["2022-12-31-run-4"]
    with pytest.raises(api.BmsError, match="Choose from: MD, DE"):
        api.run(as_of=DAY, budget=1e6, region="Atlantis")


def untranslated():
    with closing(sqlite3.connect("bms.sqlite")) as connection:
        rows = connection.execute("SELECT details FROM run_jobs WHERE job = 'report'")
        return [each for (details,) in rows for each in json.loads(details)["untranslated"]]


def test_a_korean_report_has_no_english_left(network):
    api.ingest(write("c.csv", "bridge_id,planned_year,action\nN1,2024,replace\nN2,2090,repair\nnobody,2024,repair\n"))
    for budget in (1e6, 0, 2e5):
        api.run(as_of=DAY, budget=budget, lang="ko")
    assert untranslated() == []
    assert "사업비" in sheet("사업")[0]


@pytest.mark.slow
def test_the_real_korean_file_reads_in_korean(data, page, site):
    api.ingest(data / "korea" / "전국교량표준데이터.xls")
    api.run(as_of=dt.date(2019, 12, 31), lang="ko")
    assert untranslated() == []
    names = ("index", "needs", "programme", "plans", "bridges", "models", "brief")
    addresses = [newest(f"{name}.html").as_uri() for name in names]
    identifier = api.export("programme")["bridge_id"].iloc[0]
    addresses += [f"{addresses[0]}?{urlencode({kind: identifier})}" for kind in ("bridge", "project")]
    for address in addresses:
        page.goto(address)
        expect(page.locator("main h2").first).to_be_visible()
        assert set(re.findall(r"\b[A-Za-z][a-z]{3,}\b", page.inner_text("body"))) <= {
            "costs",
            "budget",
            "programme",
            "policy",
            "ingest",
        }


def plan_codes():
    shared = {"border_authority": 543, "neighbours_pct": 70, "border_id": "7"}
    weak = {"operating_rating": 15, "posting_evaluation": 0}
    rows = {"scoured": {"scour": 2}, "weak": weak, "posted": {"posting": "P"}, "shared": shared}
    rows |= {"gone": {"posting": "K", "deck": 2, "adt": 0}, "7": {"state": 54, "border_authority": 243}}
    rows["in use"] = {"deck": 4, "scour": 3, "length_m": 900}
    rows["shut"] = {"posting": "K", "superstructure": 0}
    rows["theirs"] = {"deck": 3, "border_authority": 513, "neighbours_pct": 99}
    api.ingest(nbi(2022, rows))
    api.run(as_of=DAY, budget=1e7)


@pytest.fixture
def with_codes(shared_site):
    shared_site(plan_codes)


@pytest.mark.slow
def test_the_pages_say_what_the_codes_do_and_count_a_border_bridge_once(with_codes, page, site):
    page.goto((site / "out" / "index.html").as_uri())
    expect(page.locator(".cards")).to_contain_text("of 8 bridges")
    for text in ("counted once: 1 bridge", "0.13% to 1.00% a year", "the neighbor pays for all", "out of use"):
        expect(page.locator("main")).to_contain_text(text)
    assert [row["Bridge"] for row in sheet("Poor bridges")] == ["in use", "shut", "theirs", "gone"]
    page.get_by_role("link", name="Bridges", exact=True).click()
    page.locator("[data-widget=bridges]").get_by_role("link", name="weak", exact=True).click()
    expect(page.locator("main")).to_contain_text("The load rating caps the index of the superstructure at 1.75")
    expect(page.locator("main")).to_contain_text("load strengthening")


def test_only_work_that_ends_an_alert_is_shown_against_it():
    poor = {"deck": 3, "superstructure": 7, "substructure": 7, "built_year": 1995, "adt": 50}
    write("bms.toml", "[costs]\nscour_work_share = 0.9\n[programme]\nsensitivity = false\ncurve = []\n")
    api.ingest(nbi(2022, {"urgent": {"scour": 1}, "redecked": poor | {"scour": 3}}))
    api.run(as_of=DAY, budget=1e7)
    assert {row["Bridge"]: row["Work against it"] for row in sheet("Alerts")} == {"urgent": 2023, "redecked": None}
    assert sheet("Poor bridges")[0]["Plan"].startswith("202")


def test_the_second_record_of_a_border_bridge_names_the_one_that_has_its_work():
    ours = {"deck": 3, "border_authority": 543, "neighbours_pct": 30, "border_id": "7"}
    theirs = {"deck": 3, "state": 54, "border_authority": 243, "neighbours_pct": 70}
    api.ingest(nbi(2022, {"1": ours, "7": theirs}))
    api.run(as_of=DAY, budget=1e7, region="WV")
    assert [row["Plan"] for row in sheet("Poor bridges")] == ["Planned under MD 1"]
    assert "has the work on 1 bridge that both list" in Path("out/index.html").read_text(encoding="utf-8")


def test_the_first_page_counts_a_border_bridge_once_among_the_poor_and_for_each_alert():
    ours = {"deck": 3, "scour": "3", "border_authority": 543, "neighbours_pct": 30, "border_id": "7"}
    theirs = {"deck": 3, "scour": "3", "posting": "P", "state": 54, "border_authority": 243, "neighbours_pct": 70}
    api.ingest(nbi(2022, {"1": ours, "7": theirs}))
    api.run(as_of=DAY, budget=1e7)
    assert (len(sheet("Poor bridges")), len(sheet("Alerts"))) == (1, 3)
    counts = re.findall(
        r">(Scour-critical|Posted, or advised to be)</td>\s*<td[^>]*>(\d+)<", Path("out/index.html").read_text("utf-8")
    )
    assert counts == [("Scour-critical", "1"), ("Posted, or advised to be", "1")]


def test_a_korean_report_of_safety_codes_has_no_english_left(with_codes):
    api.run(as_of=DAY, budget=1e7, lang="ko")
    assert untranslated() == []


def plan_elements():
    rows = [("1", 12, 0, 600, 300, 100, 0), ("1", 107, 0, 50, 0, 0, 0), ("1", 510, 12, 900, 0, 0, 100)]
    rows += [("3", 205, 0, 3, 1, 0, 0), ("3", 515, 8001, 10, 0, 0, 0)]
    bridges = {"1": {}, "2": {"deck": 4}, "3": {"rebuilt_year": 2021, "owner": "02"}}
    api.ingest([nbi(2022, bridges), elements_csv(2020, rows)])
    api.run(as_of=DAY, budget=1e6)


@pytest.fixture
def with_elements(shared_site):
    shared_site(plan_elements)


def test_the_workbook_has_the_elements_and_the_forecast_of_the_exports(with_elements):
    deck, _, surface, column, coating = sheet("Elements")
    assert [deck[key] for key in ("Element", "Unit", "State 2, fair")] == ["deck, reinforced concrete", "ft²", 300]
    assert (surface["Protects"], coating["Protects"]) == (deck["Element"], "8001")
    forecast = api.export("element_forecast", year=2032).query("element == 12")["health_index"].item()
    assert deck["Health index in 2032"] == pytest.approx(forecast, abs=0.05)
    assert column["Health index in 2032"] is None
    models = next(Path("out/reports").glob("*/models.html")).read_text(encoding="utf-8")
    assert "It cannot be tested yet, for: deck, superstructure, and substructure." in models


def test_an_owners_report_in_korean_has_only_its_elements_and_no_english(with_elements):
    owner = api.export("bridges").set_index("bridge_id").loc["3", "owner"]
    api.run(as_of=DAY, budget=1e6, lang="ko", owner=owner)
    assert untranslated() == []
    assert [row["번호"] for row in sheet("요소")] == [205, 515]
    assert not [number for number in ELEMENTS if re.search("[a-z]", name_of(number, Language("ko")))]


@pytest.mark.slow
def test_a_bridges_page_shows_its_elements_under_their_parents(with_elements, page, site):
    section = page.locator("#addressed section", has=page.get_by_role("heading", name="Elements"))
    open_bridge(page, "1")
    rows = section.locator("table").first.locator("tbody tr")
    expect(rows.locator("td:first-child")).to_have_text(["12", "510", "107"])
    expect(rows.first).to_contain_text("83.3")
    expect(rows.first.get_by_role("img").first).to_have_attribute("title", re.compile("State 2, fair: 30.0%"))
    expect(section).to_contain_text("From the file of 2020")
    open_bridge(page, "3")
    expect(section).to_contain_text("It has had work since")
    open_bridge(page, "2")
    expect(page.get_by_role("heading", name="Members")).to_be_visible()
    expect(section).to_have_count(0)


@pytest.mark.parametrize("name", ["assess/t-girder", "lcc/cable-stayed", "seismic/simulated"])
def test_studies_are_translated(name):
    document = study_document(api.study(ROOT / "examples" / f"{name}.toml"), "ko")
    assert 'lang="ko"' in render(document)
    assert not document.language.missing


def test_every_literal_has_a_translation_with_the_same_slots():
    literals = {
        each
        for path in ROOT.glob("reports/html/templates/*.html")
        for each in re.findall(r'\blanguage\("([^"]+)"', path.read_text())
    }
    for path in ROOT.glob("reports/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = (
                isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", "")) == "language"
            )
            literals |= {node.args[0].value} if called and isinstance(node.args[0], ast.Constant) else set()
    assert len(literals) > 150
    assert literals <= {entry.id for entry in catalogue("ko")}
    for english, korean in ((str(entry.id), str(entry.string)) for entry in catalogue("ko") if entry.id):
        assert set(re.findall(r"\{\w+", korean)) <= set(re.findall(r"\{\w+", english))


def test_amounts_have_three_figures_in_either_language():
    assert [Language("en").money(each) for each in (999_600, -1234, 0)] == ["$1 million", "−$1,230", "$0"]
    assert Language("ko", "KRW").money(57_049_000_000) == "570억 원"


@pytest.mark.slow
def test_the_needs_and_each_bridges_page_tell_what_the_exports_do(network, page, site):
    api.run(as_of=DAY, budget=1e6)
    needs, money = api.export("needs"), Language("en").money
    assert (
        sum(row["Cost"] for row in sheet("Needs"))
        == needs["cost"].sum()
        == sum(row["Need"] for row in sheet("Need by year"))
    )
    backlog = api.export("policies").query("in_use")["backlog_cost"].tolist()
    assert [row["Backlog at the year's end"] for row in sheet("Need by year")][1:] == backlog

    page.goto((site / "out" / "index.html").as_uri())
    page.get_by_role("link", name="Needs", exact=True).click()
    expect(page.locator("[data-widget=needs]").get_by_role("status")).to_contain_text(money(needs["cost"].sum()))
    profiles = api.export("profiles").query("member == 'system'").set_index("bridge_id")
    assert profiles["replace_year"].max() > 2072
    for row in sheet("Bridges")[:6]:
        open_bridge(page, row["Bridge"])
        own = profiles.loc[row["Bridge"]]
        expect(page.locator(".tree")).to_contain_text(
            f"fuzzy index {own['fuzzy_beta']:.2f}, grade {own['reliability_grade']}"
        )
        years = re.findall(r"(?<![\d,.$])2[0-5]\d\d(?![\d,])", page.inner_text("main"))
        assert max(map(int, years)) <= 2072
        assert (str(own["repair_year"]) in years) == (own["repair_year"] <= 2072)


def test_alerts_stand_on_the_first_page_on_the_bridges_own_and_in_the_workbook(page, site):
    rows = {"0": {"scour": "1", "carries": NASTY}, "1": {"posting": "K", "deck": 3}, "2": {"posting": "B"}}
    rows["0"] |= {"underwater": "Y60", "underwater_inspected": "616"}
    api.ingest(nbi(2022, rows, others=5))
    api.run(as_of=DAY, budget=1e6)

    page.goto((site / "out" / "index.html").as_uri())
    expect(page.locator(".alert").first).to_have_text(
        "Scour has undermined 1 bridge that the inventory lists as open: 0."
    )
    expect(page.locator("tr", has_text="Scour-critical").locator("td").nth(3)).to_have_text("1")
    page.get_by_role("link", name="Bridges", exact=True).click()
    page.locator("[data-widget=alerts] a").first.click()
    expect(page.locator("#addressed .alert")).to_have_text(
        "Scour-critical: failure of its piers or abutments is imminent."
    )
    expect(page.locator("tr", has_text="Underwater")).to_contain_text("Jun 2021overdue")
    assert [row["What the inventory says"] for row in sheet("Alerts")] == list(api.export("alerts")["detail"])
    assert [row["Alerts"] for row in sheet("Poor bridges")] == ["Closed"]

    api.run(as_of=DAY, budget=1e6, lang="ko")
    assert untranslated() == []
