"""Where each member and each bridge stands, from its last inspection and the work done since."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bms.domain.grades import condition_class
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import FAIR_FROM
from bms.settings.parameters import MemberKind, Treatment


def renewals(history: History) -> pd.DataFrame:
    """Work that restarts a member's ageing: strengthening, replacement, or a repair that left it good."""
    after = pd.merge_asof(
        history.work().sort_values("time"),
        history.inspections[["member_no", "time", "di"]].sort_values("time"),
        on="time",
        by="member_no",
        direction="forward",
    )
    left_good = (after["action"] == "repair") & (after["di"] < FAIR_FROM)
    return after[left_good | after["action"].isin(["strengthen", "replace"])]


def last_grades(history: History, kinds: Mapping[str, MemberKind]) -> pd.DataFrame:
    """Each current member with its last inspection, and its `weight` in the grade of its bridge.

    A whole-bridge grade stands alone unless a member was graded later. Under NBI ratings only structural members count.
    """
    last = history.inspections.drop_duplicates("member_no", keep="last").set_index("member_no")
    members = history.members[history.members["in_service"]].join(
        last[["time", "scale", "grade", "di", "strength_ratio"]]
    )
    kind = pd.DataFrame([kinds.get(name, MemberKind()).model_dump() for name in members["member"].unique()])
    kind = kind.reindex(columns=list(MemberKind.model_fields)).set_axis(members["member"].unique())
    members = members.join(kind, on="member").astype({"structural": bool, "weight": float})

    def any_on_bridge(flag: pd.Series) -> pd.Series:
        return flag.groupby(members["bridge"]).transform("any")

    whole = members["member"] == WHOLE_BRIDGE
    whole_stands = whole & (members["time"] >= members.groupby("bridge")["time"].transform("max"))
    counts = members["di"].notna() & np.where(any_on_bridge(whole_stands), whole, ~whole)
    counts &= members["structural"] | ~any_on_bridge(counts & members["structural"] & (members["scale"] == "nbi"))
    members["weight"] = members["weight"].where(counts, 0.0)
    members["by_lowest"] = any_on_bridge(counts & (members["scale"] == "nbi"))
    return members


def bridge_condition(history: History, kinds: Mapping[str, MemberKind]) -> pd.Series:
    """Good, fair or poor: by the lowest NBI rating, or by the weighted mean defect index of other grades."""
    members = last_grades(history, kinds).query("weight > 0")
    by_bridge = members.assign(weighted=members["weight"] * members["di"]).groupby("bridge")
    mean = (by_bridge["weighted"].sum() / by_bridge["weight"].sum()).round(6)
    di = by_bridge["di"].max().where(by_bridge["by_lowest"].any(), mean)
    return condition_class(di.reindex(history.bridges.index))


def member_states(
    history: History, kinds: Mapping[str, MemberKind], treatments: Mapping[str, Treatment], now: float
) -> pd.DataFrame:
    """The members of standing bridges, in order of bridge, with what is known of each.

    Adds to `last_grades`: `renewed` and `worked` (times, opening if never), and `di` as it stood at `known_at`.
    `basis` is `inspected`; `inferred` where later work is taken to have improved it; or `ungraded`.
    """
    members = last_grades(history, kinds).rename(columns={"time": "inspected"})
    members = members[members["bridge"].isin(history.standing().index)].sort_values("bridge", kind="stable")
    opened = history.opened()[members.index]
    # An undated bridge is taken to be of the network's median age, or middle-aged if no bridge is dated.
    opened = opened.fillna(opened.median() if opened.notna().any() else now - 40).clip(upper=now)
    work = history.work()
    members["renewed"] = np.fmax(opened, renewals(history).groupby("member_no")["time"].max().reindex(members.index))
    members["worked"] = np.fmax(opened, work.groupby("member_no")["time"].max().reindex(members.index))

    later = work[work["earliest"] > work["member_no"].map(members["inspected"])]
    left = 1 - later["action"].map({name: each.recovery for name, each in treatments.items()}).astype(float)
    left = left.groupby(later["member_no"]).prod().reindex(members.index)
    members["di"] *= left.fillna(1)
    members["strength_ratio"] = members["strength_ratio"].where(left.isna())
    members["known_at"] = members["inspected"].where(left.isna(), members["worked"]).clip(upper=now)
    members["basis"] = np.select([members["di"].isna(), left.notna()], ["ungraded", "inferred"], "inspected")
    return members
