"""The night watch, on a clock that the tests set."""

import datetime as dt
import errno
import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from databases import sql
from files import nbi, write

from bms import api
from bms.errors import DatabaseUnusableError
from bms.jobs.service import inbox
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
            monkeypatch.setattr("bms.db.base.utc_now", lambda now=now: now.replace(tzinfo=None))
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


@pytest.fixture
def nights(monkeypatch):
    """The day of each night that is run. They compute nothing."""
    days = []

    def run_pipeline(*_, today, **__):
        days.append(today.day)
        return SimpleNamespace(seconds={})

    monkeypatch.setattr("bms.jobs.service.scheduler.run_pipeline", run_pipeline)
    return days


def two_nights(night=None):
    night = night or watch(at("2023-05-01 01:00"), more="settle_s = 0")
    for time in ("01 01:58", "01 02:00", "01 02:10", "02 02:00"):
        night.tick(at(f"2023-05-{time}"))
    return night


def failures(caplog):
    return [message for message in caplog.messages if "Failed" in message]


def test_the_longest_names_are_filed_with_their_notes(nights, caplog):
    name = "교" * 82 + "2022.txt"
    for deck in (5, 6):
        nbi(2022, {"1": {"deck": deck}}, f"inbox/{name}")
        two_nights()
    notes = list(Path("inbox/done").glob("*2022.txt.note.txt"))
    assert ["1 loaded" in note.read_text(encoding="utf-8") for note in notes] == [True, True]
    assert len(list(Path("inbox/done").glob("*2022.txt"))) == 2
    assert Path("inbox/done", name).exists()
    assert (nights, failures(caplog)) == ([1, 2, 1, 2], [])


def in_use(*_, **__):
    raise PermissionError(errno.EACCES, "The file is being used by another process")


@pytest.mark.parametrize("under", ["done", "failed"])
def test_a_file_that_cannot_be_moved_is_loaded_and_reported_once_and_moved_later(nights, caplog, monkeypatch, under):
    loads = []
    ingest = inbox.ingest
    monkeypatch.setattr(inbox, "ingest", lambda *arguments: loads.append(arguments[0]) or ingest(*arguments))
    write("inbox/MD22.txt", nbi(2022, {"1": {}}).read_bytes() if under == "done" else "a,b\n1,2\n")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", in_use)
        night = two_nights()
    (failure,) = failures(caplog)
    assert "cannot be moved" in failure
    night.tick(at("2023-05-02 03:00"))
    assert sorted(path.name for path in Path("inbox", under).iterdir()) == ["MD22.txt", "MD22.txt.note.txt"]
    assert (nights, len(loads)) == ([1, 2], 1)


def test_a_file_that_is_held_so_that_it_cannot_be_read_is_loaded_once_it_is_free(nights, caplog, monkeypatch):
    held = nbi(2022, {"1": {}}, "inbox/MD22.txt")
    open_file = Path.open
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", in_use)
        patch.setattr(Path, "open", lambda path, *a, **k: (in_use if path == held else open_file)(path, *a, **k))
        night = two_nights()
    night.tick(at("2023-05-02 03:00"))
    assert "1 loaded" in Path("inbox/done/MD22.txt.note.txt").read_text()
    assert (nights, len(failures(caplog))) == ([1, 2], 1)


def test_a_stuck_file_is_loaded_again_if_it_changes(nights):
    write("inbox/done", "a file in the way")
    nbi(2022, {"1": {}}, "inbox/MD22.txt")
    night = two_nights()
    nbi(2022, {"1": {}, "2": {}}, "inbox/MD22.txt")
    night.tick(at("2023-05-02 03:00"))
    assert list(api.export("imports")["rows_loaded"]) == [1, 2]


@pytest.mark.parametrize("fault", ["no folder", "too much for the database"])
def test_the_night_runs_though_the_inbox_cannot_be_worked_through(nights, caplog, monkeypatch, fault):
    def ingest(*_):
        raise DatabaseUnusableError("the disk is full", "Make room.")

    monkeypatch.setattr(inbox, "ingest", ingest)
    write("inbox" if fault == "no folder" else "inbox/MD22.txt", "text")
    two_nights()
    assert (nights, len(failures(caplog))) == ([1, 2], 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a name be any bytes")
def test_a_name_in_cp949_is_read_as_korean(db, bms, nights, caplog):
    def in_cp949(name):
        return os.fsdecode(name.encode("cp949"))

    assert "교량 현황 2021.txt" in bms("ingest", nbi(2021, {"1": {}}, in_cp949("교량 현황 2021.txt"))).err
    assert "없는 파일.csv: cannot be read" in bms("ingest", in_cp949("없는 파일.csv"), code=1).err
    nbi(2022, {"1": {}}, in_cp949("inbox/교량2022.txt"))
    write(in_cp949("inbox/빈 표.csv"), "")
    two_nights()
    assert list(api.export("imports")["file_name"]) == ["교량 현황 2021.txt", "교량2022.txt"]
    assert "빈 표.csv" in Path(in_cp949("inbox/failed/빈 표.csv.note.txt")).read_text(encoding="utf-8")
    assert "빈 표.csv" in failures(caplog)[0]
    assert nights == [1, 2]

    write(in_cp949("studies/한교.toml"), 'age_yr = 5\nmembers.deck.grade = "B"\n')
    api.run(only="studies")
    assert list(api.export("studies")["file"]) == ["한교.toml"]


@pytest.fixture
def clock(monkeypatch):
    """Sets the time that runs and `bms status` see."""
    return lambda time: monkeypatch.setattr("bms.db.base.utc_now", lambda: at(time).replace(tzinfo=None))


def test_status_fails_while_a_night_is_overdue(db, bms, clock):
    api.ingest(nbi(2022, {"1": {}}))
    watch(at("2023-05-01 01:00"))
    # The timetable is the scheduler's, whatever the settings of whoever asks.
    Path("bms.toml").unlink()
    clock("2023-05-01 02:30")
    assert "Next night   2023-05-01 06:00 UTC" in bms("status").out
    clock("2023-05-01 03:30")
    assert "overdue since 2023-05-01 06:00 UTC" in bms("status", code=1).out
    night = json.loads(bms("status", "--json", code=1).out)["night"]
    assert night == {"due_at": "2023-05-01T06:00:00", "overdue": True}
    bms("run", "--as-of", "2022-12-31")
    assert "overdue" in bms("status", code=1).out

    watch(at("2023-05-01 03:30")).tick(at("2023-05-01 03:30"))
    assert "Next night   2023-05-02 06:00 UTC" in bms("status").out

    # A run that has not ended may be in progress, but not for ever.
    sql(db, "UPDATE runs SET status = 'running', finished_at = NULL")
    bms("status")
    clock("2023-05-01 09:00")
    assert "overdue" in bms("status", code=1).out
    bms("scheduler", "--forget")
    assert "Next night" not in bms("status").out


def test_runs_by_hand_raise_no_alarm_nor_does_a_weekend(bms, clock):
    api.ingest(nbi(2022, {"1": {}}))
    clock("2023-05-05 12:00")
    api.run()
    clock("2023-05-07 23:00")
    assert json.loads(bms("status", "--json").out)["night"] is None
    watch(at("2023-05-05 13:00"), "0 2 * * mon-fri")
    assert "Next night   2023-05-08 06:00 UTC" in bms("status").out


def test_status_loads_no_numerical_library_to_find_a_night_overdue():
    watch(at("2023-05-01 01:00"))
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "bms", "status"], capture_output=True, text=True)
    assert (done.returncode, "overdue" in done.stdout) == (1, True)
    assert not {"numpy", "pandas", "scipy", "alembic"} & set(done.stderr.split())
