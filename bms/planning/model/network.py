"""The bridges and members that a programme is for: what they are worth, and how they fare under given work."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bms.condition.forecast import class_chances
from bms.condition.model import Model
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.grades import letter_level
from bms.domain.members import ACTIONS, SYSTEM, WHOLE_BRIDGE
from bms.domain.scales import C, D
from bms.domain.tables import checked
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.history import Bridges
from bms.domain.tables.outlook import GROUPINGS
from bms.domain.tables.reliability import Profiles
from bms.domain.time import MID_YEAR
from bms.economics.costs import discount_factors, value_bridges
from bms.planning.model.futures import Assumptions, Futures


@dataclass(frozen=True)
class Network:
    """The standing bridges and their members.

    `bridges` are as `value_bridges` gives them, with their index. `members` follow their order, with their states
    and profiles, and `model` starts in the same order.
    """

    bridges: pd.DataFrame
    members: pd.DataFrame
    model: Model
    first_year: int
    assumed: Assumptions

    @property
    def horizon(self) -> int:
        """The number of years in the programme."""
        return self.assumed.programme.horizon_yr

    @cached_property
    def discount(self) -> Floats:
        """The discount factor of each year; 1 in the first."""
        return discount_factors(np.arange(self.horizon), self.assumed.programme.discount_rate)

    @cached_property
    def inflation(self) -> Floats:
        """Prices are those of the first year."""
        return (1 + self.assumed.programme.inflation) ** np.arange(self.horizon, dtype=np.float64)

    @cached_property
    def bridge_of(self) -> Ints:
        """The position of each member's bridge."""
        return self.bridges.index.get_indexer(self.members["bridge"])

    @cached_property
    def starts(self) -> Ints:
        """The position of each bridge's first member."""
        return np.searchsorted(self.bridge_of, np.arange(len(self.bridges)))

    def total(self, values: Floats | Bools) -> Floats:
        """Sum over the members of each bridge."""
        return np.add.reduceat(values, self.starts, dtype=float)

    def on_bridge(self, flags: Bools) -> Bools:
        """For each member, whether any member of its bridge is flagged."""
        return (self.total(flags) > 0)[self.bridge_of]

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
    def poor(self) -> Bools:
        """Members that make their bridge poor today."""
        return self.carries & (self.level >= D)

    @cached_property
    def unsafe(self) -> Bools:
        """Bridges whose index is at or under the replacement level. One that is poor too is a safety case."""
        return self.bridges["beta"].to_numpy() <= self.assumed.reliability.replace_beta

    @cached_property
    def user_cost(self) -> Floats:
        """Each member's yearly cost to traffic while it is poor.

        A bridge with two poor members is restricted only once. So its cost is scaled by the chance that any is poor
        over the sum of their chances, with no work, which keeps the benefits of members additive.
        """
        plain = Futures(self.model, self.first_year, self.assumed)
        poor = plain.poor_with_no_work(self.horizon).clip(1e-6, 1)[plain.type_of_member] * self.carries
        overlap = (1 - np.multiply.reduceat(1 - poor, self.starts)) / np.maximum(self.total(poor), 1e-9)
        return (self.bridges["user_cost"].to_numpy() * overlap)[self.bridge_of] * self.carries

    @cached_property
    def futures(self) -> Futures:
        """The members' expected futures under any work."""
        return Futures(self.model, self.first_year, self.assumed, self.user_cost / self.value)

    @cached_property
    def days(self) -> Floats:
        """The days of traffic control that each action takes."""
        return np.array([0, *(self.assumed.treatments[each].days for each in ACTIONS)])

    def savings(self, rows: Ints, actions: Ints) -> Floats:
        """What these members' work saves against none, discounted, before paying for it."""
        types = self.futures.type_of_member[rows]
        saved = self.futures.costs(types, np.zeros_like(actions)) - self.futures.costs(types, actions)
        return saved[:, 0] * self.value[rows] + saved[:, 1] * self.user_cost[rows]

    def chances(self, actions: Ints) -> Floats:
        """[2, year, bridge]: the chance of being good, and of not being poor, after each year's work."""
        rows, ahead = np.nonzero(actions)
        works = {
            "label": self.model.starts.index[rows],
            "time": self.first_year + ahead + MID_YEAR,
            "action": np.array(ACTIONS, dtype=object)[actions[rows, ahead] - 1],
        }
        years = range(self.first_year, self.first_year + self.horizon)
        good, poor = class_chances(self.model, self.bridges.index, years, pd.DataFrame(works))
        return np.array([good, 1 - poor])

    def outlook(self, chances: Floats, groups: pd.Series | None = None) -> pd.DataFrame:
        """The expected per cent of good, fair and poor bridges by year, for all or by the `name` of each group."""
        code, names = pd.factorize(pd.Series("", index=self.bridges.index) if groups is None else groups)
        columns = {}
        for label, weight in (("area", self.bridges["area_m2"].to_numpy()), ("count", np.ones(len(code)))):
            total = np.bincount(code + 1, weight)[1:]
            good, sound = (
                np.array([np.bincount(code + 1, weight * year)[1:] for year in each]) / total for each in chances
            )
            for name, share in {"good": good, "fair": sound - good, "poor": 1 - sound}.items():
                columns[f"{name}_{label}_pct"] = (100 * share).clip(0, 100).round(5).ravel()
        years = self.first_year + np.arange(self.horizon)
        return pd.DataFrame({"year": years.repeat(len(names)), "name": np.tile(names, self.horizon), **columns})


@checked
def network_of(
    standing: Bridges, states: MemberStates, profiles: Profiles, model: Model, first_year: int, assumed: Assumptions
) -> Network:
    """The standing bridges with their values, and their members with their states and profiles."""
    due = profiles.set_index(["bridge", "member"])[["beta", "repair_year", "in_system"]]
    bridges = value_bridges(standing, assumed.costs).join(standing[["adt", "posting", *GROUPINGS]])
    bridges = bridges.join(due[["beta", "repair_year"]].xs(SYSTEM, level="member"))
    return Network(bridges, states.join(due, on=["bridge", "member"]), model, first_year, assumed)
