"""Dates as people type them.

Whether 01/02/2024 can be read depends on the other dates of its column, so the order of day and month is settled for
a whole column first. Where nothing settles it, the reader stops and asks.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

from bms.domain.messages import reading as messages
from bms.ingest.reading.values import AmbiguousError, CellError

ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_TIME_OF_DAY = re.compile(r"(?:t|\s+|,\s*)(?:오[전후]\s*)?\d{1,2}:\d{2}.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\([월화수목금토일]\)")
_FILLER_WORDS = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|[년월일]|\bof\b")
_SPREADSHEET_DAY_ZERO = dt.date(1899, 12, 30)


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders of year, month and day that fit the most of these cells. A date that opens with 2024 has no vote."""
    votes = dict.fromkeys(ORDERS, 0)
    for parts in map(_date_parts, texts):
        if len(parts) == 3 and all(part.isdecimal() for part in parts) and len(parts[0]) < 4:
            for order in _readings(parts):
                votes[order] += 1
    return {order for order, count in votes.items() if count == max(votes.values())}


def parse_date(text: str, orders: set[str]) -> tuple[dt.date, str]:
    """A cell's date and its precision: `day`, `month` (given as the 1st) or `year` (given as 1 July).

    `orders` are those that the column allows. Raises AmbiguousError if they give different dates, and CellError if the
    cell is no date from 1800 to 2200.
    """
    if not text:
        raise CellError(messages.BLANK())
    try:
        date, precision = _parse_date(text, orders)
    except (CellError, AmbiguousError):
        raise
    except (ValueError, OverflowError):
        raise CellError(messages.NOT_A_DATE()) from None
    if not 1800 <= date.year <= 2200:
        raise CellError(messages.NOT_A_DATE())
    return date, precision


def _parse_date(text: str, orders: set[str]) -> tuple[dt.date, str]:
    """As `parse_date`, but any ValueError means that the text is no date."""
    if re.fullmatch(r"-?\d{10,13}", text) and not re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d\d{2,4}", text):
        return _date_of_milliseconds(int(text)), "day"
    parts = _date_parts(text)
    if not all(part.isdecimal() for part in parts):
        return _date_with_named_month(parts)
    if len(parts) == 1:
        digits = parts[0]
        if len(digits) == 4:
            return dt.date(int(digits), 7, 1), "year"
        if len(digits) == 5:
            return _SPREADSHEET_DAY_ZERO + dt.timedelta(days=int(digits)), "day"
        if len(digits) == 6:
            parts = [digits[:4], digits[4:]]
        elif len(digits) in (8, 12, 14):
            parts = [digits[:4], digits[4:6], digits[6:8]]
    if len(parts) == 2:
        month, year = sorted(parts, key=len)
        return dt.date(int(year), int(month), 1), "month"
    if len(parts) != 3:
        raise CellError(messages.NOT_A_DATE())
    return _date_of_three_numbers(text, parts, orders), "day"


def _date_of_milliseconds(count: int) -> dt.date:
    """The day in a count of milliseconds since 1970, as GIS servers give it. Ten digits could as well be seconds."""
    if abs(count) < 10**10:
        raise CellError(messages.NOT_A_DATE())
    return dt.date(1970, 1, 1) + dt.timedelta(milliseconds=count)


def _date_with_named_month(parts: list[str]) -> tuple[dt.date, str]:
    (word,) = (part for part in parts if not part.isdecimal())
    (month,) = (number for number, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word))
    # A year of four digits goes last.
    numbers = sorted((part for part in parts if part != word), key=lambda part: len(part) == 4)
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return dt.date(int(numbers[0]), month, 1), "month"
    day, year = numbers
    return dt.date(full_year(year), month, int(day)), "day"


def _date_of_three_numbers(text: str, parts: list[str], orders: set[str]) -> dt.date:
    readings = _readings(parts)
    dates = {date for order, date in readings.items() if order in orders or len(parts[0]) == 4}
    if len(dates) > 1:
        options = " or ".join(f"--date-order {order}" for order in readings if order in orders)
        raise AmbiguousError(text, " or ".join(f"{date:%d %B %Y}" for date in sorted(dates)), f"Pass {options}.")
    if not dates:
        raise CellError(messages.OTHER_DATE_ORDER() if readings else messages.NOT_A_DATE())
    return dates.pop()


def _date_parts(text: str) -> list[str]:
    """The numbers and words of a date, without its weekday or time of day."""
    text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", unicodedata.normalize("NFKC", text).casefold()))
    # A spreadsheet may have made 2019.0 of 2019.
    text = re.sub(r"^(\d{4,8})[.,]0+$", r"\1", text)
    return re.findall(r"\d+|[^\W\d]+", _FILLER_WORDS.sub(" ", text))


def _readings(parts: list[str]) -> dict[str, dt.date]:
    """The valid dates that three numbers can be, by order."""
    readings = {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            try:
                readings[order] = dt.date(full_year(year), int(month), int(day))
            except ValueError:
                continue
    return readings


def full_year(year: str) -> int:
    """A year of two digits is the latest such year up to the next one."""
    if len(year) == 4:
        return int(year)
    recent = 2000 + int(year)
    return recent if recent <= dt.date.today().year + 1 else recent - 100
