"""`bms db backup`, `restore` and `check`, on what is not as it should be."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from databases import bms_bound_by_permissions, damage, files_in, sql, tables_in
from earlier import copy_at_revision
from files import assert_same, facts, nbi, write
from sqlalchemy import JSON, Column, Integer, LargeBinary, MetaData, Table, insert, null, select

from bms import api
from bms.db import backup, schema, sqlite_files
from bms.db.engine import SCHEMA_REVISION, open_database, reading, writing


def load():
    api.ingest(nbi(2022, {"1": {}, "2": {"deck": 4}}))


@pytest.fixture
def kept(bms):
    """A backup, alone in its folder."""
    load()
    Path("kept").mkdir()
    bms("db", "backup", "kept/copy.sqlite")
    return Path("kept/copy.sqlite")


def numbered_like_ours(file):
    sql(file, "CREATE TABLE alembic_version (version_num text)", "INSERT INTO alembic_version VALUES ('0002')")


NO_BACKUPS = {
    "empty": (lambda file: file.write_bytes(b""), "is empty"),
    "text": (lambda file: file.write_text("bridge_id\n" * 100), "not a database"),
    "another's": (lambda file: (file.unlink(), sql(file, "CREATE TABLE songs (name)")), "another program"),
    "another's with Alembic": (lambda file: (file.unlink(), numbered_like_ours(file)), "another program"),
    "cut short": (lambda file: file.write_bytes(file.read_bytes()[:200_000]), "damaged"),
    "a bad page": (damage, "damaged"),
    "a bad index": (lambda file: damage(file, "sqlite_autoindex_bridges_1"), "damaged"),
    "a bad schema": (lambda file: write(file, file.read_bytes().replace(b"E TABLE", b"E TABL\xcc")), "damaged"),
    "a lost table": (lambda file: sql(file, "DROP TABLE budgets"), "budgets is missing"),
    "a lost column": (lambda file: sql(file, "ALTER TABLE runs DROP COLUMN error"), "runs.error is missing"),
    "orphans": (lambda file: sql(file, "DELETE FROM imports"), "missing row of imports"),
    "unnumbered": (lambda file: sql(file, "DELETE FROM alembic_version"), "lost its schema's number"),
    "newer": (lambda file: sql(file, "UPDATE alembic_version SET version_num = '9999'"), "newer bms"),
}


@pytest.mark.parametrize(("spoil", "cause"), NO_BACKUPS.values(), ids=NO_BACKUPS)
def test_what_is_no_sound_backup_is_refused_and_nothing_is_written(kept, bms, spoil, cause):
    spoil(kept)
    before = files_in()
    for command in (["restore", kept, "--db", "new.sqlite"], ["check", kept], ["check", "--db", kept]):
        said = bms("db", *command, code=1)
        assert str(kept) in said.err
        assert cause in said.out + said.err or (cause == "is empty" and "none of bms's tables" in said.err)
        assert "free space" not in said.err
    assert str(kept) in bms("db", "backup", "again.sqlite", "--db", kept, code=1).err
    assert files_in() == before


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_backup_is_only_read(kept, bms, journal):
    sql(kept, f"PRAGMA journal_mode={journal}")
    before = files_in("kept")
    assert f"is sound: schema {SCHEMA_REVISION}" in bms("db", "check", kept).out
    bms("db", "restore", kept, "--db", "new.sqlite")
    assert_same(facts(), facts(db="new.sqlite"))
    assert_same(facts(), facts(db=kept))
    assert "onto itself" in bms("db", "restore", kept, "--db", kept, code=1).err
    assert files_in("kept") == before


def test_a_database_that_was_copied_with_its_log_restores_with_all_that_the_log_holds(bms):
    api.ingest(nbi(2021, {"1": {}}))
    Path("kept").mkdir()
    with closing(sqlite3.connect("bms.sqlite")) as reader:
        reader.execute("SELECT * FROM imports").fetchall()
        load()
        # In another process, since to close a file drops the locks that this one has on it.
        assert "is sound" in bms_bound_by_permissions("db", "check", "bms.sqlite").stdout
        for name in ("bms.sqlite", "bms.sqlite-wal"):
            shutil.copyfile(name, f"kept/{name}")
    before = files_in("kept")
    bms("db", "restore", "kept/bms.sqlite", "--db", "new.sqlite")
    assert list(api.export("imports", db="new.sqlite")["year"]) == [2021, 2022]
    assert files_in("kept") == before


def test_the_released_backup_restores_and_stays_as_it_is(db, data, bms):
    file = write("kept/0002 #1?.sqlite", gzip.decompress((data / "released" / "0002.sqlite.gz").read_bytes()))
    before = files_in("kept")
    assert "is sound: schema 0002" in bms("db", "check", file).out
    bms("db", "restore", file)
    assert files_in("kept") == before
    assert_same(facts(db=shutil.copy(file, "migrated.sqlite")), facts())
    assert f"is sound: schema {SCHEMA_REVISION}" in bms("db", "check").out


@pytest.mark.parametrize(("revision", "folder_mode"), [(SCHEMA_REVISION, 0o555), ("0002", 0o555), ("0002", 0o755)])
def test_a_read_only_backup_restores(revision, folder_mode):
    load()
    Path("kept").mkdir()
    copy_at_revision("bms.sqlite", "kept/copy.sqlite", revision)
    sql("kept/copy.sqlite", "PRAGMA journal_mode=WAL")
    Path("kept/copy.sqlite").chmod(0o444)
    Path("kept").chmod(folder_mode)
    before = files_in("kept")
    restored = bms_bound_by_permissions("db", "restore", "kept/copy.sqlite", "--db", "new.sqlite")
    assert restored.returncode == 0, restored.stderr
    assert list(api.export("bridges", db="new.sqlite")["bridge_id"]) == ["1", "2"]
    refused = bms_bound_by_permissions("db", "restore", "new.sqlite", "--db", "kept/copy.sqlite")
    assert "kept/copy.sqlite: the database is read-only. Get permission" in refused.stderr
    assert files_in("kept") == before


def test_an_old_database_is_checked_and_backed_up_without_being_migrated(db, bms):
    api.ingest(nbi(2022, {"1": {}}), db="source.sqlite")
    copy_at_revision("source.sqlite", db, "0002")
    assert "schema 0002" in bms("db", "check").out
    bms("db", "backup", "copy.sqlite")
    for name in (db, "copy.sqlite"):
        assert sql(name, "SELECT * FROM alembic_version") == [("0002",)]
    assert [path.name for path in Path().glob("*copy*")] + list(Path().glob(".*")) == ["copy.sqlite"]
    assert list(api.export("bridges", db="copy.sqlite")["bridge_id"]) == ["1"]


def test_rows_that_refer_to_nothing_and_lost_tables_fail_the_check_and_the_backup(db, bms):
    load()
    unchecked = ["SET session_replication_role = replica"] if "://" in db else []
    sql(db, *unchecked, "DELETE FROM imports")
    assert "2 of the rows of sightings refer to a missing row of imports" in bms("db", "check", code=1).out
    assert "damaged" in bms("db", "backup", "copy.sqlite", code=1).err
    sql(db, "DROP TABLE doubts")
    assert "the table doubts is missing" in bms("db", "check", code=1).out
    assert "`bms db check` lists what is missing" in bms("status", code=1).err
    assert not Path("copy.sqlite").exists()


def test_a_bad_page_of_postgresql_is_found(bms, new_postgres):
    url = new_postgres()
    api.ingest(nbi(2022, {"1": {}}), db=url)
    ((name, folder),) = sql(url, "SELECT current_database(), current_setting('data_directory')")
    # The server has no page of a copy in its memory.
    sql(url.replace(name, "postgres"), f"CREATE DATABASE {name}_2 TEMPLATE {name} STRATEGY FILE_COPY")
    url = url.replace(name, f"{name}_2")
    ((file,),) = sql(url, "SELECT pg_relation_filepath('inspections')")
    Path(folder, file).write_bytes(b"\x55" * 8192)
    assert "the table inspections cannot be read" in bms("db", "check", "--db", url, code=1).out
    for command in (["db", "backup", "copy.sqlite"], ["export", "inspections"]):
        assert "the database is damaged" in bms(*command, "--db", url, code=1).err


def test_a_backup_replaces_no_file_that_appears_meanwhile(bms, monkeypatch):
    def copy_while_another_writes(*arguments, copy=sqlite_files.copy_sqlite):
        copy(*arguments)
        write("copy.sqlite", "mine")

    load()
    monkeypatch.setattr(sqlite_files, "copy_sqlite", copy_while_another_writes)
    assert "exists already" in bms("db", "backup", "copy.sqlite", code=1).err
    assert Path("copy.sqlite").read_text() == "mine"
    assert not list(Path().glob(".*"))
    assert "folder is missing" in bms("db", "backup", "nowhere/copy.sqlite", code=1).err


def test_a_backup_that_fills_its_disk_says_so_and_leaves_nothing(db, bms, monkeypatch):
    def on_a_small_disk(file, *arguments, connect=sqlite3.connect, **options):
        connection = connect(file, *arguments, **options)
        if "kept" in str(file):
            connection.execute("PRAGMA max_page_count=20")
        return connection

    load()
    Path("kept").mkdir()
    for module in (sqlite3, sqlite3.dbapi2):
        monkeypatch.setattr(module, "connect", on_a_small_disk)
    assert "kept/copy.sqlite: the disk is full" in bms("db", "backup", "kept/copy.sqlite", code=1).err
    assert not files_in("kept")


def test_a_later_table_with_binary_and_json_columns_is_copied_exactly(db, bms, request, monkeypatch):
    tables = MetaData()
    for model in schema.models().sorted_tables:
        model.to_metadata(tables)
    columns = (Column("id", Integer, primary_key=True), Column("cells", LargeBinary), Column("notes", JSON))
    later = Table("later", tables, *columns)

    def migrate(connection, revision, migrate=schema.migrate):
        migrate(connection, revision)
        later.create(connection)

    def rows(url):
        with open_database(url) as engine, reading(engine) as connection:
            return connection.execute(select(later, later.c.notes.is_(None)).order_by(later.c.id)).all()

    monkeypatch.setattr(schema, "models", lambda: tables)
    monkeypatch.setattr(schema, "migrate", migrate)
    with open_database(db, create=True) as engine, writing(engine) as connection:
        for cells, notes in [(bytes(range(256)), {"이름": 1.5}), (b"", None), (None, null())]:
            connection.execute(insert(later).values(cells=cells, notes=notes))
    target = request.getfixturevalue("new_postgres")() if "://" in db else "new.sqlite"
    backup.backup(db, Path("copy.sqlite"))
    backup.restore(Path("copy.sqlite"), target)
    assert rows(target) == rows(db)
    assert sql(target, "INSERT INTO later (cells) VALUES (NULL)", "SELECT max(id) FROM later") == [(4,)]
    assert "later" in tables_in(target)
