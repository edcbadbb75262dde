"""Opening a database, and keeping its schema current."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError

from bms.db import faults, schema, sqlite_files
from bms.errors import BmsError, DatabaseUnusableError
from bms.settings.config import Settings

# The newest migration. Comparing with it spares every command the import of Alembic.
SCHEMA_REVISION = "0015"
_IN_MEMORY = "sqlite://"
_SQLITE_WAIT_S = 600
# A session is idle while bms computes, and the writer's lock would end with it. An old server lacks some of these.
_STAY_CONNECTED = (
    "SELECT set_config(name, '0', false) FROM pg_settings "
    "WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')"
)
_WAIT_FOR_OTHER_WRITERS = (
    "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('bms')); "
    "SET LOCAL statement_timeout TO DEFAULT; SET LOCAL lock_timeout TO DEFAULT"
)


class NoDatabaseError(DatabaseUnusableError):
    """bms has made no database under this name."""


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


def shown_name(name: str) -> str:
    """The name by which messages speak of a database. It holds no password."""
    url = database_url(name)
    if url.get_backend_name() == "sqlite":
        return url.database or ""
    return url.set(drivername="postgresql", query={}).render_as_string()


def file_of(url: URL) -> Path | None:
    """The file of a SQLite database. None for one in memory, or on a server."""
    is_file = url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:")
    return Path(str(url.database)) if is_file else None


def is_absent(name: str) -> bool:
    """Whether bms has made no database there yet: there is no such file, or none of our tables."""
    file = file_of(database_url(name))
    if file and not file.exists():
        return True
    with connected(name) as engine, reading(engine) as connection:
        return schema.revision_of(connection, shown_name(name)) is None


def is_new_site(settings: Settings) -> bool:
    """Whether the user has named no database, and the default one is still to be made. That is no mistake."""
    return "database_url" not in settings.model_fields_set and is_absent(settings.database_url)


@contextmanager
def open_database(name: str, *, create: bool = False) -> Iterator[Engine]:
    """An engine on a database at the current schema, which is migrated if need be.

    create: make the database if there is none. Otherwise that is an error, and nothing is written.
    """
    with connected(name, create=create) as engine:
        _ensure_schema(engine, shown_name(name), create)
        yield engine


@contextmanager
def open_for_load(name: str, dry_run: bool) -> Iterator[Engine]:
    """The database that files are loaded into. If there is none it is made, but for a dry run only in memory."""
    with ExitStack() as stack:
        try:
            engine = stack.enter_context(open_database(name, create=not dry_run))
        except NoDatabaseError:
            engine = stack.enter_context(open_database(_IN_MEMORY, create=True))
        yield engine


@contextmanager
def read_database(settings: Settings) -> Iterator[Connection]:
    """One state of the configured database. A new site reads as an empty one, and stays as it is."""
    is_new = is_new_site(settings)
    with open_database(_IN_MEMORY if is_new else settings.database_url, create=is_new) as engine:  # noqa: SIM117
        with reading(engine) as connection:
            yield connection


@contextmanager
def connected(name: str, *, create: bool = False, frozen: bool = False, shown: str | None = None) -> Iterator[Engine]:
    """An engine on a database as it is. Each fault of the database is raised as DatabaseUnusableError.

    create: a SQLite file need not exist.
    frozen: a SQLite file cannot be written to, and gets no file beside it.
    shown: the name for errors to give, if not its own.
    """
    url = database_url(name)
    shown = shown or shown_name(name)
    if url.get_backend_name() == "sqlite":
        engine = _sqlite_engine(url, shown, _access(file_of(url), shown, create, frozen))
    else:
        engine = _postgresql_engine(url)
    # Bulk reads and writes use the driver directly, so its errors may come unwrapped.
    driver_error = engine.dialect.loaded_dbapi.Error
    try:
        yield engine
    except (DBAPIError, driver_error) as error:
        cause = getattr(error, "orig", error)
        is_lost = getattr(error, "connection_invalidated", False)
        fault = faults.fault_of(cause) or (faults.CONNECTION_LOST if is_lost else None)
        # The error of another open database is for its own opener. A fault of ours keeps its traceback.
        if fault is None or not isinstance(cause, driver_error):
            raise
        raise fault.error(shown, faults.first_line(cause)) from None
    finally:
        engine.dispose()


@contextmanager
def writing(engine: Engine) -> Iterator[Connection]:
    """One transaction that waits for any other writer, so that what it reads is still true when it commits."""
    with engine.execution_options(writes=True).begin() as connection:
        if engine.dialect.name == "postgresql":
            connection.execute(text(_WAIT_FOR_OTHER_WRITERS))
        yield connection


@contextmanager
def reading(engine: Engine) -> Iterator[Connection]:
    """One transaction that sees a single state of the database throughout."""
    if engine.dialect.name == "postgresql":
        engine = engine.execution_options(isolation_level="REPEATABLE READ")
    with engine.begin() as connection:
        yield connection


def no_database(shown: str, cause: str = "this database has none of bms's tables") -> NoDatabaseError:
    """The error for a name under which bms has made no database."""
    remedy = "Check the name in --db, BMS_DATABASE_URL or bms.toml. To start a new one, use `bms ingest FILE`."
    return NoDatabaseError(cause, remedy, file=shown)


def refuse_if_read_only(engine: Engine) -> None:
    """Raise DatabaseUnusableError for a SQLite file that cannot be written to, before any file is made beside it."""
    file = file_of(engine.url)
    if file and file.exists() and not sqlite_files.is_writable(file):
        raise faults.READ_ONLY.error(str(file))


def _access(file: Path | None, shown: str, create: bool, frozen: bool) -> str | None:
    """The URI by which to open a SQLite file only for reading, or None to open it as usual."""
    if file is None:
        return None
    try:
        if not file.exists():
            if create:
                return None
            raise no_database(shown, "there is no such database")
        if not file.is_file():
            raise faults.NOT_A_DATABASE.error(shown, "it is a folder or a device")
        if frozen or not sqlite_files.is_writable(file):
            return sqlite_files.uri(file, sqlite_files.reading_access(file))
    except OSError as error:
        raise faults.CANNOT_OPEN.error(shown, str(error.strerror)) from None
    return None


def _postgresql_engine(url: URL) -> Engine:
    try:
        # Left to a SQL_ASCII database's own encoding, the driver would give bytes for text.
        engine = create_engine(url, pool_pre_ping=True, connect_args={"client_encoding": "utf8"})
    except (ModuleNotFoundError, NoSuchModuleError):
        raise BmsError("the PostgreSQL driver is missing", 'Install bms with `pip install ".[postgres]"`.') from None

    @event.listens_for(engine, "connect", insert=True)
    def configure(connection: Any, _record: Any) -> None:
        with connection.cursor() as cursor:
            cursor.execute(_STAY_CONNECTED)
        connection.commit()

    return engine


def _sqlite_engine(url: URL, shown: str, reading_uri: str | None) -> Engine:
    if reading_uri:
        engine = create_engine(
            url, creator=lambda: sqlite3.connect(reading_uri, _SQLITE_WAIT_S, check_same_thread=False, uri=True)
        )
    else:
        engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_S})

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        # The driver's own transactions would leave reads and schema changes outside; `begin` below starts ours.
        connection.isolation_level = None
        try:
            connection.execute("PRAGMA cache_size=-100000")
            # It applies to a new database only.
            connection.execute("PRAGMA page_size=16384")
        except UnicodeDecodeError:
            # That reads the schema, and SQLite's complaint about it quotes the damaged bytes.
            connection.close()
            raise faults.CORRUPT.error(shown, "malformed database schema") from None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        options = connection.get_execution_options()
        # This changes the file, so it is left to the first writer: a reader may have opened a backup.
        if options.get("writes"):
            _use_write_ahead_log(connection.connection.driver_connection)
        connection.exec_driver_sql(f"PRAGMA foreign_keys={int(not options.get('migrates'))}")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if options.get("writes") else "BEGIN")

    return engine


def _use_write_ahead_log(driver: Any) -> None:
    """SQLite does not wait for this as for other locks: of two processes that ask together, it refuses one at once."""
    deadline = time.monotonic() + _SQLITE_WAIT_S
    while True:
        try:
            driver.execute("PRAGMA journal_mode=WAL").close()
        except sqlite3.OperationalError as error:
            if faults.fault_of(error) is not faults.LOCKED or time.monotonic() >= deadline:
                raise
            time.sleep(0.05)
        else:
            return


def _ensure_schema(engine: Engine, shown: str, create: bool) -> None:
    with reading(engine) as connection:
        revision = schema.revision_of(connection, shown)
    if revision == SCHEMA_REVISION:
        return
    if revision is None and not create:
        raise no_database(shown)
    if revision:
        schema.refuse_if_unknown(revision, shown)
    refuse_if_read_only(engine)
    if revision and (file := file_of(engine.url)):
        _keep_copy(engine, Path(f"{file}.schema-{revision}.bak"))
    upgrade(engine)


def _keep_copy(engine: Engine, file: Path) -> None:
    """Copy a database that is about to be migrated. An earlier copy of that name gives way only to a whole one."""
    draft = file.with_name(f".bms-{os.getpid()}.draft")
    sqlite_files.remove(draft)
    sqlite_files.copy_sqlite(engine, draft, str(file))
    draft.replace(file)


def upgrade(engine: Engine, revision: str = "head") -> None:
    """Migrate a database, in one transaction."""
    # SQLite alters a table by copying and dropping it, which with foreign keys on would delete all that refers to it.
    with writing(engine.execution_options(migrates=True)) as connection:
        schema.migrate(connection, revision)
