"""Commands that change the facts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bms.cli.common import Config, Db, settings_of, stopwatch, tell

if TYPE_CHECKING:
    from bms.ingest.load import Account


def ingest(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Inventory dumps or an agency's own tables.")],
    year: Annotated[int | None, typer.Option(min=1900, max=2200, help="Year of the dumps, if not in the name.")] = None,
    partial: Annotated[bool, typer.Option("--partial", help="Bridges missing from the dump are not gone.")] = False,
    complete: Annotated[bool, typer.Option("--complete", help="They are gone, however many.")] = False,
    scale: Annotated[Literal["nbi", "index"] | None, typer.Option(help="Numeric grades are 0-9 or 0-100.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, if it is not detected.")] = None,
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="How to read 01/02/03.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for 1,234.")] = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Load files, and say what was added, changed, removed and rejected."""
    from bms.ingest import load
    from bms.ingest.cells import ReadOptions

    if partial and complete:
        raise typer.BadParameter("a dump cannot be both --partial and --complete")
    coverage = "partial" if partial else "complete" if complete else "unstated"
    options = ReadOptions(year, coverage, scale, encoding, date_order, decimal)
    for account in load.ingest(files, options, settings_of(context, config, db), stopwatch()):
        print_account(account)


def print_account(account: "Account") -> None:
    if account.already_loaded:
        print(f"{account.file}: already loaded as import {account.import_id}; nothing changed")
        return

    def counts(*names: str) -> str:
        return ", ".join(f"{getattr(account, name):,} {name}" for name in names)

    print(f"{account.file}: {account.format}{f' {account.year}' if account.year else ''}, import {account.import_id}")
    print(f"  rows     {counts('read')}: {counts('loaded', 'merged', 'skipped', 'rejected')}", flush=True)
    if account.format not in ("inspections", "maintenance"):
        print(f"  bridges  {counts('added', 'changed', 'replaced', 'removed')}", flush=True)
    for warning in account.warnings:
        tell(f"  Warning: {account.file}: {warning}")
    for row, reason in account.first_rejections:
        tell(f"  Rejected: {account.file}, row {row}: {reason}")
    if account.rejected > len(account.first_rejections):
        tell(f"  `bms export rejected` lists all {account.rejected:,}.")
