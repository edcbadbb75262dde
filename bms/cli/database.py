"""Commands that look after the database."""

from pathlib import Path
from typing import Annotated

import typer

from bms.cli.common import Config, Db, settings_of

app = typer.Typer(no_args_is_help=True, help="Migrate, back up or restore the database.")
File = Annotated[Path, typer.Argument(metavar="FILE", help="A SQLite file.")]


@app.command()
def upgrade(context: typer.Context, config: Config = None, db: Db = None) -> None:
    """Create the schema, or migrate it. Every other command does this too."""
    from bms.db.engine import SCHEMA_REVISION, open_database

    with open_database(settings_of(context, config, db).database_url):
        print(f"The database is at schema {SCHEMA_REVISION}.")


@app.command()
def backup(context: typer.Context, file: File, config: Config = None, db: Db = None) -> None:
    """Take a consistent copy."""
    from bms.db import backup

    backup.backup(settings_of(context, config, db).database_url, file)
    print(f"Wrote {file}. Use it with --db, or copy it into an empty database with `bms db restore`.")


@app.command()
def restore(context: typer.Context, file: File, config: Config = None, db: Db = None) -> None:
    """Copy a backup into an empty database."""
    from bms.db import backup

    backup.restore(file, settings_of(context, config, db).database_url)
    print(f"Restored {file}.")
