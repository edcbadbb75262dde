"""Commands that change the facts."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from bms.cli.common import Config, Db, print_account, settings_of, stopwatch

Year = Annotated[int | None, typer.Option(min=1900, max=2200, help="Year of the dumps, if not in the name.")]
Scale = Annotated[
    str | None,
    typer.Option(
        help="Scale of numeric grades: nbi (9 to 0), index (100 to 0), one of your [scales], or a definition such as "
        '"1 to 4, fair from 2, poor from 3".'
    ),
]
Encoding = Annotated[str | None, typer.Option(help="Text encoding, if it is not detected.")]
DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd", "mmyy", "yymm", "fiscal"] | None,
    typer.Option(help="How to read 01/02/03, 0411 or 2010-11."),
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for 1,234.")]
LengthsIn = Annotated[Literal["m", "ft"] | None, typer.Option(help="The unit of sizes whose header has none.")]


def ingest(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Inventory dumps or an agency's own tables.")],
    year: Year = None,
    partial: Annotated[bool, typer.Option("--partial", help="Bridges missing from the dump are not gone.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would happen, and change nothing.")] = False,
    complete: Annotated[bool, typer.Option("--complete", help="They are gone, however many.")] = False,
    keep_going: Annotated[bool, typer.Option("--keep-going", help="Load even if over a fifth is rejected.")] = False,
    scale: Scale = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    lengths_in: LengthsIn = None,
    authority: Annotated[str | None, typer.Option(metavar="NAME", help="The owner whose tables these are.")] = None,
    replaces: Annotated[list[int] | None, typer.Option(metavar="ID", help="An import that they correct.")] = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Load files, and say what was added, changed, removed and rejected."""
    from bms.ingest import load
    from bms.ingest.reading.cells import ReadOptions

    if partial and complete:
        raise typer.BadParameter("a dump cannot be both --partial and --complete")
    coverage = "unstated"
    if partial:
        coverage = "partial"
    elif complete:
        coverage = "complete"
    options = ReadOptions(
        year=year,
        coverage=coverage,
        scale=scale,
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        lengths_in=lengths_in,
        keep_going=keep_going,
        authority=authority,
    )
    settings = settings_of(context, config, db)
    for account in load.ingest(files, options, settings, stopwatch(), dry_run=dry_run, replaces=replaces or ()):
        print_account(account)
    if dry_run:
        print("A dry run: nothing was changed.")


def draft_layout(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of yours.")],
    year: Year = None,
    scale: Scale = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    lengths_in: LengthsIn = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Draft the mapping of a file for bms.toml, and show its first rows as they would be read."""
    from bms.ingest.mapping import draft_mapping
    from bms.ingest.reading.cells import ReadOptions

    options = ReadOptions(
        year=year, scale=scale, encoding=encoding, date_order=date_order, decimal=decimal, lengths_in=lengths_in
    )
    print(draft_mapping(file, options, settings_of(context, config, db)))


imports = typer.Typer()


@imports.callback(invoke_without_command=True)
def list_imports(context: typer.Context, config: Config = None, db: Db = None) -> None:
    """List the imports, or take one back."""
    if context.invoked_subcommand:
        return
    from bms.db.engine import read_database
    from bms.db.exports import export_table

    with read_database(settings_of(context, config, db)) as connection:
        table = export_table(connection, "imports")
    print(
        f"{'id':>4}  {'format':<15} year {'read':>9} {'loaded':>9} {'merged':>7} {'skipped':>8} {'rejected':>8}  file"
    )
    for row in table.astype({"year": "string"}).fillna({"year": "-"}).itertuples():
        counts = (
            f"{row.rows_read:9,} {row.rows_loaded:9,} {row.rows_merged:7,} {row.rows_skipped:8,} {row.rows_rejected:8,}"
        )
        file = row.file_name
        if row.sheet:
            file += f" [{row.sheet}]"
        if row.coverage != "unstated":
            file += f" ({row.coverage})"
        print(f"{row.id:4}  {row.format:<15} {row.year:>4} {counts}  {file}")


@imports.command()
def undo(
    context: typer.Context,
    import_id: Annotated[int, typer.Argument(metavar="ID", help="As `bms imports` lists it.")],
    config: Config = None,
    db: Db = None,
) -> None:
    """Take an import back. The facts become what the other imports say."""
    from bms.ingest import load

    name, others = load.undo(import_id, settings_of(context, config, db))
    print(f"Import {import_id} ({name}) is undone. `bms run` brings the reports up to date.")
    if others:
        print(f"The same file has other imports, which stay until you undo them too: {', '.join(map(str, others))}.")
