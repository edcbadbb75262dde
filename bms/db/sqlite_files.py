"""SQLite databases as files: reading one without touching it, and copying one."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from sqlalchemy import Engine

from bms.db import faults

READ_ONLY = "mode=ro"
# Takes no lock and makes no file, so it is only for a database that nothing is writing to.
IMMUTABLE = "immutable=1"
# The place in a database's header of the byte that is 2 if it uses a write-ahead log.
_JOURNAL_BYTE = 18


def uri(file: Path, access: str) -> str:
    """The name by which SQLite opens a file with this access."""
    path = file.absolute().as_posix()
    return f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path))}?{access}"


def beside(file: Path, suffix: str) -> Path:
    """A file that SQLite or bms keeps beside a database, such as its `-wal`."""
    return Path(f"{file.resolve()}{suffix}")


def is_writable(file: Path) -> bool:
    """Whether this user may write to the database, which takes files in its folder too."""
    return os.access(file, os.W_OK) and os.access(file.resolve().parent, os.W_OK)


def reading_access(file: Path) -> str:
    """The access that reads all of a database and makes no file beside it.

    Even a reader makes `-wal` and `-shm` files for a database with a write-ahead log, and it cannot remove them.
    """
    is_in_use = beside(file, "-shm").exists() and beside(file, "-wal").exists()
    if is_in_use or _has_logged_changes(file):
        return READ_ONLY
    with file.open("rb") as stream:
        uses_log = stream.read(_JOURNAL_BYTE + 1)[_JOURNAL_BYTE:] == b"\2"
    return IMMUTABLE if uses_log else READ_ONLY


def _has_logged_changes(file: Path) -> bool:
    log = beside(file, "-wal")
    return log.exists() and log.stat().st_size > 0


@contextmanager
def readable_in_place(file: Path) -> Iterator[Path]:
    """The file itself, or a copy if it came with a log that cannot be read without making a file beside it."""
    if beside(file, "-shm").exists() or not _has_logged_changes(file):
        yield file
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.sqlite")
        shutil.copyfile(file, copy)
        shutil.copyfile(beside(file, "-wal"), beside(copy, "-wal"))
        yield copy


def copy_sqlite(engine: Engine, file: Path, shown: str) -> None:
    """Take a consistent copy, even of a database in use, as one file that needs no log. A failure leaves no file.

    shown: the name by which errors speak of the copy.
    """
    try:
        with engine.connect() as source, closing(sqlite3.connect(file)) as target:
            driver = source.connection.driver_connection
            assert driver is not None
            driver.backup(target)
            target.execute("PRAGMA journal_mode=DELETE")
    except sqlite3.Error as error:
        remove(file)
        fault = faults.fault_of(error)
        if fault is None or fault in (faults.CORRUPT, faults.NOT_A_DATABASE, faults.LOCKED):
            # These are faults of the source, for which its opener has the name.
            raise
        raise fault.error(shown, faults.first_line(error)) from None


def remove(file: Path) -> None:
    """Delete a database of our own making, with its journals."""
    for suffix in ("", "-journal", "-wal", "-shm"):
        if os.path.lexists(name := f"{file}{suffix}"):
            Path(name).unlink(missing_ok=True)
