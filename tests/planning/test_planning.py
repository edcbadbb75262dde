import datetime as dt
import itertools

import numpy as np
import pytest
from files import chain_of, model_of, nbi, start_of, write
from hypothesis import given, settings
from hypothesis import strategies as st

from bms import api
from bms.condition.ageing import assumed_effect, effect_of
from bms.db.engine import open_database, reading
from bms.db.forecasts import read_model
from bms.domain.members import ACTIONS
from bms.domain.scales import SCALES
from bms.planning.model.futures import Assumptions, Futures
from bms.planning.solver.baselines import by_ratio, reserve_safety
from bms.planning.solver.choice import Search, choose
from bms.planning.solver.plans import Limits, Plans
from bms.settings.parameters import TREATMENTS, Costs, Programme, Reliability

DAY, NO_ONE = dt.date(2022, 12, 31), np.array([], dtype=int)


def random_plans(seed, bridges, each=4, years=3):
    rng, size = np.random.default_rng(seed), bridges * each
    first = np.arange(size) % each > 0
    cost = (rng.lognormal(2, 1, (2, size)).round() + 1) * [first, first & (rng.random(size) < 0.3)]
    benefit = cost.sum(axis=0) * rng.normal(1, 1, size)
    return Plans(np.arange(size) // each, benefit, rng.integers(0, years, (2, size)), cost, np.arange(size))


def solved(plans, budget, carry_over=False, urgent=NO_ONE):
    limits = Limits.of(np.full(3, float(budget)), carry_over)
    plans, start = reserve_safety(plans, limits, urgent)
    return choose(plans, limits, start, Search(), start), by_ratio(plans, limits, start)


def spent(chosen, carry_over):
    yearly = chosen.spending(np.arange(len(chosen)), 3)
    return yearly.cumsum() / [1, 2, 3] if carry_over else yearly


@given(st.integers(0, 10_000), st.integers(0, 40), st.booleans())
def test_small_networks_equal_brute_force_and_the_bound_is_not_below_it(seed, budget, carry_over):
    plans = random_plans(seed, 5)
    every = (plans.take(np.array(picks) + 4 * np.arange(5)) for picks in itertools.product(range(4), repeat=5))
    best = max(each.benefit.sum() for each in every if (spent(each, carry_over) <= budget).all())
    choice, _ = solved(plans, budget, carry_over)
    assert choice.benefit == pytest.approx(best, abs=1e-6)
    assert choice.upper_bound >= best - 1e-6


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.integers(0, 3000), st.integers(1, 300), st.booleans())
def test_no_year_is_overspent_and_more_money_never_does_less(seed, budget, more, carry_over):
    plans = random_plans(seed, 600)
    (choice, ranked), (richer, _) = solved(plans, budget, carry_over), solved(plans, budget + more, carry_over)
    assert (spent(choice.plans, carry_over) <= budget).all()
    assert np.array_equal(choice.plans.bridge, np.arange(600))
    assert ranked.benefit.sum() <= choice.benefit <= richer.upper_bound + 1e-6
    assert richer.benefit >= choice.benefit - (richer.upper_bound - richer.benefit) - 1e-6


def test_a_large_network_comes_close_to_its_bound_and_repeats_itself():
    first, second = (solved(random_plans(0, 20_000), 30_000)[0] for _ in range(2))
    assert first.upper_bound < 1.001 * first.benefit
    assert np.array_equal(first.plans.label, second.plans.label)


def test_thousands_of_identical_bridges_still_fill_the_budgets():
    rng, at = np.random.default_rng(1), np.arange(20_000 * 4)
    cost = np.array([np.array([0, 37.0, 37, 37])[at % 4], 0 * at])
    benefit = cost[0] * rng.choice([1.0, 2.0], 20_000).repeat(4) * 0.96 ** (at % 4)
    choice, _ = solved(Plans(at // 4, benefit, np.array([(at - 1) % 4 % 3, 0 * at]), cost, at), 37 * 2000)
    assert choice.benefit == pytest.approx(2 * 37 * 2000 * (0.96 + 0.96**2 + 0.96**3), rel=0.001)


def test_a_safety_case_is_funded_first_even_at_a_loss():
    year, cost = np.array([[0, 0, 1, 0, 0, 1], [0] * 6]), np.array([[0, 10, 10, 0, 10, 10], [0] * 6], dtype=float)
    plans = Plans(np.arange(6) // 3, np.array([0, 100, 1, 0, -5, -1.0]), year, cost, np.arange(6))
    assert solved(plans, 10, urgent=np.array([1]))[0].plans.label.tolist() == [2, 4]


@given(st.integers(0, 10_000), st.integers(0, 40), st.booleans())
def test_with_safety_cases_small_networks_still_equal_brute_force(seed, budget, carry_over):
    plans, urgent = random_plans(seed, 5), np.array([3, 1])
    open_plans = reserve_safety(plans, Limits.of(np.full(3, float(budget)), carry_over), urgent)[0]
    own = np.split(open_plans.label, open_plans.starts[1:])
    every = (plans.take(np.array(picks)) for picks in itertools.product(*own))
    best = max(each.benefit.sum() for each in every if (spent(each, carry_over) <= budget).all())
    choice, _ = solved(plans, budget, carry_over, urgent)
    assert choice.benefit == pytest.approx(best, abs=1e-6) == plans.benefit[choice.plans.label].sum()
    assert np.array_equal(choice.plans.cost, plans.cost[:, choice.plans.label])
    assert choice.upper_bound >= best - 1e-6


def test_a_year_that_safety_cases_fill_does_not_spoil_the_other_years():
    choice, _ = solved(random_plans(0, 20_000), 30_000, urgent=np.arange(6000))
    assert (spent(choice.plans, carry_over=False) <= 30_000).all()
    assert choice.upper_bound < 1.001 * choice.benefit


@pytest.mark.parametrize(("ladder", "action"), list(itertools.product(SCALES, ACTIONS)))
def test_work_never_makes_a_grade_worse(ladder, action):
    matrix = assumed_effect(ladder, action, TREATMENTS[action])
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert not np.triu(matrix, 1).any()


def test_costs_for_ever_equal_those_of_the_best_of_all_policies():
    chain, rules = chain_of("deck", "class", np.diag([0.1, 0.08], 1)), Programme(horizon_yr=1, least_gap_yr=1)
    assumed = Assumptions(
        rules, Costs(failure_cost_ratio=0, upkeep_shares=(0, 0.01, 0.03, 0.1, 0.1)), Reliability(), TREATMENTS
    )
    start = start_of("deck", "class", step=1, known_at=2023.5)
    model = model_of([chain], start)
    found = Futures(model, 2023, assumed).costs(np.array([0]), np.zeros((1, 1), int))
    effects = np.array([np.eye(3), *(assumed_effect("class", each, TREATMENTS[each]) for each in ACTIONS)])
    year, upkeep, values = chain.transitions(1.0) / 1.04, np.array([0.01, 0.03, 0.1]), []
    for policy in map(list, itertools.product(range(5), repeat=3)):
        work = effects[policy, range(3)]
        values.append(np.linalg.solve(np.eye(3) - work @ year, work @ upkeep + 1.5 * assumed.cost_shares[policy]))
    assert found[0, 0] == pytest.approx(0.03 + year[1] @ np.min(values, axis=0))


def profile_network():
    rows = {
        str(at): {"deck": 3 + at % 5, "owner": f"0{1 + at % 2}", "adt": 900 * at, "length_m": 10 + at}
        for at in range(24)
    }
    api.ingest(nbi(2022, rows | {"LONG": {"deck": 4, "length_m": 400, "adt": 90_000}}))
    api.run(as_of=DAY, only="profiles")


@pytest.fixture
def network(shared_site):
    shared_site(profile_network)


def planned(text="", budget=1e6):
    write("bms.toml", f"[programme]\nscenarios = []\n{text}")
    api.run(as_of=DAY, budget=budget, only="schedule")
    return api.export("programme"), api.export("budgets").query("scenario == 'base'").set_index("year")


def test_items_add_up_to_the_years(network):
    items, years = planned("inflation = 0.05\nbudget_growth = 0.05")
    assert items.groupby("year")["cost"].sum().reindex(years.index, fill_value=0).equals(years["spent"])
    assert items["benefit"].sum() == pytest.approx(years["benefit"].iloc[0])
    assert years["budget"].iloc[-1] == pytest.approx(1e6 * 1.05**9, abs=1)
    assert (years["benefit"] >= years[["benefit_cost_benefit", "worst_first_benefit"]].max(axis=1)).all()


def test_a_bridge_dearer_than_any_year_says_so_and_can_be_saved_up_for(network):
    planned()
    assert "any year's budget" in api.export("unfunded").set_index("bridge_id").at["LONG", "reason"]
    items, years = planned("carry_over = true")
    assert "LONG" in set(items["bridge_id"])
    assert (years["spent"] <= years["budget"]).all()
    assert years["spent"].sum() <= 1e7 < years["budget"].sum()
    assert api.export("changes").set_index("bridge_id").at["LONG", "change"] == "added"


def test_each_owner_keeps_to_its_own_budget(network):
    items, _ = planned("budget_by_group = { county = 200_000 }")
    by_owner = items.merge(api.export("bridges"), on="bridge_id").groupby(["owner", "year"])["cost"].sum()
    assert 0 < by_owner["County"].max() <= 200_000 < by_owner["State highway agency"].max() <= 800_000
    with pytest.raises(api.BmsError, match="Choose from: State highway agency, County"):
        planned("budget_by_group = { Nobody = 1 }")


@pytest.mark.parametrize("budget", [0, 3e5, 1e8])
def test_commitments_are_kept_whatever_the_budget(network, budget):
    rows = "4,2025,replace,,5000000\n1,2024,strengthen,deck,\n2,2023,replace,joint,7000\n3,2050,repair,,1\n"
    api.ingest(write("promised.csv", f"bridge_id,planned_year,action,member,cost\n{rows}"))
    items, years = planned(budget=budget)
    kept = items[items["committed"]]
    assert set(zip(kept["bridge_id"], kept["year"], strict=True)) == {("4", 2025), ("1", 2024), ("2", 2023)}
    assert len(items.query("bridge_id == '4' or (bridge_id == '1' and member == 'deck')")) == 2
    assert (
        years["spent"] <= np.maximum(budget, kept.groupby("year")["cost"].sum().reindex(years.index, fill_value=0))
    ).all()
    assert api.export("forecast", year=2025, policy="plan").query("bridge_id == '4'")["grade"].eq("9").all()
    assert api.export("events").empty


@pytest.mark.slow
def test_the_least_budget_for_a_goal_meets_it_and_much_less_does_not(network):
    planned("poor_goal_pct = 25")
    least = api.export("budgets").query("scenario == 'goal'")["budget"].iloc[0]
    assert (
        planned(budget=least)[1]["poor_area_pct"].iloc[-1]
        <= 25
        < planned(budget=0.5 * least)[1]["poor_area_pct"].iloc[-1]
    )


def test_korean_data_get_won_prices_unless_the_user_sets_others():
    api.ingest(write("b.csv", "교량번호,교량명,준공년도,연장,폭,등급,점검일\n1,한강교,1980,100,10,D,2022-05-01\n"))
    costs = [
        planned(text, 1e12)[0]["cost"].iloc[0]
        for text in ("", "[treatments.strengthen]\ncost_share = 0.68", '[costs]\ncurrency = "USD"')
    ]
    assert costs == pytest.approx([1000 * 2.5e6 * 0.31 + 1e7, 1000 * 2.5e6 * 0.68 + 1e7, 1000 * 4120 * 0.68 + 25_000])


@pytest.mark.slow
def test_simulating_marylands_programme_gives_its_cost_and_poor_share(data, monkeypatch):
    # Members are drawn one by one here. tests/outlook simulates those that fall together.
    monkeypatch.setattr("bms.condition.fitting._correlation", lambda *_: 0.0)
    api.ingest([data / "nbi" / f"MD{year}.txt" for year in ("17", "22")])
    items, years = planned("poor_goal_pct = 100", 1.2e8)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        model, names = read_model(connection, 1)
    bridges = api.export("bridges").query("status == 'in_service'").set_index("bridge_id")
    area, rng, trials = bridges["deck_area_m2"].fillna(0), np.random.default_rng(0), 400
    poor = np.zeros((10, len(bridges), trials), dtype=bool)

    def jump(matrices, steps):
        return (
            (matrices.cumsum(axis=2)[np.arange(len(steps))[:, None], steps] < rng.random((*steps.shape, 1)))
            .sum(axis=2)
            .clip(max=9)
        )

    for (member, scale), starts in model.starts.merge(names, on="bridge").groupby(["member", "scale"]):
        chain, steps = model.chains[member, scale], np.tile(starts[["step"]], trials)
        own = items[items["member"].isin([member, "bridge"])].set_index(["year", "bridge_id"])["action"]
        effects = {None: np.eye(10)} | {each: effect_of(chain, each, TREATMENTS) for each in ACTIONS}
        for at, year in enumerate(years.index):
            ageing_yr = 1 if at else (model.shown_in(2023) - starts["known_at"].to_numpy()).clip(0)
            steps = jump(chain.transitions(ageing_yr, starts["pace"].to_numpy()), steps)
            work = own.get(year, {})
            steps = jump(np.array([effects[work.get(each)] for each in starts["bridge_id"]]), steps)
            poor[at, bridges.index.get_indexer(starts["bridge_id"])] |= steps >= 5
    shares = 100 * np.einsum("b,ybt->yt", area / area.sum(), poor)
    assert (np.abs(shares.mean(axis=1) - years["poor_area_pct"]) < 3.5 * shares.std(axis=1) / trials**0.5).all()
    price = (bridges["deck_area_m2"] * np.where(bridges["on_nhs"], 4620, 4120))[items["bridge_id"]].to_numpy()
    share = items["member"].map({"deck": 0.3, "superstructure": 0.4, "substructure": 0.3, "culvert": 1, "bridge": 1})
    works = (price * share * items["action"].map(lambda each: TREATMENTS[each].cost_share)).sum()
    assert works + 25_000 * years["projects"].sum() == pytest.approx(years["spent"].sum(), rel=0.002)
    assert years["gap"].iloc[0] <= 0.001
    assert items.groupby(["bridge_id", "member"])["year"].diff().min() == 5
    assert set(items.query("action == 'replace'")["bridge_id"].map(bridges["condition"])) == {"poor"}
