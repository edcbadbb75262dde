"""The bridges and members that a programme is for, and the settings that it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bms.condition.model import Model
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.borders import second_records
from bms.domain.codes import CLOSED, POSTED, SCOUR_CRITICAL, SCOUR_UNSTABLE
from bms.domain.grades import letter_level
from bms.domain.members import DECK, SYSTEM
from bms.domain.scales import FAIR_FROM, POOR_FROM, C, D
from bms.domain.tables import checked, from_rows
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.elements import Damage
from bms.domain.tables.history import Bridges, Inspections
from bms.domain.tables.outlook import GROUPINGS
from bms.domain.tables.planning import SCOUR, Retrofits
from bms.domain.tables.reliability import LOAD_RATING, Profiles
from bms.economics.costs import discount_factors
from bms.economics.repairs import repair_shares
from bms.planning.model.safety_codes import coded_values, is_footing
from bms.reliability.fuzzy import defects_of_beta
from bms.reliability.losses import Losses
from bms.reliability.profiles import by_wear
from bms.reliability.ratings import carries_load, is_understrength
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

    def repair_shares(self, usual: Floats, damaged_share: Floats, *, covers: bool = False) -> Floats:
        """See `bms.economics.repairs`."""
        return repair_shares(usual, damaged_share, self.costs, self.treatments["replace"].cost_share, covers=covers)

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

    `bridges` are as `coded_values` gives them, with their index. `members` follow their order, with their states,
    their profiles and the time `since` which they have been good, fair or poor. `model` starts in the same order.
    Their `di` is that of their grade, or that which a measured strength implies if it is worse.
    Their indices and dates go by wear. A load rating gives the `rated_beta`, and may make one `is_understrength`.
    Their `damaged_share` is that of their elements, where it is known.
    renewal_actions: by kind of short-lived member.
    seconds: the `second_records` of border bridges, which are left out.
    """

    bridges: pd.DataFrame
    members: pd.DataFrame
    model: Model
    first_year: int
    assumed: Assumptions
    renewal_actions: Mapping[str, str] = field(default_factory=dict)
    retrofits: Retrofits = field(default_factory=lambda: from_rows([], Retrofits))
    seconds: pd.Series = field(default_factory=lambda: pd.Series(dtype=int))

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
    def goes_by_grade(self) -> Bools:
        """All members but the short-lived, and any that is named for the scour of a scour-critical bridge."""
        is_critical = self.bridges["scour"].isin(SCOUR_CRITICAL).to_numpy()[self.bridge_of]
        return (
            ~self.is_short_lived
            & ~(is_critical & (self.members["member"] == SCOUR) & ~self.members["in_system"]).to_numpy()
        )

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
        """Bridges in use whose index is at or under the replacement level. One that is poor too is a safety case.

        A posting answers a low load rating, so a posted bridge must be at that level by its wear.
        """
        bridges = self.bridges
        is_low = bridges["beta"] <= self.assumed.reliability.replace_beta
        is_worn = bridges["replace_year"] < self.first_year
        return (is_low & (is_worn | ~self.is_shielded) & ~bridges["is_unused"]).to_numpy() & ~self.is_left_alone

    @cached_property
    def is_left_alone(self) -> Bools:
        """Bridges that get no work but that which is committed."""
        return (self.bridges["left_alone"] != "").to_numpy()

    @cached_property
    def is_shielded(self) -> Bools:
        """Bridges that heavy trucks do not cross."""
        return (self.bridges["is_unused"] | (self.bridges["posting"] == POSTED)).to_numpy()

    @cached_property
    def is_restricted(self) -> Bools:
        """Bridges whose closure or posting sends traffic round.

        A closed one that is sound and does not rate under 1 is closed for another reason, such as work under way.
        """
        bridges = self.bridges
        is_explained = (bridges["posting"] != CLOSED) | (bridges["rating"] < 1) | self.any_member(self.poor)
        return ((bridges["restriction_cost"] > 0) & is_explained).to_numpy()

    @cached_property
    def structure_user_cost(self) -> Floats:
        """By bridge, the users' yearly loss that a project on its structure ends."""
        restriction = self.bridges["restriction_cost"].to_numpy() * (self.is_restricted & self.is_reopened_by_project)
        return np.maximum(self.bridges["user_cost"].to_numpy(), restriction)

    @cached_property
    def is_scoured(self) -> Bools:
        """Bridges whose scour has been seen in the field, and not only calculated."""
        return (self.bridges["scour"].isin(SCOUR_CRITICAL) & (self.bridges["scour"] != SCOUR_UNSTABLE)).to_numpy()

    @cached_property
    def has_urgent_scour(self) -> Bools:
        """Those of them that carry traffic, and are ours to mend."""
        return self.is_scoured & ~self.bridges["is_unused"].to_numpy() & ~self.is_left_alone

    @cached_property
    def scour_risk(self) -> Floats:
        """By bridge, the yearly chance of failure by scour times its cost. With no traffic, that is just the bridge."""
        bridges, costs = self.bridges, self.assumed.costs
        chance = bridges["scour"].map(dict(zip(SCOUR_CRITICAL[::-1], costs.scour_chances, strict=True))).astype(float)
        return (
            chance.fillna(0) * np.where(bridges["is_unused"], 1, costs.failure_cost_ratio) * bridges["value"]
        ).to_numpy()

    @cached_property
    def is_reopened_by_project(self) -> Bools:
        """Bridges on which every project of the library ends a closure or a posting, or mends a low load rating.

        They are those that are outlived, and those with a poor part. For a posting that part is not just the deck.
        """
        is_closed = (self.bridges["posting"] == CLOSED).to_numpy()[self.bridge_of]
        return self.is_outlived | self.any_member(self.poor & (is_closed | (self.members["member"] != DECK).to_numpy()))

    @cached_property
    def is_closed_by_scour(self) -> Bools:
        """Closed bridges whose structure is sound, but where scour has been seen."""
        return self.is_scoured & (self.bridges["posting"] == CLOSED).to_numpy() & ~self.is_reopened_by_project

    @cached_property
    def carrier_rows(self) -> Ints:
        """By bridge, the row of the member that carries the load, or -1."""
        return self._first_rows(self.members["carries_load"].to_numpy())

    @cached_property
    def footing_rows(self) -> Ints:
        """By bridge, the row of a member that stands in the stream, or else of its first member."""
        rows = self._first_rows(is_footing(self.members).to_numpy())
        return np.where(rows >= 0, rows, np.searchsorted(self.bridge_of, np.arange(len(rows))))

    def _first_rows(self, flags: Bools) -> Ints:
        rows = np.full(len(self.bridges), -1)
        positions, first = np.unique(self.bridge_of[flags], return_index=True)
        rows[positions] = np.flatnonzero(flags)[first]
        return rows


@checked
def network_of(
    standing: Bridges,
    states: MemberStates,
    inspections: Inspections,
    profiles: Profiles,
    model: Model,
    now: float,
    assumed: Assumptions,
    damage: Damage,
) -> Network:
    """The standing bridges with their values, and their members with their states and profiles.

    now: a decimal year. The programme starts in the next. damage: it is void for a member that has had work since.
    """
    first_year = int(now) + 1
    seconds = second_records(standing)
    bridges = coded_values(standing, seconds, states, model, assumed.costs, now)
    if len(seconds):
        states, model = states[~states["bridge"].isin(seconds.index)], model.of_bridges(bridges.index)
    dates = ["beta", "repair_year", "repair_beta", "cause", "life_yr", "life_from", "life_basis"]
    due = by_wear(profiles, now, assumed.reliability).assign(
        rated_beta=profiles["beta"].where(profiles["basis"] == LOAD_RATING)
    )
    due = due[["bridge", "member", *dates, "replace_year", "in_system", "life_is_assumed", "rated_beta"]]
    due = due.set_index(["bridge", "member"])
    bridges = bridges.join(standing[["material", "on_nhs", *GROUPINGS]]).assign(same_as=np.nan)
    bridges = bridges.join(due[[*dates, "replace_year"]].xs(SYSTEM, level="member"))
    members = states.join(due[[*dates, "in_system", "life_is_assumed", "rated_beta"]], on=["bridge", "member"])
    members = members.assign(
        since=_in_class_since(inspections),
        carries_load=carries_load(states),
        is_understrength=is_understrength(members["rated_beta"], members["repair_beta"]),
        damaged_share=_damaged_shares(states, damage),
    )
    # A bridge that has outlived its life is replaced instead of being strengthened.
    is_too_weak = bridges.index.isin(members.loc[members["is_understrength"], "bridge"])
    bridges.loc[is_too_weak & bridges["life_yr"].notna(), "repair_year"] = first_year - 1
    implied_di = pd.Series(defects_of_beta(members["beta"], assumed.reliability), members.index)
    members["is_weak"] = members["strength_ratio"].notna() & (implied_di > members["di"])
    members["graded_di"] = members["di"]
    members["di"] = members["di"].mask(members["is_weak"], implied_di)
    return Network(bridges, members, model, first_year, assumed, seconds=seconds)


def _damaged_shares(states: MemberStates, damage: Damage) -> pd.Series:
    if damage.empty:
        return pd.Series(np.nan, states.index)
    shares = damage.groupby(["bridge", "member"])["damaged_share"].max().astype(float).clip(0, 1)
    return states.join(shares, on=["bridge", "member"])["damaged_share"].mask(states["basis"] == "inferred")


def _in_class_since(inspections: pd.DataFrame) -> pd.Series:
    """By member, the time of the first inspection that showed it in its present class: good, fair or poor."""
    condition = pd.Series(np.digitize(inspections["di"], (FAIR_FROM, POOR_FROM)), inspections.index)
    firsts = inspections[(condition.diff() != 0) | (inspections["member_no"].diff() != 0)]
    return firsts.drop_duplicates("member_no", keep="last").set_index("member_no")["time"]
