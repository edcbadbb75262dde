"""Telling whose tables a database holds, and migrating ours. Alembic is imported only when it is needed."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, MetaData, create_engine, inspect, text

from bms.db import faults
from bms.errors import DatabaseUnusableError

if TYPE_CHECKING:
    from alembic.config import Config

# Every schema has these. Other programs use Alembic too, and may number their revisions as we do.
_TELLING_TABLES = {"life_effects", "maintenance_events", "rejected_rows", "run_jobs", "sightings"}


def revision_of(connection: Connection, shown: str) -> str | None:
    """The schema of a database, or None if there is room for one. Raises DatabaseUnusableError if it is another's.

    A PostgreSQL database may hold other tables beside ours, as PostGIS does. A SQLite file may not start with any.
    """
    inspector = inspect(connection)
    tables = {*inspector.get_table_names(), *inspector.get_view_names()}
    if len(tables & _TELLING_TABLES) > 2:
        versioned = "alembic_version" in tables
        revision = connection.scalar(text("SELECT version_num FROM alembic_version")) if versioned else None
        if not revision:
            raise faults.CORRUPT.error(shown, "it has lost its schema's number")
        return str(revision)
    if tables and (connection.dialect.name == "sqlite" or tables & {"alembic_version", *models().tables}):
        raise faults.FOREIGN.error(shown)
    return None


def models() -> MetaData:
    """The tables of the current schema."""
    from bms.db import facts, results  # noqa: F401 (importing them registers their tables)
    from bms.db.base import Base

    return Base.metadata


def tables_at(revision: str) -> MetaData:
    """The tables of an earlier schema, as its migrations build them."""
    engine = create_engine("sqlite://")
    tables = MetaData()
    try:
        with engine.begin() as connection:
            migrate(connection, revision)
            tables.reflect(connection, only=lambda name, _: name != "alembic_version")
    finally:
        engine.dispose()
    return tables


def refuse_if_unknown(revision: str, shown: str) -> None:
    """Raise DatabaseUnusableError unless one of our migrations has this number."""
    from alembic.script import ScriptDirectory

    if revision not in {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}:
        raise DatabaseUnusableError(f"schema {revision} is from a newer bms", "Upgrade bms.", file=shown)


def migrate(connection: Connection, revision: str = "head") -> None:
    """Run the migrations up to this one, in the connection's transaction."""
    from alembic import command

    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _config() -> "Config":
    from alembic.config import Config

    import bms.migrations

    config = Config()
    config.set_main_option("script_location", str(Path(bms.migrations.__file__).parent).replace("%", "%%"))
    return config
