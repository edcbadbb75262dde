"""A member's reliability profile, and the eight ways of maintaining it. After Kim et al. (n.d.)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Floats
from bms.domain.members import SYSTEM
from bms.domain.scenarios import MAINTENANCE_SCENARIOS
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.settings.parameters import Reliability, Treatment


def beta_at(age: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    """The reliability index at an age in years on a member's curve, and no less than zero.

    beta = beta_new - rate age^alpha
    """
    return np.maximum(rules.beta_new - np.asarray(rate) * np.maximum(age, 0) ** rules.alpha, 0)


def age_at(beta: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    """The age in years at which a member's curve reaches an index: the inverse of `beta_at`."""
    return (np.maximum(rules.beta_new - np.asarray(beta), 0) / np.asarray(rate)) ** (1 / rules.alpha)


@dataclass(frozen=True)
class Scenario:
    """One way of maintaining some members. Each array has a value for each member.

    life_yr: from now until replacement.
    cost: of all work and that replacement, discounted, as a share of the cost of a new member.
    speed: the years by which the curve's age advances in a year.
    repairs, ages_after: the years from now of each corrective action, and the age to which it sets the curve back.
    """

    life_yr: Floats
    cost: Floats
    speed: float
    repairs: list[Floats]
    ages_after: list[Floats]

    def profile(self, years: Floats, age: Floats, rate: Floats, rules: Reliability) -> Floats:
        """The reliability index [member, year] at these `years` from now. It is missing after the replacement."""
        ages = age[:, None] + self.speed * years
        for when, after in zip(self.repairs, self.ages_after, strict=True):
            ages = np.where(years >= when[:, None], after[:, None] + self.speed * (years - when[:, None]), ages)
        return np.where(years <= self.life_yr[:, None], beta_at(ages, rate[:, None], rules), np.nan)


def scenarios(
    age: Floats,
    rate: Floats,
    repair_beta: Floats | float,
    rules: Reliability,
    treatments: Mapping[str, Treatment],
    discount_rate: float,
) -> dict[str, Scenario]:
    """The eight ways of maintaining members that are now `age` years along their curves, by name.

    A corrective action comes at the repair level, or now if that is past. It raises the index by `corrective_step`,
    at the cost of strengthening. Preventive work slows the curve. Life ends at the replacement level.

        cost = sum over all works of cost_share / (1 + discount_rate)^years
    """
    yearly_factor = 1 / (1 + discount_rate)
    repair_age = age_at(repair_beta, rate, rules)
    replace_age = age_at(rules.replace_beta, rate, rules)
    by_name = {}
    for name, maintenance in MAINTENANCE_SCENARIOS.items():
        speed = 1 - rules.preventive_slowing if maintenance.preventive else 1.0
        elapsed = np.zeros_like(age)
        curve_age = age
        repairs = []
        ages_after = []
        for _ in range(maintenance.corrective):
            elapsed = elapsed + np.maximum(repair_age - curve_age, 0) / speed
            beta_before = beta_at(np.maximum(curve_age, repair_age), rate, rules)
            curve_age = age_at(beta_before + rules.corrective_step, rate, rules)
            repairs.append(elapsed)
            ages_after.append(curve_age)
        life_yr = elapsed + np.maximum(replace_age - curve_age, 0) / speed
        cost = treatments["replace"].cost_share * yearly_factor**life_yr
        cost += treatments["strengthen"].cost_share * sum(yearly_factor**years for years in repairs)
        if maintenance.preventive:
            visits = np.ceil(life_yr / rules.preventive_every_yr)
            factor = yearly_factor**rules.preventive_every_yr
            discounted_visits = (1 - factor**visits) / (1 - factor) if factor < 1 else visits
            cost += treatments["preserve"].cost_share * discounted_visits
        by_name[name] = Scenario(life_yr, cost, speed, repairs, ages_after)
    return by_name


@checked
def weakest_member_scenarios(
    profiles: Profiles,
    states: MemberStates,
    bridge_value: pd.Series,
    now: float,
    rules: Reliability,
    treatments: Mapping[str, Treatment],
    discount_rate: float,
) -> MaintenanceScenarios:
    """The life and cost of each of the eight `scenarios`, for the weakest of the members that stand for each bridge.

    bridge_value: the cost of each bridge when new. now: a decimal year.
    """
    members = profiles[profiles["member"] != SYSTEM]
    weakest = members.sort_values(["bridge", "in_system", "beta"], ascending=[True, False, True])
    weakest = weakest.drop_duplicates("bridge")
    weakest = weakest.merge(states[["bridge", "member", "cost_share"]], on=["bridge", "member"])
    value = weakest["bridge"].map(bridge_value) * weakest["cost_share"]
    age = (now - weakest["origin"]).clip(lower=0).to_numpy()
    by_name = scenarios(
        age, weakest["rate"].to_numpy(), weakest["repair_beta"].to_numpy(), rules, treatments, discount_rate
    )
    for name, scenario in by_name.items():
        key = MAINTENANCE_SCENARIOS[name].key
        weakest[f"{key}_life_yr"] = scenario.life_yr
        weakest[f"{key}_cost"] = (scenario.cost * value).round()
    return arranged(weakest, MaintenanceScenarios)
