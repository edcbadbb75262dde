"""From the values of the relaxation to named projects within hard budgets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Floats, Ints, Singles, stacked
from bms.domain.members import NOTHING
from bms.planning.model.classes import TRAITS
from bms.planning.model.problem import Problem
from bms.planning.solver.choice import Options, Search, choose, first_that_fit, in_order
from bms.planning.solver.limits import Limits
from bms.planning.solver.relaxation import Prices, Relaxation

# The least gain of mending a poor bridge, as a share of its benefit.
_LAST_CALL = 1e-4
# A project is large if it costs more than this share of a year's budget.
_LARGE_SHARE = 0.5


@dataclass(frozen=True)
class Candidates:
    """The `projects` to choose from, in order of unit.

    large: an offer of each poor unit whose cheapest project is large against its budget. No reserve could pay for that,
        so its projects of all years are candidates, and unless one is chosen it gets no work.
    is_open: by project. Those of the safety cases are not, but stay in the table so that it need not be copied.
    """

    projects: pd.DataFrame
    large: pd.DataFrame
    is_open: Bools | bool = True

    def with_the_rest(self, rows: Ints) -> pd.DataFrame:
        """The chosen projects, and option 0 for each large unit that has none."""
        chosen = self.projects.iloc[rows]
        left = self.large[~self.large["unit"].isin(chosen["unit"])]
        return stacked([chosen, as_no_work(left)])


def as_no_work(offers: pd.DataFrame) -> pd.DataFrame:
    """Option 0 for the unit of each offer, which leaves it alone until the horizon."""
    return offers.assign(option=0, code=NOTHING, cost=0.0, days=0.0, start=0, benefit=0.0)


@dataclass(frozen=True)
class FirmChoice:
    """The `projects`, their `gain` over waiting, a bound on that gain, and the prices [fund, limit] behind it."""

    projects: pd.DataFrame
    gain: float
    upper_bound: float
    prices: Floats


def is_large(offers: pd.DataFrame, budgets: Floats) -> Bools:
    """Whether each offer is large against the budgets [fund, year]. With no money at all, none is."""
    yearly = budgets.mean(axis=1)[offers["fund"]]
    return (offers["cost"].to_numpy() > _LARGE_SHARE * yearly) & (yearly > 0)


def large_offers(problem: Problem, safety: pd.DataFrame, budgets: Floats) -> pd.DataFrame:
    """See `Candidates.large`."""
    poor = problem.poor_offers
    return poor[is_large(poor, budgets) & ~poor["unit"].isin(safety["unit"])]


def candidates_of(problem: Problem, safety: pd.DataFrame, budgets: Floats) -> Candidates:
    """The projects that may be named beside the safety cases."""
    projects = problem.firm_projects
    large = large_offers(problem, safety, budgets)
    if len(large):
        later = problem.later_projects_of(large["unit"])
        projects = stacked([projects, later]).sort_values("unit", kind="stable", ignore_index=True)
    return Candidates(projects, large, ~problem.among(safety["unit"])[projects["unit"]])


def safety_options(problem: Problem, urgent: Ints) -> pd.DataFrame:
    """The cheapest project of each `urgent` unit in turn, in each year, with no lead time."""
    offers = problem.offers[problem.offers["unit"].isin(urgent)]
    cheapest = offers.sort_values("cost", kind="stable").drop_duplicates("unit")
    cheapest = cheapest.iloc[np.argsort(pd.Index(urgent).get_indexer(cheapest["unit"]))]
    horizon = problem.network.horizon
    projects = cheapest.loc[cheapest.index.repeat(horizon)].assign(start=np.tile(np.arange(horizon), len(cheapest)))
    return projects.reset_index(drop=True)


def safety_projects(problem: Problem, options: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    """Of the `safety_options`, each unit in turn gets that of the first year which has the money."""
    horizon = problem.network.horizon
    usage = (problem.payments(options) @ limits.counted.T).reshape(-1, horizon, horizon)
    usage[(options["start"] > options["latest"]).to_numpy().reshape(-1, horizon)] = np.inf
    fund = options["fund"].to_numpy()[::horizon]
    years = np.full(len(fund), -1)
    for number, money in enumerate(limits.money):
        years[fund == number] = first_that_fit(usage[fund == number], money)
    chosen = np.flatnonzero(years >= 0)
    return problem.valued(options.iloc[chosen * horizon + years[chosen]])


def reach_of(problem: Problem, projects: pd.DataFrame) -> int:
    """The number of firm years, and of any more in which these projects are paid for."""
    reach = (projects["start"].to_numpy() + projects["payment_yr"].to_numpy()).max(initial=problem.network.firm_yr)
    return min(int(reach), problem.network.horizon)


def payments_of(problem: Problem, projects: pd.DataFrame, rows: Ints, years: int) -> Floats:
    """[row, year] in the first so many years, for some of these projects."""
    columns = {name: projects[name].to_numpy()[rows] for name in ("start", "payment_yr", "cost")}
    return problem.payments(pd.DataFrame(columns, copy=False), years)


def gains(
    problem: Problem,
    projects: pd.DataFrame,
    later: Relaxation,
    prices: Prices,
    values: Sequence[Singles],
    large: pd.Series,
) -> Floats:
    """What each project gains over waiting for the years after the firm ones, before its money is priced.

        gain = benefit + goal price x relief + E value(after its wait) - E value(with no project)

    values: by family, [year, pace, state, class, w]: per unit of value, and if there are more, of each of the TRAITS.
    large: the units that get no work unless it is named.
    """
    unit = projects["unit"].to_numpy()
    types = problem.type_of_units[unit]
    waits = ~problem.among(large)[unit] if len(large) else True
    gain = projects["benefit"].to_numpy() + worth_to_goals(problem, projects, later, prices)
    for name, after, without in zip(
        ["value", *TRAITS], problem.after(projects, values).T, problem.without(values).T, strict=False
    ):
        gain += projects[name].to_numpy() * (after - without[types] * waits)
    return gain


def worth_to_goals(problem: Problem, projects: pd.DataFrame, later: Relaxation, prices: Prices) -> Floats:
    """Each project's relief in the last year, at the prices of the goals."""
    worth = np.zeros(len(projects))
    if prices.of_targets.any():
        relief = problem.relief(projects, np.array([problem.network.horizon - 1]))[:, 0]
        by_class = np.hstack([later.goal_prices(number, prices) for number in range(len(problem.families))])
        classes = problem.class_of_units[projects["unit"]]
        for measure in np.flatnonzero(by_class.any(axis=1)):
            worth += relief[:, measure] * by_class[measure][classes]
    return projects["value"].to_numpy() * worth


def _values_by_trait(problem: Problem, later: Relaxation, prices: Prices) -> list[Singles]:
    """The values of each class's policy, split so that a unit can be valued with its own users, set-up and delays."""
    money_prices = prices.of_limits @ later.limits.counted
    split = []
    for family, values, policy in zip(problem.families, *later.best(prices), strict=True):
        by_trait = family.process.expected(policy, partial(family.by_trait, money_prices=money_prices), len(TRAITS))
        by_trait = by_trait.swapaxes(3, 4)
        of_value = values - np.einsum("tpswc,wc->tpsc", by_trait, family.grouping.traits)
        split.append(np.concatenate([of_value[:, :, :, None], by_trait], axis=3).swapaxes(3, 4))
    return split


def firm_choice(
    problem: Problem, offered: Candidates, later: Relaxation, prices: Prices, favour: Floats, search: Search | None
) -> FirmChoice:
    """The projects of the firm years with the most gain. What they pay in later years counts at those years' prices.

    later: the relaxation of the years after the firm ones. favour: an addition to the gain of each candidate.
    """
    limits, firm_yr = later.limits, problem.network.firm_yr
    candidates = offered.projects
    reach = reach_of(problem, candidates)
    later_prices = (prices.of_limits[:, firm_yr:] @ limits.counted[firm_yr:])[:, :reach]
    values = _values_by_trait(problem, later, prices)
    gain = favour + gains(problem, candidates, later, prices, values, offered.large["unit"])
    # Money that would lie idle mends a poor bridge whose project pays, even where waiting is a little better.
    benefit = candidates["benefit"].to_numpy()
    mends = problem.is_poor[candidates["unit"]] & (benefit > 0)
    gain[mends] = np.maximum(gain[mends], _LAST_CALL * benefit[mends])

    of_limits = prices.of_limits.copy()
    chosen = [np.zeros(0, dtype=int)]
    total = bound = 0.0
    for fund, money in enumerate(limits.money):
        if not (is_own := offered.is_open & (candidates["fund"].to_numpy() == fund)).any():
            continue
        rows = np.flatnonzero(is_own & (gain > 0))
        usage = payments_of(problem, candidates, rows, reach)
        own_gain = gain[rows] - usage @ later_prices[fund]
        usage = usage @ limits.counted[:reach, :reach].T
        guess = of_limits[fund, :reach] * (np.arange(reach) < firm_yr)
        choice = choose(Options(candidates["unit"].to_numpy()[rows], own_gain, usage), money[:reach], guess, search)
        chosen.append(rows[choice.chosen])
        of_limits[fund, :firm_yr] = choice.prices[:firm_yr]
        total += choice.gain
        bound += choice.upper_bound
    return FirmChoice(offered.with_the_rest(np.concatenate(chosen)), total, bound, of_limits)


def taken_in_order(problem: Problem, projects: pd.DataFrame, limits: Limits, order: Ints, years: int) -> Ints:
    """The rows of those projects that each fund can pay for in the first so many years, when taken in this order."""
    taken = []
    for number, money in enumerate(limits.money):
        rows = order[projects["fund"].to_numpy()[order] == number]
        usage = payments_of(problem, projects, rows, years) @ limits.counted[:years, :years].T
        taken.append(np.sort(rows[in_order(projects["unit"].to_numpy()[rows], usage, money[:years])]))
    return np.concatenate(taken)


def later_projects(
    problem: Problem, policies: Sequence[Singles], is_named: Bools, limits: Limits, budgets: Floats
) -> pd.DataFrame:
    """The projects after the firm years that today's grades already call for.

    Of each type of unit, they are as many as the policy is expected to treat while their grades are as today, the
    busiest first. One that its year cannot pay for moves to the next. A large one is left to the reserve.
    is_named: by unit, whether it has a project already.
    """
    units, offers, horizon = problem.units, problem.offers, problem.network.horizon
    order = problem.busiest_first
    order = order[(~is_named & ~units["has_commitment"].to_numpy())[order]]
    types, value = problem.type_of_units[order], units["value"].to_numpy()[order]
    quantile = (pd.Series(value).groupby(types).cumsum().to_numpy() - value / 2) / np.bincount(types, value)[types]
    by_family = (_treated_by_year(problem, number, policy) for number, policy in enumerate(policies))
    treated, likeliest = map(np.concatenate, zip(*by_family, strict=True))
    start, option = np.zeros((2, len(units)), dtype=int)
    start[order] = sum(so_far[types] < quantile for so_far in treated.T)
    option[order] = likeliest[types, start[order].clip(max=horizon - 1)]
    waiting = offers[(option * (start < horizon))[offers["unit"]] == offers["option"].to_numpy()]
    waiting = waiting.assign(start=np.maximum(start[waiting["unit"]], waiting["earliest"]))
    waiting = waiting[waiting["start"] < horizon]
    waiting = problem.valued(waiting[~is_large(waiting, budgets)])
    waiting = waiting[(waiting["benefit"] > 0) | problem.is_poor[waiting["unit"]]]

    merit = np.where(problem.is_poor[waiting["unit"]], 1e6 + waiting["cost"], waiting["benefit"] / waiting["cost"])
    years = range(problem.network.firm_yr, problem.network.horizon)
    return year_by_year(problem, waiting.assign(rank=-merit), limits, years)[0]


def year_by_year(problem: Problem, waiting: pd.DataFrame, limits: Limits, years: range) -> tuple[pd.DataFrame, Limits]:
    """The projects that these years can pay for, and the limits that are then left.

    Each year takes those that may `start` by then, the lowest `rank` first. One that does not fit waits for the next.
    waiting: at most one project of each unit, in order of unit.
    """
    by_rank = np.argsort(waiting["rank"].to_numpy(), kind="stable")
    first, latest = waiting["start"].to_numpy(), waiting["latest"].to_numpy()
    slim = waiting[["unit", "fund", "payment_yr", "cost"]]
    start = np.full(len(waiting), -1)
    named = [by_rank[:0]]
    for year in years:
        is_ready = (first <= year) & (latest >= year) & (start < 0)
        ready = slim.assign(start=year)
        named.append(rows := taken_in_order(problem, ready, limits, by_rank[is_ready[by_rank]], len(limits.counted)))
        limits = limits.less(problem.spending(ready.iloc[rows], len(limits.money)))
        start[rows] = year
    rows = np.concatenate(named)
    return problem.valued(waiting.iloc[rows].drop(columns="rank").assign(start=start[rows])), limits


def _treated_by_year(problem: Problem, number: int, policy: Singles) -> tuple[Floats, Ints]:
    """By [type, year] of one family: the share treated so far with its grades as today, and the likeliest option."""
    family = problem.families[number]
    types = family.grouping.types
    pace, known = types["pace"].to_numpy(), types["known"].to_numpy()
    years = np.arange(len(policy))
    chances = policy[:, pace, :, known, types["class"].to_numpy()] * (years >= types[["free"]].to_numpy())[..., None]
    works = chances[..., 1:].sum(axis=-1)
    # A poor unit stays in need, whatever its grades do.
    stays = np.where(family.states.is_poor[known].any(axis=1), 1, family.ageing[1][pace, known, known])
    waiting = np.cumprod(np.c_[np.ones(len(types)), (1 - works[:, :-1]) * stays[:, None]], axis=1)
    chances[..., 0] = 0
    return (waiting * works).cumsum(axis=1), family.slots[chances.argmax(axis=-1), known[:, None]]
