"""Choosing one plan for each bridge within the budgets, with a proven upper bound on the benefit.

The budgets are priced, bridges whose choice is clear at those prices are settled, and HiGHS chooses for the rest.
Where a few projects are large against a year's money, that bound is loose. Those bridges are then chosen exactly,
while the others stand in as cuts (Benders' decomposition).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bms.arrays import Floats, Ints
from bms.planning import integer
from bms.planning.integer import Effort
from bms.planning.plans import Limits, Plans
from bms.planning.prices import blurred_choice, contenders, find_prices, upper_bound

# Bridges in one integer programme: the doubtful core, and the large ones of one step.
_CORE, _LARGE = 100, 30
_ATTEMPTS = 4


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
        return float(self.plans.benefit.sum())


def choose(plans: Plans, limits: Limits, start: Plans, search: Search) -> Choice:
    """`start` is a choice within the limits, and the result is never worse."""
    prices, bound, active = find_prices(plans, limits)
    best = Choice(start, bound, prices @ limits.counted)
    # A handful of bridges is solved outright.
    few = (plans.counts > 1).sum() <= _LARGE
    slack, rng = (1e-9 if few else 0.98 * search.gap) * abs(bound), np.random.default_rng(search.seed)

    def effort(nodes: int, share: float) -> Effort:
        return Effort(share * slack, nodes, min(search.seconds_left(), 1e6), search.seed)

    for attempt in range(_ATTEMPTS if search.exact else 1):
        if best.upper_bound - best.benefit <= slack or search.seconds_left() <= 0 or (few and attempt):
            break
        lumpy = active.cost.max() > 0.01 * limits.money[-1] / limits.counted[-1].sum()
        if few or lumpy or attempt:
            # A plan that gives up more than the gap at the best prices cannot be part of a better choice.
            hopeful = _within(plans, limits, prices, bound - best.benefit + 1e-9 * abs(bound))
            found, proven = _largest_first(hopeful, limits, prices, _LARGE + 8 * attempt, 1 + attempt, effort, rng)
            best = replace(best, upper_bound=min(best.upper_bound, proven))
        else:
            found = _rounded(active, limits, prices, effort(20, 0.3), rng)
        if found and found.benefit.sum() > best.benefit and limits.allows(_spent(found, limits)):
            best = replace(best, plans=found)
    status = "time limit" if search.seconds_left() <= 0 else "feasible"
    near = best.upper_bound - best.benefit <= max(slack, 1e-6 * abs(bound))
    return replace(best, upper_bound=max(best.upper_bound, best.benefit), status="optimal" if near else status)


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
        large, plans = _split(plans, size)
        if not len(plans):
            chosen, proven = integer.solve(large, limits, effort(1000 if step else 20_000, 0.2))
            return None if chosen is None else _joined(*settled, large.take(chosen)), bound if step else proven
        free, options = Limits(limits.counted, np.zeros(horizon)), []
        tried = [prices * rng.lognormal(0, each, horizon) for each in np.r_[0, np.geomspace(0.003, 0.5, 40)]]
        values = [upper_bound(plans, free, each) for each in tried]
        for _ in range(3 if step else 2 + steps):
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
    rest = _rounded(plans, limits, prices, effort(50, 0.1), rng)
    return rest and _joined(*settled, rest), bound


def _spent(chosen: Plans, limits: Limits) -> Floats:
    return chosen.spending(np.arange(len(chosen)), len(limits.money))


def _joined(*parts: Plans) -> Plans:
    names = ("bridge", "benefit", "year", "cost", "label")
    both = Plans(*(np.concatenate([getattr(each, name) for each in parts], axis=-1) for name in names))
    return both.take(np.argsort(both.bridge, kind="stable"))


def _among(plans: Plans, bridges: Ints) -> tuple[Plans, Plans]:
    inside = plans.spread(np.isin(np.arange(len(plans.starts)), bridges))
    return plans.take(inside), plans.take(~inside)


def _split(plans: Plans, count: int) -> tuple[Plans, Plans]:
    """The bridges with the dearest plans, of those that have a choice, and the others."""
    dearest = np.maximum.reduceat(plans.cost.max(axis=0), plans.starts) * (plans.counts > 1)
    return _among(plans, np.argsort(-dearest, kind="stable")[: count if (plans.counts > 1).sum() > count else None])


def _rounded(plans: Plans, limits: Limits, prices: Floats, effort: Effort, rng: np.random.Generator) -> Plans | None:
    """Bridges draw a plan by their blurred shares, and the most doubtful of every size then go to HiGHS."""
    plans = contenders(plans, prices @ limits.counted, 0.1)
    share = blurred_choice(plans, prices @ limits.counted)[0]
    drawn = plans.best(np.log(share) + rng.gumbel(size=len(share)))
    surplus, size = plans.surplus(prices @ limits.counted), plans.cost.sum(axis=0)
    moved = np.maximum(size, plans.spread(size[drawn])) + 1e-9
    doubt = (plans.spread(surplus[drawn]) - surplus) / moved
    doubt[drawn] = np.inf
    doubt = np.minimum.reduceat(doubt, plans.starts)
    # Large bridges that are split between plans must be in the core, and small ones to fill what they leave.
    split = (1 - np.maximum.reduceat(share, plans.starts)) * np.maximum.reduceat(size, plans.starts)
    for count in (_CORE, 4 * _CORE):
        core = np.union1d(np.argsort(doubt, kind="stable")[:count], np.argsort(-split, kind="stable")[: count // 4])
        settled = plans.take(np.delete(drawn, core))
        inner = _among(plans, core)[0]
        chosen = integer.solve(inner, limits.less(_spent(settled, limits)), effort)[0]
        if chosen is not None:
            return _joined(settled, inner.take(chosen))
    return None
