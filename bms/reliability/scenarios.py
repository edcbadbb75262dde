"""The eight ways of maintaining a member, after Kim et al. (n.d.), and what each costs over one common period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.scenarios import MAINTENANCE_SCENARIOS, Maintenance
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.reliability import fuzzy
from bms.reliability.curves import age_at, beta_at, years_gained
from bms.reliability.losses import Losses
from bms.settings.parameters import Reliability

_STEP_YR = 0.5
_INDEX_GRID = np.linspace(0, 8, 4001)
# Members whose indices agree to this, and whose rates agree to this share, are costed once.
_ALIKE = 0.005


@dataclass(frozen=True)
class Course:
    """One life of some members under one way of maintaining them. Each array has a value for each member.

    age, rate: the curve's age in years at the start, and its rate. life_yr: from the start until replacement.
    speed: the years by which the curve's age advances in a year.
    repairs, ages_after: the years from the start of each corrective action, and the age to which it sets the curve
        back. A member that is due for replacement gets none, and its years are infinite.
    betas_before: the index just before each.
    """

    age: Floats
    rate: Floats
    life_yr: Floats
    speed: float
    repairs: list[Floats]
    ages_after: list[Floats]
    betas_before: list[Floats]

    def ages(self, years: Floats) -> Floats:
        """The curve's age [member, year] at these years from the start, if it is not replaced."""
        ages = self.age[:, None] + self.speed * years
        for when, after in zip(self.repairs, self.ages_after, strict=True):
            ages = np.where(years >= when[:, None], (after - self.speed * when)[:, None] + self.speed * years, ages)
        return ages


@dataclass(frozen=True)
class Scenario:
    """The present member's life, and then that of each new member in its place, maintained in the same way.

    works, replacements, losses: the discounted costs of the period, as shares of the cost of a new member.
    """

    present: Course
    later: Course
    works: Floats
    replacements: Floats
    losses: Floats

    @property
    def cost(self) -> Floats:
        """The three costs together."""
        return self.works + self.replacements + self.losses

    def ages(self, years: Floats) -> Floats:
        """The curve's age [member, year] at these years from now."""
        return _ages(self.present, self.later, years)


@dataclass(frozen=True)
class Comparison:
    """What the scenarios rest on. `step` is the rise of the index by a corrective action."""

    rules: Reliability
    losses: Losses
    discount_rate: float
    step: float

    def scenarios(self, age: Floats, rate: Floats, repair_beta: Floats) -> dict[str, Scenario]:
        """The eight ways of maintaining members that are now `age` years along their curves, by name.

        A corrective action comes at the repair level, or now if that is past. It costs as much as a repair, or at
        grade D as strengthening. Preventive work slows the curve. A member is replaced at the replacement level.

            cost = works + replacements - the worth of what is left + integral of the yearly `Losses`

        All are discounted, over `scenario_period_yr`. What is left is the unused share of the curve's years.
        """
        return {name: self._scenario(age, rate, repair_beta, way) for name, way in MAINTENANCE_SCENARIOS.items()}

    def _course(self, age: Floats, rate: Floats, repair_beta: Floats, way: Maintenance) -> Course:
        rules = self.rules
        speed = 1 - rules.preventive_slowing if way.preventive else 1.0
        repair_age = age_at(repair_beta, rate, rules)
        replace_age = age_at(rules.replace_beta, rate, rules)
        can_be_mended = age < replace_age
        elapsed = np.zeros_like(age)
        curve_age = age
        repairs = []
        ages_after = []
        betas_before = []
        for _ in range(way.corrective):
            elapsed = elapsed + np.maximum(repair_age - curve_age, 0) / speed
            curve_age = np.maximum(curve_age, repair_age)
            betas_before.append(beta_at(curve_age, rate, rules))
            curve_age = curve_age - can_be_mended * years_gained(betas_before[-1], rate, self.step, rules)
            repairs.append(np.where(can_be_mended, elapsed, np.inf))
            ages_after.append(curve_age)
        life_yr = elapsed + np.maximum(replace_age - curve_age, 0) / speed
        return Course(age, rate, life_yr, speed, repairs, ages_after, betas_before)

    def _scenario(self, age: Floats, rate: Floats, repair_beta: Floats, way: Maintenance) -> Scenario:
        rules, treatments = self.rules, self.losses.treatments
        period_yr = rules.scenario_period_yr
        present = self._course(age, rate, repair_beta, way)
        later = self._course(np.zeros_like(age), rate, repair_beta, way)

        def discounted(years: Floats) -> Floats:
            return np.where(years < period_yr, (1 + self.discount_rate) ** -np.minimum(years, period_yr), 0)

        def corrective(course: Course, start: Floats | float) -> Floats:
            cost = np.zeros_like(age)
            for years, beta in zip(course.repairs, course.betas_before, strict=True):
                light, heavy = treatments["repair"].cost_share, treatments["strengthen"].cost_share
                cost += np.where(beta > fuzzy.POOR_BETA, light, heavy) * discounted(start + years)
            return cost

        works = corrective(present, 0.0)
        if way.preventive:
            visits = np.arange(0, period_yr, rules.preventive_every_yr)
            works += treatments["preserve"].cost_share * discounted(visits).sum()
        new_members = np.zeros_like(age)
        start = present.life_yr
        while (start < period_yr).any():
            new_members += discounted(start)
            works += corrective(later, start)
            start = start + np.maximum(later.life_yr, _STEP_YR)
        used = _ages(present, later, np.array([period_yr]))[:, 0] / age_at(rules.replace_beta, rate, rules)
        new_members -= (1 - used).clip(0) * (1 + self.discount_rate) ** -period_yr

        steps = int(np.ceil(period_yr / _STEP_YR))
        years = (np.arange(steps) + 0.5) * period_yr / steps
        beta = beta_at(_ages(present, later, years), rate[:, None], rules)
        place = np.rint(beta / _INDEX_GRID[1]).astype(int)
        di = fuzzy.defects_of_beta(_INDEX_GRID, rules)
        in_time, overdue = (self.losses.yearly(di, _INDEX_GRID, np.full(len(di), share))[place] for share in (0, 1))
        yearly = np.where(beta < repair_beta[:, None] - 1e-9, overdue, in_time)
        losses = yearly @ discounted(years) * period_yr / steps
        return Scenario(present, later, works, treatments["replace"].cost_share * new_members, losses)


def _ages(present: Course, later: Course, years: Floats) -> Floats:
    since_replaced = years - present.life_yr[:, None]
    of_later = later.ages(since_replaced % np.maximum(later.life_yr, _STEP_YR)[:, None])
    return np.where(since_replaced < 0, present.ages(years), of_later)


@checked
def weakest_member_scenarios(
    profiles: Profiles, states: MemberStates, bridge_value: pd.Series, comparison: Comparison
) -> MaintenanceScenarios:
    """The life and cost of each of the eight scenarios, for the weakest of the members that stand for each bridge.

    bridge_value: the cost of each bridge when new.
    """
    weakest = profiles.loc[profiles["in_system"], ["bridge", "member", "beta", "rate", "repair_beta"]]
    weakest = weakest.sort_values(["bridge", "beta"]).drop_duplicates("bridge")
    weakest = weakest.merge(states[["bridge", "member", "cost_share"]], on=["bridge", "member"])
    value = (weakest["bridge"].map(bridge_value) * weakest["cost_share"]).to_numpy()
    curves = weakest[["beta", "rate", "repair_beta"]]
    keys = [(curves["beta"] / _ALIKE).round(), (np.log(curves["rate"]) / _ALIKE).round(), curves["repair_beta"]]
    alike = curves.groupby([key.to_numpy() for key in keys])
    beta, rate, repair_beta = alike.mean().to_numpy().T
    row = alike.ngroup().to_numpy()
    for name, scenario in comparison.scenarios(age_at(beta, rate, comparison.rules), rate, repair_beta).items():
        key = MAINTENANCE_SCENARIOS[name].key
        weakest[f"{key}_life_yr"] = scenario.present.life_yr[row]
        weakest[f"{key}_cost"] = (scenario.cost[row] * value).round()
    return arranged(weakest, MaintenanceScenarios)
