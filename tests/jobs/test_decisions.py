"""Decisions from the workbook, as the next runs follow, price and report them."""

import datetime as dt
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from files import nbi, rows_of, write
from playwright.sync_api import expect
from us_english import british_words
from workbooks import BOOK, BRIDGES, BUDGET, DAY, QUICK, edited, marked, plan_small_network, row_of, rows_in, run

from bms import api
from bms.db import runs
from bms.db.engine import open_database, reading

NASTY = '=HYPERLINK("x")</script><img src=y onerror=alert(1)>{n}'
MARKS = {
    "007": {"Decision": "moved", "New year": 2029, "Note": NASTY},
    "N6": {"Decision": "moved", "New year": 2023},
    "N25": {"Decision": "repriced", "New cost": 555_555},
    "N26": {"Decision": "committed"},
    "weak": {"Decision": "excluded", "Note": "To be closed"},
    "N10": {"Note": "Ask the district"},
}


@pytest.fixture
def network(shared_site):
    shared_site(plan_small_network)


def decide():
    plan_small_network()
    api.export("programme").to_pickle("first.pickle")
    api.ingest(marked(MARKS))
    run()


@pytest.fixture
def decided(shared_site):
    shared_site(decide)


def projects():
    """The year and the cost of each bridge's first project."""
    totals = api.export("programme").groupby(["bridge_id", "start_year"])["cost"].sum().reset_index()
    return {name: (year, cost) for name, year, cost in totals.drop_duplicates("bridge_id").itertuples(index=False)}


def outcomes():
    return api.export("project_decisions").set_index("bridge_id")


def loss():
    benefit = api.export("decision_costs").set_index("programme")["benefit"]
    return benefit["without"] - benefit["with"]


def base_years():
    return api.export("budgets").query("scenario == 'base'").set_index("year")


def page_text(name):
    return max(Path("out/reports").glob(f"*/{name}.html"), key=lambda path: path.stat().st_mtime).read_text("utf-8")


@pytest.mark.parametrize("policy", ["economic", "reliability"])
@pytest.mark.slow
def test_the_next_run_follows_each_decision_and_an_undo_takes_them_back(db, policy, monkeypatch):
    monkeypatch.setenv("BMS_PROGRAMME__POLICY", policy)
    plan_small_network()
    before, saving = projects(), base_years()["benefit"].iloc[0]
    (account,) = api.ingest(marked(MARKS))
    assert list(run().seconds) == ["schedule", "report"]
    after = projects()
    assert after["007"] == (2029, before["007"][1])
    assert after["N6"] == (2023, before["N6"][1])
    assert after["N25"] == (before["N25"][0], 555_555)
    assert after["N26"] == before["N26"]
    assert "weak" not in after
    costs = api.export("decision_costs").set_index("programme")
    assert costs.loc["without", "benefit"] == pytest.approx(saving, rel=1e-3)
    assert costs.loc["with", "benefit"] == pytest.approx(base_years()["benefit"].iloc[0])
    assert costs.loc["with", "poor_area_pct"] > costs.loc["without", "poor_area_pct"]
    assert (base_years()["spent"] + base_years()["reserve"] <= BUDGET).all()

    api.undo(account.import_id)
    run()
    assert projects() == before
    assert outcomes().empty
    assert api.export("decision_costs").empty


def test_totals_agree_and_the_displaced_are_those_that_moved(decided):
    total = api.export("programme")["cost"].sum()
    assert sum(row["Cost"] or 0 for row in rows_in()) == total == base_years()["spent"].sum()
    assert api.export("decision_costs").set_index("programme").loc["with", "spent"] == total
    assert [row["Net saving"] for row in rows_in("Cost of decisions")] == list(api.export("decision_costs")["benefit"])
    before = pd.read_pickle("first.pickle").groupby("bridge_id")["start_year"].min()
    now = api.export("programme").groupby("bridge_id")["start_year"].min().reindex(before.index)
    moved = before.index[(before != now) & ((before < 2025) | (now < 2025))].difference(set(MARKS) - {"N10"})
    assert set(api.export("displaced")["bridge_id"]) == set(moved) != set()


def test_the_next_nights_workbook_shows_the_decisions_and_changes_nothing_unedited(decided):
    rows = rows_in()
    for bridge_id, cells in MARKS.items():
        assert cells.items() <= row_of(rows, bridge_id).items()
    assert [rows[-1][key] for key in ("Bridge", "Year", "Cost", "Standing")] == ["weak", None, None, "excluded"]
    imports = len(api.export("imports"))
    for file in (BOOK, "marked.xlsx", next(Path("out/reports").glob("*-run-1/programme.xlsx"))):
        assert "nothing changed" in api.ingest(file)[0].lines()[0]
    assert len(api.export("imports")) == imports
    assert not run().seconds


@pytest.mark.slow
def test_the_cost_stays_the_same_on_a_later_night(decided):
    first, programme = loss(), projects()
    run(only="schedule")
    assert loss() == pytest.approx(first, rel=1e-3)
    assert projects() == programme


def test_decisions_are_changed_and_withdrawn_in_the_next_workbook(decided):
    changes = {"007": {"New year": 2027}, "N25": {"Decision": None}, "weak": {"Decision": "withdrawn"}}
    api.ingest(marked(changes | {"N26": {"Decision": "excluded"}, "N10": {"Note": None}}, "second.xlsx"))
    run()
    assert outcomes()["decision"].to_dict() == {"007": "moved", "N6": "moved", "N26": "excluded"}
    assert outcomes().loc["007", ["proposed_year", "year", "note"]].tolist() == [2024, 2027, NASTY]
    assert (projects()["weak"][0], projects()["N25"][1]) == (2023, 408_160)
    assert "N26" not in projects()
    (again,) = api.ingest("marked.xlsx")
    assert "a later import overrules" in " ".join(again.cautions())


def test_a_run_keeps_a_workbook_that_was_marked_in_place(network, bms):
    night = ("run", "--as-of", DAY, "--budget", BUDGET, "--only", "report")
    assert "kept" not in bms(*night).err
    marked({"N5": {"Decision": "excluded"}}, BOOK)
    told = bms(*night).err
    (kept,) = Path("out").glob("programme-kept-*.xlsx")
    assert f"bms ingest {kept}" in told
    assert row_of(rows_in(), "N5")["Decision"] is None
    assert api.ingest(kept)[0].decisions == {"excluded": 1}


@pytest.mark.slow
def test_committing_projects_as_proposed_costs_nothing(network):
    before, forecast = projects(), api.export("forecast", year=2032, policy="plan")
    with edited() as rows:
        for row in rows:
            row["Decision"] = "committed" if row["Year"] < 2025 else None
    api.ingest("marked.xlsx")
    run()
    assert abs(loss()) < 1e-3 * base_years()["benefit"].iloc[0]
    assert projects() == before
    assert api.export("displaced").empty
    pd.testing.assert_frame_equal(api.export("forecast", year=2032, policy="plan"), forecast)


@pytest.mark.slow
def test_a_dearer_price_costs_its_discounted_difference_where_money_is_ample(network):
    run(budget=1e8)
    year, cost = projects()["N25"]
    api.ingest(marked({"N25": {"New cost": cost + 100_000}}))
    run(budget=1e8)
    assert 100_000 / 1.07 ** (year - 2022) < loss() <= 100_001


@pytest.mark.slow
def test_excluded_work_does_not_come_back_under_another_name(decided, monkeypatch):
    api.ingest(marked({name: {"Decision": "excluded"} for name in ("=1+1", "scoured", "N27")}, "second.xlsx"))
    for policy in ("economic", "reliability"):
        monkeypatch.setenv("BMS_PROGRAMME__POLICY", policy)
        run(budget=1e8)
        assert not {"weak", "=1+1", "scoured", "N27"} & set(projects())
        assert "excluded it" in api.export("unfunded").set_index("bridge_id").loc["=1+1", "reason"]


def test_dropping_or_putting_off_safety_work_is_warned_of_everywhere(network, bms):
    marks = {"weak": {"Decision": "excluded", "Note": "Shut\x9b[2J\nit"}, "scoured": {"New year": 2030}}
    bms("ingest", marked(marks | {"N27": {"New year": 2030}, "N16": {"New year": 2050}}))
    told = bms("run", "--as-of", DAY, "--budget", BUDGET).err
    assert "This leaves a safety case with no work" in told
    assert loss() < 0
    assert "need not be a better plan" in told
    assert "need not be a better plan" in page_text("index")
    assert british_words(told) == set()
    assert "Note: Shut [2J it" in told
    assert f"net saving by {abs(loss()):,.0f} USD" in told
    assert outcomes()["caution"].dropna().to_dict() == {"weak": "safety case", "scoured": "safety case"}
    warning = "A decision drops or puts off safety work on: weak, scoured."
    assert warning in page_text("index")
    assert warning in [row[0] for row in openpyxl.load_workbook(BOOK)["Summary"].values]


@pytest.mark.slow
def test_decisions_over_the_years_budget_are_followed_and_reported(network):
    before = projects()
    names = ["N0", "N1", "N5", "N6", "N10"]
    api.ingest(marked({name: {"New year": 2023} for name in names}))
    run()
    over = sum(before[name][1] for name in names) - BUDGET
    assert sorted(name for name, (year, _) in projects().items() if year == 2023) == sorted(names)
    assert list(api.export("decision_costs")["over_budget"]) == [over, 0]
    assert set(outcomes()["caution"]) == {"over budget"}
    assert "exceeds the budget" in page_text("index")


@pytest.mark.slow
def test_a_moved_project_follows_inflation_and_a_new_cost_does_not(network, monkeypatch):
    monkeypatch.setenv("BMS_PROGRAMME__INFLATION", "0.1")
    run()
    year, cost = projects()["007"]
    api.ingest(marked({"007": {"New year": 2030}, "N25": {"New year": 2032, "New cost": 9e7}}))
    run()
    assert projects()["007"] == (2030, round(cost * 1.1 ** (2030 - year)))
    assert projects()["N25"] == (2032, 9e7)


@pytest.mark.slow
@pytest.mark.parametrize("inflation", [0, 0.1])
def test_a_project_that_has_begun_keeps_its_later_payments_until_the_last_is_past(inflation):
    write("bms.toml", f"{QUICK}curve = []\nsensitivity = false\ninflation = {inflation}\n")
    api.ingest(nbi(2022, {"long": {"deck": 3, "length_m": 1800, "adt": 90_000}}, others=3))
    run(budget=5e7)

    def payments():
        return api.export("programme").query("bridge_id == 'long'").groupby("year")["cost"].sum()

    api.ingest(marked({"long": {"Decision": "committed"}}))
    proposed = payments()
    first, last = proposed.index[0], proposed.index[-1]
    assert last - first == 2
    for year in (first, first + 1):
        run(as_of=dt.date(year, 1, 2), budget=5e7)
        assert payments().to_dict() == pytest.approx(proposed.loc[year + 1 :].to_dict(), abs=3)
        assert base_years().loc[last, "spent"] >= proposed[last] - 3
        assert base_years().loc[last, "poor_area_pct"] < 50
        assert outcomes().loc["long", "status"] == "under way"
        assert [row["Year"] for row in rows_in() if row["Bridge"] == "long" and row["Year"]] == [year + 1]
    run(as_of=dt.date(last, 1, 2), budget=5e7, only="schedule")
    assert (outcomes().loc["long", "status"], len(payments())) == ("under way", 0)
    run(as_of=dt.date(last + 1, 1, 2), budget=5e7, only="schedule")
    assert f"{last} is past" in outcomes().loc["long", "outcome"]


@pytest.mark.slow
def test_the_brief_tells_of_the_decisions_and_a_sheet_tags_a_new_cost_as_set(decided, page, site):
    assert "has fixed, moved, repriced, or excluded: 5." in page_text("brief")
    assert "A decision drops or puts off safety work on" in page_text("brief")
    for bridge_id, basis in (("N25", "set"), ("N26", "default")):
        page.goto(f"{(site / 'out' / 'index.html').as_uri()}?project={bridge_id}")
        expect(page.locator("h3", has_text="Cost by year").first.locator(".tag")).to_have_text(basis)


@pytest.mark.slow
def test_decisions_meet_new_facts_and_none_is_dropped(network):
    marks = {name: {"Decision": "committed"} for name in ("N27", "N26", "N25", "N20", "N21", "N15")}
    api.ingest(marked(marks | {"N16": {"New year": 2050}, "N11": {"New year": 2021}, "007": {"Decision": "excluded"}}))
    later = BRIDGES | {"N25": BRIDGES["N25"] | {"deck": 9, "rebuilt_year": 2023}}
    later["N21 renumbered"] = later.pop("N21") | {"carries": "'MAIN STREET'"}
    del later["N26"]
    api.ingest([nbi(2023, later), write("c.csv", "bridge_id,planned_year,action,member\nN15,2027,replace,deck\n")])
    run(as_of=dt.date(2023, 12, 31))
    found = outcomes()
    assert len(found) == 9
    assert found.loc[["N27", "N25", "N20", "007"], "status"].tolist() == ["under way", "done", "honoured", "honoured"]
    unfit = found.query("status == 'no longer fits'")["outcome"]
    for name, why in {"N26": "No bridge", "N16": "after the", "N11": "is past", "N15": "table of committed"}.items():
        assert why in unfit[name]
    assert not {"N27", "007"} & set(projects())
    assert "N16" in projects()
    assert "no longer fits" in page_text("index")
    assert "are not counted" not in page_text("index")
    assert "nothing changed" in api.ingest(BOOK)[0].lines()[0]

    with edited("second.xlsx") as rows:
        for row in rows:
            row["Decision"] = row["Decision"] and "withdrawn"
    api.ingest("second.xlsx")
    run(as_of=dt.date(2023, 12, 31))
    assert outcomes().empty


@pytest.mark.slow
def test_a_run_as_of_an_earlier_day_reports_later_decisions_and_does_not_follow_them(decided):
    run(as_of=dt.date(2021, 12, 31))
    assert set(outcomes()["status"]) == {"no longer fits", "noted"}
    assert "which is later" in outcomes().loc["weak", "outcome"]
    assert "weak" in projects()
    assert "nothing changed" in api.ingest(BOOK)[0].lines()[0]


@pytest.mark.slow
def test_two_authorities_may_use_one_identifier():
    api.ingest([nbi(2022, {"1": {"deck": 3, "state": state}}, f"{state}.txt", 0) for state in (24, 10)], year=2022)
    run()
    with edited() as rows:
        next(row for row in rows if row["Region"] in ("DE", "Delaware"))["Decision"] = "excluded"
    api.ingest("marked.xlsx")
    run()
    assert set(rows_of("programme", "authority", "bridge_id")) == {("MD", "1")}


@pytest.mark.slow
def test_each_regions_workbook_decides_on_its_own_projects(network):
    write("bms.toml", f"{QUICK}[report]\nsplit_above = 10\n")
    run()
    books = {rows_in(path=path)[0]["Region"]: path for path in Path("out").glob("reports/*-2/region-*/programme.xlsx")}
    delaware, maryland = (books[name] for name in sorted(books))
    files = [
        marked({"N25": {"New year": 2030}}, "a.xlsx", delaware),
        marked({"N5": {"New year": 2023}}, "b.xlsx", maryland),
    ]
    api.ingest(files)
    run()
    assert (projects()["N25"][0], projects()["N5"][0]) == (2030, 2023)
    shown = [rows_in("Decision outcomes", path) for path in Path("out").glob("reports/*-3/region-*/programme.xlsx")]
    assert sorted([row["Bridge"] for row in rows] for rows in shown) == [["N25"], ["N5"]]


@pytest.mark.slow
def test_promised_work_and_ours_on_one_bridge_and_year_are_decided_apart(network):
    api.ingest(write("c.csv", "bridge_id,planned_year,action,member,cost\nweak,2023,preserve,deck,1000\n"))
    run()
    with edited() as rows:
        ours, promised = sorted((row for row in rows if row["Bridge"] == "weak"), key=lambda row: -row["Cost"])
        ours["New year"], promised["Note"] = 2026, "Contract 12"
    api.ingest("marked.xlsx")
    run()
    assert set(rows_of("programme", "year", "action", query="bridge_id == 'weak'")) == {
        (2023, "preserve"),
        (2026, "replace"),
    }
    assert row_of(rows_in(), "weak")["Note"] == "Contract 12"


def test_a_korean_workbook_goes_round_and_has_no_english(decided):
    api.ingest(marked({"N16": {"New year": 2050}}, "second.xlsx"))
    run(lang="ko")
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        assert runs.latest_job(connection, "report").details["untranslated"] == []
    assert "nothing changed" in api.ingest(BOOK)[0].lines()[0]
    with edited("한글.xlsx", "사업") as rows:
        assert row_of(rows, "007", "교량")["결정"] == "연도 변경"
        row_of(rows, "N5", "교량").update({"결정": "제외", "비고": "철거 예정"})
    api.ingest("한글.xlsx")
    run()
    assert outcomes().loc["N5", ["decision", "note"]].tolist() == ["excluded", "철거 예정"]


@pytest.mark.parametrize(
    ("spelling", "sheet", "status"), [("us", "Program", "honored"), ("british", "Programme", "honoured")]
)
@pytest.mark.slow
def test_either_spelling_goes_round(decided, monkeypatch, spelling, sheet, status):
    monkeypatch.setenv("BMS_REPORT__SPELLING", spelling)
    run()
    assert sheet in openpyxl.load_workbook(BOOK).sheetnames
    assert row_of(rows_in("Decision outcomes"), "007")["Status"] == status
    (account,) = api.ingest(marked({"N5": {"Decision": "excluded"}}, "second.xlsx"))
    assert (account.decisions, account.cautions()) == ({"excluded": 1}, [])


@pytest.mark.slow
def test_notes_stay_text_in_the_workbook_and_on_the_page(decided, page, site):
    for name in ("Projects", "Decision outcomes"):
        cells = [cell for row in openpyxl.load_workbook(BOOK)[name] for cell in row if cell.value == NASTY]
        assert [cell.data_type for cell in cells] == ["s"]
    page.goto(next(site.glob("out/reports/*-run-2/programme.html")).as_uri())
    assert page.get_by_role("cell", name=NASTY, exact=True).count() == 1
    assert "The same budget was solved twice" in page.inner_text("main")
    address = (site / "out/index.html").as_uri()
    page.goto(f"{address}?bridge=007")
    expect(page.locator("#addressed").get_by_role("cell", name=NASTY, exact=True)).to_have_count(1)
    page.goto(f"{address}?project=007&year=2029")
    expect(page.locator(".leaf .decision")).to_contain_text("Moved from 2024 to 2029.")
    expect(page.locator(".leaf .decision q")).to_have_text(NASTY)
