"""Putting the history together from what the inventories say and the records that were placed on their bridges."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.authorities import NATIONAL
from bms.domain.history import OLDER_RECORDS, History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import Message
from bms.domain.tables import arranged
from bms.domain.tables.history import Bridges, Events, Imports, Inspections, Members, PriorWork
from bms.domain.tables.linking import WORK_CODE, BridgeEvents, MergedGrades, PlacedRecords
from bms.domain.time import MID_YEAR
from bms.ingest.formats.registry import format_names
from bms.ingest.linking.contracts import one_work_each
from bms.ingest.linking.earlier import with_earlier_bridges
from bms.ingest.linking.forms import is_former
from bms.ingest.linking.inspections import merge_inspections
from bms.ingest.linking.practice import changes_in_practice
from bms.ingest.linking.survey import Survey
from bms.ingest.linking.work import dated_events, grade_moves, replacements, with_rises
from bms.ingest.linking.yearly_work import counted_once, covered_years, is_yearly

# Members that nearly every bridge has, whether or not a record names them.
_COMMON_MEMBERS = ("deck", "substructure", "foundation", "bearing", "joint", "pavement", "drainage", "railing")
_MEMBER = ["bridge", "member"]
_ORDER_OF_EVENTS = ["earliest", "action", "cost"]


def histories(
    surveyed: Survey, records: PlacedRecords, imports: Imports
) -> tuple[History, History, list[tuple[int, Message]]]:
    """The history that the methods see, the whole history, and the warnings of changes in rating practice.

    The whole history also has the earlier bridges that no inventory lists, and each contract as an event of its own.
    """
    records = counted_once(records, surveyed.bridges, imports)
    prior = records[records["prior"]]
    records = records[~records["prior"]]
    yearly = is_yearly(records, imports)
    owners_spans = _record_spans(records[~yearly], surveyed, imports).dropna()
    spans = _joined_spans(owners_spans, covered_years(records[yearly], surveyed, imports))
    bridges = arranged(surveyed.bridges.join(spans), Bridges)
    graded = merge_inspections(surveyed.ratings, records)
    moves = grade_moves(graded)
    events = dated_events(records, surveyed.work)
    graded["comparable_until"], notes = changes_in_practice(graded, moves, events, surveyed.bridges)
    events = with_rises(events, graded, moves)
    members = _members(bridges, graded, events, owners_spans.index)
    listed = History(
        bridges=bridges,
        members=members,
        inspections=_by_member(graded, members, Inspections, ["time"]),
        events=_by_member(events, members, Events, _ORDER_OF_EVENTS),
        prior_work=one_work_each(arranged(dated_events(prior, surveyed.work[:0]), PriorWork), "bridge"),
    )
    whole = _with_prior_records(listed, prior, surveyed) if len(prior) else listed
    return replace(listed, events=one_work_each(listed.events, "member_no")), whole, notes


def _with_prior_records(listed: History, prior: PlacedRecords, surveyed: Survey) -> History:
    """The history with the earlier bridges, their members, grades and work. The listed ones keep their numbers."""
    bridges, records = with_earlier_bridges(listed.bridges, prior)
    graded = merge_inspections(surveyed.ratings[:0], records)
    ended = replacements(bridges[len(listed.bridges) :], OLDER_RECORDS).assign(evidence_rank=0)
    events = with_rises(dated_events(records, ended), graded, grade_moves(graded))
    parts = [listed.members, graded[_MEMBER].assign(in_service=True), events[_MEMBER].assign(in_service=False)]
    members = stacked(parts).drop_duplicates(_MEMBER, ignore_index=True).rename_axis("member_no")
    inspections = stacked([listed.inspections, _by_member(graded, members, Inspections, ["time"])])
    all_events = stacked([listed.events, _by_member(events, members, Events, _ORDER_OF_EVENTS)])
    return replace(
        listed,
        bridges=bridges,
        members=members,
        inspections=inspections.reset_index(drop=True),
        events=all_events.reset_index(drop=True),
    )


def _by_member(frame: pd.DataFrame, members: Members, table: Any, order: list[str]) -> pd.DataFrame:
    numbered = frame.merge(members[_MEMBER].reset_index(), on=_MEMBER)
    return arranged(numbered, table).sort_values(["member_no", *order], ignore_index=True)


def _record_spans(records: PlacedRecords, surveyed: Survey, imports: Imports) -> pd.DataFrame:
    """Maintenance records are taken to be complete from an authority's first record to its last.

    They cover all of an owner's own inventory; in a national one, the bridges that they or an owner's table name.
    """
    bridges = surveyed.bridges
    work = records[records["action"].notna()]
    authority = work["bridge"].map(bridges["authority"])
    margin_yr = np.where(work["date_precision"] == "year", MID_YEAR, 0)
    spans = pd.DataFrame(
        {
            "records_from": (work["time"] - margin_yr).groupby(authority).min(),
            "records_to": (work["time"] + margin_yr).groupby(authority).max(),
        }
    )
    owners_imports = imports.index[imports["format"].isin(format_names(lambda entry: entry.is_owners))]
    owned = surveyed.sightings.loc[surveyed.sightings["import_id"].isin(owners_imports), "bridge"]
    covered = ~bridges["authority"].isin(NATIONAL) | bridges.index.isin(owned) | bridges.index.isin(work["bridge"])
    return spans.reindex(bridges.loc[covered, "authority"]).set_axis(bridges.index[covered])


def _joined_spans(owners: pd.DataFrame, yearly: pd.DataFrame) -> pd.DataFrame:
    """The spans of both kinds of record. Where a bridge has both, with a gap between them, the owner's holds."""
    other = yearly.reindex(owners.index)
    meet = (other["records_from"] <= owners["records_to"]) & (other["records_to"] >= owners["records_from"])
    widened = owners.assign(
        records_from=np.fmin(owners["records_from"], other["records_from"].where(meet)),
        records_to=np.fmax(owners["records_to"], other["records_to"].where(meet)),
    )
    return stacked([widened, yearly.drop(owners.index, errors="ignore")])


def _members(bridges: Bridges, graded: MergedGrades, events: BridgeEvents, covered: pd.Index) -> Members:
    """Every member that was graded or worked on. A bridge with no graded member is a member itself.

    covered: the bridges that an owner's own records of work cover.
    """
    worked = events[_MEMBER].assign(in_service=events["member"] != WHOLE_BRIDGE)
    # If only repaired joints were known to exist, every joint would seem to need repair.
    # An inventory's work codes imply none: it also lists culverts and bridges without joints, and can rate the rest.
    implied = _implied_members(bridges, worked[events["evidence"] != WORK_CODE], graded, covered)
    ungraded = bridges.index.difference(graded["bridge"].unique())
    parts = [
        graded.groupby(_MEMBER, as_index=False).agg(in_service=("current", "any")),
        pd.DataFrame({"bridge": ungraded, "member": WHOLE_BRIDGE, "in_service": True}),
        worked,
        implied.assign(in_service=True),
    ]
    members = pd.concat(parts).drop_duplicates(_MEMBER).sort_values(_MEMBER, ignore_index=True)
    members = members.astype({"bridge": int, "in_service": bool})
    members["in_service"] &= ~is_former(members, graded)
    return members.rename_axis("member_no")


def _implied_members(bridges: Bridges, worked: pd.DataFrame, graded: MergedGrades, covered: pd.Index) -> pd.DataFrame:
    """For each covered bridge, each common member that its authority has worked on somewhere and graded nowhere."""

    def kinds_in(frame: pd.DataFrame) -> pd.DataFrame:
        common = frame[frame["member"].isin(_COMMON_MEMBERS)]
        return common.join(bridges["authority"], on="bridge")[["authority", "member"]].drop_duplicates()

    named = kinds_in(worked)
    if named.empty:
        return worked.loc[[], _MEMBER]
    implied = named[~pd.MultiIndex.from_frame(named).isin(pd.MultiIndex.from_frame(kinds_in(graded)))]
    return bridges.loc[covered, "authority"].rename_axis("bridge").reset_index().merge(implied, on="authority")[_MEMBER]
