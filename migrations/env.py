"""Alembic's entry point. bms passes its own connection; the alembic command uses the configured database."""

from alembic import context
from sqlalchemy import Connection, create_engine

from bms.db import facts, results  # noqa: F401 (importing them registers their tables)
from bms.db.base import Base
from bms.db.engine import database_url
from bms.settings.config import load_settings


def migrate(connection: Connection) -> None:
    """Run the pending migrations in one transaction."""
    context.configure(connection=connection, target_metadata=Base.metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    with create_engine(database_url(load_settings().database_url)).begin() as opened:
        migrate(opened)
