"""Writing statements, and the history that follows from them."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, func, insert, select

from bms.condition.states import bridge_condition
from bms.db.bulk import insert_frame
from bms.db.facts import (
    Bridge,
    Decision,
    Doubt,
    Import,
    Inspection,
    MaintenanceEvent,
    Member,
    Record,
    RejectedRow,
    Sighting,
    WaitingRow,
)
from bms.db.runs import utc_now
from bms.ingest.derive import Derived, derive
from bms.ingest.reading.parsed import Parsed
from bms.settings.config import Settings


def find_import(connection: Connection, parsed: Parsed) -> int | None:
    """The import that already holds this table, read in the same way."""
    same = select(Import.id).filter_by(sha256=parsed.sha256, sheet=parsed.sheet.name, year=parsed.year)
    return connection.scalar(same.filter_by(reading=parsed.reading))


def store_import(connection: Connection, parsed: Parsed, simulated: bool) -> int:
    values = insert(Import).values(
        file_name=parsed.sheet.file,
        sheet=parsed.sheet.name,
        sha256=parsed.sha256,
        reading=parsed.reading,
        format=parsed.format,
        year=parsed.year,
        coverage=parsed.coverage,
        simulated=simulated,
        loaded_at=utc_now(),
        rows_read=parsed.rows_read,
        rows_loaded=parsed.rows_loaded,
        rows_merged=parsed.rows_merged,
        rows_skipped=parsed.rows_skipped,
        rows_rejected=len(parsed.rejected),
        warnings=list(map(str, parsed.warnings)),
    )
    import_id = connection.execute(values.returning(Import.id)).scalar_one()
    frames = {
        Sighting: parsed.sightings,
        Record: parsed.records,
        Decision: parsed.decisions,
        RejectedRow: parsed.rejected,
    }
    for model, frame in frames.items():
        given = frame.dropna(axis="columns", how="all")
        insert_frame(connection, model, given.reset_index().assign(import_id=import_id))
    return import_id


def clear_history(connection: Connection, authorities: Collection[str] | None) -> None:
    """Delete the history of these authorities, or of all."""
    bridges = select(Bridge.id) if authorities is None else select(Bridge.id).where(Bridge.authority.in_(authorities))
    members = select(Member.id).where(Member.bridge.in_(bridges))
    # Children first: a cascade would look for them one parent at a time.
    for model in (Inspection, MaintenanceEvent):
        connection.execute(delete(model).where(model.member_no.in_(members)))
    connection.execute(delete(Member).where(Member.bridge.in_(bridges)))
    connection.execute(delete(Bridge).where(Bridge.id.in_(bridges)))
    connection.execute(delete(Doubt) if authorities is None else delete(Doubt).where(Doubt.authority.in_(authorities)))
    connection.execute(delete(WaitingRow))


def rebuild_history(
    connection: Connection, authorities: Collection[str] | None, settings: Settings, compared: Collection[int] = ()
) -> Derived:
    """Derive the history of these authorities again. Records and decisions, which may name any, widen it to all."""
    if any(connection.scalar(select(each.row).limit(1)) is not None for each in (Record, Decision)):
        authorities = None
    derived = derive(connection, None, authorities, compared)
    clear_history(connection, authorities)

    history = derived.history
    first_bridge, first_member = ((connection.scalar(select(func.max(each.id))) or 0) + 1 for each in (Bridge, Member))
    condition = bridge_condition(history, settings.members)
    insert_frame(
        connection, Bridge, history.bridges.assign(id=history.bridges.index + first_bridge, condition=condition)
    )
    members = history.members
    insert_frame(
        connection, Member, members.assign(id=members.index + first_member, bridge=members["bridge"] + first_bridge)
    )
    for model, frame in ((Inspection, history.inspections), (MaintenanceEvent, history.events)):
        insert_frame(connection, model, frame.assign(member_no=frame["member_no"] + first_member))
    insert_frame(connection, WaitingRow, derived.waiting)
    insert_frame(connection, Doubt, derived.doubts)
    return derived


def remove_import(connection: Connection, import_id: int, settings: Settings) -> str | None:
    """Take an import back, and return its file's name; None if there is no such import."""
    name = connection.scalar(select(Import.file_name).filter_by(id=import_id))
    if name is not None:
        clear_history(connection, None)
        connection.execute(delete(Import).filter_by(id=import_id))
        rebuild_history(connection, None, settings)
    return name
