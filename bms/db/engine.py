"""Opening a database, and keeping its schema current."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DatabaseError, DBAPIError, OperationalError

from bms.errors import BmsError, DatabaseUnusableError

# The newest migration. Comparing with it spares every command the import of Alembic.
SCHEMA_REVISION = "0014"
_SQLITE_WAIT_S = 600


def database_url(name: str) -> URL:
    """The URL of a database that is named by its file or by a URL."""
    if "://" not in name:
        return URL.create("sqlite", database=name)
    try:
        url = make_url(name)
    except (ArgumentError, ValueError):
        raise BmsError("the database URL cannot be read", "Give a file, or postgresql://user@host/name.") from None
    if url.drivername in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() not in ("sqlite", "postgresql"):
        raise BmsError(f"{url.drivername} is not supported", "Use SQLite or PostgreSQL.")
    return url


def is_absent(name: str) -> bool:
    """Whether the name is that of a SQLite file which does not exist."""
    url = database_url(name)
    return url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file()


@contextmanager
def open_database(name: str) -> Iterator[Engine]:
    """An engine on a database at the current schema, which is created or migrated if need be."""
    url = database_url(name)
    engine = _engine(url)
    shown = url.database if engine.dialect.name == "sqlite" else url.set(query={}).render_as_string()
    try:
        _ensure_schema(engine, shown)
        yield engine
    except DBAPIError as error:
        # The subclasses that remain (a broken constraint, bad SQL) are faults of ours, and keep their traceback.
        if type(error) not in (OperationalError, DatabaseError) and not error.connection_invalidated:
            raise
        cause = f"the database cannot be used ({str(error.orig).strip().splitlines()[0]})"
        raise DatabaseUnusableError(
            cause, "Check --db or BMS_DATABASE_URL, access to it, and free space.", file=shown
        ) from None
    finally:
        engine.dispose()


@contextmanager
def writing(engine: Engine) -> Iterator[Connection]:
    """One transaction that waits for any other writer, so that what it reads is still true when it commits."""
    with engine.execution_options(writes=True).begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(text("SELECT pg_advisory_xact_lock(hashtext('bms'))"))
        yield connection


@contextmanager
def reading(engine: Engine) -> Iterator[Connection]:
    """One transaction that sees a single state of the database throughout."""
    if engine.dialect.name == "postgresql":
        engine = engine.execution_options(isolation_level="REPEATABLE READ")
    with engine.begin() as connection:
        yield connection


def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        try:
            return create_engine(url, pool_pre_ping=True)
        except ModuleNotFoundError:
            raise BmsError(
                "the PostgreSQL driver is missing", 'Install bms with `pip install ".[postgres]"`.'
            ) from None
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_S})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        # The driver's own transactions would leave reads and schema changes outside; `begin` below starts ours.
        connection.isolation_level = None
        for pragma in ("journal_mode=WAL", "cache_size=-100000"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(f"PRAGMA foreign_keys={int(not connection.get_execution_options().get('migrates'))}")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _ensure_schema(engine: Engine, shown: str | None) -> None:
    with reading(engine) as connection:
        tables = inspect(connection).get_table_names()
        versioned = "alembic_version" in tables
        revision = connection.scalar(text("SELECT version_num FROM alembic_version")) if versioned else None
    if revision == SCHEMA_REVISION:
        return
    if revision is None and {"bridges", "imports", "inspections", "members", "runs"} & set(tables):
        raise BmsError("this database holds another program's tables", "Name an empty one with --db.", file=shown)

    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    import bms.migrations

    config = Config()
    config.set_main_option("script_location", str(Path(bms.migrations.__file__).parent).replace("%", "%%"))
    if revision and revision not in {
        script.revision for script in ScriptDirectory.from_config(config).walk_revisions()
    }:
        raise DatabaseUnusableError(
            f"schema {revision} is from a newer bms, or from another program", "Upgrade bms.", file=shown
        )
    if revision and engine.dialect.name == "sqlite":
        copy_sqlite(engine, Path(f"{engine.url.database}.schema-{revision}.bak"))
    # SQLite alters a table by copying and dropping it, which with foreign keys on would delete all that refers to it.
    with writing(engine.execution_options(migrates=True)) as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def copy_sqlite(engine: Engine, file: Path) -> None:
    """Take a consistent copy of a SQLite database, even while it is written to."""
    try:
        with closing(sqlite3.connect(engine.url.database or "")) as source, closing(sqlite3.connect(file)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        raise BmsError(
            f"the backup cannot be written ({error})", "Check the folder and its free space.", file=str(file)
        ) from None
