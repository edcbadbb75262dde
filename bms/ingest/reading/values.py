"""Numbers and blanks as people type them, and the errors of a cell that cannot be read.

Whether 1,234 can be read depends on the rest of the file, so the decimal mark is settled for whole columns first.
Where nothing settles it, the reader stops and asks.
"""

import re
import unicodedata
from collections.abc import Iterable

from bms.domain.messages import Message
from bms.domain.messages import reading as messages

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
        "unk",
        "tbd",
        "미정",
        "미상",
        "없음",
        "해당없음",
    ]
)
_CURRENCIES_UNITS_AND_SPACES = re.compile(r"^(?:[$₩€£\\]|usd|krw)|(?:[$₩€£]|usd|krw|원|년|대)$|[\s'’]")
_UNIT_AFTER = re.compile(r"(?<=\d)[^\d.,]+2?\.?$")
_DIGITS_AND_POINT = re.compile(r"[0-9]{1,15}(?P<fraction>\.[0-9]+)?")
_PLAINLY_WITH_POINT = re.compile(r"[0-9]+\.[0-9]{1,2}")
_FLOAT = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
# A whole number in groups of digits, for each mark that can stand between the groups.
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{2}})*(?:\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}


class CellError(ValueError):
    """A cell that cannot be read. Its `fault` follows the cell's text in a sentence, and says what is expected."""

    def __init__(self, fault: Message) -> None:
        super().__init__(fault)
        self.fault = fault


class AmbiguousError(ValueError):
    """A cell with two readings that the rest of the file does not decide between."""

    def __init__(self, text: str, readings: str, remedy: str) -> None:
        super().__init__(f"'{text}' could be {readings}")
        self.text = text
        self.remedy = remedy


def is_unknown(text: str) -> bool:
    """Whether a cell is blank, or holds one of the usual ways to write "not known"."""
    return text.casefold() in _UNKNOWN


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 12,5 and 1.234.567 prove a comma, and 1,234 proves nothing."""
    marks = set()
    for text in texts:
        if _PLAINLY_WITH_POINT.fullmatch(text):
            marks.add(".")
            continue
        bare = _bare_number(text)
        number = re.fullmatch(r"[+-]?[\d.,]*(?P<last_mark>[.,])\d+", _UNIT_AFTER.sub("", bare))
        if number is None:
            continue
        last_mark = number["last_mark"]
        if not _GROUPED[last_mark].fullmatch(number[0]):
            marks.add(last_mark)
        elif bare.count(last_mark) > 1:
            marks.add(_OTHER_MARK[last_mark])
    return marks


def parse_number(text: str, mark: str | None = ".", whole: bool = False) -> float | None:
    """A cell's number, or None if the cell says that it is not known.

    `mark` is the decimal mark, if it is known. A `whole` number needs none: 1.234 vehicles are 1234.
    Raises AmbiguousError if the number depends on a mark that is not known, and CellError if the cell is no number.
    """
    simple = _DIGITS_AND_POINT.fullmatch(text)
    if simple and (mark == "." or not simple["fraction"]):
        return float(text)
    if is_unknown(text):
        return None
    bare = _bare_number(text)
    if whole and _is_grouped(bare) and mark not in set(bare):
        return float(bare.replace(",", "").replace(".", ""))
    if mark is None and _is_grouped(bare):
        raise AmbiguousError(text, "a decimal or thousands", "Pass --decimal point or --decimal comma.")
    mark = mark or "."
    thousands_mark = _OTHER_MARK[mark]
    integer, has_mark, fraction = bare.partition(mark)
    if _GROUPED[thousands_mark].fullmatch(integer):
        integer = integer.replace(thousands_mark, "")
    plain = f"{integer}.{fraction}" if has_mark else integer
    if thousands_mark in integer + fraction or not _FLOAT.fullmatch(plain) or abs(float(plain)) > 1e18:
        raise CellError(messages.NOT_A_NUMBER(mark=mark))
    return float(plain)


def _bare_number(text: str) -> str:
    return _CURRENCIES_UNITS_AND_SPACES.sub("", unicodedata.normalize("NFKC", text).casefold()).replace("−", "-")


def _is_grouped(bare: str) -> bool:
    return any(pattern.fullmatch(bare) for pattern in _GROUPED.values())
