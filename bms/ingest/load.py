"""Loading files: all of them or none, with an account of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from bms.db.engine import is_absent, open_database, writing
from bms.db.lock import sole_writer
from bms.db.memory import saving_memory
from bms.errors import BmsError
from bms.ingest.derive import Derived
from bms.ingest.formats.detect import read_file
from bms.ingest.reading.cells import Parsed, ReadOptions
from bms.ingest.store import find_import, rebuild_history, remove_import, store_import
from bms.settings.config import Settings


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

        def counts(*names: str) -> str:
            return ", ".join(f"{getattr(self, name):,} {name}" for name in names)

        lines = [f"{self.file}: {self.format}{f' {self.year}' if self.year else ''}, import {self.import_id}"]
        lines.append(f"  rows     {counts('read')}: {counts('loaded', 'merged', 'skipped', 'rejected')}")
        if self.format not in ("inspections", "maintenance", "committed", "elements", "decisions"):
            built = f" ({self.newly_built:,} newly built)" if self.newly_built else ""
            renumbered = f" ({counts('renumbered')})" if self.renumbered else ""
            lines.append(
                f"  bridges  {counts('added')}{built}, {counts('changed')}{renumbered}, {counts('replaced', 'removed')}"
            )
        return lines + [f"  matches  {counts('doubtful')}; `bms export review` lists them"] * bool(self.doubtful)

    def cautions(self) -> list[str]:
        """Its warnings and first rejected rows in words."""
        lines = [f"  Warning: {self.file}: {warning}" for warning in self.warnings]
        lines += [f"  Rejected: {self.file}, row {row}: {reason}" for row, reason in self.first_rejections]
        more = self.rejected > len(self.first_rejections) and not self.already_loaded
        return lines + [f"  `bms export rejected` lists all {self.rejected:,}."] * more


@saving_memory()
def ingest(
    paths: Iterable[Path],
    options: ReadOptions,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    *,
    dry_run: bool = False,
) -> list[Account]:
    """A dry run does all the work, and then rolls it back."""
    tables = []
    for path in paths:
        progress(f"Reading {path.name}")
        tables += read_file(path, options, settings)

    url = "sqlite://" if dry_run and is_absent(settings.database_url) else settings.database_url
    with open_database(url) as engine, sole_writer(engine, progress), writing(engine) as connection:
        accounts, new = [], []
        for parsed in tables:
            known = find_import(connection, parsed)
            accounts.append(_account(parsed, known or store_import(connection, parsed, options.simulated), bool(known)))
            if not known:
                new.append((parsed, accounts[-1]))
        if new:
            progress("Following the bridges through the years")
            authorities = {name for parsed, _ in new for name in parsed.authorities}
            derived = rebuild_history(connection, authorities, settings, [each.import_id for _, each in new])
            _add_changes([account for _, account in new], derived)
        if dry_run:
            connection.rollback()
    return accounts


@saving_memory()
def undo(import_id: int, settings: Settings) -> str:
    """Leave the facts as if this import had never been, and return its file's name."""
    name = None
    if 0 < import_id < 2**31 and not is_absent(settings.database_url):
        with open_database(settings.database_url) as engine, sole_writer(engine), writing(engine) as connection:
            name = remove_import(connection, import_id, settings)
    if name is None:
        raise BmsError(f"there is no import {import_id}", "`bms imports` lists them.")
    return name


def _account(parsed: Parsed, import_id: int, already_loaded: bool) -> Account:
    counts = parsed.rows_read, parsed.rows_loaded, parsed.rows_merged, parsed.rows_skipped, len(parsed.rejected)
    account = Account(parsed.sheet.label, parsed.format, parsed.year, import_id, already_loaded, *counts)
    if not already_loaded:
        account.warnings = list(parsed.warnings)
        account.first_rejections = list(parsed.rejected["reason"].head(3).items())
    return account


def _add_changes(accounts: list[Account], derived: Derived) -> None:
    bridges, rows = derived.history.bridges, derived.sightings
    added = bridges[(bridges["generation"] == 1) & bridges["damaged_in"].isna()]
    doubts = derived.doubts.rename(columns={"later_id": "bridge_id"})[["authority", "year", "bridge_id"]]
    doubted = rows[rows["bridge_id"].isin(doubts["bridge_id"])].merge(doubts.astype({"year": float}))
    imports_by_count = {
        "added": added["first_import"],
        "newly_built": added.loc[added["newly_built"], "first_import"],
        "changed": rows.loc[rows["changed"], "import_id"],
        "renumbered": rows.loc[rows["renumbered"], "import_id"],
        "replaced": bridges.loc[bridges["status"] == "replaced", "ended_import"],
        "removed": bridges.loc[bridges["status"] == "removed", "ended_import"],
        "doubtful": doubted["import_id"],
    }
    for account in accounts:
        number = account.import_id
        for name, imports in imports_by_count.items():
            setattr(account, name, int((imports == number).sum()))
        account.warnings += derived.notes.get(number, [])
        waiting = derived.waiting[derived.waiting["import_id"] == number]
        account.loaded -= len(waiting)
        account.rejected += len(waiting)
        reasons = [*account.first_rejections, *waiting.set_index("row")["reason"].head(3).items()]
        account.first_rejections = sorted(reasons)[:3]
