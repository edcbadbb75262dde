"""A night after a few new facts solves only the budget itself, and a full one is the same on any number of cores."""

import datetime as dt
import os
import shutil
import signal

import numpy as np
import openpyxl
import pytest
from files import assert_same, nbi, write
from planners import random_ratings

from bms import api
from bms.db import cores
from bms.db.engine import open_database, reading
from bms.db.runs import latest_with
from bms.domain.details import ScheduleDetails
from bms.jobs import sharing
from bms.settings.config import load_settings

DAY = dt.date(2022, 12, 31)
BUDGET = 2e7
KEPT = "Kept the other budgets"
TABLES = ["programme", "needs", "unfunded", "budgets", "budget_curve", "goals", "sensitivity", "policies", "baselines"]


def first_night():
    api.ingest(nbi(2022, random_ratings(0, 400)))
    write("bms.toml", f"[programme]\nbudget = {BUDGET}\n[lifetimes]\nrefit_share = 0.2")
    api.run(as_of=DAY)


@pytest.fixture
def planned(shared_site, monkeypatch):
    monkeypatch.delenv("BMS_PROGRAMME__SENSITIVITY")
    shared_site(first_night)


def stored():
    with open_database(load_settings().database_url) as engine, reading(engine) as connection:
        return latest_with(connection, "programme")[1]


def exported():
    return {table: api.export(table) for table in [*TABLES, "asset_values"]}


def inspect(bridges, grade):
    rows = "".join(f"{bridge},2022-11-01,deck,{grade}\n" for bridge in bridges)
    api.ingest(write(f"new{len(api.export('imports'))}.csv", "bridge_id,date,member,grade\n" + rows), scale="nbi")


def fair_by_area():
    return list(api.export("bridges").query("condition == 'fair'").sort_values("deck_area_m2")["bridge_id"])


def test_after_one_inspection_the_programme_is_new_and_agrees_with_a_full_night(planned, bms):
    before, small = exported(), fair_by_area()[0]
    inspect([small], 3)
    shutil.copy("bms.sqlite", "full.sqlite")
    told = bms("run", "--as-of", DAY)
    now, details = exported(), stored().typed(ScheduleDetails)
    assert KEPT in told.out + told.err
    assert details.scenarios_kept
    assert details.solved.run_id == 1

    reasons = [table.loc[table["bridge_id"] == small, "reason"] for table in (now["programme"], now["needs"])]
    assert all(own.str.contains("graded 3").any() for own in reasons)
    base = now["budgets"].query("scenario == 'base'")
    assert (base["spent"] + base["reserve"] <= BUDGET).all()
    assert base["spent"].sum() == now["programme"]["cost"].sum()
    assert (base["benefit"] <= base["upper_bound"]).all()
    assert list(now["budget_curve"].query(f"budget == {BUDGET}")["poor_area_pct"]) == pytest.approx(
        list(base["poor_area_pct"]), abs=1e-4
    )
    assert now["budget_curve"].groupby("budget")["poor_area_pct"].last().is_monotonic_decreasing
    assert {name: len(now[name]) for name in TABLES[3:]} == {name: len(before[name]) for name in TABLES[3:]}

    def kept(tables):
        others = tables["budgets"].query("scenario in ['half', 'double']")
        return {"budgets": others, "sensitivity": tables["sensitivity"], "goals": tables["goals"][["budget"]]}

    assert_same(kept(before), kept(now))
    flags = before["programme"].merge(now["programme"].query("firm"), on=["bridge_id", "treatment"]).query("firm_x")
    assert len(flags) > 10
    assert (flags["robust_x"] == flags["robust_y"]).all()

    api.run(as_of=DAY, only="schedule", db="full.sqlite")
    full = api.export("budgets", db="full.sqlite").groupby("scenario").last()
    carried = now["budgets"].groupby("scenario").last()
    assert carried.at["base", "benefit"] == pytest.approx(full.at["base", "benefit"], rel=0.003)
    assert list(carried["poor_area_pct"]) == pytest.approx(list(full["poor_area_pct"]), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("change", ["a large bridge", "a commitment"])
def test_a_change_that_matters_has_all_solved_again(planned, bms, change):
    if change == "a commitment":
        api.ingest(write("c.csv", f"bridge_id,planned_year,action\n{fair_by_area()[0]},2024,repair\n"))
    else:
        inspect(fair_by_area()[-1:], 3)
    told = bms("run", "--as-of", DAY)
    assert "Kept the lifetimes" in told.out + told.err
    assert KEPT not in told.out + told.err
    assert stored().typed(ScheduleDetails).solved.run_id == 2


@pytest.mark.slow
def test_small_changes_do_not_add_up_unseen(planned):
    kept = []
    for bridges in np.reshape(fair_by_area()[:40], (10, 4)):
        inspect(bridges, 4)
        api.run(as_of=DAY)
        kept.append(stored().typed(ScheduleDetails).scenarios_kept)
        if not kept[-1]:
            break
    assert kept[0]
    assert not kept[-1]


def test_details_with_no_study_still_load(planned):
    job = stored()
    del job.details["solved"], job.details["scenarios_kept"]
    assert job.typed(ScheduleDetails).solved is None


@pytest.mark.slow
def test_a_full_night_is_the_same_on_one_core_and_on_two(planned, monkeypatch):
    shutil.copy("bms.sqlite", "one.sqlite")
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)
    api.run(as_of=DAY, only="schedule")
    monkeypatch.setattr(cores, "usable_cores", lambda: 1)
    monkeypatch.setattr(sharing, "_MOST_BRIDGES_FOR_TWO", 0)
    api.run(as_of=DAY, only="schedule", db="one.sqlite")
    for table, on_two in exported().items():
        assert on_two.equals(api.export(table, db="one.sqlite")), table


def test_shared_tasks_are_all_done_in_order_even_if_the_other_process_dies():
    parent = os.getpid()

    def task(number):
        if number > 3 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return number

    assert cores.on_cores([lambda number=number: task(number) for number in range(300)]) == list(range(300))
    assert cores.on_cores([os.getpid, int])[0] == parent
    with pytest.raises(ZeroDivisionError):
        cores.on_cores([int, lambda: 1 / 0])


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["economic", "reliability"])
def test_the_budgets_are_kept_under_either_policy_and_beside_a_decision(policy):
    api.ingest(nbi(2022, random_ratings(0, 400)))
    rules = f"policy = '{policy}'\nbudget = {BUDGET}\nscenarios = [2]\npoor_goal_pct = 100"
    write("bms.toml", f"[programme]\n{rules}\n[lifetimes]\nrefit_share = 0.2")
    api.run(as_of=DAY)
    book = openpyxl.load_workbook("out/programme.xlsx")
    sheet = next(own for own in book if any(cell.value == "Decision" for row in own["1:8"] for cell in row))
    header = next(cell for row in sheet["1:8"] for cell in row if cell.value == "Decision")
    sheet.cell(header.row + 1, header.column, "excluded")
    book.save("marked.xlsx")
    api.ingest("marked.xlsx")
    api.run(as_of=DAY)
    assert not stored().typed(ScheduleDetails).scenarios_kept
    before = api.export("decision_costs")["benefit"]

    inspect(fair_by_area()[:1], 5)
    api.run(as_of=DAY)
    assert stored().typed(ScheduleDetails).scenarios_kept
    assert len(before) == 2
    assert list(api.export("decision_costs")["benefit"]) == pytest.approx(list(before), rel=0.01)
