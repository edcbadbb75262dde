"""The reliability profile and the due dates of every member and bridge of a network. After Kim et al. (n.d.).

An index inferred from visual grades ranks bridges and times work. It is not a load rating or a collapse probability.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from bms.condition.members import expected_defects, place_in_grade, years_to_worse
from bms.condition.model import Model
from bms.domain.arrays import Floats
from bms.domain.history import History
from bms.domain.members import SYSTEM, WHOLE_BRIDGE
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.reliability import LIFETIME, LOAD_RATING, PROFILE, ProfileInputs, Profiles
from bms.domain.tables.targets import Targets
from bms.lifetime.renewal import renewal_clocks
from bms.reliability import fuzzy
from bms.reliability.curves import age_at, beta_at
from bms.reliability.lives import Lives, bridge_life_dates, member_life_dates
from bms.reliability.paces import member_curves
from bms.reliability.ratings import is_understrength, rated_betas
from bms.reliability.system import SystemIndex, evaluate
from bms.settings.parameters import MemberKind, Reliability, renewed_kinds
from bms.settings.trees import STRUCTURAL, Gate, parse_tree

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
    history: History,
    inspected: MemberStates,
    states: MemberStates,
    model: Model,
    groups: pd.Series,
    levels: Mapping[str, float],
    kinds: Mapping[str, MemberKind],
    now: float,
    rules: Reliability,
) -> ProfileInputs:
    """Each member's states before and after later work, its repair level and group, and its time to a worse grade.

    groups: by bridge. levels: as `repair_levels` gives them. now: a decimal year.
    """
    bridges = history.bridges
    major = (bridges["length_m"] >= rules.major_length_m) | (bridges["adt"] >= rules.major_adt)
    of_bridges = bridges[["structure_type"]].assign(
        group=groups,
        repair_beta=np.where(major, levels["major"], levels["ordinary"]),
        wears_out=~major & bridges["built_year"].notna(),
    )
    forecast_di = expected_defects(model, states)
    worse_in_yr, worse_from_di = years_to_worse(model, forecast_di, rules.poor_chance)
    is_renewed = states["renewed"] > inspected["renewed"]
    place = np.where(is_renewed, 1, place_in_grade(model, inspected["di"]))
    members = states.join(of_bridges, on="bridge").assign(
        **inspected[["di", "strength_ratio", "renewed", "known_at"]].add_prefix("inspected_"),
        **renewal_clocks(history, states, now),
        short_lived=states["member"].isin(renewed_kinds(kinds)),
        by_life=(model.starts["basis"] == "lifetime") & (states["member"] != WHOLE_BRIDGE),
        forecast_di=forecast_di * place,
        worse_in_yr=worse_in_yr,
        worse_from_di=worse_from_di * place,
        rated_beta=rated_betas(states, bridges, rules),
    )
    return arranged(members, ProfileInputs)


@checked
def profiles(
    members: ProfileInputs,
    lives: Lives,
    bases: Mapping[tuple[str, str, str], str],
    now: float,
    rules: Reliability,
    trees: Mapping[str, str],
) -> Profiles:
    """Today's index and the due dates of each member, and of each bridge as member `system`.

    Work falls due when the lower of the plain and the fuzzy index reaches its level, or when a life ends. A date
    already past is given as this year. The levels are those of members, so a bridge's repair and remaining life are
    those of its first structural member. Its replacement is due when its fault tree reaches that level. One that has
    outlived its service life is replaced instead of being repaired. A load rating caps an index. If it is under the
    repair level, repair is due now; it moves no other date.
    lives, bases: by kind of life, member and group; a basis says what the life rests on.
    now: a decimal year. trees: by structure type.
    """
    dates = member_life_dates(members, lives, now)
    curves = member_curves(members, dates, lives, now, rules)
    exponent = fuzzy.JUDGEMENTS[rules.judgement][0]
    time_at = partial(_time_at, curves, now, rules)
    beta = beta_at(now - curves["origin"], curves["rate"], rules)
    is_rated = members["rated_beta"] < beta
    beta = np.fmin(beta, members["rated_beta"].to_numpy(float))
    by_profile = time_at(members["repair_beta"])
    by_life = dates["life_due"].clip(now, now + _FURTHEST_YR)
    is_by_life = by_life.notna() & (members["di"].isna() | (by_life < by_profile))
    repair_at = by_profile.mask(is_by_life, by_life)
    # The work that falls due on a short-lived member ends its life.
    renewal_at = repair_at.where(members["short_lived"])
    of_members = members[["bridge", "member", "repair_beta"]].assign(
        **curves,
        **dates[["life_yr", "life_from"]],
        basis=members["basis"].mask(members["strength_ratio"].notna(), "measured").mask(is_rated, LOAD_RATING),
        beta=beta,
        failure_possibility=fuzzy.possibility(beta, rules.beta_new, exponent),
        repair_year=repair_at,
        replace_year=renewal_at.fillna(time_at(rules.replace_beta)),
        remaining_life_yr=renewal_at.fillna(time_at(rules.end_of_life_share * rules.beta_new)) - now,
        in_system=_stands_for_bridge(members),
        cause=np.where(is_by_life, LIFETIME, PROFILE).astype(object),
        life_is_assumed=dates["life_from"] > members["known_new"],
    )
    tree_of_member = members["structure_type"].map(trees).fillna(trees["default"])
    systems = _system_profiles(of_members, members["di"].notna(), tree_of_member, now, rules)
    systems = _with_service_life(systems, bridge_life_dates(members[of_members["in_system"]], lives, now, rules), now)
    systems = systems.reset_index().assign(member=SYSTEM, in_system=False, life_is_assumed=False)
    both = pd.concat([of_members, systems], ignore_index=True)
    is_weak = is_rated & is_understrength(members["rated_beta"], members["repair_beta"])
    is_weak = np.r_[is_weak, systems["bridge"].isin(members["bridge"][is_weak])]
    both.loc[is_weak & (both["repair_year"] >= np.floor(now) + 1), ["repair_year", "cause"]] = [now, LOAD_RATING]
    both["life_basis"] = _life_bases(both, members.groupby("bridge")["group"].first(), bases)
    both["fuzzy_beta"] = fuzzy.fuzzy_beta(both["failure_possibility"].to_numpy(), rules.beta_new)
    both["reliability_grade"] = fuzzy.reliability_grade(np.minimum(both["beta"], both["fuzzy_beta"]))
    return arranged(both.astype({"repair_year": int, "replace_year": int}), Profiles)


def _time_at(curves: pd.DataFrame, now: float, rules: Reliability, level: float | pd.Series) -> pd.Series:
    """When the lower of the plain and the fuzzy index of each curve reaches a level."""
    plain = np.linspace(0, rules.beta_new, 2001)
    possibility = fuzzy.possibility(plain, rules.beta_new, fuzzy.JUDGEMENTS[rules.judgement][0])
    lower = np.minimum(plain, fuzzy.fuzzy_beta(possibility, rules.beta_new))
    age = age_at(np.interp(level, lower, plain), curves["rate"], rules)
    return (curves["origin"] + age).clip(now, now + _FURTHEST_YR)


@checked
def by_wear(profiles: Profiles, now: float, rules: Reliability) -> Profiles:
    """With the members' indices and all due dates as wear alone gives them. A bridge's own index stays as it is."""
    is_system = profiles["member"] == SYSTEM
    rated = profiles[(profiles["basis"] == LOAD_RATING) & ~is_system]
    worn = profiles.copy(deep=False)
    for name in ("beta", "repair_year", "cause"):
        worn[name] = profiles[name].to_numpy(copy=True)
    worn.loc[rated.index, "beta"] = beta_at(now - rated["origin"], rated["rate"], rules)
    due = rated[rated["cause"] == LOAD_RATING]
    worn.loc[due.index, "repair_year"] = _time_at(due, now, rules, due["repair_beta"]).astype(int)
    bridges = profiles[(profiles["cause"] == LOAD_RATING) & is_system]
    of_members = worn[worn["in_system"]].groupby("bridge")["repair_year"].min()
    worn.loc[bridges.index, "repair_year"] = np.minimum(bridges["bridge"].map(of_members), bridges["replace_year"])
    worn.loc[due.index.union(bridges.index), "cause"] = PROFILE
    worn.loc[bridges.index[bridges["life_yr"].notna()], "cause"] = LIFETIME
    return worn


def _life_bases(rows: pd.DataFrame, groups: pd.Series, bases: Mapping[tuple[str, str, str], str]) -> pd.Series:
    rows = rows[rows["life_yr"].notna()]
    keys = [("service", WHOLE_BRIDGE) if member == SYSTEM else ("repair", member) for member in rows["member"]]
    pairs = zip(keys, rows["bridge"].map(groups), strict=True)
    return pd.Series([bases[*key, group] for key, group in pairs], rows.index, object)


def _system_profiles(
    members: pd.DataFrame, graded: pd.Series, tree_of_member: pd.Series, now: float, rules: Reliability
) -> pd.DataFrame:
    by_bridge = members[members["in_system"]].groupby("bridge")
    systems = by_bridge[["repair_beta", "repair_year", "remaining_life_yr"]].min()
    systems["basis"] = members.loc[by_bridge["beta"].idxmin(), "basis"].to_numpy()
    systems["cause"] = members.loc[by_bridge["repair_year"].idxmin(), "cause"].to_numpy()
    # Beside graded members, one that is known only by its age has no say.
    for tree, counted in members[members["in_system"] | graded].groupby(tree_of_member):
        bridges, index_at = _system_index(counted, parse_tree(tree), rules)
        today = index_at(np.full(len(bridges), now), capped=True)
        systems.loc[bridges, "beta"] = today.beta
        systems.loc[bridges, "failure_possibility"] = getattr(today, rules.gates)
        systems.loc[bridges, "replace_year"] = _year_of_reaching(rules.replace_beta, index_at, len(bridges), now)
    systems["repair_year"] = systems[["repair_year", "replace_year"]].min(axis="columns")
    systems["remaining_life_yr"] = systems["remaining_life_yr"].clip(upper=systems["replace_year"] + 1 - now)
    return systems


def _with_service_life(systems: pd.DataFrame, outlived: pd.DataFrame, now: float) -> pd.DataFrame:
    """A bridge that has `outlived` its life is to be replaced when that ends, or sooner if its repair falls due."""
    systems = systems.join(outlived)
    ends = np.minimum(systems["repair_year"], systems["life_due"])
    return systems.assign(
        repair_year=ends.fillna(systems["repair_year"]),
        replace_year=ends.fillna(systems["replace_year"]),
        remaining_life_yr=np.fmin(systems["remaining_life_yr"], (ends - now).clip(lower=0)),
        cause=systems["cause"].mask(ends.notna(), LIFETIME),
    )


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


def _system_index(members: pd.DataFrame, tree: Gate, rules: Reliability) -> tuple[pd.Index, Callable[..., SystemIndex]]:
    """The bridges, and their index at a time for each: by wear alone, or `capped` by the load ratings.

    A bridge that has no part of the tree is a plain series.
    """
    bridge_of, bridges = pd.factorize(members["bridge"])
    kind_of, kinds = pd.factorize(members["member"])

    def by_kind_and_bridge(values: pd.Series) -> Floats:
        table = np.full((len(kinds), len(bridges)), np.nan)
        table[kind_of, bridge_of] = values
        return table

    origin = by_kind_and_bridge(members["origin"])
    rate = by_kind_and_bridge(members["rate"])
    cap = by_kind_and_bridge(members["beta"].where(members["basis"] == LOAD_RATING, np.inf))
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

    def index_at(time: Floats, *, capped: bool = False) -> SystemIndex:
        beta = beta_at(time - origin, rate, rules)
        beta = np.minimum(beta, cap) if capped else beta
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
