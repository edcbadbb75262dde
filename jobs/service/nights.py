"""Which night the database expects next, and whether it is overdue. It loads no numerical library.

The scheduler records its timetable in the database, so that `bms status` needs none of its settings.
"""

import datetime as dt
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, delete, insert, select

from bms.db import runs
from bms.db.engine import is_new_site, open_database, reading, writing
from bms.db.results.runs import NightWatch, Run
from bms.jobs.registry import JOBS
from bms.jobs.service.timetable import Timetable
from bms.settings.config import Settings

# A night may wait for a load, or for a restart.
_GRACE = dt.timedelta(hours=1)
# A killed run looks like one in progress, so that too has its limit.
_GRACE_WHILE_RUNNING = dt.timedelta(hours=6)


def expect_nights(settings: Settings, timetable: Timetable, now: dt.datetime) -> dt.datetime:
    """Record the timetable, in a database that is made if need be. Returns the moment that the next night follows."""
    schedule = {"cron": timetable.cron, "timezone": _name_of(timetable.zone)}
    with open_database(settings.database_url, create=True) as engine:
        with reading(engine) as connection:
            since = connection.scalar(select(NightWatch.since).filter_by(**schedule))
            last = _last_night(connection)
        if since is None:
            since = now.astimezone(dt.UTC).replace(tzinfo=None)
            with writing(engine) as connection:
                connection.execute(delete(NightWatch))
                connection.execute(insert(NightWatch).values(since=since, **schedule))
    return (last or since).replace(tzinfo=dt.UTC)


def expect_no_nights(settings: Settings) -> None:
    """Forget the timetable."""
    if not is_new_site(settings):
        with open_database(settings.database_url) as engine, writing(engine) as connection:
            connection.execute(delete(NightWatch))


def next_night(connection: Connection, now: dt.datetime) -> dict[str, Any] | None:
    """When the next night is `due_at`, and whether it is `overdue`. None if no scheduler has been here.

    Both `now` and `due_at` are in UTC without their zone, as the times of runs are.
    """
    watch = connection.execute(select(NightWatch.since, NightWatch.cron, NightWatch.timezone)).first()
    if watch is None:
        return None
    timetable = Timetable(watch.cron, watch.timezone)
    on_the_wall = timetable.next_after((_last_night(connection) or watch.since).replace(tzinfo=dt.UTC))
    # A night that was missed before the scheduler first started is due at that start.
    due_at = max(on_the_wall.replace(tzinfo=timetable.zone).astimezone(dt.UTC).replace(tzinfo=None), watch.since)
    is_running = connection.scalar(select(Run.id).where(Run.status == "running").limit(1)) is not None
    return {"due_at": due_at, "overdue": now > due_at + (_GRACE_WHILE_RUNNING if is_running else _GRACE)}


def _last_night(connection: Connection) -> dt.datetime | None:
    return runs.last_start(connection, list(JOBS)[-1])


def _name_of(zone: dt.tzinfo) -> str | None:
    """The name by which another machine finds this zone. A machine's own may have none."""
    try:
        return ZoneInfo(getattr(zone, "key", None) or "").key
    except (KeyError, ValueError, OSError):
        return None
