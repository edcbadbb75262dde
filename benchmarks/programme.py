"""The programme on real networks: its hindcast, goals, mix of work and steadiness, a simulation, and its speed.

python benchmarks/programme.py DATA_FOLDER [networks|due_years|hindcasts|steadiness|simulation|speed|country ...]
"""

import contextlib
import datetime as dt
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from massachusetts import recorded_spending, write_dumps

from bms import api
from bms.db.cores import on_cores
from bms.domain.details import OutlookDetails
from bms.domain.members import ACTIONS
from bms.domain.tables.condition import BridgeStates
from bms.jobs.sharing import within_memory
from bms.planning.accounts import Account
from bms.planning.items import programme_items
from bms.planning.model.commitments import commit
from bms.planning.model.goals import goals_of
from bms.planning.model.network import Network
from bms.planning.programme import Planner, Request
from bms.planning.schedule import needs_table
from bms.planning.study import scenario_names, study
from bms.planning.tables import Scenarios, scenario_tables
from bms.planning.unfunded import unfunded
from bms.planning.variants import robust_units, variation_tasks

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from replanning import by_grades_alone, lived, no_limit, stored_context, stored_planner

MARYLAND = [f"nbi/MD{year}.txt" for year in ("07", "17", "22")]
NETWORKS = {
    "Maryland": MARYLAND,
    "Delaware": ["nbi/DE22.txt"],
    "West Virginia": ["nbi/WV22.txt"],
    "Korea, 2019": ["korea/전국교량표준데이터.xls"],
}
DRAWS = 16


@contextlib.contextmanager
def site(files: list[Path], settings: str = "") -> Iterator[dt.date]:
    """An empty working folder, in which the programme of these files has been run as of the end of their last year."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("bms.toml").write_text(settings)
        day = dt.date(max(account.year or 0 for account in api.ingest(files)), 12, 31)
        api.run(as_of=day, only="schedule")
        yield day


def base_years() -> pd.DataFrame:
    return api.export("budgets").query("scenario == 'base'").set_index("year")


def with_band(row: pd.Series) -> str:
    return f"{row['poor_area_pct']:.2f} ({row['poor_area_low_pct']:.2f} to {row['poor_area_high_pct']:.2f})"


def networks(data: Path) -> None:
    for name, files in NETWORKS.items():
        with site([data / file for file in files]):
            years = base_years()
            past = stored_context().details(OutlookDetails).past_spending
            curve = api.export("budget_curve").groupby("budget")["poor_area_pct"].last()
            mix = years[[f"{action}_cost" for action in ACTIONS]].sum()
            work = api.export("past_work").groupby("kind")["cost"].sum()
            first = years.iloc[0]
            print(f"\n{name}: past spending {past:.3g}; {years['poor_area_pct'].iloc[-1]:.2f}% poor at the end")
            print(f"  unallotted {1 - (years['spent'] + years['reserve']).sum() / years['budget'].sum():.1%}")
            print(f"  gap of the firm years {first['firm_gap']:.3%}, of the whole {first['gap']:.1%}")
            print(f"  poor by budget {curve.round(2).tolist()}, falling: {curve.is_monotonic_decreasing}")
            print(f"  mix {(mix / mix.sum()).round(2).to_dict()}; past {(work / work.sum()).round(2).to_dict()}")
            print(f"  by treatment, works and share of money: {by_treatment(first['budget'])}")
            needs = api.export("needs")
            print(needs.groupby([needs["due_year"] < years.index[0], "cause"])["cost"].agg(["size", "sum"]))
            policies = api.export("policies").eval("cost = spent + reserve").groupby("policy")
            print(policies.last().assign(cost=policies["cost"].mean()).to_string())
            print(api.export("goals").to_string(index=False), flush=True)


def by_treatment(budget: float) -> dict[str, tuple[int, float]]:
    """The expected number of works of each treatment, named or not, and its share of the money."""
    planner = stored_planner()
    outcome = planner.solve(Request(np.full((1, planner.network.horizon), budget)), exact=True)
    rows = []
    for number, (family, started) in enumerate(zip(planner.problem.families, outcome.flow.started, strict=True)):
        per_value = family.grouping.table.groupby("class").size() / family.grouping.classes["value"]
        for option, remedy in enumerate(family.remedies, 1):
            named = outcome.projects[(outcome.projects["family"] == number) & (outcome.projects["option"] == option)]
            value = started[:, option].sum(axis=0)
            rows.append(
                (remedy.name, len(named) + value @ per_value, named["cost"].sum() + value @ family.cost[option])
            )
    totals = pd.DataFrame(rows, columns=["name", "works", "cost"]).groupby("name").sum()
    return {
        row.Index: (round(row.works), round(float(row.cost / totals["cost"].sum()), 2)) for row in totals.itertuples()
    }


def due_years(data: Path) -> None:
    """The rank correlation, within a rating, of Maryland's due years with the chance of being poor in ten years."""
    with site([data / file for file in MARYLAND]):
        key = ["bridge_id", "member"]
        forecast = api.export("forecast", year=2032, policy="none")
        poor = (
            forecast["probability"]
            .mul(forecast["grade"].astype(int) <= 4)
            .groupby([forecast[name] for name in key])
            .sum()
        )
        rows = api.export("profiles").replace({"member": {"system": "bridge"}}).join(poor.rename("poor"), on=key)
        rows = rows.join(api.export("inspections").sort_values("date").groupby(key)["grade"].last(), on=key)
    members = rows[rows["member"] != "bridge"]
    bridges = (
        rows.drop(members.index).drop(columns="grade").join(members.groupby("bridge_id")["grade"].min(), on="bridge_id")
    )
    ordinary = members[members["repair_beta"] == members["repair_beta"].min()]
    for name, own in {"members": members, "of ordinary bridges": ordinary, "bridges": bridges}.items():
        by_rating = own.groupby("grade")[["repair_year", "poor"]].corr("spearman").xs("poor", level=1)["repair_year"]
        print(name, by_rating[list("567")].round(2).to_dict())


def hindcasts(data: Path) -> None:
    with site([data / file for file in MARYLAND[:2]]):
        usual = api.export("outlook").query("scenario == 'usual' and group == 'all' and year == 2022").iloc[0]
        rules = api.export("baselines").query("year == 2022").set_index("rule")["poor_area_pct"]
        base = base_years().loc[2022]
        print(f"\nMaryland from 2017, at {base['budget']:.3g} a year, per cent poor in 2022 (3.1 was found):")
        print(f"  usual {with_band(usual)}")
        print(f"  programme {base['poor_area_pct']:.2f}; {rules.round(2).to_dict()}")
    recorded = recorded_spending(data).loc[2000:2004].mean()
    with tempfile.TemporaryDirectory() as folder:
        dumps = write_dumps(data, Path(folder))[:6]
        for settings in ("", f"[costs]\npast_spending_per_yr = {recorded}"):
            with site(dumps, settings):
                past = stored_context().details(OutlookDetails)
                practice = api.export("baselines").query("year == 2010 and rule == 'practice'")["poor_area_pct"].item()
                print(f"Massachusetts from 2005: {past.past_spending:.3g} a year, against {recorded:.3g} recorded;")
                print(f"  price factor {past.price_factor:.2f}; in 2010, practice {practice:.1f}% poor", end="")
                print(f" and the programme {base_years().at[2010, 'poor_area_pct']:.1f}% (17.3 was found)", flush=True)


def steadiness(data: Path) -> None:
    def firm_money() -> pd.Series:
        items = api.export("programme").query("year <= 2024")
        return items.groupby(["bridge_id", "treatment", "year"])["cost"].sum()

    with site([data / file for file in MARYLAND], "[programme]\ncurve = []\nsensitivity = false") as day:
        bridges = api.export("bridges").query("status == 'in_service' and condition == 'fair'")
        decks = api.export("inspections").query("member == 'deck'")["bridge_id"]
        moved = []
        for number, name in enumerate(bridges["bridge_id"][bridges["bridge_id"].isin(decks)].sample(5, random_state=0)):
            before = firm_money()
            Path(f"{number}.csv").write_text(f"bridge_id,date,member,grade\n{name},2022-11-01,deck,4\n")
            api.ingest(f"{number}.csv", scale="nbi")
            api.run(as_of=day, only="schedule")
            moved.append(firm_money().sub(before, fill_value=0).abs().sum() / 2 / before.sum())
        print(
            f"\nA deck newly rated 4 moves {', '.join(f'{share:.1%}' for share in moved)} of the firm money", flush=True
        )


def simulation(data: Path) -> None:
    with site([data / file for file in MARYLAND]):
        planner = by_grades_alone(stored_planner())
        budget = base_years()["budget"].iloc[0]
        condition = stored_context().results(BridgeStates).set_index("bridge")["condition"]
    studied = study(planner, np.full((1, planner.network.horizon), budget), goals_of(planner.network, condition))
    predicted = scenario_tables([Scenarios(planner, studied, {"base": 1.0}).rows_of(Account(planner, studied.base))])
    years = predicted.budgets.query("scenario == 'base'")
    band = predicted.outlooks.query("scenario == 'base' and group == 'all'").iloc[-1]
    print(
        f"\nPredicted: {(years['spent'] + years['reserve']).mean():.4g} a year, saving {years['benefit'].iloc[0]:.3g},"
    )
    print(f"  per cent poor {with_band(band)}")
    idle = np.array([lived(planner, budget, "none", seed)[2] for seed in range(DRAWS)])
    savings = {}
    for rule in ("programme", "benefit_cost", "worst_first"):
        spending, poor, cost = map(
            np.array, zip(*(lived(planner, budget, rule, seed) for seed in range(DRAWS)), strict=True)
        )
        savings[rule] = idle - cost
        behind = savings["programme"] - savings[rule]
        last = 100 * poor[:, -1]
        print(f"{rule}: {spending.mean():.4g} a year, at most {spending.max():.4g}; saving {savings[rule].mean():.3g},")
        print(f"  {behind.mean():.3g} behind (standard error {behind.std(ddof=1) / DRAWS**0.5:.2g});", end="")
        print(f" {last.mean():.2f}% poor ({last.min():.2f} to {last.max():.2f})", flush=True)


def copied(network: Network, copies: int) -> Network:
    """Each copy of a bridge has another size and traffic."""
    rng = np.random.default_rng(0)
    bridges, members, starts = (
        pd.concat([table] * copies, ignore_index=True)
        for table in (network.bridges, network.members, network.model.starts)
    )
    members["bridge"] = starts["bridge"] = (
        network.bridge_of + len(network.bridges) * np.arange(copies)[:, None]
    ).ravel()
    for columns in (["value", "area_m2"], ["user_cost", "delay_cost"]):
        bridges[columns] *= rng.lognormal(0, 0.2, (len(bridges), 1))
    model = replace(network.model, starts=starts, later_works=network.model.later_works.iloc[:0])
    return replace(network, bridges=bridges.rename_axis("bridge"), members=members, model=model)


def speed(data: Path, copies: int = 1) -> None:
    with site([data / file for file in MARYLAND], "[programme]\nsensitivity = false"):
        context = stored_context()
        network = stored_planner().network
        budget = copies * base_years()["budget"].iloc[0]
        condition = context.results(BridgeStates).set_index("bridge")["condition"]
    if copies > 1:
        condition = pd.Series(np.tile(condition[network.bridges.index], copies))
        network = copied(network, copies)
    start = time.perf_counter()

    def lap(name: str) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"  {time.perf_counter() - start:6.1f} s, {peak:.1f} GB in this process: {name}", flush=True)

    print(f"\n{len(network.bridges):,} bridges")
    commitments = commit(network, context.derived.commitments)
    spread = within_memory(len(network.bridges))
    planner = Planner.of(network, commitments, np.zeros(len(network.bridges), dtype=int), no_limit, spread)
    lap("the problem, and the outlook with no work")
    studied = study(planner, np.full((1, network.horizon), budget), goals_of(network, condition), spread=on_cores)
    lap("all scenarios, the curve and the goals")
    scenarios = Scenarios(planner, studied, scenario_names(network.assumed.programme.scenarios))
    spread([lambda outcome=outcome: scenarios.rows_of(Account(planner, outcome)) for outcome in scenarios.outcomes])
    lap("their bands, bounds and baselines")
    robust = robust_units(spread(variation_tasks(planner, studied)))
    lap("the variants")
    base = Account(planner, studied.base)
    programme_items(base, robust)
    spread([partial(needs_table, base), partial(unfunded, base)])
    lap("the reasons and the needs")


def country(data: Path) -> None:
    speed(data, copies=114)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (networks, due_years, hindcasts, steadiness, simulation, speed, country)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]).resolve())
