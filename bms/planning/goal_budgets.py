"""The least level budget for a goal, or what keeps any budget from meeting it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from math import ceil, floor, log10

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.tables.planning import HOLD
from bms.planning.model.goals import CEILING, Goal
from bms.planning.model.states import POOR
from bms.planning.programme import Outcome, Planner, Request

# A goal that no budget meets is priced at this share of the way back from the best that money can do to no money.
_NEAR_BEST = 0.05
# The search begins at this share of the network's value, and stops when its two ends are within this ratio.
_FIRST_SHARE = 0.004
_CLOSE = 1.05
_MOST_TRIALS = 12
_NO_MISS = 1e-5
# On the relaxation alone, it stops after a step of no more than this share.
_NEAR = 0.12
_SECANT_STEPS = 5


@dataclass(frozen=True)
class GoalBudget:
    """The yearly `amount`, and the share that its programme `reached`.

    obstacle: the position of a bridge that alone keeps every budget from meeting the goal.
    """

    goal: Goal
    amount: float
    reached: float
    obstacle: int | None = None

    @property
    def kept(self) -> Goal:
        """The goal for programmes with as much money or more: to do as well, give or take a hundredth of a point."""
        return replace(self.goal, limit=min(self.reached + 1e-4, self.goal.limit if self.is_met else 1))

    @property
    def cause(self) -> str:
        """What stands in the way, if the goal is not met."""
        if self.obstacle is not None:
            return "bridge"
        return "lead time" if self.goal.measure == POOR else "treatments"

    @property
    def is_met(self) -> bool:
        """Whether the amount meets the goal, and does not just come near the best."""
        return self.reached <= self.goal.limit


def within_goals(
    planner: Planner,
    request: Request,
    free: Outcome,
    single_minded: Outcome | None = None,
    *,
    exact: bool = False,
    earlier: pd.DataFrame | None = None,
) -> Outcome:
    """The programme that keeps to the goals at the least sacrifice, or else the one that comes nearest.

    That is the one which is `free` of goals, if it misses none. Otherwise it is solved with them, and then with all its
    money turned to them, until none is missed. If the user's own goals are missed beside others, those give way.
    single_minded: the last of these programmes, if it is known already.
    """

    def missed(outcome: Outcome) -> Floats:
        return (outcome.shares - [goal.limit for goal in request.goals] - _NO_MISS).clip(0)

    shares = planner.condition.shares(request.goals, free.projects, free.flow.policies)
    if not missed(outcome := replace(free, request=request, shares=shares)).any():
        return outcome
    outcome = planner.solve(request, exact=exact, earlier=earlier)
    is_own = np.array([goal.name not in (HOLD, CEILING) for goal in request.goals])
    if is_own.any() and not is_own.all():
        own = replace(request, goals=list(compress(request.goals, is_own)))
        return (
            within_goals(planner, own, free, exact=exact, earlier=earlier) if missed(outcome)[is_own].any() else outcome
        )
    if not missed(outcome).any():
        return outcome
    single_minded = single_minded or planner.solve(replace(request, at_any_price=True), exact=exact, earlier=earlier)
    return min(outcome, single_minded, key=lambda own: missed(own).sum())


def goal_budget(planner: Planner, goal: Goal, shape: Floats, no_money: Outcome) -> tuple[GoalBudget, Outcome]:
    """The least amount, to two figures, whose programme meets a goal when all its money is turned to that.

    shape: the budgets [fund, year] for an amount of 1. no_money: a programme that misses the goal.
    """
    condition = planner.condition
    unaided = float(condition.shares([goal], no_money.projects, None)[0])
    outcomes = {0.0: no_money}
    shares = {0.0: unaided}
    value = planner.network.bridges["value"].sum()
    unlimited = planner.solve(Request(1e3 * value * shape, [goal], at_any_price=True))
    best = float(unlimited.shares[0])
    aim = goal.limit if best <= goal.limit else best + _NEAR_BEST * (unaided - best) + 1e-9

    def shortfall(amount: float) -> float:
        if amount not in outcomes:
            outcomes[amount] = planner.solve(Request(amount * shape, [goal], at_any_price=True))
            shares[amount] = float(outcomes[amount].shares[0])
        return shares[amount] - aim

    amount = least_amount(
        shortfall,
        relaxed_amount(planner, replace(goal, limit=aim), shape, _FIRST_SHARE * value) or _FIRST_SHARE * value,
    )
    # Two figures, or one large bridge, may leave money to spare, which then goes where it saves most.
    free = planner.solve(Request(amount * shape))
    thrifty = within_goals(
        planner, Request(amount * shape, [replace(goal, limit=aim)]), free, outcomes[amount] if amount else None
    )
    if thrifty.shares[0] <= aim:
        outcomes[amount] = thrifty
        shares[amount] = float(thrifty.shares[0])
    outcome = replace(outcomes[amount], starts=planner.starts)
    if best <= goal.limit:
        return GoalBudget(goal, amount, shares[amount]), outcome
    chances = condition.chances(unlimited.projects, unlimited.flow.policies, condition.every_year[-1:])[goal.measure, 0]
    # A bridge that is only as likely as any other to be waiting for its design is no obstacle.
    parts = goal.weights * chances * (chances > 0.5)
    obstacle = int(parts.argmax()) if parts.max() >= best - goal.limit else None
    return GoalBudget(goal, amount, shares[amount], obstacle), outcome


def relaxed_shortfall(planner: Planner, goal: Goal, shape: Floats, amount: float) -> tuple[float, float]:
    """By how much the relaxation alone misses a goal with this amount, and how fast more money lowers that.

    Money is worth its price m over the goal's price g. That gives the slope, and credits what the solver left unspent.
    """
    _, relaxation, prices, flow = planner.relaxed(Request(amount * shape, [goal], at_any_price=True))
    (target,), limits = relaxation.targets, relaxation.limits
    worth = prices.of_limits / (prices.of_targets[0] * target.size)
    unspent = limits.money - flow.spending @ limits.counted.T
    return target.needed - flow.relief[0] - (worth * unspent).sum(), float((worth @ limits.counted * shape).sum())


def relaxed_amount(planner: Planner, goal: Goal, shape: Floats, amount: float, aim: float = 0) -> float | None:
    """The amount whose `relaxed_shortfall` is about the `aim`, by secants from a first one. None if there is none."""
    last = None
    for _ in range(_SECANT_STEPS):
        needed, slope = relaxed_shortfall(planner, goal, shape, amount)
        if slope <= 0 and needed > max(aim, 0):
            return None
        # Where one large bridge sets the amount, it does more than the goal asks, and would go on doing enough.
        if slope <= 0 or (aim <= needed <= 0 and slope * amount < -aim):
            break
        if last and (last[1] - needed) * (amount - last[0]) > 0:
            slope = (last[1] - needed) / (amount - last[0])
        last = amount, needed
        amount = float(np.clip(amount + (needed - aim) / max(slope, 1e-300), amount / 3, 3 * amount))
        if abs(amount - last[0]) <= _NEAR * amount:
            break
    return float(f"{amount:.2g}")


def least_amount(shortfall: Callable[[float], float], guess: float) -> float:
    """The least amount of two figures with no shortfall, to within 5%; or else the one that comes nearest.

    The shortfall is taken to fall as the amount rises. The search is by secants, kept well within the bracket.
    """
    tried = {0.0: shortfall(0.0)}
    amount = rounded_up(guess)
    while tried[0.0] > 0 and amount not in tried and len(tried) <= _MOST_TRIALS:
        tried[amount] = shortfall(amount)
        high = min((own for own in tried if tried[own] <= 0), default=np.inf)
        *lower, low = sorted(own for own in tried if own < high)
        if high <= _CLOSE * low:
            break
        if np.isinf(high):
            slope = max((tried[lower[-1]] - tried[low]) / (low - lower[-1]), 1e-300)
            amount = rounded_up(np.clip(low + 1.2 * tried[low] / slope, (1 + _CLOSE) / 2 * low, 4 * low))
        else:
            # One large bridge makes a step in the curve, which only halving finds quickly.
            fall = tried[low] - tried[high]
            is_step = any(abs(tried[own] - tried[high]) < 0.05 * fall for own in tried if own > high)
            share = 0.5 if is_step else np.clip(tried[low] / fall, 0.15, 0.85)
            amount = rounded_up(min(max(low + share * (high - low), low * _CLOSE**0.8), high / _CLOSE**0.8))
            amount = amount if amount < high else high - _last_place(0.999 * high)
    return min(tried, key=lambda own: (max(tried[own], 0), own))


def rounded_up(amount: float) -> float:
    """To two figures."""
    return float(ceil(amount / _last_place(amount) - 1e-9) * _last_place(amount)) if amount > 0 else 0.0


def _last_place(amount: float) -> float:
    return 10.0 ** (floor(log10(amount)) - 1)
