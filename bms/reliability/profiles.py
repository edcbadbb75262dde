"""Reliability profiles: beta(t) = beta_new - rate (t - origin)^alpha for each member, and bridges in series.

An index inferred from visual grades ranks bridges and times work. It is not a load rating or a collapse probability.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from bms.arrays import Floats
from bms.grades import LETTER_EDGES, LETTERS
from bms.lifetime.families import Life
from bms.parameters import Reliability

SYSTEM = "system"
# The index at which grades B, C, D and E begin, and that of a failed member.
GRADE_BETAS = (3.0, 2.5, 2.0, 1.5)
_FAILED_BETA = 1.0
_POOR_BETA = GRADE_BETAS[2]


def beta_of_defects(di: ArrayLike, beta_new: float) -> Floats:
    """Linear within each grade, so that every grade lands in its band and a worse one never gives a higher index."""
    return np.interp(np.asarray(di, dtype=float), (0, *LETTER_EDGES, 1), (beta_new, *GRADE_BETAS, _FAILED_BETA))


def reliability_grade(beta: ArrayLike) -> list[str]:
    return [LETTERS[level] for level in np.digitize(np.asarray(beta, dtype=float), GRADE_BETAS)]


def fuzzy_beta(beta: ArrayLike, beta_new: float, exponent: float) -> Floats:
    """beta_new * 0.5 / X, with the failure possibility X = 1 / (1 + (ln p / ln p_new)^c)."""
    log_ratio = special.log_ndtr(-np.asarray(beta, dtype=float)) / special.log_ndtr(-beta_new)
    return 0.5 * beta_new * (1 + log_ratio**exponent)


def series_beta(log_survival: ArrayLike) -> Floats:
    """The index of independent members in series, from the sum of their log Phi(beta); never below zero."""
    return np.maximum(special.ndtri_exp(log_survival), 0)


def beta_at(time: ArrayLike, origin: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    elapsed = np.maximum(np.subtract(time, origin), 0)
    return np.maximum(rules.beta_new - np.asarray(rate) * elapsed**rules.alpha, 0)


def member_curves(
    states: pd.DataFrame, lives: Mapping[tuple[str, str, str], Life], now: float, rules: Reliability
) -> pd.DataFrame:
    """The `origin` and `rate` of each member's curve. `states` also holds each member's `repair_beta`."""
    curves = pd.DataFrame(np.nan, index=states.index, columns=["origin", "rate"])
    for (member, name, ungraded), group in states.groupby(["member", "group", states["di"].isna()]):
        if ungraded:
            curves.loc[group.index] = _by_age(group, lives["repair", member, name], now, rules)
        else:
            curves.loc[group.index] = _by_grade(group, lives["threshold", member, name], rules)
    return curves


def _by_grade(group: pd.DataFrame, to_poor: Life, rules: Reliability) -> Floats:
    """A damaged member keeps the pace that brought it from its last renewal to its grade, within limits."""
    age = (group["known_at"] - group["renewed"]).clip(lower=0).to_numpy()
    fall_to_poor = rules.beta_new - _POOR_BETA
    fall = rules.beta_new - np.minimum(beta_of_defects(group["di"], rules.beta_new), GRADE_BETAS[0])
    own_life = age * (fall_to_poor / fall) ** (1 / rules.alpha)
    undamaged = (group["di"] < LETTER_EDGES[0]).to_numpy()
    # One grade says little about pace. A damaged member is not taken to age faster than the worst tenth of its kind;
    # an undamaged one follows the median of its kind, slowed if it has already outlasted that curve.
    life = np.maximum(own_life, np.where(undamaged, to_poor.quantile(0.5), to_poor.quantile(0.1)))
    rate = fall_to_poor / life**rules.alpha
    elapsed = np.where(undamaged, age, (fall / rate) ** (1 / rules.alpha))
    return np.column_stack([group["known_at"] - elapsed, rate])


def _by_age(group: pd.DataFrame, to_repair: Life, now: float, rules: Reliability) -> Floats:
    """With no grade, the curve meets the repair level at the age by which work is expected, given none so far."""
    age = (now - group["worked"]).clip(lower=0)
    whole_years = age.round()
    life = age + whole_years.map({each: to_repair.mean_residual(each) for each in whole_years.unique()})
    return np.column_stack([group["worked"], (rules.beta_new - group["repair_beta"]) / life**rules.alpha])


def profiles(states: pd.DataFrame, curves: pd.DataFrame, now: float, rules: Reliability) -> pd.DataFrame:
    """Today's index and the due dates of each member, and of each bridge as member `system`.

    A date already past is given as this year. A bridge falls due when the first of its structural members does, or
    at once if its own index is already at the replacement level.
    """

    def reaches(level: Floats | float) -> pd.Series:
        elapsed = (np.maximum(rules.beta_new - level, 0) / curves["rate"].to_numpy()) ** (1 / rules.alpha)
        return (curves["origin"] + elapsed).clip(now, 9999)

    def planning_level(level: float | pd.Series) -> Floats:
        """The plain index at which the lower of it and the fuzzy index reaches `level`."""
        grid = np.linspace(0, rules.beta_new, 2001)
        return np.interp(
            np.atleast_1d(level), np.minimum(grid, fuzzy_beta(grid, rules.beta_new, rules.fuzzy_exponent)), grid
        )

    members = states[["bridge", "member", "basis", "repair_beta"]].join(curves)
    members["beta"] = beta_at(now, curves["origin"], curves["rate"], rules)
    members["repair_year"] = np.floor(reaches(planning_level(states["repair_beta"])))
    members["replace_year"] = np.floor(reaches(planning_level(rules.replace_beta)))
    members["remaining_life_yr"] = reaches(rules.end_of_life_share * rules.beta_new) - now

    members["in_system"] = _in_system(states)
    by_bridge = members.assign(log_survival=special.log_ndtr(members["beta"]))[members["in_system"]].groupby("bridge")
    system = by_bridge[["repair_beta", "repair_year", "replace_year", "remaining_life_yr"]].min()
    system["beta"] = series_beta(by_bridge["log_survival"].sum())
    system.loc[system["beta"] <= rules.replace_beta, ["repair_year", "replace_year", "remaining_life_yr"]] = (
        int(now),
        int(now),
        0,
    )
    system["basis"] = members.loc[by_bridge["beta"].idxmin(), "basis"].to_numpy()
    both = pd.concat([members, system.reset_index().assign(member=SYSTEM, in_system=False)], ignore_index=True)
    both["fuzzy_beta"] = fuzzy_beta(both["beta"], rules.beta_new, rules.fuzzy_exponent)
    both["reliability_grade"] = reliability_grade(np.minimum(both["beta"], both["fuzzy_beta"]))
    return both.astype({"repair_year": int, "replace_year": int})


def _in_system(states: pd.DataFrame) -> pd.Series:
    """The members that stand for a bridge: graded structural ones, else any graded, else the structural ones."""
    rank = 2 * (states["weight"] > 0) + states["structural"]
    return rank == rank.groupby(states["bridge"]).transform("max")
