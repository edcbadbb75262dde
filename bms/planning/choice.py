"""Choosing at most one project per bridge within each year's budget.

Each year's money gets a price (Lagrangian relaxation), and bridges take their best option at those prices while
money lasts. The same prices prove an upper bound on the benefit of any programme with the same safety cases.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bms.arrays import Floats, Ints
from bms.planning.options import Options


@dataclass(frozen=True)
class Choice:
    """Each bridge's `package` (-1 for none) and `year`, and what each year has `spent`."""

    package: Ints
    year: Ints
    spent: Floats
    benefit: float
    upper_bound: float

    @property
    def gap(self) -> float:
        scale = max(abs(self.upper_bound), abs(self.benefit))
        return (self.upper_bound - self.benefit) / scale if scale else 0.0


def choose(options: Options, budget: float, urgent: Ints) -> Choice:
    """`urgent` bridges come first, in their order, each in the first year with money for it, worthwhile or not."""
    cost, benefit = options.cost, options.benefit
    count, _, horizon = cost.shape
    package, year, left = np.full(count, -1), np.zeros(count, dtype=int), np.full(horizon, float(budget))

    def take(bridge: int, score: Floats) -> None:
        """Fund the bridge's affordable option with the highest score, if it has one."""
        score = np.where(cost[bridge] <= left, score, -np.inf)
        best, when = divmod(int(score.argmax()), horizon)
        if score[best, when] > -np.inf:
            package[bridge], year[bridge] = best, when
            left[when] -= cost[bridge, best, when]

    def total() -> float:
        return float(benefit[package >= 0, package[package >= 0], year[package >= 0]].sum())

    for bridge in urgent:
        first = (cost[bridge] <= left).any(axis=0).argmax()
        take(bridge, np.where(np.arange(horizon) == first, benefit[bridge], -np.inf))
    fixed = total()

    useful = (cost <= left) & (benefit > 0) & (package < 0)[:, None, None]
    free = np.flatnonzero(useful.any(axis=(1, 2)))
    gain, price = np.where(useful, benefit, -np.inf)[free], np.where(useful, cost, 0)[free]
    prices, bound = _price_money(gain, price, left)

    # Large projects are hard to fit in later, so among those worth their price they go first.
    surplus = gain - prices * price
    worth = np.where(surplus > 0, surplus, -np.inf)
    for at in np.argsort(-worth.max(axis=(1, 2), initial=-np.inf), kind="stable"):
        take(free[at], worth[at])
    # What money is left goes to the best return on it.
    ratio = gain / np.maximum(price, 1)
    for at in np.argsort(-ratio.max(axis=(1, 2), initial=-np.inf), kind="stable"):
        if package[free[at]] < 0:
            take(free[at], surplus[at])
    return Choice(package, year, budget - left, total(), max(fixed + bound, total()))


def _price_money(gain: Floats, cost: Floats, money: Floats) -> tuple[Floats, float]:
    """Minimise L(p) = p . money + the sum over bridges of max(0, gain - p cost). Any p >= 0 gives a valid bound."""
    horizon = len(money)
    if not len(gain):
        return np.zeros(horizon), 0.0
    flat_cost, rows, scale = cost.reshape(len(gain), -1), np.arange(len(gain)), money.max()

    def dual(prices: Floats) -> tuple[float, Floats]:
        surplus = (gain - prices * cost).reshape(len(gain), -1)
        best = surplus.argmax(axis=1)
        funded = surplus[rows, best] > 0
        wanted = np.bincount(best[funded] % horizon, flat_cost[rows, best][funded], horizon)
        return (prices @ money + surplus[rows, best][funded].sum()) / scale, (money - wanted) / scale

    found = optimize.minimize(
        dual, np.zeros(horizon), jac=True, method="L-BFGS-B", bounds=[(0, None)] * horizon, options={"maxcor": 30}
    )
    return found.x, dual(found.x)[0] * scale
