"""Writing statements, and the history that follows from them."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, insert, select

from bms.condition.states import bridge_condition, last_grades
from bms.db.bulk import insert_frame
from bms.db.facts import Decision, Import, Record, RejectedRow, Sighting
from bms.db.history import clear_history, write_history
from bms.db.runs import utc_now
from bms.ingest.derive import Derived, derive
from bms.ingest.known import known_from
from bms.ingest.reading.parsed import Parsed
from bms.settings.config import Settings


def find_import(connection: Connection, parsed: Parsed) -> int | None:
    """The import that already holds this table, read in the same way."""
    same = select(Import.id).filter_by(sha256=parsed.sha256, sheet=parsed.sheet.name, year=parsed.year)
    return connection.scalar(same.filter_by(reading=parsed.reading))


def store_import(connection: Connection, parsed: Parsed, simulated: bool) -> int:
    """Store what one table said, and return the number of its import."""
    now = utc_now()
    values = insert(Import).values(
        file_name=parsed.sheet.file,
        sheet=parsed.sheet.name,
        sha256=parsed.sha256,
        reading=parsed.reading,
        format=parsed.format,
        year=parsed.year,
        coverage=parsed.coverage,
        simulated=simulated,
        loaded_at=now,
        known_from=known_from(parsed, now.date()),
        rows_read=parsed.rows_read,
        rows_loaded=parsed.rows_loaded,
        rows_merged=parsed.rows_merged,
        rows_skipped=parsed.rows_skipped,
        rows_rejected=len(parsed.rejected),
        warnings=[warning.english for warning in parsed.warnings],
        warnings_coded=[warning.coded for warning in parsed.warnings],
    )
    import_id = connection.execute(values.returning(Import.id)).scalar_one()
    frames = {
        Sighting: parsed.sightings,
        Record: parsed.records,
        Decision: parsed.decisions,
        RejectedRow: parsed.rejected,
    }
    for model, frame in frames.items():
        # A column that the format lacks is left to the database, which is quicker than sending its nulls.
        given = frame.dropna(axis="columns", how="all")
        insert_frame(connection, model.__table__, given.rename_axis("row").reset_index().assign(import_id=import_id))
    return import_id


def rebuild_history(
    connection: Connection, authorities: Collection[str] | None, settings: Settings, compared: Collection[int] = ()
) -> Derived:
    """Derive the history of these authorities again. Records and decisions, which may name any, widen it to all."""
    if any(connection.scalar(select(model.row).limit(1)) is not None for model in (Record, Decision)):
        authorities = None
    derived = derive(connection, None, authorities, compared)
    clear_history(connection, authorities)
    condition = bridge_condition(last_grades(derived.history, settings.members))
    write_history(connection, derived.history, condition, derived.waiting, derived.doubts)
    return derived


def remove_import(connection: Connection, import_id: int, settings: Settings) -> str | None:
    """Take an import back, and return its file's name; None if there is no such import."""
    name = connection.scalar(select(Import.file_name).filter_by(id=import_id))
    if name is not None:
        clear_history(connection, None)
        connection.execute(delete(Import).filter_by(id=import_id))
        rebuild_history(connection, None, settings)
    return name
