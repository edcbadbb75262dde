"""The fuzzy assessment of one bridge, after Kim et al. (n.d.)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bms.domain.members import SYSTEM
from bms.domain.studies import GRADE_ACTIONS
from bms.lifetime.published import REPAIR_LIVES
from bms.reliability import fuzzy
from bms.reliability.curves import YOUNGEST_YR, age_at, beta_at, years_gained
from bms.reliability.losses import Losses
from bms.reliability.scenarios import Comparison
from bms.reliability.system import evaluate
from bms.settings.cases.assess import DEFECT_INDEX_OF_GRADE, AssessedMember, Assessment
from bms.settings.parameters import TREATMENTS, Costs, Reliability
from bms.settings.trees import Gate, parse_tree

# The exponent alpha of the reliability profile, by cause of deterioration.
_ALPHA_OF_MECHANISM = {"corrosion": 1.0, "salt": 2.0, "chloride": 0.5}
# An index this close to that of a new member shows no damage.
_UNDAMAGED_WITHIN = 0.1
_PROFILE_YEARS = np.arange(0, 150.5, 0.5)
_AFTER_REPAIR = ("repair_gain_yr", "second_repair_age_yr", "third_repair_age_yr", "remaining_life_after_repair_yr")
_POSSIBILITY_GRID = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class _Subject:
    """A member or the whole system, as it is today.

    possibilities: its failure possibility under each judgement.
    life_to_repair_yr: the age at which it usually needs repair.
    new_cost: the cost of a new one, in the case's currency, if that is known.
    shows_pace: whether it is old and damaged enough for its index to say how fast it wears.
    step: the rise of its index by a corrective action.
    """

    beta: float
    possibilities: dict[str, float]
    age_yr: float
    life_to_repair_yr: float
    new_cost: float | None
    shows_pace: bool
    step: float
    rules: Reliability


def assess(case: Assessment) -> dict[str, Any]:
    """The reliability, grade, due dates and maintenance scenarios of each member, and of the bridge as a system.

    Each follows a profile through its index today. Kim et al. (n.d.), eqs. 5 to 7:

        beta(t) = beta_new - rate t^alpha,    t = age in years

    Under `by_judgement` are the dates that follow from the plain index, and from the fuzzy index of each judgement.
    """
    members = [_assess_member(case, name, member) for name, member in case.members.items()]
    return {
        "judgement": case.reliability.judgement,
        "plan_on": case.plan_on,
        "repair_beta": case.reliability.repair_beta,
        "replace_beta": case.reliability.replace_beta,
        "period_yr": case.reliability.scenario_period_yr,
        "members": members,
        "system": _assess_system(case, members),
    }


def _assess_member(case: Assessment, name: str, member: AssessedMember) -> dict[str, Any]:
    rules = case.reliability
    if member.mechanism:
        rules = rules.model_copy(update={"alpha": _ALPHA_OF_MECHANISM[member.mechanism]})
    beta, basis = _index_today(member, rules)
    age_yr = case.age_yr if member.age_yr is None else member.age_yr
    subject = _Subject(
        beta=beta,
        possibilities={
            judgement: float(fuzzy.possibility(beta, rules.beta_new, exponents.or_gate))
            for judgement, exponents in fuzzy.JUDGEMENTS.items()
        },
        age_yr=age_yr,
        life_to_repair_yr=member.life_to_repair_yr or REPAIR_LIVES.get(name, REPAIR_LIVES["deck"]).mean(),
        new_cost=member.new_cost,
        shows_pace=_shows_pace(beta, age_yr),
        step=rules.step_of(),
        rules=rules,
    )
    return {"member": name, "basis": basis} | _findings(case, subject)


def _shows_pace(beta: float, age_yr: float) -> bool:
    return beta <= fuzzy.B_BETA and age_yr >= YOUNGEST_YR


def _index_today(member: AssessedMember, rules: Reliability) -> tuple[float, str]:
    """The member's reliability index from the best evidence that the case gives, and the basis of that index."""
    if member.beta is not None:
        return min(member.beta, rules.beta_new), "given"
    if member.strength_ratio is not None:
        return float(fuzzy.beta_of_strength(member.strength_ratio, rules)), "measured"
    defect_index = member.defect_index
    if defect_index is None:
        defect_index = DEFECT_INDEX_OF_GRADE[str(member.grade).upper()]
    return float(fuzzy.beta_of_defects(defect_index, rules)), "inferred"


def _assess_system(case: Assessment, members: list[dict[str, Any]]) -> dict[str, Any]:
    """The findings by the gates that the case chooses, with the dates by both kinds under `by_gates`."""
    rules = case.reliability
    betas = {row["member"]: np.array(row["beta"]) for row in members}
    tree = parse_tree(case.tree) if case.tree else Gate("OR", tuple(betas))
    systems = {judgement: evaluate(tree, betas, rules.beta_new, judgement) for judgement in fuzzy.JUDGEMENTS}
    in_tree = [row for row in members if row["member"] in tree.members()]
    new_costs = [case.members[name].new_cost or np.nan for name in tree.members()]

    by_gates = {}
    for gates in ("logical", "drastic"):
        subject = _Subject(
            beta=float(systems[rules.judgement].beta),
            possibilities={judgement: float(getattr(system, gates)) for judgement, system in systems.items()},
            age_yr=case.age_yr,
            life_to_repair_yr=_life_of_system(tree, in_tree, rules),
            new_cost=None if np.isnan(new_costs).any() else sum(new_costs),
            shows_pace=any(_shows_pace(row["beta"], row["age_yr"]) for row in in_tree),
            step=rules.step_of(system=True),
            rules=rules,
        )
        by_gates[gates] = _findings(case, subject)
    return {
        "member": SYSTEM,
        "basis": "inferred",
        "gates": rules.gates,
        **by_gates[rules.gates],
        "by_gates": {gates: findings["by_judgement"] for gates, findings in by_gates.items()},
    }


def _life_of_system(tree: Gate, members: list[dict[str, Any]], rules: Reliability) -> float:
    """The life to repair on the curve that keeps pace with the tree, from today until its first member is due."""
    years = max(min(row["repair_age_yr"] - row["age_yr"] for row in members), 1)
    betas = {}
    for row in members:
        own_rules = rules.model_copy(update={"alpha": row["alpha"]})
        rate = row["by_judgement"]["plain"]["rate"]
        betas[row["member"]] = beta_at(age_at(row["beta"], rate, own_rules) + np.array([0, years]), rate, own_rules)
    today, then = age_at(evaluate(tree, betas, rules.beta_new, rules.judgement).beta, 1, rules)
    # A tree with an AND gate may stay above the index of a new member, and then goes by its first member.
    return float(years * age_at(rules.repair_beta, 1, rules) / (then - today)) if then > today else years


def _findings(case: Assessment, subject: _Subject) -> dict[str, Any]:
    rules = subject.rules
    by_judgement = {"plain": _profile_through(subject.beta, subject)}
    for judgement, possibility in subject.possibilities.items():
        fuzzy_index = float(fuzzy.fuzzy_beta(np.array(possibility), rules.beta_new))
        by_judgement[judgement] = _profile_through(fuzzy_index, subject) | {"failure_possibility": possibility}

    plain = by_judgement["plain"]
    judged = by_judgement[rules.judgement]
    lower = judged if judged["index"] < plain["index"] else plain
    planned = {"plain": plain, "fuzzy": judged, "lower": lower}[case.plan_on]
    (grade,) = fuzzy.reliability_grade([planned["index"]])
    membership = fuzzy.membership(_POSSIBILITY_GRID, judged["failure_possibility"], case.fuzziness)
    return {
        "beta": subject.beta,
        "failure_possibility": judged["failure_possibility"],
        "fuzzy_beta": judged["index"],
        "reliability_grade": grade,
        "action": GRADE_ACTIONS[grade],
        "age_yr": subject.age_yr,
        "alpha": rules.alpha,
        "repair_age_yr": planned["repair_age_yr"],
        "replace_age_yr": planned["replace_age_yr"],
        "remaining_life_yr": max(planned["remaining_life_yr"], 0),
        **{key: planned[key] for key in _AFTER_REPAIR},
        "by_judgement": by_judgement,
        "membership": membership.round(4).tolist(),
        "scenarios": _scenarios(subject, planned, case.discount_rate),
    }


def _profile_through(index: float, subject: _Subject) -> dict[str, float]:
    """The rate of the profile that has this index today, and the ages at which work falls due on it.

    The later repairs are those of Kim et al. (n.d.): the first is made today, at age t0, and gains E years. Each
    later one comes when the index is back at today's.

        second = t0 + E,    third = t0 + 2 E,    remaining life after = remaining life + E
    """
    rules = subject.rules
    # A new or undamaged subject takes its rate from its usual life, so that no profile is flat for ever.
    rate = (rules.beta_new - rules.repair_beta) / subject.life_to_repair_yr**rules.alpha
    if subject.age_yr and index < rules.beta_new - _UNDAMAGED_WITHIN:
        own_rate = (rules.beta_new - index) / subject.age_yr**rules.alpha
        rate = own_rate if subject.shows_pace else min(own_rate, rate)
    profile_start_yr = subject.age_yr - float(age_at(index, rate, rules))
    levels = (rules.repair_beta, rules.replace_beta, rules.end_of_life_share * rules.beta_new)
    repair_age_yr, replace_age_yr, end_age_yr = (profile_start_yr + age_at(levels, rate, rules)).tolist()
    gain_yr = float(years_gained(index, rate, subject.step, rules))
    return {
        "index": index,
        "rate": rate,
        "repair_age_yr": repair_age_yr,
        "replace_age_yr": replace_age_yr,
        "remaining_life_yr": end_age_yr - subject.age_yr,
        "repair_gain_yr": gain_yr,
        "second_repair_age_yr": subject.age_yr + gain_yr,
        "third_repair_age_yr": subject.age_yr + 2 * gain_yr,
        "remaining_life_after_repair_yr": end_age_yr - subject.age_yr + gain_yr,
    }


def _scenarios(subject: _Subject, profile: dict[str, float], discount_rate: float) -> list[dict[str, Any]]:
    """The life, cost and course of the index under each way of maintaining the subject."""
    rules = subject.rules
    rate = np.array([profile["rate"]])
    age_on_profile = age_at(profile["index"], rate, rules)
    comparison = Comparison(rules, Losses(Costs(), TREATMENTS), discount_rate, subject.step)
    by_name = comparison.scenarios(age_on_profile, rate, np.array([rules.repair_beta]))
    rows = []
    for name, scenario in by_name.items():
        course = scenario.present
        life_yr = float(course.life_yr[0])
        cost_share = float(scenario.cost[0])
        betas = beta_at(course.ages(_PROFILE_YEARS[life_yr >= _PROFILE_YEARS]), rate, rules)[0]
        rows.append(
            {
                "scenario": name,
                "life_yr": life_yr,
                "life_gained_yr": life_yr - float(by_name["nothing"].present.life_yr[0]),
                "cost_share": cost_share,
                "cost": None if subject.new_cost is None else subject.new_cost * cost_share,
                "repairs_in_yr": [float(years[0]) for years in course.repairs if np.isfinite(years[0])],
                "beta_by_half_year": betas.round(3).tolist(),
                "works_share": float(scenario.works[0]),
                "replacements_share": float(scenario.replacements[0]),
                "losses_share": float(scenario.losses[0]),
            }
        )
    return rows
