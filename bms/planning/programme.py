"""The programme as a planner reads it: projects with reasons, what was left out and why, and other budgets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.arrays import Bools, Floats, Ints
from bms.economics.costs import discount_factors
from bms.grades import ACTIONS, POOR_FROM, WHOLE_BRIDGE, D
from bms.planning.choice import Choice, choose
from bms.planning.futures import NOTHING
from bms.planning.options import NEW_BRIDGE, PACKAGES, PRESERVATION, Network, Options

BASE = "base"
SCENARIOS = {"none": 0.0, "half": 0.5, BASE: 1.0, "double": 2.0}
_STALE_YR = 6


@dataclass(frozen=True)
class Plan:
    """`items` has a row per member worked on, and `unfunded` one per bridge left out; both have its `bridge`."""

    items: pd.DataFrame
    unfunded: pd.DataFrame
    budgets: pd.DataFrame


def plan(network: Network, budget: float) -> Plan:
    options, urgent = network.options(), _safety_cases(network)
    choices = {name: choose(options, multiple * budget, urgent) for name, multiple in SCENARIOS.items()}
    safety = np.isin(np.arange(len(network.bridges)), urgent)
    return Plan(
        _items(network, options, choices[BASE], safety),
        _unfunded(network, options, choices[BASE], safety, budget),
        pd.concat([_years(network, name, SCENARIOS[name] * budget, choice) for name, choice in choices.items()]),
    )


def _safety_cases(network: Network) -> Ints:
    """Bridges with a poor structural member and an index at or under the replacement level; weakest, then busiest."""
    beta, traffic = network.bridges["beta"].to_numpy(), network.bridges["user_cost"].to_numpy()
    poor = network.total(network.carries & (network.level >= D)) > 0
    cases = np.flatnonzero(poor & (beta <= network.assumed.reliability.replace_beta))
    return cases[np.lexsort((-traffic[cases], beta[cases].round(1)))]


def _years(network: Network, scenario: str, budget: float, choice: Choice) -> pd.DataFrame:
    horizon = len(choice.spent)
    years = {
        "scenario": scenario,
        "year": network.first_year + np.arange(horizon),
        "budget": budget,
        "spent": choice.spent,
        "projects": np.bincount(choice.year[choice.package >= 0], minlength=horizon),
        "poor_area_pct": network.poor_area_pct(choice.package, choice.year),
    }
    return pd.DataFrame(years).assign(benefit=choice.benefit, upper_bound=choice.upper_bound, gap=choice.gap)


def _returns(network: Network, cost: Floats, benefit: Floats, year: Ints) -> Floats:
    """Savings per unit spent, both discounted."""
    return 1 + benefit / np.maximum(cost * discount_factors(year, network.assumed.programme.discount_rate), 1)


def _items(network: Network, options: Options, choice: Choice, safety: Bools) -> pd.DataFrame:
    at = (np.arange(len(choice.year)), choice.package, choice.year)
    cost, benefit = options.cost[at], options.benefit[at]
    actions = network.chosen_actions(choice.package, choice.year)
    items = network.members.assign(
        position=network.bridge_of, action=np.array(["", *ACTIONS])[actions], share=network.member_costs(actions) + 1e-9
    )[actions != NOTHING].sort_values(["position", "in_system", "beta"], ascending=[True, False, True])
    items["finding"] = _findings(items, network.first_year)

    # A new bridge is one item, explained by its weakest structural member.
    anew = choice.package[items["position"]] == NEW_BRIDGE
    items = items.assign(member=items["member"].mask(anew, WHOLE_BRIDGE))[~(anew & items["position"].duplicated())]
    position = items["position"].to_numpy()
    # Set-up cost and benefit belong to the project, and are shared out by the cost of each member's work.
    share = items["share"] / items.groupby("position")["share"].transform("sum")
    running = (share.groupby(position).cumsum() * cost[position]).round()
    ratios = _returns(network, cost[position], benefit[position], choice.year[position])
    uses = map(_use, *(network.bridges[column].to_numpy()[position] for column in ("adt", "posting")))
    reasons = list(map(_reason, items["finding"], uses, choice.package[position], safety[position], ratios))
    return items[["bridge", "member", "action"]].assign(
        year=network.first_year + choice.year[position],
        cost=running - running.groupby(position).shift(fill_value=0),
        benefit=share * benefit[position],
        safety=safety[position],
        reason=pd.Series(reasons, index=items.index, dtype=object),
    )


def _use(adt: float, posting: str | None) -> str:
    if posting == "closed":
        return " Closed to traffic."
    limit = ", under a posted limit" if posting == "posted" else ""
    return f" Carries {adt:,.0f} vehicles a day{limit}." if adt > 0 else ""


def _times(ratio: float) -> str:
    return f"{ratio:.{int(ratio < 9.95)}f} times its cost"


def _reason(finding: str, use: str, package: int, safety: bool, ratio: float) -> str:
    if safety:
        return f"Safety case. {finding}{use}"
    aim = " Preservation defers dearer work." if package == PRESERVATION else ""
    return f"{finding}{aim}{use} Saves {_times(ratio)}."


def _findings(members: pd.DataFrame, first_year: int) -> list[str]:
    """What is known of each member, in a sentence."""
    findings = []
    for row in members[["member", "grade", "di", "basis", "inspected", "worked", "repair_year"]].itertuples():
        name = row.member.capitalize()
        due = "repair is due now" if row.repair_year < first_year else f"repair falls due in {row.repair_year}"
        if row.basis == "ungraded":
            findings.append(f"{name} has no grade; by its age, {due}.")
            continue
        stale = " (an old grade: inspect first)" if row.inspected < first_year - _STALE_YR else ""
        since = f", worked on in {int(row.worked)}" if row.basis == "inferred" else ""
        state = ", which is poor" if row.di >= POOR_FROM else f"; {due}"
        findings.append(f"{name} graded {row.grade} in {int(row.inspected)}{stale}{since}{state}.")
    return findings


def _unfunded(network: Network, options: Options, choice: Choice, safety: Bools, budget: float) -> pd.DataFrame:
    """Bridges with no project, though a structural member is poor or its repair falls due within the horizon."""
    members = network.members.assign(position=network.bridge_of)
    needs = members["in_system"] & (members["repair_year"] < network.first_year + len(choice.spent))
    weakest = members[needs & (choice.package[network.bridge_of] < 0)].sort_values("beta").drop_duplicates("position")
    position = weakest["position"].to_numpy()
    costs, benefits = options.cost[position], options.benefit[position]
    # The best option that a year's budget could hold, else the best of all.
    fits = (costs <= budget) | ~(costs <= budget).any(axis=(1, 2), keepdims=True)
    score = np.where(np.isfinite(costs) & fits, benefits, -np.inf).reshape(len(position), np.prod(costs.shape[1:]))
    package, year = np.divmod(score.argmax(axis=1), costs.shape[2])
    cost, benefit = options.cost[position, package, year], options.benefit[position, package, year]

    def why(cost: float, ratio: float, urgent: bool) -> str:
        if cost > budget:
            return "Costs more than a whole year's budget."
        if urgent:
            return "A safety case, but more urgent ones leave too little money in every year."
        if ratio <= 1:
            return f"Would save only {ratio:.0%} of its cost."
        return f"Would save {_times(ratio)}, but the money does more elsewhere."

    whys = map(why, cost, _returns(network, cost, benefit, year), safety[position])
    reasons = [f"{finding} {text}" for finding, text in zip(_findings(weakest, network.first_year), whys, strict=True)]
    left = weakest[["bridge"]].assign(
        work=np.array(PACKAGES)[package], cost=cost, benefit=benefit, safety=safety[position]
    )
    return left.assign(reason=pd.Series(reasons, index=left.index, dtype=object))[np.isfinite(cost)]
