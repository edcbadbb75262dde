"""After a few new records, a night keeps its fits and the hindcasts, and says so."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest
from files import nbi, write

from bms import api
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
        pd.testing.assert_frame_equal(api.export(name), frame, obj=name)
    after = api.export("forecast", year=2030).query("bridge_id != 'B6'").reset_index(drop=True)
    pd.testing.assert_frame_equal(after, others)
    forecast = api.export("forecast", year=2023, policy="none").query("bridge_id == 'B6' and member == 'deck'")
    assert forecast.loc[forecast["probability"].idxmax(), "grade"] == "3"
    page = next(Path("out/reports").glob("*run-2*/models.html")).read_text(encoding="utf-8")
    assert "as run 1 fitted them" in page


def test_the_first_page_says_so_if_the_other_budgets_are_kept(ran):
    inspect("B6,2022-11-20,deck,8")
    assert "as run 1 solved them" in api.run(as_of=dt.date.fromisoformat(DAY)).notes[-1]
    assert "as run 1 solved them" in Path("out/index.html").read_text(encoding="utf-8")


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
