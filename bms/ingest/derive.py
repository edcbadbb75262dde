"""From what the files said to the history of the network.

It is a pure function of the statements, so the order of the dumps cannot matter, and a run can see the network
exactly as it was known on an earlier day.
"""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd
from sqlalchemy import Connection

from bms.db.statements import Statements, authority_batches, read_sightings, read_statements
from bms.domain.authorities import AGENCY
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import MID_YEAR
from bms.ingest.linking.bridges import grade_columns
from bms.ingest.linking.inspections import merge_inspections
from bms.ingest.linking.records import place_records
from bms.ingest.linking.survey import Survey, combined, survey
from bms.ingest.linking.work import all_events

# Members that nearly every bridge has, whether or not a record names them.
_COMMON_MEMBERS = ("deck", "substructure", "foundation", "bearing", "joint", "pavement", "drainage", "railing")


@dataclass(frozen=True)
class Derived:
    """`sightings` are those of the `Survey`. The `warnings` of the `imports` are those of reading, then the `notes`.

    `commitments` are the promised work: bridge, member, year, action and cost.
    """

    history: History
    imports: pd.DataFrame
    sightings: pd.DataFrame
    waiting: pd.DataFrame
    doubts: pd.DataFrame
    notes: dict[int, list[str]]
    commitments: pd.DataFrame


def derive(
    connection: Connection,
    day: dt.date | None = None,
    authorities: Collection[str] | None = None,
    compared: Collection[int] = (),
) -> Derived:
    """The history of these authorities, or of all, as it was known on `day`. For `compared`, see `survey`."""
    statements, parts = read_statements(connection), []
    statements = _statements_known_on(statements, day) if day else statements
    for batch in authority_batches(connection, authorities):
        rows = read_sightings(connection, batch)
        parts.append(survey(_sightings_known_on(rows, statements.imports, day) if day else rows, statements, compared))
    whole = combined(parts)
    del parts
    return _with_records(whole, statements)


def _statements_known_on(statements: Statements, day: dt.date) -> Statements:
    """A dump is known from the start of its year."""
    imports = statements.imports[~(statements.imports["year"] > day.year)]
    rejected = statements.rejected[statements.rejected["import_id"].isin(imports.index)]
    records = statements.records
    dated = (records["date"] <= pd.Timestamp(day)) | _is_promised(statements)
    records = records[records["import_id"].isin(imports.index) & dated]
    return replace(statements, imports=imports, records=records, rejected=rejected)


def _sightings_known_on(rows: pd.DataFrame, imports: pd.DataFrame, day: dt.date) -> pd.DataFrame:
    rows = rows[rows["import_id"].isin(imports.index) & ~(rows["built_year"] > day.year)]
    years = {column: rows[column].mask(rows[column] > day.year) for column in ("removed_year", "rebuilt_year")}
    unseen = rows["inspected_on"] > pd.Timestamp(day)
    return rows.assign(**years, **{column: rows[column].mask(unseen, None) for column in grade_columns(rows)})


def _is_promised(statements: Statements) -> pd.Series:
    return statements.records["import_id"].isin(statements.imports.index[statements.imports["format"] == "committed"])


def _commitments(records: pd.DataFrame) -> pd.DataFrame:
    """The latest file that names a bridge gives all of its committed work. Rows for the same work add up."""
    records = records[records["import_id"] == records.groupby("bridge")["import_id"].transform("max")]
    same = records.assign(year=records["date"].dt.year).groupby(["bridge", "member", "year", "action"])
    return same["cost"].sum(min_count=1).reset_index()


def _with_records(found: Survey, statements: Statements) -> Derived:
    """Records come last, because one that names no authority may be about any bridge."""
    imports, bridges = statements.imports, found.bridges
    records, waiting = place_records(statements.records, found.sightings, bridges)
    is_promised = _is_promised(statements)[records.index].to_numpy()
    records, commitments = records[~is_promised], _commitments(records[is_promised])
    bridges = bridges.join(_record_spans(records, bridges))
    graded = merge_inspections(found.ratings, records)
    events = all_events(records, found.work, graded)
    members = _members(bridges, graded, events)

    def by_member(frame: pd.DataFrame, *order: str) -> pd.DataFrame:
        numbered = frame.merge(members[["bridge", "member"]].reset_index()).drop(columns=["bridge", "member"])
        return numbered.sort_values(["member_no", *order], ignore_index=True)

    history = History(bridges, members, by_member(graded, "time"), by_member(events, "earliest", "action", "cost"))
    notes = {number: list(messages) for number, messages in found.notes.groupby("import_id")["message"]}
    beside = waiting["import_id"][waiting["import_id"].map(imports["format"]) == "bridges"]
    for import_id, count in beside.value_counts().items():
        notes.setdefault(import_id, []).append(f"{count:,} grades are older than their bridge; kept, but not used")
    waiting = _waiting(waiting, statements.decisions.drop(found.applied["label"]), imports)
    imports = imports.assign(warnings=[each + notes.get(number, []) for number, each in imports["warnings"].items()])
    return Derived(history, imports, found.sightings, waiting, found.doubts, notes, commitments)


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
