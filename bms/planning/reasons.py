"""Why a bridge is in the programme, or is not."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bms.domain import codes
from bms.domain.arrays import Bools, Ints
from bms.domain.members import PRESERVE, REPAIR
from bms.domain.messages import Message, joined
from bms.domain.messages import programme as say
from bms.domain.messages.decisions import BEGUN, DECIDED, LEFT_OUT
from bms.domain.project_sheet import EXCLUDED
from bms.domain.scales import POOR_FROM
from bms.domain.tables.planning import (
    LOAD_WORK,
    NOT_OURS,
    OUT_OF_USE,
    RELIABILITY,
    RETROFIT,
    SCOUR_WORK,
    TOO_LATE,
    TOO_LIGHT,
)
from bms.domain.tables.reliability import LIFETIME, SAFETY
from bms.domain.time import FURTHEST_SHOWN_YR
from bms.planning.accounts import Account
from bms.planning.model.network import Network
from bms.planning.model.problem import Problem

_Words = TypeVar("_Words")
_STALE_YR = 6
_OF_MEMBERS = [
    *("member", "grade", "graded_di", "basis", "inspected", "worked", "is_weak", "beta", "repair_beta", "repair_year"),
    *("cause", "life_yr", "life_from", "life_basis", "life_is_assumed", "structural"),
]
_OF_CODES = {
    "posting": {codes.CLOSED: say.CLOSED, codes.POSTED: say.POSTED, codes.ADVISED: say.ADVISED},
    "support": {codes.SHORED: say.SHORED, codes.TEMPORARY_STRUCTURE: say.BYPASSED},
    "scour": {
        codes.SCOUR_FAILED: say.SCOUR_FAILED,
        codes.SCOUR_IMMINENT: say.SCOUR_IMMINENT,
        codes.SCOUR_EXTENSIVE: say.SCOUR_EXTENSIVE,
        codes.SCOUR_UNSTABLE: say.SCOUR_UNSTABLE,
    },
}


def project_reasons(account: Account, work: pd.DataFrame) -> pd.Series:
    """By project, from the rows of its members, the worst first."""
    problem = account.planner.problem
    worst = work.drop_duplicates("project")
    measured = work.sort_values("damaged_share", ascending=False, kind="stable").drop_duplicates("project")
    measured = measured.set_index("project").loc[worst["project"]]
    is_repeat = problem.due_works["is_repeat"].reindex(problem.units["work"].to_numpy()[worst["unit"]]).eq(True)
    is_priced = (measured["code"] == REPAIR).to_numpy() & ~is_repeat.to_numpy()
    is_priced &= measured["decision_no"].isna().to_numpy()
    priced = by_quantity(problem.network, measured["row"].to_numpy(), is_priced)
    is_for_goal = bool(account.outcome.prices.of_targets.any())

    def why(
        finding: list[Message],
        use: list[Message | None],
        code: int,
        safety: bool,
        firm: bool,
        ratio: float,
        decision_no: float,
    ) -> Message:
        if pd.notna(decision_no):
            worth = say.SAVES(ratio=_rounded(ratio)) if ratio >= 1 else why_not("no return", ratio)
            return joined([DECIDED(n=int(decision_no)), say.SAFETY_CASE() if safety else None, *finding, *use, worth])
        if safety:
            return joined([say.SAFETY_CASE(), *finding, *use])
        worth = say.FOR_THE_GOAL() if is_for_goal and ratio < 1 else say.SAVES(ratio=_rounded(ratio))
        worth = say.IN_ORDER() if account.outcome.policy == RELIABILITY else worth
        preserves = say.PRESERVATION() if code == PRESERVE else None
        return joined([*finding, preserves, *use, worth, None if firm else say.PROVISIONAL()])

    works = problem.units["work"].to_numpy()[worst["unit"]]
    found = findings(problem, worst["row"].to_numpy(), works, worst["start"].to_numpy(), worst["due_year"].to_numpy())
    columns = (worst[name].tolist() for name in ("code", "safety", "firm", "ratio", "decision_no"))
    used = uses(problem.network, worst["position"].to_numpy())
    reasons = map(why, found, ([*use, price] for use, price in zip(used, priced, strict=True)), *columns)
    return pd.Series(list(reasons), worst["project"].to_numpy(), object)


def need_reasons(network: Network, needs: pd.DataFrame) -> list[Message]:
    """Why each is due, and then what meets it or stands in its way.

    needs: as `met_needs` gives them, each with its `obstacle` and `ratio`.
    """
    position, treatment = needs["position"].to_numpy(), needs["treatment"].to_numpy()
    outlived, noted = _outlived(network), _notes(network)
    members = _as_worded(network, needs["row"].to_numpy(), treatment)
    members = members.drop(columns="repair_year").assign(
        treatment=needs["treatment"].where(needs["treatment"].isin([SCOUR_WORK, LOAD_WORK])).to_numpy(),
        is_repeat=needs["is_repeat"].to_numpy(),
        need_cause=needs["cause"].to_numpy(),
        is_sooner=members["repair_year"] > network.first_year + needs["due"].to_numpy(),
    )

    def why_due(case: Any) -> list[Message | None]:
        safety = say.SAFETY_CASE() if case.need_cause == SAFETY else None
        if case.treatment in (SCOUR_WORK, LOAD_WORK):
            return [safety, _coded(network, case)]
        return [safety, *_why_due(case, outlived, network.first_year)]

    def outcome(need: Any) -> list[Message]:
        parts = []
        if need.others:
            parts.append(say.ALSO_MENDS(members=joined((say.MEMBER(member=name) for name in need.others), ", ")))
        if not need.is_met:
            parts.append(why_not(need.obstacle, need.ratio))
        elif need.is_committed:
            parts.append(say.FUNDED_BY_COMMITMENT())
        elif need.planned_as != need.treatment:
            parts.append(say.FUNDED_AS(treatment=need.planned_as))
        return parts

    outcomes = needs[["others", "obstacle", "is_committed", "planned_as", "treatment"]].assign(
        is_met=needs["start"].notna(), ratio=_alike_ratios(needs["obstacle"], needs["ratio"])
    )
    priced = by_quantity(network, needs["row"].to_numpy(), ((needs["code"] == REPAIR) & ~needs["is_repeat"]).to_numpy())
    parts = zip(_by_case(members, why_due), position.tolist(), priced, _by_case(outcomes, outcome), strict=True)
    return [joined([*due, *noted.get(own, ()), price, *ending]) for due, own, price, ending in parts]


def _by_case(cases: pd.DataFrame, word: Callable[[Any], _Words]) -> list[_Words]:
    """The words for each row. Those of equal rows are found once, and shared."""
    number = np.zeros(len(cases), dtype=np.int64)
    for _, column in cases.items():
        code, distinct = pd.factorize(column.to_numpy())
        if len(distinct):
            number = pd.factorize(number * (len(distinct) + 1) + code + 1)[0]
    words = [word(case) for case in cases.iloc[np.unique(number, return_index=True)[1]].itertuples(index=False)]
    return [words[own] for own in number.tolist()]


def _as_worded(network: Network, rows: Ints, treatments: NDArray[np.object_]) -> pd.DataFrame:
    """These members, with figures no finer than a reason gives them, so that many are alike.

    position: of the bridge, if it is outlived. scour: its code, if the treatment is against that.
    """
    members = network.members[_OF_MEMBERS].iloc[rows].reset_index(drop=True)
    position = network.bridge_of[rows]
    return members.assign(
        **{name: np.floor(members[name]) for name in ("inspected", "worked", "life_from")},
        **{name: members[name].round(2) for name in ("beta", "repair_beta")},
        life_yr=members["life_yr"].round(),
        position=np.where(network.is_outlived[position], position, -1),
        scour=pd.Series(network.bridges["scour"].to_numpy()[position]).where(treatments == SCOUR_WORK),
    )


def _alike_ratios(causes: pd.Series, ratios: pd.Series) -> pd.Series:
    """As finely as `why_not` gives them."""
    return ratios.round(2).where(causes == "no return", ratios.round(1).where(ratios < 9.95, ratios.round()))


def why_not_each(causes: pd.Series, ratios: pd.Series) -> list[Message]:
    """See `why_not`."""
    cases = pd.DataFrame({"cause": causes.to_numpy(), "ratio": _alike_ratios(causes, ratios).to_numpy()})
    return _by_case(cases, lambda case: why_not(case.cause, case.ratio))


def _why_due(case: Any, outlived: dict[int, Message], first_year: int) -> list[Message]:
    if case.is_repeat:
        parts = [say.LIFE_REPEATS(member=case.member, n=round(case.life_yr), basis=case.life_basis)]
    else:
        parts = _known(case, first_year)
    if case.structural and case.position in outlived:
        parts.append(outlived[case.position])
    elif case.is_sooner:
        parts.append(say.WEAK_AS_A_WHOLE())
    elif case.need_cause != LIFETIME and not case.graded_di >= POOR_FROM:
        beta, level = case.beta, case.repair_beta
        parts.append(say.UNDER_THE_LEVEL(beta=beta, level=level) if beta < level else say.AT_THE_LEVEL(level=level))
    return parts


def _coded(network: Network, case: Any) -> Message:
    """What work against scour, or for load, is for."""
    if case.treatment == LOAD_WORK:
        return say.FOR_LOAD(member=case.member)
    return say.AGAINST_SCOUR(chance=network.assumed.costs.scour_chances[codes.SCOUR_CRITICAL[::-1].index(case.scour)])


def by_quantity(network: Network, rows: Ints, is_repair: Bools) -> list[Message | None]:
    """For the work on each of these members, that its price rests on element quantities, if it does."""
    members = network.members[["member", "damaged_share"]].iloc[rows]
    shares = members["damaged_share"].where(is_repair).round(3).tolist()
    pairs = zip(members["member"].tolist(), shares, strict=True)
    return [say.BY_QUANTITY(member=member, share=share) if share >= 0 else None for member, share in pairs]


def why_committed(estimated: bool, caution: str | None, year: int, begun_year: float) -> Message:
    """Of one committed work."""
    cautions = {TOO_LIGHT: say.COMMITTED_TOO_LIGHT(), TOO_LATE: say.COMMITTED_TOO_LATE(year=year)}
    what = say.COMMITTED() if np.isnan(begun_year) else BEGUN(year=int(begun_year))
    return joined([what, say.COST_ESTIMATED() if estimated else None, cautions.get(caution or "")])


def _rounded(ratio: float) -> float:
    return round(float(ratio), 1) if ratio < 9.95 else round(ratio)


def uses(network: Network, position: Ints) -> list[list[Message]]:
    """The traffic and the safety codes of each of these bridges, in short sentences."""
    noted = _notes(network)
    adt = network.bridges["adt"].where(network.bridges["posting"] != codes.CLOSED).to_numpy()[position].tolist()
    traffic = cache(lambda count: [say.TRAFFIC(n=count)])
    return [
        [*(traffic(round(count)) if count > 1 else []), *noted.get(own, ())]
        for count, own in zip(adt, position.tolist(), strict=True)
    ]


def _notes(network: Network) -> dict[int, list[Message]]:
    """By the position of each bridge that has any, what its safety codes say."""
    bridges = network.bridges.reset_index(drop=True)
    notes: dict[int, list[Message]] = {}

    def note(rows: pd.DataFrame, word: Callable[[Any], Message]) -> None:
        for row in rows.itertuples():
            notes.setdefault(row.Index, []).append(word(row))

    for column, wordings in _OF_CODES.items():
        for code, wording in wordings.items():
            message = wording()
            for position in np.flatnonzero(bridges[column].to_numpy() == code).tolist():
                notes.setdefault(position, []).append(message)
    members = network.members.set_axis(network.bridge_of)
    weak = members.loc[members["is_understrength"], ["rated_beta"]].join(bridges["rating"])
    note(weak, lambda row: say.LOW_RATING(factor=round(row.rating, 2), beta=round(row.rated_beta, 2)))
    diverted = bridges.loc[(network.is_restricted | network.is_closed_by_scour) & ~network.is_left_alone]
    shares = (diverted["restriction_cost"] / diverted["value"]).round(2).to_frame("share")
    note(shares[shares["share"] > 0], lambda row: say.DETOURS(share=row.share))
    note(
        bridges.loc[bridges["own_share"].between(0, 1, "neither"), ["own_share", "is_share_assumed"]],
        lambda row: (say.SHARE_ASSUMED if row.is_share_assumed else say.SHARE)(share=round(row.own_share, 2)),
    )
    note(bridges.loc[network.bridges.index.isin(network.seconds), []], lambda _: say.BOTH_STATES())
    return notes


def findings(
    problem: Problem, rows: Ints, works: Ints, starts: Ints | None = None, due_years: Ints | None = None
) -> list[list[Message]]:
    """What is known of the members in these `rows`, and when their work falls due, in short sentences.

    works: the number of each one's due work, or -1. starts: the years of their projects, if they have any.
    due_years: when the first of all the members that each project works on is due; by default, the member itself.
    """
    network = problem.network
    outlived = _outlived(network)
    studies = network.retrofits.set_axis(network.bridges.index.get_indexer(network.retrofits["bridge"]))
    due_works = problem.due_works.reindex(works)
    treatment = due_works["treatment"].to_numpy(object)
    members = _as_worded(network, rows, treatment)
    due_year = members["repair_year"].to_numpy() if due_years is None else due_years
    cases = members.drop(columns=["repair_beta", "repair_year"]).assign(
        beta=members["beta"].where(members["is_weak"]),
        position=np.where(treatment == RETROFIT, network.bridge_of[rows], members["position"]),
        treatment=treatment,
        is_repeat=due_works["is_repeat"].eq(True).to_numpy(),
        due_year=due_year,
        is_ahead=starts is not None and network.first_year + starts.astype(int) < due_year,
    )

    def found(case: Any) -> list[Message]:
        if case.treatment in (SCOUR_WORK, LOAD_WORK):
            return [_coded(network, case)]
        if case.treatment == RETROFIT:
            return [say.RETROFIT(**studies.loc[case.position, ["title", "level"]])]
        if case.is_repeat:
            return [say.LIFE_REPEATS(member=case.member, n=round(case.life_yr), basis=case.life_basis)]
        if case.structural and case.position in outlived:
            return [*_known(case, network.first_year), outlived[case.position]]
        return [*_known(case, network.first_year), *_when_due(case, network.first_year)]

    return _by_case(cases, found)


def _known(member: Any, first_year: int) -> list[Message]:
    """Its last grade and what has happened since, and its life if that is what makes it due."""
    by_life = []
    if member.cause == LIFETIME:
        ends = say.LIFE_ASSUMED if member.life_is_assumed else say.LIFE_ENDS
        life = {"n": round(member.life_yr), "basis": member.life_basis, "year": int(member.life_from)}
        by_life = [ends(member=member.member, **life)]
    if member.basis == "ungraded":
        return by_life or [say.UNGRADED(member=member.member)]
    graded = say.GRADED_POOR if member.graded_di >= POOR_FROM else say.GRADED
    known = [graded(member=member.member, grade=member.grade, year=int(member.inspected))]
    if member.inspected < first_year - _STALE_YR:
        known.append(say.OLD_GRADE())
    if member.basis == "inferred":
        known.append(say.WORKED_ON(year=int(member.worked)))
    if member.is_weak:
        known.append(say.WEAK(beta=member.beta))
    return known + by_life


def _when_due(case: Any, first_year: int) -> list[Message]:
    """A poor grade says enough. Work that comes before it is due says so."""
    is_far = case.due_year >= first_year + FURTHEST_SHOWN_YR
    if case.graded_di >= POOR_FROM:
        return []
    if case.is_ahead:
        return [say.FAR_AHEAD_OF_NEED(n=FURTHEST_SHOWN_YR) if is_far else say.AHEAD_OF_NEED(year=case.due_year)]
    if case.due_year < first_year:
        return [say.REPAIR_DUE_NOW()]
    return [say.NOT_DUE_FOR(n=FURTHEST_SHOWN_YR) if is_far else say.REPAIR_DUE(year=case.due_year)]


def _outlived(network: Network) -> dict[int, Message]:
    """By the position of each bridge that is to be replaced for its age."""
    bridges = network.bridges.reset_index(drop=True)[network.is_outlived]
    return {
        row.Index: say.OUTLIVED(age=int(network.first_year - row.life_from), n=round(row.life_yr), basis=row.life_basis)
        for row in bridges.itertuples()
    }


def why_not(cause: str, ratio: float) -> Message:
    """Why work is not funded, in words. `ratio` is what the best project would save, over its cost."""
    if cause == "no return":
        return say.NO_RETURN(share=round(min(max(float(ratio), 0), 0.99), 2))
    if cause == "outranked":
        return say.OUTRANKED(ratio=_rounded(ratio))
    return {
        EXCLUDED: LEFT_OUT,
        NOT_OURS: say.NOT_OURS,
        OUT_OF_USE: say.OUT_OF_USE,
        "no money": say.NO_MONEY,
        "too dear": say.TOO_DEAR,
        "shortfall": say.SHORTFALL,
        "lead time": say.LEAD_TIME,
        "can wait": say.CAN_WAIT,
        "no treatment": say.NO_TREATMENT,
        "replaced": say.REPLACED,
        "queue": say.QUEUE,
        "not due": say.NOT_DUE,
        "not yet": say.NOT_YET,
        "structure first": say.STRUCTURE_FIRST,
        "other work": say.OTHER_WORK,
        "second project": say.SECOND_PROJECT,
    }[cause]()
