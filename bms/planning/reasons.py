"""The programme as a planner reads it: work with its reasons, what was left out and why, and what has changed."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints
from bms.domain.members import ACTIONS, PRESERVE, WHOLE_BRIDGE
from bms.domain.messages import Message, joined
from bms.domain.messages import programme as say
from bms.domain.scales import POOR_FROM
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT, ProgrammeChanges, ProgrammeItems, UnfundedBridges
from bms.planning.model.options import IDLE, NEW_BRIDGE
from bms.planning.programme import Outcome, Planner
from bms.planning.solver.plans import Limits

_STALE_YR = 6
_NAMES = np.array(["", *ACTIONS], dtype=object)


@checked
def items(planner: Planner, outcome: Outcome) -> ProgrammeItems:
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
    reasons = map(
        _why,
        _findings(work, network.first_year),
        _uses(planner, position),
        work["code"].tolist(),
        work["again"].tolist(),
        safety.tolist(),
        (1 + benefit / spent).tolist(),
    )
    own = work.assign(
        member=work["member"].mask(work["anew"], WHOLE_BRIDGE),
        year=network.first_year + at,
        action=_NAMES[work["code"]],
        cost=running - running.groupby(key).shift(fill_value=0),
        benefit=share * benefit,
        safety=safety,
        committed=False,
        reason=list(reasons),
        caution=None,
    )
    promised = planner.commitments.items
    why_promised = list(map(_why_committed, promised["estimated"], promised["caution"], promised["year"]))
    promised = promised.assign(safety=False, committed=True, reason=why_promised)
    parts = [arranged(each, ProgrammeItems) for each in (own, promised)]
    return pd.concat([each for each in parts if len(each)] or parts[:1], ignore_index=True)


def _why(finding: list[Message], use: list[Message], code: int, again: int, safety: bool, ratio: float) -> Message:
    if again:
        finding = [say.SECOND_PRESERVATION()]
    elif code == PRESERVE:
        finding = [*finding, say.PRESERVATION()]
    if safety:
        return joined([say.SAFETY_CASE(), *finding, *use])
    return joined([*finding, *use, say.SAVES(ratio=_rounded(ratio))])


def _why_committed(estimated: bool, caution: str | None, year: int) -> Message:
    cautions = {TOO_LIGHT: say.COMMITTED_TOO_LIGHT(), TOO_LATE: say.COMMITTED_TOO_LATE(year=year)}
    return joined([say.COMMITTED(), say.COST_ESTIMATED() if estimated else None, cautions.get(caution or "")])


def _rounded(ratio: float) -> float:
    return round(float(ratio), 1) if ratio < 9.95 else round(ratio)


def _uses(planner: Planner, position: Ints) -> list[list[Message]]:
    def use(adt: float, posting: str | None) -> list[Message]:
        if posting == "closed":
            return [say.CLOSED()]
        traffic = [say.TRAFFIC(n=round(adt))] if adt > 1 else []
        return [*traffic, say.POSTED()] if posting == "posted" else traffic

    columns = (planner.network.bridges[column].to_numpy()[position].tolist() for column in ("adt", "posting"))
    return list(map(use, *columns))


def _findings(members: pd.DataFrame, first_year: int) -> list[list[Message]]:
    """What is known of each member, in short sentences."""
    findings = []
    for row in members[["member", "grade", "di", "basis", "inspected", "worked", "repair_year"]].itertuples():
        due = say.REPAIR_DUE_NOW() if row.repair_year < first_year else say.REPAIR_DUE(year=row.repair_year)
        if row.basis == "ungraded":
            findings.append([say.UNGRADED(member=row.member), due])
            continue
        graded = say.GRADED_POOR if row.di >= POOR_FROM else say.GRADED
        finding = [graded(member=row.member, grade=row.grade, year=int(row.inspected))]
        if row.inspected < first_year - _STALE_YR:
            finding.append(say.OLD_GRADE())
        if row.basis == "inferred":
            finding.append(say.WORKED_ON(year=int(row.worked)))
        if row.di < POOR_FROM and row.repair_year < first_year + 30:
            finding.append(due)
        findings.append(finding)
    return findings


@checked
def unfunded(planner: Planner, outcome: Outcome) -> UnfundedBridges:
    """Bridges with no project, though they are poor, fall due, or have one that would pay; each with its best."""
    network, plans = planner.network, planner.plans
    carry_over = network.assumed.programme.carry_over
    room = np.array([Limits.of(each, carry_over).room() for each in outcome.budgets])
    plans = plans.take((outcome.label[plans.bridge] == IDLE) & (plans.label != IDLE) & (plans.cost[1] == 0))
    columns = ["bridge", "work", "cost", "benefit", "safety", "cause", "reason"]
    if not len(plans):
        return from_rows([], UnfundedBridges)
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
    parts = zip(_findings(weakest, network.first_year), _uses(planner, position), cause, ratio, strict=True)
    reason = [joined([*finding, *use, _why_not(why, times)]) for finding, use, why, times in parts]
    anew = plans.label[best] // 2 // network.horizon == NEW_BRIDGE
    values = (weakest["bridge"], np.where(anew, "new bridge", _NAMES[code]), plans.cost[0, best], plans.benefit[best])
    bridges = pd.DataFrame(dict(zip(columns, (*values, safety, cause, reason), strict=True)))
    return arranged(bridges.reset_index(drop=True), UnfundedBridges)


def _why_not(cause: str, ratio: float) -> Message:
    if cause == "no return":
        return say.NO_RETURN(share=round(max(float(ratio), 0), 2))
    if cause == "outranked":
        return say.OUTRANKED(ratio=_rounded(ratio))
    return {"no money": say.NO_MONEY, "too dear": say.TOO_DEAR, "shortfall": say.SHORTFALL}[cause]()


@checked
def changes(now: pd.DataFrame, before: pd.DataFrame) -> ProgrammeChanges:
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
    return arranged(both[both["change"] != ""].reset_index(), ProgrammeChanges)
