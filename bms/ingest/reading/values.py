"""Numbers and dates as people type them.

Whether 1,234 or 01/02/2024 can be read depends on the rest of the file, so conventions are settled for a whole
file first. Where nothing settles them, the reader stops rather than guess.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

_UNKNOWN = frozenset(
    [
        "",
        "-",
        "--",
        "–",
        "—",
        "?",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "nat",
        "null",
        "none",
        "unknown",
        "미상",
        "없음",
        "해당없음",
    ]
)


class CellError(ValueError):
    """A cell that cannot be read. The message says why, and what is expected."""


class AmbiguousError(ValueError):
    """A cell with two readings that the rest of the file does not decide between."""

    def __init__(self, text: str, readings: str, remedy: str) -> None:
        super().__init__(f"'{text}' could be {readings}")
        self.text, self.remedy = text, remedy


def is_unknown(text: str) -> bool:
    return text.casefold() in _UNKNOWN


_DRESSING = re.compile(r"^(?:[$₩€£\\]|usd|krw)|(?:[$₩€£]|usd|krw|원|년|대)$|[\s'’]")
_SIMPLE = re.compile(r"[0-9]{1,15}(\.[0-9]+)?")
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2}})*(?:\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


def _bare_number(text: str) -> str:
    return _DRESSING.sub("", unicodedata.normalize("NFKC", text).casefold()).replace("−", "-")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 12,5 and 1.234.567 prove a comma, and 1,234 proves nothing."""
    marks = set()
    for bare in map(_bare_number, texts):
        if (last := re.fullmatch(r"[+-]?[\d.,]*([.,])\d+", bare.rstrip("km"))) is None:
            continue
        if not _GROUPED[last[1]].fullmatch(last[0]):
            marks.add(last[1])
        elif bare.count(last[1]) > 1:
            marks.add(_OTHER_MARK[last[1]])
    return marks


def parse_number(text: str, mark: str | None = ".", whole: bool = False) -> float | None:
    """`mark` is the decimal mark, if it is known. A `whole` number needs none: 1.234 vehicles are 1234."""
    if (simple := _SIMPLE.fullmatch(text)) and (mark == "." or not simple[1]):
        return float(text)
    if is_unknown(text):
        return None
    bare = _bare_number(text)
    if whole and any(pattern.fullmatch(bare) for pattern in _GROUPED.values()) and mark not in set(bare):
        return float(bare.replace(",", "").replace(".", ""))
    if mark is None and any(pattern.fullmatch(bare) for pattern in _GROUPED.values()):
        raise AmbiguousError(text, "a decimal or thousands", "Pass --decimal point or --decimal comma.")
    mark = mark or "."
    integer, found, fraction = bare.partition(mark)
    if _GROUPED[_OTHER_MARK[mark]].fullmatch(integer):
        integer = integer.replace(_OTHER_MARK[mark], "")
    plain = integer + ("." if found else "") + fraction
    if _OTHER_MARK[mark] in integer + fraction or not _PLAIN.fullmatch(plain) or abs(float(plain)) > 1e18:
        raise CellError(f"is not a number; write it like 1234{mark}5")
    return float(plain)


_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
_TIME = re.compile(r"(?:t|\s+|,\s*)(?:오[전후]\s*)?\d{1,2}:\d{2}.*$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|\([월화수목금토일]\)")
_DATE_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|[년월일]|\bof\b")
_DATE_EXPECTED = "is not a date; write it like 2021-03-15, 2021-03 or 2021"
_EXCEL_EPOCH = dt.date(1899, 12, 30)


def _date_parts(text: str) -> list[str]:
    text = _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFKC", text).casefold()))
    text = re.sub(r"^(\d{4,8})[.,]0+$", r"\1", text)
    return re.findall(r"\d+|[^\W\d]+", _DATE_FILLER.sub(" ", text))


def _readings(parts: list[str]) -> dict[str, dt.date]:
    """The valid dates that three numbers can be, by order."""
    readings = {}
    for order in ("ymd", "dmy", "mdy"):
        year, month, day = (parts[order.index(each)] for each in "ymd")
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            try:
                readings[order] = dt.date(_full_year(year), int(month), int(day))
            except ValueError:
                continue
    return readings


def _full_year(year: str) -> int:
    if len(year) == 4:
        return int(year)
    recent = 2000 + int(year)
    return recent if recent <= dt.date.today().year + 1 else recent - 100


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders of year, month and day that fit the most of these cells. Year-first dates in full say nothing."""
    votes = dict.fromkeys(("ymd", "dmy", "mdy"), 0)
    for parts in map(_date_parts, texts):
        if len(parts) == 3 and all(part.isdecimal() for part in parts) and len(parts[0]) < 4:
            for order in _readings(parts):
                votes[order] += 1
    return {order for order, count in votes.items() if count == max(votes.values())}


def parse_date(text: str, orders: set[str]) -> tuple[dt.date, str]:
    """The date and its precision: `day`, `month` (given as the 1st) or `year` (given as 1 July)."""
    if not text:
        raise CellError("is blank; fill it in")
    try:
        date, precision = _parse_date(text, orders)
    except (CellError, AmbiguousError):
        raise
    except (ValueError, OverflowError):
        raise CellError(_DATE_EXPECTED) from None
    if not 1800 <= date.year <= 2200:
        raise CellError(_DATE_EXPECTED)
    return date, precision


def _parse_date(text: str, orders: set[str]) -> tuple[dt.date, str]:
    parts = _date_parts(text)
    words = [part for part in parts if not part.isdecimal()]
    if words:
        (word,) = words
        (month,) = (number for number, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word))
        numbers = sorted((part for part in parts if part != word), key=lambda part: len(part) == 4)
        if len(numbers) == 1 and len(numbers[0]) == 4:
            return dt.date(int(numbers[0]), month, 1), "month"
        day, year = numbers
        return dt.date(_full_year(year), month, int(day)), "day"
    if len(parts) == 1:
        (digits,) = parts
        if len(digits) == 4:
            return dt.date(int(digits), 7, 1), "year"
        if len(digits) == 5:  # a spreadsheet's day count
            return _EXCEL_EPOCH + dt.timedelta(days=int(digits)), "day"
        parts = {6: [digits[:4], digits[4:]], 8: [digits[:4], digits[4:6], digits[6:]]}.get(len(digits), [])
    if len(parts) == 2:
        month_text, year = sorted(parts, key=len)
        return dt.date(int(year), int(month_text), 1), "month"
    if len(parts) != 3:
        raise CellError(_DATE_EXPECTED)
    readings = _readings(parts)
    dates = {date for order, date in readings.items() if order in orders or len(parts[0]) == 4}
    if len(dates) > 1:
        options = " or ".join(f"--date-order {order}" for order in readings if order in orders)
        raise AmbiguousError(text, " or ".join(f"{date:%d %B %Y}" for date in sorted(dates)), f"Pass {options}.")
    if readings and not dates:
        raise CellError("has its day and month in another order than the rest of the file; write it like 2021-03-15")
    (date,) = dates
    return date, "day"
