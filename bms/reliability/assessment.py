"""The fuzzy assessment of one bridge, as Kim, Sohn, Lee, Lee and Ahn set it out."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from bms.domain.members import SYSTEM
from bms.domain.scales import SCALES
from bms.lifetime.published import REPAIR_LIVES
from bms.reliability import fuzzy
from bms.reliability.curves import age_at, scenarios
from bms.reliability.system import evaluate
from bms.settings.cases.common import Case
from bms.settings.parameters import TREATMENTS, NonNegative, Positive, Reliability, Section, Share
from bms.settings.trees import Gate, parse_tree

_SHAPES = {"corrosion": 1.0, "salt": 2.0, "chloride": 0.5}
_DEFECTS = {
    grade: di
    for scale in ("letter", "nbi")
    for grade, di in zip(SCALES[scale].grades, SCALES[scale].defect_index, strict=True)
}
_SHOWN_YR = 150


class AssessedMember(Section):
    """A measured `strength_ratio` outranks a `grade` or `defect_index`, and a given `beta` outranks them all."""

    grade: str | int | None = None
    defect_index: Share | None = None
    strength_ratio: Positive | None = Field(default=None, le=2)
    beta: NonNegative | None = Field(default=None, le=10)
    age_yr: NonNegative | None = Field(default=None, le=1000)
    mechanism: Literal["corrosion", "salt", "chloride"] | None = None
    life_to_repair_yr: Positive | None = Field(default=None, ge=1, le=1000)
    new_cost: Positive | None = None

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if self.grade is not None and str(self.grade).upper() not in _DEFECTS:
            raise ValueError("grade must be A to E, or 0 to 9")
        if all(each is None for each in (self.grade, self.defect_index, self.strength_ratio, self.beta)):
            raise ValueError("give one of grade, defect_index, strength_ratio and beta")
        return self

    def index(self, rules: Reliability) -> tuple[float, str]:
        if self.beta is not None:
            return min(self.beta, rules.beta_new), "given"
        if self.strength_ratio is not None:
            return float(fuzzy.beta_of_strength(self.strength_ratio, rules)), "measured"
        di = _DEFECTS[str(self.grade).upper()] if self.defect_index is None else self.defect_index
        return float(fuzzy.beta_of_defects(di, rules)), "inferred"


class Assessment(Case):
    """With no `tree`, all members are in series. `plan_on` is the index that sets the grades and dates."""

    age_yr: NonNegative = Field(le=1000)
    members: dict[str, AssessedMember] = Field(min_length=1)
    tree: str | None = None
    plan_on: Literal["lower", "plain", "fuzzy"] = "lower"
    fuzziness: Positive = 2.0
    discount_rate: Share = 0.04
    reliability: Reliability = Reliability()

    @field_validator("members", mode="before")
    @classmethod
    def _in_lower_case(cls, given: Any) -> Any:
        return {name.lower(): each for name, each in given.items()} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _tree_fits(self) -> Self:
        if self.tree and (unknown := set(parse_tree(self.tree).members()) - set(self.members)):
            raise ValueError(f"tree names {', '.join(sorted(unknown))}, which members does not have")
        return self


def assess(case: Assessment) -> dict[str, Any]:
    """Each member, then the system. `by_judgement` has the figures of the plain index and of every fuzzy one."""
    base, rows = case.reliability, list[dict[str, Any]]()
    for name, member in case.members.items():
        beta, basis = member.index(base)
        rules = base.model_copy(update={"alpha": _SHAPES[member.mechanism]}) if member.mechanism else base
        life = member.life_to_repair_yr or REPAIR_LIVES.get(name, REPAIR_LIVES["deck"]).mean()
        chances = {key: float(fuzzy.possibility(beta, base.beta_new, c)) for key, (c, _) in fuzzy.JUDGEMENTS.items()}
        age = case.age_yr if member.age_yr is None else member.age_yr
        rows.append({"member": name, "basis": basis} | _judged(case, rules, beta, chances, age, life, member.new_cost))

    betas = {row["member"]: np.array(row["beta"]) for row in rows}
    tree = parse_tree(case.tree) if case.tree else Gate("OR", tuple(betas))
    systems = {key: evaluate(tree, betas, base.beta_new, key) for key in fuzzy.JUDGEMENTS}
    # A system that is as good as new falls due with its first member.
    life = min(row["repair_age_yr"] for row in rows if row["member"] in tree.members())
    costs = [case.members[name].new_cost or np.nan for name in tree.members()]
    by_gates = {
        gates: _judged(
            case,
            base,
            float(systems[base.judgement].beta),
            {key: float(getattr(each, gates)) for key, each in systems.items()},
            case.age_yr,
            max(life, 1),
            None if np.isnan(costs).any() else sum(costs),
        )
        for gates in ("logical", "drastic")
    }
    system = {"member": SYSTEM, "basis": "inferred", "gates": base.gates} | by_gates[base.gates]
    return {
        "judgement": base.judgement,
        "plan_on": case.plan_on,
        "repair_beta": base.repair_beta,
        "replace_beta": base.replace_beta,
        "members": rows,
        "system": system | {"by_gates": {gates: each["by_judgement"] for gates, each in by_gates.items()}},
    }


def _judged(
    case: Assessment,
    rules: Reliability,
    beta: float,
    chances: dict[str, float],
    age: float,
    life: float,
    cost: float | None,
) -> dict[str, Any]:
    def dates(index: float) -> dict[str, float]:
        """An undamaged or new member takes its pace from its usual life, so that no profile is flat for ever."""
        by_life = (rules.beta_new - rules.repair_beta) / life**rules.alpha
        rate = (rules.beta_new - index) / age**rules.alpha if age and index < rules.beta_new - 0.1 else by_life
        shift = age - float(age_at(index, rate, rules))
        ends = (rules.repair_beta, rules.replace_beta, rules.end_of_life_share * rules.beta_new)
        repair, replace, end = (shift + age_at(ends, rate, rules)).tolist()
        found = {"rate": rate, "repair_age_yr": repair, "replace_age_yr": replace, "remaining_life_yr": end - age}
        return {"index": index} | found

    by_judgement = {"plain": dates(beta)} | {
        key: dates(float(fuzzy.fuzzy_beta(np.array(x), rules.beta_new))) | {"failure_possibility": x}
        for key, x in chances.items()
    }
    plain, judged = by_judgement["plain"], by_judgement[rules.judgement]
    plan = {"plain": plain, "fuzzy": judged}.get(case.plan_on) or min(plain, judged, key=lambda each: each["index"])
    (grade,) = fuzzy.reliability_grade([plan["index"]])
    rate = np.array([plan["rate"]])
    start = age_at(plan["index"], rate, rules)
    ways = scenarios(start, rate, rules.repair_beta, rules, TREATMENTS, case.discount_rate)
    years, x = np.arange(0, _SHOWN_YR + 0.5, 0.5), np.linspace(0, 1, 101)
    return {
        "beta": beta,
        "failure_possibility": judged["failure_possibility"],
        "fuzzy_beta": judged["index"],
        "reliability_grade": grade,
        "action": fuzzy.GRADE_ACTIONS[grade],
        "age_yr": age,
        "alpha": rules.alpha,
        **{key: plan[key] for key in ("repair_age_yr", "replace_age_yr")},
        "remaining_life_yr": max(plan["remaining_life_yr"], 0),
        "by_judgement": by_judgement,
        "membership": fuzzy.membership(x, judged["failure_possibility"], case.fuzziness).round(4).tolist(),
        "scenarios": [
            {
                "scenario": name,
                "life_yr": float(way.life_yr[0]),
                "life_gained_yr": float(way.life_yr[0] - ways["nothing"].life_yr[0]),
                "cost_share": float(way.cost[0]),
                "cost": None if cost is None else cost * float(way.cost[0]),
                "repairs_in_yr": [float(each[0]) for each in way.repairs],
                "beta_by_half_year": [
                    round(each, 3) for each in way.profile(years, start, rate, rules)[0].tolist() if each >= 0
                ],
            }
            for name, way in ways.items()
        ],
    }
