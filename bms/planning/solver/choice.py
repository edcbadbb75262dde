"""Choosing one plan for each bridge within the budgets, with a proven upper bound on the benefit.

The budgets are priced, bridges whose choice is clear at those prices are settled, and HiGHS chooses for the rest.
Where a few projects are large against a year's money, that bound is loose. Those bridges are then chosen exactly,
while the others stand in as cuts (Benders' decomposition). Last, the choice is polished a few years at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from bms.domain.arrays import Floats
from bms.planning.solver import integer
from bms.planning.solver.baselines import by_ratio
from bms.planning.solver.integer import Effort
from bms.planning.solver.plans import Limits, Plans
from bms.planning.solver.prices import contenders, find_prices, upper_bound
from bms.planning.solver.rounding import FEW_PLANS, rounded

# The large bridges that one step settles.
_LARGE = 30
_ATTEMPTS, _MANY_PLANS = 2, 300_000


@dataclass(frozen=True)
class Search:
    """`seconds_left` reads the caller's clock. The search is the same on every run unless that runs out."""

    gap: float = 0.001
    seed: int = 0
    seconds_left: Callable[[], float] = lambda: np.inf
    exact: bool = True


@dataclass(frozen=True)
class Choice:
    """`plans` has one for each bridge. `status` is `optimal` (within the gap asked for), `feasible` or `time limit`."""

    plans: Plans
    upper_bound: float
    prices: Floats
    status: str = "feasible"

    @property
    def benefit(self) -> float:
        """That of all the chosen plans."""
        return float(self.plans.benefit.sum())


def choose(plans: Plans, limits: Limits, start: Plans, search: Search, floor: Plans | None = None) -> Choice:
    """`start` is a choice within the limits, and the result is never worse.

    `floor` has each bridge's least plan. If that costs anything, the bridge's others are dearer and start in its year.
    """
    if floor is None or not floor.cost.any():
        return _search(plans, limits, start, search, 0.0)
    # Only what goes beyond the floor is a choice. Where the floor fills a year, its bulk would drown that year's price.
    assured, left = float(floor.benefit.sum()), limits.less(limits.spent(floor))
    found = _search(plans.shifted(floor, -1), left, start.shifted(floor, -1), search, assured)
    return replace(found, plans=found.plans.shifted(floor, 1), upper_bound=found.upper_bound + assured)


def _search(plans: Plans, limits: Limits, start: Plans, search: Search, assured: float) -> Choice:
    prices, bound, active = find_prices(plans, limits)
    best = Choice(start, bound, prices @ limits.counted)
    # A handful of bridges is solved outright.
    few = (plans.counts > 1).sum() <= _LARGE
    slack, rng = (1e-9 if few else 0.98 * search.gap) * abs(bound + assured), np.random.default_rng(search.seed)

    def effort(nodes: int, share: float) -> Effort:
        return Effort(share * slack, nodes, min(search.seconds_left(), 1e6), search.seed)

    def done() -> bool:
        return best.upper_bound - best.benefit <= slack or search.seconds_left() <= 0

    def better(found: Plans | None) -> Choice:
        """Money that a choice leaves over is first spent by ranking."""
        found = found and by_ratio(pool, limits, found)
        good = found and found.benefit.sum() > best.benefit and limits.allows(limits.spent(found))
        return replace(best, plans=found) if found and good else best

    # Among very many plans only the contenders are searched, which proves no better bound.
    pool = plans if len(plans) <= _MANY_PLANS else active
    if not done() and not few and active.cost.max() <= 0.05 * limits.money[-1] / limits.counted[-1].sum():
        best = better(rounded(active, limits, prices, effort(1, 0.3), rng))
    for attempt in range(_ATTEMPTS if search.exact and not few else 1):
        if not done():
            # A plan that gives up more than the gap at the best prices cannot be part of a better choice.
            hopeful = _within(pool, limits, prices, bound - best.benefit + 1e-9 * abs(bound))
            found, proven = _largest_first(hopeful, limits, prices, _LARGE + 4 * attempt, 1 + 2 * attempt, effort, rng)
            best = replace(better(found), upper_bound=min(best.upper_bound, proven if pool is plans else bound))
    if search.exact and not few and pool is plans and not done():
        hopeful = _within(plans, limits, prices, 1.001 * (bound - best.benefit))
        for years in takewhile(lambda _: not done(), _windows(len(prices))):
            best = better(_improved(hopeful, best.plans, limits, years, effort(100, 0.01)))
    status = "time limit" if search.seconds_left() <= 0 else "feasible"
    near = best.upper_bound - best.benefit <= max(slack, 1e-6 * abs(bound))
    return replace(best, upper_bound=max(best.upper_bound, best.benefit), status="optimal" if near else status)


def _windows(horizon: int) -> list[list[int]]:
    """Pairs of years, the nearest first, twice; then runs of three, and the pairs again."""
    pairs = [[year, year + apart] for apart in range(1, min(horizon, 7)) for year in range(horizon - apart)]
    return pairs + pairs + [[year, year + 1, year + 2] for year in range(horizon - 2)] + pairs


def _improved(plans: Plans, chosen: Plans, limits: Limits, years: list[int], effort: Effort) -> Plans | None:
    """HiGHS chooses again for a few years, among the bridges that start in them or have no project."""
    free = np.isin(chosen.year[0], years) | (chosen.cost[0] == 0)
    inner = plans.take(
        np.isin(plans.bridge, chosen.bridge[free]) & (np.isin(plans.year[0], years) | (plans.cost[0] == 0))
    )
    if not 0 < len(inner) <= 3000:
        return None
    settled = chosen.take(~np.isin(chosen.bridge, inner.bridge))
    start = inner.label == chosen.label[np.searchsorted(chosen.bridge, inner.bridge)]
    found = integer.solve(inner, limits.less(limits.spent(settled)), effort, start=start)[0]
    return None if found is None else Plans.joined(settled, inner.take(found))


def _within(plans: Plans, limits: Limits, prices: Floats, loss: float) -> Plans:
    surplus = plans.surplus(prices @ limits.counted)
    return plans.take(plans.spread(np.maximum.reduceat(surplus, plans.starts)) - surplus <= loss)


def _largest_first(
    plans: Plans,
    limits: Limits,
    prices: Floats,
    size: int,
    steps: int,
    effort: Callable[[int, float], Effort],
    rng: np.random.Generator,
) -> tuple[Plans | None, float]:
    """Settle the `size` largest bridges, then the next, and round the rest. The first step also proves a bound."""
    settled, bound, horizon = list[Plans](), np.inf, len(prices)
    for step in range(steps):
        large, plans = _split(plans, _LARGE if step else size)
        if not len(plans):
            chosen, proven = integer.solve(large, limits, effort(1000 if step else 20_000, 0.2))
            return None if chosen is None else Plans.joined(*settled, large.take(chosen)), bound if step else proven
        free, options = Limits(limits.counted, np.zeros(horizon)), []
        tried = [prices * rng.lognormal(0, each, horizon) for each in np.r_[0, np.geomspace(0.003, 0.5, 40)]]
        values = [upper_bound(plans, free, each) for each in tried]
        for _ in range(3 if step else min(2 + steps, 6)):
            chosen, proven = integer.solve(large, limits, effort(300, 0.1), (np.array(tried), np.array(values)))
            if chosen is None:
                return None, bound
            bound = bound if step else min(bound, proven)
            left = limits.less(large.spending(chosen, horizon))
            theirs, most, _ = find_prices(plans, left, prices)
            options.append((most + large.benefit[chosen].sum(), large.take(chosen), left, theirs))
            if options[-1][0] >= proven - effort(0, 0.2).slack:
                break
            more = [theirs, *(theirs * rng.lognormal(0, 0.05, (4, horizon))), (theirs + prices) / 2]
            tried, values = tried + more, values + [upper_bound(plans, free, each) for each in more]
        _, taken, limits, prices = max(options, key=lambda each: each[0])
        settled.append(taken)
        if plans.counts[plans.counts > 1].sum() <= FEW_PLANS:
            break
    rest = rounded(
        contenders(plans, limits, prices, 0.1, keep_cheapest=True) if len(plans) > 5000 else plans,
        limits,
        prices,
        effort(1 if steps == 1 else 30, 0.5 if steps == 1 else 0.05),
        rng,
    )
    return rest and Plans.joined(*settled, rest), bound


def _split(plans: Plans, count: int) -> tuple[Plans, Plans]:
    """The bridges with the dearest plans, of those that have a choice, and the others."""
    dearest = np.maximum.reduceat(plans.cost.max(axis=0), plans.starts) * (plans.counts > 1)
    return plans.among(np.argsort(-dearest, kind="stable")[: count if (plans.counts > 1).sum() > count else None])
