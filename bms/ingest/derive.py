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
from bms.ingest.linking.bridges import (
    describe_lives,
    grade_columns,
    number_lives,
    restore_predecessors,
    split_off_predecessors,
)
from bms.ingest.linking.follow import UNDATED, Follower
from bms.ingest.linking.inspections import dump_ratings, merge_inspections
from bms.ingest.linking.matching import DOUBT_COLUMNS
from bms.ingest.linking.records import place_records
from bms.ingest.linking.work import all_events

# Members that nearly every bridge has, whether or not a record names them.
_COMMON_MEMBERS = ("deck", "substructure", "foundation", "bearing", "joint", "pavement", "drainage", "railing")


@dataclass(frozen=True)
class Derived:
    """`sightings` are those in force, each with its `bridge`. `notes` are warnings by import.

    `commitments` are the promised work: bridge, member, year, action and cost.
    """

    history: History
    sightings: pd.DataFrame
    waiting: pd.DataFrame
    doubts: pd.DataFrame
    notes: dict[int, list[str]]
    commitments: pd.DataFrame


def known_on(statements: Statements, day: dt.date) -> Statements:
    """The statements without anything dated after `day`. A dump is known from the start of its year."""
    imports = statements.imports[~(statements.imports["year"] > day.year)]
    rejected = statements.rejected[statements.rejected["import_id"].isin(imports.index)]
    rows = statements.sightings
    rows = rows[rows["import_id"].isin(imports.index) & ~(rows["built_year"] > day.year)].copy()
    for column in ("removed_year", "rebuilt_year"):
        rows[column] = rows[column].mask(rows[column] > day.year)
    rows.loc[rows["inspected_on"] > pd.Timestamp(day), grade_columns(rows)] = None
    records = statements.records
    dated = (records["date"] <= pd.Timestamp(day)) | _is_promised(statements)
    records = records[records["import_id"].isin(imports.index) & dated]
    return replace(statements, imports=imports, sightings=rows, records=records, rejected=rejected)


def _is_promised(statements: Statements) -> pd.Series:
    return statements.records["import_id"].isin(statements.imports.index[statements.imports["format"] == "committed"])


def _commitments(records: pd.DataFrame) -> pd.DataFrame:
    """The latest file that names a bridge gives all of its committed work. Rows for the same work add up."""
    records = records[records["import_id"] == records.groupby("bridge")["import_id"].transform("max")]
    same = records.assign(year=records["date"].dt.year).groupby(["bridge", "member", "year", "action"])
    return same["cost"].sum(min_count=1).reset_index()


def _followers(statements: Statements, sightings: pd.DataFrame) -> list[Follower]:
    rejected = statements.rejected.join(statements.imports["year"].fillna(UNDATED), on="import_id")
    decisions = statements.decisions
    return [
        Follower(rows, rejected[rejected["authority"] == name], decisions[decisions["authority"] == name])
        for name, rows in sightings.groupby("authority")
    ]


def _with_imports(statements: Statements) -> pd.DataFrame:
    """Sightings with their import's year, format and coverage, and a `source` that groups the rows that are one list.

    The sheets of one workbook are one list where there is no identifier to tell whether they overlap.
    """
    imports = statements.imports.fillna({"year": UNDATED})
    reload = imports.groupby(["sha256", "year", "sheet"]).cumcount()
    imports["source"] = imports.index.to_series().groupby([imports["sha256"], imports["year"], reload]).transform("min")
    rows = statements.sightings.join(imports[["year", "format", "coverage", "source"]], on="import_id")
    return rows.assign(source=rows["source"].where(rows["id_generated"], rows["import_id"]))


def derive(statements: Statements) -> Derived:
    sightings, predecessors = split_off_predecessors(_with_imports(statements))
    followers = _followers(statements, sightings)
    notes: dict[int, list[str]] = {}
    for follower in followers:
        for import_id, messages in follower.notes.items():
            notes.setdefault(import_id, []).extend(messages)
    sightings = _joined(
        [dump for each in followers for dump in each.dumps], sightings.assign(site=0, damaged_in=np.nan)
    )
    gone = _joined([each.gone() for each in followers], pd.DataFrame(columns=["after", "by", "import_id"], dtype=float))
    doubts = _joined(
        [each for one in followers for each in one.doubts], pd.DataFrame(columns=["authority", "year", *DOUBT_COLUMNS])
    )
    unused = statements.decisions.drop([label for each in followers for label in each.applied])

    numbers = _site_numbers(sightings)
    rows = number_lives(restore_predecessors(sightings.assign(site=sightings["site"].map(numbers)), predecessors))
    bridges = describe_lives(rows, gone.rename(index=numbers))
    records, waiting = place_records(statements.records, rows, bridges)
    is_promised = _is_promised(statements)[records.index].to_numpy()
    records, commitments = records[~is_promised], _commitments(records[is_promised])
    bridges = bridges.join(_record_spans(records, bridges))
    graded = merge_inspections(dump_ratings(rows), records)
    events = all_events(records, rows, bridges, graded)
    members = _members(bridges, graded, events)

    def by_member(frame: pd.DataFrame, *order: str) -> pd.DataFrame:
        numbered = frame.merge(members[["bridge", "member"]].reset_index()).drop(columns=["bridge", "member"])
        return numbered.sort_values(["member_no", *order], ignore_index=True)

    history = History(bridges, members, by_member(graded, "time"), by_member(events, "earliest", "action", "cost"))
    beside = waiting["import_id"][waiting["import_id"].map(statements.imports["format"]) == "bridges"]
    for import_id, count in beside.value_counts().items():
        notes.setdefault(import_id, []).append(f"{count:,} grades are older than their bridge; kept, but not used")
    doubts = doubts.drop_duplicates(["authority", "year", "earlier_id", "later_id"], keep="last")
    return Derived(history, rows, _waiting(waiting, unused, statements.imports), doubts, notes, commitments)


def _site_numbers(sightings: pd.DataFrame) -> pd.Series:
    """Site numbers in order of identifier, so that no result depends on the order of loading."""
    latest = sightings.drop_duplicates("site", keep="last").sort_values(["authority", "bridge_id", "year"])
    return pd.Series(np.arange(len(latest)), index=latest["site"])


def _joined(frames: list[pd.DataFrame], otherwise: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(frames) if frames else otherwise


def _waiting(records: pd.DataFrame, decisions: pd.DataFrame, imports: pd.DataFrame) -> pd.DataFrame:
    """Rows that have no effect yet. A bridges table's own grades are not among them: their row did load its bridge."""
    reason = "names a bridge that is not in the dumps of that year and before; correct the pair, or load those dumps"
    records = records[records["import_id"].map(imports["format"]) != "bridges"]
    columns = ["import_id", "row", "reason"]
    return pd.concat([records[columns], decisions.assign(reason=reason)[columns]]).drop_duplicates(columns[:2])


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
