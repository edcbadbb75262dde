"""One writer at a time across processes, by a lock that dies with its holder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Engine, text

_WAITING = "Waiting for another bms to finish with this database"


@contextmanager
def sole_writer(engine: Engine, progress: Callable[[str], None] = lambda _: None) -> Iterator[Callable[[], object]]:
    """Waits for the lock. Yields a check that raises if it has since been lost with its connection."""
    if engine.dialect.name == "postgresql":
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            try:
                if not connection.scalar(text("SELECT pg_try_advisory_lock(hashtext('bms writer'))")):
                    progress(_WAITING)
                    connection.execute(text("SELECT pg_advisory_lock(hashtext('bms writer'))"))
                yield lambda: connection.execute(text("SELECT 1"))
            finally:
                # Closed for good, so that the lock does not go back to the pool with it.
                connection.invalidate()
    elif not engine.url.database:
        yield lambda: None
    else:
        lock = FileLock(f"{Path(engine.url.database).resolve()}.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            progress(_WAITING)
            lock.acquire()
        try:
            yield lambda: None
        finally:
            lock.release()
