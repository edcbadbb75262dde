"""What is known of a network on one day: the input of every method."""

from dataclasses import dataclass

import pandas as pd

from bms.domain.authorities import KOREA
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import MID_YEAR


@dataclass(frozen=True)
class History:
    """Four linked tables. Times without a `date` in their name are decimal years.

    bridges, one row per life of a bridge, indexed by `bridge`: what the inventory last said of it; `status`;
        `watched_from` and `watched_to`, the span in which its removal would have been seen; `ended_after` and
        `ended_by` if it is gone; `records_from` and `records_to`, the span that maintenance records cover.
    members, indexed by `member_no`: bridge, member, in_service.
    inspections, in order of member and time: member_no, date, date_precision, time, scale, grade, di, step,
        strength_ratio, and `year`: that of the last dump that showed it, or of a record's date.
    events, in order of member and time: member_no, date, date_precision, action, cost, origin, evidence, and
        `earliest` and `latest`, between which the work was done.
    """

    bridges: pd.DataFrame
    members: pd.DataFrame
    inspections: pd.DataFrame
    events: pd.DataFrame

    def standing(self) -> pd.DataFrame:
        return self.bridges[self.bridges["status"] == "in_service"]

    def is_korean(self) -> bool:
        """Whether most bridges come from Korea's lists, are described in Hangul, or stand in Korea."""
        some = self.standing().iloc[:: len(self.bridges) // 5000 + 1]
        words = some[["name", "region", "owner", "material"]].astype(str).sum(axis="columns")
        there = some["latitude"].between(33, 39) & some["longitude"].between(124, 132)
        return bool(((some["authority"] == KOREA) | words.str.contains("[가-힣]") | there).mean() > 0.5)

    def opened(self) -> pd.Series:
        """When each member's bridge opened."""
        return self.members["bridge"].map(self.bridges["built_year"]) + MID_YEAR

    def work(self) -> pd.DataFrame:
        """All work that each member has had, in order, with its `time`; work on a whole bridge reaches every member.

        A reconstruction from before the first dump has the origin `stated`: it restarts the clock but was not seen.
        """
        events = self.events.join(self.members[["bridge", "member"]], on="member_no")
        rebuilt = self.bridges["rebuilt_year"][self.bridges["rebuilt_year"] > self.bridges["built_year"]]
        stated = pd.DataFrame(
            {"bridge": rebuilt.index, "earliest": rebuilt.to_numpy(), "latest": rebuilt.to_numpy() + 1}
        )
        whole = events[(events["member"] == WHOLE_BRIDGE) & (events["action"] != "preserve")]
        seen = pd.MultiIndex.from_arrays([whole["bridge"], whole["date"].dt.year.astype(float)])
        stated = stated[~pd.MultiIndex.from_frame(stated[["bridge", "earliest"]]).isin(seen)]

        columns = ["member_no", "earliest", "latest", "action", "origin", "whole"]
        parts = self.members["bridge"].reset_index()
        work = pd.concat(
            [
                events.drop(whole.index).assign(whole=False)[columns],
                whole.drop(columns="member_no").merge(parts).assign(whole=True)[columns],
                stated.merge(parts).assign(action="strengthen", origin="stated", whole=True)[columns],
            ]
        )
        work["time"] = (work["earliest"] + work["latest"]) / 2
        return work.sort_values(["member_no", "time"], ignore_index=True)
