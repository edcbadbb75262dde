"""The programme as a planner reads it: work with its reasons, and what was left out and why."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints, stacked
from bms.domain.members import ACTIONS, PRESERVE, WHOLE_BRIDGE
from bms.domain.messages import Message, joined
from bms.domain.messages import programme as say
from bms.domain.scales import POOR_FROM
from bms.domain.tables import arranged, checked
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT, ProgrammeItems, UnfundedBridges
from bms.planning.accounts import Account
from bms.planning.model.network import Network
from bms.planning.model.problem import Problem
from bms.planning.programme import Planner

_STALE_YR = 6
_OF_UNFUNDED = ["work", "cause", "cost", "benefit", "safety", "treatment"]
_NAMES = np.array(["", *ACTIONS], dtype=object)


@checked
def items(account: Account, robust: pd.Series) -> ProgrammeItems:
    """A row for each member worked on, in each year of payment. A new bridge is one row a year.

    robust: by unit, whether its firm project is chosen under every variant.
    """
    network = account.planner.network
    projects = account.projects.reset_index(drop=True)
    projects["ratio"] = 1 + projects["benefit"] / account.planner.problem.discounted_cost(projects)
    promised = _committed_items(account.planner)
    work = _on_members(account.planner.problem, projects).join(projects.drop(columns="cost"), on="project")
    work = work.join(network.members.reset_index(drop=True).drop(columns="cost_share"), on="row")
    work["action"] = _NAMES[work["code"]]
    if len(promised):
        # A member whose work is committed, though that is too little for its bridge, is not listed twice.
        key = ["bridge", "member", "action"]
        is_promised = pd.MultiIndex.from_frame(work[key]).isin(pd.MultiIndex.from_frame(promised[key]))
        work = work[~is_promised | pd.Series(is_promised, work.index).groupby(work["project"]).transform("all")]
    work = work.assign(
        reason=work["project"].map(_reasons(account, work.drop_duplicates("project"))),
        member=work["member"].mask(work["is_whole"], WHOLE_BRIDGE),
        share=work["share"] / work.groupby("project")["share"].transform("sum"),
    )

    # A project's payments and its benefit are shared out by the cost of each member.
    payments = account.payments[work["project"]]
    running = (work.groupby("project")["share"].cumsum().to_numpy()[:, None] * payments).round()
    costs = running - np.roll(running, 1, axis=0) * work["project"].duplicated().to_numpy()[:, None]
    row, at = np.nonzero(payments)
    work = work.iloc[row]
    own = work.assign(
        year=network.first_year + at,
        cost=costs[row, at],
        benefit=work["benefit"] * work["share"] * payments[row, at] / payments.sum(axis=1)[row],
        committed=False,
        caution=None,
        start_year=network.first_year + work["start"],
        end_year=network.first_year + np.minimum(work["start"] + work["payment_yr"], network.horizon) - 1,
        robust=work["unit"].map(robust).astype(object).where(work["unit"].isin(robust.index), None),
    )
    both = stacked([arranged(promised, ProgrammeItems), arranged(own, ProgrammeItems)]).reset_index(drop=True)
    return both.astype({"start_year": int, "end_year": int})


def _remedies(problem: Problem, projects: pd.DataFrame) -> Iterator[tuple[Ints, Ints, Floats, str, bool]]:
    """For each remedy: its projects, the rows [project, part] of their members, those parts' shares, and its name.

    The last is whether it is a new bridge.
    """
    place = problem.units["place"].to_numpy()[projects["unit"]]
    for (number, option), own in projects.groupby(["family", "option"]).indices.items():
        family = problem.families[number]
        remedy = family.remedies[option - 1]
        parts = list(remedy.parts)
        yield (
            own,
            family.grouping.units.rows[place[own]][:, parts],
            family.states.shares[parts],
            remedy.name,
            remedy.is_whole,
        )


def _on_members(problem: Problem, projects: pd.DataFrame) -> pd.DataFrame:
    """A `row` of the network's members for each part of each `project`, the worst first. A new bridge has one."""
    parts = [
        pd.DataFrame({"project": 0, "row": 0, "share": 1.0, "treatment": "", "is_whole": False}, index=[0]).iloc[:0]
    ]
    for own, rows, shares, name, is_whole in _remedies(problem, projects):
        columns = {"project": own.repeat(len(shares)), "row": rows.ravel(), "share": np.tile(shares + 1e-9, len(own))}
        parts.append(pd.DataFrame(columns).assign(treatment=name, is_whole=is_whole))
    work = stacked(parts)
    work = work.iloc[np.lexsort((-problem.network.members["di"].to_numpy()[work["row"]], work["project"]))]
    return work[~(work["is_whole"] & work["project"].duplicated())].reset_index(drop=True)


def _committed_items(planner: Planner) -> pd.DataFrame:
    """The saving of a bridge's committed work is shared out by cost."""
    items = planner.commitments.items
    share = (items["cost"] + 1) / (items["cost"] + 1).groupby(items["position"]).transform("sum")
    return items.assign(
        benefit=share * planner.problem.committed_savings[items["position"]] - items["outlay"],
        safety=False,
        committed=True,
        reason=list(map(_why_committed, items["estimated"], items["caution"], items["year"])),
        treatment=items["action"],
        firm=True,
        start_year=items["year"],
        end_year=items["year"],
        robust=None,
    )


def _reasons(account: Account, worst: pd.DataFrame) -> pd.Series:
    """By project, from the row of its worst member."""
    network = account.planner.network
    is_for_goal = bool(account.outcome.prices.of_targets.any())

    def why(finding: list[Message], use: list[Message], code: int, safety: bool, firm: bool, ratio: float) -> Message:
        if safety:
            return joined([say.SAFETY_CASE(), *finding, *use])
        worth = say.FOR_THE_GOAL() if is_for_goal and ratio < 1 else say.SAVES(ratio=_rounded(ratio))
        preserves = say.PRESERVATION() if code == PRESERVE else None
        return joined([*finding, preserves, *use, worth, None if firm else say.PROVISIONAL()])

    columns = (worst[name].tolist() for name in ("code", "safety", "firm", "ratio"))
    reasons = map(why, _findings(worst, network.first_year), _uses(network, worst["position"].to_numpy()), *columns)
    return pd.Series(list(reasons), worst["project"].to_numpy(), object)


def _why_committed(estimated: bool, caution: str | None, year: int) -> Message:
    cautions = {TOO_LIGHT: say.COMMITTED_TOO_LIGHT(), TOO_LATE: say.COMMITTED_TOO_LATE(year=year)}
    return joined([say.COMMITTED(), say.COST_ESTIMATED() if estimated else None, cautions.get(caution or "")])


def _rounded(ratio: float) -> float:
    return round(float(ratio), 1) if ratio < 9.95 else round(ratio)


def _uses(network: Network, position: Ints) -> list[list[Message]]:
    def use(adt: float, posting: str | None) -> list[Message]:
        if posting == "closed":
            return [say.CLOSED()]
        traffic = [say.TRAFFIC(n=round(adt))] if adt > 1 else []
        return [*traffic, say.POSTED()] if posting == "posted" else traffic

    columns = (network.bridges[column].to_numpy()[position].tolist() for column in ("adt", "posting"))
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
def unfunded(account: Account) -> UnfundedBridges:
    """Bridges with no project, though they are poor, fall due, or have one that would pay; each with its best.

    That is the best return that the budget could hold, else the best of all.
    """
    planner = account.planner
    problem, network, units = planner.problem, planner.network, planner.problem.units
    offers = problem.offers[~problem.offers["position"].isin(account.projects["position"])]
    offers = problem.valued(offers.assign(start=offers["earliest"].clip(upper=network.horizon - 1)))
    is_poor = (units["structural"] & (units["di"] >= POOR_FROM)).to_numpy()
    is_due = network.bridges["repair_year"].to_numpy() < network.years.stop
    mends = is_poor[offers["unit"]] | (is_due[offers["position"]] & (offers["code"] != PRESERVE))
    offers = offers[
        (mends | (offers["benefit"] > 0)) & (is_poor[offers["unit"]] | (offers["earliest"] < network.horizon))
    ]

    budgets = account.outcome.request.budgets
    if network.assumed.programme.carry_over:
        fits = offers["cost"] <= budgets.sum(axis=1)[offers["fund"]]
    else:
        fits = offers["cost"] / offers["payment_yr"].clip(upper=network.horizon) <= budgets.max(axis=1)[offers["fund"]]
    offers = offers.assign(fits=fits, ratio=1 + offers["benefit"] / problem.discounted_cost(offers))
    best = offers.sort_values(["fits", "ratio"], ascending=False, kind="stable").drop_duplicates("position")
    best = best.reset_index(drop=True)
    on_members = _on_members(problem, best).drop_duplicates("project").set_index("project")
    best = best.join(on_members).assign(safety=planner.is_safety_case[best["unit"]])
    has_spare = (budgets - account.spent - account.reserve).min(axis=1) > 0.05 * budgets.max(axis=1)
    causes = {
        "no money": budgets.max(axis=1)[best["fund"]] <= 0,
        "too dear": ~best["fits"],
        "shortfall": best["safety"],
        "lead time": best["earliest"] >= network.horizon,
        "no return": best["ratio"] <= 1,
        "can wait": has_spare[best["fund"]],
    }
    best = best.assign(
        work=np.where(best["is_whole"], "new bridge", _NAMES[best["code"]]),
        cost=(best["cost"] * network.inflation[best["start"]]).round(),
        cause=np.select(list(causes.values()), list(causes), "outranked"),
    )
    both = stacked([table[[*_OF_UNFUNDED, "position", "row", "ratio"]] for table in (best, _untreatable(planner))])
    members = network.members.iloc[both["row"]]
    parts = zip(
        _findings(members, network.first_year),
        _uses(network, both["position"].to_numpy()),
        both["cause"],
        both["ratio"],
        strict=True,
    )
    reason = [joined([*finding, *use, _why_not(why, times)]) for finding, use, why, times in parts]
    return arranged(both.assign(bridge=members["bridge"].to_numpy(), reason=reason), UnfundedBridges).reset_index(
        drop=True
    )


def _untreatable(planner: Planner) -> pd.DataFrame:
    """The poor structures to which no treatment of the library applies."""
    problem, network = planner.problem, planner.network
    units = problem.units
    units = units[units["structural"] & (units["di"] >= POOR_FROM) & ~units["has_commitment"]]
    units = units[~units["position"].isin(problem.offers["position"])]
    members = pd.DataFrame(
        {"position": network.bridge_of, "di": network.members["di"].where(network.members["structural"]).to_numpy()}
    )
    worst = members[members["position"].isin(units["position"])].fillna(0).groupby("position")["di"].idxmax()
    return units.assign(
        row=units["position"].map(worst).astype(int),
        work="none",
        treatment=None,
        cause="no treatment",
        cost=0.0,
        benefit=0.0,
        ratio=0.0,
        safety=planner.is_safety_case[units.index],
    )


def _why_not(cause: str, ratio: float) -> Message:
    if cause == "no return":
        return say.NO_RETURN(share=round(max(float(ratio), 0), 2))
    if cause == "outranked":
        return say.OUTRANKED(ratio=_rounded(ratio))
    return {
        "no money": say.NO_MONEY,
        "too dear": say.TOO_DEAR,
        "shortfall": say.SHORTFALL,
        "lead time": say.LEAD_TIME,
        "can wait": say.CAN_WAIT,
        "no treatment": say.NO_TREATMENT,
    }[cause]()
