"""Loading files: all of them or none, with an account of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bms.db.engine import is_absent, open_database, writing
from bms.db.lock import sole_writer
from bms.db.memory import saving_memory
from bms.errors import BmsError
from bms.ingest.cross_checks import confirm_scale, stop_if_bridges_are_unknown
from bms.ingest.derive import Derived
from bms.ingest.formats.detect import read_file
from bms.ingest.formats.registry import format_named
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.parsed import Parsed
from bms.ingest.store import find_import, rebuild_history, remove_import, store_import
from bms.settings.config import Settings

_REJECTIONS_SHOWN = 3
# The largest number that the database can hold as an import's id.
_LARGEST_ID = 2**31 - 1


@dataclass
class Account:
    """What one table did. Every row `read` is `loaded`, `merged` with a repeat, `skipped` or `rejected`.

    `added`, `changed`, `replaced` and `removed` count bridges, against the dump before this one. `newly_built` are
    among the added, and `renumbered` among the changed. `doubtful` counts matches on the review list.
    """

    file: str
    format: str
    year: int | None
    import_id: int
    already_loaded: bool
    read: int
    loaded: int
    merged: int
    skipped: int
    rejected: int
    added: int = 0
    newly_built: int = 0
    renumbered: int = 0
    changed: int = 0
    replaced: int = 0
    removed: int = 0
    doubtful: int = 0
    warnings: list[str] = field(default_factory=list)
    first_rejections: list[tuple[int, str]] = field(default_factory=list)

    def lines(self) -> list[str]:
        """The account in words."""
        if self.already_loaded:
            return [f"{self.file}: already loaded as import {self.import_id}; nothing changed"]

        kind = f"{self.format} {self.year}" if self.year else self.format
        lines = [
            f"{self.file}: {kind}, import {self.import_id}",
            f"  rows     {self.read:,} read: {self.loaded:,} loaded, {self.merged:,} merged, "
            f"{self.skipped:,} skipped, {self.rejected:,} rejected",
        ]
        if format_named(self.format).lists_bridges:
            newly_built = f" ({self.newly_built:,} newly built)" if self.newly_built else ""
            renumbered = f" ({self.renumbered:,} renumbered)" if self.renumbered else ""
            lines.append(
                f"  bridges  {self.added:,} added{newly_built}, {self.changed:,} changed{renumbered}, "
                f"{self.replaced:,} replaced, {self.removed:,} removed"
            )
        if self.doubtful:
            lines.append(f"  matches  {self.doubtful:,} doubtful; `bms export review` lists them")
        return lines

    def cautions(self) -> list[str]:
        """Its warnings and first rejected rows in words."""
        lines = [f"  Warning: {self.file}: {warning}" for warning in self.warnings]
        lines += [f"  Rejected: {self.file}, row {row}: {reason}" for row, reason in self.first_rejections]
        if self.rejected > len(self.first_rejections) and not self.already_loaded:
            lines.append(f"  `bms export rejected` lists all {self.rejected:,}.")
        return lines


@saving_memory()
def ingest(
    paths: Iterable[Path],
    options: ReadOptions,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    *,
    dry_run: bool = False,
) -> list[Account]:
    """Load these files in one transaction, and return an account of each table in them.

    A table that is already loaded changes nothing. A dry run does all the work, and then rolls it back.
    """
    tables = []
    for path in paths:
        progress(f"Reading {path.name}")
        tables += read_file(path, options, settings)

    url = "sqlite://" if dry_run and is_absent(settings.database_url) else settings.database_url
    with open_database(url) as engine, sole_writer(engine, progress), writing(engine) as connection:
        accounts = []
        authorities: set[str] = set()
        for parsed in tables:
            if import_id := find_import(connection, parsed):
                accounts.append(_account(parsed, import_id, already_loaded=True))
            else:
                import_id = store_import(connection, parsed, options.simulated)
                accounts.append(_account(parsed, import_id, already_loaded=False))
                authorities |= parsed.authorities
        if new_accounts := [account for account in accounts if not account.already_loaded]:
            progress("Following the bridges through the years")
            derived = rebuild_history(connection, authorities, settings, [new.import_id for new in new_accounts])
            _count_changes(new_accounts, derived)
            for account in new_accounts:
                _add_notes_and_waiting_rows(account, derived)
            for parsed, account in zip(tables, accounts, strict=True):
                if not account.already_loaded:
                    account.warnings += map(str, confirm_scale(parsed, account.import_id, derived))
                    if not options.keep_going:
                        stop_if_bridges_are_unknown(parsed, account.import_id, derived)
        if dry_run:
            connection.rollback()
    return accounts


@saving_memory()
def undo(import_id: int, settings: Settings) -> str:
    """Leave the facts as if this import had never been, and return its file's name."""
    name = None
    if 0 < import_id <= _LARGEST_ID and not is_absent(settings.database_url):
        with open_database(settings.database_url) as engine, sole_writer(engine), writing(engine) as connection:
            name = remove_import(connection, import_id, settings)
    if name is None:
        raise BmsError(f"there is no import {import_id}", "`bms imports` lists them.")
    return name


def _account(parsed: Parsed, import_id: int, *, already_loaded: bool) -> Account:
    account = Account(
        file=parsed.sheet.label,
        format=parsed.format,
        year=parsed.year,
        import_id=import_id,
        already_loaded=already_loaded,
        read=parsed.rows_read,
        loaded=parsed.rows_loaded,
        merged=parsed.rows_merged,
        skipped=parsed.rows_skipped,
        rejected=len(parsed.rejected),
    )
    if not already_loaded:
        account.warnings = [str(warning) for warning in parsed.warnings]
        account.first_rejections = _first_reasons(parsed.rejected["reason"])
    return account


def _first_reasons(reasons_by_row: pd.Series) -> list[tuple[int, str]]:
    return [(row, str(reason)) for row, reason in reasons_by_row.head(_REJECTIONS_SHOWN).items()]


def _count_changes(accounts: list[Account], derived: Derived) -> None:
    """Fill in each account's counts of bridges and of doubtful matches."""
    bridges = derived.history.bridges
    sightings = derived.sightings
    added = bridges[(bridges["generation"] == 1) & bridges["damaged_in"].isna()]
    doubt_key = ["authority", "year", "bridge_id"]
    doubts = derived.doubts.rename(columns={"later_id": "bridge_id"})[doubt_key].astype({"year": float})
    doubted = sightings[sightings["bridge_id"].isin(doubts["bridge_id"])].merge(doubts, on=doubt_key)
    # For each count of an account, the import of everything that it counts.
    imports_by_count = {
        "added": added["first_import"],
        "newly_built": added.loc[added["newly_built"], "first_import"],
        "changed": sightings.loc[sightings["changed"], "import_id"],
        "renumbered": sightings.loc[sightings["renumbered"], "import_id"],
        "replaced": bridges.loc[bridges["status"] == "replaced", "ended_import"],
        "removed": bridges.loc[bridges["status"] == "removed", "ended_import"],
        "doubtful": doubted["import_id"],
    }
    for account in accounts:
        for count, imports in imports_by_count.items():
            setattr(account, count, int((imports == account.import_id).sum()))


def _add_notes_and_waiting_rows(account: Account, derived: Derived) -> None:
    """Add what linking found. A row that waits for its bridge counts as rejected."""
    account.warnings += [str(note) for note in derived.notes.get(account.import_id, [])]
    waiting = derived.waiting[derived.waiting["import_id"] == account.import_id]
    account.loaded -= len(waiting)
    account.rejected += len(waiting)
    reasons = account.first_rejections + _first_reasons(waiting.set_index("row")["reason"])
    account.first_rejections = sorted(reasons)[:_REJECTIONS_SHOWN]
