"""Committed work never hides a poor bridge."""

import datetime as dt
from pathlib import Path

import pytest
from files import nbi, write

from bms import api

DAY = dt.date(2022, 12, 31)


def plan(bms, ratings, *promised, budget=1e7):
    """Bridge 1 has the committed work, and bridge 2 is its twin. Returns their programmes and the warnings."""
    write("bms.toml", "[programme]\nscenarios = []\npoor_goal_pct = 100")
    rows = "".join(f"1,{row}\n" for row in promised)
    api.ingest(
        [nbi(2022, {"1": ratings, "2": ratings}), write("c.csv", f"bridge_id,planned_year,action,member,cost\n{rows}")]
    )
    said = bms("run", "--as-of", DAY, "--budget", budget).err
    items = api.export("programme")
    return items.query("bridge_id == '1'"), items.query("bridge_id == '2'"), said


def first_project(items):
    own = items[~items["committed"]]
    return own.loc[own["year"] == own["year"].min(), ["year", "member", "action"]].to_numpy().tolist()


def page():
    return Path("out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("ratings", "promised"),
    [
        ({"substructure": 2}, "2031,preserve,,2000"),
        ({"substructure": 2}, "2023,strengthen,substructure,2000"),
        ({"substructure": 2}, "2024,replace,joint,2000"),
        ({"substructure": 2}, "2024,repair,deck,2000"),
        ({"superstructure": 2}, "2031,preserve,superstructure,2000"),
        ({"deck": 3}, "2023,repair,deck,2000"),
    ],
)
def test_work_that_leaves_a_bridge_poor_keeps_its_mending_and_is_warned_of(bms, ratings, promised):
    items, twin, said = plan(bms, ratings, promised)
    assert first_project(items) == first_project(twin)
    assert first_project(items)[0][0] == 2023
    assert list(items.loc[items["committed"], "caution"]) == ["too light"]
    assert "Warning: bridge 1, " in said
    assert "Committed work would leave 1 bridge poor" in page()
    poor = api.export("forecast", year=2032, policy="plan").query("member == 'bridge' and grade <= '4'")
    outlook = api.export("budgets").query("scenario == 'base' and year == 2032")
    assert 50 * poor["probability"].sum() == pytest.approx(outlook["poor_count_pct"].item(), abs=1e-3)


def test_with_no_money_such_a_bridge_is_still_an_unfunded_safety_case(bms):
    plan(bms, {"substructure": 2}, "2031,preserve,,2000", budget=0)
    assert list(api.export("unfunded").query("safety")["bridge_id"]) == ["1", "2"]
    assert "Not funded: no money. 2031: Preserve" in page()


def test_a_safety_case_that_waits_for_its_committed_replacement_is_warned_of(bms):
    items, _, said = plan(bms, {"substructure": 2}, "2031,replace,,900000")
    assert items[["year", "caution"]].to_numpy().tolist() == [[2031, "too late"]]
    assert "it waits until 2031" in said
    assert "comes after next year, though safety is at stake: 1." in page()


@pytest.mark.parametrize(
    ("ratings", "promised"), [({"substructure": 2}, "2023,replace,,9e5"), ({}, "2031,preserve,,2000")]
)
def test_work_that_suits_the_bridge_stands_alone_with_no_warning(bms, ratings, promised):
    items, _, said = plan(bms, ratings, promised)
    assert items[["committed", "caution"]].to_numpy().tolist() == [[True, None]]
    assert "Warning" not in said
    assert "Committed work" not in page()
