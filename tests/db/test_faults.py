"""A database that is misnamed, or cannot be used: each cause has its remedy, and nothing is written."""

import sqlite3
import threading
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from databases import bms_bound_by_permissions, damage, files_in, sql, tables_in
from files import nbi, write
from sqlalchemy import Engine, event, text

from bms import api
from bms.db.engine import open_database, writing
from bms.db.lock import sole_writer

NEED_A_DATABASE = [
    "status",
    "status --json",
    "imports",
    "imports undo 1",
    "export bridges",
    "run",
    "backtest --origin 2020 --horizon 2",
    "assess --bridge 1",
    "lcc --bridge 1 --draft",
    "seismic --bridge 1",
    "db backup copy.sqlite",
    "db check",
    "scheduler --forget",
]
OF_ANOTHER_PROGRAM = {
    "empty": [],
    "songs": ["CREATE TABLE songs (name text)"],
    "runs": ["CREATE TABLE runs (id int)"],
    "Alembic": ["CREATE TABLE alembic_version (version_num text)", "INSERT INTO alembic_version VALUES ('0002')"],
}


def assert_all_refuse(bms, name, shown):
    for command in NEED_A_DATABASE:
        assert shown in bms(*command.split(), "--db", name, code=1).err, command
    for call in (lambda: api.export("bridges", db=name), lambda: api.backtest(2020, 2, db=name)):
        with pytest.raises(api.BmsError, match=shown):
            call()


def test_a_mistyped_file_is_not_created(bms, monkeypatch):
    assert_all_refuse(bms, "typo.sqlite", "typo.sqlite: there is no such database")
    monkeypatch.setenv("BMS_DATABASE_URL", "typo.sqlite")
    assert "no such database" in bms("status", code=1).err
    assert not files_in()


def test_a_new_site_reads_as_empty_and_gets_no_database(bms):
    assert "No data yet" in bms("status").out
    assert api.export("bridges").empty
    assert len(bms("imports").out.splitlines()) == 1
    assert not files_in()


@pytest.mark.parametrize("statements", OF_ANOTHER_PROGRAM.values(), ids=OF_ANOTHER_PROGRAM)
def test_no_reader_writes_into_a_database_that_is_not_ours(db, bms, statements):
    sql(db, "SELECT 1", *statements)
    before = (tables_in(db), files_in())
    assert_all_refuse(bms, db, ": this database h")
    assert (tables_in(db), files_in()) == before


def test_a_dry_run_makes_no_tables(db, bms):
    sql(db, "SELECT 1")
    assert "1 loaded" in bms("ingest", nbi(2022, {"1": {}}), "--dry-run").out
    assert tables_in(db) == []


def test_a_load_leaves_another_programs_file_alone(bms):
    sql("songs.db", "CREATE TABLE songs (name text)")
    dump = nbi(2022, {"1": {}})
    before = files_in()
    assert "another program's tables" in bms("ingest", dump, "--db", "songs.db", code=1).err
    assert files_in() == before


def test_postgresql_may_hold_other_tables_beside_ours(new_postgres):
    url = new_postgres()
    sql(url, "CREATE TABLE spatial_ref_sys (srid int)")
    api.ingest(nbi(2022, {"1": {}}), db=url)
    assert len(api.export("bridges", db=url)) == 1


def test_a_damaged_file_is_not_blamed_on_free_space(bms):
    api.ingest(nbi(2022, {"1": {}}))
    damage("bms.sqlite")
    error = bms("export", "inspections", code=1).err
    assert "bms.sqlite: the database is damaged" in error
    assert "bms db restore" in error
    assert "space" not in error
    assert "not a database" in bms("status", "--db", ".", code=1).err
    assert "its folder exists" in bms("db", "upgrade", "--db", "nowhere/bms.sqlite", code=1).err


def test_a_full_disk_is_named(bms):
    def allow_no_growth(connection, _):
        connection.execute("PRAGMA max_page_count=1")

    bms("db", "upgrade")
    event.listen(Engine, "connect", allow_no_growth)
    try:
        assert "the disk is full" in bms("ingest", nbi(2022, {}, others=300), code=1).err
    finally:
        event.remove(Engine, "connect", allow_no_growth)


def test_a_lock_of_another_program_is_named(bms, monkeypatch):
    api.ingest(nbi(2021, {"1": {}}))
    monkeypatch.setattr("bms.db.engine._SQLITE_WAIT_S", 0)
    with closing(sqlite3.connect("bms.sqlite")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked by another program" in bms("ingest", nbi(2022, {"1": {}}), code=1).err


def test_the_first_writer_of_a_backup_waits_for_another(monkeypatch):
    api.ingest(nbi(2021, {"1": {}}))
    sql("bms.sqlite", "PRAGMA journal_mode=DELETE")
    with closing(sqlite3.connect("bms.sqlite")) as other:
        other.execute("BEGIN IMMEDIATE")
        monkeypatch.setattr("time.sleep", lambda _: other.rollback())
        assert api.ingest(nbi(2022, {"1": {}}))[0].import_id == 2
    assert sql("bms.sqlite", "PRAGMA journal_mode") == [("wal",)]


def test_a_read_only_database_can_be_read_and_says_why_it_cannot_be_written():
    Path("shared").mkdir()
    api.ingest(nbi(2021, {"1": {}}), db="shared/bms.sqlite")
    Path("shared").chmod(0o555)
    assert "1 in service" in bms_bound_by_permissions("status", "--db", "shared/bms.sqlite").stdout
    assert "is read-only. Get permission" in bms_bound_by_permissions("run", "--db", "shared/bms.sqlite").stderr


@pytest.fixture
def server(new_postgres):
    """An empty PostgreSQL database: its URL and its name."""
    url = new_postgres()
    return url, sql(url, "SELECT current_database()")[0][0]


def new_user(url):
    user = f"user_{uuid.uuid4().hex}"
    sql(url, f"CREATE ROLE {user} LOGIN PASSWORD 'right'")
    return user


def test_each_failure_to_connect_has_its_remedy(server, bms, dead_address):
    url, name = server
    user = new_user(url)
    rules = Path(sql(url, "SHOW hba_file")[0][0])
    rules.write_text(f"local all {user} scram-sha-256\n{rules.read_text()}")
    ((loaded,),) = sql(url, "SELECT pg_conf_load_time()")
    sql(url, "SELECT pg_reload_conf()")
    while sql(url, "SELECT pg_conf_load_time()") == [(loaded,)]:
        pass
    remedies = {
        url.replace("bms@", f"{user}:hunter2@"): "PGPASSWORD",
        url.replace("bms@", f"{user}@"): "PGPASSWORD",
        url.replace("bms@", "stranger@"): "Check the user's name",
        url.replace(name, "typo"): "`createdb`",
        dead_address.replace("http://", "postgresql://bms:hunter2@") + "/bms": "that the server is running",
    }
    for wrong_url, remedy in remedies.items():
        error = bms("status", "--db", wrong_url, code=1).err
        assert remedy in error
        assert "hunter2" not in error


def test_a_user_who_does_not_own_the_schema_is_told_what_to_ask_for(server, bms):
    url, _ = server
    user = new_user(url)
    theirs = url.replace("bms@", f"{user}@")
    dump = nbi(2022, {"1": {}})
    assert "GRANT USAGE, CREATE ON SCHEMA public" in bms("ingest", dump, "--db", theirs, code=1).err
    api.ingest(dump, db=url)
    assert "lacks a privilege" in bms("status", "--db", theirs, code=1).err
    sql(url, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {user}")
    assert "1 in service" in bms("status", "--db", theirs).out
    bms("db", "backup", "copy.sqlite", "--db", theirs)
    # Enough for the import's own row, so that the bulk copy is what is refused.
    sql(url, f"GRANT ALL ON imports, imports_id_seq TO {user}")
    assert "lacks a privilege" in bms("ingest", nbi(2023, {"1": {}}), "--db", theirs, code=1).err


def test_a_read_only_server_says_so(server, bms):
    url, name = server
    sql(url, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    assert "Connect to the primary" in bms("db", "upgrade", "--db", url, code=1).err


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_korean_is_kept_or_clearly_refused_in_another_encoding(server, bms, encoding):
    url, name = server
    sql(url, f"CREATE DATABASE {name}_2 TEMPLATE template0 ENCODING {encoding} LOCALE 'C' LOCALE_PROVIDER libc")
    url = url.replace(name, f"{name}_2")
    table = write("교량.csv", "bridge_id,name,built_year\n1,한교,1980\n")
    if encoding == "LATIN1":
        assert "--encoding UTF8" in bms("ingest", table, "--db", url, code=1).err
        return
    api.ingest([table, write("grades.csv", "bridge_id,date,grade\n1,2022-03-01,D\n")], db=url)
    api.run(only="refit", db=url)
    bms("db", "backup", "copy.sqlite", "--db", url)
    for held in (url, "copy.sqlite"):
        assert list(api.export("bridges", db=held)["name"]) == ["한교"]


def test_the_servers_limits_on_idleness_do_not_end_the_lock_or_a_load(server):
    url, name = server
    api.ingest(nbi(2022, {"1": {}}), db=url)
    other = url.replace(name, "postgres")
    for limit in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
        sql(other, f"ALTER DATABASE {name} SET {limit} = 500")
    with open_database(url) as engine, sole_writer(engine) as check_lock, writing(engine) as connection:
        sql(other, "SELECT pg_sleep(0.8)")
        check_lock()
        assert connection.scalar(text("SELECT count(*) FROM imports")) == 1


@pytest.mark.parametrize("lock", [sole_writer, writing])
@pytest.mark.parametrize("limit", ["statement_timeout", "lock_timeout"])
def test_the_servers_limits_do_not_end_the_wait_for_another_writer(server, lock, limit):
    url, name = server
    api.ingest(nbi(2022, {"1": {}}), db=url)
    other = url.replace(name, "postgres")
    sql(other, f"ALTER DATABASE {name} SET {limit} = 500")
    limits = []

    def wait_and_write():
        with lock(engine):
            pass
        with writing(engine) as connection:
            limits.append(connection.scalar(text(f"SHOW {limit}")))

    with open_database(url) as engine:
        waiter = threading.Thread(target=wait_and_write)
        with lock(engine):
            waiter.start()
            while waiter.is_alive() and not sql(other, "SELECT 1 FROM pg_locks WHERE NOT granted"):
                pass
            sql(other, "SELECT pg_sleep(0.8)")
        waiter.join()
    assert limits == ["500ms"]
