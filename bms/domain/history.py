"""What is known of a network on one day: the input of every method."""

from dataclasses import dataclass, field

import pandas as pd

from bms.domain.authorities import KOREA
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.tables import checked, from_rows
from bms.domain.tables.elements import BridgeSurveys
from bms.domain.tables.history import Bridges, Events, Inspections, Members, PriorWork, Work
from bms.domain.time import MID_YEAR

# The evidence of work that is inferred from the grades alone.
RISE_IN_GRADE = "rise in grade"
# The evidence of other work that the inventories show.
NEW_YEAR_BUILT = "new year built"
NEW_YEAR_REBUILT = "new reconstruction year"
# The evidence of a replacement that only the records of the earlier bridge show.
OLDER_RECORDS = "records older than the year built"
# The evidence of recorded work whose file gives no kind.
KIND_ASSUMED = "kind assumed"
KIND_FROM_YEAR_BUILT = "kind inferred from the year built"
KIND_FROM_YEAR_REBUILT = "kind inferred from the reconstruction year"


@checked
@dataclass(frozen=True)
class History:
    """Four linked tables: bridges, their members, and the grades of and the work on those members.

    The methods see only the bridges that an inventory lists. An earlier bridge that is known from its records alone is
    known only because it was replaced, so it would bias every fit. What was spent on it is in `prior_work`.
    The quantities of the `element_surveys` stay in the database, since a country has millions.
    """

    bridges: Bridges
    members: Members
    inspections: Inspections
    events: Events
    prior_work: PriorWork
    element_surveys: BridgeSurveys = field(default_factory=lambda: from_rows([], BridgeSurveys))

    def standing(self) -> Bridges:
        """The bridges in service."""
        return self.bridges[self.bridges["status"] == "in_service"]

    def standing_numbers(self) -> pd.Index:
        """Their numbers, which spares a copy of their rows."""
        return self.bridges.index[self.bridges["status"] == "in_service"]

    def is_korean(self) -> bool:
        """Whether most bridges come from Korea's lists, are described in Hangul, or stand in Korea."""
        sample = self.bridges.loc[self.standing_numbers()[:: len(self.bridges) // 5000 + 1]]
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
        years = ((whole["earliest"] + whole["latest"]) // 2).astype(float)
        seen = pd.MultiIndex.from_arrays([whole["bridge"], years])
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
