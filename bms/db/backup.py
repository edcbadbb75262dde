"""Backups. One is always a SQLite file, whichever database it was taken from or is restored to."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import (
    JSON,
    Connection,
    Engine,
    LargeBinary,
    MetaData,
    Text,
    cast,
    column,
    delete,
    func,
    insert,
    select,
    table,
)

from bms.db import engine as engines
from bms.db import faults, schema, sqlite_files
from bms.db.check import Verdict, examine, open_backup, own_revision
from bms.db.engine import connected, database_url, file_of, open_database, reading, shown_name, upgrade, writing
from bms.db.facts import Import
from bms.db.lock import sole_writer
from bms.db.results import Run
from bms.errors import BmsError

_CHUNK_ROWS = 20_000
# A row with a binary value may hold a whole table.
_CHUNK_ROWS_IF_BINARY = 20


def backup(url: str, file: Path) -> None:
    """A consistent copy, even during a run, at the database's own schema. It appears only once it is verified."""
    shown = shown_name(url)
    with connected(url) as engine, _drafting(file) as draft:
        if engine.dialect.name == "sqlite":
            sqlite_files.copy_sqlite(engine, draft, str(file))
            # A copy of the pages has all the damage of the original, and nothing else is writing to it.
            with connected(str(draft), frozen=True, shown=shown) as copy, reading(copy) as copied:
                _refuse_if_damaged(examine(copied, own_revision(copied, shown)), shown)
        else:
            with reading(engine) as source:
                verdict = examine(source, own_revision(source, shown))
                _refuse_if_damaged(verdict, shown)
                _write_sqlite(source, verdict, draft, str(file))


def restore(file: Path, url: str) -> None:
    """Into an empty database only, so that nothing is overwritten. The backup is only read."""
    target_file = file_of(database_url(url))
    if target_file and target_file.exists() and file.exists() and target_file.samefile(file):
        raise BmsError("a backup cannot be restored onto itself", "Name a new database with --db.", file=str(file))
    with _at_current_schema(file) as copy, open_database(url, create=True) as engine, sole_writer(engine):  # noqa: SIM117
        with reading(copy) as source, writing(engine) as target:
            if any(target.scalar(select(func.count()).select_from(model)) for model in (Import, Run)):
                cause = "the database to restore to is not empty"
                raise BmsError(cause, "Name a new one with --db.", file=shown_name(url))
            try:
                _copy(source, target, schema.models())
            except ValueError as error:
                raise faults.CORRUPT.error(str(file), str(error)) from None
            if engine.dialect.name == "postgresql":
                _move_sequences_on(target, schema.models())


def _refuse_if_damaged(verdict: Verdict, shown: str) -> None:
    if verdict.faults:
        raise faults.CORRUPT.error(shown, f"{verdict.faults[0]}; nothing was copied")


@contextmanager
def _drafting(file: Path) -> Iterator[Path]:
    """A name to write under, which becomes `file` if the block ends well. No other file is replaced."""
    taken = BmsError("this file exists already", "Name a new one.", file=str(file))
    if os.path.lexists(file):
        raise taken
    if os.path.lexists(f"{file}-wal"):
        cause = f"{file.name}-wal is left from another database, and would be read as part of this one"
        raise BmsError(cause, "Name a new file.", file=str(file))
    if not file.parent.is_dir() or not os.access(file.parent, os.W_OK):
        raise BmsError("its folder is missing or read-only", "Make the folder, or name another.", file=str(file))
    # Short, since the file's own name may be as long as a name can be.
    stem = f".bms-backup-{zlib.crc32(os.fsencode(file.name)):08x}"
    for left_by_a_kill in file.parent.glob(f"{stem}-*"):
        left_by_a_kill.unlink(missing_ok=True)
    draft = file.with_name(f"{stem}-{os.getpid()}")
    try:
        yield draft
        try:
            # Unlike a rename, this fails if the name has been taken meanwhile.
            file.hardlink_to(draft)
        except OSError:
            if os.path.lexists(file):
                raise taken from None
            draft.rename(file)
    finally:
        sqlite_files.remove(draft)


def _write_sqlite(source: Connection, verdict: Verdict, file: Path, shown: str) -> None:
    with connected(str(file), create=True, shown=shown) as copy:
        upgrade(copy, verdict.revision)
        with writing(copy) as target:
            _copy(source, target, verdict.tables)
        with copy.connect() as connection:
            connection.connection.cursor().execute("PRAGMA journal_mode=DELETE")


@contextmanager
def _at_current_schema(file: Path) -> Iterator[Engine]:
    """An engine on a verified backup, or on a migrated copy of it if its schema is old."""
    with open_backup(file) as (engine, revision):
        with reading(engine) as connection:
            _refuse_if_damaged(examine(connection, revision), str(file))
        if revision == engines.SCHEMA_REVISION:
            yield engine
            return
        with TemporaryDirectory() as folder:
            copy = Path(folder, "migrated.sqlite")
            sqlite_files.copy_sqlite(engine, copy, str(copy))
            with connected(str(copy)) as migrated:
                upgrade(migrated)
                yield migrated


def _copy(source: Connection, target: Connection, tables: MetaData) -> None:
    """Give the target the rows of the source, in place of any that a migration or a scheduler has put there."""
    for model in reversed(tables.sorted_tables):
        target.execute(delete(model))
    for model in tables.sorted_tables:
        # JSON goes as its text, which keeps a null in it apart from a missing value.
        as_text = {field.name for field in model.columns if isinstance(field.type, JSON)}
        read = [cast(field, Text).label(field.name) if field.name in as_text else field for field in model.columns]
        written = [column(field.name, None if field.name in as_text else field.type) for field in model.columns]
        is_binary = any(isinstance(field.type, LargeBinary) for field in model.columns)
        query = select(*read).order_by(*model.primary_key)
        query = query.execution_options(yield_per=_CHUNK_ROWS_IF_BINARY if is_binary else _CHUNK_ROWS)
        statement = insert(table(model.name, *written))
        for part in source.execute(query).mappings().partitions():
            target.execute(statement, [dict(row) for row in part])


def _move_sequences_on(connection: Connection, tables: MetaData) -> None:
    """Have PostgreSQL number new rows after the copied ones."""
    for model in tables.sorted_tables:
        if (key := model.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(model.name, key.name)
            connection.execute(select(func.setval(sequence, func.max(key))).where(key > 0))
