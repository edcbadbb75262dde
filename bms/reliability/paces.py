"""The curve of each member of a network: at the pace of its own forecast, or on the parabola of Kim et al. (n.d.)."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Floats
from bms.domain.scales import LETTER_EDGES, POOR_FROM
from bms.domain.tables import checked
from bms.domain.tables.reliability import Curves, LifeDates, ProfileInputs
from bms.reliability import fuzzy
from bms.reliability.curves import YOUNGEST_YR, age_at
from bms.reliability.lives import SOONEST_YR, Lives
from bms.settings.parameters import Reliability


@checked
def member_curves(members: ProfileInputs, dates: LifeDates, lives: Lives, now: float, rules: Reliability) -> Curves:
    """The origin and the rate of each member's curve.

        beta(t) = beta_new - rate (t - origin)^alpha

    The curve of a member that is known by its life alone meets the repair level when that life ends, or now.
    now: a decimal year.
    """
    curves = pd.DataFrame(_curves_by_forecast(members, now, rules), members.index, ["origin", "rate"])
    is_graded = members["di"].notna()
    if rules.pace == "paper":
        for (member, group), alike in members[is_graded].groupby(["member", "group"]):
            group_age = lives["threshold", member, group].quantile(rules.poor_chance)
            curves.loc[alike.index] = _curves_by_age_and_grade(alike, group_age, rules)
    by_life = ~is_graded & dates["life_due"].notna()
    repair_age = (dates["life_due"].clip(lower=now) - dates["life_from"]).clip(lower=SOONEST_YR)
    curves.loc[by_life, "origin"] = dates["life_from"]
    curves.loc[by_life, "rate"] = (rules.beta_new - members["repair_beta"]) / repair_age**rules.alpha
    return curves


def _curves_by_forecast(members: pd.DataFrame, now: float, rules: Reliability) -> Floats:
    """Each curve passes through the member's index, and reaches the next level when its forecast does.

        rate = (((beta_new - next)^(1/alpha) - (beta_new - beta)^(1/alpha)) / worse_in_yr)^alpha

    The next level is where grade D begins, or for a poor member grade E.
    """
    next_beta = np.where(members["worse_from_di"] < POOR_FROM, fuzzy.POOR_BETA, fuzzy.E_BETA)
    span = age_at(next_beta, 1, rules) - age_at(fuzzy.beta_of_defects(members["worse_from_di"], rules), 1, rules)
    rate = (np.maximum(span, 1e-3) / members["worse_in_yr"].to_numpy()) ** rules.alpha
    beta, _ = _index_of(members["forecast_di"], members["strength_ratio"], rules)
    return np.column_stack([members["known_at"].fillna(now) - age_at(beta, rate, rules), rate])


def _curves_by_age_and_grade(members: pd.DataFrame, group_age: float, rules: Reliability) -> Floats:
    """Work since the inspection lifts a member's curve, and never makes it steeper than the inspection left it.

    group_age: the age at which the members' group turns poor.
    """
    age_when_poor = _inspected_age_when_poor(members, group_age, rules)
    beta, undamaged = _index_of(members["di"], members["strength_ratio"], rules)
    renewed = (members["renewed"] > members["inspected_renewed"]).to_numpy()
    # A member that was made as new follows the life of its group.
    age_when_poor = np.where(
        renewed, np.where(undamaged, group_age, np.maximum(age_when_poor, group_age)), age_when_poor
    )
    rate = (rules.beta_new - fuzzy.POOR_BETA) / age_when_poor**rules.alpha

    # An undamaged grade says nothing of the place on the curve, so the member's age gives that.
    _, was_undamaged = _index_of(members["inspected_di"], members["inspected_strength_ratio"], rules)
    by_age = np.where(renewed, undamaged, was_undamaged) & members["strength_ratio"].isna()
    age = (members["known_at"] - members["renewed"]).clip(lower=0)
    return np.column_stack([members["known_at"] - np.where(by_age, age, age_at(beta, rate, rules)), rate])


def _index_of(di: pd.Series, strength_ratio: pd.Series, rules: Reliability) -> tuple[Floats, Bools]:
    """The reliability index, by the measured strength or else the defect index, and whether that shows no damage."""
    measured = fuzzy.beta_of_strength(strength_ratio, rules)
    beta = np.where(np.isnan(measured), fuzzy.beta_of_defects(di, rules), measured)
    return beta, np.where(np.isnan(measured), di < LETTER_EDGES[0], beta > fuzzy.B_BETA)


def _inspected_age_when_poor(members: pd.DataFrame, group_age: float, rules: Reliability) -> Floats:
    """The age at which each curve reaches grade D, at the pace that took the member from renewal to its last grade.

    An undamaged member shows no pace, and nor does one that was graded in its first years. Those follow the life of
    their group, slowed if they have already outlasted that curve.
    """
    age = (members["inspected_known_at"] - members["inspected_renewed"]).clip(lower=0).to_numpy()
    beta, undamaged = _index_of(members["inspected_di"], members["inspected_strength_ratio"], rules)
    fall = rules.beta_new - np.minimum(beta, fuzzy.B_BETA)
    age_when_poor = age * ((rules.beta_new - fuzzy.POOR_BETA) / fall) ** (1 / rules.alpha)
    return np.where(undamaged | (age < YOUNGEST_YR), np.maximum(age_when_poor, group_age), age_when_poor)
