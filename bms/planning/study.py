"""What each budget buys: the programme at its budget and at others, and the goals' budgets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.scenarios import BASE, NONE
from bms.domain.tables.outlook import ALL_BRIDGES
from bms.domain.tables.planning import HOLD, RELIABILITY
from bms.planning.due_order import in_order_of_need
from bms.planning.goal_budgets import GoalBudget, goal_budget, within_goals
from bms.planning.model.budgets import level_shape
from bms.planning.model.goals import CEILING, Goal
from bms.planning.model.states import POOR
from bms.planning.programme import Kind, Outcome, Planner, Request
from bms.planning.solver.relaxation import Prices
from bms.planning.spread import Spread, in_turn

_NAMES = {0.0: NONE, 0.5: "half", 1.0: BASE, 2.0: "double"}
# A poor share that is higher by no more than this counts as the same.
NO_RISE = 1e-6


@dataclass(frozen=True)
class Study:
    """outcomes: by multiple of the budget, in order. goals: the least budget for each.

    of_goals: the programme of each goal, by its name. other: that of the other policy, at the budget itself.
    poor: under the economic policy, the `poor_share` of each multiple.
    """

    outcomes: dict[float, Outcome]
    goals: list[GoalBudget]
    of_goals: dict[str, Outcome]
    other: Outcome
    poor: dict[float, float] = field(default_factory=dict)

    @property
    def base(self) -> Outcome:
        """The programme at its own budget."""
        return self.outcomes[1.0]


def scenario_names(multiples: Sequence[float]) -> dict[str, float]:
    """The multiples of the budget that are scenarios, by name: these, the budget itself, and no money."""
    return {_NAMES.get(multiple, f"x{multiple:g}"): multiple for multiple in sorted({0.0, 1.0, *multiples})}


def study(
    planner: Planner,
    budgets: Floats,
    goals: Sequence[Goal],
    earlier: pd.DataFrame | None = None,
    largest: float = np.inf,
    spread: Spread = in_turn,
) -> Study:
    """Solve the programme at its budget and at multiples of it.

    Each keeps to the goals that its money can meet, and ends with no more poor area than one with less money.
    Under the reliability policy each follows the due dates instead, and only the goals' budgets are economic.
    earlier: see `Planner.firm_years`. largest: the greatest multiple that is wanted.
    """
    rules = planner.network.assumed.programme
    planner.prepare()
    no_money = planner.starting({}).solve(Request(0 * budgets))
    multiples = sorted(own for own in {0.0, 1.0, *rules.curve, *rules.scenarios} if own <= largest)
    funded = [own for own in multiples if own * budgets.sum()]
    economic = [own for own in funded if own == 1 or rules.policy != RELIABILITY]

    # The goals' budgets and the programmes with no goals need nothing of each other.
    shape = level_shape(planner.network, planner.fund, budgets)
    results = {own.goal.name: (own, no_money) for own in met_unaided(planner, goals, no_money)}
    missed = [goal for goal in goals if goal.name not in results]
    *of_missed, free = spread(
        [
            *(partial(goal_budget, planner.starting({}), goal, shape, no_money) for goal in missed),
            partial(_free_of_goals, planner, budgets, economic, earlier),
        ]
    )
    results |= {own.goal.name: (own, outcome) for own, outcome in of_missed}
    found = [results[goal.name][0] for goal in goals]
    of_goals = {goal.name: results[goal.name][1] for goal in goals}

    solver = Solver(planner, budgets, found, earlier)
    single_minded = {
        kind: prices for own in of_goals.values() for kind, prices in own.starts.items() if kind.at_any_price
    }
    tasks = {
        own: partial(solver.within_goals, own, outcome, single_minded | outcome.starts) for own, outcome in free.items()
    }
    prices = free.get(1.0, no_money).prices
    if rules.policy == RELIABILITY:
        by_date = [partial(_by_date, planner, own * budgets, free[1.0].starts) for own in funded]
    else:
        by_date = [partial(in_order_of_need, planner, budgets, prices)]
    done = spread([*tasks.values(), *by_date])
    solved = dict(zip(tasks, done, strict=False))
    outcomes = dict.fromkeys(multiples, no_money)
    if rules.policy == RELIABILITY:
        outcomes |= zip(funded, done[len(tasks) :], strict=True)
        return Study(outcomes, found, of_goals, solved[1.0][0] if solved else no_money)

    poor = dict.fromkeys(multiples, poor_share(planner, no_money))
    for less, multiple in pairwise([0.0, *funded]):
        outcomes[multiple], poor[multiple] = solved[multiple]
        if poor[multiple] > poor[less] + NO_RISE:
            starts = outcomes[multiple].starts
            outcomes[multiple], poor[multiple] = solver.within_goals(multiple, free[multiple], starts, poor[less])
    return Study(outcomes, found, of_goals, done[-1], poor)


def met_unaided(planner: Planner, goals: Sequence[Goal], no_money: Outcome) -> list[GoalBudget]:
    """The goals that need no money."""
    shares = planner.condition.shares(goals, no_money.projects, None).tolist()
    return [GoalBudget(goal, 0.0, share) for goal, share in zip(goals, shares, strict=True) if share <= goal.limit]


def _free_of_goals(
    planner: Planner, budgets: Floats, multiples: Sequence[float], earlier: pd.DataFrame | None
) -> dict[float, Outcome]:
    """The base goes first, so that the others have no bearing on it. Each of those starts from its neighbour."""
    solver = Solver(planner, budgets, [], earlier)
    outcomes = {1.0: solver.free_of_goals(1.0, {})} if multiples else {}
    for outward in ([own for own in reversed(multiples) if own < 1], [own for own in multiples if own > 1]):
        for neighbour, multiple in pairwise([1.0, *outward]):
            outcomes[multiple] = solver.free_of_goals(multiple, outcomes[neighbour].starts)
    return outcomes


def _by_date(planner: Planner, budgets: Floats, starts: Mapping[Kind, Prices]) -> Outcome:
    return in_order_of_need(planner.starting(starts), budgets)


@dataclass(frozen=True)
class Solver:
    """Solves multiples of the `budgets`. Only the budget itself is exact, and stays close to the `earlier` projects."""

    planner: Planner
    budgets: Floats
    goals: Sequence[GoalBudget]
    earlier: pd.DataFrame | None

    def free_of_goals(self, multiple: float, starts: Mapping[Kind, Prices]) -> Outcome:
        """The programme with the most benefit."""
        earlier = self.earlier if multiple == 1 else None
        return self.planner.starting(starts).solve(
            Request(multiple * self.budgets), exact=multiple == 1, earlier=earlier
        )

    def within_goals(
        self, multiple: float, free: Outcome, starts: Mapping[Kind, Prices], ceiling: float | None = None
    ) -> tuple[Outcome, float]:
        """The programme that keeps to the goals that its money can meet, and its `poor_share`.

        free: that with no goals. ceiling: a poor share that it must not exceed either.
        """
        rules = self.planner.network.assumed.programme
        amount = multiple * self.budgets.sum(axis=0).mean()
        # Today's share is no goal of the user's, so it is left out where no budget holds it.
        goals = [
            own.kept
            for own in self.goals
            if 0 < own.amount <= amount and (own.goal.name != HOLD or (rules.hold_goal and own.is_met))
        ]
        if ceiling is not None:
            goals.append(_ceiling(self.planner, ceiling))
        planner, earlier = self.planner.starting(starts), self.earlier if multiple == 1 else None
        outcome = within_goals(
            planner, Request(multiple * self.budgets, goals), free, exact=multiple == 1, earlier=earlier
        )
        return replace(outcome, starts=planner.starts), poor_share(planner, outcome)


def poor_share(planner: Planner, outcome: Outcome) -> float:
    """Of all deck area, in the last year."""
    return float(planner.condition.shares([_ceiling(planner, 1.0)], outcome.projects, outcome.flow.policies)[0])


def _ceiling(planner: Planner, limit: float) -> Goal:
    area = planner.network.bridges["area_m2"].to_numpy()
    return Goal(CEILING, ALL_BRIDGES, POOR, area / area.sum(), limit)
