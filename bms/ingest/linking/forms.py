"""The members that a bridge no longer has, because a span became a culvert or a culvert a span."""

import pandas as pd

from bms.domain.members import PARTS, WHOLE_BRIDGE
from bms.domain.tables.linking import MergedGrades

_CULVERT = "culvert"
_OF_A_SPAN = (*PARTS, "girder")
_OF_EITHER_FORM = (WHOLE_BRIDGE, "pavement", "drainage", "railing")
# One grade of a deck does not make a span: the road over a culvert may be rated as one.
_FEWEST_MEMBERS_OF_A_SPAN = 2
# Grades that are closer than this may be of one inspection that took several days.
_ONE_VISIT_YR = 0.25


def is_former(members: pd.DataFrame, graded: MergedGrades) -> pd.Series:
    """Whether each `member` of a `bridge` belongs to a form that the bridge has lost.

    The form changed if all the grades of the one come before all those of the other. A structure that was ever rated
    as both has both, so a blank cell takes nothing from it.
    """
    of_culverts = graded[graded["member"] == _CULVERT]
    graded = graded[graded["bridge"].isin(of_culverts["bridge"])]
    span = graded[graded["member"].isin(_OF_A_SPAN)].groupby("bridge")
    span = span.agg(first=("time", "min"), last=("time", "max"), members=("member", "nunique"))
    span = span[span["members"] >= _FEWEST_MEMBERS_OF_A_SPAN]
    culvert = of_culverts.groupby("bridge")["time"].agg(first="min", last="max").reindex(span.index)
    culvert_since = culvert.loc[culvert["first"] > span["last"] + _ONE_VISIT_YR, "first"]
    now_spans = span.index[span["first"] > culvert["last"] + _ONE_VISIT_YR]

    changed = members[members["bridge"].isin(culvert_since.index.union(now_spans))]
    last_graded = changed.join(graded.groupby(["bridge", "member"])["time"].max(), on=["bridge", "member"])["time"]
    graded_since = last_graded >= changed["bridge"].map(culvert_since)
    of_lost_span = ~changed["member"].isin(_OF_EITHER_FORM) & ~graded_since
    former = of_lost_span.where(changed["bridge"].isin(culvert_since.index), changed["member"] == _CULVERT)
    return former.astype(bool).reindex(members.index, fill_value=False)
