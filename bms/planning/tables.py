"""The tables of what each budget buys."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints, stacked
from bms.domain.members import ACTIONS
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.outlook import ALL_BRIDGES, GROUPINGS, Stock
from bms.domain.tables.planning import (
    BENEFIT_COST,
    PRACTICE,
    WORST_FIRST,
    Baselines,
    BudgetCurve,
    Budgets,
    Goals,
    GroupOutlooks,
    ScenarioOutlooks,
    Sensitivity,
)
from bms.outlook.groups import groups_of
from bms.outlook.projection import Projection
from bms.outlook.totals import totals
from bms.planning import bound
from bms.planning.accounts import Account
from bms.planning.baselines import PracticeOutcome, practice_outcomes
from bms.planning.goal_budgets import GoalBudget
from bms.planning.model.network import Network
from bms.planning.model.states import POOR
from bms.planning.programme import Outcome, Planner
from bms.planning.schedule import backlog, met_needs
from bms.planning.study import Study
from bms.planning.variants import VARIANTS, Variation

# Parts of the `ScenarioTables`, by the name of each.
Rows: TypeAlias = dict[str, list[pd.DataFrame]]


@checked
@dataclass(frozen=True)
class ScenarioTables:
    """The years of the scenarios and of the curve, and those of the baselines at the budget itself."""

    budgets: Budgets
    outlooks: ScenarioOutlooks
    groups: GroupOutlooks
    curve: BudgetCurve
    baselines: Baselines


class Scenarios:
    """The programmes of a study: the multiples of the budget, of which some have `names`, and that of each goal.

    outcomes: each distinct one. Several scenarios may be one programme, such as those with no money.
    """

    def __init__(self, planner: Planner, studied: Study, names: Mapping[str, float]) -> None:
        self._studied = studied
        self._practice = practice_outcomes(planner.problem, planner.condition.no_work)
        self._named = {name: studied.outcomes[own] for name, own in names.items() if own in studied.outcomes}
        self._named |= studied.of_goals
        self._groups = list(groups_of(arranged(planner.network.bridges, Stock)))
        self._codes = {by: pd.factorize(planner.network.bridges[by]) for by in GROUPINGS}
        self.outcomes = list(dict.fromkeys([*studied.outcomes.values(), *self._named.values()]))

    def names_of(self, outcome: Outcome) -> list[str]:
        """The scenarios that it is the programme of."""
        return [name for name, own in self._named.items() if own is outcome]

    def is_on_curve(self, outcome: Outcome) -> bool:
        """Whether it is that of a multiple of the budget."""
        return outcome in self._studied.outcomes.values()

    def rows_of(self, account: Account) -> Rows:
        """The rows of one of the outcomes, for each of the `ScenarioTables`."""
        network, outcome, projection = account.planner.network, account.outcome, account.projection
        names = self.names_of(outcome)
        area_m2 = network.bridges["area_m2"].to_numpy()
        outlook = pd.DataFrame(
            group | totals(projection, year, bridges, area_m2)
            for group, bridges in self._groups
            if names or group["group"] == ALL_BRIDGES
            for year in network.years
        )
        costs = dict(zip((f"{action}_cost" for action in ACTIONS), account.by_action.round(2), strict=True))
        needs = met_needs(account)
        costs["backlog_cost"] = needs["price"].to_numpy() @ backlog(needs, network.horizon)
        rows: Rows = defaultdict(list)
        if self.is_on_curve(outcome):
            budget = outcome.request.budgets.sum(axis=0).mean()
            rows["curve"].append(outlook[outlook["group"] == ALL_BRIDGES].assign(budget=budget, **costs))
        if not names:
            return rows
        is_base = outcome is self._studied.base
        rules = _baselines(account, self._practice, with_condition=is_base)
        if is_base:
            rows["baselines"].append(rules)
        benefits = {f"{rule}_benefit": benefit for rule, benefit in rules.groupby("rule")["benefit"].first().items()}
        years = _shares(network, projection, np.zeros(len(area_m2), dtype=int), [""])
        years = years.assign(**_money(account), **costs, **benefits)
        by_group = pd.concat([_shares(network, projection, *own).assign(by=by) for by, own in self._codes.items()])
        for name in names:
            rows["budgets"].append(years.assign(scenario=name))
            rows["outlooks"].append(outlook.assign(scenario=name))
            rows["groups"].append(by_group.assign(scenario=name))
        return rows


def scenario_tables(rows: Sequence[Rows]) -> ScenarioTables:
    """From the rows of each programme, and any that are kept from an earlier run."""

    def table(name: str, declared: Any) -> pd.DataFrame:
        return stacked([arranged(part, declared) for own in rows for part in own.get(name, ())]).reset_index(drop=True)

    return ScenarioTables(
        table("budgets", Budgets),
        table("outlooks", ScenarioOutlooks),
        table("groups", GroupOutlooks),
        table("curve", BudgetCurve),
        table("baselines", Baselines),
    )


def _shares(network: Network, projection: Projection, code: Ints, names: Sequence[str]) -> pd.DataFrame:
    """The expected per cent of good, fair and poor bridges by year and group. code: each bridge's group, or -1."""
    code = code + 1
    columns = {}
    for label, weight in (("area", network.bridges["area_m2"].to_numpy()), ("count", np.ones(len(code)))):
        total = np.bincount(code, weight)[1:]
        good, poor = (
            np.array([np.bincount(code, weight * year)[1:] for year in chances]) / total
            for chances in (projection.good, projection.poor)
        )
        for name, share in {"good": good, "fair": 1 - good - poor, "poor": poor}.items():
            columns[f"{name}_{label}_pct"] = (100 * share).clip(0, 100).round(5).ravel()
    years = np.repeat(network.years, len(names))
    return pd.DataFrame({"year": years, "name": np.tile(names, network.horizon), **columns})


def _money(account: Account) -> dict[str, Any]:
    """`budget` includes what is carried over."""
    planner, outcome = account.planner, account.outcome
    rules = planner.network.assumed.programme
    available = outcome.request.budgets.copy()
    if rules.carry_over:
        used = account.spent + account.reserve
        for year in range(1, planner.network.horizon):
            available[:, year] += np.maximum(available[:, year - 1] - used[:, year - 1], 0)
    worked_on = np.zeros((len(planner.network.bridges), planner.network.horizon), dtype=bool)
    project, paid_in = np.nonzero(account.payments)
    worked_on[account.projects["position"].to_numpy()[project], paid_in] = True
    worked_on[planner.commitments.items["position"], planner.commitments.items["at"]] = True

    benefit = bound.benefit(planner, outcome)
    upper_bound = bound.upper_bound(planner, outcome)
    firm_gap = _gap(outcome.firm.gain, outcome.firm.upper_bound)
    return {
        "budget": available.sum(axis=0),
        "spent": account.spent.sum(axis=0),
        "reserve": account.reserve.sum(axis=0),
        "projects": worked_on.sum(axis=0),
        "benefit": round(benefit, 2),
        "upper_bound": round(upper_bound, 2),
        "gap": _gap(benefit, upper_bound),
        "firm_gap": firm_gap,
        "status": "optimal" if firm_gap <= rules.gap else "time limit" if outcome.timed_out else "feasible",
    }


def _gap(reached: float, most: float) -> float:
    return round((most - reached) / max(abs(most), abs(reached), 1), 7)


def _baselines(account: Account, practice: PracticeOutcome, *, with_condition: bool) -> pd.DataFrame:
    """A row for each rule and year. The rankings' poor shares take time, and are missing unless asked for."""
    planner, budgets = account.planner, account.outcome.request.budgets
    network = planner.network
    usual = practice.at(float((budgets.sum(axis=0) / network.inflation).mean()))
    results: dict[str, tuple[float, Floats, Floats]] = {
        PRACTICE: (usual.benefit.sum(), usual.cost * network.inflation, usual.poor)
    }
    area = network.bridges["area_m2"].to_numpy()
    for rule in (BENEFIT_COST, WORST_FIRST):
        named, flow = account.ranked(rule)
        spent = flow.spending + planner.problem.spending(named, len(budgets)) + planner.committed_spending(len(budgets))
        poor = np.full(network.horizon, np.nan)
        if with_condition:
            chances = planner.condition.chances(named, flow.policies, planner.condition.every_year)
            poor = chances[POOR] @ area / area.sum()
        results[rule] = planner.committed_benefit + named["benefit"].sum() + flow.reward, spent.sum(axis=0), poor
    return pd.concat(
        pd.DataFrame(
            {"rule": rule, "year": network.years, "cost": cost.round(2), "poor_area_pct": (100 * poor).round(5)}
        ).assign(benefit=round(benefit, 2))
        for rule, (benefit, cost, poor) in results.items()
    )


@checked
def goal_table(found: Sequence[GoalBudget], bridge_ids: pd.Series) -> Goals:
    """bridge_ids: in the order of the network's bridges."""
    rows = [
        {
            "name": own.goal.name,
            "goal_pct": round(own.goal.as_pct(own.goal.limit), 9),
            "budget": own.amount,
            "reached_pct": round(own.goal.as_pct(own.reached), 5),
            "met": own.is_met,
            "group": own.goal.group,
            "obstacle": None if own.is_met else own.cause,
            "bridge_id": None if own.is_met or own.obstacle is None else bridge_ids.iloc[own.obstacle],
        }
        for own in found
    ]
    return from_rows(rows, Goals)


@checked
def sensitivity_table(variations: Sequence[Variation]) -> Sensitivity:
    """A goal that needs no money has no row, but every variant has at least one."""
    rows = [
        {
            "variant": own.name,
            **vars(VARIANTS[own.name]),
            "kept_pct": own.kept_pct,
            "goal": goal,
            "budget": amount,
        }
        for own in variations
        for goal, amount in (own.amounts or {"": None}).items()
    ]
    return from_rows(rows, Sensitivity).astype({"kept_pct": float, "budget": float})
