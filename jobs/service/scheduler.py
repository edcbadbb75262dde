"""Running the jobs on a schedule, and watching the inbox."""

import datetime as dt
import logging
import re
from collections.abc import Callable
from zoneinfo import ZoneInfoNotFoundError

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from bms.db import runs
from bms.db.engine import open_database, reading
from bms.db.memory import return_freed_memory
from bms.errors import BmsError, DatabaseUnusableError
from bms.jobs.registry import JOBS
from bms.jobs.runner import run_pipeline
from bms.jobs.service.inbox import Inbox
from bms.jobs.service.webhook import notify
from bms.settings.config import Scheduler, Settings

log = logging.getLogger("bms")
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun")
_LOOK_EVERY_S = 5
_RETRY_AFTER = dt.timedelta(minutes=5)


class Watch:
    """Runs the jobs once whenever the wall clock has passed a scheduled time since the last run.

    So a night that was missed, or whose hour daylight saving skipped, is run late, and a repeated hour runs once.
    """

    def __init__(self, settings: Settings, now: dt.datetime) -> None:
        self._settings = settings
        self._inbox = Inbox(settings)
        self._zone = trigger(settings.scheduler).timezone
        self._wall_trigger = trigger(settings.scheduler.model_copy(update={"timezone": "UTC"}))
        self._run_id: int | None = None
        self._paused_until = now
        self._last_error = ""
        with open_database(settings.database_url) as engine, reading(engine) as connection:
            last = runs.last_start(connection, list(JOBS)[-1])
        self.due = self._due_after(last.replace(tzinfo=dt.UTC) if last else now)
        if self.due is None:
            raise BmsError(f"scheduler.cron '{settings.scheduler.cron}' never comes round", "Check its day and month.")

    def _wall(self, moment: dt.datetime) -> dt.datetime:
        return moment.astimezone(self._zone).replace(tzinfo=dt.UTC)

    def _due_after(self, moment: dt.datetime) -> dt.datetime:
        return self._wall_trigger.get_next_fire_time(None, self._wall(moment) + dt.timedelta(microseconds=1))

    def tick(self, now: dt.datetime) -> None:
        """Load the inbox, and run the jobs if they are due.

        No failure stops the watch. While the database is away, the night and the inbox wait for it.
        """
        if now < self._paused_until:
            return
        self._attempt(now, lambda: self._load(now))
        if self._wall(now) >= self.due and now >= self._paused_until and self._attempt(now, lambda: self._night(now)):
            self.due = self._due_after(now)
            log.info("Next run: %s", f"{self.due:%Y-%m-%d %H:%M}")
        return_freed_memory()

    def _load(self, now: dt.datetime) -> None:
        for error in self._inbox.look(now):
            self._report(error)

    def _night(self, now: dt.datetime) -> None:
        def started(run_id: int) -> None:
            self._run_id = run_id

        def progress(text: str) -> None:
            log.info("%s%s", self._prefix, text)

        summary = run_pipeline(self._settings, progress=progress, today=self._wall(now).date(), started=started)
        progress(f"Complete: {summary.files[0]}" if summary.seconds else "Complete: nothing has changed")

    @property
    def _prefix(self) -> str:
        return f"run {self._run_id}: " if self._run_id else ""

    def _attempt(self, now: dt.datetime, work: Callable[[], object]) -> bool:
        """Do the work, and report any failure. Returns False if it should be tried again."""
        self._run_id = None
        try:
            work()
        except (DatabaseUnusableError, OSError) as error:
            self._paused_until = now + _RETRY_AFTER
            # One message is enough for one outage.
            if str(error) != self._last_error:
                self._report(str(error))
            self._last_error = str(error)
            return False
        except Exception as error:
            if not isinstance(error, BmsError):
                log.exception("%sAn unexpected fault", self._prefix)
            self._report(str(error) if isinstance(error, BmsError) else type(error).__name__)
        if self._run_id:
            self._last_error = ""
        return True

    def _report(self, error: str) -> None:
        log.error("%sFailed: %s", self._prefix, error)
        if url := self._settings.scheduler.webhook:
            notify(url, error, self._run_id)


def trigger(schedule: Scheduler) -> CronTrigger:
    """The times that `cron` names, in its time zone."""
    try:
        *fields, weekday = schedule.cron.split()
        return CronTrigger.from_crontab(" ".join([*fields, _named_days(weekday)]), schedule.timezone)
    except ZoneInfoNotFoundError:
        raise BmsError(f"scheduler.timezone '{schedule.timezone}' is unknown", "Use a name like Asia/Seoul.") from None
    except (ValueError, IndexError) as error:
        cause = f"scheduler.cron '{schedule.cron}' cannot be read ({error})"
        raise BmsError(cause, "Give five fields, such as '0 2 * * *' for 02:00 every night.") from None


def _named_days(weekday: str) -> str:
    """Numbered days as names: cron counts from Sunday, and APScheduler from Monday."""

    def names(part: str) -> str:
        if (days := re.fullmatch(r"(?:(\d)(?:-(\d))?|\*(?=/))(?:/(\d))?", part)) is None:
            return part
        first, last = (int(days[1]), int(days[2] or days[1])) if days[1] else (0, 6)
        return ",".join(_WEEKDAYS[day] for day in range(first, last + 1, int(days[3] or 1)))

    return ",".join(map(names, weekday.split(",")))


def build_scheduler(settings: Settings) -> tuple[BackgroundScheduler, Watch]:
    """A scheduler that, once started, lets a watch look at the clock and the inbox every few seconds."""
    watch = Watch(settings, dt.datetime.now(dt.UTC))
    scheduler = BackgroundScheduler(timezone="UTC")
    # Looks that fall within a long run are dropped, which is no cause for a warning.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    scheduler.add_job(
        lambda: watch.tick(dt.datetime.now(dt.UTC)),
        "interval",
        seconds=_LOOK_EVERY_S,
        next_run_time=dt.datetime.now(dt.UTC),
        coalesce=True,
        misfire_grace_time=None,
    )
    return scheduler, watch
