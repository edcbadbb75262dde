"""After a few new records, a night keeps its fits and the hindcasts, and says so."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest
from files import nbi, write
from written import sheet, text_of

from bms import api
from bms.db.engine import open_database, reading
from bms.db.result_tables import read_result
from bms.db.runs import latest_job
from bms.domain.tables.condition import MemberStarts
from bms.jobs import outlook, refit

DAY = "2022-12-10"
KEPT = (
    "Kept the lifetimes and the rates of deterioration as run 1 fitted them, for 2022-12-10; "
    "new grades and works since then: 1"
)


def bridges(year):
    wear = (year - 2016) // 3
    return {f"B{n}": {"built_year": 1940 + n, "deck": 8 - n % 3 - wear * (n % 2), "adt": 90 * n} for n in range(60)}


def first_night():
    write("bms.toml", "[programme]\nscenarios = []\npoor_goal_pct = 100\nhorizon_yr = 4\nbudget = 5e5\n")
    api.ingest([nbi(year, bridges(year)) for year in (2016, 2019, 2022)])
    api.run(as_of=dt.date.fromisoformat(DAY))


@pytest.fixture
def ran(shared_site):
    shared_site(first_night)


def inspect(*rows):
    lines = "".join(f"{row}\n" for row in rows or ["B6,2022-11-20,deck,3"])
    return api.ingest(write("new.csv", "bridge_id,date,member,grade\n" + lines), scale="nbi")


def test_one_new_inspection_reaches_the_results_and_the_fits_are_kept(ran, bms, monkeypatch):
    before = {name: api.export(name) for name in ("lifetimes", "effects", "deterioration", "hindcasts")}
    assert len(before["hindcasts"]) and "fitted" in set(before["lifetimes"]["basis"])
    assert "B6" not in set(api.export("programme")["bridge_id"])
    others = api.export("forecast", year=2030).query("bridge_id != 'B6'").reset_index(drop=True)
    inspect()
    monkeypatch.delattr(refit, "estimate_tasks")
    monkeypatch.delattr(refit, "fit_model")
    monkeypatch.delattr(outlook, "nightly_tests")
    said = bms("run", "--as-of", DAY).err
    assert KEPT in said
    assert "Kept the hindcasts and the backtest of run 1" in said
    for name, frame in before.items():
        same = frame.columns.difference(["previous_mean_life_yr"])
        pd.testing.assert_frame_equal(api.export(name)[same], frame[same], obj=name)
    assert "kept from run 1" in bms("export", "lifetimes").err
    after = api.export("forecast", year=2030).query("bridge_id != 'B6'").reset_index(drop=True)
    pd.testing.assert_frame_equal(after, others)
    forecast = api.export("forecast", year=2023, policy="none").query("bridge_id == 'B6' and member == 'deck'")
    assert forecast.loc[forecast["probability"].idxmax(), "grade"] == "3"
    page = next(Path("out/reports").glob("*run-2*/models.html")).read_text(encoding="utf-8")
    assert "as run 1 fitted them" in page


def test_every_reader_is_told_if_the_other_budgets_are_kept(ran, bms):
    inspect("B6,2022-11-20,deck,8")
    assert "as run 1 solved them" in api.run(as_of=dt.date.fromisoformat(DAY)).notes[-1]
    for page in ("index.html", "programme.html"):
        assert "as run 1 solved them" in text_of(page)
    assert "fits kept from run 1 · other budgets kept from run 1" in text_of("brief.html")
    assert "fits kept from run 1" in str(sheet("Summary"))
    assert "kept from run 1" in bms("export", "goals").err


def test_the_other_budgets_are_solved_again_if_a_good_bridge_turns_fair(ran):
    inspect("B6,2022-11-20,deck,6")
    notes = api.run(as_of=dt.date.fromisoformat(DAY)).notes
    assert KEPT in notes
    assert not [note for note in notes if "other budgets" in note]


def test_a_member_with_another_grade_loses_the_paces_of_its_old_one(ran):
    def paces():
        with open_database("bms.sqlite") as engine, reading(engine) as connection:
            starts = read_result(connection, latest_job(connection, "refit"), MemberStarts)
        return starts[starts["member"] == "deck"].set_index("bridge_id")["pace"]

    before = paces()
    fastest = before.idxmax()
    assert before[fastest] > 1
    inspect(f"{fastest},2022-11-20,deck,9")
    api.run(as_of=dt.date.fromisoformat(DAY), only="targets")
    assert paces().to_dict() == before.to_dict() | {fastest: 1}


def test_committed_work_is_no_new_fact_and_taking_back_a_kept_record_fits_again(ran):
    (account,) = inspect()
    api.ingest(write("committed.csv", "bridge_id,planned_year,action,cost\nB1,2024,repair,10\nB2,2024,repair,10\n"))
    assert api.run(as_of=dt.date.fromisoformat(DAY), only="targets").notes == [KEPT]
    api.undo(account.import_id)
    assert api.run(as_of=dt.date.fromisoformat(DAY), only="targets").notes == []


def undone():
    api.undo(1)


def many_records():
    inspect(*(f"B{number},2022-11-20,deck,5" for number in range(9)))


def another_member():
    inspect("B6,2022-11-20,joint,5")


def an_inventory():
    api.ingest(nbi(2022, {"B6": bridges(2022)["B6"] | {"deck": 3}}, name="MD22 late.txt"), partial=True)


def another_setting():
    inspect()
    write("bms.toml", Path("bms.toml").read_text() + "[lifetimes]\nmin_events = 11\n")


@pytest.mark.parametrize(
    ("change", "day"),
    [
        *((change, DAY) for change in (undone, many_records, another_member, an_inventory, another_setting)),
        (inspect, "2023-01-02"),
        (inspect, "2022-12-01"),
    ],
)
def test_anything_more_fits_them_again(ran, bms, change, day):
    change()
    said = bms("run", "--as-of", day, "--only", "targets").err
    assert "Refitting" in said
    assert "Kept" not in said


def test_only_refit_fits_them_again_and_new_records_add_up(ran, bms):
    inspect()
    assert api.run(as_of=dt.date.fromisoformat(DAY), only="targets").notes == [KEPT]
    assert "Kept" not in bms("run", "--as-of", DAY, "--only", "refit").err
    said = []
    for number in range(7, 10):
        inspect(f"B{number},2022-11-20,deck,5")
        said.append("as run 3 fitted them" in bms("run", "--as-of", DAY, "--only", "targets").err)
    assert said == [True, True, False]
