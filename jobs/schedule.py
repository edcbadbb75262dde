"""Build the maintenance programme within the yearly budgets."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bms.db.results import Budget, GroupOutlook, Profile, ProgrammeChange, ProgrammeItem, Unfunded
from bms.domain.arrays import Floats, Ints
from bms.domain.members import SYSTEM
from bms.economics.costs import value_bridges
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.planning import reasons
from bms.planning.model.commitments import commit
from bms.planning.model.futures import Assumptions
from bms.planning.model.network import Network
from bms.planning.programme import GROUPINGS, Outcome, Planner, scenario_name, yearly_table
from bms.settings.parameters import MemberKind, Programme


def run(context: Context) -> Output:
    settings, rules = context.settings, context.settings.programme
    planner, budgets, names = planner_of(context)
    network, outcomes = planner.network, planner.scenarios(budgets)
    base, tables = outcomes[1.0], {scenario_name(multiple): each for multiple, each in outcomes.items()}
    goals = _goals(context, planner, outcomes, tables)
    items = context.named(reasons.items(planner, base))
    before = context.previous(ProgrammeItem)
    bridges = network.bridges
    return Output(
        {
            ProgrammeItem: items,
            Unfunded: context.named(reasons.unfunded(planner, base)),
            Budget: pd.concat([yearly_table(network, name, each) for name, each in tables.items()]),
            GroupOutlook: pd.concat([each.by_group.assign(scenario=name) for name, each in tables.items()]),
            ProgrammeChange: pd.DataFrame() if before is None else reasons.changes(items, before),
        },
        {
            "budget": float(budgets[:, 0].sum()),
            "multiples": {scenario_name(each): each for each in outcomes},
            "funds": [
                {"name": name, "budget": float(given.sum()), "spent": float(spent.sum())}
                for name, given, spent in zip(names, budgets, base.spent, strict=True)
            ],
            "goals": goals,
            "compared": before is not None,
            "commitments_outside": planner.commitments.outside,
            "replacement_value": float(bridges["value"].sum()),
            "size_assumed": int(bridges["size_assumed"].sum()),
            "traffic_assumed": int(bridges["traffic_assumed"].sum()),
            "budget_given": rules.budget is not None or bool(rules.budget_by_year or rules.budget_by_group),
            "given": settings.given_assumptions(),
            **settings.model_dump(mode="json", include={"programme", "costs", "treatments"}),
        },
    )


def planner_of(context: Context) -> tuple[Planner, Floats, list[str | None]]:
    """The planner, the budgets by fund and year, and the funds' names. The first, unnamed, is for all other bridges."""
    settings, standing = context.settings, context.history.standing()
    rules = settings.programme
    assumed = Assumptions(
        rules, settings.costs, settings.reliability, settings.treatments, settings.targets.design_life_yr
    )
    profiles = context.results(Profile).set_index(["bridge", "member"])[["beta", "repair_year", "in_system"]]
    bridges = value_bridges(standing, settings.costs).join(standing[["adt", "posting", *GROUPINGS]])
    bridges = bridges.join(profiles[["beta", "repair_year"]].xs(SYSTEM, level="member"))
    members = context.states.join(profiles, on=["bridge", "member"])
    network = Network(bridges, members, context.model, context.as_of.year + 1, assumed)

    def timer() -> Callable[[], float]:
        end = time.monotonic() + rules.time_limit_s
        return lambda: end - time.monotonic()

    promised = context.derived.commitments
    shares = promised["member"].map(lambda name: settings.members.get(name, MemberKind()).cost_share)
    fund = _funds(standing[rules.groups_by], rules)
    planner = Planner(network, commit(network, promised.assign(cost_share=shares)), fund, timer)
    return planner, _budgets(network, fund), [None, *rules.budget_by_group]


def _funds(groups: pd.Series, rules: Programme) -> Ints:
    folded = groups.astype("string").str.casefold()
    if unknown := [name for name in rules.budget_by_group if not (folded == name.casefold()).any()]:
        cause = f"programme.budget_by_group names {unknown[0]!r}, which is no bridge's {rules.groups_by}"
        raise BmsError(cause, f"Choose from: {', '.join(groups.value_counts().index[:30]) or 'none is given'}.")
    numbers = {name.casefold(): at for at, name in enumerate(rules.budget_by_group, 1)}
    return folded.map(numbers).fillna(0).to_numpy(dtype=int)


def _budgets(network: Network, fund: Ints) -> Floats:
    """The groups' budgets come out of the whole. Where they exceed it, they shrink alike."""
    rules = network.assumed.programme
    groups = np.array(list(rules.budget_by_group.values()))
    others = float(f"{rules.default_budget_share * network.bridges['value'][fund == 0].sum():.2g}")
    growth = (1 + rules.budget_growth) ** np.arange(network.horizon)
    whole = (groups.sum() + others if rules.budget is None else rules.budget) * growth
    whole = np.array([rules.budget_by_year.get(network.first_year + at, each) for at, each in enumerate(whole)])
    shares = groups[:, None] * np.minimum(growth, whole / max(groups.sum(), 1e-9))
    return np.floor(np.vstack([np.maximum(whole - shares.sum(axis=0), 0), shares]) + 1e-6)


def _goals(
    context: Context, planner: Planner, outcomes: dict[float, Outcome], tables: dict[str, Outcome]
) -> list[dict[str, Any]]:
    """The least budget for the set goal, and for holding today's share of poor deck area. Adds them to `tables`."""
    budgets, area = outcomes[1.0].budgets, planner.network.bridges["area_m2"]
    amount = float(budgets[:, 0].sum())
    value = np.bincount(planner.fund, planner.network.bridges["value"], len(budgets))
    shape = budgets / amount if amount else np.tile(value[:, None] / value.sum(), budgets.shape[1])
    known = {multiple * amount: each for multiple, each in outcomes.items()} if amount else {0.0: outcomes[0.0]}
    condition = context.condition[area.index]
    wanted = {"goal": context.settings.programme.poor_goal_pct}
    if condition.notna().mean() >= 0.5:
        wanted["hold"] = float(100 * area[condition == "poor"].sum() / area.sum())
    goals = []
    for name, goal in wanted.items():
        least, tables[name] = planner.least_budget(shape, known, goal)
        reached = float(tables[name].outlook["poor_area_pct"].iloc[-1])
        goals.append({"name": name, "goal_pct": goal, "budget": least, "reached_pct": reached, "met": reached <= goal})
    return goals
