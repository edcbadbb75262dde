"""One writer at a time across processes, by a lock that dies with its holder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout
from sqlalchemy import Engine, text

from bms.db import faults
from bms.db.engine import file_of, refuse_if_read_only
from bms.db.sqlite_files import beside

_WAITING = "Waiting for another bms to finish with this database"


@contextmanager
def sole_writer(engine: Engine, progress: Callable[[str], None] = lambda _: None) -> Iterator[Callable[[], object]]:
    """Waits for the lock. Yields a check that raises if it has since been lost with its connection."""
    if engine.dialect.name == "postgresql":
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            try:
                if not connection.scalar(text("SELECT pg_try_advisory_lock(hashtext('bms writer'))")):
                    progress(_WAITING)
                    connection.execute(text("SET statement_timeout = 0; SET lock_timeout = 0"))
                    connection.execute(text("SELECT pg_advisory_lock(hashtext('bms writer'))"))
                yield lambda: connection.execute(text("SELECT 1"))
            finally:
                # Closed for good, so that the lock does not go back to the pool with it.
                connection.invalidate()
    elif (file := file_of(engine.url)) is None:
        yield lambda: None
    else:
        refuse_if_read_only(engine)
        lock = FileLock(beside(file, ".lock"))
        try:
            lock.acquire(blocking=False)
        except Timeout:
            progress(_WAITING)
            lock.acquire()
        except PermissionError as error:
            raise faults.CANNOT_OPEN.error(lock.lock_file, str(error.strerror)) from None
        try:
            yield lambda: None
        finally:
            lock.release()
