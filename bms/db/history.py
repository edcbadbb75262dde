"""The stored history: its tables, which exports and `bms status` read, and its packed years and parts."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd
from sqlalchemy import Connection, delete, func, insert, select, tuple_

from bms.db.bulk import delete_frame, insert_frame, update_frame
from bms.db.facts import (
    Bridge,
    Doubt,
    FollowedYear,
    HistoryPart,
    Inspection,
    MaintenanceEvent,
    Member,
    PlacedSurvey,
    WaitingRow,
)
from bms.domain.tables import checked
from bms.domain.tables.elements import PlacedSurveys
from bms.domain.tables.history import Doubts, WaitingRows

# The authority, whether it is of owners' tables, and the year.
YearKey = tuple[str, bool, int]
_YEAR_KEY = (FollowedYear.authority, FollowedYear.of_owners, FollowedYear.year)


@dataclass(frozen=True)
class StoredPart:
    """A row of `history_parts`, without its bytes."""

    name: str
    authorities: list[str]
    imports: list[int]
    digest: str
    rules: str
    weights: str


@dataclass(frozen=True)
class TableChanges:
    """The keys of the rows to be `removed`; the keys and the new values of those `changed`; and the rows `added`."""

    removed: pd.DataFrame
    changed: pd.DataFrame
    added: pd.DataFrame


@dataclass(frozen=True)
class Changes:
    """What one part changes in each table."""

    bridges: TableChanges
    members: TableChanges
    inspections: TableChanges
    events: TableChanges


def stored_years(connection: Connection) -> dict[YearKey, tuple[str, dt.date]]:
    """The digest of each stored year, and the first day that sees all of it."""
    rows = connection.execute(select(*_YEAR_KEY, FollowedYear.digest, FollowedYear.whole_from))
    return {(row.authority, row.of_owners, row.year): (row.digest, row.whole_from) for row in rows}


def read_year_names(connection: Connection) -> dict[YearKey, bytes | None]:
    """The `names` of each stored year."""
    rows = connection.execute(select(*_YEAR_KEY, FollowedYear.names))
    return {(row.authority, row.of_owners, row.year): row.names for row in rows}


def read_packed_years(connection: Connection, keys: Collection[YearKey]) -> dict[YearKey, bytes]:
    """The bytes of these years."""
    if not keys:
        return {}
    query = select(*_YEAR_KEY, FollowedYear.packed).where(FollowedYear.authority.in_({key[0] for key in keys}))
    rows = connection.execute(query.where(tuple_(*_YEAR_KEY).in_(keys)))
    return {(row.authority, row.of_owners, row.year): row.packed for row in rows}


def keep_years(connection: Connection, keys: Collection[YearKey]) -> None:
    """Delete all stored years but these."""
    if others := stored_years(connection).keys() - set(keys):
        connection.execute(delete(FollowedYear).where(tuple_(*_YEAR_KEY).in_(others)))


def write_years(connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add rows to `followed_years`."""
    for row in rows:
        connection.execute(insert(FollowedYear), row)


def stored_parts(connection: Connection) -> list[StoredPart]:
    """All parts that are stored."""
    columns = (getattr(HistoryPart, field.name) for field in fields(StoredPart))
    return [StoredPart(*row) for row in connection.execute(select(*columns))]


def read_packed_part(connection: Connection, name: str) -> bytes:
    """The bytes of one part."""
    return connection.execute(select(HistoryPart.packed).filter_by(name=name)).scalar_one()


def has_bridges(connection: Connection) -> bool:
    """Whether the history has any bridge."""
    return connection.scalar(select(Bridge.id).limit(1)) is not None


def last_ids(connection: Connection) -> dict[str, int]:
    """The highest id of `bridges` and of `members`."""
    return {model.__tablename__: connection.scalar(select(func.max(model.id))) or 0 for model in (Bridge, Member)}


def clear_history(connection: Connection, *, keep_years: bool = False) -> None:
    """Delete the whole history."""
    # Children first: a cascade would look for them one parent at a time.
    for model in (PlacedSurvey, Inspection, MaintenanceEvent, Member, Bridge, Doubt, WaitingRow, HistoryPart):
        connection.execute(delete(model))
    if not keep_years:
        connection.execute(delete(FollowedYear))


def drop_parts(connection: Connection, parts: Sequence[StoredPart], keeping: Collection[str] = ()) -> None:
    """Delete these parts with their rows, but for the bridges, grades and work of the authorities in `keeping`."""
    if not parts:
        return
    names = [part.name for part in parts]
    authorities = {name for part in parts for name in part.authorities}
    connection.execute(delete(HistoryPart).where(HistoryPart.name.in_(names)))
    connection.execute(delete(PlacedSurvey).where(PlacedSurvey.part.in_(names)))
    connection.execute(delete(WaitingRow).where(WaitingRow.part.in_(names)))
    connection.execute(delete(Doubt).where(Doubt.authority.in_(authorities)))
    if dropped := authorities - set(keeping):
        bridges = select(Bridge.id).where(Bridge.authority.in_(dropped))
        members = select(Member.id).where(Member.bridge.in_(bridges))
        for model in (Inspection, MaintenanceEvent):
            connection.execute(delete(model).where(model.member_no.in_(members)))
        connection.execute(delete(Member).where(Member.bridge.in_(bridges)))
        connection.execute(delete(Bridge).where(Bridge.authority.in_(dropped)))


def write_changes(connection: Connection, changes: Changes) -> None:
    """Remove rows, children first; then change and add rows, parents first."""
    by_table = [
        (Bridge.__table__, changes.bridges),
        (Member.__table__, changes.members),
        (Inspection.__table__, changes.inspections),
        (MaintenanceEvent.__table__, changes.events),
    ]
    for table, own in reversed(by_table):
        delete_frame(connection, table, own.removed)
    for table, own in by_table:
        update_frame(connection, table, own.changed, list(own.removed))
        insert_frame(connection, table, own.added)


@checked
def write_part(
    connection: Connection,
    part: StoredPart,
    packed: bytes,
    waiting: WaitingRows,
    doubts: Doubts,
    surveys: PlacedSurveys,
) -> None:
    """Add a part with its small tables. The `bridge` of a survey is an id of the table `bridges`."""
    connection.execute(insert(HistoryPart), asdict(part) | {"packed": packed})
    placed = surveys[[column.name for column in PlacedSurvey.__table__.columns if column.name in surveys]]
    insert_frame(connection, PlacedSurvey.__table__, placed.assign(part=part.name))
    insert_frame(connection, WaitingRow.__table__, waiting.assign(part=part.name))
    insert_frame(connection, Doubt.__table__, doubts)
