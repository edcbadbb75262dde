"""Prices on the budgets (Lagrangian relaxation). Any prices of zero or more prove an upper bound on the benefit."""

import numpy as np
from scipy import optimize

from bms.domain.arrays import Floats
from bms.planning.solver.plans import Limits, Plans

# Each bridge's choice is blurred by these shares of its typical cost, in turn, to make the bound smooth in the prices.
_BLURS: tuple[float, ...] = (0.3, 0.05, 0.01, 0.002, 4e-4, 1e-4)
_SAMPLED_ABOVE = 400_000
_HIGHEST, _OVERSPENT = 1e4, 1.5


def upper_bound(plans: Plans, limits: Limits, prices: Floats) -> float:
    """A bound on the benefit of any choice among `plans`: prices . money, plus each bridge's highest surplus."""
    surplus = plans.surplus(prices @ limits.counted)
    return float(prices @ limits.money + np.maximum.reduceat(surplus, plans.starts).sum())


def contenders(plans: Plans, limits: Limits, prices: Floats, margin: float, *, keep_cheapest: bool = False) -> Plans:
    """The plans that would be their bridge's best if money's worth changed by about this share."""
    surplus = plans.surplus(prices @ limits.counted)
    best, reach = plans.best(surplus), margin * (plans.benefit - surplus + plans.cost[0] + plans.cost[1])
    near = plans.spread(surplus[best] - reach[best]) <= surplus + reach
    # The price of a year that is far overspent has further to go, so its bridges keep all their plans.
    overspent = (limits.counted @ plans.spending(best, len(prices)) > _OVERSPENT * limits.money) @ limits.counted > 0
    near |= plans.spread(np.logical_or(*(overspent[plans.year[:, best]] & (plans.cost[:, best] > 0))))
    if keep_cheapest:
        # With its cheapest plan, every bridge can still make room in a budget.
        near[plans.best(-plans.cost.sum(axis=0))] = True
    return plans.take(near)


def find_prices(plans: Plans, limits: Limits, near: Floats | None = None) -> tuple[Floats, float, Plans]:
    """Prices that nearly minimise the bound, that bound, and the plans still in contention at them.

    The search narrows to the contenders as it goes, and starts again if that has hidden a plan that matters.
    """
    prices, blurs = (np.zeros(len(limits.money)), _BLURS) if near is None else (near, _BLURS[1:])
    many = len(plans) > _SAMPLED_ABOVE
    if near is None and many:
        every = len(plans) // (_SAMPLED_ABOVE // 2)
        sample = plans.take(plans.spread(np.arange(len(plans.starts)) % every == 0))
        prices, blurs = find_prices(sample, Limits(limits.counted, limits.money / every))[0], _BLURS[2:]
    for attempt in range(4):
        active = plans
        for blur in blurs:
            if blur < _BLURS[1]:
                active = contenders(active, limits, prices, max(5 * blur, 0.01) * 2**attempt)
            prices = _minimise(active, limits, prices, blur)
        bound = upper_bound(plans, limits, prices)
        if bound - upper_bound(active, limits, prices) <= (2e-4 if many else 2e-5) * abs(bound):
            break
        blurs = _BLURS[2:] if many or (attempt == 0 and blurs != _BLURS) else _BLURS
    return prices, bound, contenders(plans, limits, prices, 0.03, keep_cheapest=True)


def blurred_choice(plans: Plans, year_prices: Floats, blur: float = _BLURS[-1]) -> tuple[Floats, Floats, float]:
    """Each plan's share of its bridge (a softmax), each bridge's temperature, and the sum of their soft maxima."""
    heat = blur * (np.add.reduceat(plans.cost[0], plans.starts) / plans.counts + 1e-6)
    surplus = plans.surplus(year_prices)
    top = np.maximum.reduceat(surplus, plans.starts)
    share = np.exp(np.maximum((surplus - plans.spread(top)) / plans.spread(heat), -40))
    total = np.add.reduceat(share, plans.starts)
    return share / plans.spread(total), heat, float(top.sum() + heat @ np.log(total))


def _minimise(plans: Plans, limits: Limits, prices: Floats, blur: float) -> Floats:
    """Newton's method on the blurred bound, with prices kept from falling below zero."""
    horizon = len(prices)
    settled = plans.spread(plans.counts == 1)
    limits, plans = limits.less(plans.spending(np.flatnonzero(settled), horizon)), plans.take(~settled)
    if not len(plans):
        return np.where(limits.money > 0, 0, prices)
    year, cost, counted = plans.year.astype(np.int64), plans.cost, limits.counted
    cells = plans.spread(np.arange(len(plans.starts)) * horizon) + year
    pairs = [(year[i] * horizon + year[j], cost[i] * cost[j]) for i, j in ((0, 0), (1, 1), (0, 1))]
    share, heat, value = blurred_choice(plans, prices @ counted, blur)
    for _ in range(30):
        mean = np.bincount(cells.ravel(), (share * cost).ravel(), len(heat) * horizon).reshape(-1, horizon)
        weight = share / plans.spread(heat)
        first, second, both = (np.bincount(at, weight * each, horizon**2).reshape(horizon, -1) for at, each in pairs)
        bend = counted @ (first + second + both + both.T - mean.T @ (mean / heat[:, None])) @ counted.T
        slope = limits.money - counted @ mean.sum(axis=0)
        # The damping keeps each step within about the size of the prices, where the bound has no curvature.
        damping = np.abs(slope) / (1 + prices) + 1e-7 * np.abs(bend).max() + 1e-9
        root = np.linalg.cholesky(bend + np.diag(damping))
        move = (
            np.minimum(optimize.nnls(root.T, root.T @ prices - np.linalg.solve(root, slope), maxiter=1000)[0], _HIGHEST)
            - prices
        )
        if -slope @ move <= 1e-4 * blur * max(limits.money.max(), heat.max() / blur):
            break
        for _ in range(12):
            trial = blurred_choice(plans, (prices + move) @ counted, blur)
            if trial[2] + move @ limits.money < value:
                prices, (share, heat, value) = np.maximum(prices + move, 0), trial
                break
            move /= 3
        else:
            break
    return prices
