"""What a database driver's error means, and what the user can do about it."""

import re
import sqlite3
from typing import NamedTuple

from bms.errors import BmsError, DatabaseUnusableError


class Fault(NamedTuple):
    """One cause of failure, and its remedy. The scheduler waits out a DatabaseUnusableError, and no other `kind`."""

    cause: str
    remedy: str
    kind: type[BmsError] = DatabaseUnusableError

    def error(self, file: str | None, detail: str = "") -> BmsError:
        """The error to raise. `detail` is in the driver's words."""
        return self.kind(f"{self.cause} ({detail})" if detail else self.cause, self.remedy, file=file)


CORRUPT = Fault(
    "the database is damaged",
    "Keep it as it is, and restore the last good backup to a new one with `bms db restore FILE --db NEW`.",
)
INCOMPLETE = Fault(
    "the database lacks a table or a column", "`bms db check` lists what is missing. Restore a backup to a new one."
)
NOT_A_DATABASE = Fault("this file is not a database", "Check the path. If it was one, restore a backup to a new file.")
FOREIGN = Fault("this database holds another program's tables", "Check the name; bms needs a database of its own.")
DISK_FULL = Fault("the disk is full", "Make free space on it, and try again.")
DISK_FAILED = Fault(
    "the disk failed to read or write", "Check the disk or network share, and any quota. Then run `bms db check`."
)
READ_ONLY = Fault(
    "the database is read-only",
    "Get permission to write to the file and its folder, or copy it with `bms db restore FILE --db NEW`.",
)
CANNOT_OPEN = Fault("the file cannot be opened", "Check that its folder exists, and that you have access to both.")
LOCKED = Fault("the database is locked by another program", "Close that program or let it finish, and try again.")
UNREACHABLE = Fault(
    "the database server cannot be reached", "Check the host and port in the URL, and that the server is running."
)
WRONG_PASSWORD = Fault("the server refused the login", "Check the user, and the password in the URL or PGPASSWORD.")
NOT_ADMITTED = Fault(
    "the server does not admit this user", "Check the user's name, or ask the administrator for access (pg_hba.conf)."
)
NO_SUCH_DATABASE = Fault("the server has no such database", "Check the name in the URL, or make it with `createdb`.")
NOT_PERMITTED = Fault(
    "this user lacks a privilege in the database",
    "Connect as its owner, or ask the administrator for one that you own: `createdb --owner USER NAME`. "
    "To create tables takes `GRANT USAGE, CREATE ON SCHEMA public TO USER`; only their owner can migrate them.",
)
READ_ONLY_SERVER = Fault(
    "the database is read-only", "Connect to the primary server, with default_transaction_read_only off."
)
BUSY_SERVER = Fault("the server takes no more connections for now", "Try again later, or tell its administrator.")
TIMED_OUT = Fault("the server cancelled a statement", "Raise statement_timeout for this user, and try again.")
NARROW_ENCODING = Fault(
    "the database's encoding cannot hold this text",
    "Make one with `createdb --encoding UTF8 --template template0 NAME`, and move to it by a backup.",
    BmsError,
)
CONNECTION_LOST = Fault(
    "the database cannot be used, since the connection was lost", "Check the server and the network, and try again."
)
UNKNOWN = Fault("the database cannot be used", "Check --db or BMS_DATABASE_URL, and then run `bms db check`.")

_BY_SQLITE_CODE = {
    sqlite3.SQLITE_CORRUPT: CORRUPT,
    sqlite3.SQLITE_NOTADB: NOT_A_DATABASE,
    sqlite3.SQLITE_FULL: DISK_FULL,
    sqlite3.SQLITE_IOERR: DISK_FAILED,
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: CANNOT_OPEN,
    sqlite3.SQLITE_PERM: CANNOT_OPEN,
    sqlite3.SQLITE_BUSY: LOCKED,
    sqlite3.SQLITE_LOCKED: LOCKED,
}
_BY_SQLITE_WORDS = {
    "no such (table|column)|has no column named": INCOMPLETE,
    "Could not decode|unsupported file format": CORRUPT,
}
_BY_SQLSTATE = {
    "22021": NARROW_ENCODING,
    "22P05": NARROW_ENCODING,
    "25006": READ_ONLY_SERVER,
    "25P03": CONNECTION_LOST,
    "3F000": NOT_PERMITTED,
    "40P01": LOCKED,
    "42501": NOT_PERMITTED,
    "42703": INCOMPLETE,
    "42P01": INCOMPLETE,
    "53100": DISK_FULL,
    "55P03": LOCKED,
    "57014": TIMED_OUT,
    "57P01": CONNECTION_LOST,
    "57P02": CONNECTION_LOST,
    "57P05": CONNECTION_LOST,
    "58030": DISK_FAILED,
    "58P01": CORRUPT,
    "XX001": CORRUPT,
    "XX002": CORRUPT,
}
# A failure to connect has no SQLSTATE. The first that matches holds.
_BY_POSTGRESQL_WORDS = {
    "password": WRONG_PASSWORD,
    'database ".*" does not exist': NO_SUCH_DATABASE,
    'pg_hba|role ".*" (does not exist|is not permitted)|authentication failed|permission denied for': NOT_ADMITTED,
    "too many|connection slots|the database system is": BUSY_SERVER,
    "server closed the connection|connection is (closed|lost)|consuming input failed": CONNECTION_LOST,
    "FATAL": UNKNOWN,
    "connection (failed|is bad|timeout)|resolve host|translate host|not known": UNREACHABLE,
}


def fault_of(error: BaseException) -> Fault | None:
    """The meaning of a driver's own error. None for a fault of ours, such as a broken constraint or bad SQL."""
    if isinstance(error, sqlite3.Error):
        # The low byte is the primary code.
        fault = _BY_SQLITE_CODE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        by_words = _BY_SQLITE_WORDS
    else:
        fault = _BY_SQLSTATE.get(getattr(error, "sqlstate", ""))
        by_words = _BY_POSTGRESQL_WORDS
    kinds = [kind.__name__ for kind in type(error).__mro__]
    if fault or ("OperationalError" not in kinds and kinds[0] != "DatabaseError"):
        return fault
    return next((meaning for words, meaning in by_words.items() if re.search(words, str(error))), UNKNOWN)


def first_line(error: BaseException) -> str:
    """The gist of a driver's error."""
    return " ".join(str(error).strip().partition("\n")[0].split())
