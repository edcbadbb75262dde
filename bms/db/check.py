"""Verifying a database or a backup, as it is and without changing it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection, Engine, ForeignKeyConstraint, MetaData, Table, exists, func, inspect, select, text
from sqlalchemy.exc import DBAPIError

from bms.db import engine as engines
from bms.db import faults, schema, sqlite_files
from bms.db.engine import connected, no_database, reading, shown_name
from bms.errors import BmsError

_MOST_DAMAGES_LISTED = 10


@dataclass(frozen=True)
class Verdict:
    """A database's schema, the tables that it should have, and what is wrong with it."""

    revision: str
    tables: MetaData
    faults: list[str]


def check_database(name: str) -> Verdict:
    """Verify a database, which may be in use."""
    with connected(name) as engine, reading(engine) as connection:
        return examine(connection, own_revision(connection, shown_name(name)))


def check_backup(file: Path) -> Verdict:
    """Verify a SQLite file."""
    with open_backup(file) as (engine, revision), reading(engine) as connection:
        return examine(connection, revision)


@contextmanager
def open_backup(file: Path) -> Iterator[tuple[Engine, str]]:
    """An engine that can only read this file, and the file's schema. Raises BmsError if it is no database of ours."""
    if not file.is_file():
        raise BmsError("there is no such backup", "Check the path.", file=str(file))
    with (
        sqlite_files.readable_in_place(file) as readable,
        connected(str(readable), frozen=True, shown=str(file)) as engine,
    ):
        with reading(engine) as connection:
            if not inspect(connection).get_table_names():
                raise BmsError(
                    "this is empty, and no backup", "Name a file that `bms db backup` wrote.", file=str(file)
                )
            revision = own_revision(connection, str(file))
        yield engine, revision


def own_revision(connection: Connection, shown: str) -> str:
    """The schema of a database. Raises DatabaseUnusableError unless this bms or an earlier one made it."""
    revision = schema.revision_of(connection, shown)
    if revision is None:
        raise no_database(shown)
    if revision != engines.SCHEMA_REVISION:
        schema.refuse_if_unknown(revision, shown)
    return revision


def examine(connection: Connection, revision: str) -> Verdict:
    """Check that a database has the tables of its schema, that they can be read, and that their references hold."""
    tables = schema.models() if revision == engines.SCHEMA_REVISION else schema.tables_at(revision)
    # Each step needs what the one before it has shown to be sound.
    found = list(_missing(connection, tables)) or _damage(connection, tables) or list(_orphans(connection, tables))
    return Verdict(revision, tables, found)


def _missing(connection: Connection, tables: MetaData) -> Iterator[str]:
    held = {name: columns for (_, name), columns in inspect(connection).get_multi_columns().items()}
    for table in tables.sorted_tables:
        if table.name not in held:
            yield f"the table {table.name} is missing"
            continue
        names = {column["name"] for column in held[table.name]}
        yield from (f"the column {column} is missing" for column in table.columns if column.name not in names)


def _damage(connection: Connection, tables: MetaData) -> list[str]:
    if connection.dialect.name == "postgresql":
        return [fault for table in tables.sorted_tables if (fault := _unreadable(connection, table))]
    said = connection.exec_driver_sql(f"PRAGMA integrity_check({_MOST_DAMAGES_LISTED})").scalars().all()
    return [line for lines in said for line in lines.splitlines() if line != "ok" and not line.startswith("***")]


def _unreadable(connection: Connection, table: Table) -> str | None:
    """Have PostgreSQL read every value of a table, which is how it comes upon a damaged page."""
    name = connection.dialect.identifier_preparer.format_table(table)
    try:
        with connection.begin_nested():
            connection.execute(text(f"SELECT sum(octet_length(CAST(whole_row AS text))) FROM {name} AS whole_row"))
    except DBAPIError as error:
        if error.orig is None or faults.fault_of(error.orig) is not faults.CORRUPT:
            raise
        return f"the table {table.name} cannot be read: {faults.first_line(error.orig)}"
    return None


def _orphans(connection: Connection, tables: MetaData) -> Iterator[str]:
    for table in tables.sorted_tables:
        for key in sorted(table.foreign_key_constraints, key=lambda key: str(key.name)):
            if number := _count_orphans(connection, key):
                yield f"{number:,} of the rows of {table.name} refer to a missing row of {key.referred_table.name}"


def _count_orphans(connection: Connection, key: ForeignKeyConstraint) -> int:
    referred = key.referred_table.alias()
    is_found = exists().where(*(referred.c[part.column.name] == part.parent for part in key.elements))
    are_given = (part.parent.is_not(None) for part in key.elements)
    return connection.execute(select(func.count()).select_from(key.table).where(*are_given, ~is_found)).scalar_one()
