"""Loading files: all of them or none, with an account of each."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from sqlalchemy import Connection

from bms.db.engine import is_new_site, open_database, open_for_load, writing
from bms.db.history import has_bridges
from bms.db.lock import sole_writer
from bms.db.memory import return_freed_memory, saving_memory
from bms.db.statements import waiting_counts
from bms.domain.tables.history import Imports
from bms.errors import BmsError
from bms.ingest import decided, store
from bms.ingest.account import NO_IMPORT, Account, account_of, add_what_linking_found
from bms.ingest.authority import stop_if_numbers_clash, under_their_authorities
from bms.ingest.corrections import Corrections
from bms.ingest.cross_checks import confirm_scale, stop_if_bridges_are_unknown
from bms.ingest.derive import derive
from bms.ingest.formats import projects
from bms.ingest.formats.detect import read_files
from bms.ingest.formats.registry import format_named
from bms.ingest.history.fresh import FreshSightings
from bms.ingest.history.refresh import Refreshed, refresh_history
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.parsed import Parsed
from bms.ingest.replacing import replaced_imports, successor_of
from bms.settings.config import Settings

# The largest number that the database can hold as an import's id.
_LARGEST_ID = 2**31 - 1


@saving_memory()
def ingest(
    paths: Iterable[Path],
    options: ReadOptions,
    settings: Settings,
    progress: Callable[[str], None] = lambda _: None,
    *,
    dry_run: bool = False,
    replaces: Collection[int] = (),
) -> list[Account]:
    """Load these files in one transaction, and return an account of each table in them.

    A table that is already loaded changes nothing. A dry run does all the work, and then rolls it back.
    replaces: the imports that these files correct, which are taken back in the same transaction.
    """
    tables = read_files(list(paths), options, settings, progress)
    if not tables:
        return []
    return_freed_memory()

    database = open_for_load(settings.database_url, dry_run)
    with database as engine, sole_writer(engine, progress), writing(engine) as connection:
        replaced = replaced_imports(connection, replaces, tables)
        tables = under_their_authorities(connection, tables, options.authority, replaced)
        read_again = [store.read_again(connection, table) for table in tables]
        fresh = FreshSightings(connection)
        accounts = _store(connection, tables, replaced, options.simulated, fresh)
        for account, import_id in zip(accounts, read_again, strict=True):
            account.items_added = import_id is not None
        tables = list(map(_without_statements, tables))
        return_freed_memory()
        loaded = list(zip(tables, accounts, strict=True))
        new_accounts = [account for account in accounts if not account.already_loaded]
        changed_earlier = any(account.replaces or account.items_added for account in accounts)
        # Decisions on projects have no bearing on the history.
        new_accounts = [account for account in new_accounts if account.format != projects.FORMAT]
        if new_accounts or changed_earlier:
            progress("Following the bridges through the years")
            refreshed = refresh_history(connection, settings.members, [own.import_id for own in new_accounts], fresh)
            for account in new_accounts:
                add_what_linking_found(account, refreshed)
            _cross_check(connection, loaded, refreshed, options)
        _add_notices(connection, loaded, options)
        if dry_run:
            connection.rollback()
    return accounts


def _without_statements(table: Parsed) -> Parsed:
    """A table that is stored, with only a sighting for each authority. A country's history needs the memory."""
    return replace(
        table,
        sightings=table.sightings.drop_duplicates("authority").copy(),
        records=table.records[:0].copy(),
        elements=table.elements[:0].copy(),
    )


def _cross_check(
    connection: Connection, loaded: list[tuple[Parsed, Account]], refreshed: Refreshed, options: ReadOptions
) -> None:
    derived = cache(lambda: derive(connection, None, refreshed.authorities))
    for table, account in loaded:
        if not account.already_loaded:
            if table.presumed_scale:
                account.warnings += map(str, confirm_scale(table, account.import_id, derived()))
            if not options.keep_going and has_bridges(connection):
                stop_if_bridges_are_unknown(table, account.import_id, refreshed.waiting)


def _store(
    connection: Connection, tables: list[Parsed], replaced: Imports, simulated: bool, fresh: FreshSightings
) -> list[Account]:
    """Take the replaced imports back, and store each table that is not loaded yet. An unchanged one stays."""
    found = [store.find_import(connection, table) for table in tables]
    taken_back = replaced[~replaced.index.isin(found)]
    successors = {number: successor_of(connection, earlier, tables) for number, earlier in taken_back.iterrows()}
    if len(taken_back):
        store.delete_imports(connection, taken_back.index.tolist())
    stop_if_numbers_clash(connection, [table for table, number in zip(tables, found, strict=True) if not number])

    load_no = store.next_load_no(connection)
    accounts = []
    for table in tables:
        if import_id := store.find_import(connection, table):
            account = account_of(table, import_id, already_loaded=True)
        elif decided.says_nothing_new(connection, table):
            account = account_of(table, NO_IMPORT, already_loaded=False)
        else:
            import_id = store.store_import(connection, table, simulated, load_no, fresh)
            account = account_of(table, import_id, already_loaded=False)
        accounts.append(account)

    for number, place in successors.items():
        accounts[place].replaces.append(number)
    for account in accounts:
        if account.replaces:
            store.move_up(connection, account.import_id, int(taken_back.loc[account.replaces, "load_no"].min()))
    return accounts


def _add_notices(connection: Connection, loaded: list[tuple[Parsed, Account]], options: ReadOptions) -> None:
    """Add what follows from the other imports. Unlike a table's own warnings, it is not stored."""
    corrections = Corrections(connection)
    waiting = waiting_counts(connection)
    for table, account in loaded:
        if table.format == projects.FORMAT:
            account.warnings += decided.notices(connection, table)
        elif account.already_loaded:
            account.count_as_rejected(waiting.get(account.import_id, 0))
            account.warnings += corrections.overrulings(account.import_id, table.authorities)
        else:
            account.warnings += corrections.notices(account.import_id, table.authorities)
        if options.authority and not format_named(table.format).is_owners:
            account.warnings.append("--authority is for an owner's own tables, and was not applied to this one")


@saving_memory()
def undo(import_id: int, settings: Settings) -> tuple[str, list[int]]:
    """Leave the facts as if this import had never been. Returns its file's name, and that file's other imports."""
    removed = None
    if 0 < import_id <= _LARGEST_ID and not is_new_site(settings):
        with open_database(settings.database_url) as engine, sole_writer(engine), writing(engine) as connection:
            removed = store.remove_import(connection, import_id, settings)
    if removed is None:
        raise BmsError(f"there is no import {import_id}", "`bms imports` lists them.")
    return removed
