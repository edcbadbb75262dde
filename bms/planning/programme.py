"""The programme at its budget and at others, and the least budget that holds a condition goal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints
from bms.domain.scenarios import BASE, NONE
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.outlook import GROUPINGS
from bms.domain.tables.planning import Budgets, Goals, GroupOutlooks
from bms.planning.model.commitments import Commitments
from bms.planning.model.goals import budget_shape
from bms.planning.model.network import Network
from bms.planning.model.options import IDLE, PRESERVATION, Options
from bms.planning.solver import baselines
from bms.planning.solver.choice import Search, choose
from bms.planning.solver.plans import Limits

_NAMES = {0.5: "half", 1.0: BASE, 2.0: "double"}
# Above this many plans, the search for a goal's budget takes fewer steps.
_MANY_PLANS = 2_000_000


@dataclass(frozen=True)
class Outcome:
    """One programme. `label`, `cost` (two rows) and `gain` are by bridge; `budgets` and `spent` by fund and year."""

    label: Ints
    cost: Floats
    gain: Floats
    budgets: Floats
    spent: Floats
    benefit: float
    upper_bound: float
    status: str
    baselines: dict[str, float]
    outlook: pd.DataFrame
    by_group: pd.DataFrame

    @property
    def gap(self) -> float:
        """The share by which the benefit falls short of its upper bound."""
        scale = max(abs(self.upper_bound), abs(self.benefit))
        return (self.upper_bound - self.benefit) / scale if scale else 0.0


class Planner:
    """Each bridge draws on one `fund`, numbered from zero, and each fund has its own yearly budgets."""

    def __init__(
        self, network: Network, commitments: Commitments, fund: Ints, timer: Callable[[], Callable[[], float]]
    ) -> None:
        """`timer` starts the time limit of one programme, and returns a reading of the seconds left."""
        self.network, self.commitments, self.fund, self._timer = network, commitments, fund, timer
        self.options = Options(network, commitments)
        beta, traffic = (network.bridges[each].to_numpy() for each in ("beta", "user_cost"))
        poor = network.total(self.options.poor) > 0
        self.safety = poor & network.unsafe
        cases = np.flatnonzero(self.safety)
        self._urgent = cases[np.lexsort((-traffic[cases], beta[cases].round(1)))]
        self.needy = poor | (network.bridges["repair_year"].to_numpy() < network.first_year + network.horizon)
        self.plans = self.options.plans(self.needy)

    def solve(self, budgets: Floats, *, exact: bool = True) -> Outcome:
        """The programme for these budgets [fund, year]. One that is not `exact` may have five times the gap."""
        network, rules, promised = self.network, self.network.assumed.programme, self.commitments.items
        spent = np.zeros_like(budgets)
        np.add.at(spent, (self.fund[promised["position"]], promised["at"]), promised["cost"])
        label, cost, gain = np.full(len(self.fund), IDLE), np.zeros((2, len(self.fund))), np.zeros(len(self.fund))
        fixed = float(promised["benefit"].sum())
        bound, ranked, statuses = fixed, {"benefit_cost": fixed, "worst_first": fixed}, {"optimal"}
        search = Search(rules.gap if exact else 5 * rules.gap, rules.seed, self._timer(), exact)
        for fund in np.unique(self.fund):
            limits = Limits.of(budgets[fund] - spent[fund], rules.carry_over)
            own = self.plans if len(budgets) == 1 else self.plans.take(self.fund[self.plans.bridge] == fund)
            plans, start = baselines.reserve_safety(own, limits, self._urgent[self.fund[self._urgent] == fund])
            mends = self.needy[plans.bridge] & (plans.label // 2 // network.horizon != PRESERVATION)
            simple = {
                "benefit_cost": baselines.by_ratio(plans, limits, start),
                "worst_first": baselines.worst_first(plans, limits, start, -network.bridges["beta"].to_numpy(), mends),
            }
            ranked = {name: ranked[name] + float(each.benefit.sum()) for name, each in simple.items()}
            choice = choose(plans, limits, max(simple.values(), key=lambda each: each.benefit.sum()), search, start)
            chosen, bound = choice.plans, bound + choice.upper_bound
            label[chosen.bridge], cost[:, chosen.bridge], gain[chosen.bridge] = (
                chosen.label,
                chosen.cost,
                chosen.benefit,
            )
            spent[fund] += chosen.spending(np.arange(len(chosen)), network.horizon)
            statuses.add(choice.status)
        actions = np.maximum(self.options.actions(label)[0], self.commitments.actions)
        projects = np.maximum.reduceat(actions, network.starts) > 0
        projects[promised["position"], promised["at"]] = True
        chances = network.chances(actions)
        outlook = network.outlook(chances).assign(projects=projects.sum(axis=0))
        by_group = pd.concat([network.outlook(chances, network.bridges[by]).assign(by=by) for by in GROUPINGS])
        status = max(statuses, key=["optimal", "feasible", "time limit"].index)
        benefit = fixed + float(gain.sum())
        return Outcome(
            label, cost, gain, budgets, spent, benefit, max(bound, benefit), status, ranked, outlook, by_group
        )

    def scenarios(self, budgets: Floats) -> dict[float, Outcome]:
        """By multiple of the budgets."""
        return {
            each: self.solve(each * budgets) for each in sorted({0.0, 1.0, *self.network.assumed.programme.scenarios})
        }

    @checked
    def goals(
        self, outcomes: Mapping[float, Outcome], goals_pct: Mapping[str, float]
    ) -> tuple[Goals, dict[str, Outcome]]:
        """The least budget for each goal, and its programme. `outcomes` are those of `scenarios`."""
        budgets = outcomes[1.0].budgets
        amount = float(budgets[:, 0].sum())
        known = (
            {multiple * amount: outcome for multiple, outcome in outcomes.items()} if amount else {0.0: outcomes[0.0]}
        )
        rows, by_goal = [], {}
        for name, goal in goals_pct.items():
            least, by_goal[name] = self.least_budget(budget_shape(self.network, self.fund, budgets), known, goal)
            reached = float(by_goal[name].outlook["poor_area_pct"].iloc[-1])
            rows.append(
                {"name": name, "goal_pct": goal, "budget": least, "reached_pct": reached, "met": reached <= goal}
            )
        return from_rows(rows, Goals), by_goal

    def least_budget(self, shape: Floats, known: Mapping[float, Outcome], goal_pct: float) -> tuple[float, Outcome]:
        """The least yearly amount found whose programme ends the horizon within the goal; else the nearest miss.

        Budgets are multiples of `shape`, whose first year adds up to 1. `known` outcomes are by amount.
        """
        tried = dict(known)

        def poor(amount: float) -> float:
            return float(tried[amount].outlook["poor_area_pct"].iloc[-1])

        for _ in range(6 if len(self.plans) < _MANY_PLANS else 2):
            if met := [amount for amount in tried if poor(amount) <= goal_pct]:
                high = min(met)
                low = max((amount for amount in tried if amount < high), default=high)
                if high <= 1.05 * low:
                    break
                fall = poor(low) - poor(high)
                # One large bridge makes a step in the curve, which only halving finds quickly.
                is_step = any(poor(high) - poor(amount) < 0.05 * fall for amount in met if amount > high)
                share = 0.5 if is_step else np.clip((poor(low) - goal_pct) / fall, 0.15, 0.85)
                amount = float(f"{low + share * (high - low):.2g}")
            else:
                most, dearest = tried[max(tried)], self.plans.cost.max()
                # Money that is left over helps no further, unless some project is too dear for a single year.
                if (idle := most.spent.sum() < 0.5 * most.budgets.sum()) and max(tried) >= dearest:
                    break
                least = 1.1 * dearest if idle else 0.005 * self.network.bridges["value"].sum()
                amount = float(f"{max(2.5 * max(tried), least):.2g}")
            if amount in tried:
                break
            tried[amount] = self.solve(amount * shape, exact=False)
        amount = min(tried, key=lambda each: (round(max(poor(each) - goal_pct, 0), 6), each))
        return amount, tried[amount]


def scenario_name(multiple: float) -> str:
    """The name of the scenario with this multiple of the budget."""
    return NONE if multiple == 0 else _NAMES.get(multiple, f"x{multiple:g}")


@checked
def scenario_tables(network: Network, outcomes: Mapping[str, Outcome]) -> tuple[Budgets, GroupOutlooks]:
    """The years of each scenario, for the whole network and for each region and owner."""
    years = pd.concat([_yearly_table(network, name, outcome) for name, outcome in outcomes.items()], ignore_index=True)
    groups = pd.concat(
        [outcome.by_group.assign(scenario=name) for name, outcome in outcomes.items()], ignore_index=True
    )
    return arranged(years, Budgets), arranged(groups, GroupOutlooks)


def _yearly_table(network: Network, name: str, outcome: Outcome) -> pd.DataFrame:
    """`budget` includes what is carried over."""
    available = outcome.budgets.copy()
    if network.assumed.programme.carry_over:
        for year in range(1, network.horizon):
            available[:, year] += np.maximum(available[:, year - 1] - outcome.spent[:, year - 1], 0)
    whole: dict[str, Any] = {key: getattr(outcome, key) for key in ("benefit", "upper_bound", "gap", "status")}
    whole |= {f"{key}_benefit": value for key, value in outcome.baselines.items()}
    return outcome.outlook.assign(scenario=name, budget=available.sum(axis=0), spent=outcome.spent.sum(axis=0), **whole)
