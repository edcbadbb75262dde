"""From what the files said to the history of the network.

This is a pure function of the statements, so the order of the dumps cannot matter, and a run can see the network
exactly as it was known on an earlier day.
"""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bms.arrays import MID_YEAR
from bms.authorities import AGENCY
from bms.db.statements import Statements
from bms.grades import WHOLE_BRIDGE
from bms.history import History
from bms.ingest.bridges import describe_lives, grade_columns, number_lives, restore_predecessors, split_off_predecessors
from bms.ingest.follow import UNDATED, follow
from bms.ingest.inspections import dump_ratings, merge_inspections
from bms.ingest.records import place_records
from bms.ingest.work import all_events

# Members that nearly every bridge has, whether or not a record names them.
_COMMON_MEMBERS = ("deck", "substructure", "foundation", "bearing", "joint", "pavement", "drainage", "railing")


@dataclass(frozen=True)
class Derived:
    """`sightings` are those in force, each with its `bridge`. `notes` are warnings by import."""

    history: History
    sightings: pd.DataFrame
    waiting: pd.DataFrame
    notes: dict[int, list[str]]


def known_on(statements: Statements, day: dt.date) -> Statements:
    """The statements without anything dated after `day`. A dump is known from the start of its year."""
    imports = statements.imports[~(statements.imports["year"] > day.year)]
    rows = statements.sightings
    rows = rows[rows["import_id"].isin(imports.index) & ~(rows["built_year"] > day.year)].copy()
    for column in ("removed_year", "rebuilt_year"):
        rows[column] = rows[column].mask(rows[column] > day.year)
    rows.loc[rows["inspected_on"] > pd.Timestamp(day), grade_columns(rows)] = None
    records = statements.records[statements.records["date"] <= pd.Timestamp(day)]
    return replace(statements, imports=imports, sightings=rows, records=records)


def derive(statements: Statements) -> Derived:
    sightings = statements.sightings.join(statements.imports[["year", "coverage"]], on="import_id")
    sightings, predecessors = split_off_predecessors(sightings.fillna({"year": UNDATED}))
    rejected = statements.rejected
    followed = [follow(rows, rejected[rejected["authority"] == name]) for name, rows in sightings.groupby("authority")]
    notes: dict[int, list[str]] = {}
    for each in followed:
        for import_id, messages in each.notes.items():
            notes.setdefault(import_id, []).extend(messages)
    if followed:
        sightings, gone = pd.concat([each.sightings for each in followed]), pd.concat([each.gone for each in followed])
    else:
        sightings, gone = sightings.assign(site=0), pd.DataFrame(columns=["after", "by", "import_id"], dtype=float)

    rows = number_lives(restore_predecessors(_in_lasting_order(sightings), predecessors))
    bridges = describe_lives(rows, gone.rename(index=_site_numbers(sightings)))
    records, waiting = place_records(statements.records, rows, bridges)
    bridges = bridges.join(_record_spans(records, bridges))
    graded = merge_inspections(dump_ratings(rows), records)
    events = all_events(records, rows, bridges, graded)
    members = _members(bridges, graded, events)

    def by_member(frame: pd.DataFrame, *order: str) -> pd.DataFrame:
        numbered = frame.merge(members[["bridge", "member"]].reset_index()).drop(columns=["bridge", "member"])
        return numbered.sort_values(["member_no", *order], ignore_index=True)

    history = History(bridges, members, by_member(graded, "time"), by_member(events, "earliest", "action", "cost"))
    return Derived(history, rows, waiting, notes)


def _site_numbers(sightings: pd.DataFrame) -> pd.Series:
    """Site numbers in order of identifier, so that no result depends on the order of loading."""
    latest = sightings.drop_duplicates("site", keep="last").sort_values(["authority", "bridge_id", "year"])
    return pd.Series(np.arange(len(latest)), index=latest["site"])


def _in_lasting_order(sightings: pd.DataFrame) -> pd.DataFrame:
    return sightings.assign(site=sightings["site"].map(_site_numbers(sightings)))


def _record_spans(records: pd.DataFrame, bridges: pd.DataFrame) -> pd.DataFrame:
    """Maintenance records are taken to be complete from an authority's first record to its last.

    They cover all of an agency's own inventory; in a state's, only the bridges that they name.
    """
    work = records[records["action"].notna()]
    authority = work["bridge"].map(bridges["authority"])
    blur = MID_YEAR * (work["date_precision"] == "year")
    spans = pd.DataFrame(
        {
            "records_from": (work["time"] - blur).groupby(authority).min(),
            "records_to": (work["time"] + blur).groupby(authority).max(),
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
    members = (
        pd.concat(parts).drop_duplicates(["bridge", "member"]).sort_values(["bridge", "member"], ignore_index=True)
    )
    return members.astype({"bridge": int, "in_service": bool}).rename_axis("member_no")
