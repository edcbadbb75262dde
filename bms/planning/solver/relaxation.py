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

from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.planning.solver.limits import Limits
from bms.planning.solver.multipliers import Estimate, minimise
from bms.planning.solver.process import BARRED, Process

# The temperature of a state, as a share of what its cheapest option costs at the price of money.
_SMOOTHING = 0.015
# The share of a year's money by which the expected spending may miss it.
TOLERANCE = 0.004
_HIGHEST_PRICE = 1e4
# Relief is worth at most this many times the size of all the units that it is measured on.
HIGHEST_GOAL_PRICE = 10.0


@dataclass(frozen=True)
class Block:
    """One process, with what its options earn and cost for each unit of size.

    option: [slot, state], the number of the option there. 0 is to do nothing, and also fills the empty slots.
    reward: [year, pace, slot, state, class], after paying for the option.
    payments: [year of start, option, class, year of payment].
    relief: [measure, year, pace, slot, state], the fall in a chance that a goal may be about.
    cheapest: [year, state, class], the discounted cost of the cheapest option.
    size, fund: by class, the size of a typical unit and the fund that pays.
    latest: [option, class], the last year in which it may start.
    """

    process: Process
    option: Ints
    reward: Singles
    payments: Floats
    relief: Singles
    cheapest: Singles
    size: Floats
    fund: Ints
    latest: Ints

    @cached_property
    def _by_option(self) -> Singles:
        return (np.arange(self.payments.shape[1])[:, None] == self.option.ravel()).astype(np.float32)

    def started(self, taken: Singles) -> Floats:
        """The mass [option, class] that starts each option, from that which takes each slot."""
        return (self._by_option @ taken.sum(axis=0).reshape(-1, taken.shape[-1])).astype(float)

    def is_open(self, limits: Limits, first_year: int) -> Bools:
        """Whether [year, option, class] a typical unit could pay for an option, and it is neither early nor late."""
        usage = self.size[:, None] * self.payments @ limits.counted.T
        is_open = np.asarray((usage <= limits.money[self.fund]).all(axis=-1))
        is_open[:, 1:] &= np.arange(len(is_open))[:, None, None] <= self.latest[1:]
        is_open[:first_year, 1:] = False
        return is_open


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

    blocks: Sequence[Block]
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
        for _ in range(4):
            prices, flow = self._solve_at_level(prices, tolerance)
            paid = (prices.of_limits @ self.limits.counted * flow.spending).sum() / (flow.spending.sum() + 1e-9)
            if 0.6 < (1 + paid) / prices.level < 1.7:
                break
            prices = prices.at_level(1 + paid)
        return prices, flow

    def _first_guess(self) -> Prices:
        price = HIGHEST_GOAL_PRICE if any(target.at_any_price for target in self.targets) else 1.0
        of_years = price * np.linspace(1, 0.7, len(self.limits.counted))
        of_limits = np.linalg.solve(self.limits.counted.T, of_years)
        return Prices(np.tile(of_limits, (len(self.limits.money), 1)), np.zeros(0), 1 + price)

    def _solve_at_level(self, start: Prices, tolerance: float) -> tuple[Prices, Flow]:
        money, counted = self.limits.money, self.limits.counted
        of_fund = (money / counted.sum(axis=1)).mean(axis=1) + 1
        unit = of_fund.sum()
        weight = np.r_[np.repeat(of_fund, money.shape[1]) / unit, np.ones(len(self.targets))]
        sizes = np.array([target.size for target in self.targets])
        needed = np.array([target.needed for target in self.targets])
        last: dict[str, Flow] = {}

        def prices_at(point: Floats, hessian: Floats | None = None) -> Prices:
            return Prices(point[: money.size].reshape(money.shape), point[money.size :], start.level, hessian)

        def dual(point: Floats) -> tuple[float, Floats]:
            values, policies = self.best(prices_at(point))
            last["flow"] = flow = self.flow(lambda year, _: [policy[year] for policy in policies], counted=False)
            value = self.worth(values) + point @ np.r_[money.ravel(), -sizes * needed]
            gradient = np.r_[(money - flow.spending @ counted.T).ravel(), sizes * (flow.relief - needed)]
            return value / unit, gradient / unit

        lower = np.r_[np.zeros(money.size), [HIGHEST_GOAL_PRICE * target.at_any_price for target in self.targets]]
        upper = np.r_[np.full(money.size, _HIGHEST_PRICE), np.full(len(self.targets), HIGHEST_GOAL_PRICE)]
        of_targets = start.of_targets if len(start.of_targets) == len(self.targets) else lower[money.size :]
        hessian = start.hessian
        if hessian is None or len(hessian) != len(weight):
            hessian = np.diag(10 * weight / start.level)
            hessian[: money.size, : money.size] = (
                np.kron(np.diag(of_fund / unit), counted @ counted.T) * 10 / start.level
            )
        estimate = Estimate(np.r_[start.of_limits.ravel(), of_targets], hessian)
        estimate = minimise(dual, estimate, lower, upper, tolerance * weight)
        return prices_at(estimate.multipliers, estimate.hessian), last["flow"]

    def charges(self, number: int, prices: Prices) -> Floats:
        """What [year, option, class] the options of one block pay for their money, beyond its face value."""
        block = self.blocks[number]
        return np.einsum("tocy,cy->toc", block.payments, (prices.of_limits @ self.limits.counted)[block.fund])

    def goal_prices(self, number: int, prices: Prices) -> Floats:
        """What [measure, class] a fall of 1 in each measure is worth, for each unit of size in one block."""
        block = self.blocks[number]
        worth = np.zeros((len(block.relief), len(block.size)))
        for target, price in zip(self.targets, prices.of_targets, strict=True):
            worth[target.measure] += price * target.size * target.weights[number]
        return worth

    def best(self, prices: Prices, *, soft: bool = True) -> tuple[list[Singles], list[Singles]]:
        """The values and the policy of each block at these prices; see `Process.best`."""
        solved = [self._best_of(number, prices, soft) for number in range(len(self.blocks))]
        return [values for values, _ in solved], [policy for _, policy in solved]

    def _best_of(self, number: int, prices: Prices, soft: bool) -> tuple[Singles, Singles]:
        block = self.blocks[number]
        charges = np.where(self.open_options[number], self.charges(number, prices), -BARRED).astype(np.float32)
        worth = self.goal_prices(number, prices).astype(np.float32)
        measures = np.flatnonzero(worth.any(axis=1))

        def reward(year: int) -> Singles:
            priced = block.reward[year] - charges[year][block.option]
            for measure in measures:
                priced += block.relief[measure, year][..., None] * worth[measure]
            return priced

        return block.process.best(reward, np.float32(_SMOOTHING * prices.level) * block.cheapest, soft=soft)

    def worth(self, values: Sequence[Singles]) -> float:
        """What all the arrivals are worth, given the values of each block."""
        return float(sum((own * mass).sum(dtype=float) for own, mass in zip(values, self.arrivals, strict=True)))

    def flow(self, decide: Callable[[int, list[Singles]], list[Singles]], *, counted: bool = True) -> Flow:
        """Carry the arrivals forward.

        decide: given a year and the mass [pace, state, class] of each block that is free, gives each one's policy.
        counted: whether to add up the reward and keep the policies.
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
                if counted:
                    reward += float((taken * block.reward[year]).sum(dtype=float))
        spending = np.zeros_like(self.limits.money)
        for block, own in zip(self.blocks, started, strict=True):
            np.add.at(spending, block.fund, np.einsum("toc,tocy->cy", own, block.payments))
        policies = [np.array(own) for own in zip(*by_year, strict=True)] if counted else []
        return Flow(policies, started, spending, relief, reward)

    def flow_at(self, prices: Prices) -> Flow:
        """The whole account of the best policy at these prices."""
        _, policies = self.best(prices)
        return self.flow(lambda year, _: [policy[year] for policy in policies])
