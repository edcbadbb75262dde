"""What is known of a network on one day: the input of every method."""

from dataclasses import dataclass

import pandas as pd

from bms.domain.authorities import KOREA
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.tables import checked
from bms.domain.tables.history import Bridges, Events, Inspections, Members, Work
from bms.domain.time import MID_YEAR

# The evidence of work that is inferred from the grades alone.
RISE_IN_GRADE = "rise in grade"


@checked
@dataclass(frozen=True)
class History:
    """Four linked tables: bridges, their members, and the grades of and the work on those members."""

    bridges: Bridges
    members: Members
    inspections: Inspections
    events: Events

    def standing(self) -> Bridges:
        """The bridges in service."""
        return self.bridges[self.bridges["status"] == "in_service"]

    def is_korean(self) -> bool:
        """Whether most bridges come from Korea's lists, are described in Hangul, or stand in Korea."""
        sample = self.standing().iloc[:: len(self.bridges) // 5000 + 1]
        words = sample[["name", "region", "owner", "material"]].astype(str).sum(axis="columns")
        there = sample["latitude"].between(33, 39) & sample["longitude"].between(124, 132)
        return bool(((sample["authority"] == KOREA) | words.str.contains("[가-힣]") | there).mean() > 0.5)

    def opened(self) -> pd.Series:
        """When each member's bridge opened, as a decimal year."""
        return self.members["bridge"].map(self.bridges["built_year"]) + MID_YEAR

    def stated_reconstructions(self) -> pd.DataFrame:
        """The `bridge`, `earliest` and `latest` of each year rebuilt in which no work on the whole bridge is known."""
        rebuilt = self.bridges["rebuilt_year"][self.bridges["rebuilt_year"] > self.bridges["built_year"]]
        stated = pd.DataFrame(
            {"bridge": rebuilt.index, "earliest": rebuilt.to_numpy(), "latest": rebuilt.to_numpy() + 1}
        )
        events = self.events.join(self.members[["bridge", "member"]], on="member_no")
        whole = events[(events["member"] == WHOLE_BRIDGE) & (events["action"] != "preserve")]
        seen = pd.MultiIndex.from_arrays([whole["bridge"], whole["date"].dt.year.astype(float)])
        return stated[~pd.MultiIndex.from_frame(stated[["bridge", "earliest"]]).isin(seen)]

    @checked
    def work(self) -> Work:
        """All work that each member has had. Work on a whole bridge reaches every member, unless it is preservation.

        A reconstruction from before the first dump has the origin `stated`: it restarts the clock but was not seen.
        """
        events = self.events.join(self.members[["bridge", "member"]], on="member_no")
        whole = events[(events["member"] == WHOLE_BRIDGE) & (events["action"] != "preserve")]
        stated = self.stated_reconstructions()

        columns = ["member_no", "earliest", "latest", "action", "origin", "whole"]
        parts = self.members["bridge"].reset_index()
        work = pd.concat(
            [
                events.drop(whole.index).assign(whole=False)[columns],
                whole.drop(columns="member_no").merge(parts, on="bridge").assign(whole=True)[columns],
                stated.merge(parts, on="bridge").assign(action="strengthen", origin="stated", whole=True)[columns],
            ]
        )
        work["time"] = (work["earliest"] + work["latest"]) / 2
        return work.sort_values(["member_no", "time"], ignore_index=True)
