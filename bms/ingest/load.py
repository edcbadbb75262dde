"""Loading files: all of them or none, with an account of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bms.config import Settings
from bms.db.engine import open_database, writing
from bms.ingest.bridges import DESCRIPTION, grade_columns
from bms.ingest.cells import Parsed, ReadOptions
from bms.ingest.derive import Derived
from bms.ingest.formats import read_file
from bms.ingest.store import find_import, rebuild_history, store_import


@dataclass
class Account:
    """What one table did. Every row `read` is `loaded`, `merged` with a repeat, `skipped` or `rejected`.

    `added`, `changed`, `replaced` and `removed` count bridges, against the dump before this one.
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
    changed: int = 0
    replaced: int = 0
    removed: int = 0
    warnings: list[str] = field(default_factory=list)
    first_rejections: list[tuple[int, str]] = field(default_factory=list)


def ingest(
    paths: Iterable[Path], options: ReadOptions, settings: Settings, progress: Callable[[str], None] = lambda _: None
) -> list[Account]:
    tables = []
    for path in paths:
        progress(f"Reading {path.name}")
        tables += read_file(path, options, settings)

    with open_database(settings.database_url) as engine, writing(engine) as connection:
        accounts, new = [], []
        for parsed in tables:
            known = find_import(connection, parsed)
            accounts.append(_account(parsed, known or store_import(connection, parsed, options.simulated), bool(known)))
            if not known:
                new.append((parsed, accounts[-1]))
        if new:
            progress("Following the bridges through the years")
            authorities = {name for parsed, _ in new for name in parsed.authorities}
            derived = rebuild_history(connection, authorities, settings)
            _add_changes([account for _, account in new], derived)
    return accounts


def _account(parsed: Parsed, import_id: int, already_loaded: bool) -> Account:
    counts = parsed.rows_read, parsed.rows_loaded, parsed.rows_merged, parsed.rows_skipped, len(parsed.rejected)
    account = Account(parsed.sheet.label, parsed.format, parsed.year, import_id, already_loaded, *counts)
    if not already_loaded:
        account.warnings = list(parsed.warnings)
        account.first_rejections = list(parsed.rejected["reason"].head(3).items())
    return account


def _add_changes(accounts: list[Account], derived: Derived) -> None:
    bridges, rows = derived.history.bridges, derived.sightings
    later = rows["bridge"].duplicated()
    watched = [*DESCRIPTION, *grade_columns(rows)]
    changed = rows.loc[later, "import_id"][_differs(rows, watched)[later]].value_counts()
    added = bridges.loc[bridges["life"] == 1, "first_import"].value_counts()
    ended = bridges.groupby(["ended_import", "status"]).size()
    for account in accounts:
        number = account.import_id
        account.added, account.changed = int(added.get(number, 0)), int(changed.get(number, 0))
        account.replaced, account.removed = (int(ended.get((number, how), 0)) for how in ("replaced", "removed"))
        account.warnings += derived.notes.get(number, [])
        waiting = derived.waiting[derived.waiting["import_id"] == number].drop_duplicates("row")
        account.loaded -= len(waiting)
        account.rejected += len(waiting)
        reasons = [*account.first_rejections, *waiting.set_index("row")["reason"].head(3).items()]
        account.first_rejections = sorted(reasons)[:3]


def _differs(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    now, before = rows[columns], rows[columns].shift()
    return ((now != before) & (now.notna() | before.notna())).any(axis="columns")
