"""DataFrames in and out of tables, without an object or a statement per row."""

import json
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import JSON, Boolean, Column, Connection, Date, DateTime, Float, Integer, Select
from sqlalchemy.exc import OperationalError

from bms.db.base import Base

Query = Select[*tuple[Any, ...]]

_CHUNK_ROWS = 100_000


def insert_frame(connection: Connection, model: type[Base], frame: pd.DataFrame) -> None:
    """Insert the columns of `frame` that the table has."""
    table = Base.metadata.tables[model.__tablename__]
    columns = [column for column in table.columns if column.name in frame]
    names = ", ".join(connection.dialect.identifier_preparer.quote(column.name) for column in columns)
    for start in range(0, len(frame), _CHUNK_ROWS):
        chunk = frame.iloc[start : start + _CHUNK_ROWS]
        rows = list(zip(*(_plain(chunk[column.name], column) for column in columns), strict=True))
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql(
                f"INSERT INTO {table.name} ({names}) VALUES ({','.join('?' * len(columns))})", rows
            )
        else:
            driver: Any = connection.connection.driver_connection
            try:
                with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            except connection.dialect.loaded_dbapi.OperationalError as error:
                connection.invalidate()
                raise OperationalError(None, None, error) from error


def _plain(values: pd.Series, column: Column[Any]) -> list[Any]:
    """Values as either driver takes them, with None for the missing."""
    if isinstance(column.type, JSON):
        return [json.dumps(value, allow_nan=False) for value in values]
    missing = values.isna().to_numpy()
    if isinstance(column.type, Date):
        plain = values.to_numpy(dtype="datetime64[D]").astype(str)
    elif isinstance(column.type, Integer | Boolean):
        plain = values.to_numpy(dtype=float, na_value=0).astype(column.type.python_type)
    else:
        plain = values.to_numpy()
    plain = plain.astype(object)
    plain[missing] = None
    return plain.tolist()


def read_frame(connection: Connection, query: Query) -> pd.DataFrame:
    """Column types follow the schema even with no rows. Numbers and flags that may be missing come as floats."""
    chunks = []
    with connection.execute(query) as result:
        # Straight from the driver: pandas converts whole columns far faster than SQLAlchemy converts cells.
        while rows := result.cursor.fetchmany(_CHUNK_ROWS):
            chunks.append(_typed(rows, query))
    return pd.concat(chunks, ignore_index=True) if chunks else _typed([], query)


def _typed(rows: Any, query: Query) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=query.selected_columns.keys(), dtype=object)
    for name, column in query.selected_columns.items():
        if isinstance(column.type, Date | DateTime):
            frame[name] = pd.to_datetime(frame[name], format="ISO8601")
        elif isinstance(column.type, JSON):
            frame[name] = frame[name].map(lambda value: json.loads(value) if isinstance(value, str) else value)
        elif isinstance(column.type, Float | Integer | Boolean):
            required = not getattr(getattr(column, "element", column), "nullable", True)
            frame[name] = frame[name].astype(column.type.python_type if required else float)
        elif len(frame) > 10_000:
            # One string for each distinct text, in place of one for each cell, saves most of the memory.
            codes, texts = pd.factorize(frame[name].to_numpy())
            frame[name] = np.append(texts, [None])[codes]
    return frame
