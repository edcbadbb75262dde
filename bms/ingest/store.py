"""Writing statements, and taking them back."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, func, insert, select, update

from bms.db.base import utc_now
from bms.db.bulk import insert_frame
from bms.db.editions import is_outdated
from bms.db.facts import (
    Decision,
    ElementQuantity,
    ElementSurvey,
    Import,
    Listing,
    ProjectDecision,
    Record,
    RejectedRow,
    Sighting,
)
from bms.db.history import clear_history, drop_parts, stored_parts
from bms.domain.editions import edition_of
from bms.ingest.history.fresh import FreshSightings
from bms.ingest.history.refresh import refresh_history
from bms.ingest.known import known_from
from bms.ingest.reading.parsed import Parsed
from bms.ingest.surveys import by_survey
from bms.settings.config import Settings


def find_import(connection: Connection, parsed: Parsed) -> int | None:
    """The import that already holds this table, read in the same way."""
    same = select(Import.id).filter_by(sha256=parsed.sha256, sheet=parsed.sheet.name, year=parsed.year)
    return connection.scalar(same.filter_by(format=parsed.format, reading=parsed.reading))


def next_load_no(connection: Connection) -> int:
    """A place in the order of loading that comes after every import's."""
    return max(connection.scalar(select(func.max(column))) or 0 for column in (Import.id, Import.load_no)) + 1


def move_up(connection: Connection, import_id: int, load_no: int) -> None:
    """Give an import an earlier place in the order of loading: that of one which it replaces."""
    is_later = func.coalesce(Import.load_no, Import.id) > load_no
    connection.execute(update(Import).where(Import.id == import_id, is_later).values(load_no=load_no))


def store_import(connection: Connection, parsed: Parsed, simulated: bool, load_no: int, fresh: FreshSightings) -> int:
    """Store what one table said, and return the number of its import."""
    now = utc_now()
    values = insert(Import).values(
        file_name=parsed.sheet.file,
        sheet=parsed.sheet.name,
        sha256=parsed.sha256,
        format=parsed.format,
        year=parsed.year,
        coverage=parsed.coverage,
        simulated=simulated,
        loaded_at=now,
        load_no=load_no,
        authority=parsed.authority,
        known_from=known_from(parsed, now.date()),
        **_as_read(parsed),
    )
    import_id = connection.execute(values.returning(Import.id)).scalar_one()
    write_statements(connection, import_id, parsed, fresh)
    return import_id


def read_again(connection: Connection, parsed: Parsed) -> int | None:
    """If an earlier edition of its reader loaded this table, give that import today's statements, and its number.

    The import keeps its place in the order of loading, and the day from which it is known.
    """
    same = select(func.max(Import.id)).filter_by(sha256=parsed.sha256, sheet=parsed.sheet.name, year=parsed.year)
    same = same.where(Import.format == parsed.format, Import.coverage == parsed.coverage, is_outdated())
    import_id = connection.scalar(same)
    if import_id is None or find_import(connection, parsed) not in (None, import_id):
        return None
    connection.execute(update(Import).where(Import.id == import_id).values(_as_read(parsed)))
    write_statements(connection, import_id, parsed)
    return import_id


def _as_read(parsed: Parsed) -> dict[str, object]:
    """The columns of an import that depend on its reader."""
    return {
        "reading": parsed.reading,
        "edition": edition_of(parsed.format),
        "rows_read": parsed.rows_read,
        "rows_loaded": parsed.rows_loaded,
        "rows_merged": parsed.rows_merged,
        "rows_skipped": parsed.rows_skipped,
        "rows_rejected": len(parsed.rejected),
        "warnings": [warning.english for warning in parsed.warnings],
        "warnings_coded": [warning.coded for warning in parsed.warnings],
    }


def write_statements(
    connection: Connection, import_id: int, parsed: Parsed, fresh: FreshSightings | None = None
) -> None:
    """Store a table's statements as those of an import, in place of any that it has. The history must be refreshed.

    fresh: takes the sightings, to write them later.
    """
    surveys, quantities = by_survey(parsed.elements)
    frames = {
        Sighting: parsed.sightings[:0] if fresh else parsed.sightings,
        Record: parsed.records,
        Decision: parsed.decisions,
        ProjectDecision: parsed.project_decisions,
        RejectedRow: parsed.rejected,
        ElementSurvey: surveys,
        ElementQuantity: quantities,
    }
    for model, frame in frames.items():
        connection.execute(delete(model).filter_by(import_id=import_id))
        if len(frame):
            rows = frame.rename_axis("row").reset_index().assign(import_id=import_id)
            insert_frame(connection, model.__table__, rows)
    connection.execute(delete(Listing).filter_by(import_id=import_id))
    for authority, count in parsed.sightings["authority"].value_counts().items():
        connection.execute(insert(Listing), {"import_id": import_id, "authority": authority, "rows": count})
    if fresh:
        fresh.add(import_id, parsed.sightings)


def delete_imports(connection: Connection, import_ids: Collection[int]) -> None:
    """Delete these imports with their statements, and the parts of the history that rest on them."""
    if parts := stored_parts(connection):
        drop_parts(connection, [part for part in parts if not set(part.imports).isdisjoint(import_ids)])
    else:
        clear_history(connection)
    connection.execute(delete(Import).where(Import.id.in_(import_ids)))


def remove_import(connection: Connection, import_id: int, settings: Settings) -> tuple[str, list[int]] | None:
    """Take an import back. Returns its file's name and that file's other imports; None if there is no such import."""
    file = connection.execute(select(Import.file_name, Import.sha256).filter_by(id=import_id)).first()
    if file is None:
        return None
    delete_imports(connection, [import_id])
    refresh_history(connection, settings.members)
    return file.file_name, list(connection.scalars(select(Import.id).filter_by(sha256=file.sha256).order_by(Import.id)))
