"""The decisions on projects that stand, each with its bridge and with any work that has overtaken it."""

from typing import Any

import numpy as np
import pandas as pd

from bms.domain.history import History
from bms.domain.members import ACTION_CODES, WHOLE_BRIDGE
from bms.domain.project_sheet import PROJECT, WITHDRAWN, works_of
from bms.domain.tables import arranged, checked
from bms.domain.tables.decisions import ProjectDecisions, StandingDecisions
from bms.domain.tables.linking import SurveyedSightings
from bms.ingest.linking.records import find_sites

_NAME = ["authority", "bridge_id"]
# Records and inventories lag. Work that comes to light after a proposal counts if it is no older than this.
_LAG_YR = 2


@checked
def standing_decisions(stated: ProjectDecisions, sightings: SurveyedSightings, history: History) -> StandingDecisions:
    """The last word on each project. Any identifier that a site has had will find the bridge that is now on it."""
    decisions = stated.assign(bridge=np.nan, done_year=np.nan)
    if len(decisions):
        standing = history.standing()
        sites = stated[_NAME].join(find_sites(stated[_NAME].drop_duplicates(), sightings, history.bridges), on=_NAME)
        on_site = standing.reset_index().drop_duplicates("site", keep="last").set_index("site")["bridge"]
        decisions["bridge"] = sites["site"].where(sites["site_count"] == 1).map(on_site).astype(float)
        for column in _NAME:
            decisions[column] = decisions["bridge"].map(standing[column]).astype(object).combine_first(stated[column])
        decisions = decisions.drop_duplicates(PROJECT, keep="last")
        decisions = decisions[decisions["decision"] != WITHDRAWN]
        events = history.events.join(history.members[["bridge", "member"]], on="member_no")
        events = events[events["bridge"].isin(decisions["bridge"])]
        work_on = dict(list(events.groupby("bridge")))
        built = decisions["bridge"].map(standing["built_year"])
        years = [_done_year(row, work_on.get(row.bridge), built[row.Index]) for row in decisions.itertuples()]
        decisions = decisions.assign(done_year=np.array(years, dtype=float))
    numbers = pd.RangeIndex(1, len(decisions) + 1, name="decision_no")
    return arranged(decisions.set_axis(numbers), StandingDecisions)


def _done_year(decision: Any, events: pd.DataFrame | None, built_year: float) -> float:
    """The year of a new bridge, or of work on each of the project's members that is at least as heavy as its own."""
    first_year = decision.proposed_on.year - _LAG_YR
    known_until = pd.Timestamp.min if pd.isna(decision.worked_on) else decision.worked_on
    if built_year >= first_year and built_year > known_until.year:
        return built_year
    if events is None:
        return np.nan
    since = events[(events["date"] > known_until) & (events["latest"] >= first_year)]
    codes = since["action"].map(ACTION_CODES)
    # An inventory shows a new deck or superstructure only as a reconstruction of the bridge.
    is_rebuilt = (since["origin"] == "inferred") & (since["member"] == WHOLE_BRIDGE) & (since["action"] == "strengthen")

    def year_of(member: str, action: str) -> float:
        is_such = since["member"].isin([member, WHOLE_BRIDGE]) & (codes >= ACTION_CODES[action])
        return since.loc[is_such | (is_rebuilt & (member != WHOLE_BRIDGE)), "date"].dt.year.max()

    return float(np.max([year_of(name, work.action) for work in works_of(decision.works) for name in work.members]))
