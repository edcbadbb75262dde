"""Running the chain on a schedule."""

import logging
import re
from zoneinfo import ZoneInfoNotFoundError

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from bms.config import Scheduler, Settings
from bms.errors import BmsError
from bms.jobs.chain import run_chain

log = logging.getLogger("bms")
_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun")


def nightly(settings: Settings) -> None:
    """One run. A failure is logged, and the scheduler lives to try the next night."""
    try:
        summary = run_chain(settings, progress=log.info)
    except BmsError as error:
        log.error("The run failed: %s", error)
    except Exception:
        log.exception("The run failed")
    else:
        log.info("Run %d is complete: %s", summary.run_id, summary.files[0])


def trigger(schedule: Scheduler) -> CronTrigger:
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
        if (found := re.fullmatch(r"(?:(\d)(?:-(\d))?|\*(?=/))(?:/(\d))?", part)) is None:
            return part
        first, last = (int(found[1]), int(found[2] or found[1])) if found[1] else (0, 6)
        return ",".join(_WEEKDAYS[day] for day in range(first, last + 1, int(found[3] or 1)))

    return ",".join(map(names, weekday.split(",")))


def build_scheduler(settings: Settings) -> BackgroundScheduler:
    when = trigger(settings.scheduler)
    scheduler = BackgroundScheduler(timezone=when.timezone)
    # With no limit on lateness, a machine that slept through the hour runs the chain once when it wakes.
    scheduler.add_job(nightly, when, [settings], id="nightly", coalesce=True, misfire_grace_time=None)
    return scheduler
