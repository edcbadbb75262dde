"""Databases with something wrong, and ways to see that nothing has touched them."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import create_engine, inspect

from bms.db.engine import database_url


def sql(name, *statements):
    """Run statements as another program would, and return the rows of the last."""
    engine = create_engine(database_url(str(name)), isolation_level="AUTOCOMMIT")
    try:
        with engine.connect() as connection:
            for statement in statements:
                result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None
    finally:
        engine.dispose()


def tables_in(url):
    engine = create_engine(database_url(url))
    try:
        return inspect(engine).get_table_names()
    finally:
        engine.dispose()


def files_in(folder="."):
    """The bytes of every file under a folder, hidden ones too."""
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def damage(file, table="inspections"):
    """Overwrite the first page of a table or an index in a SQLite file."""
    with closing(sqlite3.connect(file)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [table]).fetchone()
        (size,) = connection.execute("PRAGMA page_size").fetchone()
    with Path(file).open("r+b") as stream:
        stream.seek((page - 1) * size)
        stream.write(b"\x55" * size)


def bms_bound_by_permissions(*arguments):
    """Run the command in a process that the files' permissions apply to, which they do not to root."""
    command = [sys.executable, "-m", "bms", *arguments]
    if sys.platform == "win32" or (os.geteuid() == 0 and not shutil.which("setpriv")):
        pytest.skip("it takes an ordinary user of Unix, or setpriv")
    if os.geteuid() == 0:
        command = ["setpriv", "--bounding-set=-dac_override,-dac_read_search", *command]
    return subprocess.run(command, capture_output=True, text=True)
