"""The reliability profile and the due dates of every member and bridge of a network. After Kim et al. (n.d.).

An index inferred from visual grades ranks bridges and times work. It is not a load rating or a collapse probability.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from bms.condition.members import years_to_worse
from bms.condition.model import Model
from bms.domain.arrays import Bools, Floats
from bms.domain.members import SYSTEM
from bms.domain.scales import LETTER_EDGES
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.history import Bridges
from bms.domain.tables.reliability import Curves, ProfileInputs, Profiles
from bms.domain.tables.targets import Targets
from bms.lifetime.families import Life
from bms.reliability import fuzzy
from bms.reliability.curves import age_at, beta_at
from bms.reliability.system import SystemIndex, evaluate
from bms.settings.parameters import Reliability
from bms.settings.trees import STRUCTURAL, Gate, parse_tree

# The indices at which reliability grades B, D and E begin.
_B_BETA, _, _POOR_BETA, _E_BETA = fuzzy.GRADE_BETAS
_YOUNGEST_YR = 5
_FURTHEST_YR = 500


@checked
def repair_levels(targets: Targets, rules: Reliability) -> dict[str, float]:
    """The index at which repair falls due on `ordinary` and on `major` bridges.

    It is the highest optimal target of that class. The optimum prices no human life, so it may raise the level above
    `repair_beta` and never lowers it. The level also stays a tenth of the way below that of a new member.
    """
    optimum = targets.groupby("consequence_class")["optimal_beta"].max()
    highest = rules.beta_new - 0.1 * (rules.beta_new - rules.repair_beta)
    return dict(optimum[["ordinary", "major"]].clip(rules.repair_beta, highest).items())


@checked
def profile_inputs(
    inspected: MemberStates,
    states: MemberStates,
    model: Model,
    bridges: Bridges,
    groups: pd.Series,
    levels: Mapping[str, float],
    rules: Reliability,
) -> ProfileInputs:
    """Each member's states before and after later work, its repair level and group, and its time to a worse grade.

    groups: by bridge. levels: as `repair_levels` gives them.
    """
    major = (bridges["length_m"] >= rules.major_length_m) | (bridges["adt"] >= rules.major_adt)
    of_bridges = bridges[["structure_type"]].assign(
        group=groups, repair_beta=np.where(major, levels["major"], levels["ordinary"])
    )
    members = states.join(of_bridges, on="bridge").assign(
        **inspected[["di", "strength_ratio", "renewed", "known_at"]].add_prefix("inspected_"),
        step=model.starts["step"],
        worse_in_yr=years_to_worse(model, rules.poor_chance),
    )
    return arranged(members, ProfileInputs)


@checked
def member_curves(
    members: ProfileInputs, lives: Mapping[tuple[str, str, str], Life], now: float, rules: Reliability
) -> Curves:
    """The origin and the rate of each member's curve.

        beta(t) = beta_new - rate (t - origin)^alpha

    A graded member's curve passes through the index of its state, at the rate that its last inspection shows. An
    ungraded member's follows from its age.
    lives: by kind of life, member and group. now: a decimal year.
    """
    curves = pd.DataFrame(np.nan, index=members.index, columns=["origin", "rate"])
    for (member, group, ungraded), alike in members.groupby(["member", "group", members["di"].isna()]):
        if ungraded:
            curves.loc[alike.index] = _curves_by_age(alike, lives["repair", member, group], now, rules)
        else:
            curves.loc[alike.index] = _curves_by_grade(alike, lives["threshold", member, group], rules)
    return curves


def _curves_by_grade(members: pd.DataFrame, to_poor: Life, rules: Reliability) -> Floats:
    """Work since the inspection lifts a member's curve, and never makes it steeper than the inspection left it."""
    group_age = to_poor.quantile(rules.poor_chance)
    age_when_poor = _inspected_age_when_poor(members, group_age, rules)
    beta, undamaged = _index_of(members["di"], members["strength_ratio"], rules)
    renewed = (members["renewed"] > members["inspected_renewed"]).to_numpy()
    # A member that was made as new follows the life of its group.
    age_when_poor = np.where(
        renewed, np.where(undamaged, group_age, np.maximum(age_when_poor, group_age)), age_when_poor
    )
    rate = (rules.beta_new - _POOR_BETA) / age_when_poor**rules.alpha

    # An undamaged grade says nothing of the place on the curve, so the member's age gives that.
    _, was_undamaged = _index_of(members["inspected_di"], members["inspected_strength_ratio"], rules)
    by_age = np.where(renewed, undamaged, was_undamaged) & members["strength_ratio"].isna()
    age = (members["known_at"] - members["renewed"]).clip(lower=0)
    return np.column_stack([members["known_at"] - np.where(by_age, age, age_at(beta, rate, rules)), rate])


def _index_of(di: pd.Series, strength_ratio: pd.Series, rules: Reliability) -> tuple[Floats, Bools]:
    """The reliability index, by the measured strength or else the defect index, and whether that shows no damage."""
    measured = fuzzy.beta_of_strength(strength_ratio, rules)
    beta = np.where(np.isnan(measured), fuzzy.beta_of_defects(di, rules), measured)
    return beta, np.where(np.isnan(measured), di < LETTER_EDGES[0], beta > _B_BETA)


def _inspected_age_when_poor(members: pd.DataFrame, group_age: float, rules: Reliability) -> Floats:
    """The age at which each curve reaches grade D, at the pace that took the member from renewal to its last grade."""
    power = 1 / rules.alpha
    age = (members["inspected_known_at"] - members["inspected_renewed"]).clip(lower=0).to_numpy()
    beta, undamaged = _index_of(members["inspected_di"], members["inspected_strength_ratio"], rules)
    fall = rules.beta_new - np.minimum(beta, _B_BETA)
    fall_to_poor = rules.beta_new - _POOR_BETA
    # One grade says little about the pace of a young member, which is taken to be at least a few years old.
    age_when_poor = np.maximum(age, _YOUNGEST_YR) * (fall_to_poor / fall) ** power
    if rules.pace == "observed":
        # The curve steepens with age far faster than inspections show. So the curves of all members that share a
        # grade are stretched alike, until the middle one agrees with its forecast.
        next_fall = rules.beta_new - np.where(beta > _POOR_BETA, _POOR_BETA, _E_BETA)
        share_left = np.maximum(next_fall**power - fall**power, 0.05 * next_fall**power) / fall_to_poor**power
        own = members["worse_in_yr"] / share_left / age_when_poor
        # A member that has had work since no longer has that grade, and has no say.
        stretch = own.mask(members["basis"] == "inferred").groupby(members["step"]).transform("median").fillna(own)
        age_when_poor = age_when_poor * np.where(undamaged, 1, np.fmax(stretch, 1))
    # An undamaged member follows the life of its group, slowed if it has already outlasted that curve.
    return np.where(undamaged, np.maximum(age_when_poor, group_age), age_when_poor)


def _curves_by_age(members: pd.DataFrame, to_repair: Life, now: float, rules: Reliability) -> Floats:
    """With no grade, the curve meets the repair level at the age by which a repair is expected, given none so far."""
    age = (now - members["as_new"]).clip(lower=0)
    whole_years = age.round()
    years_left = whole_years.map({years: to_repair.mean_residual(years) for years in whole_years.unique()})
    repair_age = age + years_left.clip(lower=0.1)
    return np.column_stack([members["as_new"], (rules.beta_new - members["repair_beta"]) / repair_age**rules.alpha])


@checked
def profiles(
    members: ProfileInputs, curves: Curves, now: float, rules: Reliability, trees: Mapping[str, str]
) -> Profiles:
    """Today's index and the due dates of each member, and of each bridge as member `system`.

    Work falls due when the lower of the plain and the fuzzy index reaches its level. A date already past is given as
    this year. The levels are those of members, so a bridge's repair and remaining life are those of its first
    structural member. Its replacement is due when its fault tree reaches that level.
    now: a decimal year. trees: by structure type.
    """
    exponent = fuzzy.JUDGEMENTS[rules.judgement][0]
    plain = np.linspace(0, rules.beta_new, 2001)
    lower = np.minimum(plain, fuzzy.fuzzy_beta(fuzzy.possibility(plain, rules.beta_new, exponent), rules.beta_new))

    def time_at(level: float | pd.Series) -> pd.Series:
        age = age_at(np.interp(level, lower, plain), curves["rate"], rules)
        return (curves["origin"] + age).clip(now, now + _FURTHEST_YR)

    beta = beta_at(now - curves["origin"], curves["rate"], rules)
    of_members = members[["bridge", "member", "repair_beta"]].assign(
        origin=curves["origin"],
        rate=curves["rate"],
        basis=members["basis"].mask(members["strength_ratio"].notna(), "measured"),
        beta=beta,
        failure_possibility=fuzzy.possibility(beta, rules.beta_new, exponent),
        repair_year=time_at(members["repair_beta"]),
        replace_year=time_at(rules.replace_beta),
        remaining_life_yr=time_at(rules.end_of_life_share * rules.beta_new) - now,
        in_system=_stands_for_bridge(members),
    )
    tree_of_member = members["structure_type"].map(trees).fillna(trees["default"])
    systems = _system_profiles(of_members, members["di"].notna(), tree_of_member, now, rules)
    both = pd.concat([of_members, systems], ignore_index=True)
    both["fuzzy_beta"] = fuzzy.fuzzy_beta(both["failure_possibility"].to_numpy(), rules.beta_new)
    both["reliability_grade"] = fuzzy.reliability_grade(np.minimum(both["beta"], both["fuzzy_beta"]))
    return arranged(both.astype({"repair_year": int, "replace_year": int}), Profiles)


def _system_profiles(
    members: pd.DataFrame, graded: pd.Series, tree_of_member: pd.Series, now: float, rules: Reliability
) -> pd.DataFrame:
    by_bridge = members[members["in_system"]].groupby("bridge")
    systems = by_bridge[["repair_beta", "repair_year", "remaining_life_yr"]].min()
    systems["basis"] = members.loc[by_bridge["beta"].idxmin(), "basis"].to_numpy()
    # Beside graded members, one that is known only by its age has no say.
    for tree, counted in members[members["in_system"] | graded].groupby(tree_of_member):
        bridges, index_at = _system_index(counted, parse_tree(tree), rules)
        today = index_at(np.full(len(bridges), now))
        systems.loc[bridges, "beta"] = today.beta
        systems.loc[bridges, "failure_possibility"] = getattr(today, rules.gates)
        systems.loc[bridges, "replace_year"] = _year_of_reaching(rules.replace_beta, index_at, len(bridges), now)
    systems["repair_year"] = systems[["repair_year", "replace_year"]].min(axis="columns")
    systems["remaining_life_yr"] = systems["remaining_life_yr"].clip(upper=systems["replace_year"] + 1 - now)
    return systems.reset_index().assign(member=SYSTEM, in_system=False)


def _year_of_reaching(level: float, index_at: Callable[[Floats], SystemIndex], count: int, now: float) -> Floats:
    """The first year by whose end each of `count` bridges is at or under the level, by bisection over 512 years."""
    early = np.full(count, np.floor(now) - 1)
    late = early + 512
    while (late - early > 1).any():
        middle = (early + late) // 2
        reached = index_at(middle + 1).beta <= level
        early = np.where(reached, early, middle)
        late = np.where(reached, middle, late)
    return late


def _system_index(
    members: pd.DataFrame, tree: Gate, rules: Reliability
) -> tuple[pd.Index, Callable[[Floats], SystemIndex]]:
    """The bridges, and their index at a time for each. A bridge that has no part of the tree is a plain series."""
    bridge_of, bridges = pd.factorize(members["bridge"])
    kind_of, kinds = pd.factorize(members["member"])

    def by_kind_and_bridge(values: pd.Series) -> Floats:
        table = np.full((len(kinds), len(bridges)), np.nan)
        table[kind_of, bridge_of] = values
        return table

    origin = by_kind_and_bridge(members["origin"])
    rate = by_kind_and_bridge(members["rate"])
    in_system = by_kind_and_bridge(members["in_system"]) == 1
    # Each kind is a second input too, present only on the bridges that it stands for.
    as_structural = {kind: f"{STRUCTURAL}({kind})" for kind in kinds}
    series = Gate("OR", tuple(as_structural.values()))
    unnamed = [as_structural[kind] for kind in kinds if kind not in tree.members()]

    def expanded(node: Gate | str) -> Gate | str:
        if isinstance(node, Gate):
            return Gate(node.kind, tuple(map(expanded, node.inputs)))
        # No bridge has an input named STRUCTURAL. It keeps the gate from being empty.
        return Gate("OR", (STRUCTURAL, *unnamed)) if node == STRUCTURAL else node

    whole_tree = Gate(tree.kind, tuple(map(expanded, tree.inputs)))

    def index_at(time: Floats) -> SystemIndex:
        beta = beta_at(time - origin, rate, rules)
        betas = dict(zip(kinds, beta, strict=True))
        betas |= dict(zip(as_structural.values(), np.where(in_system, beta, np.nan), strict=True))
        index = evaluate(whole_tree, betas, rules.beta_new, rules.judgement)
        if not (missing := np.isnan(index.beta)).any():
            return index
        of_series = vars(evaluate(series, betas, rules.beta_new, rules.judgement))
        return SystemIndex(**{name: np.where(missing, of_series[name], own) for name, own in vars(index).items()})

    return bridges, index_at


def _stands_for_bridge(members: pd.DataFrame) -> pd.Series:
    """The graded structural members of a bridge; if it has none, any graded; else the structural ones; else all."""
    counts = members["weight"] > 0
    structural = members["structural"]
    rank = pd.Series(np.select([counts & structural, counts, structural], [3, 2, 1], 0), members.index)
    return rank == rank.groupby(members["bridge"]).transform("max")
