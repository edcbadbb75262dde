"""DataFrames in and out of tables, without an object or a statement per row."""

import json
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    Date,
    DateTime,
    Float,
    FromClause,
    Integer,
    Select,
    Table,
    Text,
)
from sqlalchemy.exc import OperationalError

from bms.db.base import CODED
from bms.domain.messages import decoded
from bms.domain.tables import TableError

Query = Select[*tuple[Any, ...]]

# Small enough for a chunk's objects to stay in the processor's cache.
_CHUNK_ROWS = 5_000
# SQLite prepares its checks once for each statement, so each takes many rows. It allows 32,766 values.
_STATEMENT_ROWS = 250
_NUMBERS = (Float, Integer, Boolean)


def insert_frame(connection: Connection, table: FromClause, frame: pd.DataFrame) -> None:
    """Insert a frame, each of whose columns must be one of the table's. A column of messages is stored as its text."""
    assert isinstance(table, Table)
    if unknown := [name for name in frame if name not in table.columns]:
        raise TableError(f"table {table.name}: column {unknown[0]} is not in the database")
    if frame.empty:
        return
    frame = _with_messages_as_text(frame, table)
    columns = [column for column in table.columns if column.name in frame]
    names = ", ".join(connection.dialect.identifier_preparer.quote(column.name) for column in columns)
    on_sqlite = connection.dialect.name == "sqlite"
    # SQLite stores a NaN as NULL, and its driver takes one several times as fast as None.
    values = [_storable(frame[column.name], column, np.nan if on_sqlite else None) for column in columns]
    for start in range(0, len(frame), _CHUNK_ROWS):
        cells = np.empty((min(_CHUNK_ROWS, len(frame) - start), len(columns)), dtype=object)
        for place, column_values in enumerate(values):
            cells[:, place] = column_values[start : start + _CHUNK_ROWS]
        (_insert if on_sqlite else _copy)(connection, f"{table.name} ({names})", cells)


def _with_messages_as_text(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Each column of messages as its English and, where the table keeps that too, as its codes."""
    texts = {}
    for column in table.columns:
        if column.info.get("message"):
            texts[column.name] = frame[column.name].map(attrgetter("english"), na_action="ignore")
            if column.name + CODED in table.columns:
                texts[column.name + CODED] = frame[column.name].map(attrgetter("coded"), na_action="ignore")
    return frame.assign(**texts) if texts else frame


def with_messages(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame as read, with each pair of columns NAME and NAME_coded turned into one column of messages."""
    for name in [name.removesuffix(CODED) for name in frame if name.endswith(CODED)]:
        pairs = list(zip(frame[name + CODED], frame[name], strict=True))
        messages = {(coded, text): decoded(coded, text) for coded, text in set(pairs) if text is not None}
        column = pd.Series([messages.get(pair) for pair in pairs], frame.index, object)
        frame = frame.drop(columns=name + CODED).assign(**{name: column})
    return frame


def _insert(connection: Connection, target: str, cells: np.ndarray) -> None:
    marks = f"({','.join('?' * cells.shape[1])})"
    for part in np.split(cells, [len(cells) - len(cells) % _STATEMENT_ROWS]):
        if rows := min(len(part), _STATEMENT_ROWS):
            # OR FAIL spares a journal for each statement. An error rolls the whole transaction back anyway.
            statement = f"INSERT OR FAIL INTO {target} VALUES {','.join([marks] * rows)}"
            connection.exec_driver_sql(statement, list(map(tuple, part.reshape(len(part) // rows, -1).tolist())))


def _copy(connection: Connection, target: str, cells: np.ndarray) -> None:
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in cells.tolist():
                copy.write_row(row)
    except connection.dialect.loaded_dbapi.OperationalError as error:
        connection.invalidate()
        raise OperationalError(None, None, error) from error


def _storable(values: pd.Series, column: Column[Any], null: float | None) -> np.ndarray:
    """Values that either driver takes, with `null` for the missing."""
    if isinstance(column.type, JSON):
        return np.array([json.dumps(value, allow_nan=False) for value in values], dtype=object)
    if isinstance(column.type, Date):
        codes, days = pd.factorize(values.to_numpy(dtype="datetime64[D]"))
        return np.array([*days.astype(str).tolist(), null], dtype=object)[codes]
    missing = values.isna().to_numpy()
    if isinstance(column.type, Integer | Boolean):
        plain = values.to_numpy(dtype=float, na_value=0).astype(int)
    else:
        plain = values.to_numpy()
    return np.where(missing, np.array(null, dtype=object), plain) if missing.any() else plain


def read_frame(connection: Connection, query: Query) -> pd.DataFrame:
    """The rows of a query. Types follow the schema even with no rows; numbers and flags that may be null are floats."""
    columns = query.selected_columns
    parts: list[list[np.ndarray]] = [[_typed(np.empty(0, dtype=object), column, {})] for column in columns]
    texts: dict[str, str] = {}
    with connection.execute(query) as result:
        # Straight from the driver: NumPy converts whole columns far faster than SQLAlchemy converts cells.
        while rows := result.cursor.fetchmany(_CHUNK_ROWS):
            cells = pd.DataFrame(rows, dtype=object).to_numpy().T
            for part, values, column in zip(parts, cells, columns, strict=True):
                part.append(_typed(values, column, texts))
    return pd.DataFrame(dict(zip(columns.keys(), map(np.concatenate, parts), strict=True)), copy=False)


def with_stored_types(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A frame with the types that its numbers and texts would have if they were read from this table."""
    columns = [column for column in table.columns if column.name in frame]
    numbers = {column.name: _number_type(column) for column in columns if isinstance(column.type, _NUMBERS)}
    texts = {column.name: object for column in columns if isinstance(column.type, Text)}
    return frame.astype(numbers | texts)


def _number_type(column: Any) -> type:
    return float if getattr(getattr(column, "element", column), "nullable", True) else column.type.python_type


def _typed(values: np.ndarray, column: Any, texts: dict[str, str]) -> np.ndarray:
    if isinstance(column.type, _NUMBERS):
        return values.astype(_number_type(column))
    if isinstance(column.type, JSON):
        return np.fromiter((json.loads(cell) if isinstance(cell, str) else cell for cell in values), dtype=object)
    codes, distinct = pd.factorize(values)
    if isinstance(column.type, Date | DateTime):
        return np.array([*distinct, None], dtype="datetime64[us]").astype("datetime64[ns]")[codes]
    # One string for each distinct text, in place of one for each cell, saves most of the memory.
    return np.array([*map(texts.setdefault, distinct, distinct), None], dtype=object)[codes]
