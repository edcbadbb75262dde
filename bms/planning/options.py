"""What could be done to each bridge in each year, what it would cost and what it would save."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bms.arrays import Bools, Floats, Ints
from bms.economics.costs import discount_factors
from bms.grades import ACTIONS, POOR_FROM, WHOLE_BRIDGE, A, C, D, E, letter_level
from bms.planning.futures import NOTHING, PRESERVE, REPAIR, REPLACE, STRENGTHEN, Assumptions, Futures

PACKAGES = ("preservation", "repairs due", "poor members", "new bridge")
PRESERVATION, DUE, POOR_ONLY, NEW_BRIDGE = range(4)
# A repair that falls due this soon after a project joins it.
_BUNDLED_YR = 2
# To replace one of these is to replace the bridge.
_FOUNDED = (WHOLE_BRIDGE, "culvert", "substructure", "foundation", "pylon")


@dataclass(frozen=True)
class Options:
    """By [bridge, package, year]. `cost` is infinite where a package has nothing to do.

    `benefit` is the discounted life-cycle cost saved against doing nothing, after paying for the work.
    """

    cost: Floats
    benefit: Floats


@dataclass(frozen=True)
class Network:
    """`bridges` have a value, user_cost and area_m2. `members` follow their order, with states and profiles."""

    bridges: pd.DataFrame
    members: pd.DataFrame
    futures: Futures
    first_year: int
    assumed: Assumptions

    @cached_property
    def bridge_of(self) -> Ints:
        """The position of each member's bridge."""
        return self.bridges.index.get_indexer(self.members["bridge"])

    @cached_property
    def level(self) -> Ints:
        """Each member's letter level. One with no grade is taken as C: fit for repair when its time comes."""
        return np.where(self.members["di"].isna(), C, letter_level(self.members["di"]))

    @cached_property
    def value(self) -> Floats:
        """The cost of each member when new. The whole-bridge member is what its other members leave."""
        share, whole = self.members["cost_share"].to_numpy(float), (self.members["member"] == WHOLE_BRIDGE).to_numpy()
        share = np.where(whole, np.maximum(1 - self.total(share * ~whole)[self.bridge_of], 0.2), share)
        # A culvert that also has a rated deck is not worth more than a whole bridge.
        share /= np.maximum(self.total(share), 1)[self.bridge_of]
        return share * self.bridges["value"].to_numpy()[self.bridge_of]

    @cached_property
    def carries(self) -> Bools:
        """Members whose poor grade restricts the traffic."""
        return (self.members["in_system"] & self.members["structural"]).to_numpy()

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.bridge_of, np.arange(len(self.bridges)))

    @cached_property
    def _founded(self) -> Bools:
        return self.members["member"].isin(_FOUNDED).to_numpy()

    def total(self, values: Floats | Bools) -> Floats:
        """Sum over the members of each bridge."""
        return np.add.reduceat(values, self._starts, dtype=float)

    def _any(self, flags: Bools) -> Bools:
        """For each member, whether any member of its bridge is flagged."""
        return (self.total(flags) > 0)[self.bridge_of]

    def actions(self, package: int, year: int | Ints) -> Ints:
        """What a package does to each member in a year of the programme, counted from zero."""
        level = self.level
        poor_bridge = self._any(self.carries & (level >= D))
        if package == PRESERVATION:
            return np.where((level > A) & (level <= C) & ~poor_bridge, PRESERVE, NOTHING)
        if package == NEW_BRIDGE:
            return np.where(poor_bridge, REPLACE, NOTHING)
        actions = np.select([level == E, level == D], [REPLACE, STRENGTHEN], NOTHING)
        if package == DUE:
            due = self.members["repair_year"].to_numpy() <= self.first_year + year + _BUNDLED_YR
            actions = np.where(due & (level <= C), np.where(level == C, REPAIR, PRESERVE), actions)
        return np.where(self._any(self._founded & (level == E)), NOTHING, actions)

    def member_costs(self, actions: Ints) -> Floats:
        return self.value * np.array([0, *(self.assumed.treatments[each].cost_share for each in ACTIONS)])[actions]

    def options(self) -> Options:
        rules, futures = self.assumed.programme, self.futures
        shape = (len(self.bridges), len(PACKAGES), rules.horizon_yr)
        cost, benefit = np.full(shape, np.inf), np.zeros(shape)
        discount = discount_factors(np.arange(rules.horizon_yr + rules.benefit_yr), rules.discount_rate)
        kind, user_cost = futures.type_of_member, self.bridges["user_cost"].to_numpy()
        new_bridge = self.bridges["value"].to_numpy() * self.assumed.treatments["replace"].cost_share

        def restricted(actions: Ints | int, year: int) -> Floats:
            """Discounted years for which each bridge is expected to be poor."""
            window = np.s_[year : year + rules.benefit_yr]
            sound = 1 - futures.poor[kind, actions, year, window] * self.carries[:, None]
            return (1 - np.multiply.reduceat(sound, self._starts)) @ discount[window]

        for year in range(rules.horizon_yr):
            untouched = restricted(NOTHING, year)
            for package in range(len(PACKAGES)):
                actions = self.actions(package, year)
                works = new_bridge if package == NEW_BRIDGE else self.total(self.member_costs(actions))
                price = np.round(works + self.assumed.costs.project_setup)
                saving = self.total(self.value * futures.saving[kind, actions, year])
                saving += user_cost * (untouched - restricted(actions, year))
                possible = self.total(actions != NOTHING) > 0
                cost[possible, package, year] = price[possible]
                benefit[possible, package, year] = (saving - price * discount[year])[possible]
        return Options(cost, benefit)

    def chosen_actions(self, package: Ints, year: Ints) -> Ints:
        """Each member's action, given each bridge's package (-1 for none) and year."""
        packages = range(len(PACKAGES))
        chosen = [package[self.bridge_of] == each for each in packages]
        return np.select(chosen, [self.actions(each, year[self.bridge_of]) for each in packages], NOTHING)

    def poor_area_pct(self, package: Ints, year: Ints) -> Floats:
        """The expected share of deck area that is poor in each year, after that year's work."""
        futures, horizon = self.futures, self.assumed.programme.horizon_yr
        at = (futures.type_of_member, self.chosen_actions(package, year), year[self.bridge_of])
        weight = self.members["weight"].to_numpy()
        weight = np.where(self._any(weight > 0), weight, self.members["in_system"])
        weight = (weight / self.total(weight)[self.bridge_of])[:, None]
        any_poor = 1 - np.multiply.reduceat(1 - futures.poor[..., :horizon][at] * (weight > 0), self._starts)
        # A weighted mean of several independent grades is close to normal.
        spread = np.sqrt(self.total(weight**2 * futures.variance[at])) + 1e-9
        mean_poor = special.ndtr((self.total(weight * futures.mean[at]) - POOR_FROM + 1e-6) / spread)
        by_lowest = (self.total(self.members["by_lowest"].to_numpy()) > 0) | (self.total(weight[:, 0] > 0) == 1)
        area = self.bridges["area_m2"].to_numpy()
        return 100 * area @ np.where(by_lowest[:, None], any_poor, mean_poor) / area.sum()
