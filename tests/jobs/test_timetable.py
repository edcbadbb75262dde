"""The schedule means what it does in a crontab."""

import datetime as dt
import re
from pathlib import Path

import pytest

from bms.errors import BmsError
from bms.jobs.service.timetable import Timetable

MONDAY = dt.datetime(2024, 1, 1, tzinfo=dt.UTC)


def days(cron, number):
    timetable = Timetable(cron, "UTC")
    times = [MONDAY]
    for _ in range(number):
        times.append(timetable.next_after(times[-1]).replace(tzinfo=dt.UTC))
    return " ".join(f"{time.month}/{time.day}" for time in times[1:])


@pytest.mark.parametrize(
    ("cron", "expected"),
    [
        ("0 2 1,15 * 5", "1/1 1/5 1/12 1/15 1/19"),
        ("0 2 */2 * 5", "1/5 1/19 2/9"),
        ("0 2 * * sun-thu", "1/1 1/2 1/3 1/4 1/7"),
        ("0 2 * * MON-FRI/2", "1/1 1/3 1/5 1/8"),
        ("0 2 1 jan-dec/3 *", "1/1 4/1 7/1 10/1"),
        ("0 2 * * */2", "1/2 1/4 1/6 1/7"),
        ("0 2 * * 5-7", "1/5 1/6 1/7 1/12"),
        ("0 2 * * 0", "1/7 1/14"),
        ("0 2 30 2 5", "2/2 2/9"),
        ("0 2 29 2 *", "2/29 2/29"),
        ("@weekly", "1/7 1/14"),
        # No crontab has these, but releases have taken them.
        ("0 2 * * sat-sun", "1/6 1/7 1/13"),
        ("0 2 * * wed,fri-sun/2", "1/3 1/5 1/7 1/10"),
        ("0 2 * * sun-sun", "1/7 1/14"),
        ("0 2 15,Last * *", "1/15 1/31 2/15 2/29"),
        ("0 2 20/5 * *", "1/20 1/25 1/30 2/20"),
    ],
)
def test_the_days_are_those_of_crontab(cron, expected):
    assert days(cron, len(expected.split())) == expected
    assert not Timetable(cron, "UTC").warnings


def test_what_a_release_ignored_after_a_name_is_still_ignored_with_a_warning():
    assert days("0 2 * * mon;wed", 2) == "1/1 1/8"
    assert Timetable("0 2 * * mon;wed", "UTC").warnings == ["scheduler.cron: 'mon;wed' is read as 'mon'. Correct it."]


@pytest.mark.parametrize(
    "cron", ["", "0 0 2 * * *", "60 2 * * *", "0 2 * * 8", "0 2 * * monday", "*/0 2 * * *", "0 2 30 2 *", "@reboot"]
)
def test_a_bad_expression_is_refused(cron):
    with pytest.raises(BmsError, match=r"scheduler\.cron"):
        Timetable(cron, "UTC")


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Asia", "../Seoul"])
def test_a_bad_zone_is_refused(zone):
    with pytest.raises(BmsError, match=r"scheduler\.timezone"):
        Timetable("0 2 * * *", zone)


def test_the_times_are_those_of_the_given_zone():
    assert Timetable("30 8 * * *", "Asia/Seoul").next_after(MONDAY) == dt.datetime(2024, 1, 2, 8, 30)


def test_compose_overrides_no_setting_of_the_env_file_but_its_own_database():
    compose = (Path(__file__).parents[2] / "docker-compose.yml").read_text()
    assert "env_file: .env" in compose
    assert re.findall(r"^\s*(BMS_\w+):", compose, re.M) == ["BMS_DATABASE_URL"]
