"""The programme as a planner reads it: work with its reasons, what was left out and why, and what has changed."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints
from bms.domain.members import ACTIONS, WHOLE_BRIDGE
from bms.domain.scales import POOR_FROM
from bms.planning.model.futures import PRESERVE
from bms.planning.model.options import IDLE, NEW_BRIDGE
from bms.planning.programme import Outcome, Planner
from bms.planning.solver.plans import Limits

_STALE_YR = 6
_NAMES = np.array(["", *ACTIONS], dtype=object)
ITEM_COLUMNS = ["bridge", "member", "year", "action", "cost", "benefit", "safety", "committed", "reason"]


def items(planner: Planner, outcome: Outcome) -> pd.DataFrame:
    """A row for each member worked on in each year. A new bridge is one row."""
    network, (actions, saved) = planner.network, planner.options.actions(outcome.label)
    row, at = np.nonzero(actions)
    position, code = network.bridge_of[row], actions[row, at]
    package, first = np.divmod(outcome.label[position] // 2, network.horizon)
    again = (at > first).astype(int)
    work = (
        network.members.iloc[row]
        .reset_index(drop=True)
        .assign(
            position=position,
            at=at,
            code=code,
            again=again,
            share=network.value[row] * network.assumed.cost_shares[code],
        )
    )
    work = work.assign(saved=saved[row, again], days=network.days[code], anew=(package == NEW_BRIDGE) & (again == 0))
    work = work.sort_values(["position", "at", "in_system", "beta"], ascending=[True, True, False, True])
    project = work.groupby(["position", "at"])
    work = work.assign(saved=project["saved"].transform("sum"), days=project["days"].transform("max"))
    # A new bridge is explained by its weakest structural member.
    work = work[~(work["anew"] & work.duplicated(["position", "at"]))].reset_index(drop=True)
    position, at, key = work["position"].to_numpy(), work["at"].to_numpy(), [work["position"], work["at"]]
    cost = outcome.cost[work["again"], position]
    spent = cost / network.inflation[at] * network.discount[at]
    benefit = (
        work["saved"] - spent - network.bridges["delay_cost"].to_numpy()[position] * work["days"] * network.discount[at]
    )
    # Set-up cost and benefit belong to the project, and are shared out by the cost of each member's work.
    share = work["share"] / work["share"].groupby(key).transform("sum")
    running = (share.groupby(key).cumsum() * cost).round()
    safety = planner.safety[position] & (work["again"] == 0)
    findings = _findings(work, network.first_year)
    findings = findings.mask(work["again"] == 1, "A second round of preservation, after the least gap.")
    aims = np.where((work["code"] == PRESERVE) & (work["again"] == 0), " Preservation defers dearer work.", "")
    returns = (1 + benefit / spent).map(lambda ratio: f" Saves {_times(ratio)}.").mask(safety, "")
    own = work.assign(
        member=work["member"].mask(work["anew"], WHOLE_BRIDGE),
        year=network.first_year + at,
        action=_NAMES[work["code"]],
        cost=running - running.groupby(key).shift(fill_value=0),
        benefit=share * benefit,
        safety=safety,
        committed=False,
        reason=np.where(safety, "Safety case. ", "").astype(object)
        + findings
        + aims
        + _uses(planner, position)
        + returns.astype(object),
    )
    promised = planner.commitments.items
    reasons = np.where(promised["estimated"], "Committed work. Its cost is an estimate.", "Committed work.")
    parts = [each[ITEM_COLUMNS] for each in (own, promised.assign(safety=False, committed=True, reason=reasons))]
    return pd.concat([each for each in parts if len(each)] or parts[:1], ignore_index=True)


def _times(ratio: float) -> str:
    return f"{ratio:.{int(ratio < 9.95)}f} times its cost"


def _uses(planner: Planner, position: Ints) -> np.ndarray:
    def use(adt: float, posting: str | None) -> str:
        if posting == "closed":
            return " Closed to traffic."
        return (f" Carries {adt:,.0f} vehicles a day." if adt > 1 else "") + " Has a posted limit." * (
            posting == "posted"
        )

    columns = (planner.network.bridges[column].to_numpy()[position] for column in ("adt", "posting"))
    return np.array(list(map(use, *columns)), dtype=object)


def _findings(members: pd.DataFrame, first_year: int) -> pd.Series:
    """What is known of each member, in short sentences."""
    findings = []
    for row in members[["member", "grade", "di", "basis", "inspected", "worked", "repair_year"]].itertuples():
        name = row.member.capitalize()
        due = "Repair is due now." if row.repair_year < first_year else f"Repair falls due in {row.repair_year}."
        if row.basis == "ungraded":
            findings.append(f"{name} has no grade, and is judged by its age. {due}")
            continue
        found = f"{name} graded {row.grade} in {int(row.inspected)}{', which is poor' * (row.di >= POOR_FROM)}."
        found += " The grade is old: inspect first." * (row.inspected < first_year - _STALE_YR)
        found += f" Worked on in {int(row.worked)}." * (row.basis == "inferred")
        findings.append(found + f" {due}" * (row.di < POOR_FROM and row.repair_year < first_year + 30))
    return pd.Series(findings, index=members.index, dtype=object)


def unfunded(planner: Planner, outcome: Outcome) -> pd.DataFrame:
    """Bridges with no project, though they are poor, fall due, or have one that would pay; each with its best."""
    network, plans = planner.network, planner.plans
    carry_over = network.assumed.programme.carry_over
    room = np.array([Limits.of(each, carry_over).room() for each in outcome.budgets])
    plans = plans.take((outcome.label[plans.bridge] == IDLE) & (plans.label != IDLE) & (plans.cost[1] == 0))
    columns = ["bridge", "work", "cost", "benefit", "safety", "cause", "reason"]
    if not len(plans):
        return pd.DataFrame(columns=columns)
    ratio = 1 + plans.benefit / (plans.cost[0] * (network.discount / network.inflation)[plans.year[0]])
    fits = plans.cost[0] <= room[planner.fund[plans.bridge], plans.year[0]]
    # The best return that the budget could hold, else the best of all. Of a safety case, the soonest.
    best = plans.best(
        np.clip(ratio, -100, 100) + 1e6 * fits - 1e3 * plans.year[0].astype(float) * planner.safety[plans.bridge]
    )
    position, label = plans.bridge[best], np.full(len(network.bridges), IDLE)
    label[position] = plans.label[best]
    code = np.maximum.reduceat(planner.options.actions(label)[0].max(axis=1), network.starts)[position]
    members = network.members.assign(position=network.bridge_of).sort_values(
        ["in_system", "beta"], ascending=[False, True]
    )
    weakest = members.drop_duplicates("position").set_index("position").loc[position]
    safety, ratio = planner.safety[position], ratio[best]
    no_money = room[planner.fund[position]].max(axis=1) <= 0
    cause = np.select(
        [no_money, ~fits[best], safety, ratio <= 1], ["no money", "too dear", "shortfall", "no return"], "outranked"
    )
    reason = _findings(weakest, network.first_year) + _uses(planner, position) + list(map(_why_not, cause, ratio))
    anew = plans.label[best] // 2 // network.horizon == NEW_BRIDGE
    values = (weakest["bridge"], np.where(anew, "new bridge", _NAMES[code]), plans.cost[0, best], plans.benefit[best])
    return pd.DataFrame(dict(zip(columns, (*values, safety, cause, reason), strict=True))).reset_index(drop=True)


def _why_not(cause: str, ratio: float) -> str:
    return {
        "no money": " There is no money for it.",
        "too dear": " Costs more than any year's budget: it needs money of its own.",
        "shortfall": " A safety case, but more urgent and committed work leave too little in every year.",
        "no return": f" Would save only {max(ratio, 0):.0%} of its cost.",
    }.get(cause, f" Would save {_times(ratio)}, but the money does more elsewhere.")


def changes(now: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """Bridges whose first project was added, dropped, moved or changed. Both have authority and bridge_id."""

    def first(work: pd.DataFrame) -> pd.DataFrame:
        name = ["authority", "bridge_id"]
        work = work[work["year"] == work.groupby(name)["year"].transform("min")]
        digest: Floats = pd.util.hash_pandas_object(work[["member", "action"]], index=False).to_numpy() % 2**40
        return work.assign(work=digest.astype(float)).groupby(name).agg({"year": "min", "cost": "sum", "work": "sum"})

    both = first(now).join(first(before), how="outer", rsuffix="_before")
    tests = [both["year_before"].isna(), both["year"].isna(), both["year"] != both["year_before"]]
    both["change"] = np.select(
        [*tests, both["work"] != both["work_before"]], ["added", "dropped", "moved", "changed"], ""
    )
    return both[both["change"] != ""].reset_index()
