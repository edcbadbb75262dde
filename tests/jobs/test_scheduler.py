"""The night watch, on a clock that the tests set."""

import datetime as dt
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from files import nbi, write

from bms import api
from bms.jobs.service.scheduler import Watch
from bms.settings.config import load_settings

NEW_YORK, MINUTE = ZoneInfo("America/New_York"), dt.timedelta(minutes=1)


def at(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=NEW_YORK).astimezone(dt.UTC)


def watch(start, cron="0 2 * * *", more=""):
    write("bms.toml", f'[scheduler]\ncron = "{cron}"\ntimezone = "America/New_York"\n{more}')
    return Watch(load_settings(), start)


@pytest.mark.parametrize(
    ("start", "cron", "expected"),
    [
        ("2024-03-09 00:00", "30 2 * * *", ["09 02:30 EST", "10 03:00 EDT", "11 02:30 EDT"]),
        ("2024-11-02 00:00", "30 1 * * *", ["02 01:30 EDT", "03 01:30 EDT", "04 01:30 EST"]),
    ],
)
def test_each_night_runs_once_through_both_changes_of_daylight_saving(monkeypatch, start, cron, expected):
    now, ran = at(start), []

    def run_pipeline(*_, **__):
        ran.append(f"{now.astimezone(NEW_YORK):%d %H:%M %Z}")
        return SimpleNamespace(seconds={})

    monkeypatch.setattr("bms.jobs.service.scheduler.run_pipeline", run_pipeline)
    night = watch(now, cron)
    for _ in range(6 * 60):
        night.tick(now := now + 10 * MINUTE)
    assert ran == expected


def test_missed_nights_are_caught_up_once_and_an_unchanged_night_is_skipped(monkeypatch, caplog):
    caplog.set_level("INFO", "bms")
    api.ingest(nbi(2022, {"1": {}}))
    for start, ticks in (("2023-05-01 01:59", (0, 1)), ("2023-05-01 09:00", (0,)), ("2023-05-04 09:00", (0, 1, 2))):
        night = watch(at(start))
        for now in (at(start) + each * MINUTE for each in ticks):
            monkeypatch.setattr("bms.db.runs.utc_now", lambda now=now: now.replace(tzinfo=None))
            night.tick(now)
    done = [each for each in caplog.messages if "Complete" in each]
    assert done == [f"run 1: Complete: {Path('out/index.html')}", "run 2: Complete: nothing has changed"]


def test_inbox_files_are_loaded_once_written_and_filed_with_a_note():
    night = watch(now := at("2023-05-01 12:00"))
    whole = nbi(2022, {"1": {}, "2": {}}).read_bytes()
    for name, content in {"MD22.txt": whole[:-60], "odd.csv": "a,b\n1,2\n", "MD21.txt.part": whole}.items():
        write(f"inbox/{name}", content)
    night.tick(now)
    write("inbox/MD22.txt", whole)
    night.tick(now + MINUTE)
    assert Path("inbox/MD22.txt").exists()
    night.tick(now + 2 * MINUTE)
    assert "2 loaded" in Path("inbox/done/MD22.txt.note.txt").read_text()
    assert "no known layout" in Path("inbox/failed/odd.csv.note.txt").read_text()
    assert sorted(each.name for each in Path("inbox").iterdir()) == ["MD21.txt.part", "done", "failed"]


def test_a_failure_reaches_the_webhook_and_an_outage_is_waited_out(caplog):
    posted = []
    types = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            types.append(self.headers["Content-Type"])
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(500)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        night = watch(
            at("2023-05-01 01:00"), more=f'settle_s = 0\nwebhook = "http://127.0.0.1:{server.server_port}/s3cret"'
        )
        night.tick(at("2023-05-01 02:00"))
        nbi(2022, {"1": {}}, "inbox/MD22.txt")
        write("bms.sqlite", "not a database, for now" * 20)
        for time in ("02:00", "02:10"):
            night.tick(at(f"2023-05-02 {time}"))
        Path("bms.sqlite").unlink()
        night.tick(at("2023-05-02 02:20"))
        server.shutdown()
    assert [each["run_id"] for each in posted] == [1, None]
    assert set(types) == {"application/json"}
    assert "holds no bridges" in posted[0]["text"]
    assert Path("out/index.html").exists()
    assert "The webhook failed (500)" in caplog.text
    assert "s3cret" not in caplog.text + Path("bms.sqlite").read_bytes().decode("latin-1")
