"""The bridges and members that a programme is for, and the settings that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bms.condition.model import Model
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.grades import letter_level
from bms.domain.members import SYSTEM
from bms.domain.scales import FAIR_FROM, POOR_FROM, C, D
from bms.domain.tables import checked, from_rows
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.history import Bridges, Inspections
from bms.domain.tables.outlook import GROUPINGS
from bms.domain.tables.planning import Retrofits
from bms.domain.tables.reliability import Profiles
from bms.economics.costs import discount_factors, value_bridges
from bms.reliability.fuzzy import defects_of_beta
from bms.reliability.losses import Losses
from bms.settings.library import Entry
from bms.settings.parameters import Costs, MemberKind, Programme, Reliability, Treatment, renewed_kinds

# The cost of keeping a bridge for ever has no limit without discounting.
_LEAST_DISCOUNT_RATE = 0.01


@dataclass(frozen=True)
class Assumptions:
    """The settings that a programme rests on. `replaced_share` prices the agency's own practice; see `Prices`."""

    programme: Programme
    costs: Costs
    reliability: Reliability
    treatments: Mapping[str, Treatment]
    library: Mapping[str, Entry]
    kinds: Mapping[str, MemberKind]
    design_life_yr: float = 100
    replaced_share: float = 1.0

    @property
    def yearly_discount(self) -> float:
        """What money is worth if it comes a year later."""
        return float(discount_factors(1, max(self.programme.discount_rate, _LEAST_DISCOUNT_RATE)))

    @property
    def losses(self) -> Losses:
        """What a year in its condition costs a member."""
        return Losses(self.costs, self.treatments, self.design_life_yr)

    def kind(self, member: str) -> MemberKind:
        """What a kind of member counts for."""
        return self.kinds.get(member, MemberKind())

    def payment_years(self, cost: Floats, wait_yr: Ints) -> Ints:
        """The years over which projects of these costs are paid. Each is paid before its wait ends."""
        return np.minimum(1 + np.searchsorted(sorted(self.costs.payment_steps), cost), wait_yr)


@dataclass(frozen=True)
class Variant:
    """Multiples of the assumptions.

    price: of every project. wear: of every pace of wear.
    effect: the share of works short of a replacement that succeed.
    """

    price: float = 1.0
    wear: float = 1.0
    effect: float = 1.0


@dataclass(frozen=True)
class Network:
    """The standing bridges and their members.

    `bridges` are as `value_bridges` gives them, with their index. `members` follow their order, with their states,
    their profiles and the time `since` which they have been good, fair or poor. `model` starts in the same order.
    Their `di` is that of their grade, or that which a measured strength implies if it is worse.
    renewal_actions: by kind of short-lived member.
    """

    bridges: pd.DataFrame
    members: pd.DataFrame
    model: Model
    first_year: int
    assumed: Assumptions
    renewal_actions: Mapping[str, str] = field(default_factory=dict)
    retrofits: Retrofits = field(default_factory=lambda: from_rows([], Retrofits))

    @property
    def horizon(self) -> int:
        """The number of years in the programme."""
        return self.assumed.programme.horizon_yr

    @property
    def firm_yr(self) -> int:
        """The number of years in which all money goes to named projects."""
        return min(self.assumed.programme.firm_yr, self.horizon)

    @property
    def years(self) -> range:
        """The calendar years of the programme."""
        return range(self.first_year, self.first_year + self.horizon)

    @cached_property
    def discount(self) -> Floats:
        """The discount factor of each year; 1 in the first."""
        return self.assumed.yearly_discount ** np.arange(self.horizon, dtype=np.float64)

    @cached_property
    def inflation(self) -> Floats:
        """Prices are those of the first year."""
        return (1 + self.assumed.programme.inflation) ** np.arange(self.horizon, dtype=np.float64)

    @cached_property
    def instalments(self) -> Floats:
        """The share [start, years of payment, year] of a project that is paid in each year, at first-year prices.

        The shares are equal. Where the horizon is too short for them all, they are fewer.
        """
        start, years, year = np.ogrid[: self.horizon, : len(self.assumed.costs.payment_steps) + 2, : self.horizon]
        years = np.clip(years, 1, self.horizon - start)
        return ((year >= start) & (year < start + years)) / years

    def latest_start(self, payment_yr: Ints) -> Ints:
        """The last year in which projects may start, so that they are paid for within the horizon."""
        return np.maximum(self.horizon - payment_yr, 0)

    @cached_property
    def bridge_of(self) -> Ints:
        """The position of each member's bridge."""
        return self.bridges.index.get_indexer(self.members["bridge"])

    def any_member(self, flags: Bools) -> Bools:
        """For each bridge, whether any of its members is flagged."""
        return np.bincount(self.bridge_of, flags, len(self.bridges)) > 0

    @cached_property
    def level(self) -> Ints:
        """Each member's letter level. One with no grade is taken as C."""
        return np.where(self.members["di"].isna(), C, letter_level(self.members["di"]))

    @cached_property
    def poor(self) -> Bools:
        """The structural members that are poor today."""
        return (self.members["in_system"] & self.members["structural"]).to_numpy() & (self.level >= D)

    @cached_property
    def is_short_lived(self) -> Bools:
        """The members that are renewed by their lives."""
        return self.members["member"].isin(renewed_kinds(self.assumed.kinds)).to_numpy()

    @cached_property
    def is_outlived(self) -> Bools:
        """Bridges that have outlived their service life, and fall due for replacement within the horizon."""
        return (self.bridges["life_yr"].notna() & (self.bridges["repair_year"] < self.years.stop)).to_numpy()

    @cached_property
    def awaits_structure(self) -> Bools:
        """Bridges whose minor work waits, because they are poor or are to be replaced."""
        return self.any_member(self.poor) | self.is_outlived

    @cached_property
    def unsafe(self) -> Bools:
        """Bridges whose index is at or under the replacement level. One that is poor too is a safety case."""
        return self.bridges["beta"].to_numpy() <= self.assumed.reliability.replace_beta


@checked
def network_of(
    standing: Bridges,
    states: MemberStates,
    inspections: Inspections,
    profiles: Profiles,
    model: Model,
    first_year: int,
    assumed: Assumptions,
) -> Network:
    """The standing bridges with their values, and their members with their states and profiles."""
    dates = ["beta", "repair_year", "repair_beta", "cause", "life_yr", "life_from", "life_basis"]
    due = profiles.set_index(["bridge", "member"])[[*dates, "in_system", "life_is_assumed"]]
    bridges = value_bridges(standing, assumed.costs).join(
        standing[["adt", "posting", "material", "on_nhs", *GROUPINGS]]
    )
    bridges = bridges.join(due[dates].xs(SYSTEM, level="member"))
    members = states.join(due, on=["bridge", "member"]).assign(since=_in_class_since(inspections))
    implied_di = pd.Series(defects_of_beta(members["beta"], assumed.reliability), members.index)
    members["is_weak"] = members["strength_ratio"].notna() & (implied_di > members["di"])
    members["graded_di"] = members["di"]
    members["di"] = members["di"].mask(members["is_weak"], implied_di)
    return Network(bridges, members, model, first_year, assumed)


def _in_class_since(inspections: pd.DataFrame) -> pd.Series:
    """By member, the time of the first inspection that showed it in its present class: good, fair or poor."""
    condition = pd.Series(np.digitize(inspections["di"], (FAIR_FROM, POOR_FROM)), inspections.index)
    firsts = inspections[(condition.diff() != 0) | (inspections["member_no"].diff() != 0)]
    return firsts.drop_duplicates("member_no", keep="last").set_index("member_no")["time"]
