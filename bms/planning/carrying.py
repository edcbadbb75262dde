"""Solving only the budget itself, where what the last full study found still holds.

Each check is against the night of that study, and not the night before, so small changes cannot add up unseen.
"""

import hashlib
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.details import FullStudy, GoalFound, SearchEnd
from bms.domain.tables.planning import ECONOMIC, RELIABILITY
from bms.planning import bound
from bms.planning.due_order import in_order_of_need
from bms.planning.goal_budgets import GoalBudget
from bms.planning.model.goals import CEILING, Goal
from bms.planning.programme import Kind, Outcome, Planner, Request
from bms.planning.solver.relaxation import Prices
from bms.planning.spread import Spread, in_turn
from bms.planning.study import NO_RISE, Solver, Study, met_unaided, poor_share

# The relative changes that are let pass: of a share of the network's condition, and of an amount of money.
_SAME_SHARE = 0.02
_SAME_MONEY = 0.01
# Budgets differ little in the share that they leave good, so this one is absolute.
_SAME_GOOD_SHARE = 0.0005
# A Hessian of more multipliers, as with many funds, is too large to store.
_MOST_MULTIPLIERS = 64


def summary(planner: Planner, studied: Study) -> FullStudy:
    """What a later night needs of a full study."""
    base, economic = studied.base, studied.base if studied.base.policy == ECONOMIC else studied.other
    less = [share for multiple, share in studied.poor.items() if multiple < 1]
    more = [share for multiple, share in studied.poor.items() if multiple > 1]
    return FullStudy(
        digest=_digest(planner, base.request.budgets),
        amounts=_amounts(planner, base),
        shares=_shares(planner, base),
        goals=[
            GoalFound(own.goal.name, own.goal.limit, own.amount, own.reached, own.obstacle) for own in studied.goals
        ],
        ceiling=less[-1] if less else None,
        floor=min(more[0], studied.poor[1.0]) if more else None,
        is_at_ceiling=any(goal.name == CEILING for goal in base.request.goals),
        good_shares=_good_shares(planner),
        searches=[_search_end(kind, prices) for kind, prices in economic.starts.items()],
    )


def carried_study(
    planner: Planner,
    budgets: Floats,
    goals: Sequence[Goal],
    earlier: pd.DataFrame | None,
    last: FullStudy,
    spread: Spread = in_turn,
) -> Study | None:
    """The study of the budget itself and of no money, with the goals' budgets as they were. None if too much has moved.

    Its `of_goals` has only the goals that need no money.
    """
    if not budgets.any() or last.digest != _digest(planner, budgets):
        return None
    if (found := _goals_still_found(goals, last.goals)) is None:
        return None
    if not np.allclose(_good_shares(planner), last.good_shares, 0, _SAME_GOOD_SHARE):
        return None
    planner.prepare()
    starts = dict(map(_start, last.searches))
    (economic, poor), (no_money, by_date) = spread(
        [
            partial(_economic, Solver(planner, budgets, found, earlier), starts, last),
            partial(_without_search, planner.starting(starts), budgets),
        ]
    )
    unaided = {own.goal.name: own for own in met_unaided(planner, goals, no_money)}
    base, other = (by_date, economic) if _is_by_date(planner) else (economic, by_date)
    holds = (
        set(unaided) == {own.goal.name for own in found if own.is_met and not own.amount}
        and (last.floor is None or poor >= last.floor - NO_RISE)
        and (last.ceiling is None or poor <= max(last.ceiling, last.shares[-1]) + NO_RISE)
        and np.allclose(_amounts(planner, base), last.amounts, _SAME_MONEY, _SAME_MONEY * budgets.mean())
        and np.allclose(_shares(planner, base), last.shares, _SAME_SHARE)
    )
    if not holds:
        return None
    found = [unaided.get(own.goal.name, own) for own in found]
    return Study({0.0: no_money, 1.0: base}, found, dict.fromkeys(unaided, no_money), other)


def _economic(solver: Solver, starts: Mapping[Kind, Prices], last: FullStudy) -> tuple[Outcome, float]:
    """As in a full study, it ends with no more poor area than the next smaller budget."""
    free = solver.free_of_goals(1.0, starts)
    outcome, poor = solver.within_goals(1.0, free, free.starts, last.ceiling if last.is_at_ceiling else None)
    if last.ceiling is not None and not last.is_at_ceiling and poor > last.ceiling + NO_RISE:
        return solver.within_goals(1.0, free, outcome.starts, last.ceiling)
    return outcome, poor


def _without_search(planner: Planner, budgets: Floats) -> tuple[Outcome, Outcome]:
    """The programme with no money, and that in the order of due dates."""
    return planner.starting({}).solve(Request(0 * budgets)), in_order_of_need(planner, budgets)


def _is_by_date(planner: Planner) -> bool:
    return planner.network.assumed.programme.policy == RELIABILITY


def _goals_still_found(goals: Sequence[Goal], last: Sequence[GoalFound]) -> list[GoalBudget] | None:
    """Each goal must be about the same, and be met or missed as it was by the share that its budget reached."""
    if [goal.name for goal in goals] != [own.name for own in last]:
        return None
    found = []
    for goal, own in zip(goals, last, strict=True):
        found.append(GoalBudget(goal, own.amount, own.reached, own.obstacle))
        if not np.isclose(goal.limit, own.limit, _SAME_SHARE) or found[-1].is_met != (own.reached <= own.limit):
            return None
    return found


def _digest(planner: Planner, budgets: Floats) -> str:
    """Of what must be just the same: the years, the budgets, each bridge's fund, and the work that is given."""
    network, decided = planner.network, planner.decided.projects
    parts = [
        [network.first_year],
        budgets,
        planner.fund,
        planner.commitments.items[["position", "at", "code"]],
        decided[["position", "code", "option", "start"]],
        network.retrofits[["bridge", "cost", "avoided_loss"]],
    ]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(np.ascontiguousarray(part, dtype=float).tobytes() + b"|")
    return digest.hexdigest()


def _amounts(planner: Planner, base: Outcome) -> list[float]:
    """The network's value, the cost of the given work, and the benefit of the programme."""
    fixed = planner.fixed_spending(len(base.request.budgets)).sum()
    return [float(planner.network.bridges["value"].sum()), float(fixed), bound.benefit(planner, base)]


def _shares(planner: Planner, base: Outcome) -> list[float]:
    """The shares of deck area that are poor: with no work in the first and last year, and last with the programme."""
    area = planner.network.bridges["area_m2"].to_numpy()
    return [*(planner.condition.no_work.poor[[0, -1]] @ area / area.sum()).tolist(), poor_share(planner, base)]


def _good_shares(planner: Planner) -> list[float]:
    """The shares of deck area that are good with no work, in the first and the last year."""
    area = planner.network.bridges["area_m2"].to_numpy()
    return (planner.condition.no_work.good[[0, -1]] @ area / area.sum()).tolist()


def _search_end(kind: Kind, prices: Prices) -> SearchEnd:
    hessian = prices.hessian
    return SearchEnd(
        list(kind.measures),
        kind.at_any_price,
        kind.first_year,
        prices.of_limits.tolist(),
        prices.of_targets.tolist(),
        float(prices.level),
        None if hessian is None or len(hessian) > _MOST_MULTIPLIERS else hessian.tolist(),
    )


def _start(end: SearchEnd) -> tuple[Kind, Prices]:
    hessian = None if end.hessian is None else np.array(end.hessian)
    prices = Prices(np.array(end.of_limits), np.array(end.of_targets), end.level, hessian)
    return Kind(tuple(end.measures), end.at_any_price, end.first_year), prices
