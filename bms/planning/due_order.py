"""The reliability policy: work is funded in the order in which it falls due, whatever it saves."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, stacked
from bms.domain.tables.planning import RELIABILITY
from bms.planning import naming
from bms.planning.baselines import DUE_FIRST, POOR_FIRST, ranked_flow
from bms.planning.model.needs import offers_for
from bms.planning.naming import FirmChoice
from bms.planning.programme import Outcome, Planner, Request
from bms.planning.solver.relaxation import Prices


def in_order_of_need(planner: Planner, budgets: Floats, prices: Prices | None = None) -> Outcome:
    """The programme that takes the needs in their order, after committed work and safety cases.

    Each need starts in the first year that has the money, and never before it is due. After the firm years, money is
    first set aside for the bridges that will turn poor by then, as a later run would take those first. What is left
    at the end goes to members that fall due unforeseen, the worst first.
    budgets: [fund, year]. prices: to spare finding those at which its bound is least, where no bound is wanted.
    """
    problem, network = planner.problem, planner.network
    request = Request(budgets)
    safety, limits = planner.after_safety(budgets)
    prices = prices or planner.relaxed(request)[2]
    waiting = _queue(planner, safety)
    later_years = range(network.firm_yr, network.horizon)
    firm, left = naming.year_by_year(problem, waiting, limits, range(network.firm_yr))
    waiting = waiting[~waiting["unit"].isin(firm["unit"])]
    is_poor = problem.is_poor[waiting["unit"]]
    of_poor, left = naming.year_by_year(problem, waiting[is_poor], left, later_years)

    def with_the_rest(projects: pd.DataFrame) -> pd.DataFrame:
        large = naming.large_offers(problem, safety, budgets)
        return naming.Candidates(projects, large).with_the_rest(np.arange(len(projects)))

    so_far = stacked([safety, with_the_rest(stacked([firm, of_poor]))])
    set_aside = ranked_flow(problem, POOR_FIRST, planner.relaxation(request, so_far, left, network.firm_yr)).spending
    of_others, _ = naming.year_by_year(problem, waiting[~is_poor], left.less(set_aside), later_years)

    chosen = with_the_rest(stacked([firm, of_poor, of_others]).reset_index(drop=True))
    left = left.less(problem.spending(of_others, len(budgets)))
    later = planner.relaxation(request, stacked([safety, chosen]), left, network.firm_yr)
    flow = ranked_flow(problem, DUE_FIRST, later)
    choice = FirmChoice(chosen, np.nan, np.nan, prices.of_limits)
    return Outcome(request, safety, choice, limits, left, [], prices, flow, np.zeros(0), policy=RELIABILITY)


def _queue(planner: Planner, safety: pd.DataFrame) -> pd.DataFrame:
    """The offer that meets each need, with its `rank` and the first year in which it may `start`."""
    offers = offers_for(planner.problem, planner.needs).rename(columns={"need": "rank"})
    offers = offers[~offers["unit"].isin(safety["unit"])]
    return offers.assign(start=offers["earliest"])
