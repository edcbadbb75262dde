"""Declared tables in and out of a run's results. Each is stored in the database table of its name.

A run stores a bridge under its `authority` and `bridge_id`, so that it stays whole whatever is loaded later.
"""

from typing import Any

import pandas as pd
from sqlalchemy import Connection, Table, select

from bms.db.base import CODED, Base
from bms.db.bulk import insert_frame, read_frame, with_messages, with_stored_types
from bms.db.runs import StoredJob
from bms.domain.tables import arranged, declaration

BRIDGE_NAME = ["authority", "bridge_id"]


def write_result(connection: Connection, run_id: int, table: Any, frame: pd.DataFrame) -> None:
    """Store a declared table as a result of a run."""
    insert_frame(connection, _stored(table), frame.assign(run_id=run_id))


def read_result(connection: Connection, writer: StoredJob, table: Any, *, in_english: bool = False) -> pd.DataFrame:
    """A result table of a job, in the order of its key. `in_english` gives its messages as their English text."""
    stored = _stored(table)
    columns = [column for column in stored.columns if column.name != "run_id"]
    if in_english:
        columns = [column for column in columns if not column.name.endswith(CODED)]
    frame = read_frame(connection, select(*columns).where(stored.c.run_id == writer.results_run_id))
    # Sorted here, because databases differ in how they order text.
    return with_messages(frame).sort_values(_key(stored), ignore_index=True)


def as_read(table: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """A table about numbered bridges, in the same order and types whether it was just computed or read back."""
    stored = _stored(table)
    frame = with_stored_types(stored, arranged(frame, table)).astype({"bridge": int})
    return frame.sort_values(["bridge", *(name for name in _key(stored) if name in frame)], ignore_index=True)


def _stored(table: Any) -> Table:
    return Base.metadata.tables[declaration(table).name]


def _key(stored: Table) -> list[str]:
    return [column.name for column in stored.primary_key if column.name != "run_id"]
