"""The work that a history shows. Major work needs evidence, or it would absorb the scatter of inspectors."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bms.condition.defaults import is_major_rise
from bms.condition.evidence import comparable_with_next
from bms.domain.arrays import stacked
from bms.domain.history import RISE_IN_GRADE, History
from bms.domain.members import PRESERVATION, REMOVAL, WHOLE_BRIDGE, WORK_KINDS
from bms.domain.scales import POOR_FROM, scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import Observations, ShownWork

_REPAIR, _REHABILITATION, _REPLACEMENT = WORK_KINDS
# A rise in grade is the sign of a work that is dated this close to it.
_SLACK_YR = 2.0


@checked
def shown_work(history: History, seen: Observations, structural: Collection[str]) -> ShownWork:
    """The work on record or in the inventories, and that which a lasting rise in grade shows and those do not explain.

    Such a rise of two or more `structural` members at once is a rehabilitation of their bridge. That of any other
    member is its own repair.
    """
    dated = _dated_work(history)
    rises = _lasting_rises(seen)
    major = dated[dated["kind"] != PRESERVATION]
    pairs = major.reset_index(names="work").merge(rises.reset_index(names="rise"), on="bridge", suffixes=("", "_rise"))
    pairs = pairs[
        ((pairs["member"] == WHOLE_BRIDGE) | (pairs["member"] == pairs["member_rise"]))
        & (pairs["earliest"] <= pairs["latest_rise"] + _SLACK_YR)
        & (pairs["latest"] >= pairs["earliest_rise"] - _SLACK_YR)
    ]
    # A work is moved between the two inspections that show it, so that the grades around it are before and after.
    shown_at = pairs["time"].clip(pairs["earliest_rise"] + 0.01, pairs["latest_rise"] - 0.01)
    pairs = pairs.assign(shown_at=shown_at, moved=(shown_at - pairs["time"]).abs()).sort_values("moved", kind="stable")
    nearest = pairs.drop_duplicates("rise").drop_duplicates("work")
    dated.loc[nearest["work"], "time"] = nearest["shown_at"].to_numpy()
    unexplained = _as_work(rises.drop(pairs["rise"].unique()), structural)
    return stacked([dated, unexplained]).sort_values(["bridge", "time"], kind="stable", ignore_index=True)


@checked
def prior_work(history: History) -> ShownWork:
    """The recorded work that came before the first listed bridge on its site. It shows only what was spent."""
    work = history.prior_work
    work = work.assign(kind=_kinds(work), time=(work["earliest"] + work["latest"]) / 2, evidence="record")
    return arranged(work, ShownWork)


def _kinds(events: pd.DataFrame) -> np.ndarray:
    whole = events["member"] == WHOLE_BRIDGE
    return np.select(
        [events["action"] == "preserve", ~whole | (events["action"] == "repair"), events["action"] == "strengthen"],
        [PRESERVATION, _REPAIR, _REHABILITATION],
        _REPLACEMENT,
    )


def _dated_work(history: History) -> pd.DataFrame:
    events = history.events[history.events["evidence"] != RISE_IN_GRADE]
    events = events.join(history.members[["bridge", "member"]], on="member_no")
    removed = history.bridges[history.bridges["status"] == "removed"].dropna(subset="ended_by")
    removed = removed.reset_index().rename(columns={"ended_after": "earliest", "ended_by": "latest"})
    of_inventory = {"member": WHOLE_BRIDGE, "evidence": "inventory", "cost": np.nan}
    parts = [
        events.assign(kind=_kinds(events), evidence=np.where(events["origin"] == "recorded", "record", "inventory")),
        history.stated_reconstructions().assign(kind=_REHABILITATION, action="strengthen", **of_inventory),
        removed.assign(kind=REMOVAL, action="replace", **of_inventory),
    ]
    timed = [arranged(part.assign(time=(part["earliest"] + part["latest"]) / 2), ShownWork) for part in parts]
    return stacked(timed).reset_index(drop=True).astype({"bridge": int, "time": float, "cost": float})


def _lasting_rises(seen: pd.DataFrame) -> pd.DataFrame:
    """The major rises between successive inspections, but for those that the inspection after them undoes."""
    step, member_no, series = (seen[name].to_numpy() for name in ("step", "member_no", "series"))
    continues = (member_no[1:] == member_no[:-1]) & (series[1:] == series[:-1]) & comparable_with_next(seen)
    undone = np.r_[continues[1:] & (step[2:] >= step[:-2]), False][: len(continues)]
    first = np.flatnonzero(continues & (step[1:] < step[:-1]) & ~undone)
    major = np.zeros(len(first), dtype=bool)
    for scale, rows in seen.iloc[first].groupby("scale").indices.items():
        major[rows] = is_major_rise(scale_named(scale))[step[first[rows]], step[first[rows] + 1]]
    before = seen.iloc[first[major]]
    rises = before[["bridge", "member", "di"]].assign(
        earliest=before["time"], latest=seen["time"].to_numpy()[first[major] + 1]
    )
    return rises.reset_index(drop=True)


def _as_work(rises: pd.DataFrame, structural: Collection[str]) -> pd.DataFrame:
    visit = [rises["bridge"], rises["latest"]]
    together = rises["member"].isin(structural).groupby(visit).transform("sum") >= 2
    work = rises.assign(
        member=rises["member"].mask(together, WHOLE_BRIDGE),
        kind=np.where(together, _REHABILITATION, _REPAIR),
        # It takes strengthening to mend a poor member.
        action=np.where(together | (rises["di"] >= POOR_FROM), "strengthen", "repair"),
        time=(rises["earliest"] + rises["latest"]) / 2,
        evidence="rise",
        cost=np.nan,
    )
    return arranged(work.drop_duplicates(["bridge", "member", "latest"]), ShownWork)
