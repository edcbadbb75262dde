"""Settings, the database and the scheduler."""

import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from files import nbi, write

from bms import api
from bms.settings.config import load_settings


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
        ('[costs]\ncurrency = "EUR"', "another currency needs replacement_per_m2"),
        ("budget 1", "line 1"),
    ],
)
def test_bad_settings_name_the_file_and_the_key(bms, text, message):
    write("bms.toml", text)
    error = bms("status", code=1).err
    assert error.startswith("Error: bms.toml: ")
    assert message in error


def test_a_newer_database_or_another_file_is_refused_clearly(bms):
    api.ingest(nbi(2020, {"1": {}}))
    with closing(sqlite3.connect("bms.sqlite")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "from a newer bms" in bms("status", code=1).err
    assert "not a database" in bms("--db", "MD20.txt", "status", code=1).err


@pytest.mark.parametrize("setting", ['cron = "nightly"', 'timezone = "Mars/Olympus"'])
def test_a_bad_schedule_is_refused_at_the_start(bms, setting):
    write("bms.toml", f"[scheduler]\n{setting}")
    assert f"scheduler.{setting.split()[0]}" in bms("scheduler", code=1).err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_the_scheduler_stops_cleanly_when_told_to(db):
    with subprocess.Popen([sys.executable, "-m", "bms", "scheduler"], stderr=subprocess.PIPE, text=True) as process:
        first_line = process.stderr.readline()
        process.send_signal(signal.SIGTERM)
        assert "Next run" in first_line
        assert process.wait(60) == 0
