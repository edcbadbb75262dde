"""Running the jobs on a schedule, and watching the inbox."""

import datetime as dt
import logging
from collections.abc import Callable
from dataclasses import dataclass

from apscheduler.schedulers.background import BackgroundScheduler

from bms.db.memory import return_freed_memory
from bms.errors import BmsError, DatabaseUnusableError
from bms.file_names import legible
from bms.jobs.runner import run_pipeline
from bms.jobs.service.inbox import Inbox
from bms.jobs.service.nights import expect_nights
from bms.jobs.service.timetable import Timetable
from bms.jobs.service.webhook import notify
from bms.settings.config import Settings

log = logging.getLogger("bms")
_LOOK_EVERY_S = 5
_RETRY_AFTER = dt.timedelta(minutes=5)


@dataclass
class _Duty:
    """The inbox or the night. Each waits out its own `outage`, so that neither can hold up the other."""

    work: Callable[[dt.datetime], None]
    paused_until: dt.datetime
    outage: str = ""


class Watch:
    """Runs the jobs once whenever the wall clock has passed a scheduled time since the last run.

    So a night that was missed, or whose hour daylight saving skipped, is run late, and a repeated hour runs once.
    """

    def __init__(self, settings: Settings, now: dt.datetime) -> None:
        self._settings = settings
        self._inbox = Inbox(settings)
        self._timetable = Timetable(settings.scheduler.cron, settings.scheduler.timezone)
        for warning in self._timetable.warnings:
            log.warning("%s", warning)
        self._run_id: int | None = None
        self._loading = _Duty(self._load, now)
        self._running = _Duty(self._night, now)
        self.due = self._timetable.next_after(expect_nights(settings, self._timetable, now))

    def tick(self, now: dt.datetime) -> None:
        """Load the inbox, and run the jobs if they are due.

        No failure stops the watch. While the database is away, the night and the inbox wait for it.
        """
        is_due = self._timetable.wall(now) >= self.due and now >= self._running.paused_until
        if is_due or now >= self._loading.paused_until:
            self._attempt(self._loading, now)
        if is_due and self._attempt(self._running, now):
            self.due = self._timetable.next_after(now)
            log.info("Next run: %s", f"{self.due:%Y-%m-%d %H:%M}")
        return_freed_memory()

    def _load(self, now: dt.datetime) -> None:
        self._inbox.look(now, self._report)

    def _night(self, now: dt.datetime) -> None:
        def started(run_id: int) -> None:
            self._run_id = run_id

        def progress(text: str) -> None:
            log.info("%s%s", self._prefix, text)

        summary = run_pipeline(
            self._settings, progress=progress, today=self._timetable.wall(now).date(), started=started
        )
        progress(f"Complete: {summary.files[0]}" if summary.seconds else "Complete: nothing has changed")

    @property
    def _prefix(self) -> str:
        return f"run {self._run_id}: " if self._run_id else ""

    def _attempt(self, duty: _Duty, now: dt.datetime) -> bool:
        """Do the work, and report any failure. Returns False if it should be tried again."""
        self._run_id = None
        try:
            duty.work(now)
        except (DatabaseUnusableError, OSError) as error:
            # One message is enough for one outage.
            if str(error) not in (self._loading.outage, self._running.outage):
                self._report(str(error))
            duty.outage = str(error)
            duty.paused_until = now + _RETRY_AFTER
            return False
        except Exception as error:
            if not isinstance(error, BmsError):
                log.exception("%sAn unexpected fault", self._prefix)
            self._report(str(error) if isinstance(error, BmsError) else type(error).__name__)
        duty.outage = ""
        return True

    def _report(self, error: str) -> None:
        error = legible(error)
        log.error("%sFailed: %s", self._prefix, error)
        if url := self._settings.scheduler.webhook:
            notify(url, error, self._run_id)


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
