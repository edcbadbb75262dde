"""DataFrames in and out of tables, without an object or a statement per row."""

import json
from collections.abc import Sequence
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
# The texts and objects of so many rows are held at a time.
_CONVERTED_ROWS = 100_000
# SQLite prepares its checks once for each statement, so each takes many rows. It allows 32,766 values.
_STATEMENT_ROWS = 250
_NUMBERS = (Float, Integer, Boolean)


def insert_frame(connection: Connection, table: FromClause, frame: pd.DataFrame) -> None:
    """Insert a frame, each of whose columns must be one of the table's. A column of messages is stored as its text."""
    assert isinstance(table, Table)
    if unknown := [name for name in frame if name not in table.columns]:
        raise TableError(f"table {table.name}: column {unknown[0]} is not in the database")
    for start in range(0, len(frame), _CONVERTED_ROWS):
        _insert_rows(connection, table, _with_messages_as_text(frame.iloc[start : start + _CONVERTED_ROWS], table))


def _insert_rows(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    # A column with no values is left to the database, which is quicker than sending its nulls.
    columns = [column for column in table.columns if column.name in frame and not _is_blank(frame[column.name], column)]
    names = ", ".join(connection.dialect.identifier_preparer.quote(column.name) for column in columns)
    on_sqlite = connection.dialect.name == "sqlite"
    # SQLite stores a NaN as NULL, and its driver takes one several times as fast as None.
    values = [_storable(frame[column.name], column, np.nan if on_sqlite else None) for column in columns]
    for start in range(0, len(frame), _CHUNK_ROWS):
        cells = np.empty((min(_CHUNK_ROWS, len(frame) - start), len(columns)), dtype=object)
        for place, column_values in enumerate(values):
            cells[:, place] = column_values[start : start + _CHUNK_ROWS]
        (_insert if on_sqlite else _copy)(connection, f"{table.name} ({names})", cells)


def _is_blank(values: pd.Series, column: Column[Any]) -> bool:
    may_be = column.nullable and not isinstance(column.type, JSON)
    return bool(may_be and values.iloc[:1].isna().all() and values.isna().all())


def update_frame(connection: Connection, table: FromClause, frame: pd.DataFrame, key: Sequence[str]) -> None:
    """Set the frame's other columns in the rows that have the values of its `key` columns."""
    assert isinstance(table, Table)
    if frame.empty:
        return
    quote = connection.dialect.identifier_preparer.quote
    changed = [name for name in frame if name not in key]
    if connection.dialect.name == "sqlite":
        settings = ", ".join(f"{quote(name)} = ?" for name in changed)
        statement = f"UPDATE {table.name} SET {settings} WHERE {{same}}"
    else:
        settings = ", ".join(f"{quote(name)} = given.{quote(name)}" for name in changed)
        statement = f"UPDATE {table.name} SET {settings} FROM {{given}} WHERE {{same}}"
    _for_each_row(connection, statement, table, frame[[*changed, *key]], key)


def delete_frame(connection: Connection, table: FromClause, keys: pd.DataFrame) -> None:
    """Delete the rows that have the values of a row of this frame."""
    assert isinstance(table, Table)
    if len(keys):
        using = "" if connection.dialect.name == "sqlite" else "USING {given}"
        _for_each_row(connection, f"DELETE FROM {table.name} {using} WHERE {{same}}", table, keys, list(keys))


def _for_each_row(
    connection: Connection, statement: str, table: Table, frame: pd.DataFrame, key: Sequence[str]
) -> None:
    """Run a statement for all rows at once. Its slot `given` is the frame, and `same` matches that with the table."""
    quote = connection.dialect.identifier_preparer.quote
    if connection.dialect.name == "sqlite":
        values = [_storable(frame[name], table.columns[name], np.nan).tolist() for name in frame]
        same = " AND ".join(f"{quote(name)} = ?" for name in key)
        connection.exec_driver_sql(statement.format(same=same), list(zip(*values, strict=True)))
        return
    values = [_storable(frame[name], table.columns[name], None).tolist() for name in frame]
    arrays = ", ".join(f"%s::{_array_type(connection, table.columns[name])}" for name in frame)
    given = f"unnest({arrays}) AS given ({', '.join(map(quote, frame))})"
    same = " AND ".join(f"{table.name}.{quote(name)} = given.{quote(name)}" for name in key)
    # Left to itself, PostgreSQL reads the whole of a country's table for each state.
    connection.exec_driver_sql("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
    connection.exec_driver_sql(statement.format(given=given, same=same), tuple(values))
    connection.exec_driver_sql("SET LOCAL enable_hashjoin = DEFAULT; SET LOCAL enable_mergejoin = DEFAULT")


def _array_type(connection: Connection, column: Column[Any]) -> str:
    """Flags are sent as integers."""
    return ("int[]::" if isinstance(column.type, Boolean) else "") + f"{column.type.compile(connection.dialect)}[]"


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


def as_stored(table: FromClause, frame: pd.DataFrame) -> pd.DataFrame:
    """A frame of numbers, dates and texts as `read_frame` would give it once it was inserted into this table."""
    columns = {}
    for column in table.columns:
        values = frame[column.name]
        if isinstance(column.type, Date):
            columns[column.name] = values.to_numpy(dtype="datetime64[D]").astype("datetime64[ns]")
        elif isinstance(column.type, _NUMBERS):
            numbers = values.to_numpy(dtype=float, na_value=np.nan)
            whole = isinstance(column.type, Integer | Boolean)
            columns[column.name] = (np.trunc(numbers) if whole else numbers).astype(_number_type(column))
        else:
            columns[column.name] = _typed(values.to_numpy(dtype=object), column, {})
    return pd.DataFrame(columns, copy=False)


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
