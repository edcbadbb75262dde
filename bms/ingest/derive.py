"""From what the files said to the history of the network.

It is a pure function of the statements, so the order of the dumps cannot matter, and a run can see the network
exactly as it was known on an earlier day.
"""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from bms.db.statements import Statements, authority_batches, read_sightings, read_statements
from bms.domain.authorities import AGENCY
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import Message
from bms.domain.messages.history import DECISION_WITHOUT_BRIDGE, GRADES_BEFORE_BRIDGE
from bms.domain.tables import arranged, checked
from bms.domain.tables.history import Bridges, CommittedWork, Doubts, Events, Imports, Inspections, WaitingRows
from bms.domain.tables.linking import SurveyedSightings
from bms.domain.time import MID_YEAR
from bms.ingest.formats.registry import format_names
from bms.ingest.known import is_promised, sightings_known_on, statements_known_on
from bms.ingest.linking.inspections import merge_inspections
from bms.ingest.linking.records import place_records
from bms.ingest.linking.survey import Survey, combined, survey
from bms.ingest.linking.work import all_events

# Members that nearly every bridge has, whether or not a record names them.
_COMMON_MEMBERS = ("deck", "substructure", "foundation", "bearing", "joint", "pavement", "drainage", "railing")


@checked
@dataclass(frozen=True)
class Derived:
    """The history, and all else that follows from the statements.

    notes: by import, the warnings that linking gives. The `warnings` of the `imports` end with them.
    """

    history: History
    imports: Imports
    sightings: SurveyedSightings
    waiting: WaitingRows
    doubts: Doubts
    notes: dict[int, list[Message]]
    commitments: CommittedWork


def derive(
    connection: Connection,
    day: dt.date | None = None,
    authorities: Collection[str] | None = None,
    compared: Collection[int] = (),
) -> Derived:
    """The history of these authorities, or of all, as it was known on `day`. For `compared`, see `survey`."""
    statements = read_statements(connection)
    if day:
        statements = statements_known_on(statements, day)
    surveys = []
    for batch in authority_batches(connection, authorities):
        rows = read_sightings(connection, batch)
        surveys.append(survey(sightings_known_on(rows, statements.imports, day) if day else rows, statements, compared))
    whole = combined(surveys)
    del surveys
    return _with_records(whole, statements)


def _with_records(surveyed: Survey, statements: Statements) -> Derived:
    """Records come last, because one that names no authority may be about any bridge."""
    imports = statements.imports
    placed, unplaced = place_records(statements.records, surveyed.sightings, surveyed.bridges)
    promised = is_promised(placed, imports)
    history = _history(surveyed, placed[~promised])

    # A grade on a bridge's own row does not wait: that row did load its bridge.
    inventories = format_names(lambda entry: entry.lists_bridges)
    on_bridge_row = unplaced["import_id"].map(imports["format"]).isin(inventories)
    notes = {number: list(messages) for number, messages in surveyed.notes.groupby("import_id")["message"]}
    for number, count in unplaced.loc[on_bridge_row, "import_id"].value_counts().items():
        notes.setdefault(number, []).append(GRADES_BEFORE_BRIDGE(n=count))
    warnings = [own + notes.get(number, []) for number, own in imports["warnings"].items()]

    undecided = statements.decisions.drop(surveyed.applied["label"]).assign(reason=DECISION_WITHOUT_BRIDGE())
    waiting = pd.concat([arranged(unplaced[~on_bridge_row], WaitingRows), arranged(undecided, WaitingRows)])
    return Derived(
        history=history,
        imports=imports.assign(warnings=pd.Series(warnings, imports.index, object)),
        sightings=surveyed.sightings,
        waiting=waiting.drop_duplicates(["import_id", "row"]),
        doubts=surveyed.doubts,
        notes=notes,
        commitments=_commitments(placed[promised]),
    )


def _history(surveyed: Survey, records: pd.DataFrame) -> History:
    bridges = arranged(surveyed.bridges.join(_record_spans(records, surveyed.bridges)), Bridges)
    graded = merge_inspections(surveyed.ratings, records)
    events = all_events(records, surveyed.work, graded)
    members = _members(bridges, graded, events)

    def by_member(frame: pd.DataFrame, table: Any, order: list[str]) -> pd.DataFrame:
        numbered = frame.merge(members[["bridge", "member"]].reset_index(), on=["bridge", "member"])
        return arranged(numbered, table).sort_values(["member_no", *order], ignore_index=True)

    inspections = by_member(graded, Inspections, ["time"])
    return History(bridges, members, inspections, by_member(events, Events, ["earliest", "action", "cost"]))


def _commitments(records: pd.DataFrame) -> pd.DataFrame:
    """The latest file that names a bridge gives all of its committed work. Rows for the same work add up."""
    records = records[records["import_id"] == records.groupby("bridge")["import_id"].transform("max")]
    same = records.assign(year=records["date"].dt.year).groupby(["bridge", "member", "year", "action"])
    return same["cost"].sum(min_count=1).reset_index()


def _record_spans(records: pd.DataFrame, bridges: pd.DataFrame) -> pd.DataFrame:
    """Maintenance records are taken to be complete from an authority's first record to its last.

    They cover all of an agency's own inventory; in a state's, only the bridges that they name.
    """
    work = records[records["action"].notna()]
    authority = work["bridge"].map(bridges["authority"])
    margin_yr = np.where(work["date_precision"] == "year", MID_YEAR, 0)
    spans = pd.DataFrame(
        {
            "records_from": (work["time"] - margin_yr).groupby(authority).min(),
            "records_to": (work["time"] + margin_yr).groupby(authority).max(),
        }
    )
    covered = (bridges["authority"] == AGENCY) | bridges.index.isin(work["bridge"])
    return spans.reindex(bridges.loc[covered, "authority"]).set_axis(bridges.index[covered])


def _members(bridges: pd.DataFrame, graded: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Every member that was graded or worked on. A bridge with no graded member is a member itself."""
    worked = events[["bridge", "member"]].assign(in_service=events["member"] != WHOLE_BRIDGE)
    # If only repaired joints were known to exist, every joint would seem to need repair.
    implied = sorted(set(worked["member"]).intersection(_COMMON_MEMBERS) - set(graded["member"].unique()))
    covered = bridges.index[bridges["records_from"].notna()]
    ungraded = bridges.index.difference(graded["bridge"].unique())
    parts = [
        graded.groupby(["bridge", "member"], as_index=False).agg(in_service=("current", "any")),
        pd.DataFrame({"bridge": ungraded, "member": WHOLE_BRIDGE, "in_service": True}),
        worked,
        *(pd.DataFrame({"bridge": covered, "member": member, "in_service": True}) for member in implied),
    ]
    members = pd.concat(parts).drop_duplicates(["bridge", "member"])
    members = members.sort_values(["bridge", "member"], ignore_index=True)
    return members.astype({"bridge": int, "in_service": bool}).rename_axis("member_no")
