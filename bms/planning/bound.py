"""The expected benefit of a programme, and a bound on that of any other. docs/methods/programme.md derives both."""

from dataclasses import replace

import numpy as np

from bms.planning import naming
from bms.planning.programme import Outcome, Planner, Request
from bms.planning.solver.choice import fits_in
from bms.planning.solver.relaxation import Prices, Relaxation


def benefit(planner: Planner, outcome: Outcome) -> float:
    """Expected spending that exceeds a limit, within the solver's tolerance, is charged at that limit's price."""
    limits, flow = outcome.left, outcome.flow
    excess = (flow.spending @ limits.counted.T - limits.money).clip(0)
    named = planner.committed_benefit + outcome.projects["benefit"].sum()
    return float(named + flow.reward - (outcome.prices.of_limits * excess).sum())


def upper_bound(planner: Planner, outcome: Outcome) -> float:
    """The Lagrangian bound at the programme's own prices, or at those with no goals if that is less."""
    firm_yr = planner.network.firm_yr
    of_limits = np.c_[outcome.firm.prices[:, :firm_yr], outcome.prices.of_limits[:, firm_yr:]]
    bound = _bound_at(planner, outcome, replace(outcome.prices, of_limits=of_limits))
    if not outcome.prices.of_targets.any():
        return bound
    _, _, prices, _ = planner.starting(outcome.starts).relaxed(Request(outcome.request.budgets))
    return min(bound, _bound_at(planner, outcome, replace(prices, of_targets=0 * outcome.prices.of_targets)))


def _bound_at(planner: Planner, outcome: Outcome, prices: Prices) -> float:
    """The priced money, plus each unit's best surplus: with a firm project or none, then the best policy."""
    problem = planner.problem
    whole = Relaxation(
        problem.blocks, problem.arrivals(outcome.safety), outcome.limits, outcome.targets, planner.network.firm_yr
    )
    values, _ = whole.best(prices, soft=False)
    offered = naming.candidates_of(problem, outcome.safety, outcome.request.budgets)
    candidates, limits = offered.projects, whole.limits
    gain = naming.gains(
        problem, candidates, whole, prices, [own[..., None] for own in values], offered.large["unit"][:0]
    )
    reach = naming.reach_of(problem, candidates)
    best = np.zeros(len(problem.units))
    for fund, money in enumerate(limits.money):
        rows = np.flatnonzero(offered.is_open & (candidates["fund"].to_numpy() == fund) & (gain > 0))
        payments = naming.payments_of(problem, candidates, rows, reach)
        surplus = gain[rows] - payments @ (prices.of_limits[fund] @ limits.counted)[:reach]
        fits = fits_in(payments @ limits.counted[:reach, :reach].T, money[:reach])
        np.maximum.at(best, candidates["unit"].to_numpy()[rows], surplus * fits)
    of_units = best.sum()

    # The goals count at the relief that this programme brings, so the bound is on those that bring as much.
    of_goals = naming.worth_to_goals(problem, outcome.firm.projects, whole, prices).sum()
    of_goals += prices.of_targets @ (outcome.flow.relief * [target.size for target in whole.targets])
    fixed = planner.committed_benefit + outcome.safety["benefit"].sum()
    return float(fixed + whole.worth(values) + of_units + (prices.of_limits * whole.limits.money).sum() - of_goals)
