"""The decision process of the units of one kind: what each remedy saves and costs, in each state, class and year.

In each year a unit ages, then has any work that starts, and then shows in that year's inventory. The decision rests
on the inventory before. With P a year's ageing, E a remedy's effect and r a year's costs, all discounted:

    U(t) = r(t) + P U(t + 1)        the cost from year t on, with no work before the horizon
    saving(t) = P (I - E) U(t)      less what the old state still costs until the last payment

Beyond the horizon, U is the cost of keeping the unit under the best policy, with money at a premium.
"""

from functools import cached_property

import numpy as np

from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.planning.model.classes import Grouping
from bms.planning.model.network import Network, Variant
from bms.planning.model.states import RUNNING
from bms.planning.solver.blocks import Block
from bms.planning.solver.process import BARRED, Move, Process

# Work is foreseen for this long after the horizon.
_LATER_YR = 50
_LEAST_CHANCE = 1e-9


def singles(values: Floats | Singles) -> Singles:
    """In single precision, without the tiny numbers that would slow it."""
    rounded = values.astype(np.float32)
    rounded *= np.abs(rounded) >= _LEAST_CHANCE
    return rounded


class Family:
    """Option 0 is to do nothing, and the others are the `remedies` in order. Amounts are per unit of a bridge's value.

    As a named project, option 0 leaves its unit alone until the horizon.
    ageing: [years, pace, state, state], the powers of P.
    change: [option, pace, state, state], P (I - E).
    slots: [slot, state], the options that apply in each state.
    """

    def __init__(self, network: Network, grouping: Grouping, variant: Variant) -> None:
        self.network = network
        self.grouping = grouping
        self.variant = variant
        self.states = states = grouping.units.states
        self.remedies = remedies = grouping.remedies
        self.wait_yr: Ints = np.array([network.horizon, *(remedy.wait_yr for remedy in remedies)])
        self.cost_share: Floats = np.array([0, *(remedy.cost_share for remedy in remedies)])
        self.days: Floats = np.array([0, *(remedy.days for remedy in remedies)])

        yearly = singles(np.array([states.yearly(variant.wear * paces) for paces in grouping.paces]))
        self.ageing = [np.broadcast_to(np.eye(len(states.di), dtype=np.float32), yearly.shape), yearly]
        while len(self.ageing) <= max(network.horizon, *self.wait_yr, network.assumed.programme.lead_yr):
            self.ageing.append(singles(self.ageing[-1] @ yearly))
        unchanged = np.eye(len(states.di))
        lifts = [(1 if own.action == "replace" else variant.effect) * (unchanged - own.effect) for own in remedies]
        self.change: Singles = yearly @ singles(np.array([0 * unchanged, *lifts]))[:, None]

        self.applies: Bools = np.array([np.ones(len(states.di), dtype=bool), *(own.applies for own in remedies)])
        ranked = np.argsort(~self.applies, axis=0, kind="stable")[: self.applies.sum(axis=0).max()]
        self._is_filled = np.take_along_axis(self.applies, ranked, axis=0)
        self.slots: Ints = ranked * self._is_filled

    @cached_property
    def process(self) -> Process:
        """A unit that falls into a state where more major work applies is first held for the lead time."""
        major = self.applies[[False, *(remedy.is_major for remedy in self.remedies)]]
        lead_yr = self.network.assumed.programme.lead_yr
        di = self.states.di
        is_held = (~major[:, :, None] & major[:, None]).any(axis=0) & (di[:, None] < di).any(axis=2)
        idle = np.s_[: len(di)]
        moves = [Move(idle, 1, self.ageing[1] * ~is_held)]
        if is_held.any():
            moves.append(Move(idle, 1 + lead_yr, singles(self.ageing[1] * is_held @ self.ageing[lead_yr])))
        options = self.slots.ravel()
        for wait_yr in np.unique(self.wait_yr[1:]):
            cells = np.flatnonzero((options > 0) & (self.wait_yr[options] == wait_yr))
            treated = (self.ageing[1] - self.change)[options[cells], :, cells % len(di)].swapaxes(0, 1)
            moves.append(Move(cells, int(wait_yr), singles(treated @ self.ageing[wait_yr - 1])))
        return Process((len(self.grouping.paces), len(self.slots), len(di)), moves)

    @cached_property
    def _slot_change(self) -> Singles:
        """[pace, slot and state, state]."""
        return self.change[self.slots.ravel(), :, np.tile(np.arange(self.slots.shape[1]), len(self.slots))].swapaxes(
            0, 1
        )

    def _by_slot(self, values: Singles) -> Singles:
        """By how much each slot lowers these values [pace, state, ...], as [pace, slot, state, ...]."""
        lowered = self._slot_change @ values.reshape(*values.shape[:2], -1)
        return lowered.reshape(*self.process.shape, *values.shape[2:])

    @cached_property
    def _delay_cost(self) -> Singles:
        """By class, per unit of value."""
        return self.grouping.classes["delay_cost"].to_numpy(np.float32)

    @cached_property
    def cost(self) -> Floats:
        """[option, class], with the set-up."""
        setup = self.grouping.classes["setup"].to_numpy()
        return self.variant.price * (self.cost_share[:, None] + setup) * (self.cost_share > 0)[:, None]

    @cached_property
    def payment_yr(self) -> Ints:
        """[option, class]."""
        size = self.grouping.classes["size"].to_numpy()
        return self.network.assumed.payment_years(self.cost * size, self.wait_yr[:, None])

    @cached_property
    def _barred(self) -> Singles:
        """[slot, state, class]: the reward that closes empty slots, and remedies for another material."""
        materials = self.grouping.classes["material"].to_numpy()
        suits = np.array([np.ones(len(materials), dtype=bool), *(own.suits(materials) for own in self.remedies)])
        return np.where(suits[self.slots] & self._is_filled[..., None], 0, BARRED).astype(np.float32)

    @cached_property
    def is_due(self) -> Bools:
        """By [pace, 1, state, class]; see `States.is_due`. A class has the repair level of most of its value."""
        ordinary, major = self.states.is_due(self.variant.wear * self.grouping.paces)[:, :, None, :, None]
        return np.where(self.grouping.classes["major_value"].to_numpy() > 0.5, major, ordinary)

    @cached_property
    def _cheapest(self) -> Singles:
        """[state, class]."""
        return np.where(self.slots[..., None] > 0, self.cost[self.slots], 1).min(axis=0).astype(np.float32)

    @cached_property
    def running(self) -> Singles:
        """The discounted costs [years, pace, state, RUNNING] of so many years with no work; see `States.running`."""
        discount = self.network.assumed.yearly_discount
        years = len(self.network.assumed.costs.payment_steps) + 1
        by_year = [np.broadcast_to(self.states.running, (len(self.grouping.paces), *self.states.running.shape))]
        while len(by_year) < years:
            by_year.append(discount * self.ageing[1] @ by_year[-1])
        return singles(np.cumsum([0 * by_year[0], *by_year], axis=0))

    @cached_property
    def costs_ahead(self) -> Singles:
        """U, as [year, pace, state, class, RUNNING]."""
        network = self.network
        later = self._at_horizon() * np.float32(network.assumed.yearly_discount**network.horizon)
        costs = np.empty((network.horizon, *later.shape), np.float32)
        for year in reversed(range(network.horizon)):
            costs[year] = self.running[1][:, :, None] * network.discount[year] + later
            later = self.aged(costs[year], 1)
        return costs

    def _at_horizon(self) -> Singles:
        """The costs [pace, state, class, RUNNING] for ever from the horizon on, under the best policy."""
        discount = self.network.assumed.yearly_discount
        discounts = (discount ** np.arange(_LATER_YR)).astype(np.float32)
        yearly = self.ageing[1].astype(float)
        for_ever = singles(np.linalg.solve(np.eye(yearly.shape[1]) - discount * yearly, self.states.running[None]))
        saved = self._by_slot(for_ever)[:, :, :, None]
        outlay = self.network.assumed.programme.later_money_premium * self.cost + self.days[:, None] * self._delay_cost
        reward = self.grouping.priced(saved) - singles(outlay)[self.slots] + self._barred
        temperature = 1e-4 * discounts[:, None, None] * self._cheapest
        gain, policy = self.process.best(lambda year: discounts[year] * reward, temperature)
        others = saved[:, :, :, 0, 1:].transpose(0, 2, 3, 1).copy()
        of_others = self.process.expected(
            policy, lambda year, own: discounts[year] * others @ own.swapaxes(1, 2), len(RUNNING) - 1
        )[0]
        of_value = self.grouping.priced(np.concatenate([gain[0][..., None], -of_others], axis=-1))
        return self.aged(for_ever, 1)[:, :, None] - np.concatenate([of_value[..., None], of_others], axis=-1)

    def aged(self, values: Singles, years: int) -> Singles:
        """The expectation now of these values [pace, state, ...] of so many years later."""
        return (self.ageing[years] @ values.reshape(*values.shape[:2], -1)).reshape(values.shape)

    def _years_paid(self, year: int) -> Ints:
        return np.minimum(self.payment_yr, self.network.horizon - year)[self.slots]

    @cached_property
    def savings(self) -> Singles:
        """[year, RUNNING, pace, slot, state, class], as in `costs_ahead`."""
        still_paid = np.moveaxis(self._by_slot(np.moveaxis(self.running, 0, 2)), -1, 0)
        slot, state = np.ogrid[: self.slots.shape[0], : self.slots.shape[1]]
        savings = np.empty((self.network.horizon, *still_paid.shape[:-1], len(self.grouping.classes)), np.float32)
        paid_yr = None
        for year, discount in enumerate(self.network.discount):
            if paid_yr is None or year + paid_yr.max() > self.network.horizon:
                paid_yr = self._years_paid(year)
                unsaved = np.ascontiguousarray(still_paid[:, :, slot[..., None], state[..., None], paid_yr - 1])
            savings[year] = np.moveaxis(self._by_slot(self.costs_ahead[year]), -1, 0)
            savings[year] -= np.float32(discount) * unsaved
        return savings

    @cached_property
    def measures_ahead(self) -> Singles:
        """The chances [pace, state, years, measure] of being poor and not good, after so many years with no work."""
        measures = self.states.measures.astype(np.float32)
        return np.stack([self.ageing[years] @ measures for years in range(self.network.horizon + 1)], axis=2)

    @cached_property
    def _slot_relief(self) -> Singles:
        return self._by_slot(self.measures_ahead)

    def relief(self, year: int, policy: Singles, shown: Ints) -> Singles:
        """By how much [pace, state, shown and measure, class] the work that a year's policy starts lowers the measures.

        shown: years of the programme, in order. Those before this one are left out. A project shows from the year of
        its last payment.
        """
        after_yr = shown[shown >= year] - year
        paid_yr = self._years_paid(year)
        paces, slots, states = self.process.shape
        lowered = self._slot_relief[:, :, :, after_yr].reshape(paces, slots, states, -1).transpose(0, 2, 3, 1).copy()
        relief = lowered @ policy.swapaxes(1, 2)
        for place in np.flatnonzero(after_yr + 1 < paid_yr.max()):
            both = np.s_[:, :, 2 * place : 2 * place + 2]
            relief[both] = lowered[both] @ (policy * (paid_yr <= after_yr[place] + 1)).swapaxes(1, 2)
        return relief

    @cached_property
    def block(self) -> Block:
        """The family as the solver sees it."""
        network, classes = self.network, self.grouping.classes
        instalments = network.instalments[:, self.payment_yr] * self.cost[..., None]
        outlay = (
            instalments @ network.discount + network.discount[:, None, None] * self.days[:, None] * self._delay_cost
        )
        reward = self.grouping.priced(np.moveaxis(self.savings, 1, -1)) - singles(outlay)[:, None, self.slots]
        return Block(
            self.process,
            self.slots,
            reward=reward + self._barred,
            payments=instalments * network.inflation,
            relief=self._slot_relief[..., network.horizon - 1 :: -1, :].transpose(4, 3, 0, 1, 2).copy(),
            cheapest=singles(network.discount[:, None, None] * self._cheapest),
            size=classes["size"].to_numpy(),
            fund=classes["fund"].to_numpy(),
            latest=network.latest_start(self.payment_yr),
        )

    def by_trait(self, year: int, policy: Singles, money_prices: Floats) -> Singles:
        """How the rewards [pace, state, trait, class] of a year's policy change with each of the TRAITS.

        money_prices: [fund, year], what a unit of each year's money is worth beyond its face value.
        """
        network = self.network
        worth = network.discount + network.inflation * money_prices[self.block.fund]
        setup = self.variant.price * np.einsum("ocy,cy->oc", network.instalments[year, self.payment_yr], worth)
        setup[0] = 0
        delay = network.discount[year] * self.days[:, None].repeat(setup.shape[1], axis=1)
        saved = (np.einsum("pjsc,pjsc->psc", policy, own) for own in self.savings[year, 1:])
        paid = (np.einsum("pjsc,jsc->psc", policy, -own.astype(np.float32)[self.slots]) for own in (setup, delay))
        return np.stack([*saved, *paid], axis=2)
