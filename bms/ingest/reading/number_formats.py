"""A workbook's number as text, by what its format says that it is: a date, a padded code or a plain number."""

import datetime as dt
import re
from dataclasses import dataclass

# The formats that a workbook gives by number alone. Those from 27 on are East Asian and Thai.
_BUILT_IN_DATES = frozenset([*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)])
# Quoted text, an escaped character, spacing, a colour or locale, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|.', re.DOTALL)
_DATE_LETTERS = frozenset("dmyhsDMYHS")
_SIGNS_OF_A_QUANTITY = frozenset(".,%/?@eE")
# As counts of days, these would all be dates in 1905.
_YEARS = range(1850, 2101)


@dataclass(frozen=True)
class NumberFormat:
    """What a format does to a number.

    padding: for a format such as 000-000, its parts from the left: None for a digit, or else a fixed text.
    least_digits: the number of digits up to which zeros are added.
    """

    is_date: bool = False
    padding: tuple[str | None, ...] = ()
    least_digits: int = 0

    def hides_year(self, number: float) -> bool:
        """Whether this is a date's format on what can only be meant as a year."""
        return self.is_date and number.is_integer() and int(number) in _YEARS

    def text(self, number: float, epoch: dt.datetime) -> str:
        """The text of a number. A date counts the days from `epoch`."""
        if self.is_date and not self.hides_year(number):
            return _date_text(number, epoch)
        if self.padding and number >= 0 and number.is_integer():
            return self._padded(int(number))
        return plain_text(number)

    def _padded(self, number: int) -> str:
        digits = list(str(number).zfill(self.least_digits))
        first_digit = self.padding.index(None)
        pieces = []
        for position, part in reversed(list(enumerate(self.padding))):
            if part is not None:
                pieces.append(part)
            elif position == first_digit:
                pieces.append("".join(digits))
            elif digits:
                pieces.append(digits.pop())
        return "".join(reversed(pieces)).strip()


PLAIN = NumberFormat()


def number_format(number: int, code: str | None) -> NumberFormat:
    """The format with this number, whose `code` is given if the workbook spells it out."""
    if not code or code.casefold() in ("general", "standard"):
        return NumberFormat(is_date=not code and number in _BUILT_IN_DATES)
    tokens = _TOKEN.findall(re.sub(r"(?<=[sS])\.0+", "", code))
    # The first section is for positive numbers.
    if ";" in tokens:
        tokens = tokens[: tokens.index(";")]
    if {"0", "#"}.isdisjoint(tokens):
        return NumberFormat(is_date=not _DATE_LETTERS.isdisjoint(tokens))
    is_conditional = any(token.startswith(("[<", "[>", "[=")) for token in tokens)
    if tokens.count("0") < 2 or is_conditional or not _SIGNS_OF_A_QUANTITY.isdisjoint(tokens):
        return PLAIN
    shown = [token for token in tokens if token[0] not in "_*["]
    padding = tuple(None if token in ("0", "#") else token.strip('"').removeprefix("\\") for token in shown)
    return NumberFormat(padding=padding, least_digits=tokens.count("0"))


def plain_text(number: float) -> str:
    """A number with a point for its decimal mark, and with none if it is whole."""
    return str(int(number)) if number.is_integer() else str(number)


def _date_text(days: float, epoch: dt.datetime) -> str:
    from openpyxl.utils.datetime import from_excel

    try:
        moment = from_excel(days, epoch)
    except (OverflowError, ValueError):
        # Such as 20210315, typed into a column of dates.
        return plain_text(days)
    return f"{moment:%Y-%m-%d}" if isinstance(moment, dt.date) else str(moment)
