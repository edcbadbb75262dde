"""Databases as an earlier release had them."""

from pathlib import Path

from alembic.command import upgrade
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, select

import bms.migrations
from bms.db.engine import database_url

# No release has had these jobs.
LATER_JOBS = ["outlook"]


def copy_at_revision(source_name, target_name, revision):
    """Build the schema of that revision in an empty database, and copy into it all of another that it has room for."""
    config = Config()
    config.set_main_option("script_location", str(Path(bms.migrations.__file__).parent))
    earlier = MetaData()
    theirs = MetaData()
    engines = [create_engine(database_url(name)) for name in (source_name, target_name)]
    with engines[0].connect() as source, engines[1].begin() as target:
        config.attributes["connection"] = target
        upgrade(config, revision)
        earlier.reflect(target)
        theirs.reflect(source)
        for table in earlier.sorted_tables:
            columns = [theirs.tables[table.name].c[column.name] for column in table.columns]
            query = select(*columns)
            if table.name == "run_jobs":
                query = query.where(theirs.tables["run_jobs"].c.job.not_in(LATER_JOBS))
            if table.name != "alembic_version" and (rows := source.execute(query).mappings().all()):
                target.execute(insert(table), list(map(dict, rows)))
    for engine in engines:
        engine.dispose()
