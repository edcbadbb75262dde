"""The reliability profile and the due dates of every member and bridge of a network.

An index inferred from visual grades ranks bridges and times work. It is not a load rating or a collapse probability.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.members import SYSTEM
from bms.domain.scales import LETTER_EDGES
from bms.lifetime.families import Life
from bms.reliability import fuzzy
from bms.reliability.curves import age_at, beta_at
from bms.reliability.system import SystemIndex, evaluate
from bms.settings.parameters import Reliability
from bms.settings.trees import STRUCTURAL, Gate, parse_tree

_B_BETA, _, _POOR_BETA, _E_BETA = fuzzy.GRADE_BETAS
_YOUNGEST_YR, _FURTHEST_YR = 5, 500


def member_curves(
    states: pd.DataFrame, lives: Mapping[tuple[str, str, str], Life], now: float, rules: Reliability
) -> pd.DataFrame:
    """The `origin` and `rate` of each member's curve.

    `states` also holds each member's `group`, its `repair_beta`, and the `step` and `worse_in_yr` of its
    grade forecast.
    """
    curves = pd.DataFrame(np.nan, index=states.index, columns=["origin", "rate"])
    for (member, name, ungraded), group in states.groupby(["member", "group", states["di"].isna()]):
        if ungraded:
            curves.loc[group.index] = _by_age(group, lives["repair", member, name], now, rules)
        else:
            curves.loc[group.index] = _by_grade(group, lives["threshold", member, name], rules)
    return curves


def _by_grade(group: pd.DataFrame, to_poor: Life, rules: Reliability) -> Floats:
    """A damaged member keeps the pace that brought it from its last renewal to its grade, within limits."""
    age, power = (group["known_at"] - group["renewed"]).clip(lower=0).to_numpy(), 1 / rules.alpha
    measured = fuzzy.beta_of_strength(group["strength_ratio"], rules)
    beta = np.where(np.isnan(measured), fuzzy.beta_of_defects(group["di"], rules), measured)
    undamaged = np.where(np.isnan(measured), group["di"] < LETTER_EDGES[0], beta > _B_BETA)
    fall, fall_to_poor = rules.beta_new - np.minimum(beta, _B_BETA), rules.beta_new - _POOR_BETA
    # One grade says little about the pace of a young member, which is taken to be at least a few years old.
    life = np.maximum(age, _YOUNGEST_YR) * (fall_to_poor / fall) ** power
    if rules.pace == "observed":
        # The curve steepens with age far faster than inspections show. So the lives of all members that share a
        # grade are stretched alike, until the middle one agrees with its forecast.
        ahead = rules.beta_new - np.where(beta > _POOR_BETA, _POOR_BETA, _E_BETA)
        left = np.maximum(ahead**power - fall**power, 0.05 * ahead**power) / fall_to_poor**power
        stretch = (group["worse_in_yr"] / left / life).groupby(group["step"]).transform("median")
        life = life * np.where(undamaged, 1, np.fmax(stretch, 1))
    # An undamaged member follows the life of its group, slowed if it has already outlasted that curve.
    life = np.where(undamaged, np.maximum(life, to_poor.quantile(rules.poor_chance)), life)
    rate = fall_to_poor / life**rules.alpha
    elapsed = np.where(undamaged & np.isnan(measured), age, age_at(beta, rate, rules))
    return np.column_stack([group["known_at"] - elapsed, rate])


def _by_age(group: pd.DataFrame, to_repair: Life, now: float, rules: Reliability) -> Floats:
    """With no grade, the curve meets the repair level at the age by which work is expected, given none so far."""
    age = (now - group["worked"]).clip(lower=0)
    whole_years = age.round()
    life = age + whole_years.map({each: to_repair.mean_residual(each) for each in whole_years.unique()}).clip(lower=0.1)
    return np.column_stack([group["worked"], (rules.beta_new - group["repair_beta"]) / life**rules.alpha])


def profiles(
    states: pd.DataFrame, curves: pd.DataFrame, now: float, rules: Reliability, trees: Mapping[str, str]
) -> pd.DataFrame:
    """Today's index and the due dates of each member, and of each bridge as member `system`.

    A date already past is given as this year. The levels are those of members, so a bridge's repair and remaining
    life are those of its first structural member. Its replacement is due when its fault tree reaches that level.
    """
    exponent = fuzzy.JUDGEMENTS[rules.judgement][0]
    grid = np.linspace(0, rules.beta_new, 2001)
    lower = np.minimum(grid, fuzzy.fuzzy_beta(fuzzy.possibility(grid, rules.beta_new, exponent), rules.beta_new))

    def reaches(level: float | pd.Series) -> pd.Series:
        """When the lower of the plain and the fuzzy index reaches `level`."""
        age = age_at(np.interp(level, lower, grid), curves["rate"], rules)
        return (curves["origin"] + age).clip(now, now + _FURTHEST_YR)

    members = states[["bridge", "member", "basis", "repair_beta"]].join(curves)
    members["basis"] = members["basis"].mask(states["strength_ratio"].notna(), "measured")
    members["beta"] = beta_at(now - curves["origin"], curves["rate"], rules)
    members["failure_possibility"] = fuzzy.possibility(members["beta"], rules.beta_new, exponent)
    members["repair_year"], members["replace_year"] = reaches(states["repair_beta"]), reaches(rules.replace_beta)
    members["remaining_life_yr"] = reaches(rules.end_of_life_share * rules.beta_new) - now
    members["in_system"] = _in_system(states)

    by_bridge = members[members["in_system"]].groupby("bridge")
    system = by_bridge[["repair_beta", "repair_year", "remaining_life_yr"]].min()
    system["basis"] = members.loc[by_bridge["beta"].idxmin(), "basis"].to_numpy()
    # Beside graded members, one that is known only by its age has no say.
    counted = members[members["in_system"] | states["di"].notna()]
    written = states["structure_type"].map(trees).fillna(trees["default"])
    for text, group in counted.groupby(written):
        bridges, index_at = _system(group, parse_tree(text), rules)
        today = index_at(np.full(len(bridges), now))
        system.loc[bridges, "beta"], system.loc[bridges, "failure_possibility"] = (
            today.beta,
            getattr(today, rules.gates),
        )
        early, late = np.full(len(bridges), np.floor(now) - 1), np.full(len(bridges), np.floor(now) + 511)
        while (late - early > 1).any():
            middle = (early + late) // 2
            due = index_at(middle + 1).beta <= rules.replace_beta
            early, late = np.where(due, early, middle), np.where(due, middle, late)
        system.loc[bridges, "replace_year"] = late
    system["repair_year"] = system[["repair_year", "replace_year"]].min(axis="columns")
    system["remaining_life_yr"] = system["remaining_life_yr"].clip(upper=system["replace_year"] + 1 - now)
    both = pd.concat([members, system.reset_index().assign(member=SYSTEM, in_system=False)], ignore_index=True)
    both["fuzzy_beta"] = fuzzy.fuzzy_beta(both["failure_possibility"].to_numpy(), rules.beta_new)
    both["reliability_grade"] = fuzzy.reliability_grade(np.minimum(both["beta"], both["fuzzy_beta"]))
    return both.astype({"repair_year": int, "replace_year": int})


def _system(members: pd.DataFrame, tree: Gate, rules: Reliability) -> tuple[pd.Index, Callable[[Floats], SystemIndex]]:
    """The bridges, and their index at a time for each. A bridge that has no part of the tree is a plain series."""
    (row, bridges), (column, names) = pd.factorize(members["bridge"]), pd.factorize(members["member"])
    origin, rate, standing = (np.full((len(names), len(bridges)), np.nan) for _ in range(3))
    origin[column, row], rate[column, row] = members["origin"], members["rate"]
    standing[column, row] = np.where(members["in_system"], 1, np.nan)
    named = set(tree.members())
    series = Gate("OR", tuple(f"*{name}" for name in names))

    def expanded(node: Gate | str) -> Gate | str:
        if isinstance(node, Gate):
            return Gate(node.kind, tuple(map(expanded, node.inputs)))
        return Gate("OR", ("", *(f"*{name}" for name in names if name not in named))) if node == STRUCTURAL else node

    def index_at(time: Floats) -> SystemIndex:
        beta = beta_at(time - origin, rate, rules)
        betas = dict(zip(names, beta, strict=True)) | dict(zip(series.members(), beta * standing, strict=True))
        found = evaluate(Gate(tree.kind, tuple(map(expanded, tree.inputs))), betas, rules.beta_new, rules.judgement)
        if (missing := np.isnan(found.beta)).any():
            plain = evaluate(series, betas, rules.beta_new, rules.judgement)
            return SystemIndex(*(np.where(missing, getattr(plain, key), each) for key, each in vars(found).items()))
        return found

    return bridges, index_at


def _in_system(states: pd.DataFrame) -> pd.Series:
    """The members that stand for a bridge: graded structural ones, else any graded, else the structural ones."""
    rank = 2 * (states["weight"] > 0) + states["structural"]
    return rank == rank.groupby(states["bridge"]).transform("max")
