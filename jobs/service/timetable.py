"""The times that a crontab expression names, on the wall clock of one time zone."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from tzlocal import get_localzone

from bms.errors import BmsError

_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}
_FIELDS = ("minute", "hour", "day", "month", "weekday")
_LEADING_NAMES = re.compile(r"last|[a-z]+(?:-[a-z]+)?")
_ANY_TIME = dt.datetime(2000, 1, 1)


class Timetable:
    """Raises BmsError if `cron` or `timezone` cannot be used. Times on the wall clock carry no zone."""

    def __init__(self, cron: str, timezone: str | None) -> None:
        self.cron = cron
        self.zone = _zone(timezone)
        self.warnings: list[str] = []
        fields = _SHORTHANDS.get(cron.strip().lower(), cron).lower().split()
        try:
            if len(fields) != len(_FIELDS):
                raise CronSimError(f"it has {len(fields)} fields" if len(fields) != 1 else "it has one field")
            self._expression = " ".join(
                ",".join(self._term(term, field) for term in terms.split(","))
                for field, terms in zip(_FIELDS, fields, strict=True)
            )
        except CronSimError as error:
            cause = f"scheduler.cron '{cron}' cannot be read ({error})"
            raise BmsError(cause, "Give five fields, such as '0 2 * * *' for 02:00 every night.") from None
        try:
            next(CronSim(self._expression, _ANY_TIME))
        except (CronSimError, StopIteration):
            raise BmsError(f"scheduler.cron '{cron}' never comes round", "Check its day and month.") from None

    def wall(self, moment: dt.datetime) -> dt.datetime:
        """What the wall clock shows at a moment."""
        return moment.astimezone(self.zone).replace(tzinfo=None)

    def next_after(self, moment: dt.datetime) -> dt.datetime:
        """The first scheduled time on the wall clock after a moment. Daylight saving may skip or repeat it."""
        return next(CronSim(self._expression, self.wall(moment)))

    def _term(self, term: str, field: str) -> str:
        """One term of a field, as cronsim reads it. Releases have let anything follow a name, so that only warns."""
        try:
            return _checked(term, field)
        except CronSimError:
            if (names := _LEADING_NAMES.match(term)) is None:
                raise
            readable = _checked(names[0], field)
            self.warnings.append(f"scheduler.cron: '{term}' is read as '{names[0]}'. Correct it.")
            return readable


def _checked(term: str, field: str) -> str:
    """Raises CronSimError unless the term suits its field. `last` is a day, and a range may end on the next Sunday."""
    if field == "day" and term == "last":
        return "l"
    if field == "weekday":
        term = re.sub(r"^(?!sun|0)(\w+)-sun\b", r"\1-7", term)
    CronSim(" ".join(term if name == field else "*" for name in _FIELDS), _ANY_TIME)
    return term


def _zone(name: str | None) -> dt.tzinfo:
    if name and name.upper() == "UTC":
        return ZoneInfo("UTC")
    try:
        return ZoneInfo(name) if name else get_localzone()
    except (ZoneInfoNotFoundError, ValueError, OSError):
        cause = f"scheduler.timezone '{name}' is unknown" if name else "the machine's time zone is unknown"
        raise BmsError(cause, "Set scheduler.timezone to a name like Asia/Seoul.") from None
