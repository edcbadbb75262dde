"""Why a bridge is in the programme, or is not."""

import pandas as pd

from bms.domain.arrays import Ints
from bms.domain.members import PRESERVE
from bms.domain.messages import Message, joined
from bms.domain.messages import programme as say
from bms.domain.scales import POOR_FROM
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT
from bms.planning.accounts import Account
from bms.planning.model.network import Network

_STALE_YR = 6


def project_reasons(account: Account, worst: pd.DataFrame) -> pd.Series:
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
    reasons = map(why, findings(worst, network.first_year), uses(network, worst["position"].to_numpy()), *columns)
    return pd.Series(list(reasons), worst["project"].to_numpy(), object)


def why_committed(estimated: bool, caution: str | None, year: int) -> Message:
    """Of one committed work."""
    cautions = {TOO_LIGHT: say.COMMITTED_TOO_LIGHT(), TOO_LATE: say.COMMITTED_TOO_LATE(year=year)}
    return joined([say.COMMITTED(), say.COST_ESTIMATED() if estimated else None, cautions.get(caution or "")])


def _rounded(ratio: float) -> float:
    return round(float(ratio), 1) if ratio < 9.95 else round(ratio)


def uses(network: Network, position: Ints) -> list[list[Message]]:
    """The traffic and the posting of each of these bridges, in short sentences."""

    def use(adt: float, posting: str | None) -> list[Message]:
        if posting == "closed":
            return [say.CLOSED()]
        traffic = [say.TRAFFIC(n=round(adt))] if adt > 1 else []
        return [*traffic, say.POSTED()] if posting == "posted" else traffic

    columns = (network.bridges[column].to_numpy()[position].tolist() for column in ("adt", "posting"))
    return list(map(use, *columns))


def findings(members: pd.DataFrame, first_year: int) -> list[list[Message]]:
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


def why_not(cause: str, ratio: float) -> Message:
    """A cause of `unfunded` in words. `ratio` is what the best project would save, over its cost."""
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
