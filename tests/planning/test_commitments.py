"""Committed work never hides a poor bridge."""

import datetime as dt
from pathlib import Path

import pytest
from files import nbi, write

from bms import api

DAY = dt.date(2022, 12, 31)
# A bridge's ratings, and the year, action, member and cost of its committed work. Each has a twin with none.
TOO_LIGHT = {
    "preserved": ({"substructure": 2}, "2031,preserve,,2000"),
    "strengthened": ({"substructure": 2}, "2023,strengthen,substructure,2000"),
    "joint": ({"substructure": 2}, "2024,replace,joint,2000"),
    "deck": ({"substructure": 2}, "2024,repair,deck,2000"),
    "girders": ({"superstructure": 2}, "2031,preserve,superstructure,2000"),
    "repaired": ({"deck": 3}, "2023,repair,deck,2000"),
}
SUITED = {"replaced": ({"substructure": 2}, "2023,replace,,900000"), "sound": ({}, "2031,preserve,,2000")}
LATE = {"late": ({"substructure": 2}, "2031,replace,,900000")}
UNDER_WAY = {"begun": ({"superstructure": 2}, "2022,replace,superstructure,2000")}


def load(cases):
    write("bms.toml", "[programme]\nscenarios = []\npoor_goal_pct = 100\nlead_yr = 0")
    bridges = {f"{name}{twin}": ratings for name, (ratings, _) in cases.items() for twin in ("", "2")}
    promised = "".join(f"{name},{work}\n" for name, (_, work) in cases.items())
    api.ingest([nbi(2022, bridges), write("c.csv", f"bridge_id,planned_year,action,member,cost\n{promised}")])


def plan_all():
    load(TOO_LIGHT | SUITED | LATE | UNDER_WAY)
    api.run(as_of=DAY, budget=1e8)


@pytest.fixture
def programme(shared_site):
    shared_site(plan_all)
    return api.export("programme").set_index("bridge_id")


def first_project(items):
    own = items[~items["committed"]]
    return own.loc[own["year"] == own["year"].min(), ["year", "member", "action"]].to_numpy().tolist()


def page():
    return Path("out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", TOO_LIGHT)
def test_work_that_leaves_a_bridge_poor_does_not_take_its_mending_away(programme, name):
    items = programme.loc[[name]]
    assert first_project(items) == first_project(programme.loc[[f"{name}2"]])
    assert first_project(items)[0][0] == 2023
    assert list(items.loc[items["committed"], "caution"]) == ["too light"]


@pytest.mark.parametrize("name", SUITED)
def test_work_that_suits_the_bridge_stands_alone_with_no_caution(programme, name):
    assert programme.loc[[name], ["committed", "caution"]].to_numpy().tolist() == [[True, None]]


def test_a_safety_case_waits_for_its_committed_replacement_with_a_caution(programme):
    assert programme.loc[["late"], ["year", "caution"]].to_numpy().tolist() == [[2031, "too late"]]
    assert "it waits until 2031" in programme.at["late", "reason"]


def test_the_first_page_warns_of_both(programme):
    assert "Committed work would leave 6 bridges poor" in page()
    assert "Committed work on 1 bridge comes after next year, though safety is at stake: late." in page()


def test_mending_that_is_committed_for_this_year_is_not_planned_again_and_is_warned_of(programme):
    assert "superstructure" not in set(programme.loc[programme.index == "begun", "member"])
    assert "is committed for this year and is not on record: begun." in page()
    assert "lie outside these years" not in page()


def test_the_plan_forecast_has_the_committed_work_and_ours_from_their_years(programme):
    def poor(year):
        bridges = api.export("forecast", year=year, policy="plan").query("member == 'bridge' and grade <= '4'")
        return bridges.groupby("bridge_id")["probability"].sum().round().reindex(["preserved", "late"], fill_value=0)

    assert [list(poor(year)) for year in (2030, 2031)] == [[0, 1], [0, 0]]


def test_with_no_money_such_a_bridge_is_still_an_unfunded_safety_case(bms):
    load({"preserved": TOO_LIGHT["preserved"]})
    assert "Warning: bridge preserved, preserve bridge in 2031" in bms("run", "--as-of", DAY, "--budget", 0).err
    assert list(api.export("unfunded").query("safety")["bridge_id"]) == ["preserved", "preserved2"]
    assert "Not funded: no money. 2031: Preserve" in page()
