"""What every programme keeps to, and what its settings do."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from files import nbi, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from planners import planner_with, random_ratings
from replanning import lived, stored_planner

from bms import api
from bms.planning import bound
from bms.planning.accounts import Account
from bms.planning.items import programme_items
from bms.planning.programme import Request

DAY = dt.date(2022, 12, 31)
BY_ACTION = ["preserve_cost", "repair_cost", "strengthen_cost", "replace_cost"]


def mixed_network():
    api.ingest(nbi(2022, random_ratings(0, 150) | {"LONG": {"deck": 4, "length_m": 1500, "adt": 90_000}}))
    api.run(as_of=DAY, only="profiles")
    api.run(as_of=DAY, only="outlook")


@pytest.fixture
def network(shared_site):
    shared_site(mixed_network)
    return stored_planner().network


def planned(text="", budget=6e6, quick="scenarios = []\npoor_goal_pct = 100\n"):
    write("bms.toml", f"[programme]\n{quick}{text}")
    api.run(as_of=DAY, budget=budget, only="schedule")
    return api.export("programme"), api.export("budgets").query("scenario == 'base'").set_index("year")


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10_000))
def test_no_year_is_overspent_commitments_are_kept_waits_respected_and_no_bundle_is_impossible(network, seed):
    rng = np.random.default_rng(seed)
    horizon, lead_yr, gap_yr = (int(rng.choice(own)) for own in ([1, 4, 12], [0, 2, 4], [1, 5]))
    rules = {"horizon_yr": horizon, "lead_yr": lead_yr, "least_gap_yr": gap_yr, "firm_yr": int(rng.integers(1, 5))}
    rules |= {"carry_over": rng.random() < 0.5, "inflation": rng.choice([0, 0.05])}
    committed = [
        {"bridge": bridge, "member": "deck", "year": 2023 + rng.integers(horizon), "action": "repair", "cost": 1e4}
        for bridge in rng.choice(network.bridges.index, 8, replace=False)
    ]
    fund = rng.integers(0, 2, len(network.bridges))
    planner = planner_with(network, committed, fund, **rules)
    budgets = (1e5 + rng.lognormal(14.5, 1) * rng.uniform(0.2, 2, (2, horizon))).round()
    outcome = planner.solve(Request(budgets), exact=True)
    account = Account(planner, outcome)
    items = programme_items(account, pd.Series(dtype=bool))

    paid = np.zeros_like(budgets)
    np.add.at(paid, (fund[network.bridges.index.get_indexer(items["bridge"])], items["year"] - 2023), items["cost"])
    assert np.array_equal(paid, account.spent)
    left = budgets - paid - account.reserve
    assert ((left.cumsum(axis=1) if rules["carry_over"] else left) >= 0).all()
    assert not account.reserve[:, : rules["firm_yr"]].any()
    assert account.by_action.sum(axis=0) == pytest.approx((paid + account.reserve).sum(axis=0))
    assert bound.benefit(planner, outcome) <= bound.upper_bound(planner, outcome) + 10

    assert sorted(items.loc[items["committed"], "bridge"]) == sorted(row["bridge"] for row in committed)
    own = items[~items["committed"]]
    assert own.groupby("bridge")["start_year"].nunique().le(1).all()
    both = own.merge(items.query("committed and caution != 'too light'"), on="bridge", suffixes=("", "_committed"))
    assert (both["start_year"] + gap_yr <= both["year_committed"]).all()
    major = own[own["action"].isin(["strengthen", "replace"]) & ~own["safety"].astype(bool)]
    assert (major["start_year"] >= 2022 + lead_yr).all()
    poor_members = network.members[network.poor].groupby("bridge")["member"].agg(set)
    for bridge, rows in own.groupby("bridge"):
        members = set(rows["member"])
        assert members == {"bridge"} or members >= poor_members.get(bridge, set())
        if rows["action"].iloc[0] == "replace":
            assert members in ({"deck"}, {"deck", "superstructure"}, {"bridge"})


def test_the_policy_never_works_on_a_bridge_twice_within_its_wait(network):
    planner = planner_with(network, horizon_yr=12, least_gap_yr=12)
    outcome = planner.solve(Request(np.full((1, 12), 1e9)))
    later = sum(started[:, 1:].sum() for started in outcome.flow.started)
    assert 0 < later <= network.bridges["value"].sum() - outcome.projects["value"].sum()
    again = planner_with(network, horizon_yr=30).solve(Request(np.full((1, 30), 1e9)))
    assert sum(started[:, 1:].sum() for started in again.flow.started) > network.bridges["value"].sum()


def test_items_add_up_to_the_years_and_a_large_project_is_paid_over_several(network):
    items, years = planned("inflation = 0.05\nbudget_growth = 0.05", 2e7)
    assert items.groupby("year")["cost"].sum().reindex(years.index, fill_value=0).equals(years["spent"])
    assert years[BY_ACTION].sum(axis=1).to_numpy() == pytest.approx(years["spent"] + years["reserve"])
    assert years["budget"].iloc[-1] == pytest.approx(2e7 * 1.05**9, abs=1)
    assert items["firm"].equals(items["start_year"] <= 2024)

    long = items[items["bridge_id"] == "LONG"]
    price = 15_000 * 4120 * 1.5 * 0.31 + 25_000
    assert set(long["treatment"]) == {"deck replacement"}
    assert list(long["year"]) == [long["start_year"].iloc[0], long["end_year"].iloc[0]]
    assert list(long["cost"]) == pytest.approx(list(price / 2 * 1.05 ** (long["year"] - 2023)), abs=1)

    outlook = api.export("outlook").query("scenario == 'base' and group == 'all'").set_index("year")
    assert outlook["poor_area_pct"].to_numpy() == pytest.approx(years["poor_area_pct"], abs=1e-4)
    assert outlook["cost"].to_numpy() == pytest.approx(years["spent"] + years["reserve"], abs=1)
    assert (outlook["poor_area_low_pct"] < outlook["poor_area_high_pct"]).all()


@pytest.mark.slow
def test_a_bridge_dearer_than_any_year_says_so_and_can_be_saved_up_for(network):
    planned()
    assert "any year's budget" in api.export("unfunded").set_index("bridge_id").at["LONG", "reason"]
    # The cost of overdue work would make the many fair bridges outrank it.
    items, years = planned("carry_over = true\n[costs]\noverdue_share = 0", 1.4e7)
    assert "LONG" in set(items["bridge_id"])
    assert (years["spent"] + years["reserve"] <= years["budget"]).all()
    assert years["spent"].sum() <= 1.4e8 < years["budget"].sum()
    assert api.export("changes").set_index("bridge_id").at["LONG", "change"] == "added"


def test_each_owner_keeps_to_its_own_budget(network):
    items, _ = planned("budget_by_group = { county = 1_000_000 }")
    by_owner = items.merge(api.export("bridges"), on="bridge_id").groupby(["owner", "year"])["cost"].sum()
    assert 0 < by_owner["County"].max() <= 1e6 < by_owner["State highway agency"].max() <= 5e6
    with pytest.raises(api.BmsError, match="Choose from: State highway agency, County"):
        planned("budget_by_group = { Nobody = 1 }")


def test_committed_rows_of_one_project_share_one_set_up_and_one_delay(network):
    def committed(*members):
        bridge = network.bridges.index[network.bridges["adt"].argmax()]
        rows = [{"bridge": bridge, "member": own, "year": 2024, "action": "repair", "cost": np.nan} for own in members]
        return planner_with(network, rows).commitments.items[["cost", "outlay"]].sum().to_numpy()

    twice = committed("deck") + committed("substructure") - committed("deck", "substructure")
    delay = 20 * network.bridges["delay_cost"].iloc[network.bridges["adt"].argmax()]
    assert twice == pytest.approx([25_000, (25_000 + delay) / 1.04], abs=2)


def test_a_goals_budget_is_level_whatever_the_years_budgets(network):
    def goal(text):
        planned(f"poor_goal_pct = 24\n{text}", None, "scenarios = []\nbudget = 6e6\n")
        return api.export("goals").set_index("name").loc["goal"], api.export("budgets").query("scenario == 'goal'")

    level, _ = goal("")
    uneven, years = goal("budget_by_year = { 2023 = 100_000 }")
    assert level["met"]
    assert 0 < level["budget"] == uneven["budget"]
    assert set(years["budget"]) == {uneven["budget"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "name", "group", "column", "sign"),
    [
        ("poor_goal_pct = 20", "goal", "all", "poor_area_pct", 1),
        ("poor_goal_pct = 8\ngoal_group = 'nhs'", "goal", "nhs", "poor_area_pct", 1),
        ("poor_goal_pct = 100\ngood_goal_pct = 25", "good", "all", "good_area_pct", -1),
    ],
)
def test_the_least_budget_for_a_goal_meets_it_and_much_less_does_not(network, text, name, group, column, sign):
    def reached(budget):
        planned(text, budget, "scenarios = []\n")
        return api.export("outlook").query(f"scenario == 'base' and group == '{group}'")[column].iloc[-1]

    reached(1e6)
    goal = api.export("goals").set_index("name").loc[name]
    assert sign * reached(goal["budget"]) <= sign * goal["goal_pct"] < sign * reached(0.7 * goal["budget"])


@pytest.mark.slow
def test_a_goal_that_no_budget_meets_names_what_prevents_it(network):
    def obstacle(text):
        planned(text, quick="scenarios = []\n")
        return api.export("goals").set_index("name").loc["goal", ["met", "obstacle", "bridge_id"]].tolist()

    assert obstacle("poor_goal_pct = 0") == [False, "lead time", None]
    api.ingest(write("c.csv", "bridge_id,planned_year,action\nLONG,2022,replace\n"))
    assert obstacle("poor_goal_pct = 10") == [False, "bridge", "LONG"]


@pytest.mark.slow
def test_more_money_never_gives_a_worse_outlook_and_the_variants_move_the_goal_their_way(network, monkeypatch):
    for name in ("CURVE", "SENSITIVITY"):
        monkeypatch.delenv(f"BMS_PROGRAMME__{name}")
    items, _ = planned("poor_goal_pct = 100", 1.5e7, quick="")
    curve = api.export("budget_curve").groupby("budget")["poor_area_pct"].last()
    assert len(curve) == 8
    assert (curve.diff().dropna() < 0.01).all()
    hold = api.export("goals").set_index("name").at["hold", "budget"]
    varied = api.export("sensitivity").set_index("variant")["budget"]
    assert varied[["cheaper", "slower"]].max() < hold < varied[["dearer", "faster"]].min()
    assert set(items.loc[items["firm"], "robust"]) == {True, False}


@pytest.mark.slow
def test_one_new_inspection_moves_little_of_the_firm_years_money(network):
    def firm_money():
        return planned(budget=1.5e7)[0].query("year <= 2024").groupby(["bridge_id", "treatment", "year"])["cost"].sum()

    before = firm_money()
    small = api.export("bridges").query("condition == 'fair'").nsmallest(1, "deck_area_m2")["bridge_id"].item()
    api.ingest(write("new.csv", f"bridge_id,date,member,grade\n{small},2022-11-01,deck,3\n"), scale="nbi")
    assert firm_money().sub(before, fill_value=0).abs().sum() / 2 < 0.05 * before.sum()
    assert small in set(api.export("programme")["bridge_id"])


@pytest.mark.slow
def test_living_through_the_programme_gives_its_spending_and_poor_share(data):
    api.ingest(data / "nbi" / "DE22.txt")
    _, years = planned("horizon_yr = 6", 1.5e7)
    band = api.export("outlook").query("scenario == 'base' and group == 'all'").iloc[-1]
    planner = stored_planner()
    spending, poor, _ = map(
        np.array, zip(*(lived(planner, 1.5e7, "programme", seed) for seed in range(5)), strict=True)
    )
    assert spending.max() <= 1.5e7
    assert spending.mean() == pytest.approx((years["spent"] + years["reserve"]).mean(), rel=0.1)
    assert band["poor_area_low_pct"] < 100 * poor[:, -1].mean() < band["poor_area_high_pct"]


@pytest.mark.slow
def test_marylands_practice_at_its_past_spending_gives_the_usual_outlook_and_the_programme_does_no_worse(data):
    api.ingest([data / "nbi" / f"MD{year}.txt" for year in ("07", "17")])
    write("bms.toml", "[programme]\nscenarios = []")
    api.run(as_of=dt.date(2017, 12, 31), only="schedule")
    outlook = api.export("outlook").query("group == 'all' and year == 2022").set_index("scenario")["poor_area_pct"]
    rules = api.export("baselines").query("year == 2022").set_index("rule")
    base = api.export("budgets").query("scenario == 'base'").iloc[0]
    assert rules.at["practice", "poor_area_pct"] == pytest.approx(outlook["usual"], abs=0.3)
    assert outlook["base"] <= rules.at["practice", "poor_area_pct"]
    assert base["firm_gap"] <= 0.001
    assert rules.at["practice", "benefit"] < base["benefit"] <= base["upper_bound"]


@pytest.mark.parametrize("budget", [6e6, 1.6e7])
def test_a_large_poor_bridge_is_mended_by_name_or_not_at_all(network, budget):
    planner = planner_with(network)
    account = Account(planner, planner.solve(Request(np.full((1, 10), budget))))
    long = network.bridges["value"].argmax()
    poor, unaided = account.projection.poor[:, long], planner.condition.no_work.poor[:, long]
    named = account.projects[account.projects["position"] == long]
    assert len(named) == (budget > 1.5e7)
    done = (named["start"] + named["payment_yr"] - 1).to_numpy().min(initial=10)
    assert poor[:done] == pytest.approx(unaided[:done], rel=1e-4)
    assert (poor[done:] < 0.2 * unaided[done:]).all()


def test_light_work_that_is_committed_far_ahead_keeps_no_project_from_coming_first(network):
    def named(committed):
        return planner_with(network, committed).solve(Request(np.full((1, 10), 1e8))).projects.set_index("position")

    position = named([]).query("code == 2 and start == 0")["benefit"].idxmax()
    row = {"bridge": network.bridges.index[position], "member": "deck", "action": "preserve", "cost": 1e4}
    assert [position in named([row | {"year": year}]).index for year in (2026, 2031)] == [False, True]
