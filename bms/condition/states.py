"""Where each member and each bridge stood at its last inspection, and what work it has had since."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bms.domain.grades import condition_class, is_by_lowest
from bms.domain.history import History
from bms.domain.members import ACTION_CODES, RENEWING_ACTIONS, WHOLE_BRIDGE
from bms.domain.scales import FAIR_FROM
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import LastGrades, LaterWorks, MemberStates
from bms.domain.tables.history import StoredConditions, Work
from bms.settings.parameters import MemberKind

# The age that is assumed where no bridge of the network has a year of opening.
_ASSUMED_AGE_YR = 40


@checked
def renewals(history: History) -> Work:
    """The work that restarts a member's ageing: strengthening, replacement, or a repair that left it good."""
    next_grades = history.inspections[["member_no", "time", "di"]].sort_values("time")
    work = history.work().sort_values("time")
    work = pd.merge_asof(work, next_grades, on="time", by="member_no", direction="forward")
    left_good = (work["action"] == "repair") & (work["di"] < FAIR_FROM)
    return arranged(work[left_good | work["action"].isin(RENEWING_ACTIONS)], Work)


@checked
def last_grades(history: History, kinds: Mapping[str, MemberKind]) -> LastGrades:
    """Each member in service with its last inspection, and its weight in the grade of its bridge.

    A grade of the whole bridge stands alone unless a structural member was graded later. On a scale that goes by the
    lowest grade, only structural members count.
    """
    last = history.inspections.drop_duplicates("member_no", keep="last").set_index("member_no")
    last = last[["time", "scale", "grade", "di", "strength_ratio"]].rename(columns={"time": "inspected"})
    members = history.members[history.members["in_service"]].join(last)
    names = members["member"].unique()
    of_kind = pd.DataFrame(
        [dict(kinds.get(name, MemberKind())) for name in names], names, list(MemberKind.model_fields)
    )
    members = members.join(of_kind, on="member").astype({"structural": bool, "weight": float})

    def any_on_bridge(flag: pd.Series) -> pd.Series:
        return flag.groupby(members["bridge"]).transform("any")

    whole = members["member"] == WHOLE_BRIDGE
    last_structural = (
        members["inspected"].where(members["structural"] | whole).groupby(members["bridge"]).transform("max")
    )
    whole_stands = whole & (members["inspected"] >= last_structural)
    by_lowest = is_by_lowest(members["scale"])
    counts = members["di"].notna() & np.where(any_on_bridge(whole_stands), whole, ~whole)
    counts &= members["structural"] | ~any_on_bridge(counts & members["structural"] & by_lowest)
    members["weight"] = members["weight"].where(counts, 0.0)
    members["by_lowest"] = any_on_bridge(counts & by_lowest)
    members["replaced_on"] = _next_replacements(history, members)
    return arranged(members, LastGrades)


def _next_replacements(history: History, members: pd.DataFrame) -> pd.Series:
    """For each member of a standing bridge, the day of its bridge's first recorded replacement after its last grade."""
    events = history.events
    events = events[(events["action"] == "replace") & (events["origin"] == "recorded")]
    events = events.join(history.members[["bridge", "member"]], on="member_no")
    is_standing = events["bridge"].map(history.bridges["status"]) == "in_service"
    replacements = events.loc[is_standing & (events["member"] == WHOLE_BRIDGE), ["bridge", "earliest", "date"]]
    pairs = members[["bridge", "inspected"]].reset_index().merge(replacements, on="bridge")
    later = pairs[pairs["earliest"] > pairs["inspected"]]
    return later.groupby("member_no")["date"].min().reindex(members.index)


@checked
def replaced_since_graded(members: LastGrades) -> pd.Series:
    """By bridge, the day of the first recorded replacement that came after one of the grades that count."""
    return members[(members["weight"] > 0) & members["replaced_on"].notna()].groupby("bridge")["replaced_on"].min()


@checked
def stored_conditions(members: LastGrades) -> StoredConditions:
    """The conditions that are stored with the history, from which that of any later day follows without the grades."""
    replaced_on = replaced_since_graded(members)
    conditions = bridge_condition(members, None).to_frame("condition")
    when_replaced = bridge_condition(members[members["bridge"].isin(replaced_on.index)], pd.Timestamp.max.date())
    return conditions.assign(
        replaced_on=replaced_on.reindex(conditions.index),
        condition_when_replaced=when_replaced.reindex(conditions.index),
    )


@checked
def bridge_condition(members: LastGrades, day: dt.date | None) -> pd.Series:
    """Good, fair or poor, for each bridge that has a grade.

    A member whose grade predates a replacement of its bridge that was done by `day` counts as new. With no day, every
    member counts as it was inspected.

    A bridge's defect index is that of its worst member where it goes by the lowest grade, as FHWA's classes do.
    Otherwise it is sum(weight di) / sum(weight).
    """
    counted = members[members["weight"] > 0]
    if day:
        counted = counted.assign(di=counted["di"].mask(counted["replaced_on"] <= pd.Timestamp(day), 0.0))
    by_bridge = counted.assign(weighted=counted["weight"] * counted["di"]).groupby("bridge")
    mean = (by_bridge["weighted"].sum() / by_bridge["weight"].sum()).round(6)
    return condition_class(by_bridge["di"].max().where(by_bridge["by_lowest"].any(), mean))


@checked
def inspected_states(history: History, kinds: Mapping[str, MemberKind], now: float) -> tuple[MemberStates, LaterWorks]:
    """The members of standing bridges as they were last inspected, and the work that they have had since.

    `bms.condition.members.states_after_work` then allows for that work.
    now: a decimal year.
    """
    members = last_grades(history, kinds)
    members = members[members["bridge"].isin(history.standing_numbers())].sort_values("bridge", kind="stable")
    opened = history.opened()[members.index]
    # An undated bridge is taken to be of the network's median age.
    opened = opened.fillna(opened.median() if opened.notna().any() else now - _ASSUMED_AGE_YR).clip(upper=now)

    def last_time(work: pd.DataFrame) -> pd.Series:
        return np.fmax(opened, work.groupby("member_no")["time"].max().reindex(members.index))

    def is_later(work: pd.DataFrame) -> pd.Series:
        return work["earliest"] > work["member_no"].map(members["inspected"])

    work = history.work()
    later = pd.concat([work, _whole_bridge_preservation(work, history.members)], ignore_index=True)
    later = later[is_later(later)]
    renewing = renewals(history)
    renewed = last_time(renewing[~is_later(renewing)])
    # A repair makes an ungraded member as new, as its life to repair assumes. A whole bridge takes a renewal.
    as_new = last_time(work[work["action"] != "preserve"]).where(members["member"] != WHOLE_BRIDGE, renewed)
    states = members.assign(
        renewed=renewed,
        as_new=as_new.where(members["di"].isna()),
        worked=np.fmax(last_time(work), last_time(later)),
        known_at=members["inspected"].clip(upper=now),
        basis=np.where(members["di"].isna(), "ungraded", "inspected").astype(object),
    )
    later = later.assign(time=later["time"].clip(upper=now)).join(members[["bridge", "member"]], on="member_no")
    return states, heaviest_each_year(arranged(later, LaterWorks))


@checked
def heaviest_each_year(works: LaterWorks) -> LaterWorks:
    """One work for each member and calendar year, the heaviest. Several lines of one contract are not several gains."""
    ranked = works.assign(year=np.floor(works["time"]), code=works["action"].map(ACTION_CODES))
    ranked = ranked.sort_values(["bridge", "member", "year", "code", "time"], kind="stable")
    heaviest = ranked.drop_duplicates(["bridge", "member", "year"], keep="last")
    return arranged(heaviest.reset_index(drop=True), LaterWorks)


def _whole_bridge_preservation(work: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Preservation of a whole bridge, as work on each of its other members. `History.work` spreads all heavier work."""
    preserved = work[work["action"] == "preserve"].join(members[["bridge", "member"]], on="member_no")
    whole = preserved[preserved["member"] == WHOLE_BRIDGE].drop(columns=["member_no", "member"])
    parts = members.loc[members["member"] != WHOLE_BRIDGE, "bridge"].reset_index()
    return whole.merge(parts, on="bridge")[work.columns]
