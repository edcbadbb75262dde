"""Backups. One is always a SQLite file, whichever database it was taken from or is restored to."""

from pathlib import Path

from sqlalchemy import Connection, func, insert, select, text

from bms.db.base import Base
from bms.db.engine import copy_sqlite, is_absent, open_database, reading, writing
from bms.db.facts import Import
from bms.db.lock import sole_writer
from bms.db.results import Run
from bms.errors import BmsError


def backup(url: str, file: Path) -> None:
    """A consistent copy, even during a run. The file appears only once it is whole."""
    if is_absent(url):
        raise BmsError("there is no database to back up", "Check --db or BMS_DATABASE_URL.")
    if file.exists():
        raise BmsError("this file exists already", "Name a new one.", file=str(file))
    draft = file.with_name(f".{file.name}.draft")
    draft.unlink(missing_ok=True)
    try:
        with open_database(url) as engine:
            if engine.dialect.name == "sqlite":
                copy_sqlite(engine, draft)
            else:
                with reading(engine) as source, open_database(str(draft)) as copy, writing(copy) as target:
                    _copy(source, target)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def restore(file: Path, url: str) -> None:
    """Into an empty database only, so that nothing is overwritten."""
    if not file.is_file():
        raise BmsError("there is no such backup", "Check the path.", file=str(file))
    with open_database(str(file)) as copy, open_database(url) as engine, sole_writer(engine):  # noqa: SIM117
        with reading(copy) as source, writing(engine) as target:
            if any(target.scalar(select(func.count()).select_from(model)) for model in (Import, Run)):
                raise BmsError("the database to restore to is not empty", "Name a new one with --db.")
            _copy(source, target)
            for table in ("imports", "runs", "maintenance_events") if engine.dialect.name == "postgresql" else ():
                target.execute(text(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), max(id)) FROM {table}"))


def _copy(source: Connection, target: Connection) -> None:
    for table in Base.metadata.sorted_tables:
        rows = source.execute(select(table).order_by(*table.primary_key).execution_options(yield_per=20_000))
        for part in rows.mappings().partitions():
            target.execute(insert(table), [dict(row) for row in part])
