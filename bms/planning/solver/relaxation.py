"""Decision processes that share budgets and goals, which they keep on average (Lagrangian relaxation).

    L(m, g) = m . money - g . needed + sum over units of max over policies of E(reward - m . payments + g . relief)

Any multipliers m and g of zero or more make L an upper bound on the expected reward of every policy that keeps the
limits and the goals on average, however it responds to what happens. Its gradient is the money left and the relief
to spare, so at its minimum the best policy keeps them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bms.domain.arrays import Bools, Floats, Singles
from bms.planning.solver.blocks import Blocks
from bms.planning.solver.limits import Limits
from bms.planning.solver.multipliers import Estimate, minimise
from bms.planning.solver.process import BARRED

# The temperature of a state, as a share of what its cheapest option costs at the price of money.
_SMOOTHING = 0.015
# The share of a year's money by which the expected spending may miss it.
TOLERANCE = 0.004
_HIGHEST_PRICE = 1e4
# Relief is worth at most this many times the size of all the units that it is measured on.
HIGHEST_GOAL_PRICE = 10.0


@dataclass(frozen=True)
class Target:
    """A goal as the solver sees it: the sum of weight times relief, in one `measure`, must reach what is `needed`.

    weights: for each block and class, per unit of size. size: that of all the units that it is measured on.
    at_any_price: pursue it as far as the money goes, and not only until it is met.
    """

    measure: int
    weights: Sequence[Floats]
    size: float
    needed: float
    at_any_price: bool = False


@dataclass(frozen=True)
class Flow:
    """What a policy leads to. By block: the `policies`, and the mass that `started` [year, option, class].

    spending: [fund, year]. relief: by target. reward: of the whole.
    """

    policies: list[Singles]
    started: list[Floats]
    spending: Floats
    relief: Floats
    reward: float


@dataclass(frozen=True)
class Prices:
    """The multipliers of the limits [fund, limit] and of the targets, and the `level` of the price of money."""

    of_limits: Floats
    of_targets: Floats
    level: float
    hessian: Floats | None = None

    def is_near(self, other: "Prices", first_year: int) -> bool:
        """Whether money from a year on, and each goal, have about the same price in both."""
        own, others = (np.r_[1 + one.of_limits[:, first_year:].ravel(), one.of_targets] for one in (self, other))
        return bool(np.allclose(own, others, rtol=0.1))

    def at_level(self, level: float) -> "Prices":
        """The temperature is in proportion to the level, and so the Hessian in inverse proportion."""
        return replace(self, level=level, hessian=None if self.hessian is None else self.hessian * self.level / level)


@dataclass(frozen=True)
class Relaxation:
    """arrivals: by block, the mass [year, pace, state, class] that becomes free. Nothing starts before `first_year`."""

    blocks: Blocks
    arrivals: Sequence[Singles]
    limits: Limits
    targets: Sequence[Target] = field(default_factory=tuple)
    first_year: int = 0

    @cached_property
    def open_options(self) -> list[Bools]:
        """By block; see `Block.is_open`."""
        return [block.is_open(self.limits, self.first_year) for block in self.blocks]

    def solve(self, start: Prices | None = None, tolerance: float = TOLERANCE) -> tuple[Prices, Flow]:
        """The multipliers that minimise the smoothed bound, and the policy at them."""
        prices = start or self._first_guess()
        arrivals = self.blocks.of_cells(self.arrivals, self.first_year)
        for _ in range(4):
            prices, amounts = self._solve_at_level(prices, arrivals, tolerance)
            spending = self._spending(amounts)
            paid = (prices.of_limits @ self.limits.counted * spending).sum() / (spending.sum() + 1e-9)
            if 0.6 < (1 + paid) / prices.level < 1.7:
                return prices, self._swept_flow(amounts)
            prices = prices.at_level(1 + paid)
        return prices, self.flow_at(prices)

    def _first_guess(self) -> Prices:
        price = HIGHEST_GOAL_PRICE if any(target.at_any_price for target in self.targets) else 1.0
        of_years = price * np.linspace(1, 0.7, len(self.limits.counted))
        of_limits = np.linalg.solve(self.limits.counted.T, of_years)
        return Prices(np.tile(of_limits, (len(self.limits.money), 1)), np.zeros(0), 1 + price)

    def _solve_at_level(self, start: Prices, arrivals: Singles, tolerance: float) -> tuple[Prices, Floats]:
        """The prices, and the amount of each term at them."""
        money, counted = self.limits.money, self.limits.counted
        of_fund = (money / counted.sum(axis=1)).mean(axis=1) + 1
        unit = of_fund.sum()
        weight = np.r_[np.repeat(of_fund, money.shape[1]) / unit, np.ones(len(self.targets))]
        sizes = np.array([target.size for target in self.targets])
        needed = np.array([target.needed for target in self.targets])
        amounts = np.zeros(len(self.blocks.fund))

        def prices_at(point: Floats, hessian: Floats | None = None) -> Prices:
            return Prices(point[: money.size].reshape(money.shape), point[money.size :], start.level, hessian)

        def dual(point: Floats) -> tuple[float, Floats]:
            values = self._sweep_back(prices_at(point), self.first_year)
            value = (values * arrivals).sum(dtype=float) + point @ np.r_[money.ravel(), -sizes * needed]
            amounts[:] = self.blocks.sweep_forward(arrivals, self.first_year)
            left = money - self._spending(amounts) @ counted.T
            gradient = np.r_[left.ravel(), sizes * (self._target_weights @ amounts - needed)]
            return value / unit, gradient / unit

        lower = np.r_[np.zeros(money.size), [HIGHEST_GOAL_PRICE * target.at_any_price for target in self.targets]]
        upper = np.r_[np.full(money.size, _HIGHEST_PRICE), np.full(len(self.targets), HIGHEST_GOAL_PRICE)]
        # The start may have fewer goals or more. What is known of those in common is kept.
        common = min(len(start.of_targets), len(self.targets))
        of_targets = np.r_[start.of_targets[:common], lower[money.size + common :]]
        hessian = np.diag(10 * weight / start.level)
        if start.hessian is None:
            of_money = np.kron(np.diag(of_fund / unit), counted @ counted.T) * 10 / start.level
            hessian[: money.size, : money.size] = of_money
        else:
            known = np.s_[: money.size + common, : money.size + common]
            hessian[known] = start.hessian[known]
        estimate = Estimate(np.r_[start.of_limits.ravel(), of_targets], hessian)
        estimate = minimise(dual, estimate, lower, upper, tolerance * weight)
        return prices_at(estimate.multipliers, estimate.hessian), amounts

    @cached_property
    def _closed(self) -> Floats:
        """By term, the reward that bars an option which is not open."""
        return self.blocks.of_options([np.where(is_open, 0.0, BARRED) for is_open in self.open_options])

    @cached_property
    def _target_weights(self) -> Floats:
        """[target, term]."""
        weights = [self.blocks.of_measure(target.measure, target.weights) for target in self.targets]
        return np.reshape(weights, (len(weights), len(self.blocks.fund)))

    def _sweep_back(self, prices: Prices, first_year: int, *, soft: bool = True) -> Singles:
        """Each option pays for its money beyond the face value, and each fall in a measure earns the goals' prices."""
        money_prices = prices.of_limits @ self.limits.counted
        charges = np.einsum("yt,yt->t", self.blocks.payments, money_prices.T.take(self.blocks.fund, axis=1))
        earnings = prices.of_targets * [target.size for target in self.targets] @ self._target_weights
        worth = self._closed - charges + earnings
        return self.blocks.sweep_back(worth, _SMOOTHING * prices.level, first_year, soft=soft)

    def _spending(self, amounts: Floats) -> Floats:
        """[fund, year], from the amount of each term."""
        of_fund = self.blocks.fund == np.arange(len(self.limits.money))[:, None]
        return (of_fund * amounts) @ self.blocks.payments.T

    def _swept_flow(self, amounts: Floats) -> Flow:
        blocks, relief = self.blocks, self._target_weights @ amounts
        return Flow(blocks.policies(), blocks.by_option(amounts), self._spending(amounts), relief, blocks.reward())

    def goal_prices(self, number: int, prices: Prices) -> Floats:
        """What [measure, class] a fall of 1 in each measure is worth, for each unit of size in one block."""
        block = self.blocks[number]
        worth = np.zeros((len(block.relief), len(block.size)))
        for target, price in zip(self.targets, prices.of_targets, strict=True):
            worth[target.measure] += price * target.size * target.weights[number]
        return worth

    def best(self, prices: Prices, *, soft: bool = True) -> tuple[list[Singles], list[Singles]]:
        """The values and the policy of each block at these prices; see `Blocks.sweep_back`."""
        self._sweep_back(prices, 0, soft=soft)
        return self.blocks.values(), self.blocks.policies()

    def worth(self, values: Sequence[Singles]) -> float:
        """What all the arrivals are worth, given the values of each block."""
        return float(sum((own * mass).sum(dtype=float) for own, mass in zip(values, self.arrivals, strict=True)))

    def flow(self, decide: Callable[[int, list[Singles]], list[Singles]]) -> Flow:
        """Carry the arrivals forward under any policy.

        decide: given a year and the mass [pace, state, class] of each block that is free, gives each one's policy.
        """
        horizon = len(self.limits.counted)
        free = [mass.copy() for mass in self.arrivals]
        started = [np.zeros(block.payments.shape[:3]) for block in self.blocks]
        by_year = []
        relief = np.zeros(len(self.targets))
        reward = 0.0
        for year in range(horizon):
            by_year.append(decide(year, [mass[year] for mass in free]))
            for number, (block, policy) in enumerate(zip(self.blocks, by_year[-1], strict=True)):
                taken = block.process.take(free[number], year, policy)
                started[number][year] = block.started(taken)
                for place, target in enumerate(self.targets):
                    by_class = block.relief[target.measure, year].ravel() @ taken.reshape(-1, taken.shape[-1])
                    relief[place] += by_class @ target.weights[number]
                reward += float((taken * block.reward[year]).sum(dtype=float))
        policies = [np.array(own) for own in zip(*by_year, strict=True)]
        return Flow(policies, started, self._spending(self.blocks.of_options(started)), relief, reward)

    def flow_at(self, prices: Prices) -> Flow:
        """The whole account of the best policy at these prices."""
        arrivals = self.blocks.of_cells(self.arrivals, self.first_year)
        self._sweep_back(prices, self.first_year)
        return self._swept_flow(self.blocks.sweep_forward(arrivals, self.first_year))
