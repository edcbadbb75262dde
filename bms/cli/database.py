"""Commands that look after the database."""

from pathlib import Path
from typing import Annotated

import typer

from bms.cli.common import Config, Db, settings_of

app = typer.Typer(no_args_is_help=True, help="Migrate, check, back up or restore the database.")
File = Annotated[Path, typer.Argument(metavar="FILE", help="A SQLite file.")]


@app.command()
def upgrade(context: typer.Context, config: Config = None, db: Db = None) -> None:
    """Create the schema, or migrate it. Other commands migrate it too."""
    from bms.db.engine import SCHEMA_REVISION, open_database

    with open_database(settings_of(context, config, db).database_url, create=True):
        print(f"The database is at schema {SCHEMA_REVISION}.")


@app.command()
def check(
    context: typer.Context,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A backup. Default: the database.")] = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Verify the database or a backup, and change nothing. Exits with 1 if it has a fault."""
    from bms.db import check, faults
    from bms.db.engine import SCHEMA_REVISION, shown_name

    if file:
        shown = str(file)
        verdict = check.check_backup(file)
    else:
        url = settings_of(context, config, db).database_url
        shown = shown_name(url)
        verdict = check.check_database(url)
    if verdict.faults:
        print(*(f"Fault: {fault}" for fault in verdict.faults), sep="\n", flush=True)
        raise faults.CORRUPT.error(shown)
    print(f"{shown} is sound: schema {verdict.revision}, with all {len(verdict.tables.tables)} of its tables.")
    if verdict.revision != SCHEMA_REVISION:
        print(f"To use or restore it brings the data to schema {SCHEMA_REVISION}.")


@app.command()
def backup(context: typer.Context, file: File, config: Config = None, db: Db = None) -> None:
    """Take a consistent copy, and verify it."""
    from bms.db import backup

    backup.backup(settings_of(context, config, db).database_url, file)
    print(f"Wrote {file}. Use it with --db, or copy it into an empty database with `bms db restore`.")


@app.command()
def restore(context: typer.Context, file: File, config: Config = None, db: Db = None) -> None:
    """Verify a backup, and copy it into an empty database."""
    from bms.db import backup

    backup.restore(file, settings_of(context, config, db).database_url)
    print(f"Restored {file}.")
