"""A reliability profile, beta = beta_new - rate * age^alpha, and the eight ways of maintaining it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bms.domain.arrays import Floats
from bms.settings.parameters import Reliability, Treatment

# Whether there is preventive work, and the number of corrective actions.
SCENARIOS = {
    "nothing": (False, 0),
    **{f"{count} corrective": (False, count) for count in (1, 2, 3, 4)},
    "preventive": (True, 0),
    **{f"preventive and {count} corrective": (True, count) for count in (1, 2)},
}


def beta_at(age: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    return np.maximum(rules.beta_new - np.asarray(rate) * np.maximum(age, 0) ** rules.alpha, 0)


def age_at(beta: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    return (np.maximum(rules.beta_new - np.asarray(beta), 0) / np.asarray(rate)) ** (1 / rules.alpha)


@dataclass(frozen=True)
class Scenario:
    """Years from now, and `cost` as a share of a new member's: all work and the next replacement, discounted.

    The curve's age runs at `speed`. Each corrective action, at one of `repairs`, sets it back to one of `ages_after`.
    """

    life_yr: Floats
    cost: Floats
    speed: float
    repairs: list[Floats]
    ages_after: list[Floats]

    def profile(self, years: Floats, age: Floats, rate: Floats, rules: Reliability) -> Floats:
        """[member, year], missing after the replacement."""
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
    """A corrective action comes at the repair level, or now if that is past; life ends at the replacement level."""
    found, factor = {}, 1 / (1 + discount_rate)
    due, end = age_at(repair_beta, rate, rules), age_at(rules.replace_beta, rate, rules)
    for name, (preventive, count) in SCENARIOS.items():
        speed = 1 - rules.preventive_slowing * preventive
        now, reached, repairs, ages_after = np.zeros_like(age), age, [], []
        for _ in range(count):
            now = now + np.maximum(due - reached, 0) / speed
            reached = age_at(beta_at(np.maximum(reached, due), rate, rules) + rules.corrective_step, rate, rules)
            repairs.append(now)
            ages_after.append(reached)
        life = now + np.maximum(end - reached, 0) / speed
        cost = treatments["replace"].cost_share * factor**life
        cost += treatments["strengthen"].cost_share * sum(factor**each for each in repairs)
        if preventive:
            visits, between = np.ceil(life / rules.preventive_every_yr), factor**rules.preventive_every_yr
            cost += treatments["preserve"].cost_share * (
                (1 - between**visits) / (1 - between) if between < 1 else visits
            )
        found[name] = Scenario(life, cost, speed, repairs, ages_after)
    return found
