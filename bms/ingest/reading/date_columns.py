"""Dates that only their whole column explains: fiscal years, and digits run together such as MMYY.

Each is rewritten into a spelling that `bms.ingest.reading.dates` reads.
"""

import datetime as dt
import re
from collections.abc import Collection

from bms.ingest.reading.dates import full_year
from bms.ingest.reading.values import AmbiguousError

_FISCAL_MARK = r"(?:s?f\.?y\.?|ffy|fiscal\s*(?:year)?)\s*'?"
_ONE_FISCAL_YEAR = re.compile(rf"{_FISCAL_MARK}(\d\d|\d{{4}})|(\d{{4}})\s*(?:fy|회계연도)", re.IGNORECASE)
_TWO_YEARS = re.compile(rf"({_FISCAL_MARK})?(\d\d|\d{{4}})\s*[-/–~]\s*(\d\d|\d{{4}})", re.IGNORECASE)
_FISCAL_HEADER = re.compile(r"fiscal|(?<![a-z])[sf]?fy(?![a-z])|회계", re.IGNORECASE)
# One mistyped cell must not change the reading of its column.
_MOST = 0.8


def fiscal_years(texts: Collection[str], header: str, order: str | None) -> dict[str, str]:
    """For each text that is a fiscal year, the calendar year in which it ends: 2022 for FY22 and for 2021-22.

    2010-11 is a fiscal year where the header or the other cells say so, and November where they show months.
    Raises AmbiguousError if they show both, or if all could be either.
    """
    sure: dict[str, str] = {}
    either: dict[str, str] = {}
    has_months = False
    for text in texts:
        if one := _ONE_FISCAL_YEAR.fullmatch(text):
            sure[text] = str(full_year(one[1] or one[2]))
        elif two := _TWO_YEARS.fullmatch(text):
            marked, first, second = two.groups()
            end = full_year(first) + 1
            if int(second) not in (end, end % 100):
                has_months = True
            elif marked or int(second) > 12 or int(second) == 0:
                sure[text] = str(end)
            else:
                either[text] = str(end)
    if order == "fiscal" or _FISCAL_HEADER.search(header) or (sure and not has_months):
        return sure | either
    if either and not order and (sure or (len(either) > 1 and len(either) == sum(map(bool, texts)))):
        raise AmbiguousError(min(either), "a fiscal year or a month", "Pass --date-order fiscal or --date-order ymd.")
    return sure


def separated_digits(texts: Collection[str], order: str | None) -> dict[str, str]:
    """For each text whose digits are run together in an order other than ISO's, its parts with hyphens between them.

    A spreadsheet may have dropped a leading zero. Raises AmbiguousError if MMYY and YYMM both fit.
    """
    digits = {text: match[1] for text in texts if (match := re.fullmatch(r"(\d{3,8})(?:\.0+)?", text))}

    def of_length(length: int) -> dict[str, str]:
        return {text: own.zfill(length) for text, own in digits.items() if length - 1 <= len(own) <= length}

    rewritten = _months(of_length(4), order)
    for length in (6, 8):
        codes = of_length(length)
        # Five digits alone are a spreadsheet's count of days.
        whole = [code for text, code in codes.items() if length == 8 or len(digits[text]) == length]
        iso = [code for code in whole if 1800 <= int(code[:4]) <= _latest_year() and 1 <= int(code[4:6]) <= 12]
        if len(iso) < _MOST * len(whole):
            apart = {text: f"{code[:2]}-{code[2:4]}-{code[4:]}" for text, code in codes.items()}
            rewritten |= {text: parts for text, parts in apart.items() if length == 6 or codes[text] not in iso}
    return rewritten


def _months(codes: dict[str, str], order: str | None) -> dict[str, str]:
    """Four digits as a month, if the order says so, or if too few of them can be years."""
    codes = {text: code for text, code in codes.items() if int(code)}
    readings = {
        name: {
            text: f"{full_year(code[year])}-{code[month]}"
            for text, code in codes.items()
            if 1 <= int(code[month]) <= 12
        }
        for name, month, year in (("mmyy", slice(2), slice(2, 4)), ("yymm", slice(2, 4), slice(2)))
    }
    if order in readings:
        return readings[order]
    if sum(1800 <= int(code) <= _latest_year() for code in codes.values()) >= _MOST * len(codes):
        return {}
    fitting = [reading for reading in readings.values() if len(reading) >= _MOST * len(codes)]
    if len(fitting) == 2 and len(fitting[0]) == len(fitting[1]):
        raise AmbiguousError(min(fitting[0]), "MMYY or YYMM", "Pass --date-order mmyy or --date-order yymm.")
    return max(fitting, key=len, default={})


def _latest_year() -> int:
    """The last year that a plan is likely to name."""
    return dt.date.today().year + 50
