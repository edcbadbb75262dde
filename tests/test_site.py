"""Settings, the database and the scheduler."""

import datetime as dt
import json
import re
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from apscheduler.events import EVENT_JOB_EXECUTED
from files import nbi, write

from bms import api
from bms.config import Scheduler, load_settings
from bms.db.base import Base
from bms.db.engine import SCHEMA_REVISION, open_database
from bms.jobs.scheduler import build_scheduler, trigger


def test_init_shows_the_true_defaults_and_overwrites_nothing(bms):
    defaults = load_settings()
    write("bridges.csv", "mine")
    bms("init")
    assert Path("bridges.csv").read_text() == "mine"
    assert Path("inspections.csv").read_text() == "bridge_id,date,grade,member\n"
    text = re.sub(r"(?<!unset by default\)\n)^# (?=\w+ = )", "", Path("bms.toml").read_text(), flags=re.M)
    assert "\nhorizon_yr = 10\n" in text
    assert load_settings(write("all.toml", text)) == defaults


def test_a_flag_overrides_the_environment_which_overrides_the_file(monkeypatch):
    write("bms.toml", 'database_url = "a"\n[programme]\nbudget = 1\nhorizon_yr = 5\n[members.deck]\nweight = 30\n')
    monkeypatch.setenv("BMS_DATABASE_URL", "b")
    monkeypatch.setenv("BMS_PROGRAMME__BUDGET", "2")
    settings = load_settings()
    assert (settings.database_url, settings.programme.budget, settings.programme.horizon_yr) == ("b", 2, 5)
    assert (settings.members["deck"].weight, settings.members["deck"].structural) == (30, True)
    assert load_settings(db="c").database_url == "c"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[programme]\nbugdet = 1", "programme.bugdet is not a setting"),
        ("[programme]\nbudget = -1", "programme.budget: Input should be greater"),
        ('[costs]\ncurrency = "KRW"', "another currency needs replacement_per_m2"),
        ("budget 1", "line 1"),
    ],
)
def test_bad_settings_name_the_file_and_the_key(bms, text, message):
    write("bms.toml", text)
    error = bms("status", code=1).err
    assert error.startswith("Error: bms.toml: ")
    assert message in error


def test_the_migrations_build_the_schema_of_the_models():
    with open_database("bms.sqlite") as engine, engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == SCHEMA_REVISION
        assert compare_metadata(context, Base.metadata) == []
        assert connection.exec_driver_sql("PRAGMA foreign_keys").scalar() == 1


def test_a_newer_database_or_another_file_is_refused_clearly(bms):
    api.ingest(nbi(2020, {"1": {}}))
    with closing(sqlite3.connect("bms.sqlite")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "from a newer bms" in bms("status", code=1).err
    assert "not a database" in bms("--db", "MD20.txt", "status", code=1).err


def test_cron_days_count_from_sunday_in_the_given_zone():
    monday = dt.datetime(2024, 1, 1, tzinfo=dt.UTC)
    fire = trigger(Scheduler(cron="30 2 * * 0", timezone="Asia/Seoul")).get_next_fire_time(None, monday)
    assert fire.isoformat() == "2024-01-07T02:30:00+09:00"


@pytest.mark.parametrize("setting", ['cron = "nightly"', 'timezone = "Mars/Olympus"'])
def test_a_bad_schedule_is_refused_at_the_start(bms, setting):
    write("bms.toml", f"[scheduler]\n{setting}")
    assert f"scheduler.{setting.split()[0]}" in bms("scheduler", code=1).err


def test_the_scheduler_runs_the_chain_and_outlives_a_failed_night(bms):
    scheduler, done = build_scheduler(load_settings()), threading.Semaphore(0)
    scheduler.add_listener(lambda _: done.release(), EVENT_JOB_EXECUTED)
    scheduler.start()
    try:
        for has_data in (False, True):
            scheduler.modify_job("nightly", next_run_time=dt.datetime.now(dt.UTC))
            assert done.acquire(timeout=120)
            assert Path("out/index.html").exists() == has_data
            api.ingest(nbi(2020, {"1": {}}))
    finally:
        scheduler.shutdown()
    assert json.loads(bms("status", "--json").out)["runs"][0]["status"] == "complete"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_the_scheduler_stops_cleanly_when_told_to():
    with subprocess.Popen([sys.executable, "-m", "bms", "scheduler"], stderr=subprocess.PIPE, text=True) as process:
        first_line = process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert "Next run" in first_line
        assert process.wait(60) == 0
